"""Notes as projects and exports store them.

Formats 1 to 3 held only the words. The migration from them is the one place where words give a
note its kind, and it knows just the sentences that those releases wrote.
"""

import re
from collections.abc import Mapping
from typing import Any

from ..engine.notes import Kind, Note, Severity, as_note

GUESSED_FIELD = "Viper.columns_guessed"  # an export has it, as "true", if they were
_FORMATS_WITHOUT_KINDS = ("1", "2", "3")

_OLD_SENTENCES = (
    (r"\. Check the (energy )?column", Kind.GUESSED_COLUMNS, Severity.DECISION),
    (r", from the reference's place in the beam: ", Kind.REFERENCE_AS_SAMPLE, Severity.WARNING),
    (r"^Detector: (Dead time is corrected|Filled) ", Kind.DETECTOR, Severity.MENDED),
    (r"^Detector: ", Kind.DETECTOR, Severity.WARNING),
)


def note_to_data(text: str) -> dict[str, Any]:
    note = as_note(text)
    return {
        "text": str(note),
        "kind": note.kind.value,
        "severity": note.severity.name.lower(),
        "place": note.place,
    }


def note_from_data(data: Any) -> Note:
    """Raises LookupError, TypeError, ValueError or AttributeError for damaged data."""
    if isinstance(data, str):
        return _migrated(data)
    if not isinstance(data["text"], str):
        raise TypeError
    return Note(data["text"], Kind(data["kind"]), Severity[data["severity"].upper()], data["place"])


def has_guessed_columns(fields: Mapping[str, str]) -> bool:
    """Of an export, from its header fields by keys in lower case."""
    if fields.get("viper.format") not in _FORMATS_WITHOUT_KINDS:
        return fields.get(GUESSED_FIELD.lower()) == "true"
    warnings = (text for key, text in fields.items() if key.startswith("viper.warning"))
    return any(_migrated(text).kind is Kind.GUESSED_COLUMNS for text in warnings)


def _migrated(text: str) -> Note:
    """A note that was stored without its kind."""
    for pattern, kind, severity in _OLD_SENTENCES:
        if re.search(pattern, text):
            return Note(text, kind, severity)
    return Note(text)
