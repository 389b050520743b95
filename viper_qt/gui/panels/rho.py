"""The |ρ(r)| panel, with its band, r0 and the range of the back transform."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ...engine.diagnostics.cross_checks import CrossCheck
from ...engine.extraction import workings_of
from ...engine.units import Floats
from ..state.frame import Frame
from ..state.overlays import Overlays
from ..state.results import Results
from .items import Trace, span
from .linked import LinkedPanel
from .panel import Range, extent, weighted_label

OPTIONS = {
    "real": "&Real part of ρ",
    "imaginary": "&Imaginary part of ρ",
    "back": "Back &transform",
}
_SHOWN = 6.0  # Å


class RhoPanel(LinkedPanel):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(results, overlays, "r (Å)")
        self.add_handle("r0", "r₀", "red", float, before=True)
        self.add_handle("back_rmin", "from", "purple", float, height=0.85, before=True)
        self.add_handle("back_rmax", "to", "purple", float, height=0.85)

    def draw(self, frame: Frame) -> Any:
        result, options = frame.result, self.results.options
        assert result is not None
        r, height, kweight = result.r, np.abs(result.rho), result.settings.kweight
        self.label_axis("left", weighted_label("|ρ(r)|", kweight, more=1))
        r0, back, traces = self.value("r0"), frame.back, []
        if frame.prepared.mode == "chi":
            r0 = None
        if r0 is not None:
            traces.append(span(0, r0, "red"))
        if back is not None:
            traces.append(span(back.rmin, back.rmax, "purple"))
        if "bands" in options:
            label = f"{result.settings.confidence}% band"
            low, high = (height + sign * frame.band * result.rho_error for sign in (-1, 1))
            low = np.maximum(low, 0)
            traces.append(Trace(r, (low + high) / 2, "blue", "band", label, (high - low) / 2))
        if "real" in options:
            traces.append(Trace(r, result.rho.real, "green", "thin", "Re ρ"))
        if "imaginary" in options:
            traces.append(Trace(r, result.rho.imag, "amber", "thin", "Im ρ"))
        if (standard := workings_of(result).parts.background.standard) is not None:
            traces.append(
                Trace(
                    r,
                    np.abs(workings_of(result).window.transform(standard)),
                    "red",
                    "dashed",
                    "standard",
                )
            )
        traces.append(Trace(r, height, "blue", "bold", "|ρ|", key=self.document.current))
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
        return None if frame.result is None else (frame.result.r, np.abs(frame.result.rho))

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
