"""What can be exported: an extraction, or the edge alone of a scan too short for one."""

from dataclasses import replace

from ...engine.errors import TooShort
from ...engine.notes import Kind, Note, Severity
from ...engine.pipeline import pipeline_for
from ...engine.results.extraction import Extraction, workings_of
from ...engine.results.normalization import Normalization, spectra_of
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from ...engine.survey.surveyed import Surveyed

Result = Extraction | Normalization

_SHORT = Note(
    "The scan is too short for EXAFS, so it has its normalised edge, but no µ0 or χ(k).",
    Kind.RANGE,
    Severity.NEWS,
)


def result_of(spectrum: Spectrum, settings: Settings, needs_chi: bool) -> Result:
    """The extraction; of a short scan the edge alone, unless the export `needs_chi`."""
    pipeline = pipeline_for(spectrum)
    try:
        return pipeline.run(settings)
    except TooShort as error:
        if spectrum.mode == "chi":
            raise
        if needs_chi:
            raise TooShort(f"{error} Its µ(E) can be exported as it is.") from None
    edge = pipeline.normalize(settings)
    return replace(edge, warnings=(*edge.warnings, _SHORT))


def scans_behind(result: Result) -> tuple[Spectrum, Surveyed]:
    """The scan as measured, and after repairs, corrections and the energy shift."""
    if isinstance(result, Normalization):
        return spectra_of(result)
    workings = workings_of(result)
    return workings.measured, workings.prepared
