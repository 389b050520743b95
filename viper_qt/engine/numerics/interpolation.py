"""Curves on uneven meshes: their noise, and the way onto another mesh."""

import math

import numpy as np

from ..units import Floats, Indices
from .mesh import Bins, cubic_weights

_MOST = 20_000  # differences that measure the noise


def divided_differences(x: Floats, order: int, every: int = 1) -> tuple[Indices, Floats]:
    """Runs of `order` + 1 neighbours as columns, and weights that cancel any lower polynomial.

    The weight of xᵢ is 1/Πⱼ(xᵢ − xⱼ), in units of the run's length.
    """
    runs = np.arange(0, len(x) - order, every) + np.arange(order + 1)[:, None]
    nodes = (x[runs] - x[runs[0]]) / (x[runs[-1]] - x[runs[0]])
    apart, own = nodes[:, None] - nodes, np.arange(order + 1)
    apart[own, own] = 1
    return runs, 1 / apart.prod(1)


def point_noise(x: Floats, y: Floats) -> float:
    """The σ of white noise in `y`, from fourth divided differences, without outliers."""
    if len(x) < 5:
        return 0.0
    runs, weights = divided_differences(x, 4, 1 + len(x) // _MOST)
    squares = (weights * (y[runs] - y[runs[0]])).sum(0) ** 2 / (weights * weights).sum(0)
    low, high = np.sqrt(np.sort(squares)[[(len(squares) - 1) // 2, len(squares) // 2]])
    kept = squares[squares <= (3 * (low + high)) ** 2]  # within six times the median
    return math.sqrt(kept.sum() / len(kept))


def points_between(x: Floats, bounds: Floats) -> Floats:
    """How many points of `x` lie between neighbouring `bounds`, counting fractions of a point."""
    return np.diff(np.interp(bounds, cell_bounds(x), np.arange(len(x) + 1.0)))


def cell_bounds(x: Floats) -> Floats:
    """The limits of the cell about each point, midway to its neighbours."""
    longer = np.pad(x, 1, mode="reflect", reflect_type="odd")
    return (longer[1:] + longer[:-1]) / 2


def resample(x: Floats, y: Floats, mesh: Floats) -> Floats:
    """`y` on `mesh`: averaged where `x` is denser, by a local cubic between, flat beyond `x`."""
    if np.array_equal(x, mesh):
        return y
    longer = np.pad(mesh, 3, mode="reflect", reflect_type="odd")
    first, last = np.searchsorted(x, longer[[0, -1]])
    near = slice(max(int(first) - 2, 0), last + 2)
    x, y = x[near], y[near]
    position = np.interp(x, longer, np.arange(len(longer)) + 0.5)
    bins = Bins(position, np.ones(len(x)))
    x, y = bins.mean(x), bins.mean(y)
    if len(x) < 4:
        return np.interp(mesh, x, y)
    sources, weights = cubic_weights(x, mesh)
    return (y[sources] * weights).sum(0)
