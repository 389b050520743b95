"""The series: a digest of every spectrum, filled in the background while its tab is shown."""

import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...batch.digests import Digested, digests
from ...engine.analysis.series.digest import Digest
from ...engine.elements.table import same_edge
from ...engine.errors import ViperError
from ...formats.writing.project import Entry, Standard
from ..state.jobs import Job
from ..state.results import Results
from .members import series_keys, series_numbers, stand_in
from .overview import Choices, Overview, Overviewer
from .runs import Run, Runner

_SHARE = 0.1  # of the time of filling that may go into overviews of the part that is done


class Series(QObject):
    """Every spectrum has its own settings, but for the k-weight, which is the current one's.

    No µ0 is built until the choices need χ(k).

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
        self._digests: dict[int, tuple[Entry, Digest | ViperError]] = {}
        self._missing: list[int] = []
        self._overviewer = Overviewer()
        self._runner = Runner(results.background, self._take)
        self._ahead = Runner(results.background, self._take)  # the current spectrum's, out of turn
        self._shown = False
        self._members: list[int] = []
        self._edge: float | None = None
        self._next_overview = 0.0
        self._document.listed.connect(self._review)
        self._document.choices_changed.connect(self._review)
        self._document.edited.connect(self._follow)

    @property
    def filled(self) -> bool:
        return not self._missing

    @property
    def keys(self) -> list[int]:
        """The spectra that may belong to the series, whatever their edge."""
        return series_keys(self._document, self.choices.members)

    @property
    def of_this_edge(self) -> list[int]:
        """Those of the `keys` that are not known to have another edge."""
        edge = self.overview and self.overview.members[0].digest.edge
        edges = {
            key: one.edge for key, (_, one) in self._digests.items() if isinstance(one, Digest)
        }
        return [key for key in self.keys if not edge or same_edge(edges.get(key) or edge, edge)]

    def show(self, shown: bool) -> None:
        self._shown = shown
        if not shown:
            self._runner.cancel()
            self._ahead.cancel()
        self._review()

    def choose(self, **choices: Any) -> None:
        self.choices = replace(self.choices, **choices)
        self._review()

    def with_all_trends(
        self, use: Callable[[Overview], None], finish: Callable[[str], None]
    ) -> None:
        """Start a job that extracts what is missing, and calls `use` on the worker."""
        choices, edge, kweight = replace(self.choices, all_trends=True), self._edge, self.kweight
        found = self._found()
        missing = self._entries(key for key, *_, one in found if not self._has_chi(one))

        def steps() -> Generator[Digested | None, None, None]:
            new = {}
            with closing(digests(missing, kweight, whole=True)) as made:
                for step in made:
                    if step is not None:
                        new[step[0]] = step[2]
                    yield step
            whole = [(key, number, entry, new.get(key, one)) for key, number, entry, one in found]
            if (overview := Overviewer()(whole, edge, choices, kweight)) is None:
                raise ViperError("No spectrum with an edge is in the series.")
            use(overview)

        self._results.jobs.start(Job("Exporting", len(missing), steps(), self._keep, finish))

    def _follow(self) -> None:
        """Turning to another spectrum of the series changes nothing here."""
        key, edge = stand_in(self._document, self._members), self._current_edge()
        moved = edge is not None and not same_edge(edge, self._edge or 0.0)
        stale = key is not None and key in self._members and not self._fresh(key)
        if moved or stale or self._document.settings.kweight != self.kweight:
            self._review()

    def _current_edge(self) -> float | None:
        key = stand_in(self._document, self._members)
        found = self._digests[key][1] if key is not None and key in self._digests else None
        return found.edge if isinstance(found, Digest) else None

    def _fresh(self, key: int) -> bool:
        if key not in self._digests:
            return False
        old, found = self._digests[key]
        return self._unchanged(key, old) and (not self.choices.need_chi or self._has_chi(found))

    def _unchanged(self, key: int, old: Entry) -> bool:
        if (entry := self._document.entries.get(key)) is None:
            return False
        same = old.basis is entry.basis and old.settings is entry.settings
        return same and _basis(old.standard) == _basis(self._document.standard_of(entry))

    def _has_chi(self, found: Digest | ViperError) -> bool:
        """Or has been found to have none."""
        if isinstance(found, ViperError):
            return True
        return found.whole and found.settings.kweight == self.kweight

    def _entries(self, keys: Iterable[int]) -> dict[int, Entry]:
        """With their standards, so that they need no document."""
        entries, standard_of = self._document.entries, self._document.standard_of
        return {key: replace(entries[key], standard=standard_of(entries[key])) for key in keys}

    def _review(self) -> None:
        entries = self._document.entries
        if self.overview and not any(one.key in entries for one in self.overview.members):
            self._show_overview(None)  # even while hidden, or it would greet the next project
        if not self._shown:
            return
        self.choices = replace(self.choices, axis=self._document.choices.series)
        self.kweight = self._document.settings.kweight
        self._digests = {
            k: pair for k, pair in self._digests.items() if self._unchanged(k, pair[0])
        }
        self._members = self.keys
        self._missing = [key for key in self._members if not self._fresh(key)]
        current = stand_in(self._document, self._members)
        self._missing.sort(key=lambda key: key != current)
        if (run := self._runner.run) is not None and not self._still_wanted(run):
            self._runner.cancel()
        elif run is not None and current in self._missing and current != next(iter(run.waiting)):
            self._ahead.start(self._run_of([current]))
        self._fill()
        self._ask_overview()

    def _still_wanted(self, run: Run) -> bool:
        """A run outlasts the arrival of more spectra, as its processes are slow to start."""
        members = set(self._members)
        return (
            run.whole == self.choices.need_chi
            and (run.kweight == self.kweight or not run.whole)
            and all(key in members and self._unchanged(key, e) for key, e in run.waiting.items())
        )

    def _run_of(self, keys: list[int]) -> Run:
        return Run(self._entries(keys), self.kweight, self.choices.need_chi)

    def _fill(self) -> None:
        self.progressed.emit(len(self._members) - len(self._missing), len(self._members))
        if self._missing and self._runner.run is None:
            self._runner.start(self._run_of(self._missing))

    def _keep(self, made: Sequence[Digested | None]) -> None:
        for key, entry, one in filter(None, made):
            if self._unchanged(key, entry):
                self._digests[key] = entry, one

    def _take(self, made: list[Digested]) -> None:
        self._keep(made)
        done = {key for key, *_ in made if self._fresh(key)}
        self._missing = [key for key in self._missing if key not in done]
        if self.filled or time.monotonic() > self._next_overview:
            self._ask_overview()
        self._fill()

    def _found(self) -> list[tuple[int, int, Entry, Digest | ViperError]]:
        """Each member that is done: its key, its number in the list, its entry and its digest."""
        entries = self._document.entries
        return [
            (key, number, entries[key], self._digests[key][1])
            for key, number in series_numbers(self._document, self.choices.members).items()
            if self._fresh(key)
        ]

    def _ask_overview(self) -> None:
        self._edge = self._current_edge()
        self._next_overview = float("inf")
        job = partial(self._overviewer, self._found(), self._edge, self.choices, self.kweight)
        self._results.background.ask(self, job, partial(self._take_overview, time.monotonic()))

    def _take_overview(self, asked: float, overview: Overview | ViperError | None) -> None:
        if isinstance(overview, ViperError):
            self._document.report(str(overview))
            overview = None
        entries = self._document.entries
        is_current = overview and any(one.key in entries for one in overview.members)
        self._show_overview(overview if is_current else None)
        self._next_overview = asked + (time.monotonic() - asked) / _SHARE

    def _show_overview(self, overview: Overview | None) -> None:
        self.overview = overview
        self.changed.emit()


def _basis(standard: Standard | None) -> object:
    return (standard.spectrum, standard.settings) if isinstance(standard, Entry) else standard
