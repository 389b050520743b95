"""The sizes of the joint model's terms that are most probable, given the spectrum.

Some 55 hyperparameters z, each with the prior N(0, 1), set the logarithms of the sizes. With the
weights integrated out, the data y are Gaussian:

    K(z) = Φ·S²·Φᵀ + F + D + N
    −ln P(z | y) = ½·yᵀK⁻¹y + ½·ln det K + ½·zᵀz − ln B + a constant

The columns of Φ are the shapes of µ0, and the diagonal S holds their sizes. F, D and N are the
covariances of the fine structure, the drift and the noise. B is the factor by which allowing one
further step raises the evidence. The search starts from the mean z of measured scans.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics.cholesky import inverse_root
from ...units import Floats
from .sizes import Sizes
from .step import Step
from .structure import FineStructure

TOLERANCE = 2.0  # in ln evidence; going on would move χ by a tenth of its error
_AMPLE = 48  # cells. The evidence of a shorter scan is flat, and its search goes on for longer.
_SAME = 5.0  # squared standard deviations from a maximum, within which a search ends there
_MOST_STEPS = 40
_LONGEST_STEP = 1.5  # in standard deviations of the prior
_RESTARTS = (0, 2, 12, 24)  # steps at which the curvature is computed afresh
UNFIT = (
    "The joint model cannot be fitted to these values of µ. Check the columns and remove "
    "wild points, or choose another method."
)


class Trial(NamedTuple):
    """The model at one value of its parameters.

    cost: −ln(evidence · prior), up to a constant.
    shells, sizes: those of the fine structure, and of all other terms.
    structure, white: the covariance of the fine structure, and the variance of the white terms.
    precision: K⁻¹, for the covariance K of the data without a step.
    pull, pulls: K⁻¹·data, and a row K⁻¹·s for each candidate s for the `step`.
    """

    z: Floats
    cost: float
    shells: Floats
    sizes: Floats
    structure: Floats
    white: Floats
    precision: Floats
    pull: Floats
    pulls: Floats
    step: Step


@dataclass(frozen=True, eq=False)
class Evidence:
    """P(data | sizes), with the weights of all terms integrated out.

    known: the part of the covariance whose sizes are fixed.
    bumps, steps: a row for each, on the cells.
    drift: its covariance at a size of 1.
    sizes: those of the bumps, of two white terms in each cell, and last that of the drift.
    """

    data: Floats
    known: Floats
    structure: FineStructure
    shell_sizes: Sizes
    bumps: Floats
    drift: Floats
    sizes: Sizes
    steps: Floats
    step_odds: Floats

    @property
    def unknowns(self) -> int:
        return self.shell_sizes.unknowns + self.sizes.unknowns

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
            move = inverse @ -gradient
            if -(move @ gradient) < TOLERANCE * min(len(self.data) / _AMPLE, 1) ** 6:
                break
            if basin is not None and (apart := now.z + move - basin[0]) @ basin[1] @ apart < _SAME:
                return now._replace(cost=np.inf), inverse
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
                along, other = move / bend, move * (bend + change @ pulled) / (2 * bend) - pulled
                inverse += np.array([along, other]).T @ np.array([other, along])
        return now, inverse

    def at(self, z: Floats) -> Trial:
        first, count = self.shell_sizes.unknowns, len(self.bumps)
        shells, sizes = self.shell_sizes(z[:first]), self.sizes(z[first:])
        structure, smooth = self.structure.covariance(shells), self.bumps * sizes[:count, None]
        noise, xanes = np.square(sizes[count:-1]).reshape(2, -1)
        white = noise + xanes
        covariance = smooth.T @ smooth + structure + self.known + self.drift * sizes[-1] ** 2
        covariance.ravel()[:: len(white) + 1] += white
        root = inverse_root(covariance, UNFIT)
        precision = root.T @ root
        pull, pulls = precision @ self.data, self.steps @ precision
        step = Step(self.step_odds, self.steps @ pull, np.vecdot(pulls, self.steps))
        cost = (self.data @ pull + z @ z) / 2 - np.log(root.diagonal()).sum() - step.evidence
        return Trial(z, float(cost), shells, sizes, structure, white, precision, pull, pulls, step)

    def gradient(self, trial: Trial) -> Floats:
        """The derivative of the cost with respect to z."""
        # Twice that of ln evidence with respect to K is the mean of K⁻¹·e·eᵀ·K⁻¹ over the step's
        # posterior, for e = data − step, less K⁻¹.
        pull, mean = trial.pull, trial.step.mean @ trial.pulls
        weighted = trial.pulls * np.sqrt(trial.step.square)[:, None]
        slope = weighted.T @ weighted - trial.precision
        slope += np.array([pull, mean]).T @ np.array([pull - mean, -pull])
        shells, others = self._traces(trial, slope)
        return trial.z - np.concatenate(
            (
                self.shell_sizes.gradient(trial.shells, shells),
                self.sizes.gradient(trial.sizes, others),
            )
        )

    def _traces(self, trial: Trial, matrix: Floats) -> tuple[Floats, Floats]:
        """½ tr(matrix · ∂K/∂ ln size) for each size of the shells, and for each of the others."""
        bumps, white = np.vecdot(self.bumps @ matrix, self.bumps), matrix.diagonal()
        others = np.concatenate((bumps, white, white, [matrix.ravel() @ self.drift.ravel()]))
        return self.structure.traces(trial.shells, matrix), others * np.square(trial.sizes)

    def _inverse_curvature(self, trial: Trial) -> Floats:
        """Each size counts with the number of data that its term accounts for."""
        (shells, others), first = self._traces(trial, trial.precision), self.shell_sizes.unknowns
        curvature = np.eye(len(trial.z))
        curvature[:first, :first] += self.shell_sizes.curvature(trial.shells, shells)
        curvature[first:, first:] += self.sizes.curvature(trial.sizes, others)
        root = inverse_root(curvature, UNFIT)
        return root.T @ root
