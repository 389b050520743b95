"""The |ρ(r)| panel, with its band, r0 and the range of the back transform."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ...engine.diagnostics.cross_checks import CrossCheck
from ...engine.diagnostics.swallowed import R as SHARE_R
from ...engine.numerics.transform import common_range
from ...engine.results.extraction import transformed
from ...engine.units import Floats
from ..state.frame import Frame
from ..state.options import Option
from ..state.overlays import HELD, Overlays
from ..state.results import Results
from .items import Trace, span
from .linked import LinkedPanel
from .panel import Range, extent, weighted_label

OPTIONS = {
    Option.REAL: "&Real part of ρ",
    Option.IMAGINARY: "&Imaginary part of ρ",
    Option.BACK: "Back &transform",
}
_SHOWN = 6.0  # Å


class RhoPanel(LinkedPanel):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        self._common: tuple[float, float] | None = None
        self._shape: object = None
        self._peak = 1.0
        super().__init__(results, overlays, "r (Å)")
        self.add_handle("r0", "r₀", "model", float, before=True)
        self.add_handle("back_rmin", "from", "range", float, height=0.85, before=True)
        self.add_handle("back_rmax", "to", "range", float, height=0.85)

    def draw(self, frame: Frame) -> object:
        result, options = frame.result, self.results.options
        assert result is not None
        r, name, kweight = result.r, "|ρ|", result.settings.kweight
        rho, error, standard = frame.details.rho(self._common)
        if self._common is not None:
            name += ", all over k = {:g}–{:g}".format(*self._common)
        height = np.abs(rho)
        self.label_axis("left", weighted_label("|ρ(r)|", kweight, more=1))
        r0, back, traces = self.value("r0"), frame.back, []
        if frame.prepared.mode == "chi":
            r0 = None
        if r0 is not None:
            traces.append(span(0, r0, "model"))
        if back is not None:
            traces.append(span(back.rmin, back.rmax, "range"))
        if Option.BANDS in options:
            label = f"{result.settings.confidence}% band"
            low, high = (height + sign * frame.band * error for sign in (-1, 1))
            low = np.maximum(low, 0)
            traces.append(Trace(r, (low + high) / 2, "data", "band", label, (high - low) / 2))
        if not self.document.dragging or self._subject is None:
            self._peak = float(height[r < _SHOWN].max())
        if frame.swallowed is not None and self._common is None:
            share = self._peak * frame.swallowed.share
            traces.append(Trace(SHARE_R, share, "model", "dotted", "share in µ₀", working=True))
        if Option.REAL in options:
            traces.append(Trace(r, rho.real, "data", "thin", "Re ρ"))
        if Option.IMAGINARY in options:
            traces.append(Trace(r, rho.imag, "data", "dashed", "Im ρ"))
        if standard is not None:
            traces.append(Trace(r, standard, "model", "dashed", "standard"))
        traces.append(Trace(r, height, "data", "bold", name, key=self.document.current))
        self.moving.draw(self.lifted(traces))
        self.handles["r0"].place(r0)
        self.handles["back_rmin"].place(back.rmin if back else None)
        self.handles["back_rmax"].place(back.rmax if back else None)
        return self.document.current, kweight

    def limits(self) -> tuple[Range, Range] | None:
        traces = [t for t in (*self.moving.traces, *self.behind.traces) if t.style != "span"]
        if not traces:
            return None
        low, high = extent(0, *(trace.y[trace.x < _SHOWN] for trace in traces), margin=0.03)
        return (0.0, _SHOWN), (low, 1.08 * high)

    def curve(self, frame: Frame) -> tuple[Floats, Floats] | None:
        if frame.result is None or self._common is None or self.results.frame is None:
            return self.held_curve(frame)
        rho = transformed(frame.result, *self._common, self.results.frame.settings)[0]
        return frame.result.r, np.abs(rho)

    def held_curve(self, held: Frame) -> tuple[Floats, Floats] | None:
        """With its own range, which may be what is being tried."""
        return None if held.result is None else (held.result.r, np.abs(held.result.rho))

    def redraw(self) -> None:
        """Peaks can be compared only over one k-range. One set by hand is that of all."""
        frame, common, shape = self.results.frame, None, None
        others = [one.frame.result for one in self.overlays.spectra if one.key != HELD]
        if frame is not None and frame.result is not None and any(others):
            every = [frame.result, *filter(None, others)]
            deciding = every if frame.settings.kmax is None else every[:1]
            ranges = [(frame.used["kmin"], one.used["kmax"]) for one in deciding]
            common = common_range(ranges, (float(one.k[-1]) for one in every))
            shape = frame.settings.window, frame.settings.kaiser_a, frame.settings.sill
        if (common, shape) != (self._common, self._shape):
            self._common, self._shape, self._behind_of = common, shape, None
        super().redraw()

    def check(self, check: CrossCheck, frame: Frame, role: str) -> list[Trace]:
        assert frame.result is not None
        traces = [Trace(frame.result.r, np.abs(check.rho), role)]
        if check.atomic_rho is not None:
            traces.append(Trace(frame.result.r, np.abs(check.atomic_rho), role, "dashed", "atomic"))
        return traces

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        for option, text in OPTIONS.items():
            action = menu.addAction(text)
            action.setCheckable(True)
            action.setChecked(option in self.results.options)
            action.toggled.connect(partial(self.results.set_option, option))

    def readout(self, x: float, y: float) -> str:
        return f"r = {x:.2f} Å   {y:.4g}"
