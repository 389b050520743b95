"""The paper's noise: one number, from the transform at high r, where no structure is left."""

import math

import numpy as np

from ..numerics.mesh import Mesh
from ..numerics.transform import Transform, hanning, usual_range, waves

_BAND = np.array([15.0, 25.0])  # Å


def high_r_noise(mesh: Mesh) -> float:
    """The noise of one measured point in edge steps, by Parseval's identity.

    The mean |ρ|² at 15–25 Å is divided by what unit white noise in the measured points would
    leave there after averaging and interpolation. A mesh too coarse to hold 25 Å moves the band
    down. The window has smooth sills, so that the signal does not leak in. The closed form in the
    paper's section on errors and noise assumes no window and an even mesh.
    """
    grid, (kmin, kmax) = mesh.grid, usual_range(mesh)
    weight = grid.k**2 * hanning(grid.k, max(kmin, min(2.5, kmax / 2)), kmax, 1.5)
    spacing = np.average(np.diff(grid.cell_k)[grid.sources[1]], weights=weight**2)
    highest = math.pi / (2 * max(spacing, grid.step))
    rmin, rmax = _BAND * min(1.0, highest / _BAND[1])

    values = grid.resample(mesh.values)
    line = np.polynomial.polynomial.polyfit(grid.k, values, 1, w=weight)
    transform = Transform(grid.step, weight, rmax, padded=25.0)
    rho = transform(values - line[0] - line[1] * grid.k)[transform.r >= rmin]

    r = rmin + (rmax - rmin) * np.array([0.2, 0.8])  # the response varies slowly with r
    response = grid.onto_cells(waves(r, grid.k) * transform.weight)
    expected = (response**2 / grid.cells.counts).sum() / len(r)
    return math.sqrt(np.mean(np.abs(rho) ** 2) / expected)
