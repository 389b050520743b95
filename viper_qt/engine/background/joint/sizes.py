"""The sizes of a family of terms, as log-normal unknowns that vary smoothly within it."""

from dataclasses import dataclass

import numpy as np

from ...units import Floats

_LOG_LIMIT = 40.0  # no size falls below exp(−this): subnormal numbers slow matrix products badly
_BLOCK = 4  # neighbouring columns of a table, which the curvature takes as alike
_HIGHEST = 100.0  # edge steps: a ceiling that only keeps wild data from overflowing


class Spreads:
    """The ways in which the ln of some sizes may be off: the columns of `matrix`."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix

    def __call__(self, z: Floats) -> Floats:
        return self.matrix @ z

    def gradient(self, slopes: Floats) -> Floats:
        return slopes @ self.matrix

    def curvature(self, weights: Floats) -> Floats:
        weighted = self.matrix * np.sqrt(np.maximum(weights, 0))[:, None]
        return weighted.T @ weighted


class TableSpreads(Spreads):
    """Those of a table of sizes: rows[:, j] ⊗ columns[:, j]. `matrix` holds them for each block."""

    def __init__(self, rows: Floats, columns: Floats) -> None:
        self._rows, self._columns = rows, columns
        self._starts = np.arange(0, len(columns), _BLOCK)
        middles = columns.take(self._starts + _BLOCK // 2, axis=0, mode="clip")
        super().__init__((rows[:, None] * middles).reshape(-1, rows.shape[1]))

    def __call__(self, z: Floats) -> Floats:
        return (self._rows * z) @ self._columns.T

    def gradient(self, slopes: Floats) -> Floats:
        return np.vecdot((slopes @ self._columns).T, self._rows.T)

    def curvature(self, weights: Floats) -> Floats:
        return super().curvature(np.add.reduceat(weights, self._starts, axis=1).ravel())


@dataclass(frozen=True, eq=False)
class Sizes:
    """exp(mean + spreads·z), where each zⱼ is a unit normal. Each levels off at its `ceiling`."""

    mean: Floats
    spreads: Spreads
    ceiling: Floats | float = _HIGHEST

    @classmethod
    def joined(cls, *families: "Sizes") -> "Sizes":
        """Lists of sizes one after another, each with its own unknowns."""
        mean = np.concatenate([one.mean for one in families])
        matrix = np.zeros((len(mean), sum(one.unknowns for one in families)))
        ceiling, row, column = np.empty(len(mean)), 0, 0
        for one in families:
            rows, columns = slice(row, row + len(one.mean)), slice(column, column + one.unknowns)
            matrix[rows, columns], ceiling[rows] = one.spreads.matrix, one.ceiling
            row, column = rows.stop, columns.stop
        return cls(mean, Spreads(matrix), ceiling)

    @property
    def unknowns(self) -> int:
        return self.spreads.matrix.shape[1]

    def __call__(self, z: Floats) -> Floats:
        inverse = np.exp(np.minimum(self.spreads(-z) - self.mean, _LOG_LIMIT))
        return 1 / (inverse + 1 / self.ceiling)

    def gradient(self, sizes: Floats, slopes: Floats) -> Floats:
        """A derivative with respect to z, from those with respect to the ln of each size."""
        return self.spreads.gradient(slopes * (1 - sizes / self.ceiling))

    def curvature(self, sizes: Floats, weights: Floats) -> Floats:
        """Σ weight·g·gᵀ over the sizes, for g = ∂ ln size/∂z."""
        return self.spreads.curvature(weights * np.square(1 - sizes / self.ceiling))


def profiles(x: Floats, start: float, stop: float, width: float) -> Floats:
    """Overlapping bells from `start` to `stop` as columns, whose squares sum to about 1."""
    centres = np.arange(start - width / 2, stop + width, width)
    return bell(np.subtract.outer(x, centres) / width) / 1.12


def padded(values: tuple[float, ...], length: int) -> Floats:
    """`length` hyperparameters that begin with these, and go on with zeros."""
    return np.array([*values, *[0.0] * length][:length])


def bell(x: Floats) -> Floats:
    """exp(−x²), with far tails of exactly zero: subnormal numbers slow matrix products badly."""
    return np.exp(-np.minimum(x * x, 40.0)) - np.exp(-40.0)
