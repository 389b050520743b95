"""A table of time against temperature, potential or the like, read as the log of a series.

The time may be a date with a time of day, a time of day alone, a Unix or spreadsheet time, or the
time since the first scan began. All other columns of numbers become columns of the log.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.analysis.series.log import Log
from ..engine.analysis.series.times import (
    CUT,
    DAY,
    SECONDS_IN,
    Stamp,
    Times,
    as_text,
    cut_stamp,
    readings,
)
from ..engine.errors import ViperError
from ..engine.repeats.names import unused
from ..engine.units import Floats, count
from .reading.source import check_limit, content, decode
from .reading.tables.separators import Dialect
from .reading.tables.workbook import sheet_texts

_MOST_LINES = 500_000  # which is nearly a week of one row a second
_SAMPLED = 50  # rows, from which the marks between and within the numbers are told
_TIME = re.compile(
    r"time|zeit|temps\b|date|epoch|elapsed|^t(?:$|[\W_]+(?:s|min|h)\b)", re.IGNORECASE
)
_UNIT = re.compile(rf"(?<![a-z])({'|'.join(SECONDS_IN)})(?![a-z])", re.IGNORECASE)
_LAST_MARK = re.compile(r"\d([.,])\d+(?![\d.,])")  # the decimal mark, as in 1.002,75
_UNIX_TIMES = 5e8, 3e9  # s since 1970: the years 1985 to 2065
_SHEET_DAYS = 31_000, 60_000  # days since 1900, as a spreadsheet counts them: the same years
_SHEET_1970 = 25_569  # days


class UnknownUnit(ViperError):
    """The log counts the time from its start, and does not say in what."""


class _Row(NamedTuple):
    number: int  # of its line, from 0
    stamp: Stamp | None
    values: list[float]


def read_log(path: Path, scans: Sequence[Times], unit: str = "") -> tuple[Log, str]:
    """The log, and a sentence or two on how it was read.

    `scans` are the ways to read when the scans began. They place a log that has no dates, and
    decide one whose dates are ambiguous. `unit`, a key of SECONDS_IN, answers `UnknownUnit`.
    """
    if not np.isfinite(scans[0].seconds).any():
        raise ViperError("No scan's header gives its time, so no log can be matched to them.")
    try:
        data = content(path)
        text = next(iter(sheet_texts(data).values())) if data.startswith(b"PK") else decode(data)
        return _log(path.name, text.splitlines(), scans, unit)
    except ViperError as error:
        raise type(error)(f"{path.name}: {error}") from None


def _log(name: str, lines: list[str], scans: Sequence[Times], unit: str) -> tuple[Log, str]:
    check_limit(len(lines), _MOST_LINES, "lines")
    rows, dialect, skipped = _rows(lines)
    table = np.array([row.values for row in rows]).T
    titles = _titles(lines[: rows[0].number], dialect, len(table))
    columns = {
        title: own for title, own in zip(titles, table, strict=True) if np.isfinite(own).any()
    }
    if rows[0].stamp is not None:
        seconds, remark = _from_stamps([row.stamp for row in rows if row.stamp], scans)
    else:
        title = next(filter(_TIME.search, columns), next(iter(columns)))
        seconds, remark = _from_numbers(title, columns.pop(title), scans, unit)
    order = np.argsort(seconds, kind="stable")[: np.count_nonzero(np.isfinite(seconds))]
    columns = {title: own[order] for title, own in columns.items() if np.isfinite(own[order]).any()}
    if not columns or not seconds[order[-1]] > seconds[order[0]]:
        raise ViperError("A log needs a column of times that advance, and a column of values.")
    if skipped:
        remark += f" Skipped {count(len(skipped), 'line')} without a time and values"
        remark += f" (first: line {skipped[0] + 1})."
    return Log(name, seconds[order], columns), remark.strip()


def _rows(lines: list[str]) -> tuple[list[_Row], Dialect, list[int]]:
    """The rows of the usual form, and the numbers of other lines among them."""
    wanted = (at for at, line in enumerate(lines) if re.search(r"\d", line))
    cut = {at: cut_stamp(lines[at]) for at in wanted if not Dialect().is_comment(lines[at])}
    timed = {at: pair for at, pair in cut.items() if pair[0] and pair[0].clock is not None}
    has_stamps = 2 * len(timed) > len(cut)
    texts = timed if has_stamps else {at: (None, lines[at]) for at in cut}
    sample = [text for _, text in texts.values()][:: len(texts) // _SAMPLED + 1]
    dialect = _dialect(sample)
    rows = [
        _Row(at, stamp, [dialect.number(cell) for cell in dialect.cells(text)])
        for at, (stamp, text) in texts.items()
    ]
    rows = [row for row in rows if np.isfinite(row.values).sum() >= (1 if has_stamps else 2)]
    if len(rows) < 2:
        raise ViperError("It holds no table with a time and at least one value in each row.")
    width = Counter(len(row.values) for row in rows).most_common(1)[0][0]
    if dialect.delimiter is not None:  # then the cells keep their places in a short row
        rows = [row._replace(values=(row.values + [np.nan] * width)[:width]) for row in rows]
    rows = [row for row in rows if len(row.values) == width]
    kept = {row.number for row in rows}
    return rows, dialect, [at for at in cut if at > rows[0].number and at not in kept]


def _dialect(sample: list[str]) -> Dialect:
    """Unlike those of a scan, these rows may hold only one number."""

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    delimiter = next((mark for mark in "\t;|" if mostly(re.escape(mark))), None)
    if delimiter is None and mostly(",") and not mostly(rf"[\d{CUT}] +[-+]?\d"):
        delimiter = ","
    cells = [cell for line in sample for cell in Dialect(delimiter).cells(line) if CUT not in cell]
    marks = {found[1] for cell in cells if (found := _LAST_MARK.search(cell))}
    return Dialect(delimiter, decimal_comma=marks == {","})


def _titles(header: list[str], dialect: Dialect, width: int) -> list[str]:
    """From the line above the rows, or from two if the lower holds only the units."""
    lines = [line.lstrip("#%! ") for line in header if re.search(r"\w", line)]
    above, last = (_title_cells(line, dialect, width) for line in ["", "", *lines][-2:])
    are_units = all(re.fullmatch(r"[(\[].*[)\]]|\S{0,4}", cell) for cell in last)
    if sum(map(bool, above)) > 1 and len(above) == len(last) and are_units:
        units = (cell.strip("()[]") for cell in last)
        last = [f"{name} ({own})" if own else name for name, own in zip(above, units, strict=True)]
    # A date and its time may be one title over two cells, so the last titles are the sure ones.
    cells = ([""] * width + last)[-width:] if dialect.delimiter is None else last + [""] * width
    taken: set[str] = set()
    return [unused(cells[at] or f"column {at + 1}", taken) for at in range(width)]


def _title_cells(line: str, dialect: Dialect, width: int) -> list[str]:
    if dialect.delimiter is not None:
        return [" ".join(cell.split()) for cell in dialect.cells(line)]
    apart = re.split(r"\s{2,}", line.strip())
    if max(width - 1, 2) <= len(apart) <= width:
        return apart
    return re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)  # a unit belongs to the word before


def _from_stamps(stamps: list[Stamp], scans: Sequence[Times]) -> tuple[Floats, str]:
    if any(stamp.days for stamp in stamps):
        ways = readings(stamps, scans[0].zone)
        best = _best_placed([way.seconds for way in ways], scans)
        remark = f"Its dates are ambiguous, and are read as {ways[best].order}."
        return ways[best].seconds, remark if len(ways) > 1 else ""
    clock = np.unwrap([stamp.clock or 0.0 for stamp in stamps], period=DAY)  # across midnight
    first = np.nanmin(scans[0].seconds)
    if clock[0] == 0:
        return first + clock, "Its times are taken to count from the start of the first scan."
    placed = [first - first % DAY + days * DAY + clock for days in (0, -1, 1)]
    seconds = placed[_best_placed(placed, scans)]
    return seconds, f"It has no dates, and is taken to begin at {as_text(seconds[0])}."


def _from_numbers(
    title: str, values: Floats, scans: Sequence[Times], unit: str
) -> tuple[Floats, str]:
    usual = float(np.nanmedian(values))
    for per_second in 1, 1000:
        if _UNIX_TIMES[0] < usual / per_second < _UNIX_TIMES[1]:
            zone = scans[0].zone
            if zone is None:
                local = datetime.fromtimestamp(usual / per_second).astimezone().utcoffset()
                zone = local.total_seconds() if local else 0.0
            return values / per_second + zone, f"“{title}” is read as Unix time."
    named = _UNIT.search(title)
    if not named and _SHEET_DAYS[0] < np.nanmin(values) <= np.nanmax(values) < _SHEET_DAYS[1]:
        seconds = (values - _SHEET_1970) * DAY
        if _covered(seconds, scans):
            return seconds, f"“{title}” is read as a spreadsheet's dates."
    if not (unit := named[1].lower() if named else unit):
        raise UnknownUnit(f"“{title}” does not say in what unit it counts the time.")
    seconds = np.nanmin(scans[0].seconds) + values * SECONDS_IN[unit]
    return seconds, f"“{title}” is taken to count from the start of the first scan."


def _best_placed(ways: Sequence[Floats], scans: Sequence[Times]) -> int:
    """The first of those that cover the most scans."""
    return int(np.argmax([_covered(seconds, scans) for seconds in ways]))


def _covered(seconds: Floats, scans: Sequence[Times]) -> int:
    first, last = np.nanmin(seconds), np.nanmax(seconds)
    return max(int(np.sum((one.seconds >= first) & (one.seconds <= last))) for one in scans)
