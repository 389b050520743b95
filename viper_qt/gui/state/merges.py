"""Keeps each sample's merge in step with its scans."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from ...batch.samples import scans_of
from ...engine.errors import ViperError
from ...engine.repeats.sample_merge import Member, SampleMerge, Scan, merge_sample
from .document import Document, Patch
from .worker import Worker

_STALE = "This merge no longer follows its scans."

Basis = tuple[str, tuple[int, ...], tuple[Scan, ...]]  # the sample, and its keys and scans


class Outcome(NamedTuple):
    basis: Basis
    merge: SampleMerge | ViperError


class Merges(QObject):
    """A merged spectrum follows from its scans, so its updates lie outside the history.

    changed: a merge has been made anew, or has failed.
    """

    changed = Signal()

    def __init__(self, document: Document, worker: Worker) -> None:
        super().__init__(document)
        self._document, self._worker = document, worker
        self._made: dict[int, Outcome] = {}
        self._members: dict[int, Member] = {}
        self._waiting: list[Callable[[], None]] = []
        self._asked: Basis | None = None
        for signal in document.listed, document.edited, document.drag_changed:
            signal.connect(self._follow)

    def basis(self, sample: str, keys: list[int]) -> Basis:
        entries = self._document.entries
        return sample, tuple(keys), tuple(scans_of([entries[key] for key in keys]))

    def member(self, key: int) -> Member | None:
        """A scan's part in its sample's merge, as last made."""
        return self._members.get(key)

    def of(self, key: int | None) -> SampleMerge | ViperError | None:
        return self._made[key].merge if key in self._made else None

    def kinds(self, key: int) -> list[list[int]]:
        """The keys of the like scans, if this merge mixes different spectra."""
        if not isinstance(merge := self.of(key), SampleMerge):
            return []
        return [[self._made[key].basis[1][at] for at in group] for group in merge.kinds]

    def know(self, made: Mapping[int, Outcome]) -> None:
        """Of merges that are about to join the document."""
        self._made |= made

    def when_fresh(self, act: Callable[[], None]) -> None:
        """Act once no merge is behind its scans, so that no export is."""
        self._waiting.append(act)
        self._follow()

    def _follow(self) -> None:
        document = self._document
        if document.dragging:
            return
        samples = document.samples
        wanted = {
            sample.merge: self.basis(name, sample.scans)
            for name, sample in samples.items()
            if sample.merge is not None and sample.scans
        }
        self._made = {key: made for key, made in self._made.items() if key in wanted}
        self._members = {
            key: member
            for basis, merge in self._made.values()
            if isinstance(merge, SampleMerge)
            for key, member in zip(basis[1], merge.members, strict=True)
        }
        behind = [k for k in wanted if k not in self._made or self._made[k].basis != wanted[k]]
        if not behind:
            while self._waiting:
                self._waiting.pop(0)()
            return
        key = document.current if document.current in behind else behind[0]
        if wanted[key] != self._asked:
            self._asked = name, _, scans = wanted[key]
            self._worker.ask(
                self, partial(merge_sample, name, scans), partial(self._take, key, wanted[key])
            )

    def _take(self, key: int, basis: Basis, merge: SampleMerge | ViperError) -> None:
        document = self._document
        if basis is self._asked:
            self._asked = None
        if key in document.entries:
            self._made[key] = Outcome(basis, merge)
            if isinstance(merge, SampleMerge):
                spectrum = merge.spectrum
            else:
                old = document.entries[key].spectrum
                notes = (f"{_STALE} {merge}", *(n for n in old.notes if not n.startswith(_STALE)))
                spectrum = replace(old, notes=notes)
            document.apply(Patch({key: {"spectrum": spectrum}}))
        self._follow()
        self.changed.emit()
