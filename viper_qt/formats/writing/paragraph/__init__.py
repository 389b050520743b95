"""A paragraph for a paper's methods. A result enters, and plain text leaves.

It says only what was done: a setting that had no effect on this result is not named.

scan        the detector's channels, the repairs, the corrections and the merge
edge        E0, µb and the edge step
background  µ0, with its prior
chi         χ(k), its transform and its uncertainty
shells      the fit of shells, which its caller appends
mixture     a linear combination of standards
phrases     numbers and ranges in words
"""

from collections.abc import Sequence

from ...._version import __version__
from ....engine.results.extraction import Extraction
from ....engine.settings import Settings
from ....engine.spectrum import Spectrum
from ..results import Result, scans_behind
from .background import of_background
from .chi import of_chi, of_transform, of_uncertainty
from .edge import of_edge
from .scan import of_scan

PAPER = (
    "K. V. Klementev, “XAFS spectroscopy. I. Extracting the fine structure from the absorption "
    "spectra”"
)


def methods_paragraph(result: Result, parts: Sequence[tuple[Spectrum, Settings]] = ()) -> str:
    """If the `result` is that of a merge, `parts` are its scans with their own settings.

    Without them, the paragraph cannot say what was done to the scans before the merge.
    """
    measured, prepared = scans_behind(result)
    program = f"viper-qt {__version__}, which implements and extends the methods of {PAPER}"
    if measured.mode == "chi":
        sentences = [f"A ready χ(k) was transformed with {program}."]
    else:
        edge = "" if (known := prepared.chosen.known) is None else f"{known.name}-edge "
        sentences = [f"The {edge}data were processed with {program}."]
    sentences += of_scan(measured, prepared, result.settings, parts)
    if measured.mode != "chi":
        sentences += of_edge(result)
    if isinstance(result, Extraction):
        if measured.mode != "chi":
            sentences += [*of_background(result), of_chi(result)]
        sentences += [of_transform(result), *of_uncertainty(result)]
    return " ".join(sentences)
