"""The sizes of the joint model's terms that are most probable, given the spectrum."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...numerics.cholesky import inverse_root
from ...units import Floats
from .sizes import Sizes
from .step import Step
from .structure import FineStructure

TOLERANCE = 2.0  # in ln evidence; going on would move χ by a tenth of its error
_SAME = 5.0  # squared standard deviations from a maximum, within which a search ends there
_MOST_STEPS = 40
_LONGEST_STEP = 1.5  # in standard deviations of the prior
_RESTARTS = (0, 2, 12, 24)  # steps at which the curvature is computed afresh
UNFIT = (
    "The joint model cannot be fitted to these values of µ. Check the columns and remove "
    "wild points, or choose another method."
)


@dataclass(frozen=True, eq=False)
class Trial:
    """The model at one value of its parameters.

    cost: −ln(evidence · prior), up to a constant.
    shells, bumps, white, drift: the sizes of the terms.
    waves, smooth: the terms of the fine structure and the bumps of µ0, at those sizes.
    precision: K⁻¹, for the covariance K of the data without a step.
    slope: twice the derivative of ln evidence with respect to K.
    """

    z: Floats
    cost: float
    shells: Floats
    bumps: Floats
    white: Floats
    drift: Floats
    waves: Floats
    smooth: Floats
    precision: Floats
    slope: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    """P(data | sizes), with the weights of all terms integrated out. Rows are cells.

    known: the part of the covariance whose sizes are fixed.
    drift: the covariance of the drift, at a `drift_size` of 1.
    """

    data: Floats
    known: Floats
    structure: FineStructure
    shell_sizes: Sizes
    bumps: Floats
    bump_sizes: Sizes
    white_sizes: Sizes
    drift: Floats
    drift_size: Sizes
    steps: Floats
    step_odds: Floats

    @property
    def unknowns(self) -> int:
        return sum(sizes.unknowns for sizes in self._sizes)

    def averaged(self, starts: Floats) -> Trial:
        """The mean of the maxima found from several starts, each weighted by its evidence.

        Where two explanations are about as good, the result then lies between them, and does not
        jump from one to the other.
        """
        first, inverse = self._descent(starts[0])
        if len(starts) == 1:
            return first
        basin = first.z, np.linalg.inv(inverse)
        found = [first, *(self._descent(start, basin)[0] for start in starts[1:])]
        costs = np.array([trial.cost for trial in found])
        weights = np.exp(costs.min() - costs)
        if not weights[1:].any():
            return first
        return self.at(np.average([trial.z for trial in found], axis=0, weights=weights))

    def _descent(
        self, start: Floats, basin: tuple[Floats, Floats] | None = None
    ) -> tuple[Trial, Floats]:
        """By BFGS and Fisher scoring. Also gives the inverse curvature at the end.

        It gives up, at an infinite cost, once it heads into a `basin`: a known maximum and its
        curvature.
        """
        now = self.at(start)
        gradient = self.gradient(now)
        for number in range(_MOST_STEPS):
            if number in _RESTARTS:
                inverse = self._inverse_curvature(now)
            move = -inverse @ gradient
            if -move @ gradient < TOLERANCE:
                break
            if basin is not None and (apart := now.z + move - basin[0]) @ basin[1] @ apart < _SAME:
                return replace(now, cost=np.inf), inverse
            move *= min(1.0, _LONGEST_STEP / np.abs(move).max())
            for _ in range(6):
                trial = self.at(now.z + move)
                if trial.cost < now.cost:
                    break
                move *= 0.35
            else:
                break
            change = self.gradient(trial) - gradient
            now, gradient = trial, gradient + change
            if (bend := move @ change) > 0:
                pulled = inverse @ change
                half = np.outer(move, move * (bend + change @ pulled) / (2 * bend) - pulled)
                inverse = inverse + (half + half.T) / bend
        return now, inverse

    def at(self, z: Floats) -> Trial:
        first, last = self.shell_sizes.unknowns, -1 - self.white_sizes.unknowns
        shells = self.shell_sizes(z[:first])
        bumps, white = self.bump_sizes(z[first:last]), self.white_sizes(z[last:-1])
        drift = self.drift_size(z[-1:])
        waves, smooth = self.structure.terms(shells), self.bumps * bumps
        covariance = waves @ waves.T
        covariance *= self.structure.coherence
        covariance += smooth @ smooth.T
        covariance += self.known + self.drift * drift[0, 0] ** 2
        covariance.flat[:: len(covariance) + 1] += (white * white).sum(0)
        root = inverse_root(covariance, UNFIT)
        precision = root.T @ root
        pull, pulls = precision @ self.data, precision @ self.steps
        step = Step(self.step_odds, pull @ self.steps, (pulls * self.steps).sum(0))
        cost = (self.data @ pull + z @ z) / 2 - np.log(root.diagonal()).sum() - step.evidence
        # The mean of K⁻¹·e·eᵀ·K⁻¹ over the step's posterior, for e = data − step, less K⁻¹.
        mean = pulls @ step.mean
        slope = (pulls * step.square) @ pulls.T
        slope += np.array([pull, mean]).T @ np.array([pull - mean, -pull])
        slope -= precision
        return Trial(z, float(cost), shells, bumps, white, drift, waves, smooth, precision, slope)

    def gradient(self, trial: Trial) -> Floats:
        """The derivative of the cost with respect to z."""
        families = self._traces(trial, trial.slope)
        return trial.z - np.concatenate([own.gradient(now, trace) for own, now, trace in families])

    @property
    def _sizes(self) -> tuple[Sizes, ...]:
        return self.shell_sizes, self.bump_sizes, self.white_sizes, self.drift_size

    def _traces(self, trial: Trial, matrix: Floats) -> Iterator[tuple[Sizes, Floats, Floats]]:
        """For each family of terms: its `Sizes`, their values, and ½ tr(matrix · ∂K/∂ ln size)."""
        waves, smooth = trial.waves, trial.smooth
        shells = ((matrix * self.structure.coherence) @ waves) * waves
        yield self.shell_sizes, trial.shells, shells.reshape(len(waves), 2, -1).sum(1)
        yield self.bump_sizes, trial.bumps, (matrix @ smooth * smooth).sum(0)[None]
        yield self.white_sizes, trial.white, matrix.diagonal() * trial.white**2
        yield self.drift_size, trial.drift, trial.drift**2 * np.vdot(matrix, self.drift)

    def _inverse_curvature(self, trial: Trial) -> Floats:
        """Each size counts with the number of data that its term accounts for."""
        curvature, first = np.eye(len(trial.z)), 0
        for own, now, share in self._traces(trial, trial.precision):
            block = slice(first, first + own.unknowns)
            curvature[block, block] += own.curvature(now, share)
            first = block.stop
        root = inverse_root(curvature, UNFIT)
        return root.T @ root
