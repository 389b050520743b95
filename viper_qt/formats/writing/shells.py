"""Fits of shells as CSV, with a row for each shell of each spectrum.

A version only adds columns at the end, and a fit of one shell keeps its one row.
"""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...engine.analysis.shells.errors import PARTS
from ...engine.analysis.shells.results import PARAMETERS, ModelFit
from .header import spreadsheet_cell

FORMAT = 3
_NUMBERS = (
    *(name + end for name in PARAMETERS for end in ("", "_error")),
    *("r_factor", "rmin", "rmax", "independent_points"),
)
_SHARES = {f"{name}_error_{part}": (name, part) for name in PARAMETERS for part in PARTS}
_ABSOLUTE = ("n", "n_error", "s02", "s02_error", "r_absolute_error")  # since version 2
_SKEW = ("c3", "c3_error")  # since version 3, as is `_MODEL`
_MODEL = ("shell", "shells", "supported", "correlated")
_FIRST = ("name", "source", "standard", *_NUMBERS)
_COLUMNS = (*_FIRST, *_SHARES, "warnings", "error", "format", *_ABSOLUTE, *_SKEW, *_MODEL)
MARK = ",".join(_FIRST)  # how these files begin


class FittedSpectrum(NamedTuple):
    """`fit` is None if there is an `error`. `warnings` are those of the extraction.

    standards: the name of what each shell was fitted with.
    """

    name: str
    source: str
    standards: tuple[str, ...] = ()
    fit: ModelFit | None = None
    warnings: tuple[str, ...] = ()
    error: str = ""


def shells_csv(spectra: Iterable[FittedSpectrum]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for spectrum in spectra:
        warnings = (spectrum.fit.warnings if spectrum.fit else ()) + spectrum.warnings
        texts = {
            "name": spectrum.name,
            "source": spectrum.source,
            "warnings": " ".join(warnings),
            "error": spectrum.error,
        }
        common = {column: spreadsheet_cell(value) for column, value in texts.items()}
        rows = _rows(spectrum.fit, spectrum.standards) if spectrum.fit else [{}]
        writer.writerows({**common, "format": FORMAT, **row} for row in rows)
    return text.getvalue()


def _rows(fit: ModelFit, standards: tuple[str, ...]) -> Iterator[dict[str, str]]:
    count = len(fit.shells)
    correlated = "; ".join(f"{one} {other} {value:+.2f}" for one, other, value in fit.correlated)
    for number, (shell, standard) in enumerate(zip(fit.shells, standards, strict=True), 1):
        values = {name: getattr(shell, name) for name in (*_NUMBERS, *_ABSOLUTE, *_SKEW)}
        for column, (name, part) in _SHARES.items():
            values[column] = shell.parts[part][PARAMETERS.index(name)]
        values |= {"shell": number, "shells": count}
        row = {column: f"{value:.7g}" for column, value in values.items() if value is not None}
        if fit.supported is not None and number == count:
            row["supported"] = "yes" if fit.supported else "no"
        yield row | {"standard": spreadsheet_cell(standard), "correlated": correlated}
