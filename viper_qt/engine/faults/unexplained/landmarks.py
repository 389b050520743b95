"""Where the edges of a scan are, whatever accidents it has."""

from dataclasses import dataclass, replace

import numpy as np

from ...edge.search import Jumps, before_second_edge, find_jumps, median
from ...numerics.mesh import Bins
from ...units import Floats

_NARROWEST = 1.4e-4  # of the energy: the core hole and the monochromator allow no sharper peak
_ABRUPT = 0.8  # of a rise: if one interval holds more, the rise is no edge
_BLOCK = 12  # points
_APART = 100.0  # eV: a nearer rise is structure of the same edge


@dataclass(frozen=True)
class Landmarks:
    """The energy and the height of the first edge, and where the foot of the next one begins.

    highest: no later edge is higher.
    """

    edge: float
    step: float
    end: float | None
    highest: bool


def narrowest_peak(energy: float) -> float:
    """The least width that a real peak has at this energy, in eV."""
    return max(_NARROWEST * abs(float(energy)), 0.1)


def find_landmarks(energy: Floats, mu: Floats) -> Landmarks:
    """An edge rises for good and over several points. An accident does one or the other."""
    width = min(narrowest_peak(energy[0]), (energy[-1] - energy[0]) / 100)
    cells = Bins(energy / width, np.ones(len(energy)))
    if len(cells.starts) > 8:
        energy, mu = cells.mean(energy), cells.mean(mu)
    jumps = find_jumps(energy, mu)
    lasting = np.minimum(jumps.rise - _restlessness(energy, mu, jumps), 2 * _kept(jumps))
    steady = np.minimum(lasting, 4 * _climb(energy, mu, jumps))
    at = int(np.argmax(steady if steady.max() > 0.02 * jumps.rise.max() else jumps.rise))
    main, foot = float(jumps.energy[at]), max(25.0, 3 * jumps.width)

    end = before_second_edge(replace(jumps, rise=lasting), main, float(jumps.rise[at]))
    if end is not None and not _calm_after(energy, mu, end + foot, foot):
        end = None
    highest = True
    if earlier := int(jumps.energy.searchsorted(main - max(_APART, 6 * jumps.width))):
        # A large change of gain in fluorescence outranks the edge before it, but is abrupt.
        other, is_edge = int(np.argmax(steady[:earlier])), _gradual(energy, mu, main, foot)
        least = max((0.02 if is_edge else 1e-3) * jumps.rise[at], 2 * jumps.fall[:earlier].max())
        if steady[other] > least and _gradual(energy, mu, jumps.energy[other], foot):
            at, end, highest = other, main - foot if is_edge else None, not is_edge
    least = 0.01 * median(np.abs(mu - median(mu))) + 1e-9 * float(np.abs(mu).max()) + 1e-300
    return Landmarks(float(jumps.energy[at]), max(_height(jumps, at), least), end, highest)


def _height(jumps: Jumps, at: int) -> float:
    """The level 3–7 windows after a rise, less that 2–4 before it. Rises lie half one apart."""
    after, before = jumps.level[at + 6 : at + 15], jumps.level[max(at - 8, 0) : max(at - 3, 1)]
    rise = float(jumps.rise[at])
    return max(min(median(after) - median(before), 4 * rise), rise) if len(after) else rise


def _kept(jumps: Jumps) -> Floats:
    """What is left of each rise eight windows on, where even a wide hump is over."""
    at = np.arange(len(jumps.level))
    return jumps.level.take(at + 16, mode="clip") - jumps.level.take(at - 6, mode="clip")


def _climb(energy: Floats, mu: Floats, jumps: Jumps) -> Floats:
    """How far µ climbs around each of the jumps' energies, by at least three rises in a row."""
    rises = mu[1:] - mu[:-1]
    steady = np.maximum(np.minimum(np.minimum(rises[:-2], rises[1:-1]), rises[2:]), 0)
    climbed = np.concatenate(([0, 0], np.cumsum(steady)))
    reach = 2 * jumps.width
    before, after = np.interp([jumps.energy - reach, jumps.energy + reach], energy[:-1], climbed)
    return after - before


def _restlessness(energy: Floats, mu: Floats, jumps: Jumps) -> Floats | float:
    """About three times the noise just after each of the jumps' energies."""
    blocks = (len(mu) - 3) // _BLOCK
    if not blocks:
        return 0.0
    rough = np.abs(np.diff(mu, 3))[: blocks * _BLOCK].reshape(blocks, _BLOCK)
    rough.partition(_BLOCK // 2)
    following = energy[: blocks * _BLOCK : _BLOCK].searchsorted(jumps.energy + jumps.width)
    return rough[:, _BLOCK // 2].take(following, mode="clip")


def _gradual(energy: Floats, mu: Floats, centre: float, reach: float) -> bool:
    """Whether the rise near `centre` is shared among several intervals, and calm follows it."""
    steepest = _steepest(energy, mu, centre, reach)
    return bool(steepest[-1] < _ABRUPT * steepest.sum()) and _calm_after(energy, mu, centre, reach)


def _calm_after(energy: Floats, mu: Floats, centre: float, reach: float) -> bool:
    """Whether µ is far less rough after the rise near `centre` than that is high."""
    last = int(energy.searchsorted(centre + reach))
    after = np.abs(np.diff(mu[last - 3 : last + 20], 3))
    return not len(after) or bool(median(after) < 0.2 * _steepest(energy, mu, centre, reach).sum())


def _steepest(energy: Floats, mu: Floats, centre: float, reach: float) -> Floats:
    """The three largest rises from point to point near `centre`, above the usual one."""
    first, last = energy.searchsorted((centre - reach, centre + reach))
    rises = np.diff(mu[max(first - 1, 0) : last + 1])
    return np.sort(rises - median(rises))[-3:]
