"""Values for the spectra of a series, as they are pasted from a spreadsheet."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...engine.errors import ViperError
from ...engine.units import count
from ..controls.boxes import parse_number

# 1,250 is one and a quarter in Germany, and over a thousand in England.
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Pasted(NamedTuple):
    """values: by row, with None for an empty cell. title: the heading above them, if any."""

    values: dict[int, float | None]
    title: str


def pasted(text: str, names: Sequence[str], first: int) -> Pasted:
    """One column or row of values, which fills the rows from `first` on; or names and values.

    Raises ViperError unless every value has its place.
    """
    rows = [[cell.strip() for cell in line.split("\t")] for line in text.rstrip().splitlines()]
    if len(rows) == 1 and rows[0][0] not in names:
        rows = [[cell] for cell in rows[0]]
    title = ""
    if len(rows) > 1 and re.match(r"[^\W\d]", rows[0][-1]) and parse_number(rows[0][-1]) is None:
        title = rows.pop(0)[-1]
    if not rows:
        raise ViperError("The clipboard holds no values. Copy a column of numbers.")
    if max(map(len, rows)) > 2:
        raise ViperError("Copy one column of values, or two with the spectra's names in the first.")
    if max(map(len, rows)) == 2:
        cells = {_row_of(row[0], names): row[1] if len(row) > 1 else "" for row in rows if row[0]}
    elif first + len(rows) > len(names):
        raise ViperError(
            f"There are {len(rows)} values, but {count(len(names) - first, 'row')} from "
            f"{names[first]} on. Select the row of the first value."
        )
    else:
        cells = {first + at: row[0] for at, row in enumerate(rows)}
    commas = [cell for cell in cells.values() if "," in cell]
    if commas and all(map(_MAY_BE_THOUSANDS.fullmatch, commas)):
        raise ViperError(f"The comma in {commas[0]} may mark thousands. Use a point, or none.")
    return Pasted({row: value_of(cell) for row, cell in cells.items()}, title)


def value_of(cell: str) -> float | None:
    """None for an empty cell."""
    if (value := parse_number(cell)) is None and cell.strip():
        raise ViperError(f"“{cell[:40]}” is not a number. Give the unit in the title.")
    return value


def _row_of(name: str, names: Sequence[str]) -> int:
    """A file's name with its suffix will do."""
    for known in name, name.rpartition(".")[0]:
        if names.count(known) == 1:
            return names.index(known)
    many = "More than one" if name in names else "No"
    raise ViperError(f"{many} spectrum of the series is named “{name[:60]}”.")
