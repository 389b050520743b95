"""What a batch does to each of its inputs: read, extract and render."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..engine.diagnostics import reliable_range
from ..engine.errors import ViperError
from ..engine.extraction import Extraction
from ..engine.glitches import deglitched
from ..engine.pipeline import extract
from ..engine.settings import Settings
from ..engine.spectrum import Spectrum
from ..engine.units import count
from .columns import Columns
from .exports import Space, export_bytes
from .folder import is_output
from .outcome import Outcome
from .project import Entry, is_project, load_project
from .reading import read, scan_files

# A file to read, a spectrum in memory, or an input that is known to have failed.
Task = str | Entry | Outcome
Product = tuple[Outcome, bytes]


def gather(
    paths: Iterable[str | os.PathLike[str]], output: str | os.PathLike[str] | None = None
) -> list[Task]:
    """The tasks for files, folders and projects.

    A folder that is also the `output` gives its scans without our earlier outputs.
    """
    tasks: list[Task] = []
    for path in map(os.fspath, paths):
        try:
            if os.path.isdir(path):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
                tasks += _folder(Path(path), output)
            elif is_project(path):
                tasks += _project(path)
            else:
                tasks.append(path)
        except (ViperError, OSError) as error:
            tasks.append(failure(path, error))
    return tasks


def _folder(folder: Path, output: str | os.PathLike[str] | None) -> list[str]:
    files = list(map(Path, scan_files(folder)))
    if output is not None:
        place = Path(output).resolve()
        files = [f for f in files if not (f.parent.resolve() == place and is_output(f))]
    if not files:
        raise ViperError(f"The folder {folder} holds no scans. Name the files themselves.")
    return list(map(str, files))


def _project(path: str) -> list[Entry]:
    if not (entries := load_project(path).entries):
        raise ViperError(f"The project {path} holds no spectra.")
    return [replace(entry, source=path) for entry in entries]


def failure(task: Task, error: Exception) -> Outcome:
    """The outcome of a task that raised `error`."""
    message = str(error)
    if not isinstance(error, ViperError | OSError):
        message = f"Unexpected {type(error).__name__}: {error}. Please report this, with the file."
    if isinstance(task, str):
        return Outcome(name=Path(task).name, source=task, error=message)
    return Outcome(name=task.name, source=task.source, error=message)


@dataclass(frozen=True, kw_only=True)
class Job:
    """The same treatment for every task.

    settings: None leaves a project's spectra their own, and gives scans the defaults.
    changes: settings by name, laid over those.
    columns: the columns to read. usual_columns: those to read from the files that they fit.
    scan: the one scan to take from each file, by its name or its number from 1.
    """

    settings: Settings | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    columns: Columns | None = None
    usual_columns: Columns | None = None
    scan: str | None = None
    deglitch: bool = False
    space: Space = "k"
    suffix: str = ""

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

    def results(self, task: Task) -> Iterator[tuple[Outcome, Extraction | None]]:
        """The outcome and the extraction of each spectrum of a task. It never raises."""
        if isinstance(task, Outcome):
            yield task, None
            return
        try:
            entries = self.entries(task)
        except Exception as error:
            yield failure(task, error), None
            return
        for entry in entries:
            try:
                result = self.extract(entry)
                yield _outcome(entry, result), result
            except Exception as error:
                yield failure(entry, error), None

    def entries(self, task: Task) -> list[Entry]:
        """The spectra of a task, each with the settings that it is to get."""
        if isinstance(task, Outcome):
            raise ViperError(task.error)
        if isinstance(task, str):
            entries = [Entry(one.name, one, Settings(), task) for one in self._read(task)]
        else:
            entries = [task]
        return [
            replace(entry, settings=replace(self.settings or entry.settings, **self.changes))
            for entry in entries
        ]

    def extract(self, entry: Entry) -> Extraction:
        settings, notes = entry.settings, []
        if self.deglitch:
            try:
                settings = deglitched(entry.spectrum, settings)
            except ViperError as error:
                notes.append(f"Not deglitched. {error}")
        result = extract(entry.spectrum, settings)
        return replace(result, warnings=(*notes, *result.warnings)) if notes else result

    def _read(self, path: str) -> list[Spectrum]:
        spectra = None
        if self.columns is None and self.usual_columns is not None:
            with suppress(ViperError):
                spectra = read(path, self.usual_columns)
        spectra = spectra or read(path, self.columns)
        if self.scan is None:
            return spectra
        if named := [one for one in spectra if one.name == self.scan]:
            return named
        if self.scan.isdecimal() and 1 <= int(self.scan) <= len(spectra):
            return [spectra[int(self.scan) - 1]]
        names = ", ".join(one.name for one in spectra[:8]) + ", ..." * (len(spectra) > 8)
        raise ViperError(
            f"There is no scan {self.scan}: the file holds {count(len(spectra), 'scan')} "
            f"({names}). Give a name, or a number from 1."
        )


def _outcome(entry: Entry, result: Extraction) -> Outcome:
    return Outcome(
        name=entry.name,
        source=entry.source,
        e0=result.e0,
        edge_step=result.edge_step,
        alpha=result.alpha,
        noise=result.noise,
        reliable_range=reliable_range(result),
        warnings=result.warnings,
    )
