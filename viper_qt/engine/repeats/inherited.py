"""What a merge passes on of its scans' warnings: each fault once, however many scans have it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..faults.artefacts import Artefact
from ..faults.messages import warnings_of
from ..notes import Kind, Note, Severity, as_note
from ..survey.surveyed import Surveyed
from ..units import count

_WIDE = 20.0  # eV, from which both ends of a span are given
_MOST_PLACES = 8


class _Find(NamedTuple):
    """An artefact of the scan of this `name`, whose energies the merge has moved by `shift`."""

    name: str
    artefact: Artefact
    shift: float


def inherited_notes(names: Sequence[str], scans: Sequence[Surveyed]) -> list[str]:
    """The notes that the scans came with, such as those on how their files were read."""
    holders: dict[str, list[str]] = {}
    for name, scan in zip(names, scans, strict=True):
        for note in scan.notes:
            holders.setdefault(note, []).append(name)
    return [as_note(note).reworded(f"In {_who(who)}: {note}") for note, who in holders.items()]


def inherited_artefacts(
    names: Sequence[str], scans: Sequence[Surveyed], own: Sequence[Artefact]
) -> list[str]:
    """A line for each artefact that calls for a look, and one for all that were interpolated.

    `own` are the artefacts of the merge itself. It warns of those, so they get no second line.
    """
    finds = [
        _Find(name, artefact, scan.shift)
        for name, scan in zip(names, scans, strict=True)
        for artefact in scan.artefacts
    ]
    interpolated = [one for one in finds if _is_interpolated(one.artefact)]
    rest = [one for one in finds if one not in interpolated and not _shows_in(own, one)]
    left_in = _by_place(one for one in rest if one.artefact.state != "repaired")
    removed = _by_place(one for one in rest if one.artefact.state == "repaired")
    lines = [_told(place) for place in (*left_in, *removed)]
    if len(places := _by_place(interpolated)) > 1:
        return [*lines, _summary(places)]
    return lines + [_told(place) for place in places]


def _is_interpolated(artefact: Artefact) -> bool:
    """Whether it was repaired, and µ outside its span stayed as it was."""
    repair = artefact.repair
    return artefact.state == "repaired" and repair is not None and repair.kind in ("line", "smooth")


def _shows_in(own: Sequence[Artefact], find: _Find) -> bool:
    """Whether it was left in its scan, and the merge says as much of that place."""
    artefact = find.artefact
    span = artefact.start + find.shift, artefact.stop + find.shift
    if artefact.state == "repaired" or artefact.repair is None:
        return False
    return any(one.touches(*span) and one.state in ("survives", artefact.state) for one in own)


def _by_place(finds: Iterable[_Find]) -> list[list[_Find]]:
    """Groups of those whose spans overlap, in order of energy."""
    places: list[list[_Find]] = []
    for find in sorted(finds, key=lambda one: one.artefact.start):
        if places and any(find.artefact.start < one.artefact.stop for one in places[-1]):
            places[-1].append(find)
        else:
            places.append([find])
    return places


def _worst(finds: Iterable[_Find]) -> Artefact:
    """One that no repair suits, or else the largest of the sure ones."""
    artefacts = (one.artefact for one in finds)
    return max(artefacts, key=lambda a: (a.repair is None, a.state != "unsure", abs(a.size or 0)))


def _told(place: list[_Find]) -> str:
    (note,) = warnings_of([_worst(place)])
    return note.reworded(f"In {_who(one.name for one in place)}: {note}")


def _summary(places: list[list[_Find]]) -> str:
    def where(place: list[_Find]) -> str:
        worst = _worst(place)
        wide = worst.stop - worst.start > _WIDE and worst.kind != "spike"
        return f"{worst.start:.0f}–{worst.stop:.0f}" if wide else f"{worst.energy:.0f}"

    finds = [one for place in places for one in place]
    listed = ", ".join(map(where, places[:_MOST_PLACES])) + " eV"
    if len(places) > _MOST_PLACES:
        listed += f" and {count(len(places) - _MOST_PLACES, 'more place')}"
    largest = max(abs(one.artefact.size or 0) for one in finds)
    return Note(
        f"In {_who(one.name for one in finds)}: µ has artefacts at {listed}, of up to "
        f"{largest:.{1 if largest >= 0.001 else 2}%} of the edge step. They are repaired.",
        Kind.ARTEFACT,
        Severity.MENDED,
    )


def _who(names: Iterable[str]) -> str:
    different = list(dict.fromkeys(names))
    return different[0] if len(different) == 1 else count(len(different), "scan")
