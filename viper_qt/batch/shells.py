"""Fits of shells, against standards that may be files or elements."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ..engine.analysis.shells.fitting import Source, fit_model
from ..engine.analysis.shells.model import Constraint, Constraints, ShellModel, check, model_of
from ..engine.analysis.shells.neighbours import Neighbour, needs_new_paths, wanted_for
from ..engine.analysis.shells.results import ModelFit, ShellFit
from ..engine.errors import ViperError
from ..engine.pipeline import extract
from ..engine.results.extraction import Extraction, workings_of
from ..engine.settings import Settings
from ..engine.spectrum import Spectrum
from ..formats.reading.files import read_path
from ..formats.writing.project import Entry, Standard
from .feff.search import model_for
from .feff.steps import Steps, finished


def fit_shell(
    result: Extraction,
    standard: str | os.PathLike[str] | Extraction | Neighbour,
    *,
    rmin: float | None = None,
    rmax: float | None = None,
    amplitude: float | None = None,
    r: float | None = None,
    sigma2: float | None = None,
    delta_e0: float | None = None,
    s02: float | None = None,
    third_cumulant: bool | None = None,
) -> ShellFit:
    """Fit one shell to Re ρ(r) and Im ρ(r), with the correlated error of χ.

    Against a path, the model is the EXAFS equation,

        χ(k) = N·S0²·f(k)/(k·R²) · exp(−2R/λ − 2σ²k²) · sin(2kR − (4/3)·C₃k³ + φ(k)),

    with k counted from E0 + ΔE0, in its form for a complex momentum. The k-range, window and
    k-weight are those of `result`. What is left out follows the `shell_…` fields of its settings.

    Parameters
    ----------
    result : Extraction
        The spectrum to fit.
    standard : Neighbour, path or Extraction
        The neighbouring element, whose path FEFF computes in a second or two and keeps in a cache;
        a FEFF path file; or another spectrum of the same edge.
    rmin, rmax : float, optional
        The range of the fit, in Å. By default it lies about the standard's peak.
    amplitude, r, sigma2, delta_e0 : float, optional
        A value that is given is fixed. `amplitude` is N·S0² over the path's degeneracy, which is
        1 for a `Neighbour`; the others are in Å, Å² and eV. Against a spectrum, `amplitude` is a
        ratio, and the others are differences.
    s02 : float, optional
        S0², for the number of neighbours. It is taken as exact, unless the settings give
        `shell_s02_error`. By default 0.75 ± 0.15 is assumed.
    third_cumulant : bool, optional
        Whether to fit C₃, for a skewed distribution of distances. It is 0 otherwise. The result
        then has `c3` and `c3_error`, in Å³.

    Returns
    -------
    ShellFit
        It has the four values under the names above, and `n`. Each has its 1σ error, such as
        `r_error`, by which spectra are compared. Only `n_error` includes more, the uncertainty of
        S0²; `r_absolute_error` includes that of the theory. `warnings` names what is suspect.

    Raises
    ------
    ViperError
        If the standard is of another edge, the range holds too few independent points, or FEFF
        is missing or fails.

    See Also
    --------
    fit_shells : Up to four shells at once.

    Examples
    --------
    >>> result = viper_qt.extract(viper_qt.read("copper.dat")[0])
    >>> fit = viper_qt.fit_shell(result, "feff0001.dat", s02=0.9)
    >>> round(fit.n), round(fit.r, 2)
    (6, 2.42)
    """
    workings_of(result)
    if not isinstance(standard, str | os.PathLike | Extraction | Neighbour):
        raise ViperError(
            "The standard must be a Neighbour, the path of a FEFF path file or the result of "
            f"extract(), not a {type(standard).__name__}."
        )
    fixed = {"amplitude": amplitude, "r": r, "sigma2": sigma2, "delta_e0": delta_e0}
    settings = _settings(result, s02, rmin=rmin, rmax=rmax, third_cumulant=third_cumulant, **fixed)
    if isinstance(standard, Extraction):
        return fit_model(result, standard, settings).shells[0]
    return _fitted(result, [standard], (Constraints(),), settings).shells[0]


def fit_shells(
    result: Extraction,
    standards: Sequence[str | os.PathLike[str] | Neighbour],
    *,
    rmin: float | None = None,
    rmax: float | None = None,
    n: Sequence[Constraint] | None = None,
    r: Sequence[Constraint] | None = None,
    sigma2: Sequence[Constraint] | None = None,
    delta_e0: float | None = None,
    s02: float | None = None,
    third_cumulant: bool | None = None,
) -> ModelFit:
    """Fit the sum of one to four shells, each as in `fit_shell`, with a common ΔE0 and S0².

    The model has single scattering only. What is left out follows the `shell_…` fields of the
    settings of `result`; those that fix a number apply to the first shell.

    Parameters
    ----------
    result : Extraction
        The spectrum to fit.
    standards : sequence of Neighbour or path
        For each shell, an element with a rough distance, or a FEFF path file.
    rmin, rmax : float, optional
        The range of the fit, in Å. By default it spans the standards' peaks.
    n, r, sigma2 : sequence of float, Tie or None, optional
        One item for each shell. None leaves that number free, a value in Å or Å² fixes it, and a
        `Tie` makes it a multiple of another shell's.
    delta_e0 : float, optional
        Fixes ΔE0, in eV.
    s02 : float, optional
        S0², as in `fit_shell`. If it is not given and an N is fixed, S0² is fitted.
    third_cumulant : bool, optional
        Whether to fit C₃ of the first shell.

    Returns
    -------
    ModelFit
        - `shells`: for each standard, a result like that of `fit_shell`. The absolute errors of a
          further shell allow for the multiple scattering and the shells that overlap it.
        - `variables` and `correlation`: the names of the free numbers, and their correlations.
        - `correlated`: the strongly correlated pairs, each as two names and the coefficient.
        - `supported`: whether the data support the last shell; None if there is only one.
        - `warnings`: what is suspect.

    Raises
    ------
    ViperError
        As `fit_shell` does, and if a further shell has no distance or a tie leads nowhere.

    Examples
    --------
    >>> result = viper_qt.extract(viper_qt.read("copper.dat")[0])
    >>> fit = viper_qt.fit_shells(result, ["feff0001.dat"], n=[6])
    >>> round(fit.shells[0].s02, 1)
    0.9
    """
    workings_of(result)
    standards = _one_for_each(standards, "standards")
    for standard in standards:
        if not isinstance(standard, str | os.PathLike | Neighbour):
            raise ViperError(
                "Each standard must be a Neighbour or the path of a FEFF path file, not a "
                f"{type(standard).__name__}. To fit with a spectrum, use fit_shell()."
            )
    columns = [
        [None] * len(standards) if given is None else _one_for_each(given, name, len(standards))
        for name, given in (("n", n), ("r", r), ("sigma2", sigma2))
    ]
    constraints = tuple(Constraints(*row) for row in zip(*columns, strict=True))
    check(constraints)
    common = {"delta_e0": delta_e0, "third_cumulant": third_cumulant}
    settings = _settings(result, s02, rmin=rmin, rmax=rmax, **common)
    return _fitted(result, standards, constraints, settings)


def _one_for_each(given: Any, name: str, count: int | None = None) -> list[Any]:
    if isinstance(given, str | bytes) or not hasattr(given, "__iter__"):
        raise ViperError(f"{name} must be a list with one item for each shell.")
    items = list(given)
    if count not in (None, len(items)):
        raise ViperError(f"{name} must have one item for each of {count} shells, not {len(items)}.")
    return items


def _settings(result: Extraction, s02: float | None, **given: Any) -> Settings:
    if s02 is not None:
        given |= {"s02": s02, "s02_error": result.settings.shell_s02_error or 0.0}
    changes = {f"shell_{name}": value for name, value in given.items() if value is not None}
    return replace(result.settings, **changes)


def _fitted(
    result: Extraction,
    standards: Sequence[str | os.PathLike[str] | Neighbour],
    constraints: tuple[Constraints, ...],
    settings: Settings,
) -> ModelFit:
    wanted = [one if isinstance(one, Neighbour) else read_path(one) for one in standards]
    return fit_model(result, finished(model_for(result, wanted, constraints, settings)), settings)


def fit_with(standard: Standard | None, result: Extraction) -> ModelFit:
    """With an entry's standard. Computed paths that R has left are computed again, if possible."""
    return finished(fitting_with(standard, result))


