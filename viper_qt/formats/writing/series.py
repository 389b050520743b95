"""The matrix and the trends of a series, as CSV with a row for each spectrum."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...engine.units import Floats
from .header import spreadsheet_cell

MARK = "Spectrum (viper-qt series 1"  # how these files begin, with the version of their form


def matrix_csv(
    names: Sequence[str], axis: str, position: Floats, title: str, x: Floats, values: Floats
) -> str:
    """The first row holds `title`, `axis` and `x`; each other one a name, its place and values."""
    head = [spreadsheet_cell(f"{MARK}; {title})"), spreadsheet_cell(axis), *_cells(x, 9)]
    return _table(head, names, position, (_cells(row, 6) for row in values))


def trends_csv(
    names: Sequence[str], axis: str, position: Floats, trends: Mapping[str, tuple[Floats, Floats]]
) -> str:
    """After the name and the position, each trend has a column of values and one of 1σ errors."""
    head = [f"{MARK})", axis, *(text for title in trends for text in (title, f"{title} error"))]
    rows = np.column_stack([column for pair in trends.values() for column in pair])
    return _table(list(map(spreadsheet_cell, head)), names, position, (_cells(r, 9) for r in rows))


def _table(
    head: list[str], names: Sequence[str], position: Floats, rows: Iterable[list[str]]
) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(head)
    for name, place, row in zip(names, _cells(position, 9), rows, strict=True):
        writer.writerow([spreadsheet_cell(name), place, *row])
    return text.getvalue()


def _cells(values: Floats, digits: int) -> list[str]:
    """A cell without data stays empty."""
    return [f"{value:.{digits}g}".replace("nan", "") for value in values.tolist()]
