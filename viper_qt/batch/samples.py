"""A batch of samples: inputs that may be repeats go to one worker, which merges those that are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..engine.errors import ViperError
from ..engine.repeats.sample_merge import Scan, merge_sample
from ..engine.repeats.samples import MOST_REPEATS, samples_among, stem_of
from ..engine.settings import after_merge
from ..engine.spectrum import Spectrum
from ..formats.writing.project import Entry
from .outcome import Outcome


@dataclass(frozen=True)
class Namesakes:
    """Files, or spectra of a project, whose names differ only in a counter or a date."""

    name: str
    parts: tuple[str | Entry, ...]

    @property
    def sources(self) -> list[str]:
        return [part if isinstance(part, str) else part.source for part in self.parts]

    @property
    def source(self) -> str:
        return self.sources[0]


def by_name(tasks: Sequence[str | Entry | Outcome]) -> list[Namesakes | Outcome]:
    """Nothing is read yet. A project's scans give way to the merges that it already has."""
    merged = {(t.source, t.sample) for t in tasks if isinstance(t, Entry) and t.merged}
    groups: dict[tuple[str, str], list[str | Entry]] = {}
    for task in tasks:
        if isinstance(task, str):
            groups.setdefault((str(Path(task).parent), stem_of_file(task)), []).append(task)
        elif isinstance(task, Entry) and (task.merged or (task.source, task.sample) not in merged):
            groups.setdefault((task.source, task.sample or stem_of(task.name)), []).append(task)
    found: list[Namesakes | Outcome] = []
    for (_, name), parts in groups.items():
        sets = [parts] if len(parts) <= MOST_REPEATS else [[part] for part in parts]
        found += [Namesakes(name, tuple(one)) for one in sets]
    return found + [task for task in tasks if isinstance(task, Outcome)]


def stem_of_file(path: str) -> str:
    file = Path(path.removesuffix(".gz"))
    return stem_of(file.name if file.suffix[1:].isdigit() else file.stem)


def scans_of(entries: Sequence[Entry]) -> list[Scan]:
    return [Scan(one.name, one.spectrum, one.settings, one.included) for one in entries]


def merged_entry(name: str, members: Sequence[Entry], spectrum: Spectrum) -> Entry:
    """It starts with the settings of its first scan."""
    settings = replace(after_merge(members[0].settings), edge_step=None)
    return Entry(name, spectrum, settings, standard=members[0].standard, sample=name, merged=True)


def as_samples(entries: Sequence[Entry]) -> Iterator[Entry | Outcome]:
    """The merge of each set of repeats, and then each scan that has no repeat."""
    if len(entries) > 1 and entries[0].sample and len({one.sample for one in entries}) == 1:
        samples = [(entries[0].sample, list(range(len(entries))))]
    else:
        found = samples_among([one.name for one in entries], [one.spectrum for one in entries])
        samples = [(one.name, one.places) for several in found for one in several]
    for name, places in samples:
        members = [entries[place] for place in places]
        try:
            spectrum = merge_sample(name, scans_of(members)).spectrum
            yield replace(merged_entry(name, members, spectrum), source=members[0].source)
        except ViperError as error:
            yield Outcome(name=name, source=members[0].source, error=str(error))
    grouped = {place for _, places in samples for place in places}
    yield from (entry for place, entry in enumerate(entries) if place not in grouped)
