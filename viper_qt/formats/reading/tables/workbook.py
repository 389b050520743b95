"""Excel workbooks. Each sheet becomes tab-separated text, whose lines are the sheet's rows."""

import io
import warnings
from contextlib import closing
from typing import Any

from ....engine.errors import ViperError
from ..source import MAX_COLUMNS, MAX_LINES, MAX_SCANS, MAX_VALUES, check_limit


def sheet_texts(data: bytes) -> dict[str, str]:
    """The sheets that hold anything, by name. A formula gives the value that was saved with it."""
    import openpyxl

    texts, cells = {}, 0
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # on styles and extensions
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            with closing(book):
                check_limit(len(book.worksheets), MAX_SCANS, "sheets")
                for sheet in book.worksheets:
                    rows, cells = _rows(sheet, cells)
                    if any(rows):
                        texts[sheet.title] = _text(rows)
    except (ViperError, MemoryError):
        raise
    except Exception as error:  # the library has no error of its own for a damaged file
        raise ViperError(
            f"The workbook cannot be read ({str(error)[:150]}). Save it again, or as CSV."
        ) from None
    if not texts:
        raise ViperError(
            "The workbook has no values. If its cells are formulas, open it in a spreadsheet "
            "and save it, which stores their values."
        )
    return texts


def _rows(sheet: Any, cells: int) -> tuple[list[str], int]:
    """Each row without its empty end, and the count of `cells` with this sheet's added."""
    sheet.reset_dimensions()  # some programs state a wrong size
    rows: list[str] = []
    width = 1
    for values in sheet.iter_rows(values_only=True):
        words = ("" if value is None else " ".join(str(value).split()) for value in values)
        rows.append("\t".join(words).rstrip("\t"))
        width = max(width, len(values))
        check_limit(rows[-1].count("\t") + 1, MAX_COLUMNS, "columns")
        check_limit(len(rows), MAX_LINES, "lines")
        check_limit(cells + width * len(rows), MAX_VALUES, "cells")
    return rows, cells + width * len(rows)


def _text(rows: list[str]) -> str:
    """Rows of one width, without the empty columns on their left."""
    margin = min(len(row) - len(row.lstrip("\t")) for row in rows if row)
    rows = [row[margin:] for row in rows]
    tabs = max(row.count("\t") for row in rows)
    return "".join(row + "\t" * (tabs - row.count("\t")) + "\n" for row in rows)
