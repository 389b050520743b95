"""The least squares: from rough numbers of the shells to those that fit best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...units import Floats
from .parameters import Parameters
from .standards import AMPLITUDE, DELTA_E0, DELTA_R, SCALES, Standard

_MOST_STEPS = 40
_SETTLED = 0.003  # the last step is below this share of each variable's scale
_TRIED_DR = np.linspace(-0.3, 0.3, 25)  # Å from the standard's distance
_TRIED_E0 = np.array([-8.0, 0.0, 8.0])  # eV from its usual ΔE0
_SWEEPS = 2  # over the shells, each of which is placed in what the others leave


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

    def misfit(self, variables: Floats) -> float:
        return math.hypot(*self.linearised(variables)[0]) ** 2

    def best(self) -> Floats:
        """The misfit has a minimum for each turn of a shell's phase, so a coarse search leads."""
        usual = np.array([standard.start for standard in self.standards])
        start = self.parameters.numbers(self.parameters.nearest(usual))
        shifts = _TRIED_E0 if self.parameters.varies(0, DELTA_E0) else np.zeros(1)
        trials = [self._placed(start + shift * np.eye(len(SCALES))[DELTA_E0]) for shift in shifts]
        numbers, _ = max(trials, key=lambda trial: trial[1])
        return self.solved(self.parameters.nearest(numbers))

    def solved(self, variables: Floats) -> Floats:
        """By Gauss–Newton steps, each halved until it lowers the misfit."""
        move, least, scales = np.zeros(len(variables)), math.inf, self.parameters.scales
        for _ in range(_MOST_STEPS):
            residual, slopes = self.linearised(variables + move)
            if (misfit := math.hypot(*residual)) < least and np.isfinite(slopes).all():
                variables, least = variables + move, misfit
                move = np.linalg.lstsq(slopes * scales, residual)[0] * scales
            else:
                move /= 2
            if np.all(np.abs(move) < _SETTLED * scales):
                return variables + move
        return variables

    def _placed(self, start: Floats) -> tuple[Floats, float]:
        """The best ΔR of a grid and the best amplitude for each shell, and the merit of all."""
        turns = np.exp(2j * np.outer(_TRIED_DR, self.k))
        grids = [
            (standard.wave(self.k, own) * turns).imag @ self.rows.T
            for standard, own in zip(self.standards, start, strict=True)
        ]
        numbers, parts = start.copy(), np.zeros((len(start), len(self.data)))
        nearness = np.ones(len(start))
        for _ in range(_SWEEPS if len(start) > 1 else 1):
            for shell, models in enumerate(grids):
                left = self.data - parts.sum(0) + parts[shell]
                overlap, power = models @ left, np.vecdot(models, models) + 1e-300
                # Of two turns that fit alike, the one nearer the standard's distance wins.
                merit = overlap / np.sqrt(power) * (1 - _TRIED_DR**2)
                at = merit.argmax() if self.parameters.varies(shell, DELTA_R) else len(merit) // 2
                factor = overlap[at] / power[at]
                numbers[shell, AMPLITUDE] = start[shell, AMPLITUDE] * factor
                numbers[shell, DELTA_R] = start[shell, DELTA_R] + _TRIED_DR[at]
                parts[shell], nearness[shell] = factor * models[at], 1 - _TRIED_DR[at] ** 2
        total = parts.sum(0)
        return numbers, float(total @ self.data / (np.linalg.norm(total) + 1e-300) * nearness.prod())
