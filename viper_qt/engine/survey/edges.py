"""The absorption edges of a scan, and which element each belongs to.

The rules say whether one rise is an edge. This module puts the rises of a curve before them.
"""

from typing import NamedTuple

import numpy as np

from ..elements.table import (
    TabulatedEdge,
    edges_within_tolerance,
    may_be,
    plausibility,
    possible_edges,
    sibling,
)
from ..faults.findings import Reason, Rise
from ..units import Floats
from .detectors.jumps import Jumps, crossing, find_jumps
from .detectors.rises import WIDEST, Jump
from .detectors.traces import as_odds
from .rules import judge
from .thresholds import (
    APART,
    FOOT,
    LEAST_L2,
    LEAST_RISE,
    NEAR_EDGE,
    ODDS_OFFERED,
    ODDS_TOLD,
    ROOM,
    TALL_MEANT,
)

_APART_WINDOWS = 6  # windows, where those are wider than `APART`
_STATED = (-3.0, 5.0)  # windows from the header's energy, within which its edge is sought
_WITHOUT_L2 = 0.01  # on the odds of an L3 edge, if the scan passes its L2 and shows none
_TRIES = 3  # of the tallest rises, since changes of gain may be taller than the edge


def find_edges(
    energy: Floats, mu: Floats, jumps: Jumps, stated: TabulatedEdge | None
) -> tuple[list[Rise], list[Rise]]:
    """The edges of a µ in order of energy, or failing those its tallest rise.

    The second list holds rises at tabulated edges that strong fine structure could make too.
    """
    rise, apart = jumps.rise, max(APART, _APART_WINDOWS * jumps.width)
    inner = rise[1:-1]
    is_top = (inner > np.maximum(rise[:-2], LEAST_RISE * jumps.tallest)) & (inner >= rise[2:])
    tallest, tops = int(rise.argmax()), 1 + is_top.nonzero()[0]
    tops = tops[tops < len(rise) - WIDEST // 2]  # the very end is left to the `Foot`
    headed = _strongest_near(jumps, stated and stated.energy)
    found: list[Rise] = []
    possible: list[Rise] = []
    present = {stated.element} if stated else set()  # perhaps, for the edges have no names yet
    for at in sorted({tallest, *tops.tolist()}, key=lambda at: -rise[at]):
        near = float(jumps.energy[at])
        if any(abs(near - one.energy) < (apart / 2 if at == headed else apart) for one in found):
            continue
        earlier = max(
            ((one.energy, one.height) for one in found if one.energy < near), default=None
        )
        jump = Jump(energy, mu, jumps, at, at == headed, stated, present, earlier)
        judgement = judge(jump)
        if judgement.outcome is not None:
            edge = rise_at(energy, mu, jumps, at, judgement.reason)
            (found if judgement.outcome == "edge" else possible).append(edge)
            present |= {one.element for one in possible_edges(near, near, any_level=False)}
    found = sorted(found or [rise_at(energy, mu, jumps, tallest)], key=lambda one: one.energy)
    scan = _Scan(stated, [one.energy for one in found + possible], jumps)
    highest, named = max(found, key=lambda one: one.height), list[Rise]()
    for edge in found:
        named.append(scan.named(edge, elements_of(named), is_highest=edge is highest))
    return named, [scan.named(edge, elements_of(named)) for edge in possible]


def evident_edge(energy: Floats, curve: Floats, noise: float, stated: float | None) -> Rise | None:
    """The edge at the `stated` energy, or else the tallest, of a curve that need not be a µ.

    `find_edges` takes for granted that there is an edge. Here it must also stand out from the
    `noise` of one point and from the whole curve, which must not fall back.
    """
    jumps = find_jumps(energy, curve)
    headed, untried = _strongest_near(jumps, stated), jumps.rise.copy()
    for tried in range(_TRIES + 1):
        is_headed = not tried and bool(headed) and untried[headed] > LEAST_RISE * jumps.tallest
        at = headed if headed and is_headed else int(untried.argmax())
        if untried[at] <= 0:
            break
        judgement = judge(Jump(energy, curve, jumps, at, noise=noise))
        if judgement.outcome == "edge":
            return Rise(float(jumps.energy[at]), jumps.height(at), None)
        if judgement.rule.name == "lost in the curve" and not is_headed:
            break  # and so are all lower ones
        untried[max(at - WIDEST // 2, 0) : at + WIDEST // 2] = 0
    return None


def rise_at(
    energy: Floats, mu: Floats, jumps: Jumps, at: int, reason: Reason | None = None
) -> Rise:
    """The edge at one place of the jumps, still without a name."""
    centre = crossing(energy, mu, float(jumps.energy[at]), jumps.width)
    rounding = 1e-9 * max(abs(float(mu[0])), abs(float(mu[-1]))) + 1e-150
    return Rise(centre, max(jumps.height(at), rounding), None, reason=reason)


def with_odds(edge: Rise, odds: dict[TabulatedEdge, float]) -> Rise:
    """Named after the likeliest tabulated edge, and with those that rival it."""
    offered = tuple((one, share) for one, share in odds.items() if share > ODDS_OFFERED)
    told = [one for one, share in offered if share > ODDS_TOLD]
    return edge._replace(known=told[0] if told else None, rivals=tuple(told[1:]), odds=offered)


def elements_of(edges: list[Rise]) -> set[str]:
    return {one.known.element for one in edges if one.known is not None}


def meant_edge(edges: list[Rise], stated: TabulatedEdge | None, end: float) -> Rise:
    """The edge that is named, or else the first that the scan could have been made for."""
    if named := [one for one in edges if stated is not None and one.known == stated]:
        return named[0]
    tallest = max(edges, key=lambda one: one.height)
    ends = [one.energy for one in edges[1:]] + [end]
    for edge, following in zip(edges, ends, strict=True):
        is_worth_a_scan = edge.known is not None or edge.height > TALL_MEANT * tallest.height
        if edge is tallest or (following - edge.energy > ROOM and is_worth_a_scan):
            return edge
    return tallest


def _strongest_near(jumps: Jumps, energy: float | None) -> int | None:
    if not energy:
        return None
    return jumps.strongest(*(energy + jumps.width * side for side in _STATED))


class _Scan(NamedTuple):
    """What a scan says about the element of an edge: its header, and its other rises."""

    stated: TabulatedEdge | None
    rises: list[float]
    jumps: Jumps

    def named(self, edge: Rise, present: set[str], is_highest: bool = False) -> Rise:
        """A `stated` edge wins. `present` are the elements of the edges before this one."""
        at, stated = edge.energy, self.stated
        is_stated = stated is not None and may_be(stated, at) and self._nearest(stated) == at
        if stated is not None and not is_stated:
            present = present | {stated.element}
        # The highest rise is an edge in any case, even if the scan is badly calibrated.
        tabulated = edges_within_tolerance(at) if is_highest else possible_edges(at, at, present)
        weights = {one: self._weight(one, edge, present) for one in tabulated}
        edge = with_odds(edge, as_odds(weights))
        return edge._replace(known=stated, rivals=()) if is_stated else edge

    def _nearest(self, edge: TabulatedEdge) -> float:
        return min(self.rises, key=lambda at: abs(at - edge.energy))

    def _weight(self, tabulated: TabulatedEdge, edge: Rise, present: set[str]) -> float:
        """An L edge is followed by the next, at a distance that no calibration changes."""
        weight, jumps = plausibility(tabulated, edge.energy, present), self.jumps
        if (following := sibling(tabulated, 1)) is None:
            return weight
        expected = edge.energy + following.energy - tabulated.energy
        if any(abs(expected - other) < FOOT for other in self.rises):
            return plausibility(tabulated, edge.energy, {tabulated.element})
        if tabulated.edge != "L3" or expected > jumps.energy[-1] - NEAR_EDGE:
            return weight
        at = jumps.strongest(expected - FOOT, expected + FOOT)
        is_missing = at is not None and jumps.rise[at] < LEAST_L2 * edge.height
        return weight * _WITHOUT_L2 if is_missing else weight
