"""`viper-qt mixture`."""

import math
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from ..batch.job import Job, Task, failure, gather, guessed_columns
from ..batch.mixtures import Recipe, Span, axis_of, recipe_of, row_for, span_steps
from ..batch.outcome import failure_line
from ..batch.run import inputs_of
from ..batch.series import axes_of, for_each
from ..engine.analysis.mixtures.fitting import require_count
from ..engine.analysis.mixtures.span import in_span_word
from ..engine.errors import ViperError
from ..engine.notes import as_note
from ..engine.settings import SPECS
from ..engine.units import count
from ..formats.writing.atomic import write_atomically
from ..formats.writing.mixture_setup import MixtureSetup, Role
from ..formats.writing.mixtures import MixtureRow, mixtures_csv
from ..formats.writing.project import Entry, is_project, load_project
from ..formats.writing.project_choices import ProjectChoices
from . import flags
from .columns import advise_on_columns
from .console import DONE, FAILED, complain, emit, table

_STANDARD_HELP = (
    "a file or folder of standards, or the name of spectra among the inputs, in which * matches "
    "anything; repeat the flag for more (default: those marked in a project)"
)
_COMPONENTS_HELP = (
    "in place of a fit, print how many components the spectra need, and which standards lie in "
    "their span"
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    many: dict[str, Any] = {"action": "append", "default": [], "metavar": "WHICH"}
    add("--standard", dest="offered", help=_STANDARD_HELP, **many)
    add("--require", help="the same, for a standard that must be in every set", **many)
    add("--space", choices=("e", "k"), help="fit flattened µ(E), the default, or χ(k)")
    add("--start", type=_finite, metavar="X", help="of the range, in eV from E0 or in Å⁻¹")
    add("--stop", type=_finite, metavar="X", help="its end")
    add("--against", metavar="TITLE", help="the second column, such as Time or a header field")
    add("--components", action="store_true", help=_COMPONENTS_HELP)
    add("-o", "--output", metavar="FILE", help="a CSV file; without it, print")
    add("--force", action="store_true", help="replace FILE even if viper-qt did not write it")
    flags.add_inputs(parser)
    flags.add_settings(parser, [name for name in SPECS if name != "standard"])


def run(arguments: Namespace, parser: ArgumentParser) -> int:
    job, files = flags.make_job(arguments, parser), flags.input_files(arguments)
    output = None if arguments.output == "-" else arguments.output
    # --scan picks among the spectra to be fitted, and must not hide the standards beside them.
    tasks, whole = gather(files), replace(job, scan=None)
    entries, failed = _read(tasks, whole)
    try:
        standards, samples = _split(entries, arguments, whole)
        if standards and (arguments.offered or arguments.require):
            require_count(len(standards))
    except ViperError as error:
        parser.error(str(error))
    if job.scan is not None:
        samples, failed = _read(gather(files, job.scan), job, failed)
        samples = [one for one in samples if _identity(one) not in map(_identity, standards)]
    if output is not None:
        others = *flags.other_inputs(arguments), *(one.source for one in standards)
        flags.check_target(output, inputs_of(tasks, *others), arguments, parser)
    if not (standards or arguments.components or failed):
        parser.error("Give the standards with --standard, or a project in which they are marked.")
    if not (samples or failed):
        parser.error("Every spectrum is a standard, so there is nothing to fit.")
    if not samples or not (standards or arguments.components):
        return FAILED

    choices = _choices(files)
    is_marked = not (arguments.offered or arguments.require)
    recipe = recipe_of(standards, _setup(choices.mixture, arguments), of_any_edge=is_marked)
    if arguments.components:
        text = _components(samples, recipe)
    else:
        axis, rows = _rows(samples, recipe, choices, arguments, parser)
        rows += failed
        failed = [row for row in rows if row.error]
        text = mixtures_csv([one.name for one in standards], axis, rows)
    advise_on_columns([guessed_columns(one.spectrum) for one in (*standards, *samples)])
    if output is None:
        emit(text if arguments.components else text.encode())
    else:
        write_atomically(output, text.encode("utf-8-sig"))
    return FAILED if failed else DONE


def _finite(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise ArgumentTypeError(f"{text!r} is not a finite number")


def _read(
    tasks: Sequence[Task], job: Job, known: Sequence[MixtureRow] = ()
) -> tuple[list[Entry], list[MixtureRow]]:
    """The spectra, and a row for each input that failed. Failures not yet `known` are told."""
    entries, failed = [], []
    for task in tasks:
        try:
            entries += job.entries(task)
        except Exception as error:
            outcome = failure(task, error)
            failed.append(MixtureRow(outcome.name, outcome.source, error=outcome.error or ""))
            if failed[-1] not in known:
                complain(failure_line(outcome))
    return entries, failed


def _split(
    entries: Sequence[Entry], arguments: Namespace, job: Job
) -> tuple[list[Entry], list[Entry]]:
    """The standards, and the other spectra. A merge of a project stands for its scans."""
    asked: list[tuple[str, Role]] = [(word, "standard") for word in arguments.offered]
    asked += [(word, "required") for word in arguments.require]
    chosen: dict[tuple[str, str, int], Entry] = {}
    if not arguments.offered:
        chosen = {_identity(one): one for one in entries if one.in_mixture}
    for word, role in asked:
        for one in _named(word, entries, job):
            chosen[_identity(one)] = replace(one, in_mixture=role)
    merged = {(one.source, one.sample) for one in entries if one.merged}
    samples = [
        one
        for one in entries
        if _identity(one) not in chosen and (one.merged or (one.source, one.sample) not in merged)
    ]
    return list(chosen.values()), samples


def _named(word: str, entries: Sequence[Entry], job: Job) -> list[Entry]:
    if found := [one for one in entries if one.name == word]:
        return found
    if os.path.lexists(word):
        return [entry for task in gather([word]) for entry in job.entries(task)]
    if found := [one for one in entries if fnmatchcase(one.name, word)]:
        return found
    raise ViperError(f"The standard {word} is neither a file nor the name of a spectrum.")


def _identity(entry: Entry) -> tuple[str, str, int]:
    """Alike for a spectrum that is read twice, as an input and as a standard."""
    return os.path.realpath(entry.source), entry.name, hash(entry.spectrum.mu.tobytes())


def _choices(files: Sequence[str]) -> ProjectChoices:
    """Those of the first project among the inputs."""
    for path in filter(is_project, files):
        with suppress(ViperError):  # It has been reported as an input that failed.
            return load_project(path).choices
    return ProjectChoices()


def _setup(saved: MixtureSetup, arguments: Namespace) -> MixtureSetup:
    setup = replace(saved, space=arguments.space or saved.space)
    start, stop = setup.limits
    return setup.with_limits(
        (
            start if arguments.start is None else arguments.start,
            stop if arguments.stop is None else arguments.stop,
        )
    )


def _rows(
    samples: Sequence[Entry],
    recipe: Recipe,
    choices: ProjectChoices,
    arguments: Namespace,
    parser: ArgumentParser,
) -> tuple[str, list[MixtureRow]]:
    """The title of the series' axis, and a row for each of the `samples`."""
    axes = axes_of(samples, choices.series)
    title, label, positions = axis_of(axes, arguments.against or choices.series.against)
    if arguments.against not in (None, title):
        offered = ", ".join(axes)
        parser.error(f"--against: these spectra have no {arguments.against}. They have: {offered}.")
    rows = []
    with closing(for_each(dict(enumerate(samples)), recipe.fractions_of)) as steps:
        for at, entry, found in steps:
            rows.append(row_for(entry, float(positions[at]), found))
            if isinstance(found, ViperError):
                complain(failure_line(failure(entry, found)))
                continue
            for note in map(as_note, found.mixture.warnings):
                complain(f"{entry.name}: {'warning: ' * note.needs_user}{note}")
    return label, rows


def _components(samples: Sequence[Entry], recipe: Recipe) -> str:
    *_, span = span_steps(dict(enumerate(samples)), recipe)
    assert isinstance(span, Span)
    strengths = " ".join(f"{value:.2f}" for value in span.strengths[: span.components + 2])
    text = (
        f"# {count(span.components, 'component')} in {span.scans} spectra\n"
        f"# changes over the most that noise gives: {strengths}\n"
    )
    rows = [
        (one.name, in_span_word(distance), "-" if math.isnan(distance) else f"{distance:.4f}")
        for one, distance in zip(recipe.standards, span.distances, strict=True)
    ]
    return text + (table(("standard", "in_span", "unexplained"), rows, "<<>") if rows else "")
