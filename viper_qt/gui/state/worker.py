"""A thread that computes, so that the window never does."""

import threading
from collections.abc import Callable, Hashable
from typing import Any

from PySide6.QtCore import QObject, Qt, QThread, Signal

from ...batch.job import attempt

__all__ = ["Worker", "attempt"]

Reply = Callable[[Any], None]


class Worker(QThread):
    """Runs one job at a time. In each lane one more may wait, and a newer one replaces it.

    A reply is called on the window's thread, with what `attempt` gives.
    """

    _answered = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[Hashable, tuple[Callable[[], Any], Reply]] = {}
        self._wake = threading.Condition()
        self._unanswered = 0
        self._paused = self._stopped = False
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self.start()

    @property
    def idle(self) -> bool:
        return not self._unanswered

    def ask(self, lane: Hashable, job: Callable[[], Any], reply: Reply) -> None:
        with self._wake:
            if not self._stopped:
                self._unanswered += lane not in self._waiting
                self._waiting[lane] = job, reply
                self._wake.notify()

    def pause(self, paused: bool) -> None:
        """Start no further job while paused."""
        with self._wake:
            self._paused = paused
            self._wake.notify()

    def stop(self, finish_waiting: bool = False) -> None:
        """End the thread after the job in flight. No reply is called from now on."""
        with self._wake:
            self._stopped, self._paused = True, False
            if not finish_waiting:
                self._waiting.clear()
            self._wake.notify()
        self.wait()

    def run(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._stopped or (self._waiting and not self._paused))
                if not self._waiting:
                    return
                job, reply = self._waiting.pop(next(iter(self._waiting)))
            self._answered.emit([reply, attempt(job)])
            del job, reply

    def _deliver(self, answer: list[Any]) -> None:
        reply, value = answer
        self._unanswered -= 1
        if not self._stopped:
            reply(value)
