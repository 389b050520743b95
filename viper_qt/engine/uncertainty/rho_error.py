"""The error of |ρ(r)| that follows from the covariance of µ0."""

from collections.abc import Callable

import numpy as np

from ..numerics.mesh import Mesh
from ..numerics.transform import Window, waves
from ..units import Complexes, Floats

# The variance of ρ is smooth in r and falls steeply, so a few nodes (Å) carry it.
_NODES = np.array([0, 0.08, 0.16, 0.26, 0.4, 0.6, 0.85, 1.15, 1.55, 2.1, 3.0, 5.0, 10.0])


class RhoError:
    """Carries errors of χ on the mesh, which are strongly correlated along k, to |ρ|."""

    def __init__(self, mesh: Mesh, window: Window) -> None:
        grid, self._r = mesh.grid, window.transform.r
        bounds = np.concatenate((mesh.k[:1], (mesh.k[1:] + mesh.k[:-1]) / 2, mesh.k[-1:]))
        area = np.concatenate(([0.0], window.transform.weight.cumsum()))
        area = np.interp(bounds, grid.step * (np.arange(len(area)) - 0.5), area)
        weight = area[1:] - area[:-1]
        # Phases are taken about the middle of the weight, so that they turn slowly with r.
        centre = float(mesh.k @ weight**2 / (weight @ weight))
        self._waves, self._weight = waves(_NODES, mesh.k - centre), weight
        self._turn = 4 * centre * self._r

    def __call__(self, spread: Callable[[Floats], Floats], scale: Floats, rho: Complexes) -> Floats:
        """The 1σ error along ρ's own direction, for χ = (µ − µ0)/scale and µ0's `spread`."""
        z = spread(self._waves * (self._weight / scale))
        real, imaginary = np.vecdot(z, z).reshape(2, -1)
        total = real + imaginary + 1e-300
        squeeze = (real - imaginary + 2j * np.vecdot(z[: len(_NODES)], z[len(_NODES) :])) / total
        squeeze = np.interp(self._r, _NODES, squeeze)
        angle = (2 * np.arctan2(rho.imag, rho.real) - self._turn).astype(np.float32)
        along = 1 + squeeze.real * np.cos(angle) + squeeze.imag * np.sin(angle)
        return np.sqrt(np.exp(np.interp(self._r, _NODES, np.log(total))) * np.abs(along) / 2)
