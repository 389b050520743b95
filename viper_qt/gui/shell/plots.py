"""Data and fit in k and in r, and the residual against its band."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt, Signal

from ...engine.analysis.shells.peaks import shell_peaks
from ...engine.analysis.shells.results import ShellFit, details_of
from ..panels.handles import Handle
from ..panels.items import Trace, span
from ..panels.panel import Panel, Range, extent, weighted_label
from ..state.frame import Frame
from ..state.results import Results
from ..theme import series

_BEYOND = 2.5  # Å shown above the range
_PEAK_REACH = 0.2  # Å on either side of a peak, within which a click means it
_ABOVE_PEAK = 12  # pixels above its top, likewise


class ShellPanel(Panel):
    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        raise NotImplementedError

    def show_fit(self, fit: ShellFit, frame: Frame) -> None:
        self.moving.draw(self.traces(fit, frame))
        self.drawn((self.document.current, frame.settings.kweight))


class InK(ShellPanel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "k (Å⁻¹)")
        self.setAccessibleName("Fit in k")

    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        assert frame.result is not None
        curves, k = details_of(fit).curves, frame.result.k
        window = curves.window
        self.label_axis("left", weighted_label("χ(k)", window.kweight))
        seen = window.values > 0
        data, model = (y[seen] * k[seen] ** window.kweight for y in (frame.result.chi, curves.chi))
        return [
            Trace(k[seen], data, "data", "bold", "χ, with all shells"),
            Trace(k[seen], model, "model", "bold", "fit"),
        ]


class InR(ShellPanel):
    """The range stays within reach when it is one that cannot be fitted.

    peak_clicked: the r of a peak of |ρ|, and the place of the click on the screen.
    names: of the shells, for the legend.
    """

    peak_clicked = Signal(float, QPoint)

    def __init__(self, results: Results) -> None:
        super().__init__(results, "r (Å)")
        self.handles = {
            name: Handle(
                self.view, self.document, label, "range", partial(self._move, name), **look
            )
            for name, label, look in (
                ("shell_rmin", "from", {"before": True}),
                ("shell_rmax", "to", {}),
            )
        }
        self.setAccessibleName("Fit in r")
        self.names: tuple[str, ...] = ()
        self.scene().sigMouseClicked.connect(self._pick_peak)
        self.scene().sigMouseMoved.connect(self._point_at_peak)
        self._end = 5.0
        self._fitted: int | None = None  # the spectrum whose range the handles show

    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        curves = details_of(fit).curves
        r, self._end = curves.window.transform.r, fit.rmax + _BEYOND
        self.label_axis("left", weighted_label("ρ(r)", curves.window.kweight, more=1))
        self._fitted = self.document.current
        self.handles["shell_rmin"].place(fit.rmin)
        self.handles["shell_rmax"].place(fit.rmax)
        parts = [
            Trace(r, half, series(at), "band", f"{at + 1}. {name}", half)  # filled from 0 to |ρ|
            for at, (half, name) in enumerate(
                zip(np.abs(curves.shells) / 2, self.names, strict=True)
            )
        ]
        return [
            span(fit.rmin, fit.rmax, "range"),
            *(parts if len(parts) > 1 else ()),
            Trace(r, curves.data.real, "data"),
            Trace(r, curves.fit.real, "model"),
            Trace(r, np.abs(curves.data), "data", "bold", "|ρ| and Re ρ"),
            Trace(r, np.abs(curves.fit), "model", "bold", "fit"),
        ]

    def show_data(self, frame: Frame) -> None:
        """Without a fit."""
        for name, handle in self.handles.items():
            given = getattr(self.document.settings, name)
            kept = handle.value if self._fitted == self.document.current else None
            handle.place(None if frame.result is None else kept if given is None else given)
        if (result := frame.result) is None:
            self.clear_with("")
            return
        self.label_axis("left", weighted_label("ρ(r)", frame.settings.kweight, more=1))
        traces = [Trace(result.r, result.rho.real, "data")]
        self.moving.draw(
            [*traces, Trace(result.r, np.abs(result.rho), "data", "bold", "|ρ| and Re ρ")]
        )
        self.drawn((self.document.current, frame.settings.kweight))

    def limits(self) -> tuple[Range, Range] | None:
        traces = [trace for trace in self.moving.traces if trace.style != "span"]
        return ((0.0, max(self._end, 5.0)), extent(*(t.y for t in traces))) if traces else None

    def _peak_at(self, position: QPointF) -> float | None:
        """The peak under this place in the scene, unless a handle lies there."""
        frame, view = self.results.own_frame, self.view
        if frame is None or frame.result is None or not view.sceneBoundingRect().contains(position):
            return None
        if any(one.hit(view.mapFromScene(position)) is not None for one in self.handles.values()):
            return None
        point, result = view.mapSceneToView(position), frame.result
        peak = min(shell_peaks(result), key=lambda r: abs(r - point.x()), default=None)
        if peak is None or abs(peak - point.x()) > _PEAK_REACH:
            return None
        top = np.interp(peak, result.r, np.abs(result.rho)) + _ABOVE_PEAK * view.viewPixelSize()[1]
        return peak if 0 <= point.y() <= top else None

    def _point_at_peak(self, position: QPointF) -> None:
        if self.document.dragging or self._peak_at(position) is None:
            self.view.unsetCursor()
        else:
            self.view.setCursor(Qt.CursorShape.PointingHandCursor)

    def _pick_peak(self, event: Any) -> None:
        single = event.button() == Qt.MouseButton.LeftButton and not event.double()
        if single and (peak := self._peak_at(event.scenePos())) is not None:
            self.peak_clicked.emit(peak, self.mapToGlobal(self.mapFromScene(event.scenePos())))

    def _move(self, name: str, r: float) -> None:
        self.document.edit(**{name: round(min(max(r, 0.0), 10.0), 2)})


class Residual(ShellPanel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "r (Å)", "data − fit")
        self.setAccessibleName("Residual of the fit")

    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        curves = details_of(fit).curves
        r = np.linspace(fit.rmin, fit.rmax, 100)
        left = np.interp(r, curves.window.transform.r, curves.data - curves.fit)
        half = frame.band * np.interp(r, curves.r, curves.error)
        return [
            Trace(r, 0 * r, "data", "band", f"{frame.settings.confidence}% band", half),
            Trace(r, left.real, "ink", "bold", "Re"),
            Trace(r, left.imag, "ink", "dashed", "Im"),
        ]

    def limits(self) -> tuple[Range, Range] | None:
        if not self.moving.traces:
            return None
        band, *curves = self.moving.traces
        top = 1.1 * extent(band.half, *(np.abs(curve.y) for curve in curves), margin=0)[1]
        return extent(band.x, margin=0.01), (-top, top)
