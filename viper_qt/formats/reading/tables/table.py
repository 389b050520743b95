"""Labelled columns of numbers: what text and HDF5 files are first read into."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ....engine.analysis.shells.feff_path import FeffPath
from ....engine.errors import ViperError
from ....engine.notes import Kind, Note, Severity
from ....engine.units import Floats, Indices, Mask
from ...column_choice import Column
from .roles import Role, is_counting_time, is_numbered, roles_of, words_of


@dataclass(frozen=True)
class Profiled:
    """What a profile says of a table's columns, each by its index.

    roles: in the profile's order of preference.
    meanings: the usual label of a counting time or a count rate, such as "time" or "icr 3".
    summed: the channels that make one detector, whatever their labels.
    """

    roles: Mapping[int, Role] = field(default_factory=dict)
    meanings: Mapping[int, str] = field(default_factory=dict)
    summed: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False)
class Table:
    """One scan as the file holds it.

    values: (columns, rows); NaN where a cell holds no number.
    labels: one for each column, "" if it has none. units: by column index, where stated apart.
    name: of the scan within its file.
    lines: the line number of each row, in a text file.
    d_spacing, e0: as the header gives them, in Å and eV. `crystal` is the header's name for the
        monochromator if `d_spacing` is only the nominal value for that name.
    steps_per_degree: of the monochromator's motor, if the header gives it.
    mode: "transmission" or "fluorescence" (which includes yields), if the file states it.
    labels_fit: False if there was a label too many or too few, so that some may be misplaced.
    as_written: the labels before they were clarified, if they were. Stored choices of columns
        and their keys rest on these, since earlier releases knew no others.
    path: what a FEFF path file holds, of which `values` are the χ(k).
    former: the labels as release 0.2.0 read them, if an XDI header's stale fields misled it.
    header: the text above the table, or an HDF5 entry's fields, by which a profile knows it.
    profiled: what that profile says of the columns. It overrules their labels.
    """

    values: Floats
    labels: tuple[str, ...]
    units: Mapping[int, str] = field(default_factory=dict)
    name: str = ""
    lines: Indices | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    d_spacing: float | None = None
    crystal: str = ""
    e0: float | None = None
    steps_per_degree: float | None = None
    mode: str = ""
    labels_fit: bool = True
    as_written: tuple[str, ...] = ()
    path: FeffPath | None = None
    former: tuple[str, ...] = ()
    header: str = ""
    profiled: Profiled = Profiled()

    @property
    def layout(self) -> str:
        """A key that is equal for files whose columns mean the same.

        Unlabelled files share it if they have as many columns, and their first columns are both
        above or both below 150.
        """
        if any(labels := self.as_written or self.labels):
            return _key(labels)
        # Without labels, at least a choice for eV must not reach a file in keV, degrees or k.
        is_large = np.count_nonzero(self.values[0] > 150) > self.values.shape[1] / 2
        return f"{len(self.labels)}:{'large' if is_large else 'small'}"

    @property
    def layouts(self) -> tuple[str, ...]:
        """The keys under which any release may have stored a choice, the present one first."""
        return (self.layout, _key(self.former)) if any(self.former) else (self.layout,)

    def index(self, column: Column) -> int:
        """The index, from 0, of a label in any letter case or of a number counting from 1."""
        if isinstance(column, str):
            if column in self.labels:
                return self.labels.index(column)
            wanted, labels = column.strip().casefold(), [one.casefold() for one in self.labels]
            for names in labels, [one.casefold() for one in self.as_written]:
                if wanted in names:
                    return names.index(wanted)
            starting = [i for i, label in enumerate(labels) if label.split()[:1] == [wanted]]
            if len(starting) == 1:
                return starting[0]
            column = int(wanted) if wanted.isdecimal() and len(wanted) < 9 else column
        if isinstance(column, int) and 1 <= column <= len(self.labels):
            return column - 1
        known = ", ".join(f"{i} {label}".strip() for i, label in enumerate(self.labels[:40], 1))
        raise ViperError(f"It has no column {column!r}. Choose among: {known}.")

    def column(self, index: int) -> Column:
        """The inverse of `index`: the label if it is unique, or else the number."""
        label = self.labels[index]
        return label if label and self.labels.count(label) == 1 else index + 1

    def title(self, index: int) -> str:
        """The column's name in messages."""
        column = self.column(index)
        return column if isinstance(column, str) else f"column {column}"

    def place(self, row: int) -> str:
        """The row's name in messages."""
        return f"point {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def left_out(self, rows: Mask, why: str) -> str:
        """The note on rows that cannot be used."""
        places = [self.place(int(row)) for row in np.flatnonzero(rows)]
        return Note(f"Left out {listed(places)}: {why}.", Kind.POINTS, Severity.MENDED)

    def roles(self) -> list[Role]:
        """Each column's role. If the profile names a chamber, no label names a second one."""
        known = self.profiled.roles
        displaced = {Role.I0, Role.I1, Role.REFERENCE} & set(known.values())
        return [
            known.get(index, Role.UNKNOWN if role in displaced else role)
            for index, role in enumerate(roles_of(self.labels, self.mode))
        ]

    def words(self, index: int) -> str:
        """What the column is called, in lower-case words."""
        return words_of(self.profiled.meanings.get(index, self.labels[index]))

    def is_numbered(self, index: int) -> bool:
        """Whether nothing but a number, as in I2, tells which detector it is."""
        return index not in self.profiled.roles and is_numbered(self.labels[index])

    def counting_times(self) -> list[int]:
        """The columns that hold the time for which each point was counted."""
        named = [index for index, label in self.profiled.meanings.items() if label == "time"]
        return named or [i for i, label in enumerate(self.labels) if is_counting_time(label)]

    def says_transmission(self, index: int) -> bool:
        """Whether the label of a ready µ says that it was measured in transmission."""
        return re.search(r"tr|^ln|^log|mu ?0?1$", self.words(index)) is not None

    def rows(self, kept: slice | Mask) -> "Table":
        lines = None if self.lines is None else self.lines[kept]
        return replace(self, values=self.values[:, kept], lines=lines)


def _key(labels: tuple[str, ...]) -> str:
    return f"{len(labels)}:{'|'.join(labels).lower().rstrip('|')}"


def listed(items: list[str], most: int = 6) -> str:
    """The first few of `items`, for messages."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
