"""Data and fit in k and in r, and the residual against its band."""

from functools import partial

import numpy as np

from ...engine.analysis.shells.fitting import ShellFit, details_of
from ..panels.handles import Handle
from ..panels.items import Trace, span
from ..panels.panel import Panel, Range, extent, weighted_label
from ..state.frame import Frame
from ..state.results import Results

_BEYOND = 2.5  # Å shown above the range


class ShellPanel(Panel):
    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        raise NotImplementedError

    def show_fit(self, fit: ShellFit, frame: Frame) -> None:
        self.moving.draw(self.traces(fit, frame))
        self.drawn((self.document.current, frame.settings.kweight))


class InK(ShellPanel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "k (Å⁻¹)")

    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        assert frame.result is not None
        curves, k = details_of(fit)[0], frame.result.k
        window = curves.window
        self.label_axis("left", weighted_label("χ(k)", window.kweight))
        seen = window.values > 0
        data, model = (y[seen] * k[seen] ** window.kweight for y in (frame.result.chi, curves.chi))
        return [
            Trace(k[seen], data, "blue", "bold", "χ, with all shells"),
            Trace(k[seen], model, "red", "bold", "fit"),
        ]


class InR(ShellPanel):
    """The range stays within reach when it is one that cannot be fitted."""

    def __init__(self, results: Results) -> None:
        super().__init__(results, "r (Å)")
        self.handles = {
            name: Handle(
                self.view, self.document, label, "purple", partial(self._move, name), **look
            )
            for name, label, look in (
                ("shell_rmin", "from", {"before": True}),
                ("shell_rmax", "to", {}),
            )
        }
        self._end = 5.0
        self._fitted: int | None = None  # the spectrum whose range the handles show

    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        curves = details_of(fit)[0]
        r, self._end = curves.window.transform.r, fit.rmax + _BEYOND
        self.label_axis("left", weighted_label("ρ(r)", curves.window.kweight, more=1))
        self._fitted = self.document.current
        self.handles["shell_rmin"].place(fit.rmin)
        self.handles["shell_rmax"].place(fit.rmax)
        return [
            span(fit.rmin, fit.rmax, "purple"),
            Trace(r, curves.data.real, "blue"),
            Trace(r, curves.fit.real, "red"),
            Trace(r, np.abs(curves.data), "blue", "bold", "|ρ| and Re ρ"),
            Trace(r, np.abs(curves.fit), "red", "bold", "fit"),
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
        traces = [Trace(result.r, result.rho.real, "blue")]
        self.moving.draw(
            [*traces, Trace(result.r, np.abs(result.rho), "blue", "bold", "|ρ| and Re ρ")]
        )
        self.drawn((self.document.current, frame.settings.kweight))

    def limits(self) -> tuple[Range, Range] | None:
        traces = [trace for trace in self.moving.traces if trace.style != "span"]
        return ((0.0, max(self._end, 5.0)), extent(*(t.y for t in traces))) if traces else None

    def _move(self, name: str, r: float) -> None:
        self.document.edit(**{name: round(min(max(r, 0.0), 10.0), 2)})


class Residual(ShellPanel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "r (Å)", "data − fit")

    def traces(self, fit: ShellFit, frame: Frame) -> list[Trace]:
        curves = details_of(fit)[0]
        r = np.linspace(fit.rmin, fit.rmax, 100)
        left = np.interp(r, curves.window.transform.r, curves.data - curves.fit)
        half = frame.band * np.interp(r, curves.r, curves.error)
        return [
            Trace(r, 0 * r, "blue", "band", f"{frame.settings.confidence}% band", half),
            Trace(r, left.real, "green", "bold", "Re"),
            Trace(r, left.imag, "amber", "bold", "Im"),
        ]

    def limits(self) -> tuple[Range, Range] | None:
        if not self.moving.traces:
            return None
        band, *curves = self.moving.traces
        top = 1.1 * extent(band.half, *(np.abs(curve.y) for curve in curves), margin=0)[1]
        return extent(band.x, margin=0.01), (-top, top)
