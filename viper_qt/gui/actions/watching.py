"""Watch a folder during the beamtime: new scans appear, and growing ones grow."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from ...batch.output_names import kind_of_output
from ...engine.errors import ViperError
from ...formats.reading.files import Loaded, scan_files
from .. import preferences
from ..state.document import Patch
from ..state.results import Results
from .opening import counterpart, entries_of, readings

Stamp = tuple[int, int]
Change = tuple[Path, Stamp, Loaded | ViperError | None]
_INTERVAL = 1000  # ms
_SLICE = 0.1  # s


class Watcher(QObject):
    """Polls, since network drives send no notice of changes. What it does is not undone.

    stated: a few words on what is watched, or "" once nothing is.
    """

    stated = Signal(str)

    def __init__(self, results: Results, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._document = results, results.document
        self.folder: Path | None = None
        self._stamps: dict[Path, Stamp] = {}
        self._scans: dict[Path, int] = {}
        self._unread: dict[Path, str] = {}
        self.timer = QTimer(self, singleShot=True, interval=_INTERVAL)
        self.timer.timeout.connect(self._poll)

    def watch(self, folder: Path | None) -> None:
        self.folder = None if folder is None else folder.absolute()
        self._stamps, self._scans, self._unread = {}, {}, {}
        self.stated.emit("" if folder is None else f"Watching {folder.name}")
        self._poll()

    def _poll(self) -> None:
        if self.folder is not None:
            job = partial(_changes, self.folder, dict(self._stamps), preferences.column_choices())
            self._results.background.ask(self, job, partial(self._take, self.folder))

    def _take(self, folder: Path, changes: list[Change] | ViperError) -> None:
        if folder != self.folder:
            return
        if isinstance(changes, ViperError):
            self.stated.emit(f"Watching {folder.name}, which cannot be reached")
            self.timer.start()
            return
        for path, stamp, loaded in changes:
            known, self._stamps[path] = path in self._stamps, stamp
            self._unread.pop(path, None)
            if isinstance(loaded, ViperError):
                self._unread[path] = str(loaded)  # it may have only just begun
            elif loaded is not None:
                self._update(path, loaded, known)
        names = ", ".join(path.name for path in list(self._unread)[-2:])
        waiting = f"; cannot yet read {len(self._unread)} ({names})" if self._unread else ""
        self.stated.emit(f"Watching {folder.name}{waiting}")
        if changes:
            self._poll()
        else:
            self.timer.start()

    def _update(self, path: Path, loaded: Loaded, known: bool) -> None:
        """Scans that the user has removed stay removed."""
        document = self._document
        own = {key: e.spectrum for key, e in document.entries.items() if e.source == str(path)}
        new = {key: counterpart(old, loaded) for key, old in own.items()}
        grown = {
            key: {"spectrum": spectrum}
            for key, spectrum in new.items()
            if spectrum is not None and (known or len(spectrum.energy) != len(own[key].energy))
        }
        entries = entries_of(path, loaded, document.settings)[self._scans.get(path, 0) :]
        self._scans[path] = len(loaded.spectra)
        added = [entry for entry in entries if entry.spectrum not in new.values()]
        if grown or added:
            document.apply(
                replace(document.addition(added), fields=grown) if added else Patch(grown)
            )
            document.history.resetClean()
        if added:
            document.report(f"{path.name} has joined the list.", problem=False)


def _changes(
    folder: Path, stamps: Mapping[Path, Stamp], choices: Mapping[str, str]
) -> list[Change]:
    """The first few files that are new or have changed. Our own exports are passed over."""
    changes: list[Change] = []
    deadline = time.monotonic() + _SLICE
    for path in scan_files(folder):
        try:
            status = path.stat()
        except OSError:
            continue
        if stamps.get(path) != (stamp := (status.st_mtime_ns, status.st_size)):
            changes.append(
                (path, stamp, None if kind_of_output(path) else next(readings([path], choices))[1])
            )
            if time.monotonic() > deadline:
                break
    return changes
