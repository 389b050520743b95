"""Names for the outputs of a batch, such that nothing of the user's is overwritten."""

import os
import re
import zlib
from pathlib import Path
from typing import Literal

from ..engine.errors import ViperError
from ..formats.reading.athena import OUR_MARK
from ..formats.writing import mixtures, series, shells
from ..formats.writing.header import is_export
from ..formats.writing.inputs import Inputs, folded
from .outcome import SUMMARY_COLUMNS

_UNSAFE = re.compile('[<>:"/\\\\|?*\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)  # on Windows
_SUMMARY = ",".join(SUMMARY_COLUMNS[:11])  # the columns that every release has written
_LONGEST = 180  # bytes; file systems allow 255


class Folder:
    """Hands out paths in one folder, each once. Only our own earlier outputs get replaced."""

    def __init__(self, path: str | os.PathLike[str], inputs: Inputs) -> None:
        self._path, self._inputs = Path(path), inputs
        self._tries: dict[str, int] = {}  # how often each name has been asked for
        try:
            self._path.mkdir(parents=True, exist_ok=True)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise ViperError(
                f"Cannot make the folder {path}: {cause}. Choose another place."
            ) from None

    def claim(self, name: str, suffix: str) -> Path:
        """A path for `name`; if that is taken, for `name`--2, `name`--3 and so on."""
        stem = file_name(name)
        wanted = folded(stem + suffix)
        while True:
            number = self._tries[wanted] = self._tries.get(wanted, 0) + 1
            path = self._path / (stem + suffix if number == 1 else f"{stem}--{number}{suffix}")
            if number > 1:
                if folded(path.name) in self._tries:
                    continue
                self._tries[folded(path.name)] = 1
            if not os.path.lexists(path) or self._replaceable(path):
                return path

    def _replaceable(self, path: Path) -> bool:
        return not path.is_symlink() and path not in self._inputs and bool(kind_of_output(path))


def kind_of_output(path: Path) -> Literal["export", "summary"] | None:
    """What the file is, if we wrote it."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(1024)
        if head.startswith(b"\x1f\x8b"):  # an Athena project, unless Athena has saved it since
            head = zlib.decompressobj(wbits=31).decompress(head, 200)
            return "export" if OUR_MARK.encode() in head else None
        start = head.decode("utf-8-sig", "replace")
    except (OSError, zlib.error):
        return None
    if start.lstrip('"').startswith((_SUMMARY, shells.MARK, series.MARK, *mixtures.MARKS)):
        return "summary"
    # A program that saves an XDI file anew adds its own name/version to the first line.
    return "export" if is_export(start) and start.strip().split("\n")[0].count("/") == 2 else None


def is_foreign(path: str) -> bool:
    """Whether writing to `path` would destroy something that we did not write."""
    try:
        return (
            Path(path).is_file()
            and Path(path).stat().st_size > 0
            and not kind_of_output(Path(path))
        )
    except (OSError, ValueError):
        return False  # the write will fail, and say why


def file_name(name: str) -> str:
    """`name` as one component of a path, valid on every system."""
    name = _UNSAFE.sub("_", name).encode()[:_LONGEST].decode(errors="ignore").strip(". ")
    return "_" + name if _DEVICE.match(name) or name.startswith("-") else name or "spectrum"
