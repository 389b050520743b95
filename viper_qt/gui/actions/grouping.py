"""Scans that have just been read join their repeats, whether those are new or open already."""

from collections.abc import Set

from ...engine.notes import Note
from ...engine.repeats.names import unused
from ..state.document import Patch
from ..state.results import Results


def join(results: Results, new: Set[int]) -> int:
    """Put these scans, and their loose repeats, into samples. Returns how many samples are new.

    It lies outside the history, as a part of opening them.
    """
    document = results.document
    fields: dict[int, dict[str, str]] = {}
    taken, before = set(document.samples), len(document.samples)
    for group in results.findings.groups:
        if group.kind == "repeats" and not new.isdisjoint(group.places):
            samples = {key: document.entries[key].sample for key in group.places}
            name = next(filter(None, samples.values()), "") or unused(group.name, taken)
            fields |= {key: {"sample": name} for key, sample in samples.items() if not sample}
    if fields:
        document.apply(Patch(fields))
    return len(taken) - before


def notes_on(results: Results, new: Set[int]) -> list[Note]:
    """What there is to say of these scans and their namesakes, the gravest first."""
    groups = (group for group in results.findings.groups if not new.isdisjoint(group.places))
    notes = [group.note for group in groups if group.note is not None]
    return sorted(notes, key=lambda note: -note.severity)
