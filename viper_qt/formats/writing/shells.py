"""First-shell fits as CSV, with a row for each spectrum."""

import csv
import io
from collections.abc import Iterable
from typing import NamedTuple

from ...engine.analysis.shells.errors import PARTS
from ...engine.analysis.shells.results import PARAMETERS, ShellFit
from .header import spreadsheet_cell

FORMAT = 2
_NUMBERS = (
    *(name + end for name in PARAMETERS for end in ("", "_error")),
    *("r_factor", "rmin", "rmax", "independent_points"),
)
_SHARES = [(name, part) for name in PARAMETERS for part in PARTS]
_ABSOLUTE = ("n", "n_error", "s02", "s02_error", "r_absolute_error")
MARK = ",".join(("name", "source", "standard", *_NUMBERS))  # how these files begin


class ShellRow(NamedTuple):
    """`fit` is None if there is an `error`. `warnings` are those of the extraction."""

    name: str
    source: str
    standard: str = ""
    fit: ShellFit | None = None
    warnings: tuple[str, ...] = ()
    error: str = ""


def shells_csv(rows: Iterable[ShellRow]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    shares = (f"{name}_error_{part}" for name, part in _SHARES)
    writer.writerow([*MARK.split(","), *shares, "warnings", "error", "format", *_ABSOLUTE])
    for row in rows:
        cells, warnings = [""] * (len(_NUMBERS) + len(_SHARES)), row.warnings
        if (fit := row.fit) is not None:
            numbers = [getattr(fit, name) for name in _NUMBERS]
            numbers += [fit.parts[part][PARAMETERS.index(name)] for name, part in _SHARES]
            cells, warnings = [*map(_cell, numbers)], fit.warnings + warnings
        texts = map(spreadsheet_cell, (" ".join(warnings), row.error))
        names = map(spreadsheet_cell, (row.name, row.source, row.standard))
        absolute = (_cell(getattr(fit, name, None)) for name in _ABSOLUTE)
        writer.writerow([*names, *cells, *texts, FORMAT, *absolute])
    return text.getvalue()


def _cell(number: float | None) -> str:
    return "" if number is None else f"{number:.7g}"
