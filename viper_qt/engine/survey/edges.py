"""The absorption edges of a scan, and which of them was meant.

An edge is a rise that lasts, takes more than one interval, and stands out from the fine structure
before it. One at a tabulated energy needs less evidence, and the one that the header names least.
"""

from typing import NamedTuple

import numpy as np

from ..elements.table import TabulatedEdge, likeliest_edge
from ..numerics.outliers import median, ranked
from ..units import Floats, to_energy, to_k
from .jumps import Jumps, crossing, find_jumps

APART = 100.0  # eV: a nearer rise is structure of the same edge
_LEAST = 0.02  # of the tallest rise; a weaker edge shows only beside its own neighbours
_LEAST_UNLISTED = 0.06  # the same for a rise at which no edge is tabulated
_LEAST_MEANT = 0.1  # the same for one that is extracted in place of the tallest
_CLEAR = 2.0  # times the rises and falls before it
_CLEAR_UNLISTED = 3.0
_PERIOD = 2.0  # Å⁻¹, within which even a short bond's fine structure falls as far as it rises
_EXAFS = 5.0  # Å⁻²: how far k²χ may rise. A lower rise needs the search for `traces` to agree.
_WIDEST = 14  # half windows, over which an edge's own rise shows before its top,
_FLAT = 0.1  # down to this share of it
_LASTING = 0.4  # of its rise, which is left after a white line or a Bragg peak
_CALM = 0.25  # of its rise: the usual second difference of the level after an edge
_AFTER = 40  # half windows that tell that
_ABRUPT = 0.12  # the second largest change of µ over the largest, below which it is a step
_SUDDEN = 0.7  # the same in shares of the whole rise, for a rise at which no edge is tabulated
_STATED = (-3.0, 5.0)  # windows from the header's energy, within which its edge is sought
_ROOM = 150.0  # eV: a scan with less after an edge was not made for that edge
_PLAIN = 3.0  # times the noise and the usual rise or fall, for a curve that may have no edge at all
_USUAL = 0.8  # the share of the rises and falls away from an edge that count as usual
_TRIES = 3  # of the tallest rises, since changes of gain may be taller than the edge


class Rise(NamedTuple):
    """An edge in a scan.

    energy: where µ is halfway up, in eV as measured.
    height: its step, in the units of µ.
    known: the tabulated edge that it is, if any.
    extractable: it is more than a trace, and the scan goes on beyond it.
    """

    energy: float
    height: float
    known: TabulatedEdge | None
    extractable: bool = True

    @property
    def name(self) -> str:
        return f"{self.energy:.0f} eV" if self.known is None else self.known.name


