"""`viper-qt extract`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypeVar

from tqdm import tqdm

from ..batch.job import Job, Product, Task, gather
from ..batch.outcome import Outcome, failure_line
from ..batch.output_names import Folder
from ..batch.run import inputs_of, produce, shared_out, write, write_folder
from ..batch.samples import by_name
from ..engine.settings import Settings
from ..engine.units import count
from ..formats.writing.athena import ABOUT_CHI_GROUPS, athena_project
from ..formats.writing.atomic import write_atomically
from ..formats.writing.exports import SUFFIXES
from ..formats.writing.inputs import Inputs
from ..formats.writing.project import Entry
from . import flags
from .columns import advise_on_columns
from .console import DONE, FAILED, complain, emit, number, table

_Item = TypeVar("_Item")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="PATH", help="a file, or a folder for several spectra; "
        "without it, print")  # fmt: skip
    add("--force", action="store_true", help="replace PATH even if viper-qt did not write it")
    add("--space", choices=SUFFIXES, default="k", help="χ(k), µ(E) and µ0, or ρ(r) (default: k)")
    add("--format", choices=("xdi", "csv", "prj"), help="XDI-style text, CSV or an Athena "
        "project (default: by the suffix of PATH, or else xdi)")  # fmt: skip
    add("--deglitch", action="store_true", help="repair glitches and artefacts that show in µ")
    add("--merge", action="store_true", help="align and merge the repeats of each sample")
    add("--merge-anyway", action="store_true", help="as --merge, but also merge scans that are "
        "nearly repeats, a series, and like groups of a project")  # fmt: skip
    add("-j", "--jobs", type=int, metavar="N", help="processes (default: all cores if it pays)")
    add("-q", "--quiet", action="store_true", help="report only failures")
    flags.add_inputs(parser)
    flags.add_settings(parser)


def run(arguments: Namespace, parser: ArgumentParser) -> int:
    if arguments.jobs is not None and arguments.jobs < 1:
        parser.error("--jobs must be 1 or more.")
    job, paths = flags.make_job(arguments, parser), flags.input_files(arguments)
    gathered, quiet = gather(paths, job.scan), arguments.quiet
    merging = arguments.merge or arguments.merge_anyway
    tasks: Sequence[Task] = by_name(gathered, arguments.merge_anyway) if merging else gathered
    inputs = inputs_of(tasks, *flags.other_inputs(arguments))
    output = _output(arguments, parser, inputs)
    own = {task.settings for task in gathered if isinstance(task, Entry)}
    flags.warn_of_idle_flags(job, own or {Settings()})

    kind = arguments.format or output.suffix[1:]
    suffix = f".{kind}" if kind in ("csv", "prj") else SUFFIXES[arguments.space]
    job = replace(job, deglitch=arguments.deglitch, space=arguments.space, suffix=suffix)
    several = output.is_folder or len(tasks) > 1 or any(map(os.path.isdir, paths))
    to_one_file = not several and (output.path is None or output.suffix)
    if to_one_file and job.scan is None and job.origin and job.origin.is_source(paths[0]):
        job = replace(job, scan=job.origin.scan)

    if output.path is not None and output.suffix == suffix == ".prj":
        return _conclude(_one_project(tasks, job, output.path, quiet), quiet)
    tasks = shared_out(tasks, job)
    several = several or len(tasks) > 1
    with closing(produce(tasks, job, workers=arguments.jobs)) as products:
        if output.path is None:
            return _print(chain.from_iterable(products), quiet)
        groups = _progress(products, len(tasks), quiet) if several else list(products)
        if isinstance(groups, list) and len(groups[0]) == 1:
            return _conclude([_report(write(*groups[0][0], Path(output.path)), quiet)], quiet)
        if os.path.lexists(output.path) and not output.is_folder:
            parser.error(
                f"Several spectra need a folder, and {output.path} is a file. Give -o a folder, "
                "or choose one spectrum of a file with --scan."
            )
        return _into_folder(groups, Folder(output.path, inputs), suffix, quiet)


def _into_folder(groups: Iterable[list[Product]], folder: Folder, suffix: str, quiet: bool) -> int:
    """A summary that is not under its name is a failure: a script would read an old one."""
    problems: list[str] = []
    try:
        with closing(write_folder(groups, folder, suffix, problems.append)) as outcomes:
            status = _conclude([_report(outcome, quiet) for outcome in outcomes], quiet)
    finally:
        for problem in problems:
            complain(problem)
    return FAILED if problems else status


class _Output(NamedTuple):
    """What -o says: no `path` means printing, and a known folder has no `suffix`."""

    path: str | None = None
    is_folder: bool = False
    suffix: str = ""


def _output(arguments: Namespace, parser: ArgumentParser, inputs: Inputs) -> _Output:
    path = arguments.output
    if path in (None, "-"):
        if arguments.format == "prj":
            parser.error("An Athena project cannot be printed. Add -o FILE.prj.")
        return _Output()
    if not path:
        parser.error("-o needs a path.")
    if path[-1] in ("/", os.sep) or os.path.isdir(path):  # noqa: PTH112 (it never raises)
        return _Output(path, is_folder=True)
    flags.check_target(path, inputs, arguments, parser)
    return _Output(path, suffix=Path(path).suffix.lower())


def _conclude(outcomes: list[Outcome], quiet: bool) -> int:
    done = [outcome for outcome in outcomes if outcome.error is None]
    if done and not quiet:
        emit(_summary(done))
        if merges := [(one.name, ", ".join(one.members)) for one in done if one.members]:
            emit(table(("merge", "members"), merges, "<<"))
        if any(one.e0 and one.noise and str(one.output).lower().endswith(".prj") for one in done):
            complain(ABOUT_CHI_GROUPS)
    advise_on_columns(one.guessed for one in outcomes if one.error or not quiet)
    if 1 < len(outcomes) > len(done):
        complain(f"{len(outcomes) - len(done):,} of {count(len(outcomes), 'input')} failed.")
    return DONE if len(done) == len(outcomes) else FAILED


def _progress(items: Iterable[_Item], total: int, quiet: bool) -> Iterator[_Item]:
    shown = not quiet and sys.stderr is not None and sys.stderr.isatty()
    yield from tqdm(items, total=total, unit="scan", leave=False, disable=not shown)


def _report(outcome: Outcome, quiet: bool) -> Outcome:
    """Pass on a spectrum's error or warnings, above the progress bar."""
    messages = [] if quiet else [f"{outcome.name}: warning: {text}" for text in outcome.warnings]
    if messages := [failure_line(outcome)] if outcome.error else messages:
        with tqdm.external_write_mode(file=sys.stderr, nolock=True):
            for message in messages:
                complain(message)
    return outcome


