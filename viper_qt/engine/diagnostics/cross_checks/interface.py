"""What a cross-check is given and returns, and the smooth curves that several of them draw."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import Chebyshev

from ...background.interface import Problem
from ...background.knots import spline_basis
from ...errors import ViperError
from ...numerics.mesh import Bins, Mesh
from ...numerics.smoothing import Smoother
from ...numerics.transform import hanning
from ...results.extraction import Extraction
from ...spectrum import Spectrum
from ...units import Complexes, Floats, count

_NEAR_EDGE = 2.5  # Å⁻¹
_TREND_R = 0.45  # in units of r0
_NODES_R = 0.8  # in units of r0
_CLOSEST_NODES = 0.25  # Å⁻¹
_FEWEST_NODES = 4


@dataclass(frozen=True, eq=False)
class Given:
    """The result to check, its problem, and the scan at a second temperature if there is one."""

    result: Extraction
    problem: Problem
    other: Spectrum | None

    @property
    def mesh(self) -> Mesh:
        return self.problem.mesh

    @property
    def r0(self) -> float:
        """The user's r0, or 1 Å: a check must not lean on what the method chose for itself."""
        return self.result.settings.r0 or 1.0

    @property
    def start(self) -> float:
        """The k at which the near-edge region ends."""
        return max(self.mesh.kmin, min(_NEAR_EDGE, self.mesh.kmax / 3))

    def smooth(self, values: Floats, r: float) -> Floats:
        """The smoothing spline in k through `values` on the mesh, which halves a shell at `r`.

        The near-edge region hardly counts. A parabola in energy, fitted mainly at high k, is taken
        out first: the spline runs straight in k at its ends, and µ0 does not. `values` may stop
        short of the end of the mesh.
        """
        k = self.mesh.k[: len(values)]
        weights = np.gradient(k) * np.clip(k / self.start, 0.1, 1) ** 8
        fall = Chebyshev.fit(k * k, values, 2, w=np.sqrt(weights) * k**4)(k * k)
        return fall + Smoother(k, values - fall, weights).mean((2 * r) ** -4)

    def trend(self) -> Floats:
        """A rough µ0 on the mesh: the prior, and a spline too stiff to follow any structure."""
        prior = self.problem.prior
        return prior + self.smooth(self.mesh.values - prior, _TREND_R * self.r0)

    def joined(self, k: Floats, curve: Floats) -> Floats:
        """µ0 on the mesh from µ0 − p at `k`. Towards the edge it goes over into the trend."""
        share = hanning(self.mesh.k, k[0], math.inf, 1.0) if k[0] > self.mesh.kmin + 0.5 else 1.0
        trend = self.trend()
        apart = curve - np.interp(k, self.mesh.k, trend - self.problem.prior)
        return trend + share * np.interp(self.mesh.k, k, apart)

    def on_grid(self, values: Floats) -> Floats:
        return self.mesh.grid.resample(values)

    def blurred(self, values: Floats, sigma: float) -> Floats:
        """The Gaussian mean, of width `sigma` in k, of `values` on the grid from `start` on."""
        k, step = self.mesh.grid.k, self.mesh.grid.step
        reach = int(4 * sigma / step) + 1
        kernel = np.exp(-0.5 * (step / sigma * np.arange(-reach, reach + 1)) ** 2)
        inside = k >= self.start
        total, norm = (np.convolve(v, kernel)[reach:-reach] for v in (values * inside, inside))
        return total / np.maximum(norm, 1e-12)


@dataclass(frozen=True, eq=False)
class Found:
    """µ0 on the mesh, as (µ0 − µb)/step, and what else the method has to show."""

    mu0: Floats
    node_k: Floats = field(default_factory=lambda: np.empty(0))
    atomic_rho: Complexes | None = None


def crossings(k: Floats, difference: Floats, start: float) -> Floats:
    """The k above `start` at which `difference` changes sign."""
    at = np.flatnonzero(((difference[:-1] < 0) != (difference[1:] < 0)) & (k[:-1] >= start))
    return k[at] + (k[at + 1] - k[at]) * difference[at] / (difference[at] - difference[at + 1])


def through_nodes(given: Given, node_k: Floats, offsets: Floats, remedy: str) -> Found:
    """µ0 as a smoothing spline through nodal points, which lie `offsets` above the trend.

    Beyond the outermost nodes it returns to the trend.
    """
    bins = Bins(node_k / _CLOSEST_NODES, np.ones(len(node_k))) if len(node_k) else None
    if bins is None or len(bins.starts) < _FEWEST_NODES:
        found = count(0 if bins is None else len(bins.starts), "separate nodal point")
        raise ViperError(f"The curves have {found}, and µ0 needs {_FEWEST_NODES}. {remedy}")
    x, k = bins.mean(node_k), given.mesh.k
    smoother = Smoother(x, bins.mean(offsets), np.minimum(np.gradient(x), 1.0))
    heights = smoother.mean((2 * _NODES_R * given.r0) ** -4)
    within = np.clip(k, x[0], x[-1])
    curve = heights @ spline_basis(x, within) * np.exp(-((k - within) ** 2))
    return Found(given.trend() + curve, node_k)
