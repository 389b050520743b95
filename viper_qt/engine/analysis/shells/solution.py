"""One model fitted to Re ρ and Im ρ over a range of r, with the covariance of its variables.

A plain least-squares fit shows how large the further shells are. The second one is weighted by
them and by the errors of χ, which keeps both out of the numbers as far as can be.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...numerics.transform import Window, waves
from ...results.extraction import Extraction
from ...units import Floats
from .errors import Errors, errors_of, of_chi, of_further_shells, whitener
from .parameters import Parameters
from .results import Curves
from .solving import Problem
from .standards import Standard
from .starting import best_fit


@dataclass(frozen=True, eq=False)
class Range:
    """The window in k, and the limits in r in Å."""

    window: Window
    rmin: float
    rmax: float

    @property
    def points(self) -> float:
        """The number of independent points."""
        return 2 * (self.window.kmax - self.window.kmin) * (self.rmax - self.rmin) / math.pi


@dataclass(frozen=True, eq=False)
class Weights:
    """parts: the covariances of Re ρ and Im ρ. white: the weights that follow from them.

    rows: take χ on its whole grid to Re ρ and then Im ρ at `r`.
    """

    r: Floats
    rows: Floats
    parts: dict[str, Floats]
    white: Floats

    @property
    def band(self) -> Floats:
        """The variances that the errors of χ alone give."""
        return sum(np.diag(part) for name, part in self.parts.items() if name != "shells")  # type: ignore[return-value]


@dataclass(frozen=True, eq=False)
class Solution:
    """The `variables` that solve the `plain` problem under the `weights`."""

    plain: Problem
    weights: Weights
    variables: Floats

    @cached_property
    def numbers(self) -> Floats:
        """A row of five for each shell."""
        return self.plain.parameters.numbers(self.variables)

    @cached_property
    def _linearised(self) -> tuple[Floats, Floats]:
        return self.plain.linearised(self.variables)

    @cached_property
    def errors(self) -> Errors:
        """Of the variables."""
        (residual, slopes), weights = self._linearised, self.weights
        return errors_of(weights.parts, weights.white, weights.rows, slopes, residual)

    def errors_of_shell(self, index: int) -> Errors:
        return self.errors.mapped(self.plain.parameters.matrix[index])

    @property
    def misfit(self) -> float:
        """The sum of the squared residuals."""
        return float(np.sum(self._linearised[0] ** 2))

    @property
    def weighted_misfit(self) -> float:
        return float(np.sum((self.weights.white @ self._linearised[0]) ** 2))

    @property
    def r_factor(self) -> float:
        return self.misfit / float(self.plain.data @ self.plain.data)

    @property
    def excess(self) -> float:
        """The misfit over what the errors of χ alone would leave."""
        return self.misfit / float(self.weights.band.sum() + 1e-300)

    def residual_over(self, index: int) -> float:
        """The rms of the residual over that of this shell's own ρ, within the range."""
        wave = self.plain.standards[index].wave(self.plain.k, self.numbers[index])
        return math.sqrt(self.misfit) / (
            float(np.linalg.norm(self.plain.rows @ wave.imag)) + 1e-300
        )

    def refitted(self, parameters: Parameters) -> "Solution":
        """Another model under the same weights, of these shells or the first few of them."""
        count = len(parameters.offset)
        plain = replace(self.plain, standards=self.plain.standards[:count], parameters=parameters)
        start = parameters.nearest(self.numbers[:count])
        return Solution(plain, self.weights, plain.weighted(self.weights.white).solved(start))


def solve(
    result: Extraction, standards: Sequence[Standard], parameters: Parameters, within: Range
) -> tuple[Solution, Curves]:
    transform, k = within.window.transform, result.k
    r = np.linspace(within.rmin, within.rmax, 4 + int(1.5 * within.points))
    rows, seen = waves(r, k) * transform.weight, np.flatnonzero(transform.weight)
    data, rho = rows @ result.chi, transform(result.chi)

    def chi_of_shells(variables: Floats) -> Floats:
        chi = np.zeros((len(standards), len(k)))
        for row, standard, own in zip(chi, standards, parameters.numbers(variables), strict=True):
            row[seen] = standard.wave(k[seen], own).imag
        return chi

    plain = Problem(standards, parameters, k[seen], rows[:, seen], data)
    first = best_fit(plain, within.points)
    # Only a spectrum has errors as a standard, and it is never one of several.
    parts = of_chi(result, rows, standards[0].spread(k, parameters.numbers(first)[0], rows))
    left = rho - transform(chi_of_shells(first).sum(0))
    parts["shells"] = of_further_shells(k, transform, rows, within.rmax, left)
    weights = Weights(r, rows, parts, whitener(parts, data, within.points))
    best = plain.weighted(weights.white).solved(first)

    chi = chi_of_shells(best)
    shells, error = transform(chi), np.sqrt(np.mean(np.split(weights.band, 2), axis=0))
    curves = Curves(within.window, chi.sum(0), rho, shells.sum(0), shells, r, error)
    return Solution(plain, weights, best), curves