def _print(products: Iterable[Product], quiet: bool) -> int:
    status, guesses = DONE, []
    for outcome, content in products:
        guesses += [outcome.guessed] if outcome.error or not quiet else []
        if _report(outcome, quiet).error is not None:
            status = FAILED
        elif not emit(content):
            break
    advise_on_columns(guesses)
    return status


def _one_project(tasks: Sequence[Task], job: Job, output: str, quiet: bool) -> list[Outcome]:
    pairs = chain.from_iterable(map(job.results, _progress(tasks, len(tasks), quiet)))
    results = [(_report(outcome, quiet), result) for outcome, result in pairs]
    if groups := [(outcome.name, result) for outcome, result in results if result]:
        write_atomically(output, athena_project(groups))
    return [replace(outcome, output=output if result else None) for outcome, result in results]


def _summary(outcomes: Iterable[Outcome]) -> str:
    titles = ("name", "E0/eV", "step", "alpha", "noise", "reliable k", "warnings", "output")
    rows = [
        (
            one.name,
            number(one.e0, ".2f"),
            number(one.edge_step, ".4g"),
            number(one.alpha, ".3g"),
            number(one.noise, ".2e"),
            "{:.1f}-{:.1f}".format(*one.reliable_range) if one.reliable_range else "-",
            str(len(one.warnings)),
            one.output or "-",
        )
        for one in outcomes
    ]
    return table(titles, rows, "<>>>>>><")
