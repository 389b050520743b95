"""The subfolders of a folder that was opened, which are offered and not opened unasked."""

import os
from collections import deque
from collections.abc import Sequence, Set
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...batch.output_names import kind_of_output
from ...engine.errors import ViperError
from ...engine.units import count
from ...formats.reading.files import scan_files
from ...formats.reading.names import natural

_MOST_FOLDERS = 1000  # that are searched: the folder may be a whole disk


class Subfolders(NamedTuple):
    """Those with files that may be scans and are not open. `whole` is false if more may exist."""

    folders: list[Path]
    files: int
    whole: bool

    @property
    def sentence(self) -> str:
        where = count(len(self.folders), "subfolder")
        verb = "holds" if len(self.folders) == 1 else "hold"
        more = "" if self.whole else f" Only the first {_MOST_FOLDERS:,} folders were searched."
        return f"{where} {verb} {count(self.files, 'more file')}.{more}"


def subfolders_of(folders: Sequence[Path], known: Set[str]) -> Subfolders:
    """At any depth. Hidden folders, links and folders of our own exports are passed over."""
    waiting = deque(child for folder in folders for child in _children(folder))
    found, files = [], 0
    for _ in range(_MOST_FOLDERS):
        if not waiting:
            break
        folder = waiting.popleft()
        waiting.extend(_children(folder))
        with suppress(ViperError):
            new = [path for path in scan_files(folder) if str(path.absolute()) not in known]
            if folder not in folders and not all(map(kind_of_output, new)):
                found.append(folder)
                files += len(new)
    found.sort(key=lambda folder: [natural(part) for part in folder.parts])
    return Subfolders(found, files, whole=not waiting)


def _children(folder: Path) -> list[Path]:
    with suppress(OSError), os.scandir(folder) as entries:
        names = [one.name for one in entries if one.is_dir(follow_symlinks=False)]
        return [folder / name for name in names if not name.startswith((".", "__"))]
    return []
