"""The data of the joint model: means over cells of even width in k, and their noise."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...numerics.mesh import K_STEP, Grid, Mesh
from ...uncertainty.drift import Drift, slow_ripples
from ...uncertainty.sources import Measurement
from ...units import Floats

# Nodes in a cell. Cells of 0.25 Å⁻¹ hold all that lies below 6 Å, and their mean cancels what
# would fold back onto µ0 from 12.6 Å. Shells further out say nothing about µ0.
_NODES = 5
_SHARES = np.full(_NODES, 1 / _NODES)
WIDTH = _NODES * K_STEP
KEPT_LAYOUTS = 32  # of about 1 MB each; scans that end from 10 to 18 Å⁻¹ have so many
_FADE = 0.8  # Å⁻¹ from the end of the range
_LEAST_NOISE = 5e-6  # edge steps
_CHORD = 12.5  # Å²: a chord misses a shell at 2.5 Å by this times the product of its two parts


class Layout(NamedTuple):
    """So many `cells` of five nodes 0.05 Å⁻¹ apart, from node number `first`.

    They hold still when the end of the scan moves. So all that depends on them alone is built
    once for each layout.
    """

    first: int
    cells: int

    @property
    def nodes(self) -> Floats:
        return K_STEP * np.arange(self.first, self.first + _NODES * self.cells)

    @property
    def k(self) -> Floats:
        """The centres of the cells."""
        return K_STEP * (self.first + _NODES // 2) + WIDTH * np.arange(self.cells)


def cell_means(values: Floats) -> Floats:
    """Values on the nodes, along the first axis, averaged over each cell."""
    cells = values.reshape(len(values) // _NODES, _NODES, *values.shape[1:])
    return _SHARES @ cells if values.ndim > 1 else cells @ _SHARES


class Cells:
    """The cells over one mesh. `reached` are the nodes, with those beyond the mesh on its end."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        first = math.ceil(mesh.kmin / K_STEP - 1e-9)
        self.layout = Layout(first, math.ceil((mesh.k[-1] / K_STEP - first + 1) / _NODES))
        self.nodes, self.k = self.layout.nodes, self.layout.k
        self._grid = mesh.grid
        if mesh.grid.step != K_STEP:
            self._grid = Grid(mesh.k, mesh.counts, mesh.kmin, mesh.kmax, K_STEP)
        self._own = np.minimum(np.arange(first, first + len(self.nodes)), len(self._grid.k) - 1)
        self.reached: Floats = np.minimum(K_STEP * self._own, mesh.k[-1])

    def from_mesh(self, values: Floats) -> Floats:
        """Values on the mesh, averaged over each cell."""
        return cell_means(self._grid.resample(values)[self._own])

    def to_mesh(self, values: Floats) -> Floats:
        """Values on the nodes, interpolated onto the mesh."""
        return np.interp(self._mesh.k, self.nodes, values)

    def to_grid(self, columns: Floats) -> Floats:
        """Columns on the nodes, at the nodes of the mesh's own grid."""
        place = self._mesh.grid.k / K_STEP - self.layout.first
        return columns.take(np.rint(place).astype(np.intp), axis=0, mode="clip")

    def noise(self, measurement: Measurement, envelope: Floats) -> Floats:
        """The 1σ error of `from_mesh` of µ, whose fine structure has about this `envelope`."""
        k, grid = self._mesh.k, self._mesh.grid
        variance = cell_means(np.interp(self.nodes, grid.k, measurement.variance(_NODES)))
        # What a cubic between sparse points misses of the structure: a chord's miss, squared.
        after = k[1:-1].searchsorted(self.reached) + 1
        chord = _CHORD * np.abs((k[after] - self.reached) * (self.reached - k[after - 1]))
        missed = cell_means(chord * chord / (1 + chord))
        noise = np.sqrt(variance + np.square(3 * envelope * missed) + _LEAST_NOISE**2)
        # The last cells gain their say gradually, so that one more point changes little.
        to_end = k[-1] + K_STEP - self.nodes[::_NODES]
        fading = np.maximum(_FADE / np.maximum(to_end, 1e-3) - 1, 0)
        return np.hypot(noise, np.hypot(envelope / 50, noise / 2) * fading**2)

    def drift(self, drift: Drift) -> Floats:
        """Its covariance between the cells."""
        size = np.interp(self.k, drift.k, drift.size)
        return _correlation(self.layout.cells, drift.power) * size * size[:, None]

    def slow_drift(self, drift: Drift) -> Floats:
        """Columns for its slowest part, at k = 0 and then on the nodes."""
        size = np.interp(np.concatenate(([0.0], self.nodes)), drift.k, drift.size)
        return _slow_ripples(self.layout, drift.power) * size[:, None]


@lru_cache(maxsize=KEPT_LAYOUTS)
def _slow_ripples(layout: Layout, power: float) -> Floats:
    return slow_ripples(np.append(0.0, layout.nodes), power)


@lru_cache(maxsize=KEPT_LAYOUTS)
def _correlation(count: int, power: float) -> Floats:
    """Of the means of a drift of unit size."""
    lags = Drift(np.zeros(2), np.zeros(2), power).correlation(K_STEP * np.arange(_NODES * count))
    shares = np.convolve(np.ones(_NODES), np.ones(_NODES)) / _NODES**2
    means = np.convolve(np.concatenate((lags[_NODES - 1 : 0 : -1], lags)), shares, "valid")
    return means[::_NODES][np.abs(np.subtract.outer(np.arange(count), np.arange(count)))]
