"""Scans that have just been read join their repeats, whether those are new or open already."""

from collections.abc import Generator, Iterable, Sequence
from os.path import dirname

from ...engine.repeats.samples import samples_among, stem_of, unused
from ...engine.spectrum import Spectrum
from ...formats.writing.project import Entry
from ..state.document import Patch
from ..state.results import Results

Found = tuple[str, list[Spectrum], list[Spectrum]]  # a sample, its scans, and its strays


def repeats_of(new: Sequence[Entry], known: Iterable[Entry]) -> Generator[list[Found], None, None]:
    """In small steps, for the worker. Only scans of one folder are repeats."""
    folders: dict[str, list[Entry]] = {}
    stems = {(dirname(entry.source), stem_of(entry.name)) for entry in new}  # noqa: PTH120
    for entry in (*known, *new):
        folder = dirname(entry.source)  # noqa: PTH120 (Path is slow for thousands)
        if entry.source and (folder, stem_of(entry.name)) in stems:
            folders.setdefault(folder, []).append(entry)
    for entries in folders.values():
        # A file that is opened again, for a second set of settings, is no repeat of itself.
        first = {(one.source, one.name): one for one in reversed(entries)}
        entries = [one for one in entries if first[one.source, one.name] is one]
        spectra = [entry.spectrum for entry in entries]
        for samples in samples_among([entry.name for entry in entries], spectra):
            yield [
                (name, [spectra[at] for at in places], [spectra[at] for at in strays])
                for name, places, strays in samples
            ]


def join(results: Results, found: Iterable[Found]) -> int:
    """Put the loose scans into their samples, outside the history. Returns how many are new."""
    document = results.document
    fields: dict[int, dict[str, str]] = {}
    keys = {entry.spectrum: key for key, entry in reversed(document.entries.items())}
    taken, before = set(document.samples), len(document.samples)
    for name, spectra, strays in found:
        own = [keys[spectrum] for spectrum in spectra if spectrum in keys]
        known = next(filter(None, (document.entries[key].sample for key in own)), "")
        if len(own) > 1:
            sample = known or unused(name, taken)
            results.marks.strays.update(dict.fromkeys(strays, sample))
            fields |= {k: {"sample": sample} for k in own if not document.entries[k].sample}
    if fields:
        document.apply(Patch(fields))
    return len(taken) - before
