"""Fit one shell to Re ρ and Im ρ over a range of r, with the extraction's own window.

A plain least-squares fit shows how large the further shells are. The second one is weighted by
them and by the errors of χ, which keeps both out of the numbers as far as can be.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...errors import ViperError
from ...feff_path import FeffPath
from ...notes import Kind, Note, Severity
from ...numerics.threads import one_thread
from ...numerics.transform import Window, make_window, waves
from ...results.extraction import Extraction, Frozen, workings_of
from ...settings import Curve, Settings
from ...units import Complexes, Floats, Mask
from .absolute import absolute_r_error, number_of, s02_in_force
from .errors import errors_of, of_chi, of_further_shells, whitener
from .standards import MeasuredStandard, Standard, standard_of
from .verdict import advice_on, on_thickness, warnings_on

PARAMETERS = ("amplitude", "r", "sigma2", "delta_e0")
_SCALES = np.array([0.1, 0.01, 0.001, 1.0])  # changes that matter about equally
_STEP = 1e-5  # of those, for the derivatives
_BELOW, _ABOVE = 6.5, 5.0  # the automatic range about the peak, over Δk
_MOST_STEPS, _SETTLED = 40, 0.003  # the last step is below this share of _SCALES
_K_STEP = 0.05  # Å⁻¹
_SHORTEST = 0.5  # Å: the least R that may be fixed
_SPARE = 1.0  # independent points that the parameters must leave
_TRIED_DR, _TRIED_E0 = np.linspace(-0.3, 0.3, 25), np.array([-8.0, 0.0, 8.0])


@dataclass(frozen=True, eq=False)
class Curves:
    """For the window. `data` and `fit` are ρ; `error` is that of Re ρ or Im ρ, at `r`."""

    window: Window
    chi: Floats
    data: Complexes
    fit: Complexes
    r: Floats
    error: Floats


@dataclass(frozen=True, eq=False, repr=False)
class ShellFit(Frozen):
    """The four numbers of one shell, with 1σ errors. A fixed one has the error 0.

    amplitude: S0²·N over the path's degeneracy. r, sigma2: in Å and Å². delta_e0: in eV.
    n, n_error: the number of neighbours for `s02`, and its error with that of S0², `s02_error`.
    r_absolute_error: the error of R with that of the theory. These five are None if `relative`.
    relative: the standard was a spectrum, so `amplitude` is a ratio, and the others differences.
    correlation: of the four, in that order.
    parts: the four errors from "mu0", "denominator", "noise", "standard", "shells" and "misfit".
    r_factor: the squared misfit over the squared data, from `rmin` to `rmax`.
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
    _advice: str
    _curves: Curves
    n: float | None = None
    n_error: float | None = None
    s02: float | None = None
    s02_error: float | None = None
    r_absolute_error: float | None = None

    def __repr__(self) -> str:
        values, errors = numbers_of(self)
        pairs = zip(PARAMETERS, values, errors, strict=True)
        return f"<ShellFit: {', '.join(f'{n} = {v:.4g} ± {e:.2g}' for n, v, e in pairs)}>"


def numbers_of(fit: ShellFit) -> tuple[Floats, Floats]:
    """The four values, and their errors."""
    values, errors = ([getattr(fit, name + end) for name in PARAMETERS] for end in ("", "_error"))
    return np.array(values), np.array(errors)


def precision_of_n(fit: ShellFit) -> float:
    """The error of N without that of S0², for comparing spectra."""
    return abs(fit.n * fit.amplitude_error / fit.amplitude) if fit.n else 0.0


def fitted_curve(fit: ShellFit, path: FeffPath) -> Curve:
    """χ(k) of the fitted shell alone, over the whole of the path's range."""
    k = np.arange(0, path.k[-1] + 1e-6, _K_STEP)
    parameters = numbers_of(fit)[0] - (0, path.distance, 0, 0)
    return Curve(tuple(k), tuple(standard_of(path).wave(k, parameters).imag), path.name)


