"""Open an HDF5 file whoever holds it, list its groups quickly, and unpack its datasets."""

import io
import math
from collections.abc import Container, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from ....engine.errors import ViperError
from ....engine.spectrum import MIN_POINTS

# Without a lock, a file can be read while another program writes it. A file that this process
# holds already opens only with the flags that it was opened with.
_WAYS_TO_OPEN = [
    {"locking": locking, "swmr": swmr}
    for swmr in (False, True)
    for locking in (False, None, True, "best-effort")
]


def opened(source: Path | bytes) -> Any:
    import h5py

    if isinstance(source, bytes):
        return h5py.File(io.BytesIO(source), "r")
    errors = []
    for flags in _WAYS_TO_OPEN:
        try:
            return h5py.File(source, "r", **flags)
        except OSError as error:
            errors.append(error)
    raise errors[0]


def members(group: Any, small: Container[str]) -> Iterator[tuple[str, Any]]:
    """Each name with its group or dataset, or with None if that is lost or of no use.

    A dataset too small for a scan is of use only if its name is among `small`. A beamline saves
    hundreds of motors' positions with each scan, and h5py's objects for them are slow to make.
    Links come last, so that an object is met under its own name first.
    """
    import h5py

    links = group.id.links
    for raw in sorted(group.id, key=lambda raw: links.get_info(raw).type == h5py.h5l.TYPE_SOFT):
        name, item = raw.decode(errors="replace"), None
        with suppress(KeyError):
            found = h5py.h5o.open(group.id, raw)
            if isinstance(found, h5py.h5g.GroupID):
                item = h5py.Group(found)
            elif isinstance(found, h5py.h5d.DatasetID) and (
                name in small or math.prod(found.shape or ()) >= MIN_POINTS
            ):
                item = h5py.Dataset(found)
        yield name, item


def values_of(dataset: Any) -> Any:
    """The dataset's array. The compression plugins are loaded only if it needs one."""
    try:
        return dataset[()]
    except OSError:
        remedy = _load_plugins()
    import h5py

    plan = dataset.id.get_create_plist()
    for code, *_, name in map(plan.get_filter, range(plan.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            known = f"{code} {name.decode(errors='replace')[:60]}".strip()
            raise ViperError(
                f"{dataset.name} is compressed with HDF5 filter {known}, for which there is no "
                f"plugin. {remedy}, or save the file with gzip."
            )
    return dataset[()]


def _load_plugins() -> str:
    """Returns what the user can do if the wanted one is not among them."""
    try:
        import_module("hdf5plugin")
    except ImportError:
        return "Install the package hdf5plugin"
    return "Name the plugin's folder in HDF5_PLUGIN_PATH"
