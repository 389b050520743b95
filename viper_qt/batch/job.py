"""What a batch does to each of its inputs: read, extract and render."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from ..engine.diagnostics import reliable_range
from ..engine.diagnostics.review import deglitched
from ..engine.errors import OUT_OF_MEMORY, ViperError
from ..engine.notes import Kind, Note, of_kind
from ..engine.pipeline import extract
from ..engine.results.extraction import Extraction
from ..engine.settings import Settings, changed
from ..engine.spectrum import Spectrum
from ..engine.units import count
from ..formats.column_choice import Columns, columns_from_text
from ..formats.reading.files import Loaded, load, scan_files
from ..formats.reading.origin import Origin
from ..formats.reading.tables.table import listed
from ..formats.reading.together import load_together
from ..formats.writing.exports import Space, export_bytes, needs_chi
from ..formats.writing.project import Entry, is_project, load_project
from ..formats.writing.results import Result, result_of
from .merges import with_merges
from .outcome import Outcome
from .output_names import kind_of_output
from .samples import Export, Namesakes, ScanFile, exports_of, with_namesakes

# A file to read, a spectrum in memory, an input that is known to have failed, or several to merge.
Task = str | Entry | Outcome | Namesakes | Export
Product = tuple[Outcome, bytes]


_Named = TypeVar("_Named", Spectrum, Entry)


def gather(
    paths: Iterable[str | os.PathLike[str]], scan: str | None = None
) -> list[str | Entry | Outcome]:
    """The tasks for files, folders and projects; of a project, only `scan` if that is given."""
    tasks: list[str | Entry | Outcome] = []
    for path in [os.fspath(path) for path in paths]:
        try:
            if os.path.isdir(path):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
                tasks += _folder(Path(path))
            elif is_project(path):
                tasks += _pick(_project(path), scan)
            else:
                tasks.append(path)
        except (ViperError, OSError, MemoryError) as error:
            tasks.append(failure(path, error))
    return with_namesakes(tasks)


def _folder(folder: Path) -> list[str]:
    """Our exports count only in a folder without scans, whose names they would otherwise take."""
    kinds = {path: kind_of_output(path) for path in scan_files(folder)}
    files = [path for path, kind in kinds.items() if kind is None]
    files = files or [path for path, kind in kinds.items() if kind != "summary"]
    if not files:
        has_subfolders = any(path.is_dir() for path in folder.iterdir())
        remedy = (
            f"Name its subfolders, as in {folder / '*'}" if has_subfolders else "Name the files"
        )
        raise ViperError(f"The folder {folder} itself holds no scans. {remedy}.")
    return list(map(str, files))


def _project(path: str) -> list[Entry]:
    if not (entries := load_project(path).entries):
        raise ViperError(f"The project {path} holds no spectra.")
    return [replace(entry, source=path) for entry in with_merges(entries)]


def attempt(job: Callable[[], Any]) -> Any:
    """What `job` returns, or the ViperError that says why it failed."""
    try:
        return job()
    except ViperError as error:
        return error.with_traceback(None)
    except MemoryError:
        return ViperError(OUT_OF_MEMORY)
    except Exception as error:
        logging.getLogger("viper_qt").exception("A computation failed")
        return ViperError(f"viper-qt has a fault here ({type(error).__name__}: {error}).")


def failure(task: Task, error: Exception) -> Outcome:
    """The outcome of a task that raised `error`."""
    message = str(error)
    if isinstance(error, MemoryError):
        message = OUT_OF_MEMORY
    elif not isinstance(error, ViperError | OSError):
        message = f"Unexpected {type(error).__name__}: {error}. Please report this, with the file."
    if isinstance(task, str):
        name = Path(task).name
        return Outcome(name=name, source=str(task), error=message.removeprefix(f"{name}: "))
    guessed = guessed_columns(task.spectrum) if isinstance(task, Entry) else None
    return Outcome(name=task.name, source=task.source, error=message, guessed=guessed)


def doubts_of(spectrum: Spectrum) -> list[Note]:
    """The notes that ask the user to check how its file was read."""
    if "Source.columns" not in spectrum.metadata:
        return []
    return of_kind(spectrum.notes, Kind.GUESSED_COLUMNS)


def guessed_columns(spectrum: Spectrum) -> Columns | None:
    """The columns that it was read from, if they are in doubt."""
    with suppress(ViperError):
        if doubts_of(spectrum):
            return columns_from_text(spectrum.metadata["Source.columns"])
    return None


@dataclass(frozen=True, kw_only=True)
class Job:
    """The same treatment for every task.

    settings: None leaves a project's spectra their own, and gives scans the defaults.
    changes: settings by name, laid over those.
    columns, origin: the columns to read, laid over those of the export that gave `settings`.
    remembered: a choice of columns for each layout, for files to which neither of those applies.
    scan: the one scan to take from each file, by its name or its number from 1.
    directory: where relative paths start, for workers that run elsewhere.
    """

    settings: Settings | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    columns: Columns | None = None
    origin: Origin | None = None
    remembered: Mapping[str, str] = field(default_factory=dict)
    scan: str | None = None
    deglitch: bool = False
    space: Space = "k"
    suffix: str = ""
    directory: str = ""

    def products(self, task: Task) -> list[Product]:
        """The outcome and the export of each spectrum of a task. It never raises."""
        products = []
        for outcome, result in self.results(task):
            try:
                content = result and export_bytes(result, self.space, self.suffix, outcome.name)
            except Exception as error:
                outcome, content = failure(outcome, error), None
            products.append((outcome, content or b""))
        return products

    def results(self, task: Task) -> Iterator[tuple[Outcome, Result | None]]:
        """The outcome and the result of each spectrum of a task. It never raises."""
        if isinstance(task, Outcome):
            yield task, None
        elif isinstance(task, Namesakes):
            for own in self.judged(task):
                yield from self.results(own)
        else:
            try:
                entries = [task.entry()] if isinstance(task, Export) else self.entries(task)
            except Exception as error:
                yield failure(task, error), None
            else:
                yield from map(self._result, entries)

    def judged(self, task: Namesakes) -> list[Export | Outcome]:
        """What is to be exported of them. It never raises, and an unreadable file fails alone."""
        scans, failed = [], []
        try:
            for part, found in self._read_parts(task):
                if isinstance(found, ViperError):
                    failed.append(failure(part, found))
                else:
                    scans += [replace(one, settings=self.settings_for(one)) for one in found]
            return [*exports_of(scans, task.anyway), *failed]
        except Exception as error:
            return [failure(task, error)]

    def entries(self, task: Task) -> list[Entry]:
        """The spectra of a task, each with the settings that it is to get."""
        if isinstance(task, Outcome):
            raise ViperError(task.error)
        if isinstance(task, str):
            return self._as_entries(task, self._read(task))
        if isinstance(task, Entry):
            return [self._treated(task.settled())]
        parts = task.parts if isinstance(task, Namesakes) else task.scans
        return [entry for part in parts for entry in self.entries(part)]

    def extract(self, entry: Entry) -> Extraction:
        return extract(entry.spectrum, self.settings_for(entry))

    def settings_for(self, entry: Entry) -> Settings:
        """The entry's own, with the repairs that `deglitch` adds."""
        if not self.deglitch:
            return entry.settings
        return deglitched(entry.spectrum, entry.settings)

    def _result(self, entry: Entry) -> tuple[Outcome, Result | None]:
        try:
            only_chi = needs_chi(self.space, self.suffix)
            result = result_of(entry.spectrum, self.settings_for(entry), only_chi)
            return _outcome(entry, result), result
        except Exception as error:
            return failure(entry, error), None

    def _treated(self, entry: Entry) -> Entry:
        return replace(entry, settings=changed(self.settings or entry.settings, **self.changes))

    def _as_entries(self, path: str, spectra: list[Spectrum]) -> list[Entry]:
        picked = _pick(spectra, self.scan)
        return [self._treated(Entry(one.name, one, Settings(), str(path))) for one in picked]

    def _read_parts(self, task: Namesakes) -> Iterator[tuple[Task, list[Entry] | ViperError]]:
        """The files get one choice of columns, unless an export has made that already."""
        files = [part for part in task.parts if isinstance(part, str) and self.origin is None]
        together = load_together(map(self._located, files), self.columns, self.remembered)
        for part in task.parts:
            found: list[Entry] | ViperError
            try:
                if isinstance(part, str) and self.origin is None:
                    found = self._as_entries(part, _or_raise(next(together)[1]).spectra)
                else:
                    found = self.entries(part)
            except ViperError as error:
                found = error
            yield part, found

    def _read(self, path: str) -> list[Spectrum]:
        file = self._located(path)
        if self.origin is not None:
            return self.origin.read(file, self.columns, self.remembered)
        loaded = load(file, self.columns, self.remembered)
        if isinstance(path, ScanFile) and path.namesakes and _is_in_doubt(loaded):
            voters = map(self._located, path.namesakes)
            ((_, agreed),) = load_together([file], self.columns, self.remembered, known=voters)
            loaded = _or_raise(agreed)
        return loaded.spectra

    def _located(self, path: str) -> str:
        beside = Path(self.directory, path)
        return str(beside if os.path.lexists(beside) else path)


