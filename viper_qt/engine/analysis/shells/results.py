"""What a fit gives: the numbers of each shell, and what holds for all of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics.transform import Window
from ...results.extraction import Frozen
from ...settings import Curve
from ...units import Complexes, Floats
from .errors import Errors
from .feff_path import FeffPath
from .standards import standard_of

PARAMETERS = ("amplitude", "r", "sigma2", "delta_e0")
_K_STEP = 0.05  # Å⁻¹


@dataclass(frozen=True, eq=False)
class Curves:
    """For the window. `data` and `fit` are ρ; `error` is that of Re ρ or Im ρ, at `r`.

    chi, fit: of the whole model. shells: the ρ of each shell, a row each.
    """

    window: Window
    chi: Floats
    data: Complexes
    fit: Complexes
    shells: Complexes
    r: Floats
    error: Floats


class Details(NamedTuple):
    """What only the package reads of a shell.

    values, errors: of the numbers as the user sees them: N (or the ratio of amplitudes), R, σ²,
        ΔE0 and C₃. The errors are the precision.
    """

    curves: Curves
    advice: str
    values: Floats
    errors: Errors


@dataclass(frozen=True, eq=False, repr=False)
class ShellFit(Frozen):
    """The numbers of one shell, with 1σ errors. A fixed one has the error 0.

    amplitude: S0²·N over the path's degeneracy. r, sigma2: in Å and Å². delta_e0: in eV.
    n, n_error: the number of neighbours for `s02`, and its error with that of S0², `s02_error`.
    r_absolute_error: the error of R with that of the theory. These five are None if `relative`.
    relative: the standard was a spectrum, so `amplitude` is a ratio, and the others differences.
    correlation: of amplitude, r, sigma2 and delta_e0, in that order.
    parts: their errors from "mu0", "denominator", "noise", "standard", "shells" and "misfit".
    r_factor: the squared misfit over the squared data, from `rmin` to `rmax`.
    c3, c3_error: the third cumulant in Å³; None unless it was fitted.
    """

    amplitude: float
    r: float
    sigma2: float
    delta_e0: float
    amplitude_error: float
    r_error: float
    sigma2_error: float
    delta_e0_error: float
    correlation: Floats
    parts: Mapping[str, Floats]
    relative: bool
    rmin: float
    rmax: float
    independent_points: float
    r_factor: float
    warnings: tuple[str, ...]
    _details: Details
    n: float | None = None
    n_error: float | None = None
    s02: float | None = None
    s02_error: float | None = None
    r_absolute_error: float | None = None
    c3: float | None = None
    c3_error: float | None = None

    def __repr__(self) -> str:
        values, errors = numbers_of(self)
        pairs = zip(PARAMETERS, values, errors, strict=True)
        return f"<ShellFit: {', '.join(f'{n} = {v:.4g} ± {e:.2g}' for n, v, e in pairs)}>"


@dataclass(frozen=True, eq=False, repr=False)
class ModelFit(Frozen):
    """The fit of one to four shells.

    shells: in the order of the standards. Each repeats what is common: ΔE0, S0², the range, the
        R-factor and the warnings.
    variables: the names of what was free. correlation: of those, in that order.
    correlated: the pairs of them that are strongly correlated, the strongest first, each as two
        names and the coefficient.
    supported: whether the data support the last shell; None for one shell.
    warnings: what is suspect.
    """

    shells: tuple[ShellFit, ...]
    variables: tuple[str, ...]
    correlation: Floats
    correlated: tuple[tuple[str, str, float], ...]
    supported: bool | None
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        shells = (f"r = {shell.r:.4g} ± {shell.r_error:.2g}" for shell in self.shells)
        return f"<ModelFit: {', '.join(shells)}>"


def numbers_of(fit: ShellFit) -> tuple[Floats, Floats]:
    """The values of the `PARAMETERS`, and their errors."""
    values, errors = ([getattr(fit, name + end) for name in PARAMETERS] for end in ("", "_error"))
    return np.array(values), np.array(errors)


def details_of(fit: ShellFit) -> Details:
    return fit._details  # noqa: SLF001


def precision_of_n(fit: ShellFit) -> float:
    """The error of N without those of an assumed S0² and of the theory, for comparing spectra."""
    return 0.0 if fit.n is None else float(details_of(fit).errors.whole[0])


def fitted_curve(fit: ModelFit, paths: tuple[FeffPath, ...]) -> Curve:
    """χ(k) of the fitted shells alone, over the whole of the paths' range."""
    k = np.arange(0, min(path.k[-1] for path in paths) + 1e-6, _K_STEP)
    chi = np.zeros(len(k))
    for shell, path in zip(fit.shells, paths, strict=True):
        numbers = shell.amplitude, shell.r - path.distance, shell.sigma2, shell.delta_e0
        chi += standard_of(path).wave(k, np.array([*numbers, shell.c3 or 0.0])).imag
    return Curve(tuple(k), tuple(chi), " + ".join(path.name for path in paths))
