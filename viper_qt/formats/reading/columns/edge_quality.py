"""Measure quickly whether a signal has an edge, to choose among a table's columns."""

from dataclasses import dataclass

import numpy as np

from ....engine.edge.search import find_jumps
from ....engine.units import Floats

_MOST_POINTS = 800


@dataclass(frozen=True)
class Step:
    """The largest lasting rise of a signal.

    quality: its size over the noise. is_edge: it also stands out from the rest of the curve.
    """

    energy: float = 0.0
    size: float = 0.0
    quality: float = 0.0
    is_edge: bool = False


class Channels:
    """A table's columns."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def column(self, index: int) -> Floats:
        return self._values[index]

    def is_negative(self, index: int) -> bool:
        column = self.column(index)
        return bool(np.count_nonzero(column < 0) > 0.95 * len(column))

    def intensity(self, index: int) -> Floats:
        """The column, made positive if it is a negative current."""
        return -self.column(index) if self.is_negative(index) else self.column(index)


class Probe(Channels):
    """The columns on an ascending energy axis, averaged down to a few hundred points."""

    def __init__(self, energy: Floats, values: Floats) -> None:
        super().__init__(values)
        distinct, place = np.unique(energy, return_inverse=True)
        self._bins = place // (len(distinct) // _MOST_POINTS + 1)
        self._sizes = np.bincount(self._bins)
        self.energy = np.bincount(self._bins, energy) / self._sizes
        self._columns: dict[int, Floats] = {}
        self._steps: dict[int, Step] = {}

    def __len__(self) -> int:
        return len(self.energy)

    def column(self, index: int) -> Floats:
        if index not in self._columns:
            self._columns[index] = np.bincount(self._bins, self._values[index]) / self._sizes
        return self._columns[index]

    def varies(self, index: int) -> bool:
        column = self.column(index)
        column = column[np.isfinite(column)]
        return len(column) > 2 and bool(column.min() < column.max())

    def is_measured(self, index: int) -> bool:
        """Whether the column changes from point to point, unlike a setting."""
        return bool(np.count_nonzero(np.diff(self.column(index))) > len(self) / 2)

    def dark_share(self, index: int) -> float:
        return int(np.count_nonzero(self.intensity(index) <= 0)) / len(self)

    def is_lit(self, index: int) -> bool:
        """Whether the column has one sign nearly throughout, as a working chamber has."""
        return bool(np.count_nonzero(self.intensity(index) > 0) > 0.8 * len(self))

    def own_step(self, index: int) -> Step:
        if index not in self._steps:
            self._steps[index] = self.step(self.column(index))
        return self._steps[index]

    def step(self, signal: Floats) -> Step:
        good = np.abs(signal) < 1e100
        if np.count_nonzero(good) < max(12, len(signal) / 2):
            return Step()
        energy, signal = self.energy[good], signal[good]
        if not 1e-9 * energy[-1] < energy[-1] - energy[0] < 1e7:
            return Step()
        jumps = find_jumps(energy, signal)
        best = int(np.argmax(jumps.rise))
        size = float(jumps.rise[best])
        if not size > 1e-9 * np.abs(signal).max():
            return Step()
        noise = max(self.noise(signal), 1e-5 * size)
        away = np.abs(jumps.energy - jumps.energy[best]) > 3 * jumps.width
        elsewhere = np.sort(np.maximum(np.maximum(jumps.rise, jumps.fall)[away], 0))
        usual = elsewhere[int(0.8 * len(elsewhere))] if len(elsewhere) else 0.0
        is_edge = size > 3 * (usual + noise) and size > 1.2 * jumps.fall.max()
        return Step(float(jumps.energy[best]), size, size / noise, bool(is_edge))

    @staticmethod
    def noise(signal: Floats) -> float:
        """σ from second differences, without the largest fifth: the edge and the glitches."""
        bends = np.sort(np.abs(signal[2:] - 2 * signal[1:-1] + signal[:-2]))
        bends = bends[np.isfinite(bends)]
        return float(bends[: int(0.8 * len(bends)) + 1].mean() / 1.37) if len(bends) else 0.0

    def change(self, signal: Floats, edge: float) -> float:
        """The median of the signal just above `edge`, less that just below."""
        width = self.reach(edge) / 4
        below = (self.energy > edge - 5 * width) & (self.energy < edge - width / 2)
        above = (self.energy > edge + width / 2) & (self.energy < edge + 5 * width)
        sides = [np.sort(signal[side & np.isfinite(signal)]) for side in (below, above)]
        low, high = (side[len(side) // 2] if len(side) else np.nan for side in sides)
        return float(np.nan_to_num(high - low))

    def share(self, part: Floats, whole: Floats, edge: float) -> float:
        """How much of the shape of `whole` around `edge` comes from `part`, from 0 to 1.

        A regression of differences, which a drift or a change of counting time hardly moves.
        """
        good = np.isfinite(part + whole)
        grid = edge + self.reach(edge) * np.linspace(-1.2, 1.2, 13)
        x, y = (np.diff(np.interp(grid, self.energy[good], one[good])) for one in (whole, part))
        x -= x.mean()
        return float(x @ y / (x @ x))

    @staticmethod
    def likeness(a: Floats, b: Floats, order: int = 1) -> float:
        """How alike two curves are, from −1 to 1: in shape or, at order 2, in their noise."""
        curves = np.diff(np.array([a, b])[:, np.isfinite(a + b)], order)
        return float(np.nan_to_num(np.corrcoef(curves)[0, 1])) if curves.shape[1] > 2 else 0.0

    @staticmethod
    def reach(edge: float) -> float:
        """How far apart (eV) two measures of one edge may lie."""
        return max(4e-3 * edge, 12.0)
