"""The bytes and text of a file, and the limits on its size."""

import codecs
import gzip
import re
import stat
import zlib
from io import BytesIO
from pathlib import Path

from ...engine.errors import ViperError

MAX_BYTES = 512 * 2**20
MAX_LINES = 6_000_000
MAX_POINTS = 1_000_000
MAX_COLUMNS = 5_000
MAX_SCANS = 10_000
MAX_VALUES = 50_000_000

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document, old or with a password. Save it as .xlsx or CSV",
    b"%PDF": "a PDF document. Open the data file instead",
    b"\x89PNG": "an image. Open the data file instead",
    b"\xff\xd8\xff": "an image. Open the data file instead",
}


class LimitError(ViperError):
    """Input beyond a stated limit. It refuses the whole file, not one scan."""


def check_limit(number: int, limit: int, what: str) -> None:
    if number > limit:
        raise LimitError(f"It has more than the limit of {limit:,} {what}. Split or thin it.")


def reason(error: ViperError) -> str:
    """The cause that a message starts with, without the remedy."""
    return re.split(r"[.:] ", str(error))[0].rstrip(".")


def content(path: Path) -> bytes:
    """The bytes of a file, unpacked if gzipped. Of an HDF5 file, only `HDF5_MARK`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
            raise ViperError(f"It is {kind}. Choose a data file.")
        with path.open("rb") as file:
            start = file.read(4096)
            if is_hdf5(start):
                return HDF5_MARK
            check_size(status.st_size)
            file.seek(0)
            return gunzipped(file.read())
    except FileNotFoundError:
        raise ViperError("There is no such file. Check the path.") from None
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ViperError(f"It cannot be opened ({reason}). Check the path and access.") from None


def is_hdf5(data: bytes) -> bool:
    return any(data.startswith(HDF5_MARK, offset) for offset in (0, 512, 1024, 2048))


def gunzipped(data: bytes) -> bytes:
    """`data` itself, unless it is gzipped."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(BytesIO(data)) as packed:
            unpacked = bytearray()
            while chunk := packed.read(2**20):
                unpacked += chunk
                check_size(len(unpacked))
            return bytes(unpacked)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise ViperError("Its gzip data is damaged or cut short. Copy the file again.") from None


def check_size(size: int) -> None:
    check_limit(-(-size // 2**20), MAX_BYTES // 2**20, "MiB of text")


def decode(data: bytes) -> str:
    """Text with "\\n" at the end of each line, whatever encoding and line ends it was saved in."""
    for mark, kind in _OTHER_KINDS.items():
        if data.startswith(mark):
            raise ViperError(f"It is {kind}.")
    text = _characters(data).rstrip("\0\x1a")
    if len(re.findall(r"[\0-\x08\x0e-\x19]", text[:4096])) > 0.02 * min(len(text), 4096) + 2:
        raise ViperError("It is a binary file of an unknown kind. Export the scan as text.")
    if not text or text.isspace():
        raise ViperError("It is empty. If it is still being written, open it again later.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_limit(text.count("\n"), MAX_LINES, "lines")
    return text.replace("\ufeff", "").replace("\x1a", "")


def _characters(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    start = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.4 * len(start) > 8 * start[1 - offset :: 2].count(0):
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Numbers are the same in every legacy code page, so a wrong guess only spoils comments.
        japanese = data.decode("cp932", "replace")
        if "\ufffd" not in japanese and re.search("[ぁ-ヿ]{2}", japanese):
            return japanese
        return data.decode("cp1252", "replace")
