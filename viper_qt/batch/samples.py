"""A batch of samples: inputs that may be repeats are judged together, and repeats are merged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..engine.notes import Note
from ..engine.repeats.names import stem_of
from ..engine.repeats.sample_merge import Scan, merge_sample
from ..engine.repeats.samples import Group, groups_among
from ..engine.settings import after_merge
from ..engine.spectrum import Spectrum
from ..formats.reading.together import sample_key
from ..formats.writing.project import Entry
from .outcome import Outcome

_VOTERS = 3  # namesakes that are read for a file whose own columns are in doubt


class ScanFile(str):
    """The path of an input, which knows a few of its `namesakes` in the batch."""

    namesakes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Namesakes:
    """Files, or spectra of a project, whose names differ only in a counter or a date.

    anyway: merge a close case, or a series, too.
    """

    name: str
    parts: tuple[str | Entry, ...]
    anyway: bool = False

    @property
    def sources(self) -> list[str]:
        return [part if isinstance(part, str) else part.source for part in self.parts]

    @property
    def source(self) -> str:
        return self.sources[0]


@dataclass(frozen=True)
class Export:
    """Scans that have been read and judged, and give one export: their merge, or the only one.

    notes: on what was found about them and their namesakes.
    """

    name: str
    scans: tuple[Entry, ...]
    notes: tuple[Note, ...] = ()

    @property
    def source(self) -> str:
        return self.scans[0].source

    def entry(self) -> Entry:
        """Raises ViperError if the scans cannot be merged."""
        entry = self.scans[0]
        if len(self.scans) > 1:
            spectrum = merge_sample(self.name, scans_of(self.scans)).spectrum
            entry = replace(merged_entry(self.name, self.scans, spectrum), source=self.source)
        if not self.notes:
            return entry
        notes = (*self.notes, *entry.spectrum.notes)
        return replace(entry, spectrum=replace(entry.spectrum, notes=notes), merge=None)


def with_namesakes(tasks: Sequence[str | Entry | Outcome]) -> list[str | Entry | Outcome]:
    """The same tasks. Each file knows some namesakes, spread over its sample."""
    keys = {task: sample_key(task) for task in tasks if isinstance(task, str)}
    namesakes: dict[tuple[str, str], list[str]] = {}
    for path, key in keys.items():
        namesakes.setdefault(key, []).append(path)

    def informed(path: str) -> ScanFile:
        file, all_of_them = ScanFile(path), namesakes[keys[path]]
        spread = all_of_them[:: max(len(all_of_them) // (_VOTERS + 1), 1)]
        file.namesakes = tuple(one for one in spread if one != path)[:_VOTERS]
        return file

    return [informed(task) if isinstance(task, str) else task for task in tasks]


def by_name(
    tasks: Sequence[str | Entry | Outcome], anyway: bool = False
) -> list[Namesakes | Outcome]:
    """Nothing is read yet. A project's scans give way to the merges that it already has."""
    merged = {(t.source, t.sample) for t in tasks if isinstance(t, Entry) and t.merged}
    groups: dict[tuple[str, str], list[str | Entry]] = {}
    for task in tasks:
        if isinstance(task, str):
            groups.setdefault(sample_key(task), []).append(str(task))
        elif isinstance(task, Entry) and (task.merged or (task.source, task.sample) not in merged):
            groups.setdefault((task.source, task.sample or stem_of(task.name)), []).append(task)
    found = [Namesakes(name, tuple(parts), anyway) for (_, name), parts in groups.items()]
    return [*found, *(task for task in tasks if isinstance(task, Outcome))]


def scans_of(entries: Sequence[Entry]) -> list[Scan]:
    return [Scan(one.name, one.spectrum, one.settings, one.included) for one in entries]


def merged_entry(name: str, members: Sequence[Entry], spectrum: Spectrum) -> Entry:
    """It starts with the settings of its first scan."""
    settings = replace(after_merge(members[0].settings), edge_step=None)
    return Entry(name, spectrum, settings, standard=members[0].standard, sample=name, merged=True)


def exports_of(entries: Sequence[Entry], anyway: bool = False) -> list[Export]:
    """One for each sample among namesakes, and then one for each other scan but a copy."""
    if len(entries) > 1 and entries[0].sample and len({one.sample for one in entries}) == 1:
        return [Export(entries[0].sample, tuple(entries))]
    steps = groups_among([one.name for one in entries], [one.spectrum for one in entries])
    groups = [group for step in steps for group in step]
    forced = [one for one in groups if anyway and one.kind in ("close", "series")]
    # Each finding is told once, with the export that holds its first scan. A merge tells its own.
    notes: dict[int, list[Note]] = {}
    for group in groups:
        if group.note is not None and group.kind != "repeats" and group not in forced:
            notes.setdefault(group.places[0], []).append(_with_advice(group, group.note))

    def export(name: str, scans: dict[int, Entry]) -> Export:
        told = tuple(note for at in scans for note in notes.get(at, ()))
        return Export(name, tuple(scans.values()), told)

    loose, exports = dict(enumerate(entries)), []
    # What is merged anyway takes in the smaller samples among its scans.
    forced.sort(key=lambda one: len(one.places), reverse=True)
    for group in (*forced, *(one for one in groups if one.kind == "repeats")):
        if all(at in loose for at in group.places):
            scans = {at: loose.pop(at) for at in group.places}
            if group.kind != "repeats":
                scans = {at: replace(one, included=True) for at, one in scans.items()}
            exports.append(export(group.name, scans))
    copies = {at for one in groups if one.kind == "copies" for at in one.places[1:]}
    return exports + [export(one.name, {at: one}) for at, one in loose.items() if at not in copies]


def _with_advice(group: Group, note: Note) -> Note:
    if group.kind == "copies":
        return note.reworded(f"{note} It is exported once.")
    if group.kind == "different":
        return note
    return note.reworded(f"{note} They stay apart unless you add --merge-anyway.")
