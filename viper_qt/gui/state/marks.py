"""How each spectrum stands, found in the background for the list."""

from collections.abc import Generator, Iterable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from ...batch.marks import marks_of
from ...engine.errors import ViperError
from ...engine.results.marks import Mark, mark_of
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from .document import Document
from .findings import Findings
from .merges import Merges
from .worker import Worker


class _Known(NamedTuple):
    spectrum: Spectrum
    settings: Settings
    mark: Mark


class Marks(QObject):
    """Keeps a mark for each entry, until its spectrum or its settings change.

    changed: gives the keys whose marks are new.
    """

    changed = Signal(object)

    def __init__(
        self, document: Document, worker: Worker, merges: Merges, findings: Findings
    ) -> None:
        super().__init__(document)
        self._document, self._worker, self._merges = document, worker, merges
        self._known: dict[int, _Known] = {}
        self._findings = findings
        self._queue: list[tuple[int, Spectrum, Settings]] = []
        self._steps: Generator[list[Mark], None, None] | None = None
        for signal in document.listed, document.edited, document.drag_changed:
            signal.connect(self._follow)

    def of(self, key: int) -> Mark | None:
        """Its own, unless its standing among its repeats is as grave. None until it is known."""
        own = self._known[key].mark if key in self._known else None
        failure, has_result = self._merges.of(key), own and own.level != "problem"
        if isinstance(failure, ViperError) and not has_result:
            return Mark("problem", str(failure))
        if self._merges.kinds(key):
            return Mark("caution", "It mixes different spectra. Split it.")
        if own is None or (standing := self._standing(key)) is None:
            return own
        if own.level == (among := mark_of([standing])).level:
            return Mark(own.level, f"{among.reason} {own.reason}")
        return min(among, own, key=lambda mark: mark.rank)

    def _standing(self, key: int) -> str | None:
        if (member := self._merges.member(key)) is None:
            return self._findings.standing(key)
        return f"It is not in the merge. {member.left_out}" if member.left_out else member.standing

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
