"""Tell the kind of a file by its bytes, and have it parsed into tables or ready scans."""

import zipfile
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from ...engine.errors import ViperError
from .archives import ZIP_MARKS, Allowance, is_workbook, opened, unpacked
from .athena import athena_scans, is_athena
from .larix import is_larix, larix_scans
from .motor_scans import motor_scans
from .names import may_be_scan, natural, stem
from .scan import Scan
from .source import (
    HDF5_MARK,
    MAX_SCANS,
    MAX_VALUES,
    LimitError,
    check_limit,
    content,
    decode,
    gunzipped,
    is_hdf5,
    reason,
)
from .tables.hdf5 import hdf5_tables
from .tables.table import Table, listed
from .tables.text import text_tables
from .tables.workbook import sheet_texts


@dataclass(frozen=True, eq=False)
class Contents:
    """A file before any columns are chosen: `tables`, or the ready `scans` of a project.

    text: that which holds the `main` table, if any.
    motor_scans: those of the tables that are no spectra.
    left_out: the sheets or the archive's files that could not be parsed, each with the reason.
    """

    path: Path
    text: str = ""
    tables: tuple[Table, ...] = ()
    scans: tuple[Scan, ...] = ()
    motor_scans: frozenset[Table] = frozenset()
    left_out: tuple[str, ...] = ()

    @property
    def main(self) -> Table | None:
        """The table that stands for the file: the longest of its most usual layout."""
        tables = [table for table in self.tables if table not in self.motor_scans]
        rows: Counter[str] = Counter()
        for table in tables:
            rows[table.layout] += table.values.shape[1]
        return max(tables, key=lambda t: (rows[t.layout], t.values.shape[1]), default=None)


Part = tuple[str, Callable[[], Contents]]
"""The name of a sheet or of a file in an archive, and the way to parse it."""


def contents_of(path: Path) -> Contents:
    data = content(path)
    if data == HDF5_MARK:
        return _of_tables(path, hdf5_tables(path))
    return _of_bytes(path, data, Allowance(), is_member=False)


def _of_bytes(path: Path, data: bytes, allowance: Allowance, is_member: bool) -> Contents:
    if is_hdf5(data):
        return _of_tables(path, hdf5_tables(data))
    if not data.startswith(ZIP_MARKS):
        return _of_text(path, decode(data))
    with opened(data, allowance) as archive:
        if is_workbook(archive):
            sheets = sheet_texts(data).items()
            parts = [(name, partial(_of_text, path, text)) for name, text in sheets]
            return _joined(path, parts, "No sheet of the workbook holds a scan")
        if is_member:
            raise ViperError("It is an archive within an archive. Unpack the outer one.")
        return _joined(path, _members(archive, allowance), "No file in the archive is a scan")


def _of_text(path: Path, text: str) -> Contents:
    if is_larix(text):
        return Contents(path, scans=tuple(larix_scans(text)))
    if is_athena(text):
        return Contents(path, scans=tuple(athena_scans(text)))
    return _of_tables(path, text_tables(text, path.suffix.lower() == ".xdi"), text)


def _of_tables(path: Path, tables: list[Table], text: str = "") -> Contents:
    return Contents(path, text, tuple(tables), motor_scans=motor_scans(tables))


def _members(archive: zipfile.ZipFile, allowance: Allowance) -> list[Part]:
    """The files that a folder would offer, in its order, named without their common folder."""

    def parse(name: str) -> Contents:
        packed = unpacked(archive, name)
        data = gunzipped(packed)
        allowance.spend(max(len(data) - len(packed), 0))
        return _of_bytes(Path(paths[name].name), data, allowance, is_member=True)

    paths = {
        name: path
        for name in sorted(archive.namelist(), key=natural)
        if (path := PurePosixPath(name.replace("\\", "/"))).name
        and not name.endswith(("/", "\\"))
        and may_be_scan(path.name)
    }
    is_flat = len({path.parent for path in paths.values()}) == 1
    return [
        (
            stem(path) if is_flat else f"{path.parent.name} {stem(path)}".strip(),
            partial(parse, name),
        )
        for name, path in paths.items()
    ]


def _joined(path: Path, parts: Iterable[Part], failure: str) -> Contents:
    """The parts as one file. One that cannot be parsed is only noted."""
    tables: list[Table] = []
    scans: list[Scan] = []
    left_out: list[str] = []
    errors: list[str] = []
    texts: dict[Table, str] = {}
    still: set[Table] = set()
    numbers = 0
    for name, parse in parts:
        try:
            part = parse()
        except LimitError:
            raise
        except ViperError as error:
            left_out.append(f"{name} ({reason(error)})")
            errors.append(f"{name}: {error}")
            continue
        for number, table in enumerate(part.tables, 1):
            own = (table.name or f"table {number}") if len(part.tables) > 1 else ""
            tables.append(named := replace(table, name=f"{name} {own}".strip()))
            texts[named] = part.text
            still |= {named} if table in part.motor_scans else set()
            numbers += table.values.size
        scans += part.scans
        left_out += [f"{name} {one}" for one in part.left_out]
        check_limit(len(tables) + len(scans), MAX_SCANS, "scans")
        check_limit(numbers, MAX_VALUES, "numbers")
    if not (tables or scans):
        why = errors[0] if len(errors) == 1 else f"Left out {listed(left_out)}." if errors else ""
        raise ViperError(f"{failure}. {why}".strip())
    whole = Contents(path, "", tuple(tables), tuple(scans), frozenset(still), tuple(left_out))
    return replace(whole, text=texts[whole.main]) if whole.main else whole
