"""First-shell fits, against a standard that may be a file or an element."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from ..engine.analysis.shells.fitting import ShellFit, fit_to
from ..engine.analysis.shells.neighbours import Neighbour, distance_to_renew
from ..engine.errors import ViperError
from ..engine.feff_path import FeffPath
from ..engine.pipeline import extract
from ..engine.results.extraction import Extraction, workings_of
from ..engine.settings import Settings
from ..engine.spectrum import Spectrum
from ..formats.reading.files import read_path
from ..formats.writing.project import Entry
from .feff.search import finished, path_for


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
) -> ShellFit:
    """Fit one shell to Re ρ(r) and Im ρ(r), with the correlated error of χ.

    Against a path, the model is the EXAFS equation,

        χ(k) = N·S0²·f(k)/(k·R²) · exp(−2R/λ − 2σ²k²) · sin(2kR + φ(k)),

    with k counted from E0 + ΔE0, in its form for a complex momentum. The k-range, window and
    k-weight are those of `result`. What is left out follows the `shell_…` fields of its settings.

    Parameters
    ----------
    result : Extraction
        The spectrum to fit.
    standard : Neighbour, path or Extraction
        The neighbouring element, whose path FEFF computes in a few seconds and keeps in a cache;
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
    given = dict(rmin=rmin, rmax=rmax, amplitude=amplitude, r=r, sigma2=sigma2, delta_e0=delta_e0)  # noqa: C408
    if s02 is not None:
        given |= {"s02": s02, "s02_error": result.settings.shell_s02_error or 0.0}
    changes = {f"shell_{name}": value for name, value in given.items() if value is not None}
    settings = replace(result.settings, **changes)  # type: ignore[arg-type]
    if isinstance(standard, Neighbour):
        return fit_to(result, finished(path_for(result, standard, settings)), settings)
    source = standard if isinstance(standard, Extraction) else read_path(standard)
    return fit_to(result, source, settings)


def fit_with(standard: FeffPath | Entry | None, result: Extraction) -> ShellFit:
    """With an entry's standard. A computed path that R has left is computed again, if it can be."""
    fit = fit_to(result, source_of(standard), result.settings)
    if isinstance(standard, FeffPath) and (distance := distance_to_renew(standard, fit)):
        with suppress(ViperError):
            return fit_shell(result, Neighbour(standard.neighbour, distance))
    return fit


def source_of(standard: FeffPath | Entry | None) -> FeffPath | Extraction:
    """What an entry's standard gives to the fit."""
    if standard is None:
        raise ViperError("Choose the neighbour, a FEFF path file or another spectrum to fit with.")
    if isinstance(standard, FeffPath):
        return standard
    return _extracted(standard.name, standard.spectrum, standard.settings)


@lru_cache(maxsize=2)  # asked at every frame of a drag, and for every spectrum of a series
def _extracted(name: str, spectrum: Spectrum, settings: Settings) -> Extraction:
    try:
        return extract(replace(spectrum, name=name), settings)
    except ViperError as error:
        raise ViperError(f"The standard {name} has no χ(k). {error}") from None
