"""Watch a folder during the beamtime: new scans appear, and growing ones grow."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from ...batch.output_names import kind_of_output
from ...engine.analysis.series.sharing import share_an_edge
from ...engine.errors import ViperError
from ...engine.repeats.names import stem_of
from ...engine.settings import Settings, shared
from ...engine.spectrum import Spectrum
from ...formats.reading.files import Loaded, scan_files
from .. import preferences
from ..state.options import Option
from ..state.results import Results
from .opening import counterpart, entries_of, readings
from .renames import renamed
from .running_merge import RunningMerge

Stamp = tuple[int, int]
Change = tuple[Path, Stamp, Loaded | ViperError | None]
Listing = tuple[set[Path], list[Change]]  # all files that are there, and the first few changes
_INTERVAL = 1000  # ms
_SLICE = 0.1  # s
_MOST_CHANGES = 100  # files that one look at the folder takes up
_MOST_REREADINGS = 3  # of a file whose columns differ from its repeats'; by then they have voted


class Watcher(QObject):
    """Polls, since network drives send no notice of changes. What it does is not undone.

    With the option "follow" the newest scan becomes current; with "merge" its repeats are merged.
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
        self._rereadings: Counter[Path] = Counter()
        self._undecided: dict[int, Settings] = {}  # what scans got that matched no open edge
        self._followed: int | None = None
        self._words = ""
        self._merge = RunningMerge(results, self)
        self._merge.changed.connect(self._state)
        self.timer = QTimer(self, singleShot=True, interval=_INTERVAL)
        self.timer.timeout.connect(self._poll)

    def watch(self, folder: Path | None) -> None:
        self.folder = None if folder is None else folder.absolute()
        self._stamps, self._scans, self._unread = {}, {}, {}
        self._undecided, self._followed, self._words = {}, None, ""
        self._rereadings.clear()
        self._merge.reset()
        self._state()
        self._poll()

    def _state(self) -> None:
        merged = self._merge.state if Option.MERGE in self._results.options else ""
        words = self._words + f"  ·  {merged}" * bool(merged)
        self.stated.emit("" if self.folder is None else f"Watching {self.folder.name}{words}")

    def _poll(self) -> None:
        if self.folder is not None:
            job = partial(_changes, self.folder, dict(self._stamps), preferences.column_choices())
            self._results.background.ask(self, job, partial(self._take, self.folder))

    def _take(self, folder: Path, found: Listing | ViperError) -> None:
        if folder != self.folder:
            return
        if isinstance(found, ViperError):
            self._words = ", which cannot be reached"
            self._state()
            self.timer.start()
            return
        present, changes = found
        self._unread = {path: why for path, why in self._unread.items() if path in present}
        for path, stamp, loaded in changes:
            known, self._stamps[path] = path in self._stamps, stamp
            self._unread.pop(path, None)
            if isinstance(loaded, ViperError):
                self._unread[path] = str(loaded)  # it may have only just begun
            elif loaded is not None:
                self._follow_rename(path, loaded, present)
                self._update(path, loaded, known)
        names = ", ".join(path.name for path in list(self._unread)[-2:])
        self._words = f"; cannot yet read {len(self._unread)} ({names})" if self._unread else ""
        self._state()
        if changes:
            self._poll()
        else:
            self._attend_to_newest()
            self.timer.start()

    def _attend_to_newest(self) -> None:
        """A scan is followed once, so that the user may turn to another meanwhile."""
        document, options = self._document, self._results.options
        written = {str(path): stamp[0] for path, stamp in self._stamps.items()}
        keys = [key for key, entry in document.entries.items() if entry.source in written]
        keys.sort(key=lambda key: written[document.entries[key].source])
        self._merge.update(keys)
        if Option.FOLLOW not in options:
            self._followed = None
        elif keys and keys[-1] != self._followed and not document.dragging:
            self._followed = keys[-1]
            document.choose(keys[-1])

    def _inherited(self, spectrum: Spectrum) -> dict[str, Any]:
        """The settings and standard of the current scan or the last one, if it has this edge."""
        document = self._document
        for key in document.current, *reversed(document.entries):
            if key is None or self._is_undecided(key):
                continue
            model = document.entries[key]
            # A merge has its parts' shifts and corrections in its data, not in its settings.
            merged = "Merge.scans" in model.spectrum.metadata
            if not merged and share_an_edge(model.spectrum, spectrum):
                return {
                    "settings": replace(model.settings, edge_step=None),
                    "standard": model.standard,
                }
        return {}

    def _is_undecided(self, key: int) -> bool:
        return self._undecided.get(key) is self._document.entries[key].settings

    def _follow_rename(self, path: Path, loaded: Loaded, present: set[Path]) -> None:
        """Scans of a file that has gone, and whose data are now in `path`, move there."""
        document = self._document
        for old in self._scans.keys() - present:  # so that those that were removed stay removed
            if self._stamps[old] == self._stamps[path]:
                self._scans.setdefault(path, self._scans[old])
        if patch := renamed(document.entries, path, loaded, present):
            document.apply(patch)
            document.history.resetClean()
            document.report(f"{path.name} is a scan that was open under another name.", False)

    def _update(self, path: Path, loaded: Loaded, known: bool) -> None:
        """Scans that the user has removed stay removed."""
        document = self._document
        own = {key: e.spectrum for key, e in document.entries.items() if e.source == str(path)}
        new = {key: counterpart(old, loaded) for key, old in own.items()}
        grown: dict[int, dict[str, Any]] = {
            key: {"spectrum": spectrum}
            for key, spectrum in new.items()
            if spectrum is not None and (known or len(spectrum.energy) != len(own[key].energy))
        }
        for key, fields in grown.items():  # it may only now have reached its edge
            if self._is_undecided(key):
                fields |= self._inherited(fields["spectrum"])
        neutral = shared(document.settings, "any")
        entries = entries_of(path, loaded, neutral)[self._scans.get(path, 0) :]
        self._scans[path] = len(loaded.spectra)
        added = [
            replace(entry, **self._inherited(entry.spectrum))
            for entry in entries
            if entry.spectrum not in new.values()
        ]
        if grown or added:
            patch = replace(document.addition(added), fields=grown)
            self._undecided |= {k: neutral for k, e in patch.added.items() if e.settings is neutral}
            document.apply(patch)
            document.history.resetClean()
        if added:
            document.report(f"{path.name} has joined the list.", problem=False)
            self._reconsider_columns(added[0].spectrum)

    def _reconsider_columns(self, newest: Spectrum) -> None:
        """The first scan of a sample chose its columns alone. Later ones may outvote it."""
        signal, stem = newest.metadata.get("Source.signal"), stem_of(newest.name)
        for entry in self._document.entries.values():
            own = entry.spectrum
            if own.metadata.get("Source.signal") == signal or stem_of(own.name) != stem:
                continue
            path = Path(entry.source)
            if path in self._stamps and self._rereadings[path] < _MOST_REREADINGS:
                self._rereadings[path] += 1
                self._stamps[path] = self._stamps[path][0], -1  # as if its size had changed


def _changes(folder: Path, stamps: Mapping[Path, Stamp], choices: Mapping[str, str]) -> Listing:
    """Changes are files that are new or have changed. Our own exports are passed over."""
    files = scan_files(folder)
    changed = dict(islice(_changed(files, stamps), _MOST_CHANGES))
    exports = [path for path in changed if kind_of_output(path)]
    changes: list[Change] = [(path, changed.pop(path), None) for path in exports]
    deadline = time.monotonic() + _SLICE
    for path, loaded in readings(list(changed), choices, files):
        changes.append((path, changed[path], loaded))
        if time.monotonic() > deadline:
            break
    return set(files), changes


def _changed(files: list[Path], stamps: Mapping[Path, Stamp]) -> Iterator[tuple[Path, Stamp]]:
    for path in files:
        with suppress(OSError):  # it has gone since
            status = path.stat()
            if stamps.get(path) != (stamp := (status.st_mtime_ns, status.st_size)):
                yield path, stamp
