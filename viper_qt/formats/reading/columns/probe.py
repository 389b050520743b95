"""A table's columns on a short, ascending mesh, and the measures that compare them."""

from collections.abc import Sequence

import numpy as np

from ....engine.numerics.outliers import median
from ....engine.units import Floats, Mask
from .steps import FEWEST_POINTS, Step, find_step, grain_of, noise_of, reach, without_spikes

_MOST_POINTS = 800
_DARK = 0.15  # of the level so far


class Readings:
    """A table's columns."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def column(self, index: int) -> Floats:
        return self._values[index]

    def is_negative(self, index: int) -> bool:
        """Whether it is a negative current, whose dark reading may have either sign."""
        column = self.column(index)
        return bool(np.nansum(column) < -0.98 * np.nansum(np.abs(column)))

    def intensity(self, index: int) -> Floats:
        """The column, made positive if it is a negative current."""
        return -self.column(index) if self.is_negative(index) else self.column(index)


class Probe(Readings):
    """The `kept` rows on an ascending energy axis, averaged down to a few hundred points."""

    def __init__(self, energy: Floats, values: Floats, kept: Mask | None = None) -> None:
        super().__init__(values)
        self.span = float(energy.min()), float(energy.max())
        self._kept = slice(None) if kept is None else kept
        distinct, place = np.unique(energy[self._kept], return_inverse=True)
        self._bins = place // (len(distinct) // _MOST_POINTS + 1)
        self._sizes = np.bincount(self._bins)
        self.energy = np.bincount(self._bins, energy[self._kept]) / self._sizes
        self._columns: dict[int, Floats] = {}
        self._steps: dict[int, Step] = {}
        self._signs: dict[int, bool] = {}
        self._grains: dict[int, Floats] = {}

    def __len__(self) -> int:
        return len(self.energy)

    def column(self, index: int) -> Floats:
        if index not in self._columns:
            values = self._values[index, self._kept]
            self._columns[index] = np.bincount(self._bins, values) / self._sizes
        return self._columns[index]

    def is_negative(self, index: int) -> bool:
        if index not in self._signs:
            self._signs[index] = super().is_negative(index)
        return self._signs[index]

    def log(self, index: int) -> Floats:
        """Of the intensity. Where that is lost in the dark noise, of the level of that noise."""
        reading = self.intensity(index)
        dark = -reading[reading < 0]
        return np.log(np.maximum(reading, median(dark)) if len(dark) else reading)

    def step(self, curve: Floats) -> Step:
        return find_step(self.energy, curve)

    def own_step(self, index: int) -> Step:
        if index not in self._steps:
            self._steps[index] = self.step(self.column(index))
        return self._steps[index]

    def rises_alone(self, index: int) -> bool:
        """Whether the column has an edge even before it is divided by anything."""
        step = self.own_step(index)
        return step.is_edge and not step.is_sudden and not self.is_negative(index)

    def varies(self, index: int) -> bool:
        column = self.column(index)
        column = column[np.isfinite(column)]
        return len(column) > 2 and bool(column.min() < column.max())

    def lit_share(self, index: int) -> float:
        """The share of points with the column's usual sign: 1 for a working chamber."""
        return int(np.count_nonzero(self.intensity(index) > 0)) / len(self)

    def is_intensity(self, index: int) -> bool:
        """Whether it stays on one side of zero, but for the noise of a dark detector."""
        reading = np.sort(np.nan_to_num(self.intensity(index)))
        low, high = reading[len(self) // 30], reading[-1 - len(self) // 30]
        return bool(low > -0.03 * high) and self.lit_share(index) > 0.4

    def level(self, index: int) -> float:
        """The column's usual magnitude."""
        return median(np.nan_to_num(np.abs(self.column(index))))

    def is_counts(self, index: int) -> bool:
        """Whether it holds whole numbers."""
        return not np.any(self._values[index, :2000] % 1 > 0)

    def is_setting(self, index: int) -> bool:
        """Whether it has no noise of its own, like a clock, a counting time or an encoder.

        Such a column only ever moves one way, mostly stands still, or is perfectly smooth.
        """
        column = self.column(index)
        moves = np.diff(column)
        ups, downs = np.count_nonzero(moves > 0), np.count_nonzero(moves < 0)
        if min(ups, downs) < 0.02 * len(self) or ups + downs < len(self) / 3:
            return True
        return noise_of(column) < 1e-6 * self.level(index)

    def flicker(self, a: int, b: int) -> float:
        """The correlation of two columns' noise. Detectors share the beam's flicker."""
        return float(self._grain(a) @ self._grain(b))

    def _grain(self, index: int) -> Floats:
        """The relative noise, of length 1, and clipped so that no one artefact dominates."""
        if index not in self._grains:
            curve = self.log(index) if self.lit_share(index) > 0.8 else self.column(index)
            grain = np.nan_to_num(grain_of(curve), posinf=0, neginf=0)
            limit = 3 * median(np.abs(grain))
            self._grains[index] = unit(np.clip(grain, -limit, limit))
        return self._grains[index]

    def around(self, curve: Floats, edge: float) -> Floats:
        """The means of a curve over twelve windows across `edge`."""
        good = np.isfinite(curve)
        if np.count_nonzero(good) < 2:
            return np.zeros(12)
        grid = edge + reach(edge) * np.linspace(-1.2, 1.2, 12 * 8)
        return np.interp(grid, self.energy[good], curve[good]).reshape(12, 8).mean(axis=1)

    def share(self, part: Floats, whole: Floats, edge: float) -> float:
        """How much of the shape of `whole` around `edge` comes from `part`: 1 for all.

        A regression of differences, which a drift hardly moves. Leaps of `part` that `whole`
        does not show, as of the counting time, are left out.
        """
        moves = np.nan_to_num(np.diff(part), posinf=0, neginf=0)
        usual = 5 * median(np.abs(moves))
        moves[np.abs(moves) > usual + 4 * np.abs(np.diff(whole))] = 0
        part = np.cumsum(np.append(0, moves))
        x, y = np.diff(self.around(whole, edge)), np.diff(self.around(part, edge))
        x -= x.mean()
        return float(np.nan_to_num(x @ y / (x @ x)))

    def misfit(self, curve: Floats, other: Floats, step: Step) -> float:
        """The rms of what `other`, scaled and tilted, leaves of `curve` near its edge, in steps."""
        x = (self.energy - step.energy) / reach(step.energy)
        near = (x > -1) & (x < 5) & np.isfinite(curve + other)
        if np.count_nonzero(near) < 5:
            return np.inf
        model = np.array([unit(other[near] - other[near].mean()), x[near], x[near] ** 0]).T
        left = curve[near] - model @ np.linalg.lstsq(model, curve[near], rcond=None)[0]
        return float(np.sqrt(np.mean(left**2)) / step.size)


def unit(vector: Floats) -> Floats:
    """Scaled to length 1, unless it is zero."""
    vector = vector / (np.abs(vector).max(initial=0) or 1)
    return vector / (np.linalg.norm(vector) or 1)


def shape_of(curve: Floats) -> Floats:
    """A vector whose product with another curve's is 1 if they differ only in scale and offset."""
    moves = np.nan_to_num(np.diff(curve), posinf=0, neginf=0)
    return unit(moves - moves.mean())


def beam_is_on(values: Floats, monitors: Sequence[int], others: Sequence[int]) -> Mask:
    """The rows that have beam. It is lost where the `monitors` all read far less than before.

    Without a monitor, that is where two of `others` do, having dropped at once.
    """
    on = np.ones(values.shape[1], dtype=bool)
    if len(on) < 2 * FEWEST_POINTS:
        return on
    readings, dark = Readings(values), []
    for index in monitors or others:
        reading = np.nan_to_num(readings.intensity(index))
        level = np.maximum.accumulate(without_spikes(reading))
        low = reading < _DARK * level
        first = int(np.argmax(low))
        if monitors or (
            first > 3 and reading[first - 2] > 0.8 * reading[first - 4] > 0.4 * level[first]
        ):
            dark.append(low)
    return np.sum([~on, *dark], axis=0) < (len(monitors) or 2)
