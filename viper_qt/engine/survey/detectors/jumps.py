"""Where µ rises or falls for good: the one search on which every edge rests."""

from dataclasses import dataclass

import numpy as np

from ...numerics.outliers import median, median_of_three, running_median
from ...units import Floats

_WIDTH = 1e-3  # of the energy: the width of a window, since edges widen with energy
_LEAST_WIDTH = 3.0  # eV
_WINDOWS = (12, 1000)  # the fewest and the most in a scan
_SLOPE = 40  # half windows on each side, whose median slope is that of the background
_DENSE = 200  # points across an edge, above which they are averaged so that noise does not decide


@dataclass(frozen=True, eq=False)
class Jumps:
    """The lasting rise and fall of µ across each of `energy`, which lie half a `width` apart.

    moves: the larger of the two. tallest: the largest rise.
    level: the mean µ in the window about each energy, less the slope of the background.
    """

    energy: Floats
    rise: Floats
    fall: Floats
    moves: Floats
    tallest: float
    level: Floats
    width: float

    def strongest(self, low: float, high: float) -> int | None:
        """The place of the largest rise between two energies."""
        first, last = self.energy.searchsorted((low, high)).tolist()
        return first + int(self.rise[first:last].argmax()) if first < last else None

    def height(self, at: int) -> float:
        """The level 3–7 windows after a rise less that 2–4 before it, which is its whole step."""
        after, before = self.level[at + 6 : at + 15], self.level[max(at - 8, 0) : max(at - 3, 1)]
        rise = float(self.rise[at])
        return max(min(median(after) - median(before), 4 * rise), rise) if len(after) else rise


def find_jumps(energy: Floats, mu: Floats, curved: bool = True) -> Jumps:
    """Compare the three windows after each energy with the three before it.

    An edge lifts all three; a glitch, a pre-edge peak or an oscillation does not. The slope of
    the background is taken out first: place by place if it may be `curved`.
    """
    start, span = float(energy[0]), float(energy[-1] - energy[0])
    width = max(min(max(_WIDTH * start, _LEAST_WIDTH), span / _WINDOWS[0]), span / _WINDOWS[1])
    bounds = start + width / 2 * np.arange(int(2 * span / width) + 1)
    calm = median_of_three(mu - mu[0])
    area = np.zeros(len(energy))
    ((calm[1:] + calm[:-1]) * (energy[1:] - energy[:-1])).cumsum(out=area[1:])
    area = np.interp(bounds, energy, area)
    means = (area[2:] - area[:-2]) / (2 * width)  # window i covers bounds[i]..bounds[i + 2]
    slopes = means[1:] - means[:-1]
    slopes[:] = running_median(slopes, _SLOPE) if curved else median(slopes)
    means[1:] -= slopes.cumsum()

    padded = means.take(np.arange(-4, len(means) + 4), mode="clip")
    low = np.minimum(np.minimum(padded[:-4], padded[2:-2]), padded[4:])
    high = np.maximum(np.maximum(padded[:-4], padded[2:-2]), padded[4:])
    rise, fall = low[7:-1] - high[1:-7], low[1:-7] - high[7:-1]
    moves = np.maximum(np.maximum(rise, fall), 0.0)
    return Jumps(bounds[3:-3], rise, fall, moves, float(rise.max()), means[2:-2], width)


def crossing(energy: Floats, mu: Floats, near: float, width: float) -> float:
    """Where µ is halfway between its values before and after the rise `near` an energy.

    It is the last crossing before the top. So neither a pre-edge peak counts, nor the noise where
    µ has fallen back to that level after a white line.
    """
    first, last = energy.searchsorted((near - 5 * width, near + 3 * width)).tolist()
    around = slice(max(first - 1, 0), last + 1)
    x, y = thinned(energy[around], mu[around])
    y = median_of_three(y)
    level, after = (y[0] + y[-1]) / 2, min(int(x.searchsorted(near)), len(x) - 1)
    high = y[: after + int(y[after:].argmax()) + 1] >= level
    crossings = (high[1:] > high[:-1]).nonzero()[0]
    if not len(crossings):
        return near
    at = crossings[-1]
    return float(x[at] + (level - y[at]) / (y[at + 1] - y[at]) * (x[at + 1] - x[at]))


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """At most a few hundred points, by averaging."""
    size = len(x) // _DENSE
    if size < 2:
        return x, y
    whole = len(x) // size * size
    return x[:whole].reshape(-1, size).mean(1), y[:whole].reshape(-1, size).mean(1)
