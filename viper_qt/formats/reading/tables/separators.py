"""How a text file separates its cells and writes its numbers."""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ..source import MAX_COLUMNS, check_limit

COMMENT_MARKS = ("#", "!", "%", ";", "*", "/", "@", "$", "&", "<")

_REMARK = re.compile(r"\s[#!](?![A-Z]+[/!?])")  # but not a spreadsheet's #N/A or #DIV/0!
# What a spreadsheet or Fortran writes in place of a number, with another cell after it.
_FAILED_CELL = re.compile(
    r"(?:#(?:DIV/0!|N/A|NAME\?|[A-ZÜ]{3,6}[!?]|NV)|#{4,}|\*{4,})\"?[\s,;|]+\"?(?:[-+.]*\d|#[A-Z])"
    r"(?!.*[a-z]{3})"
)
_SIGN_AFTER_DIGIT = re.compile(r"(?<=[\d.])(?=[-+])")
_EXPONENTIAL = re.compile(r"[-+]?\d?\.\d{1,20}[EeDd][-+]\d\d")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' \xa0\u202f’]\d{3})+(?:\.\d*)?")
_SPACED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d*)?")
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d,]*\.\d+)\)|([\d,]*\.\d+)-")
_DATE_OR_TIME = re.compile(r"\d[:/]\d|\d-\w{1,3}-\d|^\d\d?\.\d\d?\.\d\d|^[AP]M$")
_SWAP_MARKS = str.maketrans(",.", ".,")
_SPELLING = str.maketrans("Dd−–－＋．", "ee---+.")

Row = tuple[list[float], tuple[int, ...]]
"""The numbers of a line, and the places of the cells that hold text, which are NaN."""


@dataclass(frozen=True)
class Dialect:
    """`delimiter` is None for any white space."""

    delimiter: str | None = None
    decimal_comma: bool = False

    def cells(self, line: str) -> list[str]:
        if '"' not in line:
            return line.split(self.delimiter)
        if self.delimiter is None:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]

    def row(self, line: str) -> Row | None:
        """The line as a row, or None if it is a comment or mostly words."""
        if len(line) > MAX_COLUMNS and line[:20].strip()[:1].isdigit():
            check_limit(len(line.split(self.delimiter, MAX_COLUMNS)), MAX_COLUMNS, "columns")
        plain = line.translate(_SWAP_MARKS) if self.decimal_comma else line
        if "_" not in line:  # float() would take 1_2 for 12
            try:
                return list(map(float, plain.split(self.delimiter))), ()
            except ValueError:
                pass
        if self.is_comment(line) or len(line) > 50 * MAX_COLUMNS:
            return None
        if self.delimiter is None and (fields := _equal_fields(line.rstrip())):
            return fields, ()
        values: list[float] = []
        text, words, found = [], 0, 0
        for cell in self.cells(_REMARK.split(line, 1)[0]):
            cell = cell.strip()
            numbers = _numbers(cell.translate(_SWAP_MARKS) if self.decimal_comma else cell)
            found += len(numbers)
            if cell and not numbers:
                text.append(len(values))
                words += not _DATE_OR_TIME.search(cell)
            values += numbers or [math.nan]
        return (values, tuple(text)) if found >= max(words, 2) else None

    def number(self, cell: str) -> float:
        """The one number in a cell, or NaN."""
        cell = cell.strip()
        numbers = _numbers(cell.translate(_SWAP_MARKS) if self.decimal_comma else cell)
        return numbers[0] if len(numbers) == 1 else math.nan

    def fixed_width_row(self, line: str, model: str) -> Row | None:
        """The line cut where the cells of the row `model` end: for numbers that touch."""
        if self.delimiter is not None or len(line.rstrip()) != len(model.rstrip()):
            return None
        spans = list(pairwise([0, *cell_ends(model)]))
        if any(line[stop - 1].isspace() or len(line[a:stop].split()) > 1 for a, stop in spans):
            return None
        return self.row(" ".join(line[start:stop] for start, stop in spans))

    def is_comment(self, line: str) -> bool:
        text = line.lstrip(' \t"')
        is_marked = text[:1] in COMMENT_MARKS and text[:1] != self.delimiter
        return is_marked and not _FAILED_CELL.match(text)

    def is_blank(self, line: str) -> bool:
        return not line.strip(f' \t\f\xa0"{self.delimiter or ""}')


