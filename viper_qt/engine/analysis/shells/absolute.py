"""N, and the errors that remain however good the scan is.

A fit's own errors are its precision, by which spectra are compared. Its accuracy is less: the
path's phase and the sample move R, and S0² and the sample's thickness scale N.
"""

import math

from ...settings import Settings

_R_THEORY = 0.01  # Å: the scatter of R about the lattice's, beyond the fits' own errors
_USUAL_S02 = 0.75  # the mean of N·S0² over the true N, for measured standards
_ROUGH = 0.2  # of S0²: the scatter of that among absorbers and samples
_TRANSFER = 0.12  # of S0²: what is left of that between two samples of one edge


def s02_in_force(settings: Settings) -> tuple[float, float]:
    """S0² and its 1σ uncertainty."""
    s02, error = settings.shell_s02 or _USUAL_S02, settings.shell_s02_error
    return s02, _ROUGH * s02 if error is None else error


def number_of(product: float, error: float, settings: Settings) -> tuple[float, float]:
    """N and its absolute error, from the `product` N·S0² and the fit's `error` of that."""
    s02, s02_error = s02_in_force(settings)
    return product / s02, math.hypot(error, product * s02_error / s02) / s02


def s02_from(product: float, error: float, known: float) -> tuple[float, float]:
    """S0² from a standard with a `known` N, and its uncertainty when it is used for others."""
    return product / known, math.hypot(error, _TRANSFER * product) / known


def absolute_r_error(error: float) -> float:
    return math.hypot(error, _R_THEORY) if error else 0.0
