"""The 1σ bands on χ and |ρ|."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..numerics.mesh import Mesh
from ..numerics.transform import Window, usual_range
from ..units import Complexes, Floats
from .noise import Noise, measure_noise, usual_noise
from .rho_error import RhoError


@dataclass(frozen=True, eq=False)
class Bands:
    """known: the error of χ before the noise enters. noise: its mean over the window."""

    chi: Floats
    rho: Floats
    background: Floats
    known: Floats
    noise: float


class ErrorModel:
    """All of the errors that depends on the transform but not on µ0."""

    def __init__(self, mesh: Mesh, window: Window) -> None:
        self._mesh, self._window, self._rho_error = mesh, window, RhoError(mesh, window)
        self.noise: Noise = measure_noise(mesh, window.kmin, window.kmax, window.kweight)
        self.warnings: tuple[str, ...] = ()
        if self.noise.falling:
            self.warnings = (
                f"Structure reaches into {self.noise.rmin:.0f}–{self.noise.rmax:.0f} Å, where the "
                "noise is measured, so the noise is probably overestimated.",
            )
        # A factor on the noise; above 1 where a noisier part is left out of the transform.
        self._beyond = np.ones(len(mesh.grid.k))
        if window.kmax < usual_range(mesh)[1] - mesh.grid.step and self.noise.point > 0:
            self._beyond[mesh.grid.k > window.kmax] = max(usual_noise(mesh) / self.noise.point, 1)

    def bands(
        self,
        mu0_error: Floats,
        spread: Callable[[Floats], Floats],
        scale: Floats,
        rho: Complexes,
        stated: Floats | None,
        stated_is_noise: bool,
    ) -> Bands:
        """`stated` is the error that the spectrum came with, on the mesh and in edge steps."""
        mesh, grid, weight = self._mesh, self._mesh.grid, self._window.transform.weight
        known = background = np.interp(grid.k, mesh.k, mu0_error / scale)
        passed = weight * grid.noise_gain / np.interp(grid.k, mesh.k, scale)
        rho_noise = self.noise.point * math.sqrt(passed @ passed)
        if stated is not None:
            own = np.interp(grid.k, mesh.k, stated / scale)
            if stated_is_noise:  # which denoising hides from the transform
                own *= grid.noise_gain
                rho_noise = max(rho_noise, float(np.linalg.norm(weight * own)))
            known = np.maximum(known, own)
        noise = rho_noise / math.sqrt(weight @ weight)
        rho_error = np.maximum(self._rho_error(spread, scale, rho), rho_noise / 2**0.5)
        return Bands(np.maximum(known, noise * self._beyond), rho_error, background, known, noise)