def _is_in_doubt(loaded: Loaded) -> bool:
    """Whether its namesakes may know better which columns to read."""
    notes = (note for spectrum in loaded.spectra for note in spectrum.notes)
    return bool(loaded.doubt or of_kind(notes, Kind.REFERENCE_AS_SAMPLE))


def _or_raise(loaded: Loaded | ViperError) -> Loaded:
    if isinstance(loaded, ViperError):
        raise loaded
    return loaded


def _pick(scans: list[_Named], wanted: str | None) -> list[_Named]:
    if wanted is None:
        return scans
    if named := [one for one in scans if one.name == wanted]:
        return named
    if wanted.isdecimal() and 1 <= int(wanted) <= len(scans):
        return [scans[int(wanted) - 1]]
    raise ViperError(
        f"There is no scan {wanted}: the file holds {count(len(scans), 'scan')} "
        f"({listed([one.name for one in scans])}). Give a name, or a number from 1."
    )


def _outcome(entry: Entry, result: Result) -> Outcome:
    outcome = Outcome(
        name=entry.name,
        source=entry.source,
        e0=result.e0,
        edge_step=result.edge_step,
        warnings=result.warnings,
        members=tuple(v for k, v in entry.spectrum.metadata.items() if k.startswith("Merge.part")),
        guessed=guessed_columns(entry.spectrum),
    )
    if not isinstance(result, Extraction):
        return outcome
    return replace(
        outcome, alpha=result.alpha, noise=result.noise, reliable_range=reliable_range(result)
    )
