"""Which of a scan's edges is extracted, and the range of energies that belongs to it."""

import math
from typing import NamedTuple

from ..elements.table import TabulatedEdge, edge_of, may_be, stated_edge
from ..errors import ViperError
from ..faults.findings import Rise
from ..faults.repairs import STEP_KINDS
from ..settings import Settings
from ..spectrum import Spectrum, shift_in_force
from ..units import to_k
from .detectors.rises import intervals_near
from .edges import meant_edge, rise_at
from .scan import FEWEST_POINTS, Survey
from .thresholds import FOOT, NEAR_EDGE, SUDDEN, UPSIDE_DOWN

_REACH = 4.0  # windows from its edge at which an E0 may be put, where that exceeds `NEAR_EDGE`
_AROUND = 6  # half windows on each side of an edge's middle, among which its top lies
_FOOTS = (0.6, 2.0)  # the shortest and the longest foot, for a weak edge and a tall one
_LATE_K = 14.0  # Å⁻¹, from which a foot is taken to be longer


class Chosen(NamedTuple):
    """The edge in use. Energies lie on the scan's own axis.

    known: the absorber and its level. Every stage and every export takes them from here.
    start, end: between these, µ belongs to this edge.
    width: of the windows with which it was found, in eV.
    next_edge: the edge that ends it, if one does, in eV as measured.
    rivals: other tabulated edges that it may be as well.
    """

    energy: float
    rise: float
    known: TabulatedEdge | None
    name: str
    start: float
    end: float
    width: float
    next_edge: Rise | None = None
    rivals: tuple[TabulatedEdge, ...] = ()

    def shifted(self, by: float) -> "Chosen":
        return self._replace(energy=self.energy + by, start=self.start + by, end=self.end + by)


def choose_edge(found: Survey, settings: Settings) -> Chosen | ViperError:
    """The edge at E0 if that is given, or the one that is named, or else the one that was meant."""
    try:
        return _choose(found, settings)
    except ViperError as error:  # µ can be repaired and shown without an edge
        return error.with_traceback(None)


def edges_offered(found: Survey) -> tuple[str, ...]:
    """The names of all that can be extracted. An edge may have several.

    It has only the header's if that is also the likeliest.
    """
    energy = found.spectrum.energy
    in_header = stated_edge(found.spectrum.metadata, float(energy[0]), float(energy[-1]))
    names: list[str] = []
    for edge in (one for one in found.edges if one.extractable):
        fitting = [one for one, _ in edge.odds]
        is_settled = fitting[:1] == [in_header] == [edge.known]
        names += [*(one.name for one in fitting if not is_settled), edge.name]
    return tuple(dict.fromkeys(names))


def kept_range(spectrum: Spectrum, settings: Settings) -> tuple[float, float]:
    """The measured energies that the trimming keeps."""
    shift = shift_in_force(spectrum, settings.energy_shift)
    stop = math.inf if settings.trim_stop is None else settings.trim_stop
    return (settings.trim_start or -math.inf) - shift, stop - shift


def too_few_points(points: int) -> ViperError:
    return ViperError(
        f"Too few points: the scan has {points}, and an edge needs at least {FEWEST_POINTS}. "
        "Check that the file is complete."
    )


def no_edge(near: float) -> ViperError:
    return ViperError(
        f"No edge found: µ has no step near {near:.0f} eV that stands out from its noise and "
        "slope. Check the columns and E0, and that the scan crosses the edge."
    )


def _choose(found: Survey, settings: Settings) -> Chosen:
    spectrum, jumps, energy = found.spectrum, found.jumps, found.spectrum.energy
    if jumps is None:
        raise too_few_points(len(energy))
    (low, high), near = kept_range(spectrum, settings), _asked(found, settings)
    steps = [r for r in settings.repairs if r.kind in STEP_KINDS] if settings.apply_repairs else []
    reach, scan_end = max(NEAR_EDGE, _REACH * jumps.width), float(energy[-1])
    # A rise that the user has repaired as a step is no edge.
    edges = [
        one
        for one in found.edges
        if not any(r.start - jumps.width < one.energy < r.stop + jumps.width for r in steps)
    ]
    if near is not None:
        low, high = near - reach, near + reach
    if own := [one for one in edges if one.extractable and low < one.energy < high]:
        edge = meant_edge(own, found.stated, min(high, scan_end))
    elif (at := jumps.strongest(low, high)) is not None:
        edge = rise_at(energy, spectrum.mu, jumps, at)
    else:
        raise no_edge(near or float(energy[0]))
    at = min(int(jumps.energy.searchsorted(edge.energy)), len(jumps.energy) - 1)
    rise = float(jumps.rise[max(at - _AROUND, 0) : at + _AROUND].max())
    if near is None:
        _require_upright(found, rise)
    if found.stated is not None and may_be(found.stated, edge.energy):
        edge = edge._replace(known=edge.known or found.stated)
    edge = edge._replace(known=edge.known or edge_of(spectrum, edge.energy))

    before = [one.energy for one in edges if one.energy < edge.energy - reach]
    start = min(before[-1] + NEAR_EDGE, (before[-1] + edge.energy) / 2) if before else -math.inf
    end, next_edge = scan_end, None
    for other in (one for one in edges if one.energy > edge.energy + reach):
        if (foot := _foot(other, edge)) < end:
            end, next_edge = foot, other
    return Chosen(
        edge.energy, rise, edge.known, edge.name, start, end, jumps.width, next_edge, edge.rivals
    )


def _asked(found: Survey, settings: Settings) -> float | None:
    """The measured energy near which the settings or the file want the edge."""
    spectrum, wanted = found.spectrum, " ".join(settings.edge.lower().split())
    if settings.e0 is not None:
        return settings.e0 - shift_in_force(spectrum, settings.energy_shift)
    if not wanted:
        stored = spectrum.e0 is not None and settings.e0_rule is None
        return spectrum.e0 - spectrum.energy_shift if stored and spectrum.e0 else None
    named = [one.energy for one in found.edges if one.name.lower() == wanted and one.extractable]
    if found.stated is not None and found.stated.name.lower() == wanted:
        named.append(found.stated.energy)
    if not named:
        raise ViperError(
            f"The scan has no edge {settings.edge!r:.30}. It holds "
            f"{', '.join(edges_offered(found))}; choose among those, or leave the edge automatic."
        )
    return named[0]


def _foot(other: Rise, edge: Rise) -> float:
    """Where another edge begins to disturb this one.

    A taller one does so from further away, and so does one at high k, where χ itself is weak.
    """
    tabulated = (one.energy for one in (other.known, *other.rivals) if one is not None)
    late = max(float(to_k(other.energy - edge.energy)) / _LATE_K, 1.0)
    length = min(max(late * math.sqrt(other.height / edge.height), _FOOTS[0]), _FOOTS[1])
    return min([other.energy, *tabulated]) - FOOT * length


def _require_upright(found: Survey, rise: float) -> None:
    """A change of gain may fall further than the edge rises, but does so in one interval."""
    jumps, spectrum = found.jumps, found.spectrum
    assert jumps is not None
    at = int(jumps.fall.argmax())
    if jumps.fall[at] <= UPSIDE_DOWN * max(jumps.tallest, 0):
        return
    near = float(jumps.energy[at])
    intervals = intervals_near(spectrum.energy, spectrum.mu, near, 2 * jumps.width)
    if not (rise > 0 and intervals.second < SUDDEN < intervals.largest):
        raise ViperError(
            f"No edge found: µ falls near {near:.0f} eV instead of rising. Check that I0 and I1 "
            "are not swapped, or set E0 by hand."
        )
