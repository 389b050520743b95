"""First-shell fits, against a standard that may be a file."""

import os
from dataclasses import replace
from functools import lru_cache

from ..engine.diagnostics.shell.fitting import ShellFit, fit_to
from ..engine.errors import ViperError
from ..engine.feff_path import FeffPath
from ..engine.pipeline import extract
from ..engine.results.extraction import Extraction, workings_of
from ..engine.settings import Settings
from ..engine.spectrum import Spectrum
from ..formats.reading.files import read_path
from ..formats.writing.project import Entry


def fit_shell(
    result: Extraction,
    standard: str | os.PathLike[str] | Extraction,
    *,
    rmin: float | None = None,
    rmax: float | None = None,
    amplitude: float | None = None,
    r: float | None = None,
    sigma2: float | None = None,
    delta_e0: float | None = None,
) -> ShellFit:
    """Fit one shell to ρ(r), against a FEFF path file or another extraction.

    The k-range, window and k-weight are those of `result`. A parameter that is given is fixed.
    What is left out follows the `shell_…` fields of its settings: by default the r-range is
    automatic and all four are free.
    """
    workings_of(result)
    if not isinstance(standard, str | os.PathLike | Extraction):
        raise ViperError(
            "The standard must be the path of a FEFF path file or the result of extract(), not a "
            f"{type(standard).__name__}."
        )
    given = dict(rmin=rmin, rmax=rmax, amplitude=amplitude, r=r, sigma2=sigma2, delta_e0=delta_e0)  # noqa: C408
    changes = {f"shell_{name}": value for name, value in given.items() if value is not None}
    source = standard if isinstance(standard, Extraction) else read_path(standard)
    return fit_to(result, source, replace(result.settings, **changes))  # type: ignore[arg-type]


def source_of(standard: FeffPath | Entry | None) -> FeffPath | Extraction:
    """What an entry's standard gives to the fit."""
    if standard is None:
        raise ViperError("Choose a standard: a FEFF path file, or another spectrum of this edge.")
    if isinstance(standard, FeffPath):
        return standard
    return _extracted(standard.name, standard.spectrum, standard.settings)


@lru_cache(maxsize=2)  # asked at every frame of a drag, and for every spectrum of a series
def _extracted(name: str, spectrum: Spectrum, settings: Settings) -> Extraction:
    try:
        return extract(replace(spectrum, name=name), settings)
    except ViperError as error:
        raise ViperError(f"The standard {name} has no χ(k). {error}") from None
