"""The data of the joint model: means over cells of even width in k, and their noise."""

import math

import numpy as np

from ...numerics.mesh import K_STEP, Grid, Mesh, transposed
from ...numerics.noise import differences
from ...uncertainty.sources import Measurement
from ...units import Floats

# Nodes in a cell. Cells of 0.25 Å⁻¹ hold all that lies below 6 Å, and their mean cancels what
# would fold back onto µ0 from 12.6 Å. Shells further out say nothing about µ0.
_NODES = 5
_ORDER = 6  # of the differences that give the noise
_REACH = 1.5  # Å⁻¹, over which the noise is averaged
_LOG_BIAS = 1.3  # raises the geometric mean of a cell's squared differences towards their mean
_FADE = 0.8  # Å⁻¹ from the end of the range
_LEAST_NOISE = 5e-6  # edge steps


class Cells:
    """Even `nodes` over the mesh, about 0.05 Å⁻¹ apart, and cells of five nodes centred at `k`.

    The cells hold still when the end of the scan moves: nodes beyond the end lie on it. If they
    are `stretched`, they fill the range evenly instead.
    """

    def __init__(self, mesh: Mesh, stretched: bool = False) -> None:
        self._mesh = mesh
        k = mesh.k - mesh.k[0]
        size, step = _NODES * math.ceil((k[-1] / K_STEP + 1) / _NODES), K_STEP
        if stretched or size < 8 * _NODES:
            size = _NODES * max(round(k[-1] / K_STEP / _NODES), 8)
            step = k[-1] / (size - 1)
        self._grid = Grid(k, mesh.counts, 0.0, (size - 0.5) * step, step)
        nodes = np.minimum(self._grid.k, k[-1])
        self.nodes: Floats = mesh.k[0] + nodes
        self.k = self.mean(self.nodes)
        self.width = float(_NODES * step)
        self._left = np.minimum(((k - 1e-9) / step).astype(np.intp), size - 2)
        self._share = (k - nodes[self._left]) / (nodes[self._left + 1] - nodes[self._left])

    def mean(self, values: Floats) -> Floats:
        """Values on the nodes, along the first axis, averaged over each cell."""
        return values.reshape(len(values) // _NODES, _NODES, *values.shape[1:]).sum(1) / _NODES

    def from_mesh(self, values: Floats) -> Floats:
        """Values on the mesh, averaged over each cell."""
        return self.mean(self._grid.resample(values))

    def to_mesh(self, values: Floats) -> Floats:
        """Values on the nodes, along the first axis, interpolated onto the mesh."""
        left, right = values[self._left].T, values[self._left + 1].T
        return (left + (right - left) * self._share).T

    def error_on_mesh(self, z: Floats) -> Floats:
        """The length of each row of `to_mesh(z)`, without building it."""
        own, shared = np.vecdot(z, z), np.vecdot(z[:-1], z[1:])
        at, a, b = self._left, 1 - self._share, self._share
        return np.sqrt(np.abs(a * a * own[at] + 2 * a * b * shared[at] + b * b * own[at + 1]))

    def from_rows(self, rows: Floats) -> Floats:
        """The rows that take from values on the nodes what `rows` take from `to_mesh` of them."""
        sources, weights = [self._left, self._left + 1], [1 - self._share, self._share]
        return transposed(rows, np.array(sources), np.array(weights), len(self.nodes))

    def noise(self, measurement: Measurement, envelope: Floats) -> Floats:
        """The 1σ error of `from_mesh` of µ, whose fine structure has about this `envelope`."""
        variance = np.interp(self.nodes, self._mesh.grid.k, measurement.variance(_NODES))
        noise = np.sqrt(self.mean(variance) + self._missed(envelope) ** 2 + _LEAST_NOISE**2)
        # The last cells gain their say gradually, so that one more point changes little.
        to_end = self.nodes[-1] - self.nodes[0] + K_STEP - self.width * np.arange(len(self.k))
        fading = np.maximum(_FADE / np.maximum(to_end, 1e-3) - 1, 0)
        return np.hypot(noise, np.hypot(envelope / 50, noise / 2) * fading**2)

    def first_noise(self, values: Floats, envelope: Floats) -> Floats:
        """The same in version 1 of the model, which measures the noise of `values` itself."""
        mesh, bins, x = self._mesh, self._grid.cells, self._grid.cell_k
        local = self.mean(
            np.interp(self._grid.k, *_squared_differences(x, bins.mean(values), bins.counts))
        )
        near = np.exp(-((np.subtract.outer(self.k, self.k) / _REACH) ** 2))
        usual = _LOG_BIAS * np.exp(near @ np.log(local + _LEAST_NOISE**2) / near.sum(1))
        bounds = np.append(self.k - self.width / 2, self.k[-1] + self.width / 2)
        passed = np.cumsum(mesh.counts) - mesh.counts / 2
        points = np.maximum(np.diff(np.interp(bounds, mesh.k, passed)), 0.2)
        missed = self._missed(envelope)
        return np.sqrt(np.maximum(usual, local / 3) / points + missed**2 + _LEAST_NOISE**2)

    def _missed(self, envelope: Floats) -> Floats:
        """What interpolation between sparse points misses of the structure."""
        k = self._mesh.k
        after = np.clip(np.searchsorted(k, self.nodes), 1, len(k) - 1)
        # A chord misses a shell at 2.5 Å by this share of its height, a cubic by its square.
        chord = 12.5 * np.abs((k[after] - self.nodes) * (self.nodes - k[after - 1]))
        return 3 * envelope * self.mean(chord * chord / (1 + chord))


def _squared_differences(x: Floats, y: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Where the divided differences of y lie, and their squares as variances of one point."""
    order = min(_ORDER, len(x) - 1)
    return x[order // 2 :][: len(x) - order], differences(x, y, order, counts=counts) ** 2
