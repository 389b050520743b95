"""Text files: any header, followed by columns of numbers, once or several times.

Spaces, tabs, commas, semicolons or bars may separate the cells. Decimal commas, marks in the
thousands, Fortran exponents, date columns, wrapped rows and fixed-width numbers that touch are
understood. A file is refused if the mark between its cells also stands within its numbers.
"""

import re
from dataclasses import replace

import numpy as np

from ....engine.errors import ViperError
from ....engine.notes import Kind, Note, Severity
from .along_rows import table_along_rows
from .comments import COMMENTS, fields_and_comments, without_our_comments
from .feff import path_as_chi
from .labels import bare, find_labels
from .metadata import (
    stated_d_spacing,
    stated_e0,
    stated_steps_per_degree,
    with_tabulated,
    xdi_faults,
)
from .rows import SCAN_MARK, Block, find_blocks
from .separators import Dialect, sample_rows, sniff
from .split_numbers import refuse_split_numbers, without_narrow_spaces
from .table import Table

_MOST_HEADER_LINES = 20_000
_MOST_SEARCHED = 300  # lines of a header, in which a profile's words are sought
_XDI_VERSION = re.compile(r"XDI/\d")


def text_tables(text: str, is_xdi: bool = False) -> list[Table]:
    """The tables of a text. `is_xdi`: the file's name claims that it is XDI."""
    lines = without_narrow_spaces(text).split("\n")
    if "\n@A" in text:  # SPEC: a detector's whole spectrum after each row, continued by backslashes
        for at in range(1, len(lines)):
            if lines[at - 1][:1] == "@" and lines[at - 1].rstrip().endswith("\\"):
                lines[at] = "@" + lines[at]
    sample = sample_rows(lines)
    dialect = sniff(sample)
    if turned := table_along_rows(lines, dialect):
        return [turned]
    refuse_split_numbers(lines, sample, dialect)
    blocks = find_blocks(lines, dialect)
    if not blocks:
        raise ViperError(
            "It holds no table of numbers. A scan needs at least two columns: energy and µ, "
            "or energy and intensities."
        )
    tables: list[Table] = []
    for block in blocks:
        table = _table(block, lines, dialect, is_xdi and not tables)
        if tables and not table.name and not any(table.labels):
            table = _continuing(tables[-1], table)
        tables.append(table)
    if (start := blocks[0].header.start) > 0:
        tables[0] = _with_preamble(tables[0], lines[:start], dialect)
    return tables


def _with_preamble(table: Table, lines: list[str], dialect: Dialect) -> Table:
    """A SPEC file may give its date and its comments above the first scan's mark."""
    said = [
        bare(line, dialect)[:1000] for line in lines[:_MOST_SEARCHED] if line[:2] in ("#C", "#D")
    ]
    if not said:
        return table
    comments = "\n".join(filter(None, [table.metadata.get(COMMENTS), *said]))
    return replace(table, metadata={**table.metadata, COMMENTS: comments})


def _table(block: Block, lines: list[str], dialect: Dialect, is_xdi: bool) -> Table:
    header = lines[block.header.start : block.header.stop]
    if len(header) > _MOST_HEADER_LINES:
        header = header[: _MOST_HEADER_LINES // 2] + header[-_MOST_HEADER_LINES // 2 :]
    whole, header = header, without_our_comments(header)
    values = np.frombuffer(block.values).reshape(len(block), block.width).T
    width = block.width
    while width > 2 and np.isnan(values[width - 1, 0]) and np.isnan(values[width - 1]).all():
        if width - 1 in block.text:
            break
        width -= 1  # empty cells at the end of each row
    values = values[:width]
    stripped = {line: bare(line, dialect) for line in whole}
    labels, units, labels_fit, as_written, former = find_labels(
        [(line, stripped[line]) for line in header],
        lines[block.lines[0]],
        values,
        block.text,
        dialect,
    )
    if len(labels) > width:  # a detector that is named, but was not recorded
        values = np.vstack([values, np.full((len(labels) - width, len(block)), np.nan)])
    plain = [stripped[line][:2000] for line in header]
    fields = fields_and_comments(whole, stripped, labels, dialect)
    if is_xdi or any(map(_XDI_VERSION.match, plain[:1])):
        faults = xdi_faults(header, plain, fields, width)
        block.notes += [Note(fault, Kind.FILE, Severity.NEWS) for fault in faults]
    joined = with_tabulated(plain)
    d_spacing, crystal = stated_d_spacing(joined)
    number = re.search(r"\d+", header[0]) if header and SCAN_MARK.match(header[0]) else None
    table = Table(
        values,
        labels,
        units,
        name=f"scan {number[0][:9]}" if number else "",
        lines=np.frombuffer(block.lines, dtype=np.int64) + 1,
        metadata=fields,
        notes=tuple(block.notes),
        d_spacing=d_spacing,
        crystal=crystal,
        e0=stated_e0(fields, joined),
        steps_per_degree=stated_steps_per_degree(joined),
        labels_fit=labels_fit,
        as_written=as_written if as_written != labels else (),
        former=former,
        header="\n".join(plain[:_MOST_SEARCHED]),
    )
    return path_as_chi(table, plain)


def _continuing(previous: Table, table: Table) -> Table:
    """A table without labels of its own, under the header of the one before."""
    if len(previous.labels) == len(table.labels):
        return replace(previous, values=table.values, lines=table.lines, notes=table.notes)
    note = Note(
        f"The number of columns changes at {table.place(0)}; the rest is read as another scan.",
        Kind.FILE,
    )
    return replace(table, notes=(*table.notes, note))
