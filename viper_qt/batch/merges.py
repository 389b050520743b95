"""The samples among a project's entries, and the merge that each of them must have."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..formats.writing.merge import Merge
from ..formats.writing.project import Entry

# The fields of an entry that is in no sample.
LOOSE: Mapping[str, Any] = {"sample": "", "merged": False, "included": None}


@dataclass
class Sample:
    """The keys of its merge, if it has one, and of its scans.

    surplus: further merges, which are no scans. A sample keeps only one.
    """

    merge: int | None = None
    scans: list[int] = field(default_factory=list)
    surplus: list[int] = field(default_factory=list)


def samples_of(entries: Mapping[int, Entry]) -> dict[str, Sample]:
    """By name, in the order of the entries."""
    samples: dict[str, Sample] = {}
    for key, entry in entries.items():
        if entry.sample:
            sample = samples.setdefault(entry.sample, Sample())
            if not entry.merged:
                sample.scans.append(key)
            elif sample.merge is None:
                sample.merge = key
            else:
                sample.surplus.append(key)
    return samples


def outdated(
    entries: Mapping[int, Entry], samples: Iterable[tuple[str, Sample]]
) -> dict[int, Merge]:
    """The new merge for each of these samples whose entry stands for other scans or ticks.

    A merge whose scans have all been removed stays as it was.
    """
    found = {}
    for name, sample in samples:
        if sample.merge is not None and sample.scans:
            scans, entry = [entries[key] for key in sample.scans], entries[sample.merge]
            if entry.merge is None:  # it has just come from a file
                found[sample.merge] = Merge(name, scans, stored=entry.spectrum)
            elif not entry.merge.is_of(name, scans):
                found[sample.merge] = Merge(name, scans)
    return found


def with_merges(stored: Sequence[Entry]) -> list[Entry]:
    """The entries of a project file, each merge standing for its scans. Nothing is computed yet.

    The stored spectrum of a merge is not trusted: version 0.3 could save it behind its ticks.
    """
    entries = dict(enumerate(stored))
    merges = outdated(entries, samples_of(entries).items())
    return [replace(one, merge=merges[at]) if at in merges else one for at, one in entries.items()]
