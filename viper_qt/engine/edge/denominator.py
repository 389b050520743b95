"""Whether µ0 − µb, by which χ is divided, falls as the absorption of an atom does."""

from ..notes import Kind, Note, Severity
from ..survey.surveyed import Surveyed
from ..units import Floats
from .normalization import Edge
from .whole_scan import WholeScan

_CREDIBLE = (0.6, 1.5)  # the least share of a fall as E⁻³, and the most edge steps
_CREDIBLE_IF_NORMALIZED = (0.85, 1.15)
_FAR = 0.2  # of the atom's tabulated absorption: a deviation that deserves a warning


def denominator(
    scan: Surveyed, edge: Edge, points: slice, normalization: str, extrapolated: bool
) -> tuple[str, tuple[str, ...]]:
    """The `normalization` to use over these `points`, and any warning."""
    energy, trend = scan.energy[points], edge.trend[points]
    relative: Floats = trend / trend[0]
    if normalization != "mu0":
        return normalization, ()
    ready = edge.whole_scan is None
    if ready or extrapolated:
        least, most = _CREDIBLE_IF_NORMALIZED if ready else _CREDIBLE
        if (relative * (energy / energy[0]) ** 3).min() < least or relative.max() > most:
            cause = "The file's own normalisation" if ready else "The extrapolated pre-edge"
            return "step", (
                Note(
                    f"{cause} puts µ0 − µb at {relative[-1]:.0%} of the edge step by the end of "
                    "the range, which is not credible, so χ is divided by the edge step instead.",
                    Kind.BACKGROUND,
                    Severity.MENDED,
                ),
            )
    if scan.mode != "transmission" or edge.whole_scan is None:
        return normalization, ()
    atom = float(_atom(edge.whole_scan, energy)[-1])
    if abs(relative[-1] / atom - 1) < _FAR:
        return normalization, ()
    return normalization, (
        Note(
            f"By the end of the range µ0 − µb is {relative[-1]:.0%} of the edge step, where the "
            f"atom's absorption falls to {atom:.0%}. The amplitude of χ at high k is uncertain: "
            "check the pre-edge range, and the sample's thickness.",
            Kind.BACKGROUND,
        ),
    )


def unexplained(whole: WholeScan, energy: Floats, trend: Floats) -> Floats:
    """The error that the `trend` of µ0 − µb betrays by deviating from the atom's fall.

    That holds in transmission only. A slight deviation is the sample's own and hardly counts.
    """
    atom = _atom(whole, energy) * trend[0]
    far = ((trend[-1] / atom[-1] - 1) / _FAR) ** 4
    return (trend - atom) * (whole.mode == "transmission") * far / (1 + far)


def _atom(whole: WholeScan, energy: Floats) -> Floats:
    return (energy / energy[0]) ** -whole.level.power
