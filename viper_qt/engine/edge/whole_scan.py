"""µb inferred from the whole scan, and not extrapolated from the pre-edge alone.

In edge steps, with x = E − E0 in keV and `level` the atom's tabulated absorption:

    µ = µb + level(E)·(step + slope·x + bend·x² + near-edge terms) + fine structure + noise

Every term has a Gaussian weight. In transmission all that the beamline does is additive, so slope
and bend are small, and the points above the edge fix µb. In fluorescence the response of I0
multiplies the signal, so they are large; but there µb is flat, or dies away. The result is the
average over such responses and over sizes of µb's curvature, weighted by the evidence.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..elements.atom import Level
from ..numerics.cholesky import inverse_root
from ..numerics.mesh import Bins
from ..spectrum import Mode
from ..units import Floats, to_k
from .priors import MU_B_PRIORS, MuBPriors

_START = 35.0  # eV above the edge; nearer to it, µ is no smooth atom with ripples
_CELL = 0.35  # Å⁻¹
_PRE_EDGE_CELLS = 16
_ATOM_DECAYS = np.array([40.0, 120.0, 300.0])  # eV, over which real atoms depart from the tables
_SCATTER_DECAYS = np.array([0.08, 0.25])  # keV, over which scattered light leaves the detector
_CURVATURES = np.array([-1.5, 0.0, 1.5, 3.0])  # ln of µb's curvature over the usual one
_UNFIT = "µb cannot be inferred from these values of µ. Check the columns, or choose a µb form."


# Of an additive response, one through a thick sample, and a multiplicative one.
_ODDS = {"transmission": (1, 0.03, 0.001), "fluorescence": (0.01, 0.1, 1), "mu": (1, 0.1, 0.4)}


@dataclass(frozen=True, eq=False)
class WholeScan:
    """The model of one scan. It is fitted on first use.

    mu, noise: in any units, in which the edge step is roughly `step`.
    pre_edge: the points below the edge that are used.
    edge, end: the energies of the edge, and of the last point that belongs to it.
    """

    energy: Floats
    mu: Floats
    noise: Floats
    step: float
    pre_edge: slice
    edge: float
    end: float
    level: Level
    mode: Mode
    priors: MuBPriors = MU_B_PRIORS

    def mu_b(self, energy: Floats) -> Floats:
        """The posterior's mean, in the units of `mu`."""
        weights = self._posterior[0]
        return self.mu[self.pre_edge.stop - 1] + self.step * (self._mu_b_terms(energy) @ weights)

    @cached_property
    def mu_b_on_scan(self) -> Floats:
        return self.mu_b(self.energy)

    def deviations(self, energy: Floats) -> Floats:
        """Columns Z such that Z·Zᵀ is the covariance of `mu_b(energy)`."""
        return self.step * (self._mu_b_terms(energy) @ self._posterior[1])

    @property
    def evidence(self) -> float:
        """ln P(scan | priors), up to a constant."""
        return self._posterior[2]

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats, float]:
        """The mean of the weights of µb's terms, a root of their covariance, and the evidence."""
        values = (self.mu - self.mu[self.pre_edge.stop - 1]) / self.step
        values = values - self.level.absorption(self.energy, self.edge)
        variance = np.square(self.noise / self.step)
        beyond = slice(*self.energy.searchsorted((self.edge + _START, self.end), "right"))
        points = np.array([self.energy, values, variance])
        below = _cells_below(points[:, self.pre_edge], self.priors)
        above = _cells_above(points[:, beyond], self.edge, self.priors)
        energy = np.concatenate((below.energy, above.energy))
        data = np.concatenate((below.values, above.values))
        covariance, first = np.zeros((len(data), len(data))), len(below.values)
        covariance[:first, :first], covariance[first:, first:] = below.covariance, above.covariance
        whiten = inverse_root(covariance, _UNFIT)
        terms = whiten @ np.hstack((self._mu_b_terms(energy), self._atom_terms(energy)))
        data = whiten @ data

        # For sizes S of the weights, the covariance is S·(1 + S·termsᵀ·terms·S)⁻¹·S.
        sizes, log_odds = self._hypotheses(below.slope, terms.shape[1])
        both = sizes[:, :, None] * sizes[:, None, :]
        precision = np.eye(terms.shape[1]) + (terms.T @ terms) * both
        covariances = np.linalg.inv(precision) * both
        means = covariances @ (data @ terms)
        misfit = ((data - means @ terms.T) ** 2).sum(1) + ((means / sizes) ** 2).sum(1)
        log_odds = log_odds - misfit / 2 - np.linalg.slogdet(precision)[1] / 2
        total = np.logaddexp.reduce(log_odds)
        chances = np.exp(np.maximum(log_odds - total, -100))

        own = 4 + len(_SCATTER_DECAYS)
        mean = chances @ means[:, :own]
        apart = means[:, :own] - mean
        within = np.einsum("h,hij->ij", chances, covariances[:, :own, :own])
        variances, axes = np.linalg.eigh(within + (apart.T * chances) @ apart)
        evidence = float(total + np.log(whiten.diagonal()).sum())
        return mean, axes * np.sqrt(np.maximum(variances, 0)), evidence

    def _mu_b_terms(self, energy: Floats) -> Floats:
        """A constant, a line, the curvature of E⁻³ (x² near the edge), a cubic, and decays."""
        x, edge = (energy - self.edge) / 1000, self.edge / 1000
        curved = ((self.edge / energy) ** 3 - 1 + 3 * x / edge) * edge**2 / 6
        # Before the pre-edge range the decays run straight on, where they would explode.
        since = (energy - self.energy[self.pre_edge.start]) / 1000 / _SCATTER_DECAYS[:, None]
        decays = np.where(since > 0, np.exp(-np.abs(since)), 1 - since)
        return np.array([np.ones(len(x)), x, curved, (x + 0.1) ** 2 * (x + 0.1), *decays]).T

    def _atom_terms(self, energy: Floats) -> Floats:
        """How the level may differ from its table. All but slope and bend are at their sizes."""
        above, below = np.maximum(energy - self.edge, 0), energy < self.edge
        b = self.priors
        decays = np.exp(-above[:, None] / _ATOM_DECAYS) * ~below[:, None]
        factors = (
            np.ones(len(energy)),  # the step
            self.level.doubt * np.log1p(above / self.edge),  # the power of its fall
            decays * (b.near_decay, b.near_decay, b.far_decay),
            b.tail * below,  # the core hole's width
            b.tail * below * 10 / (np.abs(energy - self.edge) + 5),  # a white line's tail
            above / 1000,
            (above / 1000) ** 2,
        )
        level = np.column_stack(factors) * self.level.absorption(energy, self.edge)[:, None]
        foot = b.foot * below * (20 / (np.abs(energy - self.edge) + 5)) ** 4  # of pre-edge peaks
        return np.column_stack((foot, level))

    def _hypotheses(self, slope: float, number: int) -> tuple[Floats, Floats]:
        """A row of sizes of the `number` weights for each hypothesis, and its ln prior odds.

        A smooth background curves in proportion to its `slope`, as a power of E does.
        """
        b = self.priors
        usual = math.hypot(b.curvature, slope * (2000 / self.edge + b.curvature_ratio))
        curvatures = np.minimum(usual * np.exp(_CURVATURES), math.hypot(usual / 2, 3.0))
        scatter = 3 * math.tanh(abs(slope) / 3 + 1e-6)
        responses = np.array(
            [
                (b.line_ratio, b.decay_ratio, b.additive, b.additive),
                (b.line_ratio, b.decay_ratio, b.thick_slope, b.thick_bend),
                (
                    b.multiplied_line_ratio,
                    b.multiplied_decay_ratio,
                    b.multiplied_slope,
                    b.multiplied_bend,
                ),
            ]
        )[:, None]
        sizes = np.ones((len(responses), len(curvatures), number))
        sizes[..., 0], sizes[..., 1] = 100.0, np.hypot(b.line, responses[..., 0] * slope)
        sizes[..., 2], sizes[..., 3] = curvatures, b.cubic * curvatures
        sizes[..., 4 : 4 + len(_SCATTER_DECAYS)] = responses[..., 1:2] * scatter
        sizes[..., -2:] = responses[..., 2:]
        student = -4.5 * np.log1p(_CURVATURES**2 / 8)
        return sizes.reshape(-1, number), np.add.outer(np.log(_ODDS[self.mode]), student).ravel()


