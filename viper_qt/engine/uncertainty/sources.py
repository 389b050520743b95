"""The parts of the error of χ = (µ − µ0)/denominator, each carried onto the k grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..edge.normalization import Edge
from ..edge.whole_scan import WholeScan
from ..numerics.mesh import K_STEP, Mesh
from ..numerics.transform import waves
from ..spectrum import Spectrum
from ..units import Floats, to_energy
from .covariance import Curves, Part, Slow, White
from .gaps import Span, filled_cells, gap_errors, gaps_of
from .noise import Noise, measure_noise

PARTS = {
    "mu0": "µ₀",
    "distance": "distance of this µ₀",
    "denominator": "denominator",
    "noise": "noise",
    "glitches": "glitches",
    "faults": "unrepaired accidents",
    "gaps": "repairs and gaps",
    "drift": "drift between scans",
    "stated": "error in the file",
}
LEAST_SCALE = 0.2  # edge steps; µ0 − µb falls below this only at the foot of the edge
DRIFT_BAND = (0.7, 8.0)  # Å: µ0 takes what is slower, and what is quicker counts as noise


@dataclass(frozen=True, eq=False)
class Measurement:
    """The errors of µ itself, which no choice of µ0 changes. In edge steps, on the grid."""

    mesh: Mesh
    noise: Noise
    curves: dict[str, Floats]

    def variance(self, nodes: int) -> Floats:
        """That of the mean of so many `nodes` 0.05 Å⁻¹ apart, about each node of the grid."""
        grid = self.mesh.grid
        white = White(grid, self.noise.steady + self.noise.glitches, np.ones(len(grid.k))).density
        shared = sum(np.vecdot(z, z) for z in self.curves.values())
        return white * grid.step / (nodes * K_STEP) + shared

    def parts(self, scale: Floats) -> dict[str, Part]:
        """Their share in χ, for this denominator on the mesh."""
        grid = self.mesh.grid
        scale = np.interp(grid.k, self.mesh.k, scale)
        parts: dict[str, Part] = {"noise": White(grid, self.noise.steady, scale)}
        if self.noise.glitches.any():
            parts["glitches"] = White(grid, self.noise.glitches, scale)
        return parts | {n: Curves(z / scale[:, None]) for n, z in self.curves.items() if z.size}


def of_scan(scan: Spectrum, edge: Edge, mesh: Mesh, repaired: Sequence[Span]) -> Measurement:
    gaps = gaps_of(scan, edge.e0, repaired)

    def variance(error: Floats | None) -> Floats:
        if error is None:
            return np.zeros(len(mesh.k))
        return mesh.bins.mean((error[mesh.points] / edge.step) ** 2)

    drift = variance(scan.drift)
    noise = measure_noise(mesh, filled_cells(mesh, gaps), variance(scan.mu_error) - drift)
    curves = {"gaps": gap_errors(mesh, gaps)}
    if drift.any():
        size = np.sqrt(np.interp(mesh.grid.k, mesh.k, drift))
        curves["drift"] = _ripples(mesh.grid.k, size, *DRIFT_BAND, lambda r: r**-scan.drift_power)
    return Measurement(mesh, noise, curves)


def of_ready_chi(chi: Spectrum, mesh: Mesh) -> Measurement:
    """What the file states beyond the noise is taken to be slow, as an error of µ0 is."""
    grid = mesh.grid
    noise = measure_noise(mesh, filled_cells(mesh, ()))
    curves = {"gaps": gap_errors(mesh, ())}
    if chi.mu_error is not None:
        stated = np.interp(grid.k, mesh.k, mesh.bins.mean(chi.mu_error[mesh.points]))
        white = White(grid, noise.steady + noise.glitches, np.ones(len(grid.k))).variance
        rest = np.sqrt(np.maximum(stated**2 - white, 0))
        curves["stated"] = _ripples(grid.k, rest, 0.0, 2.0, lambda r: np.exp(-((r / 0.7) ** 2)))
    return Measurement(mesh, noise, curves)


def _ripples(
    k: Floats, size: Floats, rmin: float, rmax: float, power: Callable[[Floats], Floats]
) -> Floats:
    """Columns for a random curve of this rms `size` along k, with this `power` along r."""
    number = math.ceil((rmax - rmin) * (k[-1] + 3) / math.pi)  # so that it never repeats itself
    r = rmin + (np.arange(number) + 0.5) * (rmax - rmin) / number
    heights = np.sqrt(np.tile(power(r) / power(r).sum(), 2))
    return waves(r, k).T * heights * size[:, None]


def of_mu0(
    mesh: Mesh, error: Floats, spread: Floats | Callable[[Floats], Floats], scale: Floats
) -> Part:
    """From µ0's `error` on the mesh, and its covariance as columns or as a function of rows."""
    error = np.interp(mesh.grid.k, mesh.k, error / scale)
    if not callable(spread):
        columns = mesh.to_grid(spread)
        return Curves(columns * (error / np.sqrt(np.vecdot(columns, columns) + 1e-300))[:, None])
    return Slow(mesh.grid.k, error**2, lambda rows: spread(mesh.from_grid(rows) / scale))


def of_denominator(
    whole: WholeScan, edge: Edge, mesh: Mesh, mu0: Floats, scale: Floats, chi: Floats
) -> Part:
    """χ is off by the factor by which its denominator is, and that is off as µb is.

    The first column is how far the denominator in use, `scale`, lies from µ0 less the inferred µb.
    It is zero unless another µb, or the edge step, was chosen.
    """
    k = mesh.grid.k
    energy = edge.e0 + to_energy(k)
    lowered = (np.interp(energy, whole.energy, edge.pre_edge) - whole.mu_b(energy)) / edge.step
    best = np.maximum(np.interp(k, mesh.k, mu0) + lowered, LEAST_SCALE)
    apart = np.interp(k, mesh.k, scale) - best
    columns = np.column_stack((apart, whole.deviations(energy) / edge.step))
    return Curves(columns * (chi / best)[:, None])