def details_of(fit: ShellFit) -> tuple[Curves, str]:
    """The curves and the advice, for code inside the package."""
    return fit._curves, fit._advice  # noqa: SLF001


@one_thread
def fit_to(result: Extraction, source: FeffPath | Extraction, settings: Settings) -> ShellFit:
    """`settings` give the range and the fixed values."""
    standard = standard_of(source)
    standard.require_edge_of(result)
    window, notes = _common_window(result, standard)
    transform, k = window.transform, result.k
    # About the standard's own peak, so that the range stays put while µ0 is tuned.
    rmin, rmax = range_about(standard.peak(k, transform), window.kmax - window.kmin, settings)
    given = [getattr(settings, f"shell_{name}") for name in PARAMETERS]
    free = np.array([value is None for value in given])
    points = 2 * (window.kmax - window.kmin) * (rmax - rmin) / math.pi
    if points < free.sum() + _SPARE:
        raise ViperError(
            f"The range holds too few independent points: 2·Δk·Δr/π is {max(points, 0):.1f} for "
            f"k = {window.kmin:g}–{window.kmax:g} Å⁻¹ and r = {rmin:g}–{rmax:g} Å, and "
            f"{free.sum()} parameters need {free.sum() + _SPARE:g}. Widen a range, or fix one."
        )
    if standard.distance and settings.shell_r is not None and settings.shell_r < _SHORTEST:
        raise ViperError(
            f"R is fixed at {settings.shell_r:g} Å. Against a path it is the whole distance, not a "
            "difference. Raise it, or set it free."
        )
    origin = np.array([0, standard.distance, 0, 0])
    start = np.where(free, standard.start, np.array(given, float) - origin)

    r = np.linspace(rmin, rmax, 4 + int(1.5 * points))
    rows, seen = waves(r, k) * transform.weight, np.flatnonzero(transform.weight)
    data, rho = rows @ result.chi, transform(result.chi)

    def chi_of(parameters: Floats) -> Floats:
        return np.where(transform.weight > 0, standard.wave(k, parameters).imag, 0)

    plain = _Problem(standard, k[seen], rows[:, seen], data, free)
    first = plain.solved(plain.nearest(start))
    parts = of_chi(result, rows, standard.spread(k, first, rows))
    band = np.diag(sum(parts.values()))
    parts["shells"] = of_further_shells(k, transform, rows, rmax, rho - transform(chi_of(first)))
    white = whitener(parts, data, points)
    best = replace(plain, rows=white @ plain.rows, data=white @ data).solved(first)

    model = chi_of(best)
    residual = data - rows @ model
    errors = errors_of(parts, white, rows, plain.linearised(best)[1], residual, free)
    r_factor = float(residual @ residual / (data @ data))
    excess = float(residual @ residual / (band.sum() + 1e-300))
    band = np.sqrt(np.mean(np.split(band, 2), axis=0))
    fit = ShellFit(
        *(best + origin).tolist(),
        *errors.whole.tolist(),  # type: ignore[misc]
        correlation=errors.correlation,
        parts=errors.parts,
        relative=isinstance(standard, MeasuredStandard),
        rmin=rmin,
        rmax=rmax,
        independent_points=points,
        r_factor=r_factor,
        warnings=notes + warnings_on(best, errors, r_factor, excess, standard),
        _advice=advice_on(errors),
        _curves=Curves(window, model, rho, transform(model), r, band),
    )
    return _with_absolute(fit, result, source, settings) if isinstance(source, FeffPath) else fit


def _with_absolute(
    fit: ShellFit, result: Extraction, path: FeffPath, settings: Settings
) -> ShellFit:
    product = fit.amplitude * path.degeneracy, fit.amplitude_error * path.degeneracy
    (n, n_error), (s02, s02_error) = number_of(*product, settings), s02_in_force(settings)
    fit = replace(fit, n=n, n_error=n_error, s02=s02, s02_error=s02_error)
    warnings = fit.warnings + on_thickness(result)
    return replace(fit, r_absolute_error=absolute_r_error(fit.r_error), warnings=warnings)


