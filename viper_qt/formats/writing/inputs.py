"""The files that were read, which no output may replace."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path


class Inputs:
    """The files that were read, known under any other name, link or letter case as well."""

    def __init__(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        self._known = set(map(_identity, paths)) - {None}

    def __contains__(self, path: str | os.PathLike[str]) -> bool:
        return _identity(path) in self._known


def _identity(path: str | os.PathLike[str]) -> tuple[int, int] | str | None:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    # Some network drives give no file numbers.
    return (status.st_dev, status.st_ino) if status.st_ino else folded(os.path.realpath(path))


def folded(name: str) -> str:
    """What a disk that ignores letter case and Unicode forms makes of a name."""
    return unicodedata.normalize("NFKC", name.upper()).casefold()
