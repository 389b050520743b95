"""Extract many spectra into a folder, with a summary."""

import os
import re
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from ..engine.errors import ViperError
from ..engine.notes import Kind, Note
from ..engine.settings import Settings
from ..engine.units import count
from ..formats.column_choice import Columns
from ..formats.writing.atomic import WriteError, write_atomically
from ..formats.writing.exports import SUFFIXES, Space, check_space
from ..formats.writing.inputs import Inputs
from ..formats.writing.project import Entry
from .job import Job, Product, Task, failure, gather
from .outcome import Outcome, summary_csv
from .output_names import Folder
from .parallel import Executor, cores, in_order, in_processes
from .samples import Namesakes

_LARGE = 50  # tasks; fewer are done before new processes would have started
_LONG_RUN = 200  # namesakes; more are likely a series, with an export for each
_IN_FLIGHT = 256  # tasks on a caller's executor, whose size is unknown
_SUMMARY_NAMES = 5  # that are tried, since several summaries may be open in a spreadsheet

Tell = Callable[[str], None]


def extract_files(
    paths: Iterable[str | os.PathLike[str]],
    folder: str | os.PathLike[str],
    settings: Settings | None = None,
    *,
    space: Space = "k",
    suffix: str | None = None,
    columns: Columns | None = None,
    deglitch: bool = False,
    executor: Executor | None = None,
) -> list[Outcome]:
    """Extract every spectrum in many files, and export each to a folder, with summary.csv.

    An input that fails does not stop the rest. No output replaces an input, another output, or
    a file of the user's; only earlier exports and summaries are replaced. If summary.csv cannot
    be written, it takes the next free name, and the last of each outcome's `warnings` says so.

    Parameters
    ----------
    paths : iterable of str or path-like
        Scans, folders of scans, and projects.
    folder : str or path-like
        Where the exports go. It is made if it is missing.
    settings : Settings, optional
        For all spectra. Without them, scans get the defaults, and a project's keep their own.
    space : {"k", "e", "r"}, optional
        As in `export`. A scan too short for EXAFS fails, except in "e" or as .prj.
    suffix : str, optional
        It chooses the format, as in `export`. The default is .chi, .xmu or .chir.
    columns : Columns, optional
        The columns to read from every file.
    deglitch : bool, optional
        Whether to repair every glitch or other artefact that surely shows in µ.
    executor : object, optional
        Anything with the `submit` of `concurrent.futures`. Its workers read the inputs, and this
        process writes. By default a large batch runs on all cores.

    Returns
    -------
    list of Outcome
        One for each spectrum, in order. That of an input that failed has an `error`.

    Raises
    ------
    ViperError
        If `settings`, `space` or `suffix` is not valid, or the folder cannot be made.

    Examples
    --------
    >>> import viper_qt
    >>> outcomes = viper_qt.extract_files(["scans"], "exports")
    >>> [(one.name, one.error) for one in outcomes]
    [('a', None), ('b', None), ('c', None)]
    """
    if not isinstance(settings, Settings | None):
        raise ViperError("settings must be a Settings; load_settings() reads one from a file.")
    tasks = gather([paths] if isinstance(paths, str | os.PathLike) else paths)
    suffix = _suffix(space, suffix)
    job = Job(settings=settings, columns=columns, deglitch=deglitch, space=space, suffix=suffix)
    problems: list[str] = []
    outcomes = list(_export(tasks, job, folder, executor, problems.append))
    notes = [Note(problem, Kind.OUTPUT) for problem in problems]
    return [replace(one, warnings=(*one.warnings, *notes)) for one in outcomes]


def export_entries(
    entries: Sequence[Entry],
    folder: str | os.PathLike[str],
    space: Space = "k",
    suffix: str | None = None,
    tell: Tell = lambda problem: None,
) -> Generator[Outcome, None, None]:
    """Export spectra that are in memory, each with its own settings, one for each step.

    Closing the generator cancels the rest; the summary then lists what was done. `tell` hears
    of a summary that could not be written.
    """
    return _export(entries, Job(space=space, suffix=_suffix(space, suffix)), folder, None, tell)


