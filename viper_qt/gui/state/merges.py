"""The one owner of merges in the window: it starts them, and has each computed for drawing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...batch.samples import merged_entry
from ...engine.errors import ViperError
from ...engine.repeats.names import unused
from ...engine.repeats.sample_merge import Member, SampleMerge
from ...formats.writing.merge import Made, Merge
from ...formats.writing.project import Entry
from .document import Document, Patch
from .worker import Worker, attempt


class Proposal:
    """A merge of these scans that is not in the document yet.

    included: their ticks in it, where these are not the ones that they have now.
    """

    def __init__(
        self,
        document: Document,
        name: str,
        keys: Sequence[int],
        included: Mapping[int, bool] | None = None,
    ) -> None:
        self.keys = list(keys)
        self.ticks: dict[int, dict[str, Any]] = {
            key: {"included": tick} for key, tick in (included or {}).items()
        }
        self.samples = [document.entries[key].sample for key in keys]
        self.merge = Merge(
            name, [replace(document.entries[key], **self.ticks.get(key, {})) for key in keys]
        )

    @property
    def outcome(self) -> SampleMerge | ViperError:
        """Once it is made."""
        assert self.merge.made is not None
        return self.merge.made.outcome

    def make(self) -> "Proposal":
        """On a worker."""
        _make(self.merge)
        return self


class Merges(QObject):
    """The document keeps each entry's `merge` true to its scans. The spectrum is filled in here.

    changed: a merge has been computed, or has failed.
    """

    changed = Signal()

    def __init__(self, document: Document, worker: Worker) -> None:
        super().__init__(document)
        self._document, self._worker = document, worker
        self._members: dict[int, Member] = {}
        self._asked: Merge | None = None
        for signal in document.listed, document.edited, document.drag_changed:
            signal.connect(self._follow)

    def of(self, key: int | None) -> SampleMerge | ViperError | None:
        """None if this entry is no merge, or while it is being computed."""
        entry = None if key is None else self._document.entries.get(key)
        made = entry and entry.merge and entry.merge.made
        return made.outcome if made else None

    def member(self, key: int) -> Member | None:
        """A scan's part in its sample's merge. For display: it stays until the next is computed."""
        return self._members.get(key)

    def kinds(self, key: int) -> list[list[int]]:
        """The keys of the like scans, if this merge mixes different spectra."""
        merge, scans = self.of(key), self._scans_of(key)
        if not scans or not isinstance(merge, SampleMerge):
            return []
        return [[scans[at] for at in group] for group in merge.kinds]

    def early(self, key: int) -> list[int]:
        """The keys of the first scans, if those of this merge change one way."""
        merge, scans = self.of(key), self._scans_of(key)
        return [scans[at] for at in merge.early] if scans and isinstance(merge, SampleMerge) else []

    def add(self, proposals: Sequence[Proposal], do: Callable[[Patch], object]) -> list[Proposal]:
        """Have `do` make one change that adds them all. Returns those that it added.

        They were computed meanwhile. One is dropped if it failed, or if its scans have since gone,
        moved, or been merged.
        """
        document = self._document
        good = [one for one in proposals if self._still_wanted(one)]
        taken = set(document.samples)
        new, fields = [], dict[int, dict[str, Any]]()
        for one in good:
            name = one.merge.name
            if set(one.samples) != {name}:
                name = unused(name, taken)
            new.append(self._entry(name, one))
            fields |= {key: {"sample": name, **one.ticks.get(key, {})} for key in one.keys}
        if new:
            do(replace(document.addition(new), fields=fields))
        return good

    def _still_wanted(self, proposal: Proposal) -> bool:
        entries, name = self._document.entries, proposal.merge.name
        now = [entries[key].sample if key in entries else None for key in proposal.keys]
        if now != proposal.samples or isinstance(proposal.outcome, ViperError):
            return False
        return set(now) != {name} or self._document.samples[name].merge is None

    def _entry(self, name: str, proposal: Proposal) -> Entry:
        scans = [self._document.entries[key] for key in proposal.keys]
        typed = [scan.position for scan in scans if scan.position is not None]
        entry = merged_entry(name, scans, proposal.merge.spectrum())
        return replace(entry, merge=proposal.merge, position=fmean(typed) if typed else None)

    def _scans_of(self, key: int) -> list[int]:
        entry = self._document.entries.get(key)
        return self._document.samples[entry.sample].scans if entry and entry.merged else []

    def _follow(self) -> None:
        document = self._document
        if document.dragging:
            return
        self._keep_members()
        behind = {key: e.merge for key, e in document.entries.items() if e.merge and e.lags}
        if behind:
            merge = behind[document.current if document.current in behind else next(iter(behind))]
            if merge is not self._asked:
                self._asked = merge
                self._worker.ask(self, partial(_make, merge), partial(self._take, merge))

    def _keep_members(self) -> None:
        members: dict[int, Member] = {}
        for sample in self._document.samples.values():
            outcome = self.of(sample.merge)
            if isinstance(outcome, SampleMerge) and sample.scans:
                members |= dict(zip(sample.scans, outcome.members, strict=True))
            elif outcome is None and sample.merge is not None:
                members |= {key: self._members[key] for key in sample.scans if key in self._members}
        self._members = members

    def _take(self, merge: Merge, made: Made) -> None:
        if merge is self._asked:
            self._asked = None
        entries = self._document.entries
        keys = [key for key, entry in entries.items() if entry.merge is merge]
        self._document.apply(Patch({key: {"spectrum": made.spectrum} for key in keys}))
        self._follow()
        self.changed.emit()


def _make(merge: Merge) -> Made:
    """Even a fault of the program leaves it made, so that it is not tried for ever."""
    if isinstance(fault := attempt(merge.make), ViperError):
        merge.fail(fault)
    return merge.make()
