"""Output that survives any console: narrow encodings, closed pipes and odd file names."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from ..engine.errors import ViperError
from ..formats.writing.header import one_line

DONE, FAILED, INTERRUPTED = 0, 1, 130

_SPELLED = {"µ": "mu", "Å": "A", "⁻": "^-", "–": "-", "−": "-", "·": "*", "×": "x", "°": "deg"}
_SPELLED |= {"≥": ">=", "≤": "<=", "±": "+/-", "…": "...", "’": "'", "²": "^2"}


def prepare_streams() -> None:
    """Spell out what the console's encoding lacks: χ as chi, Å⁻¹ as A^-1."""
    codecs.register_error("viper-qt", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="viper-qt")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if letter not in _SPELLED and name.startswith("GREEK"):
        return name.split()[-1].lower()
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _SPELLED.get(letter) or plain or "?"


def emit(content: str | bytes) -> bool:
    """Write to standard output; bytes go out as they are. False if its reader has just left."""
    try:
        _write(sys.stdout, content)
    except BrokenPipeError:
        return False
    except OSError as error:
        raise ViperError(f"Cannot write to standard output: {error.strerror}.") from None
    return True


def complain(message: str) -> None:
    """One line on standard error."""
    with suppress(OSError):
        _write(sys.stderr, f"viper-qt: {one_line(message)}\n")


def _write(stream: TextIO | None, content: str | bytes) -> None:
    if stream is None:  # Windows without a console
        return
    try:
        if isinstance(content, bytes) and hasattr(stream, "buffer") and not stream.isatty():
            stream.buffer.write(content)
        else:
            stream.write(content.decode() if isinstance(content, bytes) else content)
        stream.flush()
    except OSError:
        # Python flushes once more as it exits, and would report the same error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


def table(titles: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> str:
    """Aligned columns under a line of titles that starts with #. `align` has < or > for each."""
    cells = [["# " + titles[0], *titles[1:]], *([*map(one_line, row)] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join(
        "  ".join(map("{:{}{}}".format, row, align, widths)).rstrip() + "\n" for row in cells
    )


def number(value: float | None, form: str) -> str:
    """A cell of a table."""
    return "-" if value is None else format(value, form)
