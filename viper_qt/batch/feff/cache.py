"""The paths of a cluster, kept as a zip archive of FEFF's own files.

A cache that is damaged or cannot be written only costs time.
"""

import hashlib
import io
import os
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from platformdirs import user_cache_path

from ...engine.analysis.shells.feff_path import FeffPath
from ...engine.errors import ViperError
from ...formats.reading.files import path_in
from ...formats.writing.atomic import write_atomically
from .cluster import SPACING, STEPS, Cluster, feff_input, path_list

_LAST_K = 20.0  # Å⁻¹, as the input asks
_unwritten: dict[Path, bytes] = {}  # archives that the disk refused, for as long as we run


class Paths:
    """Those of one cluster. Each is parsed when it is asked for, since few ever are."""

    def __init__(self, cluster: Cluster, archive: bytes) -> None:
        self._cluster = cluster
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            self._texts = {name: files.read(name).decode("latin-1") for name in _files_of(cluster)}

    def to(self, element: str, step: int) -> FeffPath:
        """The path to one atom of the `element`, at `step` times `SPACING`."""
        absorber = self._cluster.absorber.element
        path = path_in(self._texts[self._cluster.file_of(element, step)], f"{absorber}–{element}")
        if path.element != absorber or abs(path.distance - step * SPACING) > 1e-3:
            raise ViperError("FEFF gave another path than it was asked for.")
        if path.k[-1] < _LAST_K:
            raise ViperError("FEFF's table is cut short.")
        return replace(path, neighbour=element)


def cache_folder() -> Path:
    given = os.environ.get("VIPER_QT_CACHE")
    return (Path(given) if given else user_cache_path("viper-qt", appauthor=False)) / "paths"


def recalled(cluster: Cluster) -> Paths | None:
    file = cache_folder() / _name_of(cluster)
    with suppress(OSError, zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError):
        return _unpacked(cluster, _unwritten.get(file) or file.read_bytes())
    return None


def keep(cluster: Cluster, folder: Path) -> Paths:
    """Take the paths from the `folder` in which FEFF has run."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in _files_of(cluster):
            archive.writestr(name, (folder / name).read_bytes())
    paths = _unpacked(cluster, content.getvalue())
    paths.to(cluster.neighbour, cluster.step)  # a run that went wrong must not be kept
    file = cache_folder() / _name_of(cluster)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file, content.getvalue())
    except (OSError, ViperError):
        _unwritten[file] = content.getvalue()
    return paths


_unpacked = lru_cache(maxsize=8)(Paths)  # a search asks for the same few again and again


def _files_of(cluster: Cluster) -> list[str]:
    return [cluster.file_of(element, step) for element in cluster.elements for step in STEPS]


@lru_cache(maxsize=64)
def _name_of(cluster: Cluster) -> str:
    mark = hashlib.sha256((feff_input(cluster) + path_list(cluster)).encode()).hexdigest()[:10]
    element, edge, _ = cluster.absorber
    return f"{element}-{edge}-{cluster.neighbour}-{cluster.distance:.1f}-{mark}.zip"
