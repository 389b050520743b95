"""Noise from the transform at high r, where no structure is left."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .mesh import Mesh
from .transform import Transform, hanning

_BAND = (15.0, 25.0)  # Å
_FALL = 10.0  # white noise hardly ever has this much less power beyond the band


@dataclass(frozen=True)
class Noise:
    """The noise of one measured point, in edge steps, and the r-range that gave it.

    falling: |ρ| still falls beyond that range, so structure reaches into it.
    """

    point: float
    rmin: float
    rmax: float
    falling: bool


@lru_cache(maxsize=2)  # a method and the result often ask for the same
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

    transform = Transform(grid.step, weight, 1.2 * rmax, padded=25.0)
    values = grid.resample(mesh.values)
    x = grid.k - grid.k @ power / power.sum()
    line = (values @ power) / power.sum() + x * ((values * x) @ power) / ((x * x) @ power)
    rho = transform(values - line)
    squares = rho.real**2 + rho.imag**2
    first, last = transform.r.searchsorted((rmin, rmax))
    inside, beyond = squares[first:last], squares[last:]

    # The response to noise varies slowly with r: two r serve the band, and one what lies beyond.
    r = (0.8 * rmin + 0.2 * rmax, 0.2 * rmin + 0.8 * rmax, 1.1 * rmax)
    phase = np.multiply.outer(r, 2 * grid.k).astype(np.float32)
    waves = np.concatenate((np.cos(phase), np.sin(phase))) * transform.weight
    sources, variance = grid.sources.ravel(), 1 / grid.cells.counts
    responses = (np.bincount(sources, (w * grid.weights).ravel(), len(variance)) for w in waves)
    expected = [response**2 @ variance for response in responses]
    noise = inside.sum() / len(inside) * 2 / (sum(expected[:2]) + sum(expected[3:5]))
    falling = noise * len(beyond) * sum(expected[2::3]) > _FALL * beyond.sum()
    return Noise(math.sqrt(noise), rmin, rmax, bool(falling))
