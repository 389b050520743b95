"""The scan as every stage after the survey gets it: with its edge chosen, and its repairs made."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..elements.table import BY_NAME, TabulatedEdge, edge_of
from ..errors import ViperError
from ..faults.artefacts import Artefact
from ..faults.messages import warnings_of
from ..faults.repairs import STEP_KINDS, repair
from ..settings import Repair, Settings
from ..spectrum import COLUMNS, Spectrum, shift_in_force
from ..units import Floats
from .edges import Rise, is_abrupt, meant_edge, rise_at
from .scan import FEWEST_POINTS, Survey, survey
from .traces import FOOT

_REACH = (50.0, 4.0)  # eV, and windows: how far from its edge an E0 may be put
_FOOTS = (0.6, 2.0)  # the shortest and the longest foot, for a weak edge and a tall one
_CLEAR_OF = 50.0  # eV after an earlier edge, from which µ serves as the pre-edge
_UPSIDE_DOWN = 3.0  # times the rise: a larger fall is the edge
_AS_MEASURED = Settings(apply_repairs=False)
_BESIDE = 3  # points beside a repair, which shared the error of those in it


class Chosen(NamedTuple):
    """The edge in use. Energies lie on the scan's own axis.

    start, end: between these, µ belongs to this edge.
    width: of the windows with which it was found, in eV.
    ended_by: the name of the edge that ends it, if one does.
    """

    energy: float
    rise: float
    known: TabulatedEdge | None
    name: str
    start: float
    end: float
    width: float
    ended_by: str = ""

    def shifted(self, by: float) -> "Chosen":
        return self._replace(energy=self.energy + by, start=self.start + by, end=self.end + by)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Surveyed(Spectrum):
    """A scan with what the survey found. Each correction carries all of it along.

    noise: 1σ of each point. outliers: the further error of those that stand out a little.
    edge: the edge in use, or the error that says why there is none.
    edges: the names of all that can be extracted.
    repairs: those in force, automatic ones included, in eV as measured.
    artefacts: those in this edge's range that no repair by hand covers, in eV as measured.
    used: the automatic values that were chosen on the way.
    """

    _columns: ClassVar[tuple[str, ...]] = (*COLUMNS, "noise", "outliers")

    noise: Floats
    outliers: Floats
    edge: Chosen | ViperError
    edges: tuple[str, ...] = ()
    repairs: tuple[Repair, ...] = ()
    artefacts: tuple[Artefact, ...] = ()
    used: Mapping[str, Any] = field(default_factory=dict)

    @property
    def chosen(self) -> Chosen:
        """The edge in use. Raises ViperError if there is none."""
        if isinstance(self.edge, ViperError):
            raise ViperError(str(self.edge))
        return self.edge

    @property
    def shift(self) -> float:
        """What has been added to the measured energies."""
        return self.used.get("energy_shift", 0.0)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.notes + warnings_of(self.artefacts)


def surveyed(spectrum: Spectrum, settings: Settings, repairs: bool = True) -> Surveyed:
    """Survey a scan and perhaps repair it, for callers that do so only once."""
    found = survey(spectrum)
    return repaired(found, choose_edge(found, settings), settings if repairs else _AS_MEASURED)


def choose_edge(found: Survey, settings: Settings) -> Chosen | ViperError:
    """The edge at E0 if that is given, or the one that is named, or else the one that was meant."""
    try:
        return _choose(found, settings)
    except ViperError as error:  # µ can be repaired and shown without an edge
        return error.with_traceback(None)


def repaired(found: Survey, edge: Chosen | ViperError, settings: Settings) -> Surveyed:
    """The scan after the repairs of the settings, and those of the sure artefacts that are left."""
    spectrum, energy = found.spectrum, found.spectrum.energy
    by_hand = settings.repairs if settings.apply_repairs else ()
    automatic = settings.apply_repairs and settings.isolate_accidents and isinstance(edge, Chosen)
    low, high = _kept(spectrum, settings) if found.artefacts else (0.0, 0.0)
    if isinstance(edge, Chosen):
        low, high = max(low, edge.start), min(high, edge.end)
    artefacts = tuple(
        replace(one, state="repaired") if automatic and is_automatic(one) else one
        for one in found.artefacts
        if one.touches(low, high) and not _covered(one, by_hand, energy)
    )
    repairs = by_hand + tuple(a.repair for a in artefacts if a.repair and a.state == "repaired")
    outliers = found.noise.outliers.copy() if by_hand else found.noise.outliers
    for one in by_hand:
        first, last = energy.searchsorted((one.start, one.stop)).tolist()
        outliers[max(first - _BESIDE, 0) : last + _BESIDE] = 0
    scan = object.__new__(Surveyed)  # the spectrum has been checked already
    vars(scan).update(
        vars(spectrum),
        noise=found.noise.steady,
        outliers=outliers,
        edge=edge,
        edges=tuple(one.name for one in found.edges if one.extractable),
        repairs=repairs,
        artefacts=artefacts,
        used={"energy_shift": 0.0} | ({"edge": edge.name} if isinstance(edge, Chosen) else {}),
    )
    return repair(scan, repairs)


def is_automatic(artefact: Artefact) -> bool:
    """Whether it is repaired unasked."""
    return artefact.state == "survives" and artefact.repair is not None and not artefact.on_edge


def _covered(artefact: Artefact, repairs: tuple[Repair, ...], energy: Floats) -> bool:
    own = [one for one in repairs if artefact.touches(one.start, one.stop)]
    if not own or (artefact.is_step and not any(one.kind in STEP_KINDS for one in own)):
        return False
    points = energy[slice(*energy.searchsorted((artefact.start, artefact.stop)))]
    return bool(np.any([(points >= r.start) & (points <= r.stop) for r in own], axis=0).all())


def _kept(spectrum: Spectrum, settings: Settings) -> tuple[float, float]:
    """The measured energies that the trimming keeps."""
    shift = shift_in_force(spectrum, settings.energy_shift)
    stop = math.inf if settings.trim_stop is None else settings.trim_stop
    return (settings.trim_start or -math.inf) - shift, stop - shift


def _choose(found: Survey, settings: Settings) -> Chosen:
    spectrum, jumps, energy = found.spectrum, found.jumps, found.spectrum.energy
    if jumps is None:
        raise too_few_points(len(energy))
    (low, high), near = _kept(spectrum, settings), _asked(found, settings)
    steps = [r for r in settings.repairs if r.kind in STEP_KINDS] if settings.apply_repairs else []
    reach = max(_REACH[0], _REACH[1] * jumps.width)
    # A rise that the user has repaired as a step is no edge.
    edges = [
        one
        for one in found.edges
        if not any(r.start - jumps.width < one.energy < r.stop + jumps.width for r in steps)
    ]
    if near is not None:
        low, high = near - reach, near + reach
    if own := [one for one in edges if one.extractable and low < one.energy < high]:
        edge = meant_edge(own, found.stated, min(high, float(energy[-1])))
    elif (at := jumps.strongest(low, high)) is not None:
        edge = rise_at(energy, spectrum.mu, jumps, at, None)
    else:
        raise no_edge(near or float(energy[0]))
    at = min(int(jumps.energy.searchsorted(edge.energy)), len(jumps.energy) - 1)
    rise = float(jumps.rise[max(at - 6, 0) : at + 6].max())
    if near is None:
        _require_upright(found, rise)

    before = [one.energy for one in edges if one.energy < edge.energy - reach]
    start = min(before[-1] + _CLEAR_OF, (before[-1] + edge.energy) / 2) if before else -math.inf
    ends = [(_foot(one, edge), one.name) for one in edges if one.energy > edge.energy + reach]
    end, ended_by = min([(float(energy[-1]), ""), *ends])
    known = edge.known if edge.known == found.stated else None
    known = known or edge_of(spectrum, edge.energy)
    name = edge.name if edge.known or known is None else known.name
    return Chosen(edge.energy, rise, known, name, start, end, jumps.width, ended_by)


def _asked(found: Survey, settings: Settings) -> float | None:
    """The measured energy near which the settings or the file want the edge."""
    spectrum, wanted = found.spectrum, " ".join(settings.edge.lower().split())
    if settings.e0 is not None:
        return settings.e0 - shift_in_force(spectrum, settings.energy_shift)
    if not wanted:
        stored = spectrum.e0 is not None and settings.e0_rule is None
        return spectrum.e0 - spectrum.energy_shift if stored and spectrum.e0 else None
    named = [one.energy for one in found.edges if one.name.lower() == wanted and one.extractable]
    if wanted in BY_NAME and spectrum.energy[0] < BY_NAME[wanted].energy < spectrum.energy[-1]:
        named.append(BY_NAME[wanted].energy)
    if not named:
        there = ", ".join(one.name for one in found.edges if one.extractable)
        raise ViperError(
            f"The scan has no edge {settings.edge!r:.30}. It holds {there}; choose among those, "
            "or leave the edge automatic."
        )
    return named[0]


def _foot(other: Rise, edge: Rise) -> float:
    """Where another edge begins to disturb this one. A taller one does so from further away."""
    begins = other.energy if other.known is None else min(other.energy, other.known.energy)
    return begins - FOOT * min(max(math.sqrt(other.height / edge.height), _FOOTS[0]), _FOOTS[1])


def _require_upright(found: Survey, rise: float) -> None:
    jumps, spectrum = found.jumps, found.spectrum
    assert jumps is not None
    at = int(jumps.fall.argmax())
    near = float(jumps.energy[at])
    if jumps.fall[at] > _UPSIDE_DOWN * max(jumps.rise.max(), 0) and not (
        rise > 0 and is_abrupt(spectrum.energy, spectrum.mu, near, 2 * jumps.width, listed=False)
    ):
        raise ViperError(
            f"No edge found: µ falls near {near:.0f} eV instead of rising. Check that I0 and I1 "
            "are not swapped, or set E0 by hand."
        )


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
