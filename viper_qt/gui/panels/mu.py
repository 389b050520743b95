"""The µ(E) panel: µ, µ0, µb and p(E), with E0, the ranges, knots and prior features."""

from functools import partial
from typing import Any, get_args

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ...engine.diagnostics.cross_checks import CrossCheck
from ...engine.extraction import workings_of
from ...engine.settings import FeatureKind
from ...engine.units import Floats, to_energy, to_k
from ..state.frame import Frame
from ..state.overlays import HELD, Overlay, Overlays
from ..state.results import Results
from .items import Style, Trace, span
from .linked import LinkedPanel
from .markers import FeatureMarkers, KnotMarkers
from .panel import Range, extent

_MOST_POINTS = 3000  # of the smooth curves, which are repainted at every move


class MuPanel(LinkedPanel):
    needs_chi = False

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(results, overlays, "Energy (eV)", "µ(E)")
        self.add_handle("e0", "E₀", "purple", float, height=0.0)
        self.add_handle("pre_edge_start", "pre-edge", "green", self._above, height=0.55)
        self.add_handle("pre_edge_stop", "", "green", self._above)
        self.add_handle("kmin", "k min", "blue", self._k, height=0.1)
        self.add_handle("kmax", "k max", "blue", self._k, height=1.0, before=True)
        self.knots = KnotMarkers(self.view, results)
        self.features = FeatureMarkers(self.view, results)
        self._scaled_to: Any = None
        self.document.drag_changed.connect(self.redraw)

    def draw(self, frame: Frame) -> Any:
        spectrum, edge, result = frame.prepared, frame.edge, frame.result
        self.knots.follow(frame)
        self.features.follow(frame)
        if spectrum.mode == "chi":
            self._place_handles(None)
            self.still.draw([])
            self.moving.draw([])
            return self.document.current
        if not self.still.traces or self.still.traces[0].y is not spectrum.mu:
            self.still.draw([Trace(spectrum.energy, spectrum.mu, "ink", "thin", "µ")])
        stride = -(-len(spectrum.energy) // _MOST_POINTS)
        energy, traces = spectrum.energy[::stride], []
        if result is not None:
            points = workings_of(result).parts.mesh.points
            inside = slice(points.start, points.stop, stride)
            x, mu0 = result.energy[inside], result.mu0[inside]
            if "bands" in self.results.options:
                traces.append(
                    Trace(x, mu0, "red", "band", half=frame.band * result.mu0_error[inside])
                )
            traces.append(Trace(x, mu0, "red", "bold", "µ₀"))
            if (prior := workings_of(result).parts.drawn_prior) is not None:
                traces.append(Trace(energy, prior[::stride], "purple", "dotted", "prior p(E)"))
        if edge is not None:
            traces.append(Trace(energy, edge.pre_edge[::stride], "green", "thin", "µb"))
            start, stop = (edge.e0 + self.value(f"pre_edge_{end}") for end in ("start", "stop"))
            traces.insert(0, span(start, max(start, stop), "green"))
        self.moving.draw(traces)
        self._place_handles(None if edge is None else edge.e0)
        if edge is not self._scaled_to and not self.document.dragging:
            self._scaled_to = edge
            self._draw_behind(frame)
        return self.document.current

    def drawn(self, subject: Any = None, message: str = "") -> None:
        frame = self.results.frame
        ready = frame is not None and frame.prepared.mode == "chi"
        for side in "left", "bottom":
            self.getAxis(side).setOpacity(0.0 if ready else 1.0)
        super().drawn(subject, "This file holds a ready χ(k), and no µ(E)." if ready else message)

    def limits(self) -> tuple[Range, Range] | None:
        if not self.still.traces:
            return None
        data = self.still.traces[0]
        low, high = extent(data.y.min(), data.y.max(), margin=0.08)
        below = min(
            (trace.y.min() for trace in self.moving.traces if trace.label == "µb"), default=low
        )
        low = max(min(low, below - 0.03 * (high - low)), low - 0.35 * (high - low))
        return extent(data.x[[0, -1]], margin=0.01), (low, high)

    def overlay(self, overlay: Overlay, frame: Frame, role: str, style: Style) -> list[Trace]:
        other, held = overlay.frame, overlay.key == HELD
        if "chi" in (other.prepared.mode, frame.prepared.mode):
            return []
        x, y, label = other.prepared.energy, other.prepared.mu, overlay.name
        if held and other.result is not None:
            y, label = other.result.mu0, "held µ₀"
        if other.measured is not frame.measured and frame.edge and other.edge:
            # Samples differ in thickness and offset, so each is laid on this one's µb and step.
            base: Floats = np.interp(x, frame.prepared.energy, frame.edge.pre_edge)
            y = base + (y - other.edge.pre_edge) * (frame.edge.step / other.edge.step)
            shared = slice(*x.searchsorted(frame.prepared.energy[[0, -1]] + [-1e-6, 1e-6]))
            x, y, label = x[shared], y[shared], label + " (scaled)"
        return [Trace(x, y, role, style, label)]

    def check(self, check: CrossCheck, frame: Frame, role: str) -> list[Trace]:
        energy, nodes = frame.prepared.energy, np.sort(check.nodes)
        return [
            Trace(energy, check.mu0, role, "bold", check.label),
            Trace(nodes, np.interp(nodes, energy, frame.prepared.mu), role, "dots"),
        ]

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        if self.results.frame is None or self.results.frame.result is None:
            return
        for kind in get_args(FeatureKind):
            menu.addAction(f"Add a prior {kind} here", partial(self.features.add, kind, point.x()))
        if self.document.settings.method == "knots" and self.document.settings.pins:
            menu.addAction("Release all knots", partial(self.document.edit, pins=()))

    def readout(self, x: float, y: float) -> str:
        k = self._k(x)
        return f"E = {x:.1f} eV   " + (f"k = {k:.2f} Å⁻¹   " if k else "") + f"µ = {y:.4g}"

    def energy_at(self, x: float) -> float:
        return x

    def x_at(self, energy: float) -> float | None:
        return energy if self.still.traces else None

    def _place_handles(self, e0: float | None) -> None:
        for name, handle in self.handles.items():
            value = self.value(name)
            if e0 is None or value is None:
                handle.place(None)
            elif name == "e0":
                handle.place(value)
            else:
                handle.place(e0 + (to_energy(value) if name.startswith("k") else value))

    def _above(self, energy: float) -> float:
        frame = self.results.frame
        return 0.0 if frame is None or frame.edge is None else energy - frame.edge.e0

    def _k(self, energy: float) -> float:
        return float(to_k(self._above(energy)))
