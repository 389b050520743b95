"""`viper-qt draws`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from ..batch.draws import MOST, USUAL, write_draws
from ..batch.job import gather, guessed_columns
from ..engine.units import count
from . import flags
from .columns import advise_on_columns
from .console import DONE, complain, emit


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FOLDER", required=True, help="a new or empty folder")
    add("-n", "--number", type=int, default=USUAL, metavar="N", help=f"files (default: {USUAL})")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same files")
    add("--deglitch", action="store_true", help="repair glitches and artefacts that show in µ")
    flags.add_inputs(parser)
    flags.add_settings(parser)


def run(arguments: Namespace, parser: ArgumentParser) -> int:
    if not 1 <= arguments.number <= MOST or arguments.seed < 0:
        parser.error(f"--number must lie between 1 and {MOST:,}, and --seed must not be negative.")
    job = replace(flags.make_job(arguments, parser), deglitch=arguments.deglitch)
    tasks = gather(flags.input_files(arguments), job.scan)
    entry, *others = (entry for task in tasks for entry in job.entries(task))
    if others:
        parser.error("Draws are of one spectrum. Name one file, and choose its scan with --scan.")
    result = job.extract(entry)
    for warning in result.warnings:
        complain(f"{entry.name}: warning: {warning}")
    advise_on_columns([guessed_columns(entry.spectrum)])
    paths = list(
        write_draws(result, entry.name, arguments.output, arguments.number, arguments.seed)
    )
    emit(f"Wrote {count(len(paths), 'file')} to {arguments.output}.\n")
    return DONE
