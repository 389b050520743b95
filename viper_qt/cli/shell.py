"""`viper-qt shell`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace

from ..batch.feff.search import finished, path_for
from ..batch.job import Job, Task, failure, gather, guessed_columns
from ..batch.outcome import failure_line
from ..batch.run import inputs_of
from ..batch.shells import fit_with, source_of
from ..engine.analysis.shells.neighbours import Neighbour
from ..engine.errors import ViperError
from ..engine.feff_path import FeffPath
from ..engine.settings import SPECS
from ..formats.column_choice import Columns
from ..formats.reading.files import is_path_file, read_path
from ..formats.writing.atomic import write_atomically
from ..formats.writing.project import Entry
from ..formats.writing.shells import ShellRow, shells_csv
from . import flags
from .columns import advise_on_columns
from .console import DONE, FAILED, complain, emit

Given = Neighbour | FeffPath | Entry | None


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    one_of = parser.add_mutually_exclusive_group().add_argument
    one_of("--neighbour", metavar="ELEMENT", help="such as O; FEFF computes the path")
    one_of("--standard", dest="shell_standard", metavar="FILE", help="a FEFF path file, or a "
        "spectrum to compare with (default: the one saved in a project)")  # fmt: skip
    add("-o", "--output", metavar="FILE", help="a CSV file; without it, print")
    add("--force", action="store_true", help="replace FILE even if viper-qt did not write it")
    add("--deglitch", action="store_true", help="repair glitches and artefacts that show in µ")
    flags.add_inputs(parser)
    flags.add_settings(parser, [name for name in SPECS if name != "standard"])


def run(arguments: Namespace, parser: ArgumentParser) -> int:
    job = replace(flags.make_job(arguments, parser), deglitch=arguments.deglitch)
    tasks, given = gather(flags.input_files(arguments), job.scan), arguments.shell_standard
    output = None if arguments.output == "-" else arguments.output
    if output is not None:
        inputs = inputs_of(tasks, *flags.other_inputs(arguments), given or "")
        flags.check_target(output, inputs, arguments, parser)
    standard: Given = None
    try:
        if arguments.neighbour is not None:
            standard = Neighbour(arguments.neighbour)
        elif given is not None:
            standard = _standard(given, job)
        elif any(isinstance(task, str) for task in tasks):
            parser.error(
                "Give --neighbour and an element, or --standard and a FEFF path file or a "
                "spectrum of the same edge."
            )
    except ViperError as error:
        parser.error(f"{'--neighbour' if given is None else '--standard'}: {error}")
    guesses = [guessed_columns(standard.spectrum)] if isinstance(standard, Entry) else []
    rows = [row for task in tasks for row in _rows(task, job, standard, guesses)]
    advise_on_columns(guesses)
    if output is None:
        emit(shells_csv(rows).encode())
    else:
        write_atomically(output, shells_csv(rows).encode("utf-8-sig"))
    return FAILED if any(row.error for row in rows) else DONE


def _standard(path: str, job: Job) -> FeffPath | Entry:
    """A spectrum is read and extracted as the others are."""
    if is_path_file(path):
        return read_path(path)
    entry = replace(job, scan=None).entries(path)[0]
    entry = replace(entry, settings=job.settings_for(entry))
    source_of(entry)
    return entry


def _rows(task: Task, job: Job, given: Given, guesses: list[Columns | None]) -> Iterator[ShellRow]:
    """It adds to `guesses` the columns that were guessed."""
    try:
        entries = job.entries(task)
    except Exception as error:
        yield _failed(task, error)
        return
    for entry in entries:
        guesses.append(guessed_columns(entry.spectrum))
        try:
            standard, result = given or entry.standard, job.extract(entry)
            if isinstance(standard, Neighbour):
                standard = finished(path_for(result, standard, result.settings))
            fit = fit_with(standard, result)
        except Exception as error:
            yield _failed(entry, error)
            continue
        for warning in fit.warnings + result.warnings:
            complain(f"{entry.name}: warning: {warning}")
        name = standard.name if standard else ""
        yield ShellRow(entry.name, entry.source, name, fit, result.warnings)


def _failed(task: Task, error: Exception) -> ShellRow:
    outcome = failure(task, error)
    complain(failure_line(outcome))
    return ShellRow(outcome.name, outcome.source, error=outcome.error or "")
