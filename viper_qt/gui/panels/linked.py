"""What the µ(E), χ(k) and |ρ(r)| panels share: redrawing, overlays, handles and the cursor."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF
from PySide6.QtGui import QShowEvent

from ...engine.diagnostics.cross_checks import CROSS_CHECKS, CrossCheck
from ...engine.settings import SPECS
from ...engine.units import Floats
from ..state.frame import Frame
from ..state.overlays import HELD, Overlays
from ..state.results import Results
from ..theme import series
from .handles import Handle
from .items import Trace
from .panel import ABOVE, Panel
from .picking import Picker


class LinkedPanel(Panel):
    """A panel of the current frame. Subclasses give its traces, and the meaning of its x axis.

    lift: how far the stack raises the current spectrum.
    """

    needs_chi = True
    held_label = ""

    def __init__(
        self, results: Results, overlays: Overlays, x_label: str, y_label: str = ""
    ) -> None:
        super().__init__(results, x_label, y_label)
        self.overlays = overlays
        self.behind, self.picker = self.add_layer(0, still=True), Picker(self)
        self._cursor = self.add_layer(ABOVE + 1)
        self.lift = 0.0
        self._behind_of: int | None = None
        self.handles: dict[str, Handle] = {}
        self.scene().sigMouseMoved.connect(self._point)
        results.pointed.connect(self._show_cursor)
        results.framed.connect(self.redraw)
        results.options_changed.connect(self.redraw_overlays)
        overlays.changed.connect(self.redraw_overlays)

    def draw(self, frame: Frame) -> object:
        """Draw the frame, place the handles, and return the subject of the axes."""
        raise NotImplementedError

    def curve(self, frame: Frame) -> tuple[Floats, Floats] | None:
        """What stands for any spectrum in this panel, if it has such a curve."""
        raise NotImplementedError

    def held_curve(self, held: Frame) -> tuple[Floats, Floats] | None:
        return self.curve(held)

    def lifted(self, traces: list[Trace]) -> list[Trace]:
        return [trace.lifted(self.lift) for trace in traces]

    def check(self, check: CrossCheck, frame: Frame, role: str) -> list[Trace]:
        raise NotImplementedError

    def readout(self, x: float, y: float) -> str:
        raise NotImplementedError

    def energy_at(self, x: float) -> float | None:
        return None

    def x_at(self, energy: float) -> float | None:
        return None

    def add_handle(
        self,
        name: str,
        label: str,
        role: str,
        value_at: Callable[[float], float],
        *,
        height: float = 1.0,
        before: bool = False,
        stub: bool = False,
    ) -> None:
        """A handle for the setting `name`, whose value is `value_at` a place on the axis."""
        spec = SPECS[name]

        def moved(x: float) -> None:
            if self.results.frame is not None and self.results.frame.edge is not None:
                value = np.clip(value_at(x), *spec.limits)
                self.document.edit(**{name: round(float(value), 1 if spec.unit == "eV" else 2)})

        self.handles[name] = Handle(
            self.view, self.document, label, role, moved, height=height, before=before, stub=stub
        )

    def value(self, name: str) -> Any:
        """A setting as the user has it, or else as the engine chose it."""
        given, frame = getattr(self.document.settings, name), self.results.frame
        return frame.used.get(name) if given is None and frame is not None else given

    def redraw(self) -> None:
        frame = self.results.frame
        if not self.isVisible():
            return
        if frame is None or (self.needs_chi and frame.result is None):
            for handle in self.handles.values():
                handle.place(None)
            self._behind_of = self.bar = None
            self.clear_with("" if frame is None else "No χ(k): the message below says why.")
            return
        if self._behind_of != self.document.current:
            self._behind_of = self.document.current
            self._draw_behind(frame)
        self.drawn(self.draw(frame))

    def redraw_overlays(self) -> None:
        self._behind_of = None
        self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.redraw_overlays()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.results.pointed.emit(None)
        self.picker.point(None)
        self.hovered.emit("")

    def _draw_behind(self, frame: Frame) -> None:
        """The ticked spectra, stacked with the first on top; the cross-checks; the held curves."""
        current = self.document.current
        frames = {overlay.key: overlay.frame for overlay in self.overlays.spectra}
        held = frames.pop(HELD, None)
        frames = {key: frames.get(key, frame) for key in self._order(set(frames))}
        curves = {key: curve for key, one in frames.items() if (curve := self.curve(one))}
        gap = self.results.stack
        if gap and curves:
            gap *= float(np.median([np.ptp(y) for _, y in curves.values()]))
        lifts = {key: gap * below for below, key in enumerate(reversed(curves))}
        self.lift = 0.0 if current is None else lifts.get(current, 0.0)
        traces = [
            Trace(x, y + lifts[key], self.overlays.role(key) or "faint", key=key)
            for key, (x, y) in curves.items()
            if key != current
        ]
        own = []
        for index, name in enumerate(CROSS_CHECKS):
            check = self.overlays.checks.get(name)
            if isinstance(check, CrossCheck) and _fits(check, frame):
                own += self.check(check, frame, series(index))
        if held is not None and (curve := self.held_curve(held)):
            own.append(Trace(*curve, "ink", "dashed", self.held_label))
        self.behind.draw(self.named(traces) + self.lifted(own))
        self.picker.point(None)

    def named(self, spectra: list[Trace]) -> list[Trace]:
        """The overlaid spectra with what the legend says of them. One panel's legend will do."""
        return spectra

    def _order(self, others: set[int]) -> list[int]:
        """These keys and the current one, as in the list."""
        current = self.document.current
        if not others:
            return [] if current is None else [current]
        return [key for key in self.document.entries if key in others or key == current]

    def _point(self, position: QPointF) -> None:
        if self.document.dragging:
            self.results.pointed.emit(None)
        elif self.results.frame is not None and self.view.sceneBoundingRect().contains(position):
            point, name = self.view.mapSceneToView(position), self.picker.point(position)
            self.results.pointed.emit(self.energy_at(point.x()))
            self.hovered.emit(f"{self.readout(point.x(), point.y())}   {name}".rstrip())
        else:
            self.picker.point(None)

    def _show_cursor(self, energy: float | None) -> None:
        x = None if energy is None else self.x_at(energy)
        line = [] if x is None else [Trace(np.array([x, x]), self._height(), "faint", "dotted")]
        self._cursor.draw(line)

    def _height(self) -> Floats:
        return np.array(self.view.viewRange()[1])


def _fits(check: CrossCheck, frame: Frame) -> bool:
    """A check of earlier settings is drawn only while its meshes are those of the frame."""
    result = frame.result
    return result is not None and (len(check.mu0), len(check.chi), len(check.rho)) == (
        len(result.energy),
        len(result.k),
        len(result.r),
    )
