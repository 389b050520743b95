"""The posterior of µ0 for given sizes, in a form in which scaling the bumps costs little."""

import numpy as np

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
        both = np.column_stack((steps_seen, data))
        self._pulls = seen.T @ both
        self._weights = self._root.T @ (self._root @ self._pulls)
        # Products under K⁻¹, as those of what the terms leave: a difference would lose digits.
        left = np.vstack((both - seen @ self._weights, self._weights))
        self._step = Step(
            odds, left[:, -1] @ left[:, :-1], np.vecdot(left[:, :-1].T, left[:, :-1].T)
        )

    def mean(self, softness: float) -> Floats:
        """The step fades as µ0 is made stiffer than the evidence asks."""
        step = self._step.mean * min(softness, 1.0) ** 0.25
        root = self._kept_root(softness)
        weights = root.T @ (root @ (self._pulls @ np.append(-step, 1.0)))
        return self._curves @ (weights * self._sizes) + self._steps @ step

    def response(self, softness: float, data: Floats) -> Floats:
        """How the mean would move if each column were added to the whitened `data`."""
        root = self._kept_root(softness)
        return self._curves @ (root.T @ (root @ (self._seen.T @ data)) * self._sizes[:, None])

    def sums(self, rows: Floats) -> tuple[Floats, Floats]:
        """The mean and the 1σ error of `rows` @ the heights of the terms, at a softness of 1."""
        rows = rows * self._sizes
        mean = rows @ (self._weights @ np.append(-self._step.mean, 1.0))
        return mean, np.linalg.norm(rows @ self._root.T, axis=1)

    def deviations(self) -> Floats:
        """Columns Z such that Z·Zᵀ is the covariance, at a softness of 1, in single precision."""
        likely = self._step.likely()
        own = self._step.deviations(likely)
        factors = np.hstack((self._root.T, -self._weights[:, likely] @ own))
        z = self._curves.astype(np.float32) @ (factors * self._sizes[:, None]).astype(np.float32)
        z[:, len(self._root) :] += self._steps[:, likely] @ own
        return z

    def _kept_root(self, softness: float) -> Floats:
        last = self._last  # another thread may be using this posterior too
        if softness not in (1.0, last[0]):
            self._last = last = softness, self._root_at(softness)
        return self._root if softness == 1 else last[1]

    def _root_at(self, softness: float) -> Floats:
        normal = self._normal.copy()
        normal.flat[:: len(normal) + 1] += np.where(self._soft, 1 / softness, 1.0)
        return inverse_root(normal, UNFIT, least=1e-15)
