"""What the program tells the user about a scan or a result.

To a caller a note is a string. Code that must decide something reads its kind and severity, and
never its words, which may hold a user's own text.
"""

from collections.abc import Iterable
from enum import IntEnum, StrEnum
from typing import Self

Place = tuple[float, float]  # the first and the last energy, in eV


class Severity(IntEnum):
    """How much a note asks of the user. Projects store the names."""

    NEWS = 0  # routine: it says what was done as a matter of course
    MENDED = 1  # there was a fault, and the program has dealt with it
    WARNING = 2  # the result may suffer, and the user should look
    DECISION = 3  # the program had to guess, or cannot go on: the user must confirm or choose


class Kind(StrEnum):
    """What a note is about. Projects store the values."""

    FILE = "file"  # its header, its layout, or parts of it that were not read
    DAMAGED_LINES = "damaged lines"  # lines of a table that are not rows of numbers
    POINTS = "points"  # that were dropped, sorted or averaged
    SIGNAL = "signal"  # what µ was made from, and what is amiss with that
    GUESSED_COLUMNS = "guessed columns"  # its words include "Check", which callers rely on
    REFERENCE_AS_SAMPLE = "reference as sample"
    DETECTOR = "detector"  # dead time and the sum of channels; a new sum replaces these
    ARTEFACT = "artefact"
    EDGE = "edge"
    CORRECTION = "correction"
    BACKGROUND = "background"
    RANGE = "range"
    BAND = "band"
    MERGE = "merge"
    FIT = "fit"
    OUTPUT = "output"
    OTHER = "other"  # a plain string from a caller or from an old project


class Note(str):
    """A sentence or two for the user, with its kind, its severity and perhaps a place."""

    kind: Kind
    severity: Severity
    place: Place | None

    def __new__(
        cls,
        text: str,
        kind: Kind = Kind.OTHER,
        severity: Severity = Severity.WARNING,
        place: Place | None = None,
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.severity = kind, severity
        note.place = None if place is None else (float(place[0]), float(place[1]))
        return note

    @property
    def needs_user(self) -> bool:
        return self.severity >= Severity.WARNING

    def reworded(self, text: str) -> "Note":
        """The same note in other words, as with the name of its scan in front."""
        return Note(text, self.kind, self.severity, self.place)


def as_note(text: str) -> Note:
    """A plain string, of which nothing is known, counts as a warning."""
    return text if isinstance(text, Note) else Note(text)


def of_kind(notes: Iterable[str], kind: Kind) -> list[Note]:
    return [note for note in map(as_note, notes) if note.kind is kind]
