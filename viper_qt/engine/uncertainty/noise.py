"""Noise from the transform at high r, where no structure is left."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..numerics.mesh import Mesh
from ..numerics.transform import Transform, hanning, usual_range, waves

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


def usual_noise(mesh: Mesh) -> float:
    """The noise of one point over the automatic range, whatever range the user transforms."""
    return measure_noise(mesh, *usual_range(mesh), 2).point


@lru_cache(maxsize=4)  # a method and the result often ask for the same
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
    power /= power.sum()
    spacing = float((grid.cell_k[1:] - grid.cell_k[:-1])[grid.sources[1]] @ power)
    shrink = min(1.0, math.pi / (2 * max(spacing, grid.step)) / _BAND[1])
    rmin, rmax = _BAND[0] * shrink, _BAND[1] * shrink

    transform = Transform(grid.step, weight, 1.2 * rmax, padded=25.0)
    values = grid.resample(mesh.values)
    x = grid.k - grid.k @ power
    lever = x * power
    rho = transform(values - (values @ power + x * ((values @ lever) / (x @ lever))))
    first, last = transform.r.searchsorted((rmin, rmax)).tolist()
    inside, beyond = rho[first:last], rho[last:]

    # The response to noise varies slowly with r: two r serve the band, and one what lies beyond.
    r = np.array([0.8 * rmin + 0.2 * rmax, 0.2 * rmin + 0.8 * rmax, 1.1 * rmax])
    used = slice(*grid.k.searchsorted((kmin, kmax + grid.step)).tolist())
    shares = waves(r, grid.k[used])[:, None] * (grid.weights[:, used] * transform.weight[used])
    sources, counts = grid.sources[:, used].ravel(), grid.cells.counts
    responses = np.array([np.bincount(sources, row, len(counts)) for row in shares.reshape(6, -1)])
    expected = np.vecdot(responses, responses / counts).tolist()
    noise = np.vdot(inside, inside).real / len(inside) * 2 / sum(expected[:2] + expected[3:5])
    falling = noise * len(beyond) * sum(expected[2::3]) > _FALL * np.vdot(beyond, beyond).real
    return Noise(math.sqrt(noise), rmin, rmax, bool(falling))
