"""The χ(k)·k^w panel, with its band, the reliable range and the back transform."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ...engine.background import METHODS, has_calibrated_band
from ...engine.diagnostics.cross_checks import CrossCheck
from ...engine.results.extraction import Extraction
from ...engine.units import Floats, to_energy, to_k
from ..state.frame import Frame
from ..state.options import Option
from ..state.overlays import Overlays
from ..state.results import Results
from .artefact_marks import artefact_marks, reliable_marks
from .items import Trace, span
from .linked import LinkedPanel
from .markers import FeatureMarkers, KnotMarkers, OnChi, offer_tuning
from .panel import Range, extent, weighted_label


def weighted(result: Extraction, values: Floats | None = None) -> Floats:
    """χ, or other values on the k grid, times k^w."""
    return (result.chi if values is None else values) * result.k**result.settings.kweight


def _harmed(frame: Frame) -> list[Trace]:
    """A shade where a harmful µ0 has moved χ."""
    if frame.verdict is None or not frame.verdict.harmed:
        return []
    return [replace(span(0, 0, "caution", "harmed"), x=np.ravel(frame.verdict.harmed))]


class ChiPanel(LinkedPanel):
    held_label = "held"

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(results, overlays, "k (Å⁻¹)")
        # The labels stand outside the range, so that they cannot meet in a short one.
        self.add_handle("kmin", "k min", "range", float, height=0.0, before=True)
        self.add_handle("kmax", "k max", "range", float, height=0.0)
        self.add_handle("background_kmin", "µ₀ from", "model", float)
        self.add_handle("background_kmax", "µ₀ to", "model", float, before=True)
        self.knots = KnotMarkers(self.view, results)
        self.features = FeatureMarkers(self.view, results)
        self._peak = 1.0

    def draw(self, frame: Frame) -> object:
        result = frame.result
        assert result is not None
        k, chi, kweight = result.k, weighted(result), result.settings.kweight
        self.label_axis("left", weighted_label("χ(k)", kweight))
        if not self.document.dragging or self._subject is None:
            self._peak = float(np.abs(chi).max())
        traces = _harmed(frame) or reliable_marks(frame)
        traces.append(Trace(k[[0, -1]], np.zeros(2), "faint", working=True))
        traces += artefact_marks(frame, self.x_at)
        window = 0.95 * self._peak * result.window
        traces.append(Trace(k, window, "faint", "dotted", "window", working=True))
        if Option.BANDS in self.results.options:
            settings = result.settings
            kind = "band" if has_calibrated_band(settings) else METHODS[settings.method].band
            label = f"{settings.confidence}% {kind}"
            half = frame.band * weighted(result, result.chi_error)
            traces.append(Trace(k, chi, "data", "band", label, half))
        traces.append(Trace(k, chi, "data", "bold", "χ", key=self.document.current))
        if frame.back is not None:
            traces.append(Trace(frame.back.k, frame.back.chi, "ink", "bold", "back transform"))
        self.moving.draw(self.lifted(traces))
        self._grip(None if frame.prepared.mode == "chi" else OnChi(frame, self.lift))
        for name, handle in self.handles.items():
            absent = name.startswith("background") and frame.prepared.mode == "chi"
            handle.place(None if absent else min(self.value(name), float(k[-1])))
        return self.document.current, kweight

    def clear_with(self, message: str) -> None:
        self._grip(None)
        super().clear_with(message)

    def limits(self) -> tuple[Range, Range] | None:
        frame = self.results.frame
        if frame is None or frame.result is None:
            return None
        # The axis shows all of the scan, so that the µ0 range can be dragged out again.
        end = max(frame.result.k[-1], min(to_k(frame.prepared.energy[-1] - frame.result.e0), 40))
        ends = [end, *(trace.x[-1] for trace in self.behind.traces)]
        curves = [weighted(frame.result) + self.lift, self._peak + self.lift]
        curves += [trace.y for trace in self.behind.traces]
        return extent(0, *ends, margin=0.015), extent(*curves, margin=0.12)

    def curve(self, frame: Frame) -> tuple[Floats, Floats] | None:
        return None if frame.result is None else (frame.result.k, weighted(frame.result))

    def check(self, check: CrossCheck, frame: Frame, role: str) -> list[Trace]:
        assert frame.result is not None
        return [Trace(frame.result.k, weighted(frame.result, check.chi), role)]

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        if self.results.frame is not None and self.results.frame.reliable is not None:
            menu.addAction("Transform the reliable range", self.results.use_reliable_range)
        automatic = partial(self.document.edit, **dict.fromkeys(self.handles))
        menu.addAction("Automatic ranges", automatic)
        frame = self.results.frame
        if frame and frame.prepared.mode != "chi" and (energy := self.energy_at(point.x())):
            menu.addSeparator()
            offer_tuning(menu, self.document, energy)

    def readout(self, x: float, y: float) -> str:
        energy = self.energy_at(x)
        return f"k = {x:.2f} Å⁻¹   " + (f"E = {energy:.1f} eV   " if energy else "") + f"{y:.4g}"

    def energy_at(self, x: float) -> float | None:
        frame = self.results.frame
        return frame.result.e0 + to_energy(max(x, 0)) if frame and frame.result else None

    def x_at(self, energy: float) -> float | None:
        frame = self.results.frame
        if frame is None or frame.result is None or energy < frame.result.e0:
            return None
        return float(to_k(energy - frame.result.e0))

    def _grip(self, curve: OnChi | None) -> None:
        self.knots.follow(curve)
        self.features.follow(curve)
