"""The knots and the prior's features, as points to drag on µ0 and on χ(k).

On either panel a point lies on a curve, and a drag changes the setting by as much as keeps that
curve under the pointer.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol, get_args

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QMenu

from ...engine.background.features import shape_of
from ...engine.results.extraction import Extraction
from ...engine.settings import Feature, FeatureKind, Knot
from ...engine.units import to_energy, to_k
from ..controls.features import new_feature
from ..state.details import Details
from ..state.document import Document
from ..state.frame import Frame
from ..state.results import Results
from .edge_views import Lens
from .handles import Markers

Mover = Callable[[float, float], None]
_FIRST_K = 1.0  # Å⁻¹: below it, k^w·χ hardly answers to µ0
_SLACK = 6  # pixels up or down, within which a drag leaves a weight automatic
_LEAST_GAIN = 0.05  # of a weight, where the smooth part of µ0 takes nearly all of it back
_STEP_GRIP = 0.6  # widths above the centre of a step, where it moves µ0 the most


class Curve(Protocol):
    """A curve of a panel that µ0 moves. Heights of µ0 are (µ0 − µb)/step.

    smooth: a point can move along it and up at once. On χ it would have to climb the oscillations,
        so a knot only goes up and down there, and a feature goes the way in which its drag began.
    """

    result: Extraction
    details: Details
    smooth: bool

    def point(self, energy: float) -> tuple[float, float] | None:
        """On the curve, in the panel's units. None where it offers no grip."""

    def energy(self, x: float) -> float: ...

    def height(self, energy: float, y: float) -> float:
        """That of µ0 which takes the curve through `y`."""


class OnMu0:
    smooth = True

    def __init__(self, frame: Frame, lens: Lens) -> None:
        assert frame.result is not None
        self.result, self.details, self._lens = frame.result, frame.details, lens

    def point(self, energy: float) -> tuple[float, float] | None:
        at, inside = np.array([energy]), self.details.points
        mu0 = np.interp(at, self.result.energy[inside], self.result.mu0[inside])
        if self._lens.gain is not None and to_k(energy - self.result.e0) < _FIRST_K:
            return None
        return energy, float(self._lens.shown(at, mu0)[0])

    def energy(self, x: float) -> float:
        return x

    def height(self, energy: float, y: float) -> float:
        mu_b = float(np.interp(energy, self.result.energy, self.result.pre_edge))
        return (self._lens.mu(energy, y) - mu_b) / self.result.edge_step


class OnChi:
    smooth = False

    def __init__(self, frame: Frame, lift: float) -> None:
        assert frame.result is not None
        self.result, self.details, self._lift = frame.result, frame.details, lift

    def point(self, energy: float) -> tuple[float, float] | None:
        k, result = float(to_k(energy - self.result.e0)), self.result
        if not _FIRST_K <= k <= result.k[-1] + result.k[1]:
            return None
        return k, float(np.interp(k, result.k, result.chi)) * self._weight(k) + self._lift

    def energy(self, x: float) -> float:
        return self.result.e0 + to_energy(max(x, _FIRST_K))

    def height(self, energy: float, y: float) -> float:
        """From χ = (µ − µ0)/µ0, or χ = µ − µ0 if it is divided by the edge step."""
        k, result = float(to_k(energy - self.result.e0)), self.result
        now, wanted = float(np.interp(k, result.k, result.chi)), (y - self._lift) / self._weight(k)
        mu0 = self.details.height(energy)
        if result.used["normalization"] != "mu0":
            return mu0 + now - wanted
        return mu0 * (1 + now) / max(1 + wanted, 0.2)

    def _weight(self, k: float) -> float:
        return float(max(k, _FIRST_K) ** self.result.settings.kweight)


