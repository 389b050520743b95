"""Text in which one row holds the energies, and each later row a spectrum or a detector."""

from typing import NamedTuple

import numpy as np

from ....engine.notes import Kind, Note
from ....engine.units import Floats
from ..source import MAX_COLUMNS, check_limit
from .labels import bare
from .metadata import read_fields, stated_e0
from .roles import Role, role_of
from .separators import Dialect
from .table import Table, listed

_FEWEST_POINTS = 20  # so many detectors in an ordinary row do not rise steadily by chance
_LONGEST_HEADER = 200  # lines
_MOST_TRIED = 3  # rows of numbers; the energies may follow a row of point numbers or times
_WIDEST = 3.5  # the ratio of a scan's highest energy to its lowest


class _Row(NamedTuple):
    line: int  # counting from 1
    label: str
    values: Floats


def table_along_rows(lines: list[str], dialect: Dialect) -> Table | None:
    """The table with its rows as columns, or None if its scan does not run along the rows."""
    axis = _axis_row(lines, dialect)
    if axis is None:
        return None
    rows, lost = [], []
    for at in range(axis.line, len(lines)):
        if dialect.is_comment(lines[at]) or not (row := _row(lines[at], at, dialect)):
            continue
        if len(row.values) == len(axis.values) + 1 and not row.label:  # a time or a temperature
            row = _Row(row.line, f"{row.values[0]:.10g}", row.values[1:])
        if len(row.values) == len(axis.values):
            rows.append(row)
        else:
            lost.append(f"line {row.line}")
    if len(rows) <= len(lost) or _runs_down(rows):
        return None
    check_limit(len(rows), MAX_COLUMNS, "spectra along rows")
    labels = [row.label for row in rows]
    corner = axis.label
    if any(labels) and role_of(corner) not in (Role.ENERGY, Role.ANGLE):
        corner = "" if axis.values.max() < 150 else "energy"
    header = [bare(line[:2000], dialect) for line in lines[: axis.line - 1]]
    fields = read_fields(header)
    note = Note(
        f"Left out {listed(lost)}: not a row of {len(axis.values)} numbers.", Kind.DAMAGED_LINES
    )
    return Table(
        np.array([row.values for row in (axis, *rows)]),
        (corner, *labels),
        metadata=fields,
        notes=(note,) if lost else (),
        e0=stated_e0(fields, "\n".join(header)),
    )


def _axis_row(lines: list[str], dialect: Dialect) -> _Row | None:
    tried = 0
    for at, line in enumerate(lines[:_LONGEST_HEADER]):
        if len(line) > 2 * _FEWEST_POINTS and (row := _row(line.lstrip("#"), at, dialect)):
            for values in (row.values, row.values[1:]):  # the corner may hold a number
                if _could_be_energies(values):
                    return row._replace(values=values)
        tried += line.lstrip()[:1].isdigit()
        if tried == _MOST_TRIED:
            break
    return None


def _row(line: str, at: int, dialect: Dialect) -> _Row | None:
    """A long row of numbers, with the words before them as its label."""
    cells = dialect.cells(line.rstrip(f" \t{dialect.delimiter or ''}"))
    if len(cells) < _FEWEST_POINTS:
        return None
    values = np.array([dialect.number(cell) for cell in cells])
    numbers = np.flatnonzero(np.isfinite(values))
    if len(numbers) < max(_FEWEST_POINTS, len(cells) / 2):
        return None
    return _Row(at + 1, " ".join(cells[: numbers[0]]).strip()[:200], values[numbers[0] :])


def _could_be_energies(values: Floats) -> bool:
    steps = np.diff(values)
    is_steady = (steps >= 0).all() or (steps <= 0).all()
    moves = np.count_nonzero(steps) > len(steps) / 2
    return bool(is_steady and moves and 1 < values.min() < values.max() < _WIDEST * values.min())


def _runs_down(rows: list[_Row]) -> bool:
    """Whether it is an ordinary table after all, whose labels are temperatures or the like.

    If the first column could hold the energies too, the scan runs the way that µ changes most.
    """
    if len(rows) < _FEWEST_POINTS:
        return False
    values = np.nan_to_num([row.values for row in rows])
    if _could_be_energies(values[:, 0]):
        return True
    first = [Dialect().number(row.label) for row in rows]
    down, along = values.mean(axis=1).std(), values.mean(axis=0).std()
    return bool(np.isfinite(first).all() and down > along)
