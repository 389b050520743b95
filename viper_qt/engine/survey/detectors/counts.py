"""Stretches in which a detector may have measured nothing: I0 is dim, or a reading stands still.

µ may be perfectly smooth there, so the counts themselves must tell.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...numerics.outliers import median, ranked, runs
from ...spectrum import Spectrum
from ...units import Floats
from ..thresholds import DARK
from .candidate import measure
from .cells import edge_reach

_QUIET = 0.05  # of the usual change from point to point: what a saturated amplifier still shows
_INSIDE, _OUTSIDE = 3, 4  # points at a border of a dim stretch, between which the fall is taken
_BESIDE = 10  # points on each side of a still stretch, which show how the reading usually moves
_CHANCE_RUN = 3  # repeats: shorter runs tell how often a reading repeats itself by chance


@dataclass(eq=False)
class DarkRun:
    """The points `first` to `last` − 1, at which `i0` is dim. `edge` is a tabulated one, if any."""

    spectrum: Spectrum
    i0: Floats
    first: int
    last: int
    edge: float | None

    @measure("its length")
    def points(self) -> float:
        return self.last - self.first

    @measure("the fall of I0 at its border")
    def i0_fall(self) -> float:
        return self._fall(self.i0)

    @measure("the fall of I1 at its border")
    def i1_fall(self) -> float:
        return math.inf if self.spectrum.i1 is None else self._fall(np.abs(self.spectrum.i1))

    @measure("how much more µ bends within it or at its borders than elsewhere")
    def unrest(self) -> float:
        """Without I1, a step of µ at the borders is no evidence: a gain may have changed."""
        first, last, mu = self.first, self.last, self.spectrum.mu
        bends = np.abs(np.diff(mu, 2))
        outside = np.concatenate((bends[: max(first - 2, 0)], bends[last:]))
        if not len(outside):
            return 0.0
        most = median(bends[first : last - 2])
        if self.spectrum.i1 is not None:
            borders = (bends[max(at - 2, 0) : at].max() for at in (first, last) if 0 < at < len(mu))
            most = max(most, max(borders) - float(np.quantile(outside, 0.98)))
        return most / (median(outside) + 1e-300)

    @measure("its distance from the edge and its sharp peaks")
    def from_edge(self) -> float:
        if self.edge is None:
            return math.inf
        return abs(float(self.spectrum.energy[self.first]) - self.edge) / edge_reach(self.edge)

    def _fall(self, counts: Floats) -> float:
        first, last, pairs = self.first, self.last, []
        if first > 0:
            before = counts[max(first - _OUTSIDE, 0) : first]
            pairs.append((before, counts[first : min(first + _INSIDE, last)]))
        if last < len(counts):
            pairs.append(
                (counts[last : last + _OUTSIDE], counts[max(last - _INSIDE, first) : last])
            )
        falls = (float(out.max()) / (float(inside.min()) + 1e-300) for out, inside in pairs)
        return max(falls, default=1.0)


def dark_runs(spectrum: Spectrum, i0: Floats, edge: float | None) -> list[DarkRun]:
    if i0.min() > DARK * i0.max():
        return []
    bright = ranked(i0, -1 - len(i0) // 10)
    return [DarkRun(spectrum, i0, *run, edge) for run in runs(i0 < DARK * bright, joined=2)]


@dataclass(eq=False)
class StillRun:
    """The points `first` to `last` − 1, at which a reading hardly changes.

    changes: the sizes of its changes between all neighbouring points.
    repeats: the share of those that vanish by chance.
    """

    reading: float
    changes: Floats
    first: int
    last: int
    repeats: float

    def __post_init__(self) -> None:
        changes, end = self.changes, self.last - 1
        self._sides = changes[max(self.first - _BESIDE, 0) : self.first], changes[end:][:_BESIDE]

    @measure("its largest change, or the reading's last digit")
    def grain(self) -> float:
        changes = self.changes
        grain = float(changes[self.first : self.last - 1].max()) or _last_digit(
            changes[changes > 0]
        )
        return grain / (median(np.concatenate(self._sides)) + 1e-300)

    @measure("the probability of so many repeats")
    def chance(self) -> float:
        return min(max(self.grain, self.repeats), 1.0) ** (self.last - self.first - 1)

    @measure("the noise of the reading beside it")
    def noise(self) -> float:
        bends = (median(np.abs(np.diff(side))) for side in self._sides if len(side) > 1)
        return max(bends, default=0.0) / (abs(self.reading) + 1e-300)


DeadRun = DarkRun | StillRun


def still_runs(spectrum: Spectrum) -> list[StillRun]:
    channels = [counts for counts in (spectrum.i0, spectrum.i1) if counts is not None]
    return [run for counts in channels or [spectrum.mu] for run in _still(counts)]


def _still(counts: Floats) -> list[StillRun]:
    changes = np.abs(counts[1:] - counts[:-1])
    least_pair = np.maximum(changes[1:], changes[:-1]).min()
    if least_pair > _QUIET * median(changes):
        return []
    changes[changes < 1e-12 * np.abs(counts[1:])] = 0  # rounding
    moving = changes[changes > 0]
    if len(moving) < _BESIDE:
        return []
    # A saturated amplifier repeats its reading, but for a trace of noise at the top of its range.
    trace = _QUIET * median(moving)
    still = changes <= trace * (counts[1:] >= counts.max() - trace)
    if not (stretches := runs(still[1:] & still[:-1])):
        return []
    brief = sum(last - first for first, last in runs(still) if last - first < _CHANCE_RUN)
    return [
        StillRun(float(counts[first]), changes, first, last + 2, brief / len(moving))
        for first, last in stretches
    ]


def _last_digit(changes: Floats) -> float:
    """The finest difference that a reading shows, from its changes that are not zero."""
    gaps = np.diff(np.sort(changes), prepend=0.0)
    return float(gaps[gaps > 1e-9 * changes.max()].min())
