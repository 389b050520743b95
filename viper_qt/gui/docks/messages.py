"""The strip under the plots: problems, warnings, and what was read from the file."""

import html
from collections.abc import Callable
from functools import lru_cache, partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QFrame, QTextEdit

from ...engine.diagnostics.cross_checks import CROSS_CHECKS
from ...engine.edge.elements import edge_of
from ...engine.errors import ViperError
from ...engine.faults.glitches import deglitched
from ...engine.settings import Repair, Settings
from ...engine.spectrum import Spectrum
from ..state.frame import Frame
from ..state.overlays import Overlays
from ..state.results import Derived, Results
from ..theme import colour

_LINES = 3
_edge_of = lru_cache(maxsize=1)(edge_of)  # asked at every frame of a drag


class Messages(QTextEdit):
    """Its height is fixed, so that a message never moves the plots during a drag.

    A report stays until the user next changes something.
    """

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(readOnly=True)
        self._results, self._overlays = results, overlays
        self._report: list[tuple[str, str]] = []
        self._shown: list[tuple[str, str]] = []
        self._unrepaired: tuple[Spectrum | None, int] = None, 0
        self.setAccessibleName("Messages")
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAcceptDrops(False)
        self.setUndoRedoEnabled(False)
        self.setFixedHeight(_LINES * (self.fontMetrics().lineSpacing() + 1) + 12)
        results.document.reported.connect(self._reported)
        results.document.history.indexChanged.connect(self._dismiss)
        results.framed.connect(self._refresh)
        overlays.changed.connect(self._refresh)
        Derived(results, self, _count_unrepaired, self._counted)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and "_shown" in vars(self):
            self._shown = []
            self._refresh()

    def _reported(self, text: str, problem: bool) -> None:
        self._report = [("red" if problem else "green", line) for line in text.splitlines()]
        self._refresh()

    def _counted(self, number: int | ViperError, frame: Frame) -> None:
        self._unrepaired = frame.measured, 0 if isinstance(number, ViperError) else number
        self._refresh()

    def _dismiss(self) -> None:
        if self._report:
            self._reported("", False)

    def _refresh(self) -> None:
        frame, problem = self._results.frame, self._results.problem
        lines = list(self._report)
        if frame is not None:
            if problem:
                old = " The curves are those of the last good settings." * (
                    frame.result is not None
                )
                lines.append(("red", problem + old))
            if frame.back_problem:
                lines.append(("red", frame.back_problem))
            for name, check in self._overlays.checks.items():
                row, failed = CROSS_CHECKS[name], isinstance(check, ViperError)
                lines.append(
                    ("red" if failed else "blue", f"{row.label}: {check if failed else row.caveat}")
                )
            notes = frame.prepared.notes if frame.result is None else frame.result.warnings
            lines += [("amber", note) for note in notes]
            if self._unrepaired[0] is frame.measured and (number := self._unrepaired[1]):
                lines.append(
                    ("amber", f"Glitches that survive in µ: {number}. See the Glitches tab.")
                )
            for overlay in self._overlays.spectra:
                if overlay.frame.problem:
                    lines.append(("amber", f"{overlay.name}: {overlay.frame.problem}"))
            lines.append(("faint", _summary(frame)))
        if lines != self._shown:
            self._shown = lines
            self.setHtml("<br>".join(_line(role, text) for role, text in lines))


def _count_unrepaired(frame: Frame) -> Callable[[], int]:
    settings = frame.settings
    return partial(_unrepaired, frame.measured, settings.repairs, settings.glitch_level)


@lru_cache(maxsize=1)
def _unrepaired(spectrum: Spectrum, repairs: tuple[Repair, ...], level: float | None) -> int:
    return len(deglitched(spectrum, Settings(repairs=repairs, glitch_level=level)).repairs) - len(
        repairs
    )


def _line(role: str, text: str) -> str:
    mark = {"red": "✖", "amber": "▲", "green": "✔"}.get(role, "●")
    marked = f'<span style="color:{colour(role).name()}">{mark}</span> '
    return marked + (f"<b>{html.escape(text)}</b>" if role == "red" else html.escape(text))


def _summary(frame: Frame) -> str:
    spectrum, parts = frame.measured, []
    if frame.edge is not None and spectrum.mode != "chi":
        if edge := _edge_of(spectrum, frame.edge.e0):
            parts.append(f"{edge.element} {edge.edge} edge")
        parts.append(f"edge step {frame.edge.step:.3g}")
    if frame.result is not None:
        parts.append(f"noise of χ {frame.result.noise:.1e}")
    parts.append(f"{len(spectrum.energy):,} points")
    if signal := spectrum.metadata.get("Source.signal"):
        parts.append(signal if spectrum.mode == "chi" else f"µ = {signal}")
    return "  ·  ".join(parts)
