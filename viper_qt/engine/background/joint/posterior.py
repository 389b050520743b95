"""The posterior of µ0 for given sizes, in a form in which scaling the bumps costs little."""

from typing import NamedTuple

import numpy as np

from ...units import Floats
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

    The fixed terms are integrated out first. What is left of the bumps is diagonalised, so that
    the softness only changes the gain of each mode. The step is inferred once, at a softness of
    1: it would otherwise jump about to make up for a µ0 that is too stiff.
    """

    def __init__(
        self, data: Floats, fixed: Terms, bumps: Terms, steps: Terms, step_odds: Floats
    ) -> None:
        # Rows of the identity carry the prior of the fixed terms, which QR then projects out.
        basis, upper = np.linalg.qr(np.vstack((fixed.seen, np.eye(fixed.seen.shape[1]))))
        self._fixed = fixed.curves @ np.linalg.inv(upper)

        def projected(terms: Terms) -> Terms:
            along = basis[: len(data)].T @ terms.seen
            seen = -basis @ along
            seen[: len(data)] += terms.seen
            return Terms(terms.curves - self._fixed @ along, seen)

        bumps, steps = projected(bumps), projected(steps)
        rest = projected(Terms(np.zeros((len(self._fixed), 1)), data[:, None]))
        self._base, self._steps = -rest.curves[:, 0], steps.curves

        power, modes = np.linalg.eigh(bumps.seen.T @ bumps.seen)
        self._power = np.maximum(power, 0)
        self._modes, seen = bumps.curves @ modes, bumps.seen @ modes
        both = np.hstack((steps.seen, rest.seen))
        pulls = seen.T @ both
        self._step_pulls, self._pull = pulls[:, :-1], pulls[:, -1]

        # Products under K⁻¹, as those of what the bumps leave: a difference would lose digits.
        weights = pulls * self._gain(1.0)[:, None]
        left = np.vstack((both - seen @ weights, weights))
        self._step = Step(step_odds, left[:, -1] @ left[:, :-1], (left[:, :-1] ** 2).sum(0))
        self._step_spread = self._step.deviations(self._steps)
        self._step_spread_pulls = self._step.deviations(self._step_pulls)

    def mean(self, softness: float) -> Floats:
        """The step fades as µ0 is made stiffer than the evidence asks."""
        step = self._step.mean * min(softness, 1.0) ** 0.25
        weights = self._gain(softness) * (self._pull - self._step_pulls @ step)
        return self._base + self._modes @ weights + self._steps @ step

    def deviations(self) -> Floats:
        """Columns Z such that Z·Zᵀ is the covariance, at a softness of 1."""
        gain = self._gain(1.0)
        steps = self._modes @ (-gain[:, None] * self._step_spread_pulls)
        steps += self._step_spread
        return np.hstack((self._fixed, self._modes * np.sqrt(gain), steps))

    def _gain(self, softness: float) -> Floats:
        return 1 / (self._power + 1 / softness)
