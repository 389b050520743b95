"""Fit one to four shells, with the extraction's own window. This module leads the way."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import ViperError
from ...notes import Kind, Note, Severity
from ...numerics.threads import one_thread
from ...numerics.transform import Window, make_window
from ...results.extraction import Extraction, workings_of
from ...settings import Settings
from . import verdict
from .absolute import absolute_errors, s02_in_force, s02_share_of_further
from .alternatives import skew_in, support_of_last
from .feff_path import FeffPath
from .model import Constraints, ShellModel, model_of
from .parameters import S02, parameters_of
from .results import PARAMETERS, Curves, Details, ModelFit, ShellFit, details_of
from .solution import Range, Solution, solve
from .standards import AMPLITUDE, C3, DELTA_R, MeasuredStandard, Standard, standard_of

Source = FeffPath | ShellModel | Extraction

_BELOW, _ABOVE = 6.5, 5.0  # the automatic range about the peaks, over Δk
_LOWEST = 0.5  # Å: where an automatic range starts at the earliest
_SPARE = 1.0  # independent points that the parameters must leave


def fit_to(result: Extraction, source: FeffPath | Extraction, settings: Settings) -> ShellFit:
    """One shell."""
    return fit_model(result, source, settings).shells[0]


@one_thread
def fit_model(result: Extraction, source: Source, settings: Settings) -> ModelFit:
    """`settings` give the range, the common numbers, and the fixed values of the first shell."""
    paths: tuple[FeffPath, ...] = ()
    constraints: tuple[Constraints, ...] = (Constraints(),)
    if isinstance(source, Extraction):
        standards, relative = [standard_of(source)], True
        settings = replace(settings, shell_n=None)  # a ratio of amplitudes knows no N
    else:
        model = model_of(source)
        paths, constraints = model.paths, model.constraints
        standards, relative = [standard_of(path) for path in paths], False
    for standard in standards:
        standard.require_edge_of(result)
    window, notes = _common_window(result, min(standards, key=lambda standard: standard.end))
    # About the standards' own peaks, so that the range stays put while µ0 is tuned.
    peaks = [standard.peak(result.k, window.transform) for standard in standards]
    within = Range(window, *range_about(peaks, window.kmax - window.kmin, settings))
    parameters = parameters_of(standards, constraints, settings)
    _require_points(within, len(parameters.names))
    solution, curves = solve(result, standards, parameters, within)

    spare = within.points - len(parameters.names)
    support = support_of_last(solution, constraints, settings, spare)
    notes += verdict.warnings_on(solution, support)
    if spare >= _SPARE + 1 and not settings.shell_third_cumulant:
        notes += verdict.on_skew(skew_in(solution, constraints, settings), relative)
    if not relative:
        notes += verdict.on_paths(paths) + verdict.on_thickness(result)
    shells = (_shell(at, solution, curves, within, notes, settings) for at in range(len(peaks)))
    return ModelFit(
        tuple(shells),
        parameters.names,
        solution.errors.correlation,
        verdict.strong_correlations(solution),
        None if support is None else support.holds,
        notes,
    )


def range_about(
    peaks: Sequence[float], span: float, settings: Settings, above: float = _ABOVE
) -> tuple[float, float]:
    """The r-range of the settings, completed about the `peaks` that a k-range of `span` gives."""
    rmin, rmax = settings.shell_rmin, settings.shell_rmax
    return (
        round(max(min(peaks) - _BELOW / span, _LOWEST), 2) if rmin is None else rmin,
        round(max(peaks) + above / span, 2) if rmax is None else rmax,
    )


def _require_points(within: Range, variables: int) -> None:
    if within.points < variables + _SPARE:
        window = within.window
        raise ViperError(
            "The range holds too few independent points: 2·Δk·Δr/π is "
            f"{max(within.points, 0):.1f} for k = {window.kmin:g}–{window.kmax:g} Å⁻¹ and "
            f"r = {within.rmin:g}–{within.rmax:g} Å, and {variables} parameters need "
            f"{variables + _SPARE:g}. Widen a range, or fix one."
        )


def _shell(
    index: int,
    solution: Solution,
    curves: Curves,
    within: Range,
    warnings: tuple[str, ...],
    settings: Settings,
) -> ShellFit:
    standard, errors = solution.plain.standards[index], solution.errors_of_shell(index)
    values = solution.numbers[index].copy()
    values[DELTA_R] += standard.distance
    four = slice(len(PARAMETERS))
    skewed = solution.plain.parameters.varies(index, C3)
    fit = ShellFit(
        *values[four].tolist(),
        *errors.whole[four].tolist(),  # type: ignore[misc]
        correlation=errors.correlation[four, four],
        parts={name: part[four] for name, part in errors.parts.items()},
        relative=isinstance(standard, MeasuredStandard),
        rmin=within.rmin,
        rmax=within.rmax,
        independent_points=within.points,
        r_factor=solution.r_factor,
        warnings=warnings,
        _details=Details(curves, verdict.advice_on(solution), values, errors),
        c3=float(values[C3]) if skewed else None,
        c3_error=float(errors.whole[C3]) if skewed else None,
    )
    return fit if fit.relative else _with_n(fit, index, solution, settings)


def _with_n(fit: ShellFit, index: int, solution: Solution, settings: Settings) -> ShellFit:
    """With N in place of the amplitude in its details, and with the absolute errors."""
    parameters, degeneracy = solution.plain.parameters, solution.plain.standards[index].degeneracy
    s02, s02_error = s02_in_force(settings)
    s02_share, s02_slopes = s02_error / s02, np.zeros(len(parameters.names))
    if S02 in parameters.names:  # the fit's error of it is then part of the precision
        at = parameters.names.index(S02)
        s02, s02_slopes[at] = float(solution.variables[at]), 1.0
        s02_share = s02_share_of_further(solution)
        s02_error = math.hypot(solution.errors.whole[at], s02 * s02_share)

    fixed, slopes = parameters.fixed_n[index], parameters.matrix[index].copy()
    n = fit.amplitude * degeneracy / s02 if fixed is None else fixed
    n_slopes = (degeneracy * slopes[AMPLITUDE] - n * s02_slopes) / s02
    slopes[AMPLITUDE] = n_slopes if fixed is None else 0.0
    errors, details = solution.errors.mapped(slopes), details_of(fit)
    n_error, r_error = absolute_errors(solution, index, n, errors, s02_share)
    return replace(
        fit,
        _details=details._replace(values=np.array([n, *details.values[1:]]), errors=errors),
        n=n,
        n_error=n_error if fixed is None else 0.0,
        s02=s02,
        s02_error=s02_error,
        r_absolute_error=r_error,
    )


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