def find_edges(
    energy: Floats, mu: Floats, jumps: Jumps, stated: TabulatedEdge | None
) -> tuple[list[Rise], list[Rise]]:
    """The edges that stand out, in order of energy, or failing those the tallest rise.

    The second list holds rises at tabulated edges that strong fine structure could make too.
    """
    rise, apart = jumps.rise, max(APART, 6 * jumps.width)
    tallest = int(rise.argmax())
    least = _LEAST * float(rise[tallest])
    tops = 1 + ((rise[1:-1] > np.maximum(rise[:-2], least)) & (rise[1:-1] >= rise[2:])).nonzero()[0]
    tops = tops[tops < len(rise) - _WIDEST // 2]  # the very end is left to the `traces`
    headed = stated and jumps.strongest(*(stated.energy + jumps.width * side for side in _STATED))
    found: list[Rise] = []
    doubtful: list[Rise] = []
    for at in sorted({tallest, *tops.tolist()}, key=lambda at: -rise[at]):
        near, meant = float(jumps.energy[at]), at == headed
        if any(abs(near - one.energy) < (apart / 2 if meant else apart) for one in found):
            continue
        earlier = max((one for one in found if one.energy < near), key=_energy, default=None)
        if (clear := _clearness(jumps, at, earlier)) < _CLEAR:
            continue
        known = likeliest_edge(near, stated, [one.known for one in found])
        listed = known is not None or at == tallest
        strong = clear > _CLEAR_UNLISTED and rise[at] > _LEAST_UNLISTED * rise[tallest]
        if (meant and at == tallest) or (
            (listed or strong) and _has_edge_shape(energy, mu, jumps, at, listed)
        ):
            exafs = earlier and _EXAFS * earlier.height / float(to_k(near - earlier.energy)) ** 2
            kind = found if rise[at] > (exafs or 0.0) else doubtful if known else []
            kind.append(rise_at(energy, mu, jumps, at, known))
    if not found:
        known = likeliest_edge(float(jumps.energy[tallest]), stated)
        return [rise_at(energy, mu, jumps, tallest, known)], []
    return sorted(found, key=_energy), doubtful


def evident_edge(energy: Floats, curve: Floats, noise: float, stated: float | None) -> Rise | None:
    """The edge at the `stated` energy, or else the tallest, of a curve that need not be a µ.

    `find_edges` takes for granted that there is an edge. Here it must also stand out from the
    `noise` of one point and from the whole curve, which must not fall further than it rises.
    """
    jumps = find_jumps(energy, curve)
    left, moves = jumps.rise.copy(), np.maximum(np.maximum(jumps.rise, jumps.fall), 0)
    lowest = int(jumps.fall.argmax())
    headed = stated and jumps.strongest(*(stated + jumps.width * side for side in _STATED))
    for tried in range(_TRIES + 1):
        is_headed = bool(not tried and headed and left[headed] > _LEAST * left.max())
        at = int(headed if headed and is_headed else left.argmax())
        first, last = max(at - _WIDEST // 2, 0), at + _WIDEST // 2
        away = np.concatenate((moves[:first], moves[last:], [0.0]))
        is_tall = left[at] > _PLAIN * (noise + ranked(away, int(_USUAL * (len(away) - 1)))) and (
            jumps.fall[lowest] < jumps.rise.max()
            or is_abrupt(energy, curve, float(jumps.energy[lowest]), 2 * jumps.width)
        )
        is_clear = is_tall and _clearness(jumps, at, None) > _CLEAR
        if is_clear and _has_edge_shape(energy, curve, jumps, at, True):
            return Rise(float(jumps.energy[at]), jumps.height(at), None)
        if not (is_tall or is_headed):
            break
        left[first:last] = 0
    return None


def _energy(edge: Rise) -> float:
    return edge.energy


def rise_at(energy: Floats, mu: Floats, jumps: Jumps, at: int, known: TabulatedEdge | None) -> Rise:
    centre = crossing(energy, mu, float(jumps.energy[at]), jumps.width)
    rounding = 1e-9 * max(abs(float(mu[0])), abs(float(mu[-1]))) + 1e-150
    return Rise(centre, max(jumps.height(at), rounding), known)


def meant_edge(edges: list[Rise], stated: TabulatedEdge | None, end: float) -> Rise:
    """The edge that the header names, or else the first that the scan could have been made for."""
    tallest = max(edges, key=lambda one: one.height)
    named = [one for one in edges if stated is not None and one.known == stated]
    ends = [one.energy for one in edges[1:]] + [end]
    first = (
        one
        for one, following in zip(edges, ends, strict=True)
        if following - one.energy > _ROOM
        and (one.known is not None or one.height > _LEAST_MEANT * tallest.height)
    )
    return named[0] if named else min(next(first, tallest), tallest, key=_energy)


def is_abrupt(energy: Floats, mu: Floats, near: float, reach: float, listed: bool = True) -> bool:
    """Whether one interval makes the change of µ near an energy, as after a change of gain.

    Sparse points can make an edge look so, but for its white line. A `listed` one therefore needs
    only some second interval that is out of the ordinary.
    """
    first, last = energy.searchsorted((near - reach, near + reach)).tolist()
    around = slice(max(first - 2, 0), last + 2)
    x, y = energy[around], mu[around]
    changes, widths = y[1:] - y[:-1], x[1:] - x[:-1]
    changes -= min(median(changes / widths), 0.0) * widths
    *_, second, largest = 0.0, *np.sort(np.abs(changes))[-2:]
    if listed:
        return bool(second < _ABRUPT * largest)
    return bool(_SUDDEN * abs(changes.sum()) < largest and second < _SUDDEN * largest)


def _foot(jumps: Jumps, at: int) -> int:
    """Where a rise begins to show."""
    first = max(at - _WIDEST, 0)
    flat = (jumps.rise[first:at] < _FLAT * jumps.rise[at]).nonzero()[0]
    return max(first + int(flat[-1]) - 1, 0) if len(flat) else first


def _clearness(jumps: Jumps, at: int, earlier: Rise | None) -> float:
    """A rise over the rises and falls before it."""
    near, foot = float(jumps.energy[at]), _foot(jumps, at)
    since = near - APART
    if earlier is not None:
        since = earlier.energy + to_energy(float(to_k(near - earlier.energy)) - _PERIOD)
    before = slice(min(int(jumps.energy.searchsorted(since)), max(foot - _WIDEST // 2, 0)), foot)
    clutter = np.maximum(jumps.rise[before], jumps.fall[before]).max(initial=1e-300)
    return float(jumps.rise[at]) / float(clutter)


def _has_edge_shape(energy: Floats, mu: Floats, jumps: Jumps, at: int, listed: bool) -> bool:
    """Whether a rise lasts, is followed by calm, and is not abrupt."""
    near, rise, level = float(jumps.energy[at]), float(jumps.rise[at]), jumps.level
    later = level[min(at + 8, len(level) - 1) : at + 20]
    if median(later) - level[_foot(jumps, at)] < _LASTING * rise:
        return False
    after = level[at + 6 : at + 6 + _AFTER]
    bends = np.abs(after[4:] - 2 * after[2:-2] + after[:-4])
    if len(bends) and median(bends) > _CALM * rise and rise < jumps.rise.max():
        return False
    return not is_abrupt(energy, mu, near, 2 * jumps.width, listed)
