"""Open scans: from files, from folders, and those built in. Choose their columns."""

from collections.abc import Generator, Mapping, Sequence, Set
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ...engine.errors import ViperError
from ...engine.repeats.names import stem_of, unused
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from ...engine.units import count
from ...formats.column_choice import columns_from_text
from ...formats.reading.example import example, tutorial_scans
from ...formats.reading.files import Loaded, load, scan_files
from ...formats.reading.together import load_together
from ...formats.writing.project import Entry
from .. import preferences
from ..dialogs import ask
from ..dialogs.columns_questions import ColumnQuestions
from ..state.findings import Answer, answers, namesakes_among
from ..state.jobs import Job
from ..state.results import Results
from ..state.worker import attempt
from .grouping import join, notes_on
from .subfolders import Subfolders, subfolders_of

Reading = tuple[Path, Loaded | ViperError]

_MOST_RECENT = 3  # paths of one request that join the recent files
_MOST_NOTES = 8  # on the repeats of one request


def readings(
    paths: Sequence[Path], choices: Mapping[str, str], known: Sequence[Path] = ()
) -> Generator[Reading, None, None]:
    """The files of one sample get one choice of columns, in which the `known` files have a say."""
    done = 0
    while done < len(paths):
        together = load_together(paths[done:], None, choices, True, [*known, *paths[:done]])
        while isinstance(reading := attempt(partial(next, together, None)), tuple):
            done += 1
            yield reading
        if done < len(paths):  # a fault of the program in one file must not stop the rest
            path, done = paths[done], done + 1
            yield path, attempt(partial(load, path, remembered=choices, every_sample=True))


def entries_of(path: Path, loaded: Loaded, settings: Settings) -> list[Entry]:
    return [Entry(s.name or path.stem, s, settings, str(path.absolute())) for s in loaded.spectra]


def counterpart(old: Spectrum, loaded: Loaded) -> Spectrum | None:
    """The same scan in a new reading of its file, which may have gained scans."""

    def number(spectrum: Spectrum) -> str:
        return spectrum.metadata.get("Source.scan", "1")

    return next((new for new in loaded.spectra if number(new) == number(old)), None)


class _Opening:
    """One request to open files and folders, and what has come of it so far."""

    def __init__(self, paths: Sequence[Path], known: Set[str]) -> None:
        """`known` are the sources of the open scans."""
        self.paths, self._known = paths, known
        self.files: list[Path] = []
        self.opened: list[Path] = []
        self.unread: list[Path] = []
        self.unsure: dict[str, Path] = {}  # the first file of each layout
        self.problems: list[str] = []
        self.spectra: set[Spectrum] = set()
        self._passed = 0
        for path in paths:
            found = attempt(partial(scan_files, path)) if path.is_dir() else [path]
            if isinstance(found, ViperError) or not found:
                self.problems.append(str(found or f"The folder {path} itself holds no scans."))
            else:  # a file that is asked for by name opens again, for a second set of settings
                new = [one for one in found if one is path or str(one.absolute()) not in known]
                self.files += new
                self._passed += len(found) - len(new)

    def steps(
        self, before: list[Entry], choices: Mapping[str, str]
    ) -> Generator[Reading | Answer | None, None, None]:
        """On the worker: read the files, and then compare them with their namesakes."""
        new: list[Entry] = []
        for path, loaded in readings(
            self.files, choices, [Path(one) for one in self._known if one]
        ):
            if not isinstance(loaded, ViperError):
                new += entries_of(path, loaded, Settings())
            yield path, loaded
        old, now = namesakes_among(before), namesakes_among([*before, *new])
        yield from answers({question: now[question] for question in now if question not in old})

    def take(self, batch: list[Reading]) -> list[Entry]:
        """On the window's thread. Returns the entries that are to be added."""
        entries = []
        for path, loaded in batch:
            if isinstance(loaded, ViperError):
                self.problems.append(_named(path, loaded))
                self.unread.append(path)
                continue
            entries += entries_of(path, loaded, Settings())
            self.opened.append(path)
            self.spectra.update(loaded.spectra)
            if loaded.doubt and loaded.layout:
                self.unsure.setdefault(loaded.layout, path)
        return entries

    def summary(self, samples: int, stopped: str) -> list[str]:
        """A line, unless a single file was opened."""
        line = f"Opened {len(self.opened)} of {count(len(self.files), 'file')}."
        if self._passed:
            line += f" Already open: {self._passed}."
        if samples:
            line += f" They hold the repeats of {count(samples, 'sample')}."
        return [f"{line} {stopped}"] if len(self.files) > 1 or self._passed else []


