"""The posterior of µ0 for given sizes, in a form in which scaling the bumps costs little.

With A = Φ·S and R = F + D + N in the notation of `evidence`, and for a given further step,

    Σ = (1 + Aᵀ·R⁻¹·A)⁻¹,    mean of m = A·Σ·Aᵀ·R⁻¹·y,    covariance of m = A·Σ·Aᵀ

The average over that step adds to both. The uncertainty of the hyperparameters is left out.
"""

import numpy as np
from scipy.linalg.blas import dtrmm, strmm

from ...numerics.cholesky import inverse_root
from ...units import Floats, Mask
from .evidence import UNFIT
from .step import Step


class Posterior:
    """µ0 = fixed terms + √softness·soft terms + at most one step, given the whitened `data`.

    curves, seen: the terms as columns, on the nodes and as they show in the whitened data. Their
        weights have the prior `sizes`, and those that are `soft` follow α.
    steps, steps_seen, step_odds: the same for the candidates for the step.

    The step is inferred once, at a softness of 1: it would otherwise jump about to make up for a
    µ0 that is too stiff.
    """

    def __init__(
        self,
        data: Floats,
        terms: tuple[Floats, Floats, Floats, Mask],
        steps: tuple[Floats, Floats, Floats],
    ) -> None:
        self._curves, seen, self._sizes, self._soft = terms
        self._steps, steps_seen, odds = steps
        self._seen = seen = seen * self._sizes
        self._normal = seen.T @ seen
        self._root = self._root_at(1.0)
        self._last = 1.0, self._root
        self._data, self._steps_seen = data, steps_seen
        # K⁻¹ = 1 − gain·gainᵀ, where K is the covariance of the data without a step.
        gain = dtrmm(1.0, self._root, seen.T, lower=1).T
        self._explained, self._steps_explained = data @ gain, steps_seen.T @ gain
        match = data @ steps_seen - self._steps_explained @ self._explained
        lost = np.vecdot(self._steps_explained, self._steps_explained)
        self._step = Step(odds, match, np.vecdot(steps_seen.T, steps_seen.T) - lost)

    def mean(self, softness: float) -> Floats:
        """The step fades as µ0 is made stiffer than the evidence asks."""
        step = self._step.mean * min(softness, 1.0) ** 0.25
        root = self._kept_root(softness)
        weights = root.T @ (root @ ((self._data - self._steps_seen @ step) @ self._seen))
        return self._curves @ (weights * self._sizes) + self._steps @ step

    def response(self, softness: float, data: Floats) -> Floats:
        """How the mean would move if each column were added to the whitened `data`."""
        root = self._kept_root(softness)
        return self._curves @ (root.T @ (root @ (self._seen.T @ data)) * self._sizes[:, None])

    def sums(self, rows: Floats) -> tuple[Floats, Floats]:
        """The mean and the 1σ error of `rows` @ the heights of the terms, at a softness of 1."""
        z = (rows * self._sizes) @ self._root.T
        mean = z @ (self._explained - self._step.mean @ self._steps_explained)
        return mean, np.sqrt(np.vecdot(z, z))

    def deviations(self) -> Floats:
        """Columns Z such that Z·Zᵀ is the covariance, at a softness of 1, in single precision."""
        likely, single = self._step.likely(), np.float32
        factor = (self._root * self._sizes).astype(single)
        z = strmm(1.0, factor, self._curves.astype(single).T, lower=1, overwrite_b=1).T
        steps = self._steps.take(likely, axis=1).astype(single)
        steps -= z @ self._steps_explained[likely].astype(single).T
        return np.concatenate((z, steps @ self._step.deviations(likely).astype(single)), axis=1)

    def _kept_root(self, softness: float) -> Floats:
        last = self._last  # another thread may be using this posterior too
        if softness not in (1.0, last[0]):
            self._last = last = softness, self._root_at(softness)
        return self._root if softness == 1 else last[1]

    def _root_at(self, softness: float) -> Floats:
        normal = self._normal.copy()
        normal.ravel()[:: len(normal) + 1] += np.where(self._soft, 1 / softness, 1.0)
        return inverse_root(normal, UNFIT, least=1e-15)
