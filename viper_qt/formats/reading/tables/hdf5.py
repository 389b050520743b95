"""HDF5 files: NeXus NXxas, and any group of one-dimensional datasets of equal length."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.errors import ViperError
from ....engine.spectrum import MIN_POINTS
from ..source import MAX_COLUMNS, MAX_LINES, MAX_SCANS, MAX_VALUES, check_limit
from .hdf5_access import members, opened, values_of
from .metadata import stated_e0
from .roles import Role, role_of
from .table import Table

_MOST_OBJECTS = 200_000
_DEEPEST = 12
_MOST_CHANNELS = 128
_NAMELESS = ("data", "value", "values", "raw", "counts")  # these take their group's name
_READY = (Role.MU, Role.MU_FLUORESCENCE, Role.MU_REFERENCE)
_STACKED = (Role.MU, Role.MU_FLUORESCENCE, Role.MU_NORMALIZED, Role.I0)
_PER_CHANNEL = (Role.FLUORESCENCE, Role.COUNT_RATE, Role.I1)
_FIELDS = {
    ("element", "symbol"): "Element.symbol",
    ("element", "name"): "Element.symbol",
    ("edge", "name"): "Element.edge",
    ("sample", "name"): "Sample.name",
    ("sample", "prep"): "Sample.prep",
    ("sample", "temperature"): "Sample.temperature",
    ("source", "name"): "Facility.name",
    ("beamline", "name"): "Beamline.name",
    ("data", "mode"): "Scan.mode",
    ("mode", "name"): "Scan.mode",
    ("crystal", "d_spacing"): "Mono.d_spacing",
}
_ANYWHERE = {"start_time": "Scan.start_time", "end_time": "Scan.end_time", "title": "Comments"}
_FIELD_NAMES = {*(name for _, name in _FIELDS), *_ANYWHERE}


@dataclass(eq=False)
class _Group:
    """A group's arrays, not yet read, by label; and its subgroups."""

    path: str
    is_entry: bool
    arrays: list[tuple[str, Any]] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    groups: list["_Group"] = field(default_factory=list)

    def all(self) -> list["_Group"]:
        return [self, *(inner for group in self.groups for inner in group.all())]

    def axes(self) -> list[Any]:
        """Its own datasets that are labelled as an energy or k."""
        roles = (Role.ENERGY, Role.ANGLE, Role.K)
        return [
            array
            for label, array in self.arrays
            if array.ndim == 1 and any(role_of(n) in roles for n in array.dtype.names or [label])
        ]


def hdf5_tables(source: Path | bytes) -> list[Table]:
    """A table for each scan: an NXentry, or a group with an energy axis of its own."""
    try:
        with opened(source) as file:
            root = _walk(file, "", set(), 0)
            scans = _scans(root) or [group for group in root.all() if len(group.arrays) > 1]
            check_limit(len(scans), MAX_SCANS, "scans")
            selections = [(scan, _arrays(scan)) for scan in scans]
            size = sum(array.size for _, arrays in selections for _, array in arrays)
            check_limit(size, MAX_VALUES, "numbers")
            tables = [table for pair in selections if pair[1] for table in _tables(*pair)]
            check_limit(len(tables), MAX_SCANS, "scans")
    except ViperError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        raise ViperError(
            f"The HDF5 file cannot be read ({str(error)[:150]}). If it is still being written, "
            "wait; otherwise copy it again."
        ) from None
    tables = [table for table in tables if len(table.labels) > 1]
    if not tables:
        raise ViperError(
            "The HDF5 file holds no scan: no group has an energy and a signal as one-dimensional "
            "datasets of equal length. Export the scan as text."
        )
    return tables


def _walk(node: Any, path: str, seen: set[Any], depth: int) -> _Group:
    import h5py

    seen.add(node.id)
    group = _Group(path, _text(node.attrs.get("NX_class")) == "NXentry")
    parent = path.rpartition("/")[2]
    for name, item in members(node, _FIELD_NAMES):
        if item is None:
            seen.add((node.id, name))
        elif isinstance(item, h5py.Group):
            if item.id not in seen and depth < _DEEPEST:
                group.groups.append(_walk(item, f"{path}/{name}".lstrip("/"), seen, depth + 1))
        elif isinstance(item, h5py.Dataset) and item.shape is not None:
            seen.add(item.id)
            key = _FIELDS.get((parent, name)) or _ANYWHERE.get(name)
            if name == "mode" and "definition" in node:
                key = "Scan.mode"
            if key and item.size == 1 and item.dtype.itemsize < 10_000:
                group.fields[key] = _text(item[()])
            elif item.size >= MIN_POINTS and (item.dtype.kind in "fiu" or item.dtype.names):
                group.arrays.append((_label(node, parent, str(name)), item))
        check_limit(len(seen), _MOST_OBJECTS, "groups and datasets")
    return group


