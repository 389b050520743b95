"""What a merge passes on of its scans' warnings: each fault once, however many scans have it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..faults.findings import Finding
from ..faults.words import warnings_of
from ..notes import Kind, Note, Severity, as_note
from ..survey.surveyed import Surveyed
from ..units import count

_WIDE = 20.0  # eV, from which both ends of a span are given
_MOST_PLACES = 8


class _Find(NamedTuple):
    """An artefact of the scan of this `name`, whose energies the merge has moved by `shift`."""

    name: str
    artefact: Finding
    shift: float


def inherited_notes(names: Sequence[str], scans: Sequence[Surveyed]) -> list[Note]:
    """The notes that the scans came with, such as those on how their files were read.

    Those of one kind share a line. Routine news stays with the scans.
    """
    by_kind: dict[object, list[tuple[str, Note]]] = {}
    for name, scan in zip(names, scans, strict=True):
        for note in map(as_note, scan.notes):
            if note.severity > Severity.NEWS:
                kind = note if note.kind is Kind.OTHER else (note.kind, note.severity)
                by_kind.setdefault(kind, []).append((name, note))
    return [_as_one(held) for held in by_kind.values()]


def _as_one(held: list[tuple[str, Note]]) -> Note:
    """The first scan's notes of one kind stand for those of all."""
    first, note = held[0]
    own = [text for name, text in held if name == first]
    text = " ".join(own)
    if all(other in own for _, other in held):
        return note.reworded(f"In {_who(name for name, _ in held)}: {text}")
    others = _who(name for name, _ in held if name != first)
    return note.reworded(f"In {first}: {text} There is the like in {others}.")


def inherited_artefacts(
    names: Sequence[str], scans: Sequence[Surveyed], own: Sequence[Finding]
) -> list[Note]:
    """A line each for the artefacts that are left in, the steps, and the interpolated spans.

    `own` are the artefacts of the merge itself. It warns of those, so they get no second line.
    """
    finds = [
        _Find(name, artefact, scan.shift)
        for name, scan in zip(names, scans, strict=True)
        for artefact in scan.artefacts
    ]
    interpolated = [one for one in finds if _is_interpolated(one.artefact)]
    rest = [one for one in finds if not (_is_interpolated(one.artefact) or _shows_in(own, one))]
    left_in = _by_place(one for one in rest if one.artefact.state != "repaired")
    removed = _by_place(one for one in rest if one.artefact.state == "repaired")
    lines = [_worst_of(places) for places in (left_in, removed) if places]
    if len(places := _by_place(interpolated)) > 1:
        return [*lines, _summary(places)]
    return lines + [_told(place) for place in places]


def _is_interpolated(artefact: Finding) -> bool:
    """Whether it was repaired, and µ outside its span stayed as it was."""
    repair = artefact.repair
    return artefact.state == "repaired" and repair is not None and repair.kind in ("line", "smooth")


def _shows_in(own: Sequence[Finding], find: _Find) -> bool:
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


def _worst(finds: Iterable[_Find]) -> Finding:
    """One that no repair suits, or else the largest of the sure ones."""
    artefacts = (one.artefact for one in finds)
    return max(artefacts, key=lambda a: (a.repair is None, a.state != "unsure", abs(a.size or 0)))


def _told(place: list[_Find]) -> Note:
    (note,) = warnings_of([_worst(place)])
    return note.reworded(f"In {_who(one.name for one in place)}: {note}")


def _worst_of(places: list[list[_Find]]) -> Note:
    """The worst place in full, and where the others lie."""
    worst = _worst(one for place in places for one in place)
    told = next(place for place in places if any(one.artefact is worst for one in place))
    note = _told(told)
    if others := [place for place in places if place is not told]:
        who = _who(one.name for place in others for one in place)
        return note.reworded(f"{note} There is the like in {who}, at {_listed(others)}.")
    return note


def _listed(places: list[list[_Find]]) -> str:
    def where(place: list[_Find]) -> str:
        worst = _worst(place)
        wide = worst.stop - worst.start > _WIDE and worst.kind != "spike"
        return f"{worst.start:.0f}–{worst.stop:.0f}" if wide else f"{worst.energy:.0f}"

    listed = ", ".join(map(where, places[:_MOST_PLACES])) + " eV"
    if len(places) > _MOST_PLACES:
        listed += f" and {count(len(places) - _MOST_PLACES, 'more place')}"
    return listed


def _summary(places: list[list[_Find]]) -> Note:
    finds = [one for place in places for one in place]
    largest = max(abs(one.artefact.size or 0) for one in finds)
    return Note(
        f"In {_who(one.name for one in finds)}: µ has artefacts at {_listed(places)}, of up to "
        f"{largest:.{1 if largest >= 0.001 else 2}%} of the edge step. They are repaired.",
        Kind.ARTEFACT,
        Severity.MENDED,
    )


def _who(names: Iterable[str]) -> str:
    different = list(dict.fromkeys(names))
    return different[0] if len(different) == 1 else count(len(different), "scan")
