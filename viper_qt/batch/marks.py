"""How each of many scans stands, from its survey and its edge alone."""

from collections.abc import Generator, Sequence
from typing import Literal, NamedTuple, get_args

from ..engine.errors import ViperError
from ..engine.pipeline import pipeline_for
from ..engine.settings import Settings
from ..engine.spectrum import Spectrum
from ..engine.units import count
from .parallel import beside_the_window

_CHUNK = 10  # scans in one step

Scans = Sequence[tuple[Spectrum, Settings]]


State = Literal["error", "outlier", "artefact", "repaired", "fine"]
STATES = get_args(State)


class Mark(NamedTuple):
    state: State
    reason: str


def marks_of(scans: Scans) -> Generator[list[Mark], None, None]:
    """Those of the next few scans at each step. Many are done on all cores but one."""
    chunks = [scans[start : start + _CHUNK] for start in range(0, len(scans), _CHUNK)]
    return beside_the_window(_marks, chunks, _lost)


def _marks(chunks: Sequence[Scans]) -> list[Mark]:
    return [_mark(*scan) for chunk in chunks for scan in chunk]


def _lost(chunks: Sequence[Scans], error: Exception) -> list[Mark]:
    return [Mark("error", f"It could not be checked: {error}")] * sum(map(len, chunks))


def _mark(spectrum: Spectrum, settings: Settings) -> Mark:
    try:
        pipeline = pipeline_for(spectrum)
        scan, edge = pipeline.prepared(settings), pipeline.edge(settings)
    except ViperError as error:
        return Mark("error", str(error))
    left = [a for a in scan.artefacts if a.state == "survives" and a.size and a.start < edge.end]
    if left:
        places = ", ".join(f"{one.energy + scan.shift:.0f}" for one in left[:4])
        return Mark("artefact", f"{count(len(left), 'artefact')} left in, at {places} eV.")
    if scan.repairs:
        places = ", ".join(f"{one.start + scan.shift:.0f}" for one in scan.repairs[:4])
        return Mark("repaired", f"{count(len(scan.repairs), 'repair')}, at {places} eV.")
    return Mark("fine", "It has an edge, and no artefact was found in µ. I0 is not checked here.")
