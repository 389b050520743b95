"""`viper-qt compare`."""

from argparse import ArgumentParser, Namespace

from ..batch.job import Job
from ..engine.diagnostics.comparison import compare
from ..engine.errors import ViperError
from ..formats.writing.project import Entry
from . import flags
from .console import complain, number
from .listing import Row, list_rows

_TITLES = ("method", "first peak", "low r", "distance", "note")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--other", metavar="FILE", help="the same sample at a second temperature, for Stern's nodes"
    )
    flags.add_inputs(parser)
    flags.add_settings(parser)


def run(arguments: Namespace, parser: ArgumentParser) -> int:
    job, other = flags.make_job(arguments, parser), None
    if arguments.other is not None:
        try:
            reader = Job(columns=job.columns, origin=job.origin, remembered=job.remembered)
            other = reader.entries(arguments.other)[0].spectrum
        except ViperError as error:
            parser.error(f"--other: {error}")

    def rows(entry: Entry) -> list[Row]:
        result = job.extract(entry)
        found: list[Row] = []
        for warning in result.warnings:
            complain(f"{entry.name}: warning: {warning}")
        for one in compare(result, other):
            if one.problem:
                complain(f"{entry.name}: {one.name} cannot run: {one.problem}")
                continue
            numbers = number(one.peak, ".4g"), number(one.low_r, ".3g"), number(one.distance, ".2f")
            current = " (current)" * (one.name == entry.settings.method)
            found.append((one.name, *numbers, one.label + current))
        return found

    return list_rows(arguments, job, rows, _TITLES, "<>>><")
