"""The section of an XDI header that belongs to the user, from "# ///" to "# ---"."""

import re
from collections.abc import Mapping, Sequence

from .labels import bare
from .metadata import read_fields
from .separators import Dialect

COMMENTS = "Comments"  # their key in the metadata
LOOKS_LIKE_XDI = re.compile(r"'*[#\s]*(?:--|//|column\.\d)", re.IGNORECASE)

_START = re.compile(r'\s*"?#\s*///')
_END = re.compile(r'\s*"?#\s*-{3,}[\s",;]*$')
_OLD_EXPORT = re.compile(r'"?# Viper\.format: [12]\b')
_OLD_KEY = re.compile(r"Header\.Comments_\d+")
_GUARDED_CELL = re.compile(r"""([,;] *)'(?=[=@"+-])""")


def without_our_comments(header: list[str]) -> list[str]:
    """In an export of ours the comments are the source's, and say nothing about this table."""
    section = _section(header) if _is_ours(header) else None
    return header if section is None else header[: section.start] + header[section.stop :]


def fields_and_comments(
    header: list[str], stripped: Mapping[str, str], labels: Sequence[str], dialect: Dialect
) -> dict[str, str]:
    """The fields of a header. Its comments stay as they are, even if they look like fields.

    `stripped` has the `bare` form of each line.
    """
    section = _section(header)
    others = header if section is None else header[: section.start] + header[section.stop :]
    plain = [stripped[line][:2000] for line in others]
    if plain and labels and re.findall(r"\w+", plain[-1]) == re.findall(r"\w+", " ".join(labels)):
        plain.pop()
    fields = read_fields(plain)
    lines = [fields.pop(COMMENTS)] if COMMENTS in fields else []
    if any(map(_OLD_EXPORT.match, header)):  # its section holds our own words
        lines += [fields.pop(key) for key in list(fields) if _OLD_KEY.fullmatch(key)]
    elif section is not None:
        is_padded = header[section.start - 1].rstrip(" ").endswith((",", ";", "\t"))
        own = [_text(line, dialect, is_padded) for line in header[section]]
        lines += [_unguarded(line, dialect) for line in own] if _is_ours(header) else own
    comments = "\n".join(lines).strip("\n")
    return fields | ({COMMENTS: comments} if comments else {})


def _is_ours(header: list[str]) -> bool:
    return any("viper-qt/" in line for line in header[:1])


def _section(header: list[str]) -> slice | None:
    """It ends at the last line of dashes, since the user may have drawn others."""
    if not any("XDI/" in line for line in header[:3]):
        return None
    start = next((at + 1 for at, line in enumerate(header) if _START.match(line)), len(header))
    ends = [at for at in range(start, len(header)) if _END.match(header[at])]
    return slice(start, ends[-1]) if ends else None


def _text(line: str, dialect: Dialect, is_padded: bool) -> str:
    if is_padded or line.startswith('"'):  # a spreadsheet has saved it
        return bare(line, dialect)
    return re.sub(r"^\s*# ?", "", line).rstrip()


def _unguarded(line: str, dialect: Dialect) -> str:
    """Without what the export added to keep other programs from acting on the text."""
    if LOOKS_LIKE_XDI.match(line.lstrip()):
        line = re.sub(r"^( *)'", r"\1", line)
    line = re.sub("(?i)(exafs)__(region)", r"\1_\2", line)
    return _GUARDED_CELL.sub(r"\1", line) if dialect.delimiter else line
