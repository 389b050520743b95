"""The height and the shape of a rise of µ, from which the rules tell whether it is an edge."""

import math
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...elements.table import TabulatedEdge, may_be, possible_edges
from ...numerics.outliers import median, ranked
from ...units import Floats, to_energy, to_k
from ..thresholds import APART
from .candidate import measure
from .jumps import Jumps

# Lengths are in half windows, the spacing of `Jumps`.
WIDEST = 14  # over which an edge's own rise shows before its top,
_FLAT = 0.1  # down to this share of it
_AFTER_WHITE_LINE = (8, 20)  # past a rise, between which its lasting level is taken
_AFTER = (6, 46)  # past a rise, between which the calm of µ is taken
_PERIOD = 2.0  # Å⁻¹, within which even a short bond's fine structure falls as far as it rises
_USUAL = 0.8  # the share of the rises and falls away from an edge that count as usual


class Intervals(NamedTuple):
    """How a change of µ is shared among the intervals between points.

    second: the second largest change over the largest. largest: that over the whole change.
    """

    second: float
    largest: float


def intervals_near(energy: Floats, mu: Floats, near: float, reach: float) -> Intervals:
    """Within `reach` of an energy, and without the fall of the background."""
    first, last = energy.searchsorted((near - reach, near + reach)).tolist()
    around = slice(max(first - 2, 0), last + 2)
    x, y = energy[around], mu[around]
    changes, widths = y[1:] - y[:-1], x[1:] - x[:-1]
    changes -= min(median(changes / widths), 0.0) * widths
    *_, second, largest = 0.0, *sorted(np.abs(changes).tolist())[-2:]
    whole = abs(float(changes.sum()))
    return Intervals(second / (largest or math.inf), largest / (whole or 1e-300))


@dataclass(eq=False)
class Jump:
    """The rise at place `at` of the `jumps` of a curve.

    stated_edge, present: the edge that is named, and the elements that are known to be there.
    earlier: the energy and the height of the edge before it, if there is one.
    noise: that of one point, for a curve that may have no edge at all. None for a µ.
    """

    energy: Floats
    mu: Floats
    jumps: Jumps
    at: int
    at_stated_energy: bool = False
    stated_edge: TabulatedEdge | None = None
    present: Container[str] = ()
    earlier: tuple[float, float] | None = None
    noise: float | None = None

    def __post_init__(self) -> None:
        self.near = float(self.jumps.energy[self.at])
        self.rise = float(self.jumps.rise[self.at])

    @measure("the curve is known to be an absorption", "the curve may be anything")
    def presumed(self) -> bool:
        return self.noise is None

    @measure("the header or the user names an edge there", "no edge is named there")
    def stated(self) -> bool:
        return self.at_stated_energy

    @measure("an edge is tabulated there", "no edge is tabulated there")
    def tabulated(self) -> bool:
        is_stated = self.stated_edge is not None and may_be(self.stated_edge, self.near)
        return is_stated or bool(possible_edges(self.near, self.near, self.present))

    @measure("it is the tallest rise", "another rise is taller")
    def tallest(self) -> bool:
        return self.rise >= self.jumps.tallest

    @measure(
        "it is the tallest rise, or an edge is tabulated there",
        "it is neither the tallest rise, nor at a tabulated edge",
    )
    def expected(self) -> bool:
        return self.tallest or not self.presumed or self.tabulated

    @measure("its height")
    def share(self) -> float:
        return self.rise / self.jumps.tallest

    @measure("its height over the rises and falls before it")
    def clearness(self) -> float:
        jumps, since = self.jumps, self.near - APART
        if self.earlier is not None:
            edge = self.earlier[0]
            since = edge + to_energy(float(to_k(self.near - edge)) - _PERIOD)
        first = min(int(jumps.energy.searchsorted(since)), max(self._foot - WIDEST // 2, 0))
        return self.rise / float(jumps.moves[first : self._foot].max(initial=1e-300))

    @measure("its height over the noise and the usual rise or fall")
    def prominence(self) -> float:
        moves, reach = self.jumps.moves, WIDEST // 2
        away = np.concatenate((moves[: max(self.at - reach, 0)], moves[self.at + reach :], [0.0]))
        usual = ranked(away, int(_USUAL * (len(away) - 1)))
        return self.rise / ((self.noise or 0.0) + usual + 1e-300)

    @measure("the deepest fall over the tallest rise")
    def fall(self) -> float:
        return float(self.jumps.fall.max()) / max(self.jumps.tallest, 1e-300)

    @measure("the second largest change between points at that fall")
    def fall_second_interval(self) -> float:
        lowest = float(self.jumps.energy[self.jumps.fall.argmax()])
        return intervals_near(self.energy, self.mu, lowest, 2 * self.jumps.width).second

    @measure("what is left of it after a white line")
    def lasting(self) -> float:
        level, (first, last) = self.jumps.level, _AFTER_WHITE_LINE
        later = level[min(self.at + first, len(level) - 1) : self.at + last]
        return (median(later) - float(level[self._foot])) / self.rise

    @measure("what is left of it beyond its mirror image")
    def left_beyond_peak(self) -> float:
        """A peak falls back as fast as it rose, however wide it is. An edge stays up."""
        energy, mu = self.energy, self.mu
        start = int(energy.searchsorted(self.near))
        falls = np.flatnonzero(self.jumps.fall[self.at :] > self.rise / 2)
        if not len(falls):
            return 1.0
        end = int(energy.searchsorted(self.jumps.energy[self.at + falls[0]]))
        top = start + int(mu[start : end + 1].argmax())
        # The two sides are taken well outside the peak, whose half-width is about `flank`.
        flank = max(float(energy[top]) - self.near, 2 * self.jumps.width)
        bounds = energy.searchsorted(energy[top] + flank * np.array([-6, -4, 4, 6]))
        before, after = mu[bounds[0] : bounds[1] + 1], mu[bounds[2] - 1 : bounds[3]]
        if bounds[2] == len(mu):  # the scan ends too soon to tell
            return 1.0
        # The background of a µ may fall by more than the edge has risen.
        slope = min(median(np.diff(mu[: bounds[1] + 2]) / np.diff(energy[: bounds[1] + 2])), 0.0)
        left = median(after) - median(before) - slope * 10 * flank
        return left / max(float(mu[top]) - median(before), self.rise)

    @measure("the usual bend of µ after it")
    def unrest(self) -> float:
        after = self.jumps.level[self.at + _AFTER[0] : self.at + _AFTER[1]]
        bends = np.abs(after[4:] - 2 * after[2:-2] + after[:-4])
        return median(bends) / self.rise if len(bends) else 0.0

    @measure("its second largest change between points")
    def second_interval(self) -> float:
        return self._intervals.second

    @measure("the share of its largest change between points")
    def largest_interval(self) -> float:
        return self._intervals.largest

    @measure("its height in the k²χ of the edge before")
    def in_earlier_chi(self) -> float:
        if self.earlier is None:
            return math.inf
        energy, height = self.earlier
        return self.rise / height * float(to_k(self.near - energy)) ** 2

    @cached_property
    def _intervals(self) -> Intervals:
        return intervals_near(self.energy, self.mu, self.near, 2 * self.jumps.width)

    @cached_property
    def _foot(self) -> int:
        """Where it begins to show."""
        first = max(self.at - WIDEST, 0)
        flat = (self.jumps.rise[first : self.at] < _FLAT * self.rise).nonzero()[0]
        return max(first + int(flat[-1]) - 1, 0) if len(flat) else first
