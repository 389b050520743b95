"""Noise from the transform at high r, where no structure is left."""

import math
from dataclasses import dataclass

import numpy as np

from .mesh import Mesh
from .transform import Transform, hanning

_BAND = (15.0, 25.0)  # Å


@dataclass(frozen=True)
class Noise:
    """The noise of one measured point, in edge steps, and the r-range that gave it."""

    point: float
    rmin: float
    rmax: float


def measure_noise(mesh: Mesh, kmin: float, kmax: float, kweight: float) -> Noise:
    """The paper's [Noise2], made exact for a window and for any mesh.

    The mean |ρ|² at 15–25 Å is divided by what unit white noise in the measured points would
    leave there after averaging and interpolation. A mesh too coarse to hold 25 Å moves the band
    down. The window has smooth sills whatever the user's, so that the signal does not leak in.
    """
    grid = mesh.grid
    kmin = max(kmin, mesh.kmin, min(2.5, kmax / 2))
    weight = grid.k**kweight * hanning(grid.k, kmin, kmax, 1.5)
    power = weight * weight
    spacing = np.diff(grid.cell_k)[grid.sources[1]] @ power / power.sum()
    shrink = min(1.0, math.pi / (2 * max(spacing, grid.step)) / _BAND[1])
    rmin, rmax = _BAND[0] * shrink, _BAND[1] * shrink

    transform = Transform(grid.step, weight, rmax, padded=25.0)
    values = grid.resample(mesh.values)
    x = grid.k - grid.k @ power / power.sum()
    line = (values @ power) / power.sum() + x * ((values * x) @ power) / ((x * x) @ power)
    rho = transform(values - line)[transform.r >= rmin]
    measured = np.vdot(rho, rho).real / len(rho)

    # Three r across the band are enough: the response to noise varies slowly with r.
    r = rmin + (rmax - rmin) * np.array([1 / 6, 1 / 2, 5 / 6])
    phase = 2 * r[:, None] * grid.k
    waves = np.concatenate((np.cos(phase), np.sin(phase))) * transform.weight
    cells = len(grid.cell_k)
    targets = grid.sources + cells * np.arange(len(waves))[:, None, None]
    response = np.bincount(
        targets.ravel(), (waves[:, None] * grid.weights).ravel(), len(waves) * cells
    )
    expected = (response.reshape(-1, cells) ** 2 @ (1 / grid.cells.counts)).sum() / len(r)
    return Noise(math.sqrt(measured / expected), rmin, rmax)
