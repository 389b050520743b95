"""The parts of the error of χ = (µ − µ0)/denominator, each carried onto the k grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..edge.normalization import Edge
from ..edge.whole_scan import WholeScan
from ..faults.repairs import STEP_KINDS
from ..numerics.mesh import K_STEP, Mesh
from ..numerics.transform import waves
from ..survey.surveyed import Surveyed
from ..units import Floats, to_energy, to_k
from .covariance import Curves, Part, Slow, White
from .gaps import gap_errors, gaps_of
from .reliable import envelope, range_above

PARTS = {
    "mu0": "µ₀",
    "distance": "distance of this µ₀",
    "denominator": "denominator",
    "noise": "noise",
    "glitches": "glitches",
    "faults": "unrepaired artefacts",
    "gaps": "repairs and gaps",
    "drift": "drift between scans",
    "stated": "error in the file",
}
LEAST_SCALE = 0.2  # edge steps; µ0 − µb falls below this only at the foot of the edge
_STEP_REACH = 1.0  # Å⁻¹, over which a smooth µ0 catches up with a step
DRIFT_BAND = (0.7, 8.0)  # Å: µ0 takes what is slower, and what is quicker counts as noise


@dataclass(frozen=True, eq=False)
class Measurement:
    """The errors of µ itself, which no choice of µ0 changes. In edge steps, on the grid.

    noise, glitches: variances of the mean µ in each cell: the steady one, and that of outliers.
    curves: the errors that many points share, as columns.
    smooth: roughly µ0, on the mesh.
    steps: the k of each step that a repair has taken out.
    """

    mesh: Mesh
    noise: Floats
    glitches: Floats
    curves: dict[str, Floats]
    smooth: Floats
    steps: tuple[float, ...] = ()

    @cached_property
    def white(self) -> White:
        return White(self.mesh.grid, self.noise + self.glitches, np.ones(len(self.mesh.grid.k)))

    @cached_property
    def envelope(self) -> Floats:
        """The amplitude of the fine structure."""
        return envelope(self.mesh, self.mesh.values - self.smooth, self.white.density)

    @cached_property
    def reliable(self) -> tuple[float, float] | None:
        """The range of k over which the fine structure exceeds these errors."""
        shared = sum(np.vecdot(z, z) for z in self.curves.values())
        return range_above(self.mesh, self.envelope, np.sqrt(self.white.variance + shared))

    def variance(self, nodes: int) -> Floats:
        """That of the mean of so many `nodes` 0.05 Å⁻¹ apart, about each node of the grid."""
        shared = sum(np.vecdot(z, z) for z in self.curves.values())
        return self.white.density * self.mesh.grid.step / (nodes * K_STEP) + shared

    def parts(self, scale: Floats) -> dict[str, Part]:
        """Their share in χ, for this denominator on the mesh."""
        grid = self.mesh.grid
        scale = np.interp(grid.k, self.mesh.k, scale)
        parts: dict[str, Part] = {"noise": White(grid, self.noise, scale)}
        if self.glitches.any():
            parts["glitches"] = White(grid, self.glitches, scale)
        return parts | {n: Curves(z / scale[:, None]) for n, z in self.curves.items() if z.size}


def of_scan(scan: Surveyed, edge: Edge, mesh: Mesh) -> Measurement:
    """An error that the scan came with counts where it exceeds the noise, as after denoising."""
    variance, gaps = scan.noise**2, gaps_of(scan, edge.e0)
    if scan.mu_error is not None:
        variance = np.maximum(
            variance, scan.mu_error**2 - (0 if scan.drift is None else scan.drift**2)
        )
    curves = {"gaps": gap_errors(mesh, gaps), "faults": _unrepaired(scan, edge.e0, mesh.grid.k)}
    if scan.drift is not None and scan.drift[mesh.points].any():
        drift = mesh.bins.mean(scan.drift[mesh.points] ** 2)
        size = np.sqrt(np.interp(mesh.grid.k, mesh.k, drift)) / edge.step
        curves["drift"] = _ripples(mesh.grid.k, size, *DRIFT_BAND, lambda r: r**-scan.drift_power)
    origin = edge.e0 - scan.shift
    steps = (to_k((r.start + r.stop) / 2 - origin) for r in scan.repairs if r.kind in STEP_KINDS)
    return Measurement(
        mesh,
        *_in_cells(mesh, variance / edge.step**2, scan.outliers / edge.step),
        curves,
        mesh.bins.mean(edge.trend[mesh.points]),
        tuple(float(k) for k in steps if mesh.kmin < k < mesh.kmax),
    )


def of_ready_chi(chi: Surveyed, mesh: Mesh) -> Measurement:
    """What the file states beyond the noise is taken to be slow, as an error of µ0 is."""
    k, curves = mesh.grid.k, {"gaps": gap_errors(mesh, ())}
    noise = _in_cells(mesh, chi.noise**2, chi.outliers)
    measurement = Measurement(mesh, *noise, curves, np.zeros(len(mesh.k)))
    if chi.mu_error is not None:
        stated = np.interp(k, mesh.k, mesh.bins.mean(chi.mu_error[mesh.points]))
        rest = np.sqrt(np.maximum(stated**2 - measurement.white.variance, 0))
        curves["stated"] = _ripples(k, rest, 0.0, 2.0, lambda r: np.exp(-((r / 0.7) ** 2)))
    return measurement


def _in_cells(mesh: Mesh, variance: Floats, outliers: Floats) -> tuple[Floats, Floats]:
    """The variances of each cell's mean. Noise averages out, and an outlier's points do not."""
    cells = mesh.grid.cells
    steady, further = cells.mean(mesh.bins.mean(np.array([variance, outliers**2])[:, mesh.points]))
    return steady / cells.counts, further


def _unrepaired(scan: Surveyed, e0: float, k: Floats) -> Floats:
    """A column for each artefact that is left in. Of a step, µ0 misses half on either side."""
    columns = []
    for one in scan.artefacts:
        start, stop = (float(to_k(at + scan.shift - e0)) for at in (one.start, one.stop))
        if one.state != "repaired" and one.size and stop > 0:
            shape = 1.0 * (np.abs(k - (start + stop) / 2) <= (stop - start + K_STEP) / 2)
            if one.is_step:
                shape = np.sign(k - stop) * np.exp(-np.abs(k - stop) / _STEP_REACH) / 2
            columns.append(one.size * shape)
    return np.array(columns).reshape(-1, len(k)).T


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
