"""A table's columns on a short, ascending mesh, and the measures that compare them."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....engine.numerics.noise import rough_differences, rough_noise
from ....engine.numerics.outliers import median, running_median
from ....engine.survey.edges import evident_edge
from ....engine.survey.scan import FEWEST_POINTS
from ....engine.units import Floats, Mask

LARGEST_MU = 50.0  # a column that is usually larger holds intensities
AMPERES = 1e-6  # one that is usually smaller holds a current
ALIKE = 0.5  # the least correlation between the noise of two chambers in one beam
LEAST_STEP = 0.005  # of an intensity: a smaller step may be one of the ring or of a temperature
CHANCE = 0.25  # the correlation that the noise of two columns may have by chance
_MOST_POINTS = 800  # more are averaged, since an edge needs no more
_REACH, _LEAST_REACH = 4e-3, 12.0  # of the energy, and in eV: a chemical shift and a bad scale
_ONE_SIGN = 0.98  # of a column's sum: the rest is the noise of a dark detector
_LIT = 0.8  # the share of points at which a working detector reads more than nothing
_DARK = 0.15  # of the level so far: a monitor that reads less has lost the beam
_ONE_WAY = 0.02  # the share of its moves in which a clock or an encoder may turn back
_QUIETEST = 3e-6  # of a column's level: no detector has so little noise
_NOISIEST = 0.1  # of its level: a monitor with more noise reads only its amplifier's
_CLIP = 2.0  # σ; noise is clipped there, so that no one glitch makes a correlation
_WINDOWS = np.linspace(-1.2, 1.2, 12 * 8)  # in reaches: twelve windows across an edge


class Step(NamedTuple):
    """The edge of a curve: its energy, its height, and the noise of one point. All 0 if none."""

    energy: float = 0.0
    size: float = 0.0
    noise: float = 0.0

    @property
    def is_edge(self) -> bool:
        return self.size > 0

    @property
    def quality(self) -> float:
        return self.size and self.size / self.noise


def reach(edge: float) -> float:
    """How far apart (eV) two measures of one edge may lie."""
    return max(_REACH * edge, _LEAST_REACH)


class Readings:
    """A table's columns. Each measure has a value for every column."""

    def __init__(self, values: Floats) -> None:
        self.values = values

    @cached_property
    def _numbers(self) -> Floats:
        return np.where(np.isfinite(self.values), self.values, 0.0)

    @cached_property
    def is_negative(self) -> Mask:
        """Whether it is a negative current."""
        return self._numbers.sum(1) < -_ONE_SIGN * np.abs(self._numbers).sum(1)

    def intensity(self, index: int) -> Floats:
        """The column, made positive if it is a negative current."""
        return -self.values[index] if self.is_negative[index] else self.values[index]


