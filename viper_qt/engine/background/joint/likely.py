"""Where the scan would best hold a prior feature for each of its absorber's onsets."""

from typing import NamedTuple

import numpy as np

from ...numerics.cholesky import inverse_root
from ...settings import Feature, FeatureKind
from ..features import USUAL_WEIGHT, shape_of
from ..interface import Problem
from .evidence import UNFIT
from .fit import fit_model
from .priors import PRIORS

_MOVES = np.arange(-20.0, 21.0, 2.0)  # eV from the level of Z + 1
_WIDTH = 20.0  # eV
_KINDS: tuple[FeatureKind, ...] = ("peak", "step")


class Likely(NamedTuple):
    """A feature for the onset of an outer `level`, and by how many σ the data ask for it."""

    level: str
    feature: Feature
    sigmas: float


def likely_features(problem: Problem, e0: float) -> list[Likely]:
    """A peak and a step for each onset in the range, the most significant first."""
    fit, found = fit_model(problem, None, None, PRIORS), []
    smooth = np.hstack((fit.shapes.bumps.cells * fit.sizes, fit.fixed.cells))
    whiten = inverse_root(fit.structure + fit.drift + np.diag(fit.white) + smooth @ smooth.T, UNFIT)
    data, energy = whiten @ fit.data, e0 + problem.mesh.energy
    for level, above in fit.shapes.onsets:
        for kind in _KINDS:
            tried = [Feature(kind, round(e0 + above + move), _WIDTH, None) for move in _MOVES]
            seen = np.array([fit.cells.from_mesh(shape_of(f, energy)) for f in tried]) @ whiten.T
            sigmas = seen @ data / np.sqrt(np.vecdot(seen, seen) + USUAL_WEIGHT**-2)
            # The level is trusted to about `onset_scatter`, so a move must earn its place.
            best = int(np.argmax(sigmas * np.abs(sigmas) - (_MOVES / PRIORS.onset_scatter) ** 2))
            found.append(Likely(level, tried[best], float(sigmas[best])))
    return sorted(found, key=lambda one: -one.sigmas)