class KnotMarkers(Markers):
    """Dragging a knot pins it. A double click pins it where it is, or releases it."""

    def __init__(self, view: pg.ViewBox, results: Results) -> None:
        super().__init__(view, results.document, "model", self._mover, self._toggle)
        self._k: list[float] = []
        self._shown: list[int] = []
        self._curve: Curve | None = None

    def follow(self, curve: Curve | None) -> None:
        self._curve, self._shown, points = curve, [], []
        knots = None if curve is None else curve.details.knots
        if curve is not None and knots is not None:
            self._k, pinned = knots.tolist(), {pin.k for pin in curve.result.settings.pins}
            for number, k in enumerate(self._k):
                if point := curve.point(curve.result.e0 + to_energy(k)):
                    points.append((*point, k in pinned))
                    self._shown.append(number)
        self.place(points)

    def _mover(self, index: int) -> Mover:
        curve, k, index = self._curve, self._k, self._shown[index]
        assert curve is not None
        others = tuple(pin for pin in self._document.settings.pins if pin.k != k[index])
        # A knot stays nearer to its own place than to its neighbours', or it would replace them.
        even, e0 = np.linspace(k[0], k[-1], len(k)), curve.result.e0
        reach = 0.45 * (even[1] - even[0]) * (0 < index < len(k) - 1)
        low, high = min(even[index] - reach, k[index]), max(even[index] + reach, k[index])

        def move(x: float, y: float) -> None:
            at = float(to_k(curve.energy(x) - e0)) if curve.smooth else k[index]
            at = float(np.clip(round(at, 3), low, high))
            pin = Knot(at, round(curve.height(e0 + to_energy(at), y), 7))
            self._document.edit(pins=(*others, pin))

        return move

    def _toggle(self, index: int) -> None:
        x, y, pinned = self.points[index]
        if pinned:
            pins, k = self._document.settings.pins, self._k[self._shown[index]]
            self._document.edit(pins=[pin for pin in pins if pin.k != k])
        else:
            self._mover(index)(x, y)


class FeatureMarkers(Markers):
    """A filled point for each feature's place and weight, and a hollow one for its width."""

    def __init__(self, view: pg.ViewBox, results: Results) -> None:
        super().__init__(view, results.document, "model", self._mover, self._remove)
        self._curve: Curve | None = None
        self._shown: list[int] = []

    def follow(self, curve: Curve | None) -> None:
        self._curve, self._shown, points = curve, [], []
        for number, one in enumerate(() if curve is None else curve.result.settings.prior_features):
            for away, main in (0.0, True), (one.width, False):
                if curve is not None and (point := curve.point(_grip(one) + away)):
                    points.append((*point, main))
                    self._shown.append(number)
        self.place(points)

    def _mover(self, index: int) -> Mover:
        curve, at, (x0, y0, main) = self._curve, self._shown[index], self.points[index]
        assert curve is not None
        features = list(curve.result.settings.prior_features)
        feature, grip = features[at], _grip(features[at])
        gain, pixel = _gain(curve.details, feature), self.view.viewPixelSize()
        upright: bool | None = None

        def weighed(start: Curve, from_y: float, to_y: float) -> float:
            raised = start.height(grip, to_y) - start.height(grip, from_y)
            return round(start.result.used["prior_features"][at].weight + raised / gain, 5)

        def move(x: float, y: float) -> None:
            nonlocal upright
            across, up = abs(x - x0) / pixel[0], abs(y - y0) / pixel[1]
            if upright is None and max(across, up) > _SLACK / 2:
                upright = up > across
            moved = replace(feature, energy=round(feature.energy + curve.energy(x) - grip, 1))
            if not main:
                moved = replace(feature, width=max(round(curve.energy(x) - grip, 1), 0.5))
            elif curve.smooth and (feature.weight is not None or up > _SLACK):
                moved = replace(moved, weight=weighed(curve, y0, y))
            elif not curve.smooth and upright is None:
                return
            elif not curve.smooth and upright:
                # From the latest result, since the joint model does not answer quite linearly.
                latest = self._curve or curve
                now = latest.point(grip) or (x0, y0)
                moved = replace(feature, weight=weighed(latest, now[1], y))
            features[at] = moved
            self._document.edit(prior_features=features)

        return move

    def _remove(self, index: int) -> None:
        features, at = self._document.settings.prior_features, self._shown[index]
        self._document.edit(prior_features=features[:at] + features[at + 1 :])


def offer_tuning(menu: QMenu, document: Document, energy: float) -> None:
    """What a right click at this energy offers."""
    settings = document.settings
    for kind in get_args(FeatureKind):
        features = (*settings.prior_features, new_feature(kind, energy))
        menu.addAction(f"Add a prior {kind} here", partial(document.edit, prior_features=features))
    if settings.method == "knots" and settings.pins:
        menu.addAction("Release all knots", partial(document.edit, pins=()))


def _grip(feature: Feature) -> float:
    return feature.energy + _STEP_GRIP * feature.width * (feature.kind == "step")


def _gain(details: Details, feature: Feature) -> float:
    """By how much a weight of 1 raises µ0 at the grip, where the smooth curve takes some back."""
    grip = _grip(feature)
    own = float(shape_of(feature, np.array([grip]))[0])
    gain = own - details.taken_back(feature, grip)
    return max(gain * np.sign(own), _LEAST_GAIN) * float(np.sign(own))
