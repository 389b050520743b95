"""The parts of the error of χ = (µ − µ0)/denominator, each carried onto the k grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..edge.denominator import unexplained
from ..edge.normalization import Edge
from ..edge.whole_scan import WholeScan
from ..faults.repairs import STEP_KINDS
from ..numerics.mesh import K_STEP, Mesh
from ..numerics.transform import usual_range
from ..survey.surveyed import Surveyed
from ..units import Floats, to_energy, to_k
from .covariance import Curves, Part, Slow, Sum, White
from .drift import USUAL_R1, Drift, drift_r1, ripples
from .gaps import gap_errors, gaps_of
from .reliable import SHELLS, Powers, local_powers, overshoot, range_above, without_growth

PARTS = {
    "mu0": "µ₀",
    "distance": "distance of this µ₀",
    "denominator": "denominator",
    "noise": "noise",
    "glitches": "glitches",
    "faults": "unrepaired artefacts",
    "gaps": "repairs and gaps",
    "drift": "drift",
    "stated": "error in the file",
}
LEAST_SCALE = 0.2  # edge steps; µ0 − µb falls below this only at the foot of the edge
_STEP_REACH = 1.0  # Å⁻¹, over which a smooth µ0 catches up with a step
DRIFT_BAND = (0.7, 8.0)  # Å: µ0 takes what is slower, and what is quicker counts as noise
_PRIOR_REPEATS = 0.5  # as how many further repeats the inferred drift counts in a merge
_UNSEEN = 0.15  # the share of the drift that the joint model cannot tell from shells
CLEAR = 3.0  # times the noise: the least power, noise included, that counts as fine structure
_USUAL_POWER = 0.4  # Å⁻⁴: of the k²χ of a light first shell, assumed where noise hides it
_FADING = 2.0  # by which the power of k²χ usually falls from there to 8 Å⁻¹
_WORTH_A_MERGE = 0.5  # Å⁻¹ by which the reliable range would grow without noise
_SHELL_R = np.linspace(*SHELLS, 7)


class OnGrid(NamedTuple):
    columns: Floats


# The covariance of µ0 as Z·Zᵀ: columns Z on the mesh or on the grid, or a function that takes rows
# F on the mesh and returns such a Z for F @ µ0.
Spread = Floats | OnGrid | Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Measurement:
    """The errors of µ itself, which no choice of µ0 changes. In edge steps, on the grid.

    noise, glitches: variances of the mean µ in each cell: the steady one, and that of outliers.
    curves: the errors that many points share, as columns.
    smooth: roughly µ0, on the mesh.
    steps: the k of each step that a repair has taken out.
    measured: the drift between the parts of a merge, times its `measured_share` of the variance.
    most_r1: limits the inferred drift, where more is known of it.
    """

    mesh: Mesh
    noise: Floats
    glitches: Floats
    curves: dict[str, Floats]
    smooth: Floats
    steps: tuple[float, ...] = ()
    measured: Drift | None = None
    measured_share: float = 0.0
    most_r1: float = math.inf

    @cached_property
    def white(self) -> White:
        return White(self.mesh.grid, self.noise + self.glitches, np.ones(len(self.mesh.grid.k)))

    @cached_property
    def drifts(self) -> tuple[Drift, ...]:
        """The slow noise: as inferred from the scan, and as a merge has measured it.

        Both estimate the same drift, so each counts with its share and not in full. In a merge of
        n scans, the measured one has the share (n − 1)/(n − ½).
        """
        k, r1 = self.mesh.grid.k, min(drift_r1(self._powers.excess), self.most_r1)
        inferred = Drift.over_white(k, self._steady, r1 * math.sqrt(1 - self.measured_share))
        return (inferred,) if self.measured is None else (inferred, self.measured)

    @cached_property
    def envelope(self) -> Floats:
        """The amplitude of the fine structure."""
        return np.sqrt(np.maximum(self._possible - self._slow, 0.1 * self._powers.shells))

    @cached_property
    def reliable(self) -> tuple[float, float] | None:
        """The range of k over which the fine structure stands above all of the noise."""
        return self._range_with(self._slow)

    def overshoot(self, chi: Floats) -> Floats:
        """The power of the swings of a χ that can be no fine structure."""
        return overshoot(self.mesh.grid.k, chi, np.sqrt(self._possible))

    def scans_needed(self, end: float) -> int | None:
        """About how many such scans a merge needs to be reliable up to k = `end`.

        The power of k²χ is taken from where the noise is least. It is None if the noise is not
        what ends the range.
        """
        now, at_best = (self._range_with(noise) or (0.0, 0.0) for noise in (self._slow, 0.0))
        if at_best[1] < now[1] + _WORTH_A_MERGE:
            return None
        k = self.mesh.grid.k
        part = (k >= usual_range(self.mesh)[0]) & (k <= end)
        weight = k[part] ** 4
        noise = self._slow[part] * weight + 1e-30
        signal = self._powers.shells[part] * weight - noise
        seen = np.average(signal, weights=(noise.min() / noise) ** 2)
        # That tells of higher k only as far as the noise there would let the usual power show.
        trust = 1 / (1 + (float(np.median(noise)) / _USUAL_POWER) ** 2)
        power = trust * max(float(seen), float(noise.min())) + (1 - trust) * _USUAL_POWER
        return max(math.ceil((CLEAR - 1) * float(noise[-1]) * _FADING / power), 2)

    def _range_with(self, noise: Floats | float) -> tuple[float, float] | None:
        """The reliable range with this power of noise and drift."""
        growth = self._powers.shells - self._possible
        wild = self.overshoot(self._powers.swings / self._level)
        errors = noise + growth + self._shared + wild
        return range_above(self.mesh, self._possible, CLEAR * errors + 1e-70, rooted=True)

    @cached_property
    def _possible(self) -> Floats:
        """The most of the local power that can be fine structure."""
        return without_growth(self.mesh.grid.k, self._powers.shells)

    @cached_property
    def _level(self) -> Floats | float:
        """Roughly the denominator of χ. A ready χ(k) has none."""
        if not self.smooth.any():
            return 1.0
        return np.maximum(np.interp(self.mesh.grid.k, self.mesh.k, self.smooth), LEAST_SCALE)

    @cached_property
    def _steady(self) -> Floats:
        return (
            self.white.density
            if not self.glitches.any()
            else White(self.mesh.grid, self.noise, self.white.scale).density
        )

    @cached_property
    def _powers(self) -> Powers:
        return local_powers(self.mesh, self.mesh.values - self.smooth, self.white.density)

    @cached_property
    def _slow(self) -> Floats:
        """The power of the noise and the drift in the band of the shells."""
        white = self._powers.white
        drift = sum(one.variance * one.density(_SHELL_R).mean() for one in self.drifts)
        return white * (1 + drift / (self._steady + 1e-300))

    @cached_property
    def _shared(self) -> Floats | float:
        return sum(np.vecdot(z, z) for z in self.curves.values() if z.size)

    def variance(self, nodes: int) -> Floats:
        """That of the mean of so many `nodes` 0.05 Å⁻¹ apart, about each node of the grid."""
        return self.white.density * self.mesh.grid.step / (nodes * K_STEP) + self._shared

    def parts(self, scale: Floats, drift_gain: float) -> dict[str, Part]:
        """Their share in χ, for this denominator on the mesh."""
        grid = self.mesh.grid
        scale = np.interp(grid.k, self.mesh.k, scale)
        parts: dict[str, Part] = {"noise": White(grid, self.noise, scale)}
        if self.glitches.any():
            parts["glitches"] = White(grid, self.glitches, scale)
        drift_gain = math.sqrt(_UNSEEN + (1 - _UNSEEN) * drift_gain**2)
        parts["drift"] = Sum(
            tuple(
                Drift(one.k, one.size * gain / scale, one.power)
                for one, gain in zip(self.drifts, (drift_gain, 1.0), strict=False)
            )
        )
        return parts | {n: Curves(z / scale[:, None]) for n, z in self.curves.items() if z.size}


def of_scan(scan: Surveyed, edge: Edge, mesh: Mesh) -> Measurement:
    """An error that the scan came with counts where it exceeds the noise, as after denoising."""
    variance, gaps = scan.noise**2, gaps_of(scan, edge.e0)
    if scan.mu_error is not None:
        variance = np.maximum(
            variance, scan.mu_error**2 - (0 if scan.drift is None else scan.drift**2)
        )
    curves = {"gaps": gap_errors(mesh, gaps), "faults": _unrepaired(scan, edge.e0, mesh.grid.k)}
    measured, share = None, 0.0
    if scan.drift is not None and scan.drift[mesh.points].any():
        parts = str(scan.metadata.get("Merge.scans", ""))
        repeats = max(int(parts) - 1, 1) if parts.isdecimal() and len(parts) < 9 else 1
        share = repeats / (repeats + _PRIOR_REPEATS)
        drift = np.interp(mesh.grid.k, mesh.k, mesh.bins.mean(scan.drift[mesh.points] ** 2))
        measured = Drift(mesh.grid.k, np.sqrt(share * drift) / edge.step, scan.drift_power)
    origin = edge.e0 - scan.shift
    steps = (to_k((r.start + r.stop) / 2 - origin) for r in scan.repairs if r.kind in STEP_KINDS)
    return Measurement(
        mesh,
        *_in_cells(mesh, variance / edge.step**2, scan.outliers / edge.step),
        curves,
        mesh.bins.mean(edge.trend[mesh.points]),
        tuple(float(k) for k in steps if mesh.kmin < k < mesh.kmax),
        measured,
        share,
        math.inf if measured is None else USUAL_R1,
    )


def of_ready_chi(chi: Surveyed, mesh: Mesh) -> Measurement:
    """What the file states beyond the noise is taken to be slow, as an error of µ0 is."""
    k, curves = mesh.grid.k, {"gaps": gap_errors(mesh, ())}
    noise = _in_cells(mesh, chi.noise**2, chi.outliers)
    most_r1 = math.inf if chi.mu_error is None else USUAL_R1
    measurement = Measurement(mesh, *noise, curves, np.zeros(len(mesh.k)), most_r1=most_r1)
    if chi.mu_error is not None:
        stated = np.interp(k, mesh.k, mesh.bins.mean(chi.mu_error[mesh.points]))
        drift = measurement.drifts[0].variance
        rest = np.sqrt(np.maximum(stated**2 - measurement.white.variance - drift, 0))
        curves["stated"] = rest[:, None] * ripples(k, 0.0, 2.0, lambda r: np.exp(-((r / 0.7) ** 2)))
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


def of_mu0(mesh: Mesh, error: Floats, spread: Spread, scale: Floats) -> Part:
    """From µ0's `error` on the mesh, and its covariance."""
    k = mesh.grid.k
    error = np.interp(k, mesh.k, error / scale)
    if callable(spread):
        return Slow(k, error**2, lambda rows: spread(mesh.from_grid(rows) / scale))
    columns = spread.columns if isinstance(spread, OnGrid) else mesh.to_grid(spread)
    gain = error / (np.sqrt(np.vecdot(columns, columns)) + 1e-30)
    return Slow(k, error**2, lambda rows: (rows * gain).astype(columns.dtype) @ columns)


def of_denominator(
    whole: WholeScan, edge: Edge, mesh: Mesh, mu0: Floats, scale: Floats, chi: Floats
) -> Part:
    """χ is off by the factor by which its denominator is, and that is off as µb is.

    The first column is how far the denominator in use, `scale`, lies from µ0 less the inferred µb.
    It is zero unless another µb, or the edge step, was chosen. The second is how far that deviates
    from the atom's fall, where it should not.
    """
    k = mesh.grid.k
    energy = edge.e0 + to_energy(k)
    lowered = np.interp(energy, whole.energy, edge.pre_edge - whole.mu_b_on_scan) / edge.step
    best = np.maximum(np.interp(k, mesh.k, mu0) + lowered, LEAST_SCALE)
    apart = np.interp(k, mesh.k, scale) - best
    trend = np.interp(energy, whole.energy, edge.trend) + lowered
    rows = [apart, unexplained(whole, energy, trend)], whole.deviations(energy).T / edge.step
    return Curves((np.concatenate(rows) * (chi / best)).T)
