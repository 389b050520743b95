"""The series: a digest of every spectrum, filled in the background while its tab is shown."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...batch.shells import source_of
from ...engine.elements.table import same_edge
from ...engine.errors import ViperError
from ...engine.feff_path import FeffPath
from ...engine.repeats.series.digest import Digest, digest
from ...formats.writing.project import Entry
from ..state.results import Results
from ..state.worker import attempt
from .overview import Choices, Overview, Overviewer

Digested = dict[int, tuple[Entry, Digest | ViperError]]
_SLICE = 0.1  # s
_BATCH = 100  # spectra offered to one slice
_SHARE = 0.1  # of the time of filling that may go into overviews of the part that is done


class Series(QObject):
    """Every spectrum has its own settings, but for the k-weight, which is the current one's.

    changed: there is a new overview.
    progressed: how many spectra are done, of how many.
    """

    changed = Signal()
    progressed = Signal(int, int)

    def __init__(self, results: Results, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._document = results, results.document
        self.choices = Choices()
        self.overview: Overview | None = None
        self.kweight = 2.0
        self._digests: Digested = {}
        self._missing: list[int] = []
        self._overviewer = Overviewer()
        self._shown = self._filling = False
        self._members: list[int] = []
        self._edge: float | None = None
        self._next_overview = 0.0
        self._document.listed.connect(self._review)
        self._document.edited.connect(self._follow)

    @property
    def filled(self) -> bool:
        return not self._missing

    @property
    def keys(self) -> list[int]:
        """The spectra that may belong to the series, whatever their edge."""
        entries, everyone = self._document.entries, not self.choices.ticked_only
        return [key for key, entry in entries.items() if everyone or entry.shown]

    def show(self, shown: bool) -> None:
        self._shown = shown
        self._review()

    def choose(self, **choices: Any) -> None:
        self.choices = replace(self.choices, **choices)
        self._review()

    def _follow(self) -> None:
        """Turning to another spectrum of the series changes nothing here."""
        key, edge = self._document.current, self._current_edge()
        moved = edge is not None and not same_edge(edge, self._edge or 0.0)
        stale = key is not None and key in self._members and not self._fresh(key)
        if moved or stale or self._document.settings.kweight != self.kweight:
            self._review()

    def _current_edge(self) -> float | None:
        key = self._document.current
        found = self._digests[key][1] if key is not None and key in self._digests else None
        return found.edge if isinstance(found, Digest) else None

    def _fresh(self, key: int) -> bool:
        if key not in self._digests or (entry := self._document.entries.get(key)) is None:
            return False
        old = self._digests[key][0]
        same = old.spectrum is entry.spectrum and old.settings is entry.settings
        return same and _basis(old.standard) == _basis(self._document.standard_of(entry))

    def _review(self) -> None:
        if not self._shown:
            return
        if (kweight := self._document.settings.kweight) != self.kweight:
            self.kweight, self._digests = kweight, {}
        self._digests = {key: pair for key, pair in self._digests.items() if self._fresh(key)}
        self._members = self.keys
        self._missing = [key for key in self._members if key not in self._digests]
        self._missing.sort(key=lambda key: key != self._document.current)
        self._fill()
        self._ask_overview()

    def _fill(self) -> None:
        self.progressed.emit(len(self._members) - len(self._missing), len(self._members))
        if self._missing and self._shown and not self._filling:
            self._filling = True
            document = self._document
            entries = {key: document.entries[key] for key in self._missing[:_BATCH]}
            entries = {k: replace(e, standard=document.standard_of(e)) for k, e in entries.items()}
            job = partial(_digests, entries, self.kweight)
            self._results.background.ask((self, "fill"), job, partial(self._take, self.kweight))

    def _take(self, kweight: float, digests: Digested) -> None:
        self._filling = False
        if kweight == self.kweight:
            self._digests |= digests
            done = set(filter(self._fresh, digests))
            self._missing = [key for key in self._missing if key not in done]
        if self._shown:
            if self.filled or time.monotonic() > self._next_overview:
                self._ask_overview()
            self._fill()

    def _ask_overview(self) -> None:
        entries, members = self._document.entries, set(self._members)
        found = [
            (key, number, entry, self._digests[key][1])
            for number, (key, entry) in enumerate(entries.items(), 1)
            if key in members and self._fresh(key)
        ]
        self._edge = self._current_edge()
        self._next_overview = float("inf")
        job = partial(self._overviewer, found, self._edge, self.choices, self.kweight)
        self._results.background.ask(self, job, partial(self._take_overview, time.monotonic()))

    def _take_overview(self, asked: float, overview: Overview | ViperError | None) -> None:
        if isinstance(overview, ViperError):
            self._document.report(str(overview))
            overview = None
        self.overview = overview
        self.changed.emit()
        self._next_overview = asked + (time.monotonic() - asked) / _SHARE


def _basis(standard: FeffPath | Entry | None) -> object:
    return (standard.spectrum, standard.settings) if isinstance(standard, Entry) else standard


def _digests(entries: dict[int, Entry], kweight: float) -> Digested:
    """Of as many as a slice of time allows."""
    digests: Digested = {}
    deadline = time.monotonic() + _SLICE
    for key, entry in entries.items():
        settings = replace(entry.settings, kweight=kweight)
        source = None if entry.standard is None else partial(source_of, entry.standard)
        digests[key] = entry, attempt(partial(digest, entry.spectrum, settings, source))
        if time.monotonic() > deadline:
            break
    return digests
