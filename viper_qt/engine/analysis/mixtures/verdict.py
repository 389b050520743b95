"""What the user should know about the fit of a mixture."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...notes import Kind, Note, Severity
from ...units import Floats, listed, to_k
from .fit_mesh import FitMesh, range_text
from .ingredients import Ingredient, Site
from .sets import Members
from .solving import Solution

# Edge steps. Second scans of the same samples stay below 0.003, and a withheld standard nearly
# always leaves more than 0.008.
MISSING_FROM = 0.005
_LARGE_SHIFT = 1.0  # eV: more than a calibrated monochromator drifts
_NOTABLE_ERROR = 0.02  # of a fraction; a standard with less is known well enough by itself
_UNSURE = 0.2  # the error over the fraction, from which a standard's share is open
_SUM_GAINS = 0.6  # the error of a sum over that of its worst member, below which it is given
_LARGEST_GROUP = 5
_MOST_CANDIDATES = 10


class Group(NamedTuple):
    """Standards that cannot be told apart: their places, and their sum with its error."""

    standards: Members
    fraction: float
    error: float


def groups_of(fractions: Floats, covariance: Floats) -> tuple[Group, ...]:
    """The standards whose errors cancel in their sum."""
    errors = np.sqrt(np.maximum(covariance.diagonal(), 0))
    worst_first = np.argsort(-errors)[:_MOST_CANDIDATES].tolist()
    left = sorted(i for i in worst_first if errors[i] > _NOTABLE_ERROR)

    def summed(members: Members) -> Group:
        variance = max(float(covariance[np.ix_(members, members)].sum()), 0.0)
        return Group(members, float(fractions[list(members)].sum()), math.sqrt(variance))

    def gain(group: Group) -> float:
        return group.error / float(errors[list(group.standards)].max())

    groups = []
    for size in range(2, _LARGEST_GROUP + 1):
        for group in sorted(map(summed, combinations(left, size)), key=gain):
            # A large group with well-known members only restates that all add up to 1.
            unsure = sum(errors[i] > _UNSURE * fractions[i] for i in group.standards)
            is_open = unsure >= (1 if size == 2 else size)
            if gain(group) < _SUM_GAINS and is_open and set(group.standards) <= set(left):
                groups.append(group)
                left = [i for i in left if i not in group.standards]
    return tuple(groups)


def notes_on(
    mesh: FitMesh, standards: Sequence[Ingredient], solution: Solution, groups: Sequence[Group]
) -> tuple[Note, ...]:
    notes = [_missing(mesh, solution)] if solution.unexplained > MISSING_FROM else []
    notes += [_alike([standards[i].name for i in group.standards], group) for group in groups]
    if foreign := _from_elsewhere(mesh.scan, standards):
        notes.append(foreign)
    # The E0 of a ready χ(k) is a convention, and no calibration.
    if abs(solution.shift) > _LARGE_SHIFT and all(one.edge for one in (mesh.scan, *standards)):
        side = "below" if solution.shift > 0 else "above"
        text = (
            f"The scan lies {abs(solution.shift):.1f} eV {side} its standards, which the fit has "
            "allowed for. Check the calibration: a shift can also be a change of valence."
        )
        notes.append(Note(text, Kind.FIT))
    if mesh.shortened_by:
        text = (
            f"The range runs only {range_text(mesh.start, mesh.stop, mesh.scan)}, to suit "
            f"{listed(mesh.shortened_by)}."
        )
        notes.append(Note(text, Kind.RANGE, Severity.NEWS))
    return tuple(notes)


def percent(fraction: float, error: float) -> str:
    """Such as "41.3 ± 0.6%", with as many digits as the error supports."""
    digits = 1 if error < 0.03 else 0
    return f"{100 * fraction:z.{digits}f} ± {100 * error:.{digits}f}%"


def _missing(mesh: FitMesh, solution: Solution) -> Note:
    """Its place is the highest peak of what is unexplained, down to half of its height."""
    height = np.abs(solution.unexplained_curve)
    peak = int(height.argmax())
    low = np.flatnonzero(height < height[peak] / 2)
    ends = low[low < peak].max(initial=0), low[low > peak].min(initial=len(height) - 1)
    first, last = (mesh.scan.e0 + float(mesh.above[at]) for at in ends)
    where = f"{mesh.scan.e0 + mesh.above[peak]:.0f} eV"
    if mesh.scan.space == "k":
        where = f"k = {to_k(mesh.above[peak]):.1f} Å⁻¹"
    text = (
        f"A standard seems to be missing: the fit is off by {height[peak]:.1%} of the edge step "
        f"near {where}. The fractions may be wrong by more than their errors. Offer further "
        "standards, or check that these were measured and calibrated as the scan was."
    )
    return Note(text, Kind.FIT, Severity.WARNING, (first, last))


def _alike(names: Sequence[str], group: Group) -> Note:
    text = (
        f"{listed(names)} cannot be told apart well in this scan. Together they make up "
        f"{percent(group.fraction, group.error)}."
    )
    return Note(text, Kind.FIT)


def _from_elsewhere(scan: Ingredient, standards: Sequence[Ingredient]) -> Note | None:
    """If the scan does not tell where it was measured, the standards may still disagree."""
    home = next((one for one in (scan, *standards) if any(one.site)), scan)
    foreign = [one for one in standards if _differ(one.site, home.site)]
    if not foreign:
        return None
    named = listed([f"{one.name} ({_site_name(one.site)})" for one in foreign])
    text = (
        f"{named} {'was' if len(foreign) == 1 else 'were'} measured at another beamline than "
        f"{'the scan' if home is scan else home.name} ({_site_name(home.site)}). The fractions can "
        "then be off by 3–12 points, and by more than their errors."
    )
    return Note(text, Kind.FIT)


def _differ(one: Site, other: Site) -> bool:
    """Beamlines decide, or else facilities. "APS 13-ID-E" and "13IDE" are the same."""
    for pair in (one.beamline, other.beamline), (one.facility, other.facility):
        first, second = ("".join(filter(str.isalnum, name.casefold())) for name in pair)
        if first and second:
            return first not in second and second not in first
    return False


def _site_name(site: Site) -> str:
    return site.beamline or site.facility
