"""`viper-qt shell`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..batch.feff.search import model_for
from ..batch.feff.steps import finished
from ..batch.job import Job, Task, failure, gather, guessed_columns
from ..batch.outcome import failure_line
from ..batch.run import inputs_of
from ..batch.shells import fit_with, names_in, source_of
from ..engine.analysis.shells.feff_path import FeffPath
from ..engine.analysis.shells.model import Constraints, check
from ..engine.analysis.shells.neighbours import Neighbour
from ..engine.errors import ViperError
from ..engine.settings import SPECS
from ..formats.column_choice import Columns
from ..formats.reading.files import is_path_file, read_path
from ..formats.writing.atomic import write_atomically
from ..formats.writing.project import Entry
from ..formats.writing.shells import FittedSpectrum, shells_csv
from . import flags
from .columns import advise_on_columns
from .console import DONE, FAILED, complain, emit
from .shell_spec import file_in, neighbour_from, shell_from


class Shells(NamedTuple):
    """What the flags ask for. The paths of the neighbours are found for each spectrum."""

    wanted: list[Neighbour | FeffPath]
    constraints: tuple[Constraints, ...]


Given = Shells | Entry | None


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    one_of = parser.add_mutually_exclusive_group().add_argument
    one_of("--neighbour", metavar="ELEMENT", help="such as O, or O:2.1 with a rough distance in "
        "Å; FEFF computes the path")  # fmt: skip
    one_of("--standard", dest="shell_standard", metavar="FILE", help="a FEFF path file, or a "
        "spectrum to compare with (default: the one saved in a project)")  # fmt: skip
    add("--add-shell", action="append", default=[], metavar="SHELL", help="a further shell, up to "
        "three times: ELEMENT:DISTANCE or a FEFF path file, then any of ,n= ,r= ,sigma2= with a "
        "fixed value or FACTOR@SHELL for a tie, as in Ni:2.95,n=2@1")  # fmt: skip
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
        inputs = inputs_of(
            tasks, *flags.other_inputs(arguments), given or "", *map(file_in, arguments.add_shell)
        )
        flags.check_target(output, inputs, arguments, parser)
    standard = _given(arguments, parser, job)
    if standard is None and any(isinstance(task, str) for task in tasks):
        parser.error(
            "Give --neighbour and an element, or --standard and a FEFF path file or a spectrum of "
            "the same edge."
        )
    guesses = [guessed_columns(standard.spectrum)] if isinstance(standard, Entry) else []
    rows = [row for task in tasks for row in _rows(task, job, standard, guesses)]
    advise_on_columns(guesses)
    if output is None:
        emit(shells_csv(rows).encode())
    else:
        write_atomically(output, shells_csv(rows).encode("utf-8-sig"))
    return FAILED if any(row.error for row in rows) else DONE


def _given(arguments: Namespace, parser: ArgumentParser, job: Job) -> Given:
    first: Neighbour | FeffPath | Entry | None = None
    try:
        if arguments.neighbour is not None:
            first = neighbour_from(arguments.neighbour)
        elif arguments.shell_standard is not None:
            first = _standard(arguments.shell_standard, job)
    except ViperError as error:
        parser.error(f"{'--standard' if arguments.neighbour is None else '--neighbour'}: {error}")
    if first is None or isinstance(first, Entry):
        if arguments.add_shell:
            parser.error("--add-shell needs a first shell: give --neighbour, or a FEFF path file.")
        return first
    try:
        wanted, constraints = zip(
            (first, Constraints()), *map(shell_from, arguments.add_shell), strict=True
        )
        check(constraints)
    except ViperError as error:
        parser.error(f"--add-shell: {error}")
    return Shells(list(wanted), constraints)


def _standard(path: str, job: Job) -> FeffPath | Entry:
    """A spectrum is read and extracted as the others are."""
    if is_path_file(path):
        return read_path(path)
    entry = replace(job, scan=None).entries(path)[0]
    entry = replace(entry, settings=job.settings_for(entry))
    source_of(entry)
    return entry


def _rows(
    task: Task, job: Job, given: Given, guesses: list[Columns | None]
) -> Iterator[FittedSpectrum]:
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
            if isinstance(standard, Shells):
                standard = finished(model_for(result, *standard, result.settings))
            fit = fit_with(standard, result)
        except Exception as error:
            yield _failed(entry, error)
            continue
        for warning in fit.warnings + result.warnings:
            complain(f"{entry.name}: warning: {warning}")
        yield FittedSpectrum(entry.name, entry.source, names_in(standard), fit, result.warnings)


def _failed(task: Task, error: Exception) -> FittedSpectrum:
    outcome = failure(task, error)
    complain(failure_line(outcome))
    return FittedSpectrum(outcome.name, outcome.source, error=outcome.error or "")
