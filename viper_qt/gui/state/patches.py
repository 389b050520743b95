"""A change of the document as a value, and what must follow from it for the merges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...batch.merges import LOOSE, Sample, outdated
from ...formats.writing.project import Entry


@dataclass(frozen=True)
class Patch:
    """A change, as a difference, so that undoing it spares scans that have since come or grown.

    fields: new values for fields of entries, by key. They are set after `added` and before
        `removed`, so that the patch that takes it back has the same form.
    order: the order of the keys that it names; others follow.
    choices: new values for fields of the project's choices.
    """

    fields: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    added: Mapping[int, Entry] = field(default_factory=dict)
    removed: Sequence[int] = ()
    order: Sequence[int] | None = None
    current: int | None = None
    choices: Mapping[str, Any] = field(default_factory=dict)

    @property
    def rearranges(self) -> bool:
        return bool(self.added or self.removed or self.order)

    @property
    def regroups(self) -> bool:
        """Whether the samples may have other members, or another order, after it."""
        names = (name for values in self.fields.values() for name in values)
        return self.rearranges or any(name in ("sample", "merged") for name in names)


def one_merge_each(
    patch: Patch,
    entries: Mapping[int, Entry],
    before: Mapping[str, Sample],
    after: Mapping[str, Sample],
) -> Patch:
    """What must follow `patch`, so that no scan is in two merges.

    A merge goes when its last scans have moved elsewhere, or when the patch has brought another
    merge into its sample, as Undo can while a folder is watched.
    """
    removed: list[int] = []
    loosened: list[int] = []
    for name, sample in after.items():
        if sample.merge is None:
            continue
        merges = [sample.merge, *sample.surplus]
        brought = [k for k in merges if k in patch.added or "sample" in patch.fields.get(k, ())]
        if brought:
            removed += [key for key in merges if key not in brought]
            loosened += brought[1:]  # from a project that was saved with two
        elif not sample.scans and any(key in entries for key in before.get(name, sample).scans):
            removed += merges
    return Patch(dict.fromkeys(loosened, LOOSE), removed=removed)


def current_merges(
    patch: Patch, entries: Mapping[int, Entry], samples: Mapping[str, Sample]
) -> Patch:
    """What must follow `patch`, so that each merge stands for the scans of its sample."""
    # A drag must not cost more because many other samples are open.
    touched = {entries[key].sample for key in patch.fields if key in entries}
    names = samples if patch.regroups else touched - {""}
    merges = outdated(entries, ((name, samples[name]) for name in names))
    return Patch({key: {"merge": merge} for key, merge in merges.items()})
