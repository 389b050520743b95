"""Whether a profile is for a table, and what it then says of the columns.

A pattern is plain text in which * stands for anything. It is matched by one pass of searches for
its parts, so that no pattern can take long.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from ....engine.errors import ViperError
from ...column_choice import Column, Columns
from ..tables.roles import Role
from ..tables.table import Profiled, Table
from .library import Library
from .profile import PROFILE, Profile

_RANGE = re.compile(r"([0-9]{1,4})-([0-9]{0,4})")
_ANGLES = ("degrees", "millidegrees", "steps")
_SIGNALS = ("i1", "fluorescence", "mu")
_ROLES = {  # a column that two keys name gets the role of the first
    "energy": Role.ENERGY,
    "time": Role.OTHER,
    "i0": Role.I0,
    "i1": Role.I1,
    "reference": Role.REFERENCE,
    "icr": Role.COUNT_RATE,
    "ocr": Role.COUNT_RATE,
    "mu": Role.MU,
    "fluorescence": Role.FLUORESCENCE,
    "ignore": Role.OTHER,
}
_SAME_CRYSTAL = 0.01  # the relative difference of a calibrated d spacing from the nominal one


class Matcher:
    """Tries profiles on one table, whatever the letter case and the spacing."""

    def __init__(self, table: Table) -> None:
        self.table = table

    @cached_property
    def _header(self) -> str:
        return " ".join(self.table.header.casefold().split())

    @cached_property
    def _labels(self) -> dict[str, list[int]]:
        """The columns under each label."""
        found: dict[str, list[int]] = {}
        for labels in (self.table.labels, self.table.as_written):
            for index, label in enumerate(labels):
                if label and index not in found.setdefault(label.casefold(), []):
                    found[label.casefold()].append(index)
        return found

    def matching(self, library: Library) -> Iterator[Profile]:
        """Those that are for the table, in their order of precedence."""
        labels = frozenset(self._labels)
        for shelf in library.shelves:
            likely = (one for one in shelf if one.plain_labels <= labels)
            found = shelf if library.is_forced else [p for p in likely if not self.mismatch(p)]
            yield from sorted(found, key=lambda one: -one.conditions)

    def mismatch(self, profile: Profile) -> str:
        """The first condition that the table fails, or ""."""
        if profile.width not in (None, len(self.table.labels)):
            return f"it has {len(self.table.labels)} columns, and not {profile.width}"
        if profile.unlabelled and self._labels:
            return "its columns have labels"
        for phrase in profile.header:
            if not _holds(self._header, phrase.casefold().split("*")):
                return f"its header lacks {phrase!r}"
        for label in profile.labels:
            if not self._labelled(label):
                return f"it has no column {label!r}"
        return ""

    def applied(self, profile: Profile, wanted: Columns) -> tuple[Table, Columns]:
        """The table with the profile's knowledge, and `wanted` completed by it.

        Raises ViperError with the cause, if the table lacks columns that the profile needs.
        """
        table, named = self.table, self._named(profile)
        fields: dict[str, Any] = {
            "profiled": _profiled(profile, named, table),
            "metadata": {**table.metadata, PROFILE: profile.name},
            "mode": profile.mode or table.mode,
            "steps_per_degree": table.steps_per_degree or profile.steps_per_degree,
        }
        if profile.beamline and "beamline.name" not in map(str.lower, table.metadata):
            fields["metadata"]["Beamline.name"] = profile.beamline
        if _gives_the_spacing(profile, table):
            fields |= {"d_spacing": profile.options.d_spacing, "crystal": ""}
        if profile.unit == "steps" and not fields["steps_per_degree"]:
            raise ViperError("neither its header nor the profile gives the steps per degree")
        completed = {
            key: value
            for key in ("reference", "sweeps", "average", "samples")
            if getattr(wanted, key) is None and (value := getattr(profile.options, key)) is not None
        }
        axis = next(iter(named.get("energy", ())), None)
        if wanted.energy is None and axis is not None:
            completed["energy"] = axis + 1
        is_its_axis = wanted.energy is None or table.index(wanted.energy) == axis
        if profile.unit and wanted.unit is None and is_its_axis:
            completed["unit"] = "degrees" if profile.unit in _ANGLES else profile.unit
        if profile.unit == "millidegrees" and axis is not None:
            fields["units"] = {**table.units, axis: profile.unit}
        return replace(table, **fields), replace(wanted, **completed) if completed else wanted

    def _named(self, profile: Profile) -> dict[str, dict[int, Column]]:
        """For each key, the columns that it names, each with the entry that found it."""
        named: dict[str, dict[int, Column]] = {}
        for key, value in profile.columns.items():
            entries = value if isinstance(value, tuple) else (value,)
            named[key] = {index: entry for entry in entries for index in self._columns(entry)}
            is_needed = key in ("energy", "i0") or not isinstance(value, tuple)
            if is_needed and entries and not named[key]:
                raise ViperError(
                    f"it has no column {' or '.join(map(repr, entries[:4]))} for {key}"
                )
        signals = [key for key in _SIGNALS if key in named]
        if signals and not any(named[key] for key in signals):
            raise ViperError(f"it has none of the columns for {' or '.join(signals)}")
        return named

    def _columns(self, entry: Column) -> list[int]:
        width = len(self.table.labels)
        if isinstance(entry, int):
            return [entry - 1] if entry <= width else []
        if entry.casefold() not in self._labels and (ends := _RANGE.fullmatch(entry)):
            return list(range(max(int(ends[1]) - 1, 0), min(int(ends[2] or width), width)))
        return self._labelled(entry)

    def _labelled(self, pattern: str) -> list[int]:
        pattern = pattern.casefold()
        if pattern in self._labels or "*" not in pattern:
            return self._labels.get(pattern, [])
        start, *middle, end = pattern.split("*")
        middle = [part for part in middle if part]
        return sorted(
            {
                index
                for label, columns in self._labels.items()
                if label.startswith(start) and label[len(start) :].endswith(end)
                if _holds(label[len(start) : len(label) - len(end)], middle)
                for index in columns
            }
        )


def _holds(text: str, parts: list[str]) -> bool:
    """Whether the parts come in the text, in this order."""
    at = 0
    for part in parts:
        if (at := text.find(part, at)) < 0:
            return False
        at += len(part)
    return True


def _profiled(profile: Profile, named: dict[str, dict[int, Column]], table: Table) -> Profiled:
    roles: dict[int, Role] = {}
    meanings: dict[int, str] = {}
    summed: set[int] = set()
    for key, role in _ROLES.items():
        columns = [index for index in named.get(key, ()) if index not in roles]
        if key == "energy" and profile.unit in _ANGLES:
            role = Role.ANGLE
        elif key == "mu" and (profile.mode == "fluorescence" or len(columns) > 1):
            role = Role.MU_FLUORESCENCE
        for index in columns:
            roles[index] = role
            if key == "time":
                meanings[index] = key
            elif key in ("icr", "ocr"):  # the numbers in its label pair it with its channel
                meanings[index] = " ".join([key, *re.findall(r"\d+", table.labels[index])])
            elif key in ("fluorescence", "mu") and "*" not in str(named[key][index]):
                summed.add(index)
    return Profiled(roles, meanings, frozenset(summed))


def _gives_the_spacing(profile: Profile, table: Table) -> bool:
    """The header knows best which crystal was in the beam, and the profile its calibration."""
    if (own := profile.options.d_spacing) is None or table.d_spacing is None:
        return own is not None
    return bool(table.crystal) and abs(own / table.d_spacing - 1) < _SAME_CRYSTAL
