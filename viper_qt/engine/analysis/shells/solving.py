"""The least squares: from rough numbers of the shells to those that fit best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...units import Floats
from .parameters import Parameters
from .standards import DELTA_R, SCALES, SIGMA2, Standard

_MOST_STEPS = 40
_SETTLED = 0.003  # the last step is below this share of each variable's scale
# A shell that the data lack would run off, to where it has no slope left. Among several shells,
# soft walls keep ΔR (Å) and σ² (Å²) between these limits, which lie beyond any meaningful fit.
_WALLS = {DELTA_R: (-0.4, 0.4), SIGMA2: (-0.01, 0.04)}
_STIFFNESS = 0.01  # of the data: the residual for each scale by which a number passes a wall


@dataclass(frozen=True, eq=False)
class Problem:
    """Make `rows` @ χ like `data`, where χ at `k` is the sum of the standards' waves."""

    standards: Sequence[Standard]
    parameters: Parameters
    k: Floats
    rows: Floats
    data: Floats

    def weighted(self, white: Floats) -> "Problem":
        return replace(self, rows=white @ self.rows, data=white @ self.data)

    def linearised(self, variables: Floats) -> tuple[Floats, Floats]:
        """The residual, and the derivative of the model by each variable, a column each."""
        numbers, matrix = self.parameters.numbers(variables), self.parameters.matrix
        chi, slopes = np.zeros(len(self.k)), np.zeros((len(self.k), len(variables)))
        with np.errstate(all="ignore"):  # a wild step is taken back
            for standard, own, by_variable in zip(self.standards, numbers, matrix, strict=True):
                wave, by_number = standard.linearised(self.k, own)
                chi += wave
                slopes += by_number.T @ by_variable
            return self.data - self.rows @ chi, self.rows @ slopes

    def solved(self, variables: Floats) -> Floats:
        """By Gauss–Newton steps, each halved until it lowers the misfit."""
        move, least, scales = np.zeros(len(variables)), math.inf, self.parameters.scales
        for _ in range(_MOST_STEPS):
            residual, slopes = self._walled(variables + move)
            if (misfit := math.hypot(*residual)) < least and np.isfinite(slopes).all():
                variables, least = variables + move, misfit
                move = np.linalg.lstsq(slopes * scales, residual)[0] * scales
            else:
                move /= 2
            if np.all(np.abs(move) < _SETTLED * scales):
                return variables + move
        return variables

    def _walled(self, variables: Floats) -> tuple[Floats, Floats]:
        """As `linearised`, with a further row for each number that has passed a wall."""
        residual, slopes = self.linearised(variables)
        if len(self.standards) == 1:
            return residual, slopes
        numbers = self.parameters.numbers(variables)
        for column, limits in _WALLS.items():
            beyond = numbers[:, column] - np.clip(numbers[:, column], *limits)
            if (out := beyond != 0).any():
                weight = _STIFFNESS * np.linalg.norm(self.data) / SCALES[column]
                residual = np.append(residual, -weight * beyond[out])
                slopes = np.vstack((slopes, weight * self.parameters.matrix[out, column]))
        return residual, slopes
