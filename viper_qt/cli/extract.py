"""`viper-qt extract`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from ..engine.settings import Settings
from ..engine.units import count
from ..formats.atomic import write_atomically
from ..formats.batch import inputs_of, produce, write, write_folder
from ..formats.exports import SUFFIXES
from ..formats.folder import Folder, Inputs
from ..formats.job import Job, Product, Task, gather
from ..formats.outcome import Outcome, failure_line
from ..formats.project import Entry
from . import flags
from .console import DONE, FAILED, complain, emit, number, table

_Item = TypeVar("_Item")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="PATH", help="a file, or a folder for several spectra; "
        "without it, print")  # fmt: skip
    add("--space", choices=SUFFIXES, default="k", help="χ(k), µ(E) and µ0, or ρ(r) (default: k)")
    add("--format", choices=("xdi", "csv", "prj"), help="XDI-style text, CSV or an Athena "
        "project (default: by the suffix of PATH, or else xdi)")  # fmt: skip
    add("--deglitch", action="store_true", help="repair the glitches that survive in µ")
    add("-j", "--jobs", type=int, metavar="N", help="processes (default: all cores if it pays)")
    add("-q", "--quiet", action="store_true", help="report only failures")
    flags.add_inputs(parser)
    flags.add_settings(parser)


def run(arguments: Namespace, parser: ArgumentParser) -> int:
    output, quiet = arguments.output, arguments.quiet
    if arguments.jobs is not None and arguments.jobs < 1:
        parser.error("--jobs must be 1 or more.")
    if output == "":
        parser.error("-o needs a path.")
    output = None if output == "-" else output
    job = flags.make_job(arguments, parser)
    paths = flags.input_files(arguments)
    tasks = gather(paths, output)
    inputs = inputs_of(tasks, *flags.other_inputs(arguments))
    flags.warn_of_idle_flags(
        job, {t.settings if isinstance(t, Entry) else Settings() for t in tasks}
    )

    folder = output is not None and (output[-1] in ("/", os.sep) or os.path.isdir(output))  # noqa: PTH112
    suffix = _suffix(arguments, Path(output).suffix if output and not folder else "")
    job = replace(job, deglitch=arguments.deglitch, space=arguments.space, suffix=suffix)
    if output is None and suffix == ".prj":
        parser.error("An Athena project cannot be printed. Add -o FILE.prj.")
    if output is not None and not folder and output in inputs:
        parser.error(f"{output} is one of the inputs, and is never overwritten. Choose another -o.")

    if output is not None and not folder and Path(output).suffix.lower() == suffix == ".prj":
        outcomes = _one_project(tasks, job, output, quiet)
    else:
        with closing(produce(tasks, job, workers=arguments.jobs)) as products:
            if output is None:
                return _print(chain.from_iterable(products), quiet)
            several = folder or len(tasks) > 1 or any(map(os.path.isdir, paths))
            groups = _progress(products, len(tasks), quiet) if several else list(products)
            if isinstance(groups, list) and len(groups[0]) == 1:
                outcomes = [_report(write(*groups[0][0], Path(output)), quiet)]
            else:
                outcomes = _to_folder(groups, output, inputs, suffix, quiet, parser)
    done = [outcome for outcome in outcomes if outcome.error is None]
    if done and not quiet:
        emit(_summary(done))
    if 1 < len(outcomes) > len(done):
        complain(f"{len(outcomes) - len(done):,} of {count(len(outcomes), 'input')} failed.")
    return DONE if len(done) == len(outcomes) else FAILED


def _suffix(arguments: Namespace, named: str) -> str:
    kind = arguments.format or named.lower()[1:]
    return f".{kind}" if kind in ("csv", "prj") else SUFFIXES[arguments.space]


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
    status = DONE
    for outcome, content in products:
        if _report(outcome, quiet).error is not None:
            status = FAILED
        elif not emit(content):
            break
    return status


def _to_folder(
    groups: Iterable[list[Product]],
    output: str,
    inputs: Inputs,
    suffix: str,
    quiet: bool,
    parser: ArgumentParser,
) -> list[Outcome]:
    if os.path.lexists(output) and not Path(output).is_dir():
        parser.error(
            f"Several spectra need a folder, and {output} is a file. Give -o a folder, or choose "
            "one spectrum of a file with --scan."
        )
    with closing(write_folder(groups, Folder(output, inputs), suffix)) as outcomes:
        return [_report(outcome, quiet) for outcome in outcomes]


def _one_project(tasks: Sequence[Task], job: Job, output: str, quiet: bool) -> list[Outcome]:
    from ..formats.athena_export import athena_project

    pairs = chain.from_iterable(map(job.results, _progress(tasks, len(tasks), quiet)))
    results = [(_report(outcome, quiet), result) for outcome, result in pairs]
    if groups := [(outcome.name, result) for outcome, result in results if result]:
        write_atomically(output, athena_project(groups))
    return [replace(outcome, output=result and output) for outcome, result in results]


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
