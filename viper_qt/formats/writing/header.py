"""The XDI header of our text exports: "# Family.key: value", one field to a line.

A JSON value too long for a line goes on in the fields "key_2", "key_3" and so on.
"""

import csv
import json
import re
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...engine.errors import ViperError
from ..reading.tables.comments import LOOKS_LIKE_XDI

FORMAT = 4
SIGNATURE = "# XDI/1.0 viper-qt/"
END_OF_FIELDS = "# ///"

_JSON_WIDTH = 100
_LONGEST = 500  # characters of free text: at most 2,000 bytes, and XDI allows a line 2,048
_WRAPPED = _LONGEST - 50  # characters of a comment, which leaves room for its guards
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
_ESCAPES = {",": r"\u002c", ";": r"\u003b", r"\"": r"\u0022"}
_CELL_START = re.compile(r'([,;] *)(?=[=@"]|[+-](?![\d.]+ *(?:[,;]|$)))')
_FIELD = re.compile(r"#\s*(\w+\.\w+)\s*:(.*)")
_SIGNED = re.compile(r'\s*"?#\s*XDI/[\d.]+ viper-qt/', re.IGNORECASE)


def one_line(text: object) -> str:
    """`text` without line breaks and other control characters."""
    text = str(text)
    return (text if text.isprintable() else _CONTROLS.sub(" ", text)).strip()


def spreadsheet_cell(text: str | None) -> str:
    """`text` for a cell of a CSV table, where it cannot become a formula."""
    # Many locales split a CSV file at semicolons, so a cell can begin after one too.
    return re.sub(r'(^|; *)(?="*[=+@-])', r"\1'", one_line(text or ""))


def text_line(text: str, spreadsheet: bool) -> str:
    """A header line. For a `spreadsheet`, no cell in it starts a formula or a quotation."""
    # Larch takes any header with this word for a beamline's own, and then drops our labels.
    text = one_line(text)
    if "exafs_" in text.casefold():
        text = re.sub("(?i)(exafs)_(region)", r"\1__\2", text)
    if len(text) > _LONGEST:
        text = text[: _LONGEST - 3] + "..."
    return "# " + (_CELL_START.sub(r"\1'", text) if spreadsheet else text)


def comment_lines(comments: str, spreadsheet: bool) -> Iterator[str]:
    """The user's comments for their own section. A long line is wrapped, and none is cut.

    An apostrophe precedes a line that an XDI reader would take for a part of the format.
    """
    for whole in comments.strip("\r\n").splitlines():
        line = _CONTROLS.sub(" ", whole.expandtabs()).rstrip()
        is_long = len(line) > _WRAPPED
        for part in textwrap.wrap(line, _WRAPPED, break_on_hyphens=False) if is_long else [line]:
            indent = " " * (len(part) - len(text := part.lstrip()))
            guarded = text_line("'" * bool(LOOKS_LIKE_XDI.match(text)) + text, spreadsheet)
            yield f"# {indent}{guarded[2:]}".rstrip()


def json_lines(key: str, value: Any) -> list[str]:
    """The lines of a field that must come back exactly.

    They are ASCII, and their strings hold no separators, so they are safe in a spreadsheet.
    """
    if value is None:  # as most settings are
        return [f"# {key}: null"]
    text = _JSON_STRING.sub(_escaped, json.dumps(value))
    if len(text) <= _JSON_WIDTH:
        return [f"# {key}: {text}"]
    chunks = text.replace("}, {", "},\n{").split("\n") if text[:2] == "[{" else _wrapped(text)
    return [f"# {key}{f'_{n}' if n > 1 else ''}: {chunk}" for n, chunk in enumerate(chunks, 1)]


def _escaped(string: re.Match[str]) -> str:
    return re.sub(r"\\.|[,;]", lambda part: _ESCAPES.get(part[0], part[0]), string[0])


def _wrapped(text: str) -> Iterator[str]:
    start = 0
    while (end := text.find(", ", start + _JSON_WIDTH)) > 0:
        yield text[start : end + 1]
        start = end + 2
    yield text[start:]


def is_export(text: str) -> bool:
    """Whether `text` begins as our text exports do."""
    return bool(_SIGNED.match(text))


def read_fields(text: str) -> dict[str, str]:
    """The fields of an export, by their keys in lower case, with long values joined."""
    parts: dict[str, list[str]] = {}
    for line in _lines(text):
        if line.replace(" ", "").startswith("#///"):
            return {key: ",".join(chunks) for key, chunks in parts.items()}
        if field := _FIELD.match(line):
            key, value = field[1].lower(), field[2].strip().rstrip(",")
            more = re.fullmatch(r"(settings\.\w+|source\.columns)_(\d{1,9})", key)
            chunks = parts.setdefault(more[1] if more else key, [])
            if (more or key.startswith("settings.")) and len(chunks) + 1 != (
                int(more[2]) if more else 1
            ):
                raise ViperError(
                    f"The line {field[1]} is repeated, or the one before it is missing. "
                    "Export it again."
                )
            chunks.append(value)
        elif re.match(r"\W*settings\.", line, re.IGNORECASE):
            raise ViperError(f"The line {line!r:.50} is not '# Settings.name: value'. Correct it.")
    raise ViperError("Its header is cut short, so settings may be missing. Export it again.")


def _lines(text: str) -> Iterator[str]:
    """The lines as we wrote them, even after a spreadsheet split them into padded cells."""
    lines = text.strip().splitlines()
    padding = re.search(r'([,;\t])[",;\t]*$', lines[0])
    for line in lines:
        if padding or line.startswith('"'):
            with suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=padding[1] if padding else ","))
                line = ",".join(cells)
        yield line.strip()
