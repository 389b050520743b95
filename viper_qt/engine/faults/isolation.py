"""Keeps unrepaired accidents from doing harm, without changing a measured point.

E0, µb, the step and µ0 are found on a copy in which the accidents are mended. χ still comes from
the measured points, and the difference between the two becomes a part of its error.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..edge.search import median
from ..errors import ViperError
from ..settings import Repair, Settings
from ..spectrum import Spectrum, shift_in_force
from ..units import Floats
from .accidents import Accident, Inspection, inspect
from .repairs import STEP_KINDS, repair

_ANCHOR = 30.0  # eV above the edge, where χ begins and the copy keeps the measured level
_UNDONE = 0.1
_RUN_ON = 12  # points that give the slope with which µ runs on over a spoiled start


@dataclass(frozen=True, eq=False)
class Isolation:
    """A scan with its unrepaired accidents, and a `sound` copy on the same energies.

    bridged: the spans of the copy that are not measured.
    ends: energies beyond which the scan does not belong to an edge below them. None if nothing
        was isolated.
    """

    scan: Spectrum
    sound: Spectrum
    accidents: tuple[Accident, ...] = ()
    bridged: tuple[Repair, ...] = ()
    ends: tuple[float, ...] | None = None


def isolate(scan: Spectrum, settings: Settings) -> Isolation:
    """`scan` has had the repairs of the settings."""
    repairs = settings.repairs if settings.apply_repairs else ()
    inspection = Inspection(scan, repairs) if repairs else inspect(scan)
    accidents = inspection.accidents
    if not (accidents and inspection.searches and settings.isolate_accidents):
        return Isolation(scan, scan, accidents)
    mends = [one.repair for one in accidents if one.repair]
    bridged = tuple(one for one in mends if one.kind != "drop")
    try:
        mu = repair(scan, Settings(repairs=bridged)).mu.copy()
    except ViperError:  # nothing sound is left to mend it from
        return Isolation(scan, scan, accidents)
    if steps := [one for one in bridged if one.kind in STEP_KINDS]:
        _pair_steps(scan, mu, steps)
        mu = _anchored(scan, mu, bridged, _edge_in_use(inspection, settings) + _ANCHOR)
    spoiled_ends = [one for one in mends if one.kind == "drop"]
    for one in spoiled_ends:
        _run_on(scan.energy, mu, one)
    ends = [one.start for one in accidents if one.kind == "next edge"]
    ends += [one.start for one in spoiled_ends if one.start > scan.energy[0]]
    sound = scan if np.array_equal(mu, scan.mu) else replace(scan, mu=mu)
    return Isolation(scan, sound, accidents, bridged, tuple(sorted(set(ends))))


def _edge_in_use(inspection: Inspection, settings: Settings) -> float:
    """The highest edge, or the one nearest to a given E0, in eV as measured."""
    scan, courses = inspection.spectrum, [search.course for search in inspection.searches]
    e0 = (settings.e0 or scan.e0) if len(courses) > 1 else None
    if e0 is None:
        return max(courses, key=lambda course: course.step).edge
    wanted = e0 - shift_in_force(scan, settings.energy_shift)
    return min((course.edge for course in courses), key=lambda edge: abs(edge - wanted))


def _pair_steps(scan: Spectrum, mu: Floats, steps: list[Repair]) -> None:
    """A step that undoes the one before, as when a gain is switched back, undoes it exactly."""
    after = scan.energy.searchsorted([one.stop for one in steps], side="right")
    offsets = np.append(0.0, (scan.mu - mu)[after])
    for second in range(1, len(steps)):
        before, between, left = offsets[second - 1 : second + 2]
        if steps[second].kind == "shift" and abs(left - before) < _UNDONE * abs(between - before):
            ramp = np.interp(np.arange(len(mu)), after[second - 1 : second + 1], (0, left - before))
            mu += ramp
            offsets[second + 1 :] -= left - before


def _anchored(scan: Spectrum, mu: Floats, repairs: tuple[Repair, ...], energy: float) -> Floats:
    """`mu`, moved back to the measured level at `energy`. A step below that leaves χ alone."""
    energy = max([energy, *(one.stop for one in repairs if one.start <= energy)])
    at = min(int(scan.energy.searchsorted(energy, side="right")), len(mu) - 1)
    scaled = any(one.kind == "scale" and one.start <= energy for one in repairs)
    return mu * (scan.mu[at] / mu[at]) if scaled and mu[at] else mu + (scan.mu[at] - mu[at])


def _run_on(energy: Floats, mu: Floats, end: Repair) -> None:
    """Put a straight line in place of a spoiled end, so that it looks like no edge."""
    first, last = energy.searchsorted((end.start, end.stop)).tolist()
    if first:
        spoiled, sound, joint = slice(first, None), slice(first // 2, first), first - 1
    else:
        spoiled, sound, joint = slice(last), slice(last, last + _RUN_ON), last
    slope = median(np.diff(mu[sound]) / np.diff(energy[sound]))
    mu[spoiled] = mu[joint] + slope * (energy[spoiled] - energy[joint])
