"""Steps the making of digests on a worker, and sees to it that its processes end."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt

from ...batch.digests import Digested, digests
from ...engine.errors import ViperError
from ...formats.writing.project import Entry
from ..state.worker import Worker

_SLICE = 0.1  # s


class Run:
    """waiting: the entries whose digests have not reached the window's thread."""

    def __init__(self, entries: dict[int, Entry], kweight: float, whole: bool) -> None:
        self.waiting, self.kweight, self.whole = dict(entries), kweight, whole
        self.steps = digests(entries, kweight, whole)

    def advance(self) -> list[Digested]:
        """As many as a slice of time allows."""
        made, deadline = [], time.monotonic() + _SLICE
        for one in self.steps:
            if one is not None:
                made.append(one)
            if time.monotonic() > deadline:
                break
        return made


class Runner:
    """One run at a time. While the worker is paused, its processes get no further tasks.

    take: called with each few digests, except those of a cancelled run.
    """

    def __init__(self, worker: Worker, take: Callable[[list[Digested]], None]) -> None:
        self._worker, self._take = worker, take
        self.run: Run | None = None
        self._open: set[Run] = set()
        # A stopped worker drops its waiting jobs, so it closes the runs as its thread ends.
        worker.finished.connect(partial(_close, self._open), Qt.ConnectionType.DirectConnection)

    def start(self, run: Run) -> None:
        self.cancel()
        self.run = run
        self._open.add(run)
        self._step(run)

    def cancel(self) -> None:
        if (run := self.run) is not None:
            self.run = None
            self._worker.ask(run, run.steps.close, lambda _: self._open.discard(run))

    def _step(self, run: Run) -> None:
        self._worker.ask(run, run.advance, partial(self._stepped, run))

    def _stepped(self, run: Run, made: list[Digested] | ViperError) -> None:
        if run is not self.run:
            return
        if isinstance(made, ViperError):
            made = [(key, entry, made) for key, entry in run.waiting.items()]
        for key, *_ in made:
            del run.waiting[key]
        if run.waiting:
            self._step(run)
        else:
            self.cancel()
        self._take(made)


def _close(runs: set[Run]) -> None:
    while runs:
        runs.pop().steps.close()
