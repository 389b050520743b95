"""Long jobs, run in slices so that they show progress, can be cancelled, and yield to a drag."""

import time
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...engine.errors import ViperError
from .worker import Worker

CANCELLED = "Cancelled."

_SLICE = 0.05  # s


@dataclass(eq=False)
class Job:
    """A generator of `total` items, stepped on the worker.

    take: called with each few items as they come.
    finish: called at the end, with "" or with why the job stopped early.
    """

    label: str
    total: int
    steps: Generator[Any, None, None]
    take: Callable[[list[Any]], None]
    finish: Callable[[str], None]
    done: int = field(default=0, init=False)
    cancelled: bool = field(default=False, init=False)

    def advance(self) -> tuple[list[Any], bool]:
        """The next few items, and whether they are the last."""
        items: list[Any] = []
        if self.cancelled:
            self.steps.close()
        deadline = time.monotonic() + _SLICE
        for item in self.steps:
            items.append(item)
            if time.monotonic() > deadline:
                return items, False
        return items, True


class Jobs(QObject):
    """The queue of long jobs."""

    progressed = Signal()

    def __init__(self, worker: Worker, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = worker
        self._queue: deque[Job] = deque()

    @property
    def running(self) -> Job | None:
        return self._queue[0] if self._queue else None

    def start(self, job: Job) -> None:
        self._queue.append(job)
        if len(self._queue) == 1:
            self._step()

    def then(self, act: Callable[[], None]) -> None:
        """Act after the jobs that are now queued, unless they are cancelled."""

        def finish(stopped: str) -> None:
            if not stopped:
                act()

        if self._queue:
            self.start(Job("Waiting", 1, (None for _ in range(1)), lambda _: None, finish))
        else:
            act()

    def cancel(self) -> None:
        for job in self._queue:
            job.cancelled = True

    def close(self) -> None:
        """Let the generators clean up, once the worker has stopped."""
        while self._queue:
            self._queue.pop().steps.close()

    def _step(self) -> None:
        if self._queue:
            self._worker.ask(self, self._queue[0].advance, self._stepped)
        self.progressed.emit()

    def _stepped(self, answer: tuple[list[Any], bool] | ViperError) -> None:
        job = self._queue[0]
        items, last = ([], True) if isinstance(answer, ViperError) else answer
        job.done += len(items)
        if not last:
            self._step()  # first, so that the worker goes on while the window takes these
            job.take(items)
            return
        job.take(items)
        self._queue.popleft()
        self._step()
        if isinstance(answer, ViperError):
            job.finish(str(answer))
        else:
            job.finish(CANCELLED if job.cancelled else "")
