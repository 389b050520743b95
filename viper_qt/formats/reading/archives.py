"""Zip archives, read in memory and within the limits. Nothing is unpacked to disk."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from ...engine.errors import ViperError
from .source import MAX_SCANS, check_limit, check_size

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # the second starts an empty archive
# Python unpacks the other methods without a bound on the memory that they take.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1  # among a member's flags
# Other kinds of file that are zip archives, by a member that only they have.
_OTHER_KINDS = {
    "viper-qt-project.json": "a viper-qt project, not a scan. Open it as a project",
    "word/document.xml": "a Word document. Open the data file instead",
    "ppt/presentation.xml": "a presentation. Open the data file instead",
    "xl/workbook.bin": "a binary workbook. Save it as .xlsx or CSV",
    "META-INF/manifest.xml": "an OpenDocument file. Save the sheet as .xlsx or CSV",
}


class Allowance:
    """Counts the bytes that one file unpacks to, whatever is packed within what."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, size: int) -> None:
        self._spent += size
        check_size(self._spent)


@contextmanager
def opened(data: bytes, allowance: Allowance) -> Iterator[zipfile.ZipFile]:
    """The archive, once its members are known to be readable and within the limits."""
    with _as_damage():
        archive = zipfile.ZipFile(io.BytesIO(data))
    with archive:
        members = [one for one in archive.infolist() if not one.is_dir()]
        check_limit(len(members), MAX_SCANS, "files in an archive")
        for member in members:
            if kind := _OTHER_KINDS.get(member.filename):
                raise ViperError(f"It is {kind}.")
            if member.flag_bits & _ENCRYPTED:
                raise ViperError("The archive has a password. Unpack it, and open its files.")
            if member.compress_type not in _BOUNDED:
                raise ViperError(
                    "The archive is packed by another method than the usual Deflate. Unpack it, "
                    "and open its files."
                )
            allowance.spend(member.file_size)
        yield archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member's bytes, of which there are never more than the archive declares."""
    with _as_damage(), archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise ViperError("Its zip data is damaged or cut short. Copy the file again.") from None
