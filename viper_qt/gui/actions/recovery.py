"""Autosave unsaved work, and offer it again after a crash."""

import threading
import uuid
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QStandardPaths, QTimer
from PySide6.QtWidgets import QWidget

from ...engine.errors import ViperError
from ...engine.repeats.names import unused
from ...engine.units import count
from ...formats.writing.project import SUFFIX, Project, load_project, save_project
from ...formats.writing.project_choices import ProjectChoices
from ..dialogs import ask
from ..state.document import Patch
from ..state.results import Results
from ..state.worker import attempt

_DELAY = 3000  # ms after a change


def recovery_folder() -> Path:
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    return Path(data) / "recovery"


def _lock_of(path: Path) -> QLockFile:
    """Only the death of its process makes it stale, however old it is."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    """Each running copy has a file of its own, and holds a lock on it. One unlocked is orphaned."""

    def __init__(self, results: Results, window: QWidget) -> None:
        super().__init__(window)
        self._results, self._document, self._window = results, results.document, window
        self.path = recovery_folder() / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock, self._writing = _lock_of(self.path), threading.Lock()
        self._failed = False
        self.timer = QTimer(self, singleShot=True, interval=_DELAY)
        self.timer.timeout.connect(self._autosave)
        for signal in (
            self._document.listed,
            self._document.edited,
            self._document.history.cleanChanged,
        ):
            signal.connect(self._schedule)

    def offer(self) -> None:
        """Add orphaned work to the document. It is deleted only once saved again, or refused."""
        for path in sorted(self.path.parent.glob(f"*{SUFFIX}")):
            lock = _lock_of(path)
            if path != self.path and lock.tryLock(0):
                with suppress(OSError):  # another copy has taken it meanwhile
                    self._offer(path)
                lock.unlock()

    def close(self) -> None:
        """The work is saved or let go, and the workers have stopped."""
        self.timer.stop()
        self._store(None)
        self._lock.unlock()

    def _offer(self, path: Path) -> None:
        when = datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y-%m-%d at %H:%M")
        project = attempt(partial(load_project, path))
        if isinstance(project, ViperError):
            kept = path.replace(path.with_suffix(".damaged"))
            self._document.report(
                f"Unsaved work cannot be recovered; it is kept as {kept}. {project}"
            )
            return
        names = ", ".join(entry.name for entry in project.entries[:3])
        question = (
            f"viper-qt ended with unsaved work on {when}: {count(len(project.entries), 'scan')} "
            f"({names}{', …' * (len(project.entries) > 3)}). Recover it?"
        )
        wanted = bool(project.entries) and ask.answer(
            self._window, question, "&Recover", "&Discard", "&Later"
        )
        if wanted:
            taken = set(self._document.samples)
            own = {one.sample: one.sample for one in project.entries}
            own = {name: name and unused(name, taken) for name in own}
            self._document.add(
                "Recover", [replace(e, sample=own[e.sample]) for e in project.entries]
            )
            # What the user has chosen since the start takes precedence.
            if self._document.choices == ProjectChoices():
                self._document.apply(Patch(choices=vars(project.choices)))
            self._document.choose(
                list(self._document.entries)[project.current - len(project.entries)]
            )
            self._document.history.resetClean()
        if wanted is False or (
            wanted and not attempt(partial(self._store, self._document.project()))
        ):
            path.unlink()

    def _schedule(self) -> None:
        if not self.timer.isActive():
            self.timer.start()

    def _autosave(self) -> None:
        project = self._document.project() if self._document.modified else None
        self._results.background.ask(self, partial(self._store, project), self._stored)

    def _store(self, project: Project | None) -> None:
        with self._writing:
            try:
                if project is None:
                    self.path.unlink(missing_ok=True)
                    return
                self.path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                if project is None:
                    return
                raise ViperError(f"Cannot write to {self.path.parent}: {error.strerror}.") from None
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            save_project(project, self.path)

    def _stored(self, error: ViperError | None) -> None:
        if error is not None and not self._failed:
            self._document.report(f"Autosave failed, so save your work yourself. {error}")
        self._failed = error is not None
