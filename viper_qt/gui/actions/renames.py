"""A file that was renamed is known by its data, so that its scans do not count twice."""

from collections.abc import Mapping, Set
from os.path import dirname
from pathlib import Path

import numpy as np

from ...engine.spectrum import Spectrum
from ...formats.reading.files import Loaded
from ...formats.writing.project import Entry
from ..state.document import Patch
from .opening import counterpart


def renamed(
    entries: Mapping[int, Entry], path: Path, loaded: Loaded, present: Set[Path]
) -> Patch | None:
    """The change for entries whose file is no longer `present` in the folder, but is now `path`."""
    folder, there = str(path.parent), set(map(str, present))
    fields = {}
    for key, entry in entries.items():
        if entry.source in there or dirname(entry.source) != folder:  # noqa: PTH120 (Path is slow)
            continue
        new = counterpart(entry.spectrum, loaded)
        if new is not None and _continues(entry.spectrum, new):
            is_named_by_user = entry.name != entry.spectrum.name
            name = entry.name if is_named_by_user else new.name or path.stem
            fields[key] = {"name": name, "spectrum": new, "source": str(path)}
    if not fields:
        return None
    if any(entry.source == str(path) for entry in entries.values()):
        return Patch(removed=tuple(fields))  # it has replaced a file, whose entries take its data
    return Patch(fields)


def _continues(old: Spectrum, new: Spectrum) -> bool:
    """Whether it is the same scan, perhaps grown. Its last row may have been half written."""
    shared = slice(len(old.energy) - 1)
    same_energies = np.array_equal(old.energy[shared], new.energy[shared])
    return same_energies and np.array_equal(old.mu[shared], new.mu[shared])
