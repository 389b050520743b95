"""`viper-qt glitches`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from ..batch.job import doubts_of
from ..engine.diagnostics.review import review
from ..engine.errors import ViperError
from ..engine.pipeline import pipeline_for
from ..engine.spectrum import shift_in_force
from ..engine.units import to_k
from ..formats.writing.project import Entry
from . import flags
from .console import complain, number
from .listing import Row, list_rows

_TITLES = ("energy/eV", "k", "start/eV", "stop/eV", "size", "kind", "in mu")


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_inputs(parser)
    flags.add_settings(parser, ("glitch_level", "e0"))


def run(arguments: Namespace, parser: ArgumentParser) -> int:
    return list_rows(arguments, flags.make_job(arguments, parser), _rows, _TITLES, ">>>>><<")


def _rows(entry: Entry) -> list[Row]:
    for doubt in doubts_of(entry.spectrum):
        complain(f"{entry.name}: warning: {doubt}")
    # As the scan was measured, but for the repairs by hand that a project holds.
    found = review(entry.spectrum, replace(entry.settings, isolate_accidents=False)).finds
    if not found:
        complain(f"{entry.name}: No glitches found.")
    e0 = _measured_e0(entry)
    return [
        (
            f"{one.energy:.1f}",
            number(to_k(one.energy - e0) if e0 is not None and one.energy > e0 else None, ".2f"),
            f"{one.start:.2f}",
            f"{one.stop:.2f}",
            number(one.in_i0, "+.2%"),
            one.kind.replace(" ", "-"),
            one.state.replace(",", "").replace(" ", "-"),
        )
        for one in found
    ]


def _measured_e0(entry: Entry) -> float | None:
    """E0 on the monochromator's own axis, where glitches lie. A scan without an edge has none."""
    try:
        e0 = pipeline_for(entry.spectrum).edge(entry.settings).e0
    except ViperError:
        return None
    return e0 - shift_in_force(entry.spectrum, entry.settings.energy_shift)
