"""How each spectrum stands, found in the background for the list."""

from collections.abc import Generator, Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from ...batch.marks import marks_of
from ...engine.errors import ViperError
from ...engine.results.marks import Mark
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from .document import Document
from .merges import Merges
from .worker import Worker


class _Known(NamedTuple):
    spectrum: Spectrum
    settings: Settings
    mark: Mark


class Marks(QObject):
    """Keeps a mark for each entry, until its spectrum or its settings change.

    changed: gives the keys whose marks are new.
    strays: scans that were unlike the rest when they joined the sample of this name.
    """

    changed = Signal(object)

    def __init__(self, document: Document, worker: Worker, merges: Merges) -> None:
        super().__init__(document)
        self._document, self._worker, self._merges = document, worker, merges
        self._known: dict[int, _Known] = {}
        self.strays: WeakKeyDictionary[Spectrum, str] = WeakKeyDictionary()
        self._queue: list[tuple[int, Spectrum, Settings]] = []
        self._steps: Generator[list[Mark], None, None] | None = None
        for signal in document.listed, document.edited, document.drag_changed:
            signal.connect(self._follow)

    def of(self, key: int) -> Mark | None:
        """A merge knows more of its scans than each does alone."""
        mark, member = (
            self._known[key].mark if key in self._known else None,
            self._merges.member(key),
        )
        failure, has_result = self._merges.of(key), mark and mark.level != "problem"
        if isinstance(failure, ViperError) and not has_result:
            return Mark("problem", str(failure))
        if self._merges.kinds(key):
            return Mark("caution", "It mixes different spectra. Split it.")
        if member is not None and member.left_out and not (mark and mark.level == "problem"):
            return Mark("caution", f"It is not in the merge. {member.left_out}")
        entry = self._document.entries.get(key)
        stray = member is None and entry and self.strays.get(entry.spectrum) == entry.sample
        if stray and mark and mark.level != "problem":
            return Mark("caution", "It shows another spectrum than the other scans of its sample.")
        return mark

    def worst(self, keys: Iterable[int]) -> Mark | None:
        """For a sample, with the name of the scan that has it."""
        marks = [(mark, key) for key in keys if (mark := self.of(key))]
        if not marks:
            return None
        mark, key = min(marks, key=lambda one: one[0].rank)
        who = "Each scan" if mark.level == "good" else self._document.entries[key].name
        return Mark(mark.level, f"{who}: {mark.reason}")

    def close(self) -> None:
        """Once the worker has stopped."""
        if self._steps is not None:
            self._steps.close()

    def _follow(self) -> None:
        if self._steps is not None or self._document.dragging:
            return
        entries, known = self._document.entries, self._known
        self._known = known = {key: one for key, one in known.items() if key in entries}
        self._queue = [
            (key, entry.spectrum, entry.settings)
            for key, entry in entries.items()
            if key not in known
            or known[key].spectrum is not entry.spectrum
            or known[key].settings is not entry.settings
        ]
        if self._queue:
            self._steps = marks_of([one[1:] for one in self._queue])
            self._ask()

    def _ask(self) -> None:
        steps = self._steps
        assert steps is not None
        self._worker.ask(self, lambda: next(steps, []), self._take)

    def _take(self, marks: list[Mark] | ViperError) -> None:
        if isinstance(marks, ViperError):
            marks = [Mark("problem", str(marks))] * len(self._queue)
        done, self._queue = self._queue[: len(marks)], self._queue[len(marks) :]
        for (key, spectrum, settings), mark in zip(done, marks, strict=True):
            self._known[key] = _Known(spectrum, settings, mark)
        self.changed.emit([key for key, _, _ in done])
        if marks and any(key in self._document.entries for key, _, _ in self._queue):
            self._ask()
        else:
            steps, self._steps = self._steps, None
            if steps is not None and (marks or self._queue):
                self._worker.ask(id(steps), steps.close, lambda _: None)
            self._follow()