class Opener(QObject):
    """subfolders: those of the folders that were opened last, while they are on offer."""

    offered = Signal()

    def __init__(self, results: Results, window: QWidget) -> None:
        super().__init__(window)
        self._results, self._document, self._window = results, results.document, window
        self.subfolders: Subfolders | None = None
        self._questions = ColumnQuestions(window)
        self._questions.answered.connect(self._read_again)

    def open_example(self) -> None:
        spectrum = example()
        self._add([Entry(spectrum.name, spectrum, Settings())], more=False)

    def open_tutorial(self) -> None:
        scans = tutorial_scans()
        sample = unused(stem_of(scans[0].name), set(self._document.samples))
        self._add([Entry(one.name, one, Settings(), sample=sample) for one in scans], more=False)

    def open(self, paths: Sequence[Path]) -> None:
        """Read files and folders in the background. One that fails does not stop the rest."""
        before = list(self._document.entries.values())
        opening = _Opening(paths, {entry.source for entry in before})
        steps = opening.steps(before, preferences.column_choices())
        take, finish = partial(self._take, opening), partial(self._finish, opening)
        self._results.jobs.start(Job("Opening", len(opening.files), steps, take, finish))

    def open_subfolders(self) -> None:
        if (found := self.subfolders) is not None:
            self.withdraw_offer()
            self.open(found.folders)

    def withdraw_offer(self) -> None:
        self.subfolders = None
        self.offered.emit()

    def choose_columns(self) -> None:
        entry = self._document.entry
        if entry is None:
            if paths := ask.files(self._window, "Choose the columns of a file"):
                self._offer_columns(paths[0])
                self._questions.offer(paths[1:])
        elif not entry.source:
            self._document.report(f"{entry.name} was not read from a file, so it has no columns.")
        else:
            self._offer_columns(Path(entry.source))

    def _take(self, opening: _Opening, batch: list[Reading | Answer | None]) -> None:
        more = bool(opening.opened)
        if entries := opening.take([one for one in batch if one and not isinstance(one, Answer)]):
            self._add(entries, more)
        self._results.findings.learn(one for one in batch if isinstance(one, Answer))

    def _finish(self, opening: _Opening, stopped: str) -> None:
        paths = opening.paths
        if opening.opened and len(paths) <= _MOST_RECENT:
            for path in paths:
                if path.is_dir() or path in opening.opened:
                    preferences.add_recent(path)
        self._results.findings.when_known(partial(self._group_and_tell, opening, stopped))
        if len(opening.files) == 1:
            self._questions.offer(opening.unread)
        self._questions.doubt(opening.unsure)
        if not stopped and (folders := [path for path in paths if path.is_dir()]):
            self._seek_subfolders(folders)

    def _group_and_tell(self, opening: _Opening, stopped: str) -> None:
        results, document = self._results, self._document
        new = {key for key, entry in document.entries.items() if entry.spectrum in opening.spectra}
        summary, notes = opening.summary(join(results, new), stopped), notes_on(results, new)
        if (more := len(notes) - _MOST_NOTES) > 0:
            notes[_MOST_NOTES:] = [
                notes[_MOST_NOTES].reworded(f"And {count(more, 'more such note')}.")
            ]
        document.report("\n".join(opening.problems), problem=bool(opening.problems))
        document.add_news("\n".join(summary))
        for note in notes:
            document.add_news(note, warning=note.needs_user)

    def _add(self, entries: list[Entry], more: bool) -> None:
        """Scans that are merely opened are no work to lose."""
        document = self._document
        pristine = not document.modified and document.path is None
        document.add("Open", entries, more)
        if pristine:
            document.history.setClean()

    def _seek_subfolders(self, folders: list[Path]) -> None:
        def take(found: Subfolders | ViperError) -> None:
            self.subfolders = found if isinstance(found, Subfolders) and found.folders else None
            self.offered.emit()

        known = {entry.source for entry in self._document.entries.values()}
        self._results.background.ask("subfolders", partial(subfolders_of, folders, known), take)

    def _offer_columns(self, path: Path) -> None:
        try:
            self._questions.show(path)
        except ViperError as error:
            self._document.report(_named(path, error))

    def _read_again(self, chosen: Path, layout: str) -> None:
        """Apply a new choice of columns to every open scan of that layout, as one step."""
        document = self._document
        sources = {Path(entry.source) for entry in document.entries.values() if entry.source}
        if chosen.absolute() not in sources:
            self.open([chosen])
        found: dict[str, Loaded] = {}
        problems: list[str] = []

        def take(batch: list[Reading]) -> None:
            for path, loaded in batch:
                if isinstance(loaded, ViperError):
                    problems.append(f"{_named(path, loaded)} It is kept as it was.")
                elif loaded.layout == layout:
                    found[str(path)] = loaded

        def finish(stopped: str) -> None:
            changed, gone, added = {}, [], dict[str, list[Entry]]()
            for key, entry in document.entries.items():
                if stopped or (loaded := found.get(entry.source)) is None:
                    continue
                if _grouping(entry.spectrum) != _grouping(loaded.spectra[0]):
                    gone.append(key)
                    if entry.source not in added:
                        added[entry.source] = entries_of(Path(entry.source), loaded, entry.settings)
                elif new := counterpart(entry.spectrum, loaded):
                    changed[key] = {"spectrum": new}
            patch = document.addition([entry for group in added.values() for entry in group])
            if number := len(changed) + len(patch.added):
                patch = replace(patch, fields=changed, removed=gone)
                document.do("Choose columns", replace(patch, current=next(iter(patch.added), None)))
            if number or problems or stopped:
                done = f"The columns now apply to {count(number, 'open scan')}. {stopped}"
                document.report("\n".join(problems), problem=bool(problems))
                document.add_news(done)

        steps = readings(sorted(sources), preferences.column_choices())
        self._results.jobs.start(Job("Reading", len(sources), steps, take, finish))


def _grouping(spectrum: Spectrum) -> tuple[object, ...]:
    """How its table was divided into spectra."""
    columns = columns_from_text(spectrum.metadata.get("Source.columns", "{}"))
    return columns.sweeps or "both", columns.average or 1, bool(columns.samples)


def _named(path: Path, error: ViperError) -> str:
    return str(error) if path.name in str(error) else f"{path.name}: {error}"