def cell_ends(line: str) -> list[int]:
    if number := len(_equal_fields(line := line.rstrip())):
        return [len(line) // number * (index + 1) for index in range(number)]
    return [cell.end() for cell in re.finditer(r"\S+", line)]


def _equal_fields(line: str) -> list[float]:
    """Numbers that fill fields of one width, as their evenly spaced decimal points show."""
    number = line.count(".")
    if number < 3 or len(line) % number:
        return []
    size = len(line) // number
    if size < 6 or line[line.index(".") :: size] != "." * number or "_" in line:
        return []
    fields = [line[start : start + size] for start in range(0, len(line), size)]
    try:
        return [float(field) for field in fields] if all(f[-1] != " " for f in fields) else []
    except ValueError:
        return []


def _numbers(cell: str) -> list[float]:
    """The number in a cell, or several if they touch; none if it is text."""
    if "_" in cell:
        return []
    cell = cell.translate(_SPELLING).lstrip("'")
    if negative := _ACCOUNTANTS_MINUS.fullmatch(cell):
        cell = "-" + (negative[1] or negative[2])
    parts = [cell]
    if _GROUPED.fullmatch(cell):
        parts = [re.sub(r"[^-\d.]", "", cell)]
    elif cell.count(".") > 1:
        parts = _EXPONENTIAL.findall(cell)
        if "".join(parts) != cell:
            parts = _SIGN_AFTER_DIGIT.split(cell)
    elif re.fullmatch(r"[-+]?\d*\.\d+-\d+", cell) and not re.search(r"-[123]\d\d$", cell):
        parts = _SIGN_AFTER_DIGIT.split(cell)  # but not Fortran's 0.1-100, which has lost its E
    try:
        return [float(part) for part in parts]
    except ValueError:
        return []


def sniff(sample: list[str]) -> Dialect:
    """The dialect in which the `sample_rows` give most rows of one width, and least text."""
    text = "\n".join(sample)
    delimiters = [None, *(mark for mark in "\t;|," if mark in text)]
    if "," in text and all(map(_has_commas_only_in_numbers, sample)):
        delimiters = [mark for mark in delimiters if mark != ","]
    if any(_groups_thousands(sample, mark) for mark in delimiters if mark):
        delimiters.remove(None)
    dialects = [Dialect(mark) for mark in delimiters]
    if re.search(r"\d,\d", text):
        commas = [Dialect(mark, True) for mark in delimiters if mark != "," or '"' in text]
        # 8,979 is a decimal unless other numbers show that the decimal mark is a point.
        dialects = dialects + commas if re.search(r"\d\.\d", text) else commas + dialects
    if len(dialects) == 1:
        return dialects[0]

    def merit(dialect: Dialect) -> tuple[int, int]:
        rows = [row for line in sample if (row := dialect.row(line)) and len(row[0]) > 1]
        widths = Counter(len(values) for values, _ in rows)
        width, number = widths.most_common(1)[0] if rows else (0, 0)
        cells = [value for values, _ in rows if len(values) == width for value in values]
        return 2 * number > len(sample), 2 * sum(map(math.isfinite, cells)) - len(cells) // 2

    return max(dialects, key=merit)


def _has_commas_only_in_numbers(line: str) -> bool:
    if re.search(r"\d\t *[-+.\d]", line):
        return not re.search(r",\s", line)
    is_parted = re.search(r"\d(?: *[;|] *| +)[-+.\d]", line)
    return bool(is_parted) and not re.search(r"(?:\d{4}|\.\d*|\D),|,(?!\d{3}(?!\d))", line)


def _groups_thousands(sample: list[str], delimiter: str) -> bool:
    """Whether the spaces between digits, within this delimiter's cells, group thousands."""
    if delimiter == ",":  # "8979,5 123,4" has decimal commas
        sample = [line for line in sample if '"' in line or "." in line]
    split = Dialect(delimiter).cells
    cells = [cell.strip() for line in sample if delimiter in line for cell in split(line)]
    spaced = [cell for cell in cells if re.fullmatch(r"[-+\d.,]+(?: +[-+\d.,]+)+", cell)]
    return 2 * sum(bool(_SPACED_THOUSANDS.fullmatch(cell)) for cell in spaced) > len(spaced)


def sample_rows(lines: list[str]) -> list[str]:
    """Up to 16 lines from all over the text that seem to be rows."""
    unmarked = [line for line in lines[:: len(lines) // 400 + 1] if line[:1] not in ("", "#")]
    likely = list(filter(_may_be_row, unmarked[:: len(unmarked) // 64 + 1]))
    if len(likely) < 16:  # a long header above few rows
        likely = list(filter(_may_be_row, unmarked))
    return likely[:: len(likely) // 16 + 1]


def _may_be_row(line: str) -> bool:
    start = line[:200].lstrip(' \t";,')
    data = start.encode("ascii", "replace")
    digits = len(data) - len(data.translate(None, b"0123456789"))
    return start[:1] not in COMMENT_MARKS and 4 * digits > len(start)