def _label(node: Any, parent: str, name: str) -> str:
    if name == "intensity_errors" and "definition" in node and "intensity" in node:
        is_part = _text(node.attrs.get("NX_class")) == "NXsubentry"
        if is_part and sum(f"{other}/intensity" in node.parent for other in node.parent) > 1:
            return f"{_label(node, parent, 'intensity')}_stderr"  # of one µ among several
        return "mu_error"
    if name == "intensity" and "definition" in node:  # NXxas: µ itself
        is_named = _text(node.attrs.get("NX_class")) == "NXsubentry"
        if is_named and role_of(f"{parent} mu") in _READY:
            return f"{parent} mu"
        mode = node.get("mode/name") or node.get("mode")
        text = _text(mode[()]).lower() if getattr(mode, "shape", None) == () else ""
        label = "mutrans" if "trans" in text else "mufluor" if "fluo" in text else "mu"
        return f"{label} {parent}" if is_named else label
    return parent if name in _NAMELESS and parent else name


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _scans(group: _Group) -> list[_Group]:
    """The groups that are one scan each."""
    with_axis = [inner for inner in group.groups if any(one.axes() for one in inner.all())]
    if group.axes() or (group.is_entry and with_axis):
        return [group]
    # An axis that stands alone in its group belongs with the detectors in the groups beside it.
    if len(with_axis) == 1 and not with_axis[0].is_entry:
        inner = with_axis[0]
        if sum(len(one.arrays) - len(one.axes()) for one in inner.all()) == 0:
            return [group]
    return [scan for inner in with_axis for scan in _scans(inner)]


def _arrays(scan: _Group) -> list[tuple[str, Any]]:
    """The scan's datasets that run along its axis, each once, the axis first."""
    groups = scan.all()
    axes = [axis for group in groups for axis in group.axes()]
    arrays = [pair for group in groups for pair in group.arrays]
    lengths = Counter(len(array) for _, array in arrays if array.ndim == 1)
    if not lengths:
        return []
    points = max((len(axis) for axis in axes), key=lambda n: (lengths[n] > 1, n), default=0)
    points = points or lengths.most_common(1)[0][0]
    check_limit(points, MAX_LINES, "points in a table")
    stack = _stack_shape(arrays, points)
    chosen: dict[Any, tuple[str, Any]] = {}
    for label, array in arrays:
        channels = array.ndim == 2 and (role_of(label) in _PER_CHANNEL or "time" in label)
        channels = channels and points in array.shape and array.size <= points * _MOST_CHANNELS
        if array.shape in ((points,), (points, 1)) or channels or array.shape == stack:
            chosen.setdefault(array.id, (label, array))
    return sorted(chosen.values(), key=lambda pair: role_of(pair[0]) is not Role.ENERGY)


def _stack_shape(arrays: list[tuple[str, Any]], points: int) -> tuple[int, ...] | None:
    """That of a µ or an I0 with a row for each of several scans. Neither has channels."""
    for label, array in arrays:
        is_stack = array.ndim == 2 and points in array.shape and array.shape != (points, 1)
        if is_stack and role_of(label) in _STACKED:
            return tuple(array.shape)
    return None


def _tables(scan: _Group, arrays: list[tuple[str, Any]]) -> list[Table]:
    """One table, or one for each scan of a stack."""
    points = min((len(array) for _, array in arrays if array.ndim == 1), default=0)
    read = [
        (label, values_of(array), _text(array.attrs.get("units", ""))) for label, array in arrays
    ]
    if (shape := _stack_shape(arrays, points)) is None:
        return [_table(scan, read, points)]
    across = 0 if shape[1] == points else 1
    check_limit(shape[across], MAX_SCANS, "scans")
    check_limit(shape[across] * points * len(arrays), MAX_VALUES, "numbers")
    tables = []
    for row in range(shape[across]):
        own = [
            (label, values.take(row, across) if values.shape == shape else values, unit)
            for label, values, unit in read
        ]
        tables.append(replace(_table(scan, own, points), name=f"{scan.path} scan {row + 1}"))
    return tables


def _table(scan: _Group, arrays: list[tuple[str, Any, str]], points: int) -> Table:
    columns: list[tuple[str, Any]] = []
    units = {}
    for label, values, unit in arrays:
        if unit:
            units[len(columns)] = unit
        if values.dtype.names:
            names = [name for name in values.dtype.names if values.dtype[name].kind in "fiu"]
            columns += [(name, values[name].ravel()) for name in names]
        elif values.size == points:
            columns.append((label, values.ravel()))
        else:
            rows = values.T if len(values) == points else values
            columns += [(f"{label} {number}", row) for number, row in enumerate(rows, 1)]
    check_limit(len(columns), MAX_COLUMNS, "columns")
    fields = {k: value for group in scan.all()[::-1] for k, value in group.fields.items() if value}
    modes = {_mode(one.fields["Scan.mode"]) for one in scan.all() if "Scan.mode" in one.fields}
    if len(modes) > 1 and "Scan.mode" not in scan.fields:
        del fields["Scan.mode"]  # each subentry has its own, which its label tells
    try:
        d_spacing = float(fields.get("Mono.d_spacing", "")) or None
    except ValueError:
        d_spacing = None
    return Table(
        np.array([values for _, values in columns], dtype=float),
        tuple(label for label, _ in columns),
        units,
        name=scan.path,
        metadata=fields,
        d_spacing=d_spacing,
        e0=stated_e0(fields, ""),
        mode=_mode(fields.get("Scan.mode", "")),
        header="\n".join(f"{key}: {value}" for key, value in fields.items()),
    )


def _mode(text: str) -> str:
    """NXxas names the mode in words. A yield is divided by I0 as fluorescence is."""
    if re.search(r"fluo|yield|\b[tpa][ef]y\b|herfd", text.lower()):
        return "fluorescence"
    return "transmission" if "trans" in text.lower() else ""
