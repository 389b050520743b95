"""The one step that µ0 may hold at any energy, averaged over its place, width and height."""

import math

import numpy as np

from ...units import Floats, Indices, to_energy
from .priors import Priors

_PLACES = np.arange(3.0, 12.0, 0.2)  # Å⁻¹
_USUAL_PLACE, _PLACE_SPREAD = 7.0, 3.0  # Å⁻¹
_WIDTHS = np.array([0.65, 1.5])  # over the usual width
_NEGLIGIBLE = 1e-3  # of the mean square of all candidates
_MEAN = 1.5  # of a step's height, in its standard deviations: a new channel adds absorption


def candidate_steps(k: Floats, priors: Priors) -> tuple[Floats, Floats]:
    """The steps that may be there as columns, at their size, and the ln of each one's odds."""
    places = np.tile(_PLACES, len(_WIDTHS))
    widths = priors.step_width * np.repeat(_WIDTHS, len(_PLACES))
    odds = np.exp(-(((places - _USUAL_PLACE) / _PLACE_SPREAD) ** 2) / 2)
    inside = places < k[-1] - 1
    past = (to_energy(k)[:, None] - to_energy(places[inside])) / widths[inside]
    return priors.step_size / 2 * np.tanh(past), np.log(
        priors.step_odds * odds[inside] / odds.sum()
    )


class Step:
    """The posterior over the candidates, of which at most one is there.

    For each candidate s and the covariance K of all else, `match` is sᵀK⁻¹d and `power` is sᵀK⁻¹s.

    evidence: ln of the factor by which allowing a step raises the evidence.
    mean, square: the first two moments of each candidate's weight.
    """

    def __init__(self, odds: Floats, match: Floats, power: Floats) -> None:
        precision = 1 + np.maximum(power, 0)
        pull = match + _MEAN
        height = pull / precision
        logs = odds + (pull * height - np.log(precision)) / 2
        none = _MEAN**2 / 2  # the same for no step
        top = float(logs.max(initial=none))
        chance = np.exp(np.maximum(logs - top, -100.0))
        total = float(chance.sum()) + math.exp(none - top)
        chance /= total
        self.evidence = top - none + math.log(total)
        self.mean: Floats = chance * height
        self.square: Floats = self.mean * height + chance / precision

    def likely(self) -> Indices:
        """The candidates that matter to the error of µ0."""
        return (self.square > _NEGLIGIBLE * self.square.sum()).nonzero()[0]

    def deviations(self, candidates: Indices) -> Floats:
        """Z such that Z·Zᵀ is the covariance of the weights of these `candidates`."""
        mean, root = self.mean[candidates], np.sqrt(self.square[candidates])
        unit = mean / root
        shrink = 1 / (1 + math.sqrt(max(1 - float(unit @ unit), 0)))
        z = mean[:, None] * (-shrink * unit)
        z.ravel()[:: len(z) + 1] += root
        return z
