"""The words for what a `Judgement` has found."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from ..notes import Kind, Note, Severity
from ..units import count
from .judgement import Judgement
from .likeness import Difference, Measure
from .sorting import Change

_MOST_NAMES = 3
_MOST_SETS = 4
_MOST_LEFT_OUT = 8


def listed(names: Sequence[str], places: Sequence[int]) -> str:
    """The names of a few scans, or the first and the last of many."""
    if len(places) > _MOST_NAMES:
        return f"{len(places):,} scans from {names[places[0]]} to {names[places[-1]]}"
    *others, last = (names[at] for at in places)
    return f"{', '.join(others)} and {last}" if others else last


def differs(difference: Difference | None) -> str:
    """A clause on how two spectra differ."""
    if difference is None:
        return "the edge is another one, or missing"
    amount = abs(difference.amount)
    return {
        Measure.EDGE: f"the shape of the edge differs by {amount:.1%} of the step",
        Measure.AMPLITUDE: f"the amplitude of the fine structure differs by {amount:.0%}",
        Measure.EXAFS: f"the EXAFS differs by {amount:.0%}",
        Measure.POSITION: f"the edge has moved by {amount:.1f} eV against the reference",
        Measure.DISORDER: f"σ² differs by {amount:.4f} Å², as at another temperature",
    }[difference.measure]


def changes(change: Change) -> str:
    """A clause on how the last scan differs from the first."""
    measure, amount, _ = change.difference
    way = "rises" if amount > 0 else "falls"
    return {
        Measure.EDGE: f"the shape of the edge changes by {amount:.1%} of the step",
        Measure.AMPLITUDE: f"the amplitude of the fine structure {way} by {abs(amount):.0%}",
        Measure.EXAFS: f"the EXAFS changes by {amount:.0%}",
        Measure.POSITION: f"the edge {way} by {abs(amount):.1f} eV against the reference",
        Measure.DISORDER: f"σ² {way} by {abs(amount):.4f} Å²",
    }[measure]


def drift_note(names: Sequence[str], places: Sequence[int], drift: Change) -> Note:
    return Note(
        f"{listed(names, places)} drift one way, as under beam damage: {changes(drift)}. "
        f"You may want only the first {_early(drift)}.",
        Kind.MERGE,
    )


def unequal_note(names: Sequence[str], places: Sequence[int], difference: Difference) -> Note:
    return Note(
        f"Between {listed(names, places)}, {differs(difference)}. Their noise only just explains "
        "that; a third scan would tell.",
        Kind.MERGE,
    )


def series_note(names: Sequence[str], places: Sequence[int], change: Change) -> Note:
    early = f" The first {_early(change)} agree." if len(change.early) > 1 else ""
    return Note(
        f"{listed(names, places)} are a series, not repeats: {changes(change)}.{early}",
        Kind.MERGE,
    )


def sets_note(names: Sequence[str], judgement: Judgement) -> Note:
    """On several sets that do not agree with each other."""
    sets = judgement.sets
    lists = [listed(names, one.places) for one in sets[:_MOST_SETS]]
    lists += [f"and {len(sets) - _MOST_SETS:,} more"] * (len(sets) > _MOST_SETS)
    largest = max((one.difference for one in sets[1:]), key=lambda one: one.distance if one else 0)
    if judgement.is_close:
        verdict = "are alike, but differ by more than noise and drift explain"
    else:
        verdict = "are different spectra, not repeats"
    if len(sets[0].places) == 1:
        text = f"{listed(names, [one.places[0] for one in sets])} {verdict}"
    else:
        text = f"These {verdict}: {'; '.join(lists)}"
    clause = differs(largest)
    return Note(f"{text}. {clause[0].upper()}{clause[1:]}.", Kind.MERGE)


def standings(names: Sequence[str], judgement: Judgement) -> dict[int, Note]:
    """For each scan that needs a mark beside its repeats: why."""
    found = {at: _outlier(difference) for at, difference in judgement.strays.items()}
    if judgement.is_close:
        first, second, *_ = judgement.sets
        for own in (one for one in judgement.sets if len(one.places) == 1):
            other, difference = (
                (second, second.difference) if own is first else (first, own.difference)
            )
            found[own.places[0]] = Note(
                f"It is not quite like {listed(names, other.places)}: {differs(difference)}.",
                Kind.MERGE,
            )
    for one in judgement.sets:
        if one.unequal:
            found |= dict.fromkeys(one.places, unequal_note(names, one.places, one.unequal))
    for at, original in judgement.copies.items():
        same = names[original] if names[original] != names[at] else "another file of this name"
        found[at] = Note(f"It is the same measurement as {same}.", Kind.MERGE)
    return found


def merge_notes(
    names: Sequence[str], judgement: Judgement, merged: Collection[int], unaligned: Iterable[int]
) -> list[Note]:
    """What is amiss with a merge of these scans, of which the `unaligned` were left as they lay."""
    notes = []
    if len(judgement.sets) > 1:
        note = sets_note(names, judgement)
        if not judgement.is_close:
            note = Note(f"{note} Split them.", Kind.MERGE, Severity.DECISION)
        notes.append(note)
    if judgement.change is not None:
        notes.append(series_note(names, judgement.series, judgement.change))
    notes += [drift_note(names, one.places, one.drift) for one in judgement.sets if one.drift]
    notes += [unequal_note(names, s.places, s.unequal) for s in judgement.sets if s.unequal]
    if strays := [at for at in judgement.strays if at in merged]:
        verb, them = ("is an outlier", "it") if len(strays) == 1 else ("are outliers", "them")
        notes.append(
            Note(
                f"{listed(names, strays)} {verb}: {differs(judgement.strays[strays[0]])}. "
                f"Repair {them} or leave {them} out.",
                Kind.MERGE,
            )
        )
    if twice := [original for at, original in judgement.copies.items() if at in merged]:
        notes.append(
            Note(
                f"This merge holds copies of {listed(names, list(dict.fromkeys(twice)))}. They "
                "share their noise, so its error is too small. Leave the copies out.",
                Kind.MERGE,
            )
        )
    if misaligned := judgement.misaligned(unaligned):
        highest, lowest, gap = misaligned
        notes.append(
            Note(
                f"The scans are not aligned: the edge of {names[highest]} lies {gap:.2f} eV above "
                f"that of {names[lowest]}. Align them first.",
                Kind.MERGE,
            )
        )
    return notes


def left_out_notes(names: Sequence[str], reasons: Mapping[int, Note]) -> list[Note]:
    """A note for each of a few scans, or else one for all of them with the first one's reason."""
    if len(reasons) <= _MOST_NAMES:
        return [why.reworded(f"{names[at]} is left out. {why}") for at, why in reasons.items()]
    first, why = next(iter(reasons.items()))
    others = ", ".join(names[at] for at in list(reasons)[1:_MOST_LEFT_OUT])
    more = f" and {len(reasons) - _MOST_LEFT_OUT:,} more" * (len(reasons) > _MOST_LEFT_OUT)
    return [why.reworded(f"{names[first]} is left out. {why} Also left out: {others}{more}.")]


def _outlier(difference: Difference | None) -> Note:
    return Note(f"It is an outlier: {differs(difference)}.", Kind.MERGE)


def _early(change: Change) -> str:
    return count(len(change.early), "scan") if len(change.early) > 1 else "scan"
