"""The strip under the plots: problems, warnings, and what was read from the file."""

from ...engine.diagnostics.cross_checks import CROSS_CHECKS
from ...engine.errors import ViperError
from ...engine.notes import Kind, as_note
from ...engine.units import count
from ..state.frame import Frame
from ..state.overlays import MOST, Overlays
from ..state.results import Results
from ..wording import folded
from .message_box import Line, MessageBox, line_of

_SHORT = "A near-edge scan: {:.0f} eV above the edge is too short for EXAFS, so there is no χ(k)."
_ADDITIONS = {"news": "data", "further warning": "caution"}
_ROLES = {"done": "data", "warning": "caution", "problem": "problem"} | _ADDITIONS
_ORDER = ("problem", "caution", "repaired", "data", "faint")


class Messages(MessageBox):
    """Errors come first, then the answer to what the user just did, then warnings, then notes.

    A report stays until the user next changes something or turns to another spectrum.
    """

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results, self._overlays = results, overlays
        self._report: list[Line] = []
        results.document.turned.connect(self._dismiss)
        results.document.reported.connect(self._reported)
        results.document.history.indexChanged.connect(self._dismiss)
        results.framed.connect(self._refresh)
        overlays.changed.connect(self._refresh)

    def _reported(self, text: str, kind: str) -> None:
        kept = self._report if kind in _ADDITIONS else []
        self._report = [*kept, *((_ROLES[kind], line) for line in folded(text.splitlines()))]
        self._refresh()

    def _dismiss(self) -> None:
        if self._report:
            self._reported("", "done")

    def _refresh(self) -> None:
        frame, problem = self._results.frame, self._results.problem
        lines = list(self._report)
        rest: list[Line] = []
        if frame is not None:
            if problem:
                old = " The curves are those of the last good settings." * (not frame.failed)
                lines.append(("problem", problem + old))
            elif frame.short and frame.edge is not None:
                lines.append(("data", _SHORT.format(frame.edge.end - frame.edge.e0)))
            if frame.back_problem:
                lines.append(("problem", frame.back_problem))
            for name, check in self._overlays.checks.items():
                row, failed = CROSS_CHECKS[name], isinstance(check, ViperError)
                text = f"{row.label}: {check if failed else row.caveat}"
                rest.append(("problem" if failed else "data", text))
            rest += [line_of(note) for note in frame.warnings]
            rest += self._of_overlays(frame)
            rest.append(("faint", _summary(frame)))
        lines += sorted(rest, key=_rank)
        self.show_lines(sorted(lines, key=lambda line: line[0] != "problem"))

    def _of_overlays(self, frame: Frame) -> list[Line]:
        others = self._overlays.spectra
        failed = (f"{other.name}: {other.frame.problem}" for other in others if other.frame.failed)
        lines = [("caution", line) for line in folded(failed)]
        if frame.result is not None and (short := sum(other.frame.short for other in others)):
            lines.append(("data", f"Too short for χ(k): {count(short, 'ticked scan')}."))
        if self._overlays.left_out:
            ticked = MOST + self._overlays.left_out
            spread = f"Of {ticked:,} ticked spectra, {MOST} are drawn, evenly spread."
            lines.append(("data", f"{spread} The Series tab shows them all."))
        return lines


def _rank(line: Line) -> tuple[int, ...]:
    """Warnings lead: the gravest first, and among equals those of artefacts."""
    role, note = line[0], as_note(line[1])
    return _ORDER.index(role), -note.severity, note.kind is not Kind.ARTEFACT


def _summary(frame: Frame) -> str:
    spectrum, parts = frame.measured, []
    if frame.edge is not None and spectrum.mode != "chi":
        parts.append(f"{frame.used['edge']} edge")
        ready = frame.used["normalized"]
        parts.append("normalised already" if ready else f"edge step {frame.edge.step:.3g}")
    if frame.result is not None:
        parts.append(f"noise of χ {frame.result.noise:.1e}")
        parts.append(f"ε(k) {frame.result.epsilon_k:.1e}")
    parts.append(f"{len(spectrum.energy):,} points")
    if signal := spectrum.metadata.get("Source.signal"):
        parts.append(signal if spectrum.mode == "chi" else f"µ = {signal}")
    if profile := spectrum.metadata.get("Source.profile"):
        parts.append(f"profile {profile}")
    return "  ·  ".join(parts)