class _Cells(NamedTuple):
    """Means over runs of points, the covariance of all in them that is no term, and their slope."""

    energy: Floats
    values: Floats
    covariance: Floats
    slope: float = 0.0


def _cells_below(points: Floats, b: MuBPriors) -> _Cells:
    """Of the rows energy, values and variance. What a parabola leaves of them is drift."""
    span = max(float(points[0, -1] - points[0, 0]), 1e-3)
    bins = Bins((points[0] - points[0, 0]) * (_PRE_EDGE_CELLS / span), np.ones(points.shape[1]))
    energy, values, noise = bins.mean(points)
    noise = noise / bins.counts
    # What a line leaves, and a parabola, by projection on polynomials that are orthogonal.
    x, left = (energy - energy.mean()) / 1000, values - values.mean()
    slope = x @ left / (x @ x + 1e-30)
    left = left - slope * x
    bow = x * x - np.mean(x * x) - x * (x @ (x * x) / (x @ x + 1e-30))
    line = left @ left / len(x)
    parabola = line - (bow @ left) ** 2 / (bow @ bow + 1e-30) / len(x)
    short = 1 / (1 + (span / 50) ** 4)  # the bend of a short range says nothing of µb further on
    drift = b.drift**2 * max(short * line + (1 - short) * parabola - noise.mean(), 0) + 1e-4**2
    apart = np.abs(np.subtract.outer(energy, energy)) / (span / 3)
    covariance = drift * (1 + apart) * np.exp(-apart) + np.diag(noise + drift / 20)
    return _Cells(energy, values, covariance, float(slope))


def _cells_above(points: Floats, edge: float, b: MuBPriors) -> _Cells:
    """Beside noise, they hold shells about 2.6 Å and slow undulations."""
    if not points.size:
        return _Cells(points[0], points[1], np.zeros((0, 0)))
    bins = Bins(to_k(points[0] - edge) / _CELL, np.ones(points.shape[1]))
    energy, values, noise = bins.mean(points)
    k = to_k(energy - edge)
    apart = np.subtract.outer(k, k)
    height, slow = b.shells * np.exp(-0.004 * k * k) / (1 + k * k), b.undulations * np.exp(-k / 8)
    if len(k) > 2:  # higher where the second differences are, as for a short bond or a glitch
        near = np.exp(-np.minimum(apart[:, 1:-1] ** 2 / 2, 40))
        height = np.sqrt(height**2 + 2 * near @ np.diff(values, 2) ** 2 / near.sum(1))
    shells = np.outer(height, height) * np.cos(2 * 2.6 * apart) * np.exp(-np.minimum(apart**2, 40))
    undulations = np.outer(slow, slow) * np.exp(-np.minimum(apart**2 / 8, 40))
    white = np.diag(noise / bins.counts + (b.rough_share * height) ** 2 + b.roughness**2)
    return _Cells(energy, values, shells + undulations + white)
