"""The paper's search of I0: glitches and steps lie where |d ln I0/dE| exceeds a critical level.

This is the only search of I0. The survey asks it where I0 is steep, and the list of glitches also
asks how far each one reaches.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.mesh import Bins
from ...numerics.outliers import local_scatter, median, running_median, runs, windows
from ...settings import SPECS
from ...spectrum import Spectrum
from ...units import Floats, Mask

_DARKEST = 1e-4  # of the usual I0: stands for a count of zero or less
_CELL = 6e-5  # of the energy: a denser scan is averaged over this, less than a glitch's width
_REACH = 20.0  # eV on each side that give the trend, and hold a glitch with its tails
_SIDES = (15, 60)  # the fewest and the most points for that
_NOISE = 20  # half the points in a window that measures the noise
_SIGMAS = 5.0  # of that noise, at which the automatic level lies
_LEAST = 2e-3  # the smallest change of ln I0 between two points that is listed automatically
_TAIL = 0.3  # of a glitch's depth, down to which it reaches,
_TAIL_SIGMAS = 2.5  # but not into the noise


class Excursion(NamedTuple):
    """A glitch of I0, or a step if it `stays`. `size` is the relative change of I0."""

    start: float
    stop: float
    energy: float
    size: float
    stays: bool


@dataclass(frozen=True, eq=False)
class Slopes:
    """The slope of I0 between neighbouring `points`, and the threshold that it is held against.

    excess: the change of ln I0 over each interval, without the smooth trend of I0.
    side: the points on each side that gave that trend.
    level: the critical level, in eV⁻¹. `automatic` is the lowest that the noise allows.
    least: the least slope that exceeds the noise over each interval.
    """

    points: Floats
    excess: Floats
    side: int
    least: Floats
    automatic: float
    level: float

    @property
    def energy(self) -> Floats:
        """Midway between the points."""
        return (self.points[1:] + self.points[:-1]) / 2

    @property
    def slope(self) -> Floats:
        """|d ln I0/dE| in eV⁻¹, without the trend."""
        return np.abs(self.excess) / (self.points[1:] - self.points[:-1])

    @property
    def threshold(self) -> Floats:
        """The level, raised where the noise of I0 over the step width exceeds it."""
        return np.maximum(self.level, self.least * min(self.level / self.automatic, 1.0))

    @property
    def steep(self) -> Mask:
        return self.slope > self.threshold

    @cached_property
    def found(self) -> tuple[Excursion, ...]:
        """The steep intervals as glitches and steps, in order of energy."""
        return tuple(_described(self.points, self.excess, self.steep, self.side))


class Monitor:
    """The I0 of a scan, which is searched when that is first asked for.

    values: I0 over its usual value, and above zero.
    level: a critical level in eV⁻¹. Only one below the automatic level gives more `steep` places.
    """

    def __init__(self, energy: Floats, values: Floats, level: float | None) -> None:
        self._energy, self.values, self._level = energy, values, level

    @cached_property
    def log(self) -> Floats:
        return np.log(self.values)

    @cached_property
    def slopes(self) -> Slopes:
        """At the critical level that was given, or else the automatic one."""
        slopes = _slopes_of(self._energy, self.log)
        return slopes if self._level is None else replace(slopes, level=self._level)

    @cached_property
    def steep(self) -> Floats:
        """The middle energy of each steep interval."""
        slopes = self.slopes
        if slopes.level > slopes.automatic:  # a shorter list must hide no fault from the survey
            slopes = replace(slopes, level=slopes.automatic)
        return slopes.energy[slopes.steep]


def monitor_of(spectrum: Spectrum, level: float | None = None) -> Monitor | None:
    """None if the spectrum has no I0, or zeros for it."""
    if spectrum.i0 is None or not (usual := median(spectrum.i0)):
        return None
    return Monitor(spectrum.energy, np.maximum(spectrum.i0 / usual, _DARKEST), level)


def _slopes_of(energy: Floats, log_i0: Floats) -> Slopes:
    """At the automatic level. A dense scan is averaged first."""
    widths = energy[1:] - energy[:-1]
    span = float(energy[-1] - energy[0])
    cell = min(_CELL * max(-float(energy[0]), float(energy[-1])), span / 100)
    if median(widths) < cell / 2:
        energy, log_i0 = Bins(energy / cell, np.ones(len(energy))).mean(np.array((energy, log_i0)))
        widths = energy[1:] - energy[:-1]
    rises = log_i0[1:] - log_i0[:-1]
    side = int(min(max(_REACH * len(widths) / span, _SIDES[0]), _SIDES[1]))
    # The trend is taken in points and not in eV, since counting times change from point to point.
    stretch = widths / running_median(widths, side)
    excess = rises - stretch * running_median(rises, side)
    least_change = np.maximum(_SIGMAS * local_scatter(np.abs(excess), _NOISE), _LEAST)
    # Across a gap in the scan the trend itself is uncertain.
    least = least_change * np.maximum(stretch / 2, 1) / widths
    automatic = float(f"{max(least.min(), SPECS['glitch_level'].limits[0]):.3g}")
    return Slopes(energy, excess, side, least, automatic, automatic)


def _described(energy: Floats, excess: Floats, steep: Mask, side: int) -> list[Excursion]:
    """Sort the steep intervals into steps and glitches, and give each its extent."""
    if not steep.any():
        return []
    # A running median follows a step and passes over a glitch.
    lasting = np.diff(running_median(_summed(excess), side))
    stepping = steep & (lasting * excess > 0.5 * excess**2)
    while True:
        away, hit = _excursions(excess, steep, stepping, side)
        # The flank of a wide glitch can drag the median along, and pass for a step.
        beside = _running_max(np.abs(away) * hit, 6) * _running_max(hit * 1.0, 1)
        flank = stepping & (np.abs(excess) < 2 * np.maximum(beside[:-1], beside[1:]))
        if not flank.any():
            break
        stepping &= ~flank

    bounds = np.concatenate((energy[:1], (energy[1:] + energy[:-1]) / 2, energy[-1:]))
    bounds[[0, -1]] += bounds[[0, -1]] - bounds[[1, -2]]
    found = []
    for first, last in runs(hit):
        part = away[first:last]
        size = part[np.argmax(np.abs(part))]
        centre = np.average(energy[first:last], weights=part**4 + 1e-300)
        span = float(bounds[first]), float(bounds[last]), float(centre)
        found.append(Excursion(*span, float(np.expm1(size)), stays=False))
    for first, last in runs(stepping):
        size = excess[first:last].sum()
        low, high = float(energy[first]), float(energy[last])
        inset = 0.1 * float(np.diff(energy[first : last + 1]).min())
        span = low + inset, high - inset, (low + high) / 2
        found.append(Excursion(*span, float(np.expm1(size)), stays=True))
    return sorted(found, key=lambda one: one.energy)


def _excursions(excess: Floats, steep: Mask, stepping: Mask, side: int) -> tuple[Floats, Mask]:
    """How far ln I0 lies from its smooth course without steps, and the points of the glitches."""
    levelled = _summed(np.where(stepping, 0.0, excess))
    away = levelled - running_median(levelled, side)
    depth = np.abs(away)
    at = np.flatnonzero(steep & ~stepping)
    seeds = np.zeros(len(away), dtype=bool)
    seeds[at + (depth[at + 1] > depth[at])] = True
    # From its steep intervals, a glitch extends over the points that lie nearly as far out.
    noise = _TAIL_SIGMAS * local_scatter(depth, _NOISE)
    off = seeds | (depth > np.maximum(noise, _TAIL * _running_max(depth * seeds, 3)))
    hit = np.zeros(len(away), dtype=bool)
    for first, last in runs(off):
        hit[first:last] = seeds[first:last].any()
    # One clean point parts two glitches only if both lie clearly on one side of the course.
    parted = (away[:-2] * away[2:] > 0) & (np.minimum(depth[:-2], depth[2:]) > _LEAST)
    hit[1:-1] |= hit[:-2] & hit[2:] & ~parted
    return away, hit


def _summed(rises: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(rises)))


def _running_max(values: Floats, side: int) -> Floats:
    return windows(np.pad(values, side), 2 * side + 1).max(1)
