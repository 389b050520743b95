"""Curves on uneven meshes, and the way onto another mesh."""

import numpy as np

from ..units import Floats
from .mesh import Bins, cubic_weights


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
