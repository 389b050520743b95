"""The one place from which every tick, colour and shade is derived.

A level says how much something asks of the user, and is also the name of its colour:

    problem   there is no result
    caution   the user should look, or decide
    repaired  there was a fault, and the program has dealt with it
    good      nothing needs the user

The survey's findings, the verdict on a tuning and what is known of a scan's repeats all reach the
user as notes. So a level follows from the severity of notes, and no widget judges for itself.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

from ..faults.findings import Finding
from ..faults.words import severity_of
from ..notes import Kind, Severity, as_note
from ..units import count, to_k
from .extraction import Extraction, workings_of
from .verdict import Verdict
from .warnings import of_verdict

Level = Literal["problem", "caution", "repaired", "good"]
LEVELS: tuple[Level, ...] = get_args(Level)  # the gravest first
# What is merely so has no level, and is drawn in the colour of aids.
Colour = Level | Literal["faint"]

GLYPHS: dict[str, str] = {"problem": "✖", "caution": "▲", "repaired": "✓", "good": "✓"}
_TITLES = {
    "problem": "No result",
    "caution": "Needs a look",
    "repaired": "Dealt with",
    "good": "Nothing needs you",
}
_COLOURS: dict[Severity, Colour] = {
    Severity.NEWS: "faint",
    Severity.MENDED: "repaired",
    Severity.WARNING: "caution",
    Severity.DECISION: "caution",
}
_MOST_REASONS = 3  # notes that a mark quotes


class Mark(NamedTuple):
    """How a scan stands, and why."""

    level: Level
    reason: str

    @property
    def glyph(self) -> str:
        return GLYPHS[self.level]

    @property
    def title(self) -> str:
        return _TITLES[self.level]

    @property
    def rank(self) -> int:
        """Sorts the gravest first."""
        return LEVELS.index(self.level)


class Shade(NamedTuple):
    """A range of k on χ(k), in Å⁻¹."""

    start: float
    stop: float
    colour: Colour


def colour_of(note: str) -> Colour:
    return _COLOURS[as_note(note).severity]


def colour_of_finding(finding: Finding) -> Colour:
    return _COLOURS[severity_of(finding)]


def colour_of_verdict(verdict: Verdict) -> Colour:
    """A verdict is on µ0 alone, so it is never green."""
    return _COLOURS[max((one.severity for one in of_verdict(verdict)), default=Severity.NEWS)]


def mark_of(notes: Iterable[str], verdict: Verdict | None = None) -> Mark:
    """The mark of a scan of which these notes are said. It quotes the gravest of them."""
    said = list(dict.fromkeys((*notes, *(of_verdict(verdict) if verdict else ()))))
    said.sort(key=lambda note: -as_note(note).severity)
    level = colour_of(said[0]) if said else "faint"
    if level == "faint":
        return Mark("good", "No warning stands.")
    reasons = [note for note in said if colour_of(note) == level]
    if (more := len(reasons) - _MOST_REASONS) > 0:
        reasons[_MOST_REASONS:] = [f"And {count(more, 'more note')}."]
    return Mark(level, " ".join(reasons))


def reliable_shades(result: Extraction, verdict: Verdict | None = None) -> list[Shade]:
    """The reliable range. It is green only where nothing needs the user.

    An artefact that is left in takes the green from its own span. Any other warning, such as one
    on a harmful tuning or on guessed columns, casts doubt on the whole curve.
    """
    workings = workings_of(result)
    if workings.reliable is None:
        return []
    start, stop = workings.reliable
    general = (note for note in result.warnings if as_note(note).kind is not Kind.ARTEFACT)
    if mark_of(general, verdict).level == "caution":
        return [Shade(start, stop, "faint")]
    scan, shades = workings.prepared, []
    origin = result.e0 - scan.shift
    for finding in scan.artefacts:
        low, high = (float(to_k(at - origin)) for at in (finding.start, finding.stop))
        if colour_of_finding(finding) == "caution" and start < high and low < stop:
            shades.append(Shade(start, low, "good"))
            start = high
    shades.append(Shade(start, stop, "good"))
    return [one for one in shades if one.start < one.stop]
