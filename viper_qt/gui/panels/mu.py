"""The µ(E) panel: µ, µ0, µb and p(E), with E0, the ranges, knots and prior features."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ...engine.diagnostics.cross_checks import CrossCheck
from ...engine.elements.table import same_edge
from ...engine.units import Floats, to_energy, to_k
from ..state.frame import Frame
from ..state.options import Option, View
from ..state.overlays import Overlays
from ..state.results import Results
from ..theme import SERIES
from .artefact_marks import artefact_marks, replaced_points
from .edge_views import AXIS_LABELS, Lens, edge_range, in_view, lens_of
from .items import Style, Trace, span
from .legend import ColourBar
from .linked import LinkedPanel
from .markers import FeatureMarkers, KnotMarkers, OnMu0, offer_tuning
from .onset_marks import OnsetMarks
from .panel import Range, extent, in_range

_MOST_POINTS = 3000  # of the smooth curves, which are repainted at every move


class MuPanel(LinkedPanel):
    needs_chi = False
    zooms_x_only = True
    lists_spectra = True
    held_label = "held µ₀"

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(results, overlays, "Energy (eV)", "µ(E)")
        self.setAccessibleName("µ(E)")
        self.add_handle("pre_edge_start", "pre-edge", "range", self._above, height=0.55)
        self.add_handle("pre_edge_stop", "", "range", self._above)
        for end, label in ("start", "post-edge"), ("stop", "to"):
            name, before = f"post_edge_{end}", end == "stop"
            self.add_handle(name, label, "range", self._above, height=0.0, before=before, stub=True)
        self.add_handle("kmin", "k min", "range", self._k, height=1.0)
        self.add_handle("kmax", "k max", "range", self._k, height=0.9, before=True)
        self.add_handle("e0", "E₀", "range", float, height=0.0)  # last, to lie above the others
        self.knots = KnotMarkers(self.view, results)
        self.features = FeatureMarkers(self.view, results)
        self.onsets = OnsetMarks(self.view)
        self._still_of: object = None
        self._e0: float | None = None
        self.document.drag_changed.connect(self.redraw)

    def draw(self, frame: Frame) -> object:
        spectrum, edge, view = frame.prepared, frame.edge, self._view(frame)
        lens = self._lens(view, frame, self.lift)
        gripped = None if lens is None or frame.result is None else OnMu0(frame, lens)
        self.knots.follow(gripped)
        self.features.follow(gripped)
        self.onsets.follow(frame, lens)
        self.label_axis("left", AXIS_LABELS[view].replace("<sup>w", f"<sup>{self._kweight:g}"))
        if spectrum.mode == "chi":
            self._place_handles(None)
            self.still.draw([])
            self.moving.draw([])
        else:
            self._draw_measured(frame, view)
            backgrounds = [] if lens is None else self._backgrounds(frame, lens)
            self.moving.draw(artefact_marks(frame) + backgrounds)
            self._place_handles(None if edge is None else edge.e0, only_e0=lens is None)
        return self.document.current, view, view == View.MAGNIFIED and self._kweight

    def drawn(self, subject: object = None, message: str = "") -> None:
        frame = self.results.frame
        ready = frame is not None and frame.prepared.mode == "chi"
        for side in "left", "bottom":
            self.getAxis(side).setOpacity(0.0 if ready else 1.0)
        super().drawn(subject, "This file holds a ready χ(k), and no µ(E)." if ready else message)
        self._e0 = None if frame is None or frame.edge is None else frame.edge.e0

    def turn(self) -> None:
        """A zoom in energy outlasts a change of the view, and of the spectrum at one edge."""
        edge = None if self.results.frame is None else self.results.frame.edge
        if self._zoomed and edge is not None and self._e0 and same_edge(edge.e0, self._e0):
            self.zoom_x(*self.view.viewRange()[0])
        else:
            self.fit()

    def zoom_to_edge(self) -> None:
        """Or back to the whole scan, if the edge is what is shown."""
        if self._e0 is not None and (limits := self.limits()):
            before = self.view.viewRange()[0].copy() if self._zoomed else None
            low, high = edge_range(self._e0)
            self.zoom_x(max(low, limits[0][0]), min(high, limits[0][1]))
            if before is not None and np.allclose(before, self.view.viewRange()[0], 0, 0.1):
                self.fit()

    def limits(self) -> tuple[Range, Range] | None:
        if not self.still.traces:
            return None
        whole = extent(*(trace.x[[0, -1]] for trace in self._spectra()), margin=0.01)
        return whole, self.y_limits(whole)

    def y_limits(self, within: Range) -> Range:
        """All of the spectra, and of µb as much as does not squeeze them."""
        low, high = extent(*(in_range(trace, within) for trace in self._spectra()), margin=0.07)
        lines = (in_range(trace, within) for trace in self.moving.traces if trace.label == "µb")
        below = min((float(y.min()) for y in lines if len(y)), default=low) - 0.03 * (high - low)
        return (low if self._zoomed else max(min(low, below), low - 0.35 * (high - low))), high

    def curve(self, frame: Frame) -> tuple[Floats, Floats] | None:
        spectrum, current = frame.prepared, self.results.frame
        if current is None or "chi" in (spectrum.mode, current.prepared.mode):
            return None
        if (view := self._view(current)) == View.RAW:
            return spectrum.energy, spectrum.mu
        if frame.edge is None:
            return None
        values, part = in_view(view, spectrum.energy, frame.edge, self._kweight), slice(None)
        if view == View.MAGNIFIED and frame.edge.e0 < spectrum.energy[-2]:
            first, last = spectrum.energy.searchsorted((frame.edge.e0, frame.edge.end), "right")
            part = slice(first - 1, max(last, first + 1))
        return spectrum.energy[part], values[part]

    def held_curve(self, held: Frame) -> tuple[Floats, Floats] | None:
        curve, current = self.curve(held), self.results.frame
        if curve is None or current is None or held.result is None:
            return curve
        lens = lens_of(self._view(current), held.prepared.energy, held.edge, self._kweight)
        mu0 = np.interp(curve[0], held.result.energy, held.result.mu0)
        return curve if lens is None else (curve[0], lens.shown(curve[0], mu0))

    def named(self, spectra: list[Trace]) -> list[Trace]:
        entries, ticked = self.document.entries, self.overlays.ticked
        self.bar = None
        if spectra and len(ticked) > len(SERIES):
            self.bar = ColourBar("order", entries[ticked[0]].name, entries[ticked[-1]].name)
            return spectra
        return [replace(t, label=entries[t.key].name) for t in spectra if t.key is not None]

    def check(self, check: CrossCheck, frame: Frame, role: str) -> list[Trace]:
        energy, nodes = frame.prepared.energy, np.sort(check.nodes)
        if (lens := self._lens(self._view(frame), frame)) is None:
            return []
        at_nodes = lens.shown(nodes, np.interp(nodes, energy, frame.prepared.mu))
        return [
            Trace(energy, lens.shown(energy, check.mu0), role, "bold", check.label),
            Trace(nodes, at_nodes, role, "dots"),
        ]

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        if self.results.frame is not None and self.results.frame.edge is not None:
            menu.addAction("Put E₀ here", partial(self.document.edit, e0=round(point.x(), 2)))
        if self.results.frame is None or self.results.frame.result is None:
            return
        menu.addSeparator()
        offer_tuning(menu, self.document, point.x())

    def readout(self, x: float, y: float) -> str:
        k = self._k(x)
        return f"E = {x:.2f} eV   " + (f"k = {k:.2f} Å⁻¹   " if k else "") + f"{y:.4g}"

    def energy_at(self, x: float) -> float:
        return x

    def x_at(self, energy: float) -> float | None:
        return energy if self.still.traces else None

    @property
    def _kweight(self) -> float:
        return 2.0 if self.results.frame is None else self.results.frame.settings.kweight

    def _lens(self, view: View, frame: Frame, lift: float = 0.0) -> Lens | None:
        return lens_of(view, frame.prepared.energy, frame.edge, self._kweight, lift)

    def _view(self, frame: Frame) -> View:
        """Without an edge there is only the raw µ."""
        return View.RAW if frame.edge is None else View(self.results.view)

    def _spectra(self) -> list[Trace]:
        return [*self.still.traces, *(t for t in self.behind.traces if t.key is not None)]

    def _draw_measured(self, frame: Frame, view: View) -> None:
        """µ and the reference. They stay in the cached layer for as long as they are the same."""
        entry, energy = self.document.entry, frame.prepared.energy
        among = entry is not None and any(t.key is not None for t in self.behind.traces)
        label = entry.name if entry is not None and among else "µ"
        edge = None if view == View.RAW else frame.edge
        wanted, key = Option.REFERENCE in self.results.options, self.document.current
        basis = (
            frame.prepared,
            edge,
            wanted,
            frame.reference,
            view,
            self.lift,
            label,
            key,
            self._kweight,
        )
        if (basis == self._still_of and self.still.traces) or not (curve := self.curve(frame)):
            return
        self._still_of = basis
        traces = [Trace(*curve, "data", "bold" if among else "thin", label, key=key)]
        reference = frame.prepared.reference
        if view != View.RAW:
            own = frame.reference
            reference = None if own is None else in_view(view, energy, own, self._kweight)
        if wanted and reference is not None and view != View.MAGNIFIED:
            traces.insert(0, Trace(energy, reference, "ink", "thin", "reference"))
        if (points := replaced_points(frame)) is not None:
            lens = self._lens(view, frame)
            traces += [] if lens is None else [replace(points, y=lens.shown(points.x, points.y))]
        self.still.draw(self.lifted(traces))

    def _backgrounds(self, frame: Frame, lens: Lens) -> list[Trace]:
        edge, result = frame.edge, frame.result
        stride = -(-len(frame.prepared.energy) // _MOST_POINTS)
        energy, traces = frame.prepared.energy[::stride], []

        def line(values: Floats, role: str, style: Style, label: str) -> Trace:
            y = lens.shown(energy, values[::stride])
            return Trace(energy, y, role, style, label, working=True)

        if result is not None:
            details = frame.details
            inside = slice(details.points.start, details.points.stop, stride)
            x = result.energy[inside]
            mu0 = Trace(x, lens.shown(x, result.mu0[inside]), "model", "bold", "µ₀", working=True)
            compared = any(trace.key is not None for trace in self.behind.traces)
            if Option.BANDS in self.results.options and not compared:
                half = frame.band * result.mu0_error[inside] * lens.scale(x)
                traces.append(replace(mu0, style="band", label="", half=half))
            traces.append(mu0)
            if lens.gain is not None:  # the other lines would lie far outside
                return traces
            if details.prior is not None:
                prior = lens.shown(x, details.prior[inside])
                traces.append(replace(mu0, y=prior, style="dotted", label="prior p(E)"))
        if edge is not None:
            traces.append(line(edge.pre_edge, "model", "thin", "µb"))
            if self._post_edge_matters(frame):
                fitted = line(
                    edge.pre_edge + edge.step * edge.trend, "model", "dashed", "post-edge"
                )
                above = energy >= edge.e0
                traces.append(replace(fitted, x=energy[above], y=fitted.y[above]))
            start, stop = (edge.e0 + self.value(f"pre_edge_{end}") for end in ("start", "stop"))
            traces.insert(0, span(start, max(start, stop), "range"))
        return traces

    def _post_edge_matters(self, frame: Frame) -> bool:
        """Its line would crowd µ0, so the raw view of EXAFS shows it only once it is tuned."""
        tuned = any(
            getattr(frame.settings, name) is not None
            for name in ("post_edge_start", "post_edge_stop", "edge_step")
        )
        return tuned or self.results.view == View.NORM or frame.result is None

    def _place_handles(self, e0: float | None, only_e0: bool = False) -> None:
        for name, handle in self.handles.items():
            value = self.value(name)
            if e0 is None or value is None or (only_e0 and name != "e0"):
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
