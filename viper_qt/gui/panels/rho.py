"""The |ρ(r)| panel, with its band, r_half or r0, and the range of the back transform."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ...engine.background.stiffness import R as SHARE_R
from ...engine.diagnostics.cross_checks import CrossCheck
from ...engine.settings import SPECS
from ...engine.units import Floats
from ..state.frame import Frame
from ..state.options import Option
from ..state.overlays import Overlays
from ..state.results import Results
from .handles import HalfPoint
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
        self._others: object = None
        self._reach: Range = SPECS["r_half"].limits
        self._peak = 1.0
        super().__init__(results, overlays, "r (Å)")
        self.half = self.handles["r_half"] = HalfPoint(
            self.view, self.document, SPECS["r_half"].label, "model", self._move_half
        )
        self.add_handle("r0", "r₀", "model", float, before=True)
        self.add_handle("back_rmin", "from", "range", float, height=0.85, before=True)
        self.add_handle("back_rmax", "to", "range", float, height=0.85)

    def draw(self, frame: Frame) -> object:
        result, options = frame.result, self.results.options
        assert result is not None
        r, name, kweight = result.r, "|ρ|", result.settings.kweight
        comparison = frame.comparison
        rho, error, standard = frame.details.rho() if comparison is None else comparison.own
        if comparison is not None:
            name += ", all over k = {:g}–{:g}".format(*comparison.k_range)
        height = np.abs(rho)
        self.label_axis("left", weighted_label("|ρ(r)|", kweight, more=1))
        (r_half, r0), back, traces = self._distances(frame), frame.back, []
        if taken := r_half or r0:
            traces.append(span(0, taken, "model"))
        if back is not None:
            traces.append(span(back.rmin, back.rmax, "range"))
        if Option.BANDS in options:
            label = f"{result.settings.confidence}% band"
            low, high = (height + sign * frame.band * error for sign in (-1, 1))
            low = np.maximum(low, 0)
            traces.append(Trace(r, (low + high) / 2, "data", "band", label, (high - low) / 2))
        if not self.document.dragging or self._subject is None:
            self._peak = float(height[r < _SHOWN].max())
        if frame.swallowed is not None and comparison is None:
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
        if frame.reach is not None:
            self._reach = frame.reach.lowest, frame.reach.highest
        self.half.raise_to(self._peak / 2 + self.lift)
        self.half.place(r_half)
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
        """The worker has made it. That of a spectrum just overlaid comes with the next frame."""
        current, result = self.results.frame, frame.result
        if result is None or current is None or current.comparison is None:
            return self.held_curve(frame) if frame is current else None
        if frame is current:
            return result.r, np.abs(current.comparison.own.values)
        height = current.comparison.others.get(result)
        return None if height is None else (result.r, height)

    def held_curve(self, held: Frame) -> tuple[Floats, Floats] | None:
        """With its own range, which may be what is being tried."""
        return None if held.result is None else (held.result.r, np.abs(held.result.rho))

    def redraw(self) -> None:
        frame = self.results.frame
        others = frame and frame.comparison and frame.comparison.others
        if others is not self._others:
            self._others, self._behind_of = others, None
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

    def _distances(self, frame: Frame) -> tuple[float | None, float | None]:
        """r_half and r0, where they show. A method has one of them, unless r0 is set by hand."""
        if frame.result is None or frame.prepared.mode == "chi":
            return None, None
        if frame.result.alpha is None:
            return None, self.value("r0")
        return frame.used["r_half"], self.document.settings.r0

    def _move_half(self, r: float) -> None:
        self.document.edit(r_half=round(float(np.clip(r, *self._reach)), 2))