def _suffix(space: Space, suffix: str | None) -> str:
    check_space(space)
    if suffix is not None and not re.fullmatch(r"\.[\w-]{1,20}", suffix):
        raise ViperError(f"{suffix!r} is not a suffix. Use one such as .chi, .csv or .prj.")
    return suffix or SUFFIXES[space]


def _export(
    tasks: Sequence[Task],
    job: Job,
    folder: str | os.PathLike[str],
    executor: Executor | None,
    tell: Tell,
) -> Generator[Outcome, None, None]:
    with closing(produce(tasks, job, executor)) as products:
        yield from write_folder(products, Folder(folder, inputs_of(tasks)), job.suffix, tell)


def inputs_of(tasks: Iterable[Task], *others: str) -> Inputs:
    """The files that the tasks come from, and `others`."""
    parts = (
        part for task in tasks for part in (task.parts if isinstance(task, Namesakes) else [task])
    )
    sources = (part if isinstance(part, str) else part.source for part in parts)
    return Inputs((*sources, *others))


def shared_out(tasks: Sequence[Task], job: Job) -> list[Task]:
    """A long run of namesakes is judged here, so that its exports can go to several workers."""
    shared: list[Task] = []
    for task in tasks:
        if isinstance(task, Namesakes) and len(task.parts) > _LONG_RUN:
            shared += job.judged(task)
        else:
            shared.append(task)
    return shared


def produce(
    tasks: Sequence[Task], job: Job, executor: Executor | None = None, workers: int | None = None
) -> Generator[list[Product], None, None]:
    """The products of each task in turn. Without `workers`, a large batch gets every core."""
    if executor is not None:
        with suppress(OSError):  # the folder may have been deleted
            job = replace(job, directory=str(Path.cwd()))
        return in_order(job.products, tasks, executor, _IN_FLIGHT, _lost)
    if workers is None:
        inputs = sum(len(one.parts) if isinstance(one, Namesakes) else 1 for one in tasks)
        workers = cores() if inputs >= _LARGE else 1
    if (workers := min(workers, len(tasks))) > 1:
        return in_processes(job.products, tasks, workers, _lost)
    return (job.products(task) for task in tasks)


def _lost(task: Task, error: Exception) -> list[Product]:
    if isinstance(error, MemoryError):
        return [(failure(task, error), b"")]
    message = (
        f"The process that worked on it gave no result ({type(error).__name__}: {error}). "
        "It may have run out of memory; try this input by itself."
    )
    return [(failure(task, ViperError(message)), b"")]


def write_folder(
    products: Iterable[list[Product]], folder: Folder, suffix: str, tell: Tell
) -> Generator[Outcome, None, None]:
    """Write each product under a name of its own, and at the end the summary.

    `tell` hears what happened if the summary could not be written under its name.
    """
    summary, outcomes = folder.claim("summary", ".csv"), []
    try:
        for group in products:
            for outcome, content in group:
                # A failure takes its name too, so that the others' names stay the same.
                outcomes.append(write(outcome, content, folder.claim(outcome.name, suffix)))
                yield outcomes[-1]
    finally:
        if outcomes and (problem := _write_summary(outcomes, summary, folder)):
            tell(problem)


def _write_summary(outcomes: list[Outcome], path: Path, folder: Folder) -> str:
    """Write it to `path`, or else under the next free name. Returns what went wrong, or ""."""
    content = summary_csv(outcomes).encode("utf-8-sig")
    try:
        write_atomically(path, content)
    except WriteError as error:
        written = count(sum(one.output is not None for one in outcomes), "export")
        problem = f"Wrote {written}, but cannot write {path}: {error.cause}."
    else:
        return ""
    if os.path.lexists(path):
        problem += " It is from an earlier run, and may be open in a spreadsheet."
    for _ in range(_SUMMARY_NAMES):
        with suppress(WriteError):
            write_atomically(other := folder.claim("summary", ".csv"), content)
            return f"{problem} The summary of this run is {other}."
    return f"{problem} No other name could be written either, so this run has no summary."


def write(outcome: Outcome, content: bytes, path: Path) -> Outcome:
    """The outcome once its product is in `path`, or has failed to get there."""
    if outcome.error is not None:
        return outcome
    try:
        write_atomically(path, content)
    except ViperError as error:
        return replace(outcome, error=str(error))
    return replace(outcome, output=str(path))
