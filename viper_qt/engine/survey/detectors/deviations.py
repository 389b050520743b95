"""A place where µ deviates from a clean signal: its size and shape, and what I0 does there."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.outliers import median, runs
from ...units import Floats, Mask
from ..thresholds import AT_GLITCH, DEEP_DIP, SLIGHT, VISIBLE
from .candidate import measure
from .clean_signal import Misfit
from .i0 import Monitor
from .roughness import SPIKE_SHOWS
from .search import FLANK, Search

_WIDEST_GLITCH = 12  # cells; at a wider one, only the places where µ has a cusp are examined
_BESIDE = 2  # cells beyond the steep part of a glitch, to which its tails may reach
_TAIL = 0.15  # of a feature's height, down to which it reaches
_NOISE_MARGIN = 1.2  # the estimate of the noise is uncertain by so much


@dataclass(eq=False)
class Deviation:
    """A misfit of a search. It is `prompted` if only a glitch of I0 has led to the place."""

    search: Search
    misfit: Misfit
    monitor: Monitor | None
    prompted: bool = False

    @measure("only a glitch of I0 has led to the place", "µ shows it by itself")
    def known_place(self) -> bool:
        return self.prompted

    @measure("its significance")
    def significance(self) -> float:
        return self.misfit.sigmas

    @measure("its height")
    def height(self) -> float:
        return abs(self.misfit.size)

    @measure("its height in k²χ")
    def in_chi(self) -> float:
        slight = self.search.cells.slight
        return self.height * SLIGHT / float(slight[min(self.misfit.last, len(slight) - 1)])

    @measure("its width")
    def width(self) -> float:
        return len(self.misfit.excess)

    @measure("µ stays at a new level", "µ returns to its level")
    def lasts(self) -> bool:
        return bool(self.misfit.step)

    @measure("its distance from the edge")
    def from_edge(self) -> float:
        return abs(float(self.search.cells.above[self.misfit.first]))

    @measure("I0 has a glitch there", "no glitch of I0 is found there")
    def at_glitch(self) -> bool:
        if self.monitor is None or self.prompted:
            return self.prompted
        cells, misfit = self.search.cells, self.misfit
        ends = cells.edge + cells.above.take((misfit.first - 1, misfit.last), mode="clip")
        first, last = self.monitor.steep.searchsorted(ends)
        return bool(first < last)

    @measure("the change of I0 there")
    def i0_change(self) -> float:
        if self.monitor is None:
            return 0.0
        around = slice(max(self.misfit.first - _BESIDE, 0), self.misfit.last + _BESIDE)
        return float(np.ptp(self.search.cells.mean(self.monitor.log)[around]))

    @measure("the dip of I0 there")
    def i0_dip(self) -> float:
        return 0.0 if self._in_i0 is None or self.lasts else -float(self._in_i0.min())

    @measure("what the change of I0 alone leaves unexplained")
    def beyond_i0(self) -> float:
        if (change := self._in_i0) is None or not self.height:
            return math.inf
        cells, misfit = self.search.cells, self.misfit
        expected = change / cells.step
        if cells.spectrum.mode == "fluorescence":
            expected = cells.y[misfit.first - 1] * np.expm1(-change)
        seen = misfit.step or misfit.excess
        return float(np.abs(expected - seen).max()) / self.height

    @measure(
        "µ falls below the pre-edge, which no absorption does", "µ does not fall below the pre-edge"
    )
    def falls_through(self) -> bool:
        cells, misfit = self.search.cells, self.misfit
        if self.lasts or cells.above[misfit.last - 1] >= 0 or misfit.first <= FLANK:
            return False
        start = max(misfit.first - 2 * FLANK, 0)
        x, y = cells.above[start : misfit.last], cells.y[start : misfit.last]
        levelled = y - min(median(np.diff(y) / np.diff(x)), 0.0) * x
        before, inside = levelled[: misfit.first - start], levelled[misfit.first - start :]
        return bool(inside.min() < before.min() - _TAIL * self.height)

    @cached_property
    def _in_i0(self) -> Floats | None:
        """The change of ln I0 across a step, or in each cell against the line between the sides."""
        cells, first, last = self.search.cells, self.misfit.first, self.misfit.last
        if self.monitor is None or first == 0 or last == len(cells.x):
            return None
        log_i0, x = (one[first - 1 : last + 1] for one in (cells.mean(self.monitor.log), cells.x))
        across = log_i0[-1] - log_i0[0]
        if self.lasts:
            return np.array([across])
        return (log_i0 - log_i0[0] - across * (x - x[0]) / (x[-1] - x[0]))[1:-1]


def at_glitches(search: Search, monitor: Monitor, noise: Floats) -> list[Deviation]:
    """µ at each glitch of I0 where the search found nothing, but µ has a cusp or I0 dips deeply.

    noise: that of each cell. Most glitches leave no trace in µ, and those are not examined.
    """
    cells, roughness, noise = search.cells, search.roughness, _NOISE_MARGIN * noise
    visible = SPIKE_SHOWS * VISIBLE / SLIGHT * cells.slight
    unusual = AT_GLITCH * np.minimum(roughness.usual[0], noise)
    log_i0 = cells.mean(monitor.log)
    hints = roughness.measured[0] > np.maximum(unusual, visible)
    hints[1:] |= log_i0[:-1] - log_i0[1:] > DEEP_DIP / 2
    if not hints.any():
        return []
    # The cells on both sides of each steep interval.
    above = monitor.steep - cells.edge
    after = cells.above.searchsorted(above[(above > cells.above[0]) & (above < cells.above[-1])])
    steep = np.zeros(len(hints), dtype=bool)
    steep[after] = steep[after - 1] = True
    deviations = []
    for run in runs(steep, joined=1) if (hints & steep).any() else ():
        for low, high in _places(hints, *run):
            taken = any(one.near(low, high, 1) for one in search.found)
            if not taken and len(hints) - (high - low) >= FLANK:
                # A false step would do harm, so there the fine structure keeps its allowance.
                stays = _stays(log_i0, low, high)
                stretch = search.stretch(low, high, noise=None if stays else noise)
                misfit = stretch.best(low, high, may_step=stays)
                dark = _dark_cells(log_i0, low, high)
                if dark and not (misfit.first <= dark[0] and dark[1] <= misfit.last):
                    misfit = stretch.freed(*dark, stepping=False)
                deviations.append(Deviation(search, misfit, monitor, prompted=True))
    return deviations


def _places(hints: Mask, low: int, high: int) -> list[tuple[int, int]]:
    """The cells of a glitch that are worth examining."""
    spans = [(low + first, low + last) for first, last in runs(hints[low:high], joined=2)]
    if spans and high - low <= _WIDEST_GLITCH:
        spans = [(low, high)]
    return [(max(first - 1, 0), min(last + 1, len(hints))) for first, last in spans]


def _dark_cells(log_i0: Floats, low: int, high: int) -> tuple[int, int] | None:
    """The first and the end of the cells at which I0 lies deep below both sides."""
    part = log_i0[low:high]
    dark = runs(part < min(part[0], part[-1]) - DEEP_DIP, joined=len(part))
    return (low + dark[0][0], low + dark[0][1]) if dark else None


def _stays(log_i0: Floats, low: int, high: int) -> bool:
    """Whether I0 ends at another level than it began."""
    part = log_i0[max(low - _BESIDE, 0) : high + _BESIDE]
    return bool(abs(part[-1] - part[0]) > (1 - 2 * _TAIL) * (part.max() - part.min()))


@dataclass(eq=False)
class Remainder:
    """What a repair leaves in cells `first` to `last` − 1 of the repaired values `y`."""

    search: Search
    y: Floats
    first: int
    last: int
    stepping: bool

    @measure("the significance of what is left")
    def significance(self) -> float:
        return abs(self._left.size) / max(self._left.uncertainty, 1e-300)

    @measure("its height in k²χ")
    def in_chi(self) -> float:
        return abs(self._left.size) * self._weight

    @measure("the uncertainty of the repair in k²χ")
    def uncertainty(self) -> float:
        return self._uncertainty * self._weight / 2

    @measure("the uncertainty of the repair")
    def over_noise(self) -> float:
        return self._uncertainty / float(self.search.roughness.usual[0, self.first])

    @cached_property
    def _left(self) -> Misfit:
        stretch = self.search.stretch(self.first, self.last, y=self.y)
        return stretch.freed(self.first, self.last, self.stepping)

    @cached_property
    def _uncertainty(self) -> float:
        usual = self.search.roughness.usual[0]
        stretch = self.search.stretch(self.first, self.last, y=self.y, noise=usual)
        return stretch.freed(self.first, self.last, self.stepping).uncertainty

    @property
    def _weight(self) -> float:
        return SLIGHT / float(self.search.cells.slight[self.first])