def fitting_with(standard: Standard | None, result: Extraction) -> Steps[ModelFit]:
    """The same, in steps that can be cancelled while FEFF runs."""
    source, settings = source_of(standard), result.settings
    fit = fit_model(result, source, settings)
    if not isinstance(source, Extraction) and needs_new_paths(model := model_of(source), fit):
        with suppress(ViperError):
            new = yield from model_for(result, wanted_for(model, fit), model.constraints, settings)
            return fit_model(result, new, settings)
    return fit


def source_of(standard: Standard | None) -> Source:
    """What an entry's standard gives to the fit."""
    if standard is None:
        raise ViperError("Choose the neighbour, a FEFF path file or another spectrum to fit with.")
    if isinstance(standard, Entry):
        return _extracted(standard.name, standard.spectrum, standard.settings)
    return standard


def names_in(standard: Standard | None) -> tuple[str, ...]:
    """What each shell is fitted with."""
    if isinstance(standard, ShellModel):
        return tuple(path.name for path in standard.paths)
    return () if standard is None else (standard.name,)


@lru_cache(maxsize=2)  # asked at every frame of a drag, and for every spectrum of a series
def _extracted(name: str, spectrum: Spectrum, settings: Settings) -> Extraction:
    try:
        return extract(replace(spectrum, name=name), settings)
    except ViperError as error:
        raise ViperError(f"The standard {name} has no χ(k). {error}") from None