def _common_window(result: Extraction, standard: Standard) -> tuple[Window, tuple[str, ...]]:
    workings = workings_of(result)
    if workings.window.kmax <= standard.end + 1e-6:
        return workings.window, ()
    ends = f"{standard.name} ends at k = {standard.end:.2f} Å⁻¹"
    if not isinstance(standard, MeasuredStandard):
        raise ViperError(
            f"The path {ends}, before the transform does. If the file is cut short, copy it "
            "again; otherwise lower kmax."
        )
    if standard.end < workings.window.kmin + 2:
        raise ViperError(f"{ends}, so the two spectra share too little of the transform's range.")
    kmin = workings.window.kmin if "kmin" in workings.measured.stored_edge else result.settings.kmin
    shorter = make_window(
        workings.parts.mesh, replace(result.settings, kmin=kmin, kmax=standard.end)
    )
    return shorter, (Note(f"{ends}, so the fit stops there.", Kind.FIT, Severity.NEWS),)


def range_about(
    peak: float, span: float, settings: Settings, above: float = _ABOVE
) -> tuple[float, float]:
    """The r-range of the settings, completed about a `peak` that a k-range of `span` gives."""
    rmin, rmax = settings.shell_rmin, settings.shell_rmax
    return (
        round(max(peak - _BELOW / span, 0.5), 2) if rmin is None else rmin,
        round(peak + above / span, 2) if rmax is None else rmax,
    )


@dataclass(frozen=True, eq=False)
class _Problem:
    """Make `rows` @ Im(wave) like `data`, by the parameters that are `free`."""

    standard: Standard
    k: Floats
    rows: Floats
    data: Floats
    free: Mask

    def linearised(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The residual, and the derivative of the model by each free parameter, a column each."""
        steps = np.diag(_STEP * _SCALES)[self.free]
        near = np.vstack((parameters, parameters + steps)).T[..., None]
        with np.errstate(all="ignore"):  # a wild step is taken back
            models = self.standard.wave(self.k, near).imag @ self.rows.T
            return self.data - models[0], (models[1:] - models[0]).T / steps.sum(1)

    def nearest(self, start: Floats) -> Floats:
        """The best of a coarse grid of ΔR and ΔE0. The misfit has a minimum for each turn."""
        dr = _TRIED_DR if self.free[1] else np.zeros(1)
        starts = start + np.outer(_TRIED_E0 * self.free[3], [0, 0, 0, 1])
        waves = self.standard.wave(self.k, starts.T[..., None])
        models = (waves[:, None] * np.exp(2j * np.outer(dr, self.k))).imag @ self.rows.T
        overlap, power = models @ self.data, np.vecdot(models, models) + 1e-300
        merit = overlap / np.sqrt(power) * (1 - dr**2)
        row, column = np.unravel_index(merit.argmax(), merit.shape)
        factor = overlap[row, column] / power[row, column] if self.free[0] else 1.0
        return starts[row] * (factor, 1, 1, 1) + (0, dr[column], 0, 0)

    def solved(self, parameters: Floats) -> Floats:
        """By Gauss–Newton steps, each halved until it lowers the misfit."""
        move, least, scales = np.zeros(4), math.inf, _SCALES[self.free]
        for _ in range(_MOST_STEPS):
            residual, slopes = self.linearised(parameters + move)
            if (misfit := math.hypot(*residual)) < least and np.isfinite(slopes).all():
                parameters, least = parameters + move, misfit
                move[self.free] = np.linalg.lstsq(slopes * scales, residual)[0] * scales
            else:
                move /= 2
            if np.all(np.abs(move) < _SETTLED * _SCALES):
                return parameters + move
        return parameters