class Probe(Readings):
    """The columns on an ascending energy axis, averaged down to a few hundred points.

    Only the `kept` rows count. `e0` is the edge that the header names, in eV.
    """

    def __init__(self, energy: Floats, values: Floats, e0: float | None, kept: Mask | None) -> None:
        self.span, self._e0 = (float(energy.min()), float(energy.max())), e0
        if kept is not None:
            energy, values = energy[kept], values[:, kept]
        first = values[:, :_MOST_POINTS]
        self.is_counts: Mask = (first > np.floor(first)).sum(1) == 0
        if len(energy) >= _MOST_POINTS or not (energy[1:] > energy[:-1]).all():
            order = energy.argsort(kind="stable")
            distinct = np.flatnonzero(np.diff(energy[order], prepend=-np.inf))
            starts = distinct[:: len(distinct) // _MOST_POINTS + 1]
            sizes = np.diff(starts, append=len(energy))
            energy = np.add.reduceat(energy[order], starts) / sizes
            values = np.array([np.add.reduceat(one[order], starts) for one in values]) / sizes
        super().__init__(np.ascontiguousarray(values))
        self.energy = energy
        self.steps: dict[Hashable, Step] = {}  # of the signals that were looked at
        self._positive = self._numbers * np.where(self.is_negative, -1, 1)[:, None]
        self.is_lit: Mask = (self._positive > 0).sum(1) > _LIT * len(energy)
        self.varies: Mask = np.fmin.reduce(self.values, 1) < np.fmax.reduce(self.values, 1)
        self.level: Floats = np.sort(np.abs(self._numbers))[:, len(energy) // 2]
        self.may_be_mu: Mask = (self.level < LARGEST_MU) & ~self.is_counts

    @cached_property
    def logs(self) -> Floats:
        """Of the intensities. Where one is lost in the dark noise, of the level of that noise."""
        logs = np.log(self._positive)
        for index in np.flatnonzero(self._positive.min(1) < 0):
            row = self._positive[index]
            logs[index] = np.log(np.maximum(row, median(-row[row < 0])))
        return logs

    @cached_property
    def is_intensity(self) -> Mask:
        """Whether it stays on one side of zero, but for the noise of a dark detector."""
        ordered, few = np.sort(self._positive), len(self.energy) // 30
        return ordered[:, few] > (_ONE_SIGN - 1) * ordered[:, -1 - few]

    @cached_property
    def is_stepwise(self) -> Mask:
        """Whether it mostly stands still, as a counting time or a gain does."""
        return 3 * (self.values[:, 1:] != self.values[:, :-1]).sum(1) < len(self.energy)

    @cached_property
    def is_noiseless(self) -> Mask:
        """Whether it is quieter than any detector, like a scaler's clock or a motor's position."""
        return self.noise(self.values) < _QUIETEST * self.level

    @cached_property
    def is_setting(self) -> Mask:
        """Whether it has no noise of its own, or only moves one way, like a counting time."""
        moves = np.diff(self.values)
        one_way = np.minimum((moves > 0).sum(1), (moves < 0).sum(1)) < _ONE_WAY * len(self.energy)
        return one_way | self.is_stepwise | self.is_noiseless

    def is_idle(self, index: int, detectors: Sequence[int]) -> bool:
        """Whether an input holds only noise, which none of the `detectors` shares."""
        column, most = self.values[index], _NOISIEST * self.level[index]
        # Most monitors never move so far from point to point, which is quicker to see.
        if not (np.abs(column[1:] - column[:-1]) > most).any() or not self.noise(column) > most:
            return False
        return not (self.flicker(index)[list(detectors)] > ALIKE).any()

    @cached_property
    def _grain(self) -> Floats:
        return grain_of(self.energy, np.where(self.is_lit[:, None], self.logs, self.values))

    def flicker(self, index: int) -> Floats:
        """The correlation of each column's noise with this one's. Detectors share the beam's."""
        return self._grain @ self._grain[index]

    def noise(self, curves: Floats) -> Floats:
        return rough_noise(rough_differences(self.energy, curves))

    def step(self, curve: Floats) -> Step:
        good = np.abs(curve) < 1e100
        energy, curve = self.energy[good], curve[good]
        if len(energy) < max(FEWEST_POINTS, len(good) / 2) or np.ptp(energy) < 1e-9 * energy[-1]:
            return Step()
        noise = float(rough_noise(rough_differences(energy, curve))) + 1e-9 * np.abs(curve).max()
        edge = evident_edge(energy, running_median(curve, 2), noise, self._e0)
        return Step(edge.energy, edge.height, noise) if edge else Step()

    def around(self, curve: Floats, edge: float) -> Floats:
        """The means of a curve over twelve windows across `edge`."""
        if not (good := np.isfinite(curve)).any():
            return np.zeros(12)
        grid = edge + reach(edge) * _WINDOWS
        return np.interp(grid, self.energy[good], curve[good]).reshape(12, 8).sum(1) / 8

    def jump(self, curve: Floats, edge: float) -> float:
        """The rise of a curve at `edge`, beyond the slope that it has on either side."""
        means = self.around(curve, edge).tolist()
        slope = min(means[3] - means[0], means[11] - means[8], key=abs) / 3
        return float(sum(means[8:]) - sum(means[:4])) / 4 - 8 * slope


def unit(rows: Floats) -> Floats:
    """Each row scaled to length 1, unless it is zero."""
    rows = rows / (np.abs(rows).max(-1, keepdims=True, initial=0) + 1e-300)
    return rows / (np.sqrt((rows * rows).sum(-1, keepdims=True)) + 1e-300)


def grain_of(energy: Floats, curves: Floats) -> Floats:
    """The noise of each curve from point to point, scaled to length 1."""
    found = rough_differences(energy, curves)
    limit = _CLIP * rough_noise(found)[:, None]
    return unit(np.minimum(np.maximum(found, -limit), limit))


def moves_of(curves: Floats) -> Floats:
    """The changes from point to point, less their mean. Equal shapes have proportional ones."""
    moves = curves[..., 1:] - curves[..., :-1]
    moves[~np.isfinite(moves)] = 0
    return moves - moves.sum(-1, keepdims=True) / moves.shape[-1]


def beam_is_on(values: Floats, monitors: Sequence[int], others: Sequence[int]) -> Mask:
    """The rows that have beam. It is lost where the `monitors` all read far less than before.

    Without a monitor, that is where two of `others` do, having dropped at once.
    """
    dark = np.zeros(values.shape[1], dtype=int)
    for index in (monitors or others) if len(dark) >= 2 * FEWEST_POINTS else ():
        if values[index].min() > _DARK * values[index].max():
            continue
        reading = np.nan_to_num(Readings(values[index : index + 1]).intensity(0))
        level = np.maximum.accumulate(running_median(reading, 2))
        at = int(np.argmax(low := reading < _DARK * level))
        if monitors or (at > 3 and reading[at - 2] > _LIT * reading[at - 4] > level[at] / 2 * _LIT):
            dark += low
    return dark < (len(monitors) or 2)
