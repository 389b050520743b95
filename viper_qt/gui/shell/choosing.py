"""What the First shell tab does to the document: it chooses the standard, and S0²."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...batch.feff.running import Progress, installed
from ...batch.feff.search import Steps, path_for, ranking
from ...batch.shells import source_of
from ...engine.analysis.shells.absolute import s02_from
from ...engine.analysis.shells.fitting import ShellFit, precision_of_n
from ...engine.analysis.shells.neighbours import Candidate, Neighbour, distance_to_renew
from ...engine.analysis.shells.standards import standard_of
from ...engine.errors import ViperError
from ...engine.feff_path import FeffPath
from ...engine.results.extraction import Extraction
from ...engine.settings import Settings
from ...formats.writing.project import Entry
from ..actions.copying import give_to_edge
from ..state.frame import Frame
from ..state.jobs import Job
from ..state.results import Results

Standard = FeffPath | Entry | None

# These mean something else against a spectrum, a path file and a computed path.
_FREE: dict[str, Any] = dict.fromkeys(("shell_amplitude", "shell_r", "shell_sigma2"))
_KNOWN_N = (0.5, 24.0)


class Chooser(QObject):
    """progressed: the `Progress` of FEFF, or None once it rests.

    ranked: the key of a spectrum, and its candidates with the best first.
    """

    progressed = Signal(object)
    ranked = Signal(int, list)

    def __init__(self, results: Results, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._document = results, results.document
        self.has_feff = installed()
        self._jobs: dict[int, Job] = {}
        self._sought: dict[int, tuple[Settings, Standard]] = {}  # as FEFF last left each spectrum

    def take(self, make: Callable[[], FeffPath | Entry] | None) -> None:
        """A standard that cannot serve this spectrum gives a message and changes nothing."""
        keys, frame = self._document.selected, self._results.own_frame
        if make is None:
            self._give(keys, None)
        else:
            job = partial(_tried, make, None if frame is None else frame.result)
            self._results.background.ask(self, job, partial(self._give, keys))

    def compute(self, element: str) -> None:
        """The other selected spectra get the current one's path, so that they can be compared."""
        entry, neighbour = self._document.entry, Neighbour(element)
        if entry is not None:
            own = entry.settings if _kind(entry.standard) in ("", "computed") else None
            settings = own or replace(entry.settings, **_FREE)
            give = partial(self._give, self._document.selected)
            self._start(lambda result: path_for(result, neighbour, settings), give)

    def rank(self) -> None:
        key, settings = self._document.current, self._document.settings

        def show(candidates: list[Candidate]) -> None:
            self.ranked.emit(key, candidates)
            entry = self._document.entry
            if key == self._document.current and entry is not None and entry.standard is None:
                self.compute(candidates[0].element)

        self._start(lambda result: ranking(result, settings), show)

    def follow(self, fit: ShellFit, frame: Frame) -> None:
        """Compute the path again once R has left it, but only once for each tuning."""
        document, key, entry = self._document, self._document.current, self._document.entry
        if key is None or entry is None or not isinstance(old := entry.standard, FeffPath):
            return
        settled = frame.settings is entry.settings and not document.dragging
        if not (settled and self.has_feff and (distance := distance_to_renew(old, fit))):
            return
        if key in self._jobs or self._sought.get(key) == (entry.settings, old):
            return

        def renew(path: FeffPath) -> None:
            if key in document.entries and document.entries[key].standard is old:
                document.amend(key, standard=path)

        neighbour = Neighbour(old.neighbour, distance)
        self._start(lambda result: path_for(result, neighbour, entry.settings), renew)

    def cancel(self) -> None:
        self._results.paths.cancel()

    def calibrate(self, fit: ShellFit, known: float | None) -> None:
        """Take S0² from this `fit` of a standard with a `known` N, for its whole edge."""
        low, high = _KNOWN_N
        if known is None or not low <= known <= high:
            self._document.report(f"The number of neighbours must lie between {low} and {high:g}.")
            return
        assert fit.n is not None and fit.s02 is not None
        s02, error = s02_from(fit.n * fit.s02, precision_of_n(fit) * fit.s02, known)
        values = {"shell_s02": round(s02, 3), "shell_s02_error": round(error, 3)}
        try:
            replace(self._document.settings, **values)  # type: ignore[arg-type]
        except ViperError:
            self._document.report(f"This fit gives S₀² = {s02:.2f}, which no sample has.")
            return
        give_to_edge(self._results, f"S₀² = {s02:.2f} ± {error:.2f}", values)

    def _start(self, work: Callable[[Extraction], Steps[Any]], use: Callable[[Any], None]) -> None:
        """It replaces any work that was asked for this spectrum before."""
        key, frame, found = self._document.current, self._results.own_frame, list[Any]()
        if key is None or frame is None or (result := frame.result) is None:
            self._document.report("A path needs a spectrum with χ(k).")
            self.progressed.emit(None)
            return

        def steps() -> Generator[Any, None, None]:
            found.append((yield from work(result)))

        def show(items: list[Progress]) -> None:
            if items:
                self.progressed.emit(items[-1])

        def finish(stopped: str) -> None:
            if self._jobs.get(key) is job:
                del self._jobs[key]
            if not stopped:
                use(found[0])
            elif not job.cancelled:
                self._document.report(stopped)
            if entry := self._document.entries.get(key):
                self._sought[key] = frame.settings, entry.standard
            if not self._jobs:
                self.progressed.emit(None)

        self._drop(key)
        job = self._jobs[key] = Job("FEFF", 1, steps(), show, finish)
        self._results.paths.start(job)

    def _drop(self, key: int) -> None:
        if key in self._jobs:
            self._jobs[key].cancelled = True

    def _give(self, keys: list[int], standard: Standard | ViperError) -> None:
        if isinstance(standard, ViperError):
            self._document.report(str(standard))
            return
        entries, s02, changes = self._document.entries, self._s02_of_edge(standard), {}
        for key in entries.keys() & keys:
            self._drop(key)
            old, settings = entries[key].standard, entries[key].settings
            if old is not None and _kind(old) != _kind(standard):
                settings = replace(settings, **_FREE)
            if s02 and settings.shell_s02 is None and settings.shell_s02_error is None:
                settings = replace(settings, **s02)
            changes[key] = {"standard": standard, "settings": settings}
        self._document.change("Choose a standard", changes)

    def _s02_of_edge(self, new: Standard) -> dict[str, Any]:
        """One that was measured before a spectrum was opened holds for that one too."""
        if isinstance(new, FeffPath):
            for entry in self._document.entries.values():
                path, error = entry.standard, entry.settings.shell_s02_error
                alike = isinstance(path, FeffPath) and _kind(path) == _kind(new)
                if alike and error and (path.element, path.edge) == (new.element, new.edge):  # type: ignore[union-attr]
                    return {"shell_s02": entry.settings.shell_s02, "shell_s02_error": error}
        return {}


def _kind(standard: Standard) -> str:
    if isinstance(standard, FeffPath):
        return "computed" if standard.neighbour else "file"
    return "" if standard is None else "spectrum"


def _tried(make: Callable[[], FeffPath | Entry], result: Extraction | None) -> FeffPath | Entry:
    made = make()
    standard = standard_of(source_of(made))
    if result is not None:
        standard.require_edge_of(result)
    return made
