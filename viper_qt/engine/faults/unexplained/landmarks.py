"""Where the edges of a scan are, whatever accidents it has."""

from dataclasses import dataclass, replace

import numpy as np

from ...edge.search import Jumps, before_second_edge, find_jumps, median, median_of_three
from ...numerics.mesh import Bins
from ...units import Floats

_NARROWEST = 1.4e-4  # of the energy: the core hole and the monochromator allow no sharper peak
_ABRUPT = 0.8  # of a rise: if one interval holds more, the rise is no edge
_BLOCK = 12  # points
_APART = 100.0  # eV: a nearer rise is structure of the same edge


@dataclass(frozen=True)
class Landmarks:
    """The energy and the height of the first edge, and where the foot of the next one begins."""

    edge: float
    step: float
    end: float | None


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
    rise = np.minimum(jumps.rise - _restlessness(energy, mu, jumps), 4 * _climb(energy, mu, jumps))
    steady = replace(jumps, rise=rise)
    at = int(np.argmax(steady.rise if steady.rise.max() > 0.02 * jumps.rise.max() else jumps.rise))
    foot = max(25.0, 3 * jumps.width)
    end = before_second_edge(steady, float(jumps.energy[at]), float(jumps.rise[at]))
    if end is not None:
        # After a large change of gain in fluorescence, the fine structure itself is that high.
        first, last = energy.searchsorted((jumps.energy[at] + _APART / 2, end))
        amplified = np.diff(median_of_three(mu[first : last + 2])).max(initial=0.0) > jumps.rise[at]
        if amplified or not _gradual(energy, mu, end + foot, foot):
            end = None
    if earlier := int(jumps.energy.searchsorted(jumps.energy[at] - max(_APART, 6 * jumps.width))):
        other = int(np.argmax(steady.rise[:earlier]))
        # A large change of gain in fluorescence looks like an edge, but for being abrupt.
        edge = _gradual(energy, mu, jumps.energy[at], foot)
        least = max((0.02 if edge else 1e-3) * jumps.rise[at], 2 * jumps.fall[:earlier].max())
        if steady.rise[other] > least and _gradual(energy, mu, jumps.energy[other], foot):
            at, end = other, float(jumps.energy[at]) - foot if edge else None
    # Rises lie half a window apart: this compares 3–7 windows after with 2–4 windows before.
    after, before = jumps.level[at + 6 : at + 15], jumps.level[max(at - 8, 0) : max(at - 3, 1)]
    step = median(after) - median(before) if len(after) else 0.0
    lasting = float(jumps.rise[at])
    least = 0.01 * median(np.abs(mu - median(mu))) + 1e-9 * float(np.abs(mu).max()) + 1e-300
    return Landmarks(float(jumps.energy[at]), max(min(step, 4 * lasting), lasting, least), end)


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
    first, last = energy.searchsorted((centre - reach, centre + reach))
    rises = np.diff(mu[max(first - 1, 0) : last + 1])
    upward = np.sort(rises - median(rises))
    rise, after = upward[-3:].sum(), np.abs(np.diff(mu[last - 3 : last + 20], 3))
    return bool(upward[-1] < _ABRUPT * rise and (not len(after) or median(after) < 0.2 * rise))
