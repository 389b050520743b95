"""The knots and the prior's features, as points to drag on the µ(E) panel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from ...engine.results.extraction import workings_of
from ...engine.settings import Feature, FeatureKind, Knot
from ...engine.units import to_energy, to_k
from ..state.frame import Frame
from ..state.results import Results
from .edge_views import Lens
from .handles import Markers

Mover = Callable[[float, float], None]
_HEIGHT_AT_CENTRE = {"step": 0.5, "peak": 1.0, "valley": -1.0}  # in units of the weight


class KnotMarkers(Markers):
    """Dragging a knot pins it. A double click pins it where it is, or releases it."""

    def __init__(self, view: pg.ViewBox, results: Results) -> None:
        super().__init__(view, results.document, "red", self._mover, self._toggle)
        self._results = results
        self._k: list[float] = []
        self._lens: Lens | None = None

    def follow(self, frame: Frame, lens: Lens | None) -> None:
        result, self._lens = frame.result, lens
        knots = None if result is None else workings_of(result).parts.background.knot_k
        self._k = [] if knots is None else knots.tolist()
        if result is None or knots is None or lens is None:
            self.place([])
            return
        inside, pinned = (
            workings_of(result).parts.mesh.points,
            {pin.k for pin in frame.settings.pins},
        )
        energy = result.e0 + to_energy(knots)
        mu0 = lens.shown(energy, np.interp(energy, result.energy[inside], result.mu0[inside]))
        self.place([(x, y, k in pinned) for x, y, k in zip(energy, mu0, self._k, strict=True)])

    def _mover(self, index: int) -> Mover:
        frame, k, lens = self._results.frame, self._k, self._lens
        others = tuple(pin for pin in self._document.settings.pins if pin.k != k[index])
        # A knot stays nearer to its own place than to its neighbours', or it would replace them.
        even = np.linspace(k[0], k[-1], len(k))
        reach = 0.45 * (even[1] - even[0]) * (0 < index < len(k) - 1)
        low, high = min(even[index] - reach, k[index]), max(even[index] + reach, k[index])

        def move(x: float, y: float) -> None:
            if frame is not None and lens is not None and (result := frame.result) is not None:
                at = float(np.clip(round(float(to_k(x - result.e0)), 3), low, high))
                energy = result.e0 + to_energy(at)
                height = lens.mu(energy, y) - np.interp(energy, result.energy, result.pre_edge)
                pin = Knot(at, round(float(height) / result.edge_step, 5))
                self._document.edit(pins=(*others, pin))

        return move

    def _toggle(self, index: int) -> None:
        x, y, pinned = self.points[index]
        if pinned:
            pins = self._document.settings.pins
            self._document.edit(pins=[pin for pin in pins if pin.k != self._k[index]])
        else:
            self._mover(index)(x, y)


class FeatureMarkers(Markers):
    """A filled point for each feature's place and weight, and a hollow one for its width."""

    def __init__(self, view: pg.ViewBox, results: Results) -> None:
        super().__init__(view, results.document, "purple", self._mover, self._remove)
        self._features: tuple[Feature, ...] = ()
        self._step = 1.0

    def add(self, kind: FeatureKind, energy: float) -> None:
        features = self._document.settings.prior_features
        self._document.edit(prior_features=(*features, Feature(kind, round(energy, 1), 20.0)))

    def follow(self, frame: Frame, lens: Lens | None) -> None:
        result, points = frame.result, []
        self._features = frame.settings.prior_features
        prior = None if result is None else workings_of(result).parts.drawn_prior
        if result is not None and prior is not None and lens is not None:
            self._step, prior = result.edge_step / lens.unit, lens.shown(result.energy, prior)
            for feature in self._features:
                for x, centre in (feature.energy, True), (feature.energy + feature.width, False):
                    points.append((x, float(np.interp(x, result.energy, prior)), centre))
        self.place(points)

    def _mover(self, index: int) -> Mover:
        features, step, at = list(self._features), self._step, index // 2
        feature, (_, start, centre) = features[at], self.points[index]

        def move(x: float, y: float) -> None:
            if centre:
                weight = feature.weight + (y - start) / (step * _HEIGHT_AT_CENTRE[feature.kind])
                features[at] = replace(feature, energy=round(x, 1), weight=round(weight, 4))
            else:
                features[at] = replace(feature, width=max(round(x - feature.energy, 1), 0.5))
            self._document.edit(prior_features=features)

        return move

    def _remove(self, index: int) -> None:
        at = index // 2
        self._document.edit(prior_features=self._features[:at] + self._features[at + 1 :])
