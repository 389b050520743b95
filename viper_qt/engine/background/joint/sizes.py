"""The sizes of a family of terms, as log-normal unknowns that vary smoothly within it."""

from dataclasses import dataclass

import numpy as np

from ...units import Floats

_LOG_LIMIT = 40.0
_BLOCK = 4  # neighbouring rows, which the curvature takes as alike


@dataclass(frozen=True, eq=False)
class Sizes:
    """The table exp(mean + Σⱼ zⱼ·rows[:, j] ⊗ columns[:, j]), where each zⱼ is a unit normal.

    Each size levels off smoothly at its `ceiling`.
    """

    mean: Floats
    rows: Floats
    columns: Floats
    ceiling: Floats | float = 100.0

    @property
    def unknowns(self) -> int:
        return self.rows.shape[1]

    def __call__(self, z: Floats) -> Floats:
        logs = self.mean + (self.rows * z) @ self.columns.T
        free = np.exp(np.minimum(np.maximum(logs, -_LOG_LIMIT), _LOG_LIMIT))
        return free / (1 + free / self.ceiling)

    def gradient(self, sizes: Floats, slopes: Floats) -> Floats:
        """A derivative with respect to z, from those with respect to the ln of each size."""
        return ((slopes * (1 - sizes / self.ceiling)) @ self.columns * self.rows).sum(0)

    def curvature(self, sizes: Floats, weights: Floats) -> Floats:
        """Roughly Σ weight·g·gᵀ over the table, for g = ∂ ln size/∂z."""
        weights = weights * (1 - sizes / self.ceiling) ** 2
        block = _BLOCK if len(weights) > _BLOCK else 1
        starts = np.arange(0, len(weights), block)
        roots = np.sqrt(np.maximum(np.add.reduceat(weights, starts), 0))
        rows = self.rows[np.minimum(starts + block // 2, len(weights) - 1)]
        weighted = (roots[:, :, None] * rows[:, None] * self.columns).reshape(roots.size, -1)
        return weighted.T @ weighted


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
