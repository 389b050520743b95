"""What the panels draw of a frame's result beyond its public fields."""

from typing import NamedTuple

import numpy as np

from ...engine.background.features import shape_of
from ...engine.results.extraction import Extraction, transformed, workings_of
from ...engine.settings import Feature
from ...engine.units import Complexes, Floats, to_energy, to_k


class Rho(NamedTuple):
    """The transform, the error of its magnitude, and |ρ| of the standard if µ0 uses one."""

    values: Complexes
    error: Floats
    standard: Floats | None


class Details:
    """A frame's one way to the stages behind its result, so that the panels know none of them.

    points: those of the scan over which µ0 is built.
    prior: p(E) on the scan's energies, in the units of µ; None if there is none to show.
    knots: their k, if the method has any.
    onsets: the level and the energy of each multi-electron onset that shows in µ0.
    """

    def __init__(self, result: Extraction) -> None:
        self._result, self._workings = result, workings_of(result)
        parts = self._workings.parts
        self.points, self.prior = parts.mesh.points, parts.drawn_prior
        self.knots = parts.background.knot_k
        self.onsets = [
            (one.level, result.e0 + one.above) for one in parts.background.onsets if one.shows
        ]

    def rho(self, k_range: tuple[float, float] | None = None) -> Rho:
        """Over the result's own range, or over another."""
        result, workings = self._result, self._workings
        values, error, transform = result.rho, result.rho_error, workings.window.transform
        if k_range is not None and k_range != (result.used["kmin"], result.used["kmax"]):
            values, transform = transformed(result, *k_range, result.settings)
            error = workings.covariance.of_rho(transform, values).error
        standard = workings.parts.background.standard
        return Rho(values, error, None if standard is None else np.abs(transform(standard)))

    def height(self, energy: float) -> float:
        """That of µ0 above µb, in edge steps."""
        parts = self._workings.parts
        return float(np.interp(energy - self._result.e0, parts.mesh.energy, parts.background.mu0))

    def taken_back(self, feature: Feature, energy: float) -> float:
        """How much of a feature of weight 1 the smooth part of µ0 takes back at this energy."""
        e0, follows = self._result.e0, self._workings.parts.follows
        assert follows is not None
        k, taken = follows(lambda k: shape_of(feature, e0 + to_energy(k))[None])
        return float(np.interp(to_k(energy - e0), k, taken[0]))
