"""The errors that remain however good the scan is.

A fit's own errors are its precision, by which spectra are compared. Its accuracy is less: the
path's phase and the sample move R, and S0² and the sample's thickness scale N. A further shell
also overlaps with multiple scattering and with shells that the model lacks. The sizes below come
from measured standards; tests/benchmarks/neighbours.py checks them.
"""

import math

import numpy as np

from ...settings import Settings
from .errors import Errors
from .solution import Solution
from .standards import AMPLITUDE, DELTA_R, SIGMA2

_R_THEORY = 0.01  # Å: the scatter of R about the lattice's, beyond the fits' own errors
_R_THEORY_OF_SEVERAL = 0.02  # Å: the same, where the shells must share one ΔE0
_R_PER_RESIDUAL = 0.05  # Å, or 1/2k: a residual as large as a shell can turn it by a radian
_N_OF_FURTHER = 0.4  # of N: the scatter for a further shell, beyond that of S0²
_MOST_GROWTH = 2.0  # of ln N, which keeps the error of a fit without meaning finite
_USUAL_S02 = 0.75  # the mean of N·S0² over the true N, for measured standards
_ROUGH = 0.2  # of S0²: the scatter of that among absorbers and samples
_TRANSFER = 0.12  # of S0²: what is left of that between two samples of one edge


def s02_in_force(settings: Settings) -> tuple[float, float]:
    """S0² and its 1σ uncertainty, unless it is fitted."""
    s02, error = settings.shell_s02 or _USUAL_S02, settings.shell_s02_error
    return s02, _ROUGH * s02 if error is None else error


def s02_from(product: float, error: float, known: float) -> tuple[float, float]:
    """S0² from a standard with a `known` N, and its uncertainty when it is used for others."""
    return product / known, math.hypot(error, _TRANSFER * product) / known


def s02_share_of_further(solution: Solution) -> float:
    """The relative error that a fitted S0² gains if only further shells have a fixed N."""
    fixed = solution.plain.parameters.fixed_n[_nearest(solution)]
    return _N_OF_FURTHER if fixed is None else 0.0


def absolute_errors(
    solution: Solution, index: int, n: float, precision: Errors, s02_share: float
) -> tuple[float, float]:
    """Of a shell's N and R. `precision` has N first, and `s02_share` is S0²'s relative error."""
    standards, matrix = solution.plain.standards, solution.plain.parameters.matrix
    nearest = _nearest(solution)

    def on_its_own(column: int) -> bool:
        """A number that is tied to the nearest shell's is as good as that."""
        return bool(
            matrix[index, column].any() and not matrix[index, column] @ matrix[nearest, column]
        )

    n_terms = [precision.whole[AMPLITUDE], n * s02_share]
    if on_its_own(AMPLITUDE):
        too_stiff = solution.numbers[nearest, SIGMA2] - solution.numbers[index, SIGMA2]
        n_terms += [n * _N_OF_FURTHER, _growth_of_n(n, precision, max(too_stiff, 0.0))]
    r_terms = [precision.whole[DELTA_R], _R_THEORY if len(standards) == 1 else _R_THEORY_OF_SEVERAL]
    if on_its_own(DELTA_R):
        r_terms.append(_R_PER_RESIDUAL * solution.residual_over(index))
    return math.hypot(*n_terms), math.hypot(*r_terms) if r_terms[0] else 0.0


def _nearest(solution: Solution) -> int:
    return int(np.argmin([standard.distance for standard in solution.plain.standards]))


def _growth_of_n(n: float, precision: Errors, rise: float) -> float:
    """By how much N would grow if σ² rose by `rise`, which their correlation tells.

    A further shell is seldom stiffer than the nearest. Where the fit says so, something else has
    mostly cancelled the shell at low k, and N is far too low.
    """
    n_error, sigma2_error = precision.whole[[AMPLITUDE, SIGMA2]]
    if not (n > 0 and sigma2_error > 0):
        return 0.0
    slope = precision.correlation[AMPLITUDE, SIGMA2] * n_error / (n * sigma2_error)  # of ln N
    return n * math.expm1(min(slope * rise, _MOST_GROWTH))
