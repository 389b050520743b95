"""What the µ(E), χ(k) and |ρ(r)| panels share: redrawing, overlays, handles and the cursor."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF
from PySide6.QtGui import QShowEvent

from ...engine.diagnostics.cross_checks import CROSS_CHECKS, CrossCheck
from ...engine.settings import SPECS
from ..state.frame import Frame
from ..state.overlays import HELD, Overlay, Overlays
from ..state.results import Results
from ..theme import series
from .handles import Handle
from .items import Style, Trace
from .panel import Panel


class LinkedPanel(Panel):
    """A panel of the current frame. Subclasses give its traces, and the meaning of its x axis."""

    needs_chi = True

    def __init__(
        self, results: Results, overlays: Overlays, x_label: str, y_label: str = ""
    ) -> None:
        super().__init__(results, x_label, y_label)
        self.overlays = overlays
        self.behind, self._cursor = self.add_layer(0, still=True), self.add_layer(3)
        self.handles: dict[str, Handle] = {}
        self.scene().sigMouseMoved.connect(self._point)
        results.pointed.connect(self._show_cursor)
        results.framed.connect(self.redraw)
        results.options_changed.connect(self.redraw)
        overlays.changed.connect(self.redraw_overlays)

    def draw(self, frame: Frame) -> Any:
        """Draw the frame, place the handles, and return the subject of the axes."""
        raise NotImplementedError

    def overlay(self, overlay: Overlay, frame: Frame, role: str, style: Style) -> list[Trace]:
        raise NotImplementedError

    def check(self, check: CrossCheck, frame: Frame, role: str) -> list[Trace]:
        raise NotImplementedError

    def readout(self, x: float, y: float) -> str:
        raise NotImplementedError

    def energy_at(self, x: float) -> float | None:
        return None

    def x_at(self, energy: float) -> float | None:
        return None

    def add_handle(
        self, name: str, label: str, role: str, value_at: Callable[[float], float], **look: Any
    ) -> None:
        """A handle for the setting `name`, whose value is `value_at` a place on the axis."""
        spec = SPECS[name]

        def moved(x: float) -> None:
            if self.results.frame is not None and self.results.frame.edge is not None:
                value = np.clip(value_at(x), *spec.limits)
                self.document.edit(**{name: round(float(value), 1 if spec.unit == "eV" else 2)})

        self.handles[name] = Handle(self.view, self.document, label, role, moved, **look)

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
            self.clear_with("" if frame is None else "No χ(k): the message below says why.")
            return
        subject = self.draw(frame)
        if subject != self._subject:
            self._draw_behind(frame)
        self.drawn(subject)

    def redraw_overlays(self) -> None:
        frame = self.results.frame
        if self.isVisible() and frame is not None and (frame.result or not self.needs_chi):
            self._draw_behind(frame)
            self.drawn(self._subject)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.redraw()
        self.redraw_overlays()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.results.pointed.emit(None)
        self.hovered.emit("")

    def _draw_behind(self, frame: Frame) -> None:
        traces = []
        for index, name in enumerate(CROSS_CHECKS):
            check = self.overlays.checks.get(name)
            if isinstance(check, CrossCheck) and _fits(check, frame):
                traces += self.check(check, frame, series(index))
        for overlay in sorted(self.overlays.spectra, key=lambda overlay: overlay.key != HELD):
            if overlay.key == HELD:
                traces += self.overlay(overlay, frame, "ink", "dashed")
            else:
                role = series(self.overlays.colour_index(overlay.key) or 0)
                traces += self.overlay(overlay, frame, role, "thin")
        self.behind.draw(traces)

    def _point(self, position: QPointF) -> None:
        if self.document.dragging:
            self.results.pointed.emit(None)
        elif self.results.frame is not None and self.view.sceneBoundingRect().contains(position):
            point = self.view.mapSceneToView(position)
            self.results.pointed.emit(self.energy_at(point.x()))
            self.hovered.emit(self.readout(point.x(), point.y()))

    def _show_cursor(self, energy: float | None) -> None:
        x = None if energy is None else self.x_at(energy)
        line = [] if x is None else [Trace(np.array([x, x]), self._height(), "faint", "dotted")]
        self._cursor.draw(line)

    def _height(self) -> Any:
        return np.array(self.view.viewRange()[1])


def _fits(check: CrossCheck, frame: Frame) -> bool:
    """A check of earlier settings is drawn only while its meshes are those of the frame."""
    result = frame.result
    return result is not None and (len(check.mu0), len(check.chi), len(check.rho)) == (
        len(result.energy),
        len(result.k),
        len(result.r),
    )
