"""How each of many scans stands."""

from collections.abc import Generator, Sequence

from ..engine.errors import TooShort, ViperError
from ..engine.pipeline import pipeline_for
from ..engine.results.marks import Mark, mark_of
from ..engine.settings import Settings
from ..engine.spectrum import Spectrum
from .parallel import beside_the_window

_CHUNK = 10  # scans in one step

Scans = Sequence[tuple[Spectrum, Settings]]


def marks_of(scans: Scans) -> Generator[list[Mark], None, None]:
    """Those of the next few scans at each step. Many are done on all cores but one."""
    chunks = [scans[start : start + _CHUNK] for start in range(0, len(scans), _CHUNK)]
    return beside_the_window(_marks, chunks, _lost)


def _marks(chunks: Sequence[Scans]) -> list[Mark]:
    return [_mark(*scan) for chunk in chunks for scan in chunk]


def _lost(chunks: Sequence[Scans], error: Exception) -> list[Mark]:
    return [Mark("problem", f"It could not be checked: {error}")] * sum(map(len, chunks))


def _mark(spectrum: Spectrum, settings: Settings) -> Mark:
    """From the same notes that the window shows for the scan, so that the two never disagree."""
    pipeline = pipeline_for(spectrum)
    try:
        try:
            result = pipeline.run(settings)
        except TooShort:  # a near-edge scan has no χ(k), which is no fault
            return mark_of(pipeline.normalize(settings).warnings)
        return mark_of(result.warnings, pipeline.verdict(result))
    except ViperError as error:
        return Mark("problem", str(error))
