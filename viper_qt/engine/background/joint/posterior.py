"""The posterior of µ0 for given sizes, in a form in which scaling the bumps costs little."""

from typing import NamedTuple

import numpy as np

from ...numerics.cholesky import inverse_root
from ...units import Floats
from .evidence import UNFIT
from .step import Step


class Terms(NamedTuple):
    """Terms of µ0 as columns, whose weights are unit normals before the data.

    curves: on the nodes.
    seen: as they show in the data, whitened by the covariance of all that is not µ0.
    """

    curves: Floats
    seen: Floats


class Posterior:
    """µ0 = fixed terms + √softness·bumps + at most one step, given the whitened `data`.

    The weights of the fixed terms and the bumps have the precision seenᵀ·seen + 1/softness, with
    a softness of 1 for the fixed ones. The step is inferred once, at a softness of 1: it would
    otherwise jump about to make up for a µ0 that is too stiff.
    """

    def __init__(
        self, data: Floats, fixed: Terms, bumps: Terms, steps: Terms, step_odds: Floats
    ) -> None:
        self._curves, seen = (
            np.hstack((fixed.curves, bumps.curves)),
            np.hstack((fixed.seen, bumps.seen)),
        )
        self._is_bump = np.arange(seen.shape[1]) >= fixed.seen.shape[1]
        self._normal, self._steps = seen.T @ seen, steps.curves
        self._root = self._root_at(1.0)
        both = np.column_stack((steps.seen, data))
        self._pulls = seen.T @ both
        self._weights = self._root.T @ (self._root @ self._pulls)
        # Products under K⁻¹, as those of what the terms leave: a difference would lose digits.
        left = np.vstack((both - seen @ self._weights, self._weights))
        self._step = Step(step_odds, left[:, -1] @ left[:, :-1], (left[:, :-1] ** 2).sum(0))

    def mean(self, softness: float) -> Floats:
        """The step fades as µ0 is made stiffer than the evidence asks."""
        step = self._step.mean * min(softness, 1.0) ** 0.25
        root = self._root if softness == 1 else self._root_at(softness)
        weights = root.T @ (root @ (self._pulls @ np.append(-step, 1.0)))
        return self._curves @ weights + self._steps @ step

    def deviations(self) -> Floats:
        """Columns Z such that Z·Zᵀ is the covariance, at a softness of 1."""
        steps = self._step.deviations(self._steps - self._curves @ self._weights[:, :-1])
        return np.hstack((self._curves @ self._root.T, steps))

    def _root_at(self, softness: float) -> Floats:
        prior = np.diag(np.where(self._is_bump, 1 / softness, 1.0))
        return inverse_root(self._normal + prior, UNFIT, least=1e-15)
