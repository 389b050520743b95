"""µb inferred from the whole scan, and not extrapolated from the pre-edge alone.

In edge steps, with x = E − E0 in keV and `level` the atom's tabulated absorption:

    µ = µb + level(E)·(step + slope·x + bend·x² + near-edge terms) + fine structure + noise
    µb = b₀ + b₁·x + b₂·q(E) + b₃·(a cubic) + two decays for scattered light

q is E⁻³ less its tangent at the edge. The data are the pre-edge range, and the scan from 35 eV
above the edge.

Every term has a Gaussian weight. In transmission all that the beamline does is additive, so slope
and bend are small, and the points above the edge fix µb. In fluorescence the response of I0
multiplies the signal, so they are large; but there µb is flat, or dies away. The result is the
average over such responses and over sizes of µb's curvature, weighted by the evidence. Its
covariance includes the scatter between those hypotheses.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyev

from ..elements.atom import Level
from ..errors import ViperError
from ..numerics.cholesky import inverse_root
from ..numerics.mesh import Bins
from ..spectrum import Mode
from ..units import Floats, to_k
from .priors import MU_B_PRIORS, MuBPriors

_START = 35.0  # eV above the edge; nearer to it, µ is no smooth atom with ripples
_CELL = 0.35  # Å⁻¹
_PRE_EDGE_CELLS = 16
_ATOM_DECAYS = np.array([40.0, 120.0, 300.0])  # eV, over which real atoms differ from the tables
_SCATTER_DECAYS = np.array([0.08, 0.25])  # keV, over which scattered light leaves the detector
_CURVATURES = np.array([-1.5, 0.0, 1.5, 3.0])  # ln of µb's curvature over the usual one
_STUDENT = -4.5 * np.log1p(_CURVATURES**2 / 8)  # their ln odds
_UNBOUNDED = 1e100  # on the diagonal of a border, it keeps a matrix positive definite
_OWN = 4 + len(_SCATTER_DECAYS)  # terms of µb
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

    @cached_property
    def mu_b_on_scan(self) -> Floats:
        """The posterior's mean, in the units of `mu`."""
        mean = self._posterior[0] @ self._mu_b_terms(self.energy)
        return self.mu[self.pre_edge.stop - 1] + self.step * mean

    def deviations(self, energy: Floats) -> Floats:
        """Columns Z such that Z·Zᵀ is the covariance of µb at these energies."""
        return self._mu_b_terms(energy).T @ (self.step * self._posterior[1])

    @property
    def evidence(self) -> float:
        """ln P(scan | priors), up to a constant."""
        return self._posterior[2]

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats, float]:
        """The mean of the weights of µb's terms, a root of their covariance, and the evidence."""
        level = self.level.absorption(self.energy, self.edge)
        values = (self.mu - self.mu[self.pre_edge.stop - 1]) / self.step - level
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
        rows = np.concatenate((self._mu_b_terms(energy), self._atom_terms(energy), [data]))
        rows = rows @ whiten.T

        sizes, log_odds = self._hypotheses(below.slope, len(rows) - 1)
        means, roots, logs = _regressions(rows @ rows.T, sizes)
        log_odds += logs
        total = np.logaddexp.reduce(log_odds)
        chances = np.exp(np.maximum(log_odds - total, -100))
        mean = chances @ means
        roots = np.concatenate((roots, (means - mean)[..., None]), axis=2)
        roots = (roots.swapaxes(0, 1) * np.sqrt(chances)[:, None]).reshape(_OWN, -1)
        variances, axes, _ = dsyev(roots @ roots.T)
        evidence = float(total + np.log(whiten.diagonal()).sum())
        return mean, axes * np.sqrt(np.maximum(variances, 0)), evidence

    def _mu_b_terms(self, energy: Floats) -> Floats:
        """Rows: a constant, a line, the curvature of E⁻³ (x² near the edge), a cubic, decays."""
        x, edge, ratio = (energy - self.edge) / 1000, self.edge / 1000, self.edge / energy
        terms, shifted = np.empty((_OWN, len(x))), x + 0.1
        terms[0], terms[1], terms[3] = 1.0, x, shifted * shifted * shifted
        terms[2] = (ratio * ratio * ratio - 1 + 3 / edge * x) * (edge**2 / 6)
        # Before the pre-edge range the decays run straight on, where they would explode.
        until = (self.energy[self.pre_edge.start] - energy) / (1000 * _SCATTER_DECAYS[:, None])
        terms[4:] = np.exp(np.minimum(until, 0)) + np.maximum(until, 0)
        return terms

    def _atom_terms(self, energy: Floats) -> Floats:
        """How the level may differ from its table. All but slope and bend are at their sizes."""
        b, apart = self.priors, energy - self.edge
        above, below = np.maximum(apart, 0), 1.0 * (apart < 0)
        decays = np.exp(above / -_ATOM_DECAYS[:, None]) * (1 - below)
        near = below * 10 / (np.abs(apart) + 5)
        terms = np.array(
            [
                b.foot * (2 * near) ** 4,  # of pre-edge peaks; all others multiply the level
                np.ones(len(energy)),  # the step
                self.level.doubt * np.log1p(above / self.edge),  # the power of its fall
                b.near_decay * decays[0],
                b.near_decay * decays[1],
                b.far_decay * decays[2],
                b.tail * below,  # the core hole's width
                b.tail * near,  # a white line's tail
                above / 1000,
                (above / 1000) ** 2,
            ]
        )
        terms[1:] *= self.level.absorption(energy, self.edge)
        return terms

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
        sizes[..., 4:_OWN] = responses[..., 1:2] * scatter
        sizes[..., -2:] = responses[..., 2:]
        return sizes.reshape(-1, number), (np.log(_ODDS[self.mode])[:, None] + _STUDENT).ravel()


def _regressions(products: Floats, sizes: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row of `sizes`: the mean of µb's weights, a root of their covariance, ln evidence.

    `products` are those among the whitened terms T and, last, the data d. The weights have the
    precision P = sizes⁻² + T·Tᵀ = L·Lᵀ. One Cholesky factor gives all that is needed, since a row
    v that borders P becomes L⁻¹·v: the borders are T·d, and unit rows that pick µb's weights.
    """
    count = sizes.shape[1]
    size = count + 1 + _OWN
    bordered = np.zeros((len(sizes), size, size))
    bordered[:, : count + 1, : count + 1] = products
    bordered[:, count + 1 :, :_OWN] = np.eye(_OWN)
    diagonal = bordered.reshape(len(sizes), -1)[:, :: size + 1]
    diagonal[:, :count] += 1 / (sizes * sizes)
    diagonal[:, count:] = _UNBOUNDED
    try:
        factor = np.linalg.cholesky(bordered)
    except np.linalg.LinAlgError:
        raise ViperError(_UNFIT) from None
    explained, roots = factor[:, count, :count], factor[:, count + 1 :, :count]
    misfit = products[-1, -1] - np.vecdot(explained, explained)
    volume = np.log(factor.diagonal(0, 1, 2)[:, :count] * sizes).sum(1)
    return np.vecdot(roots, explained[:, None]), roots, -misfit / 2 - volume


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
    even = np.full(len(energy), 1 / len(energy))
    x, left = (energy - energy @ even) / 1000, values - values @ even
    square = float(x @ x) + 1e-30
    slope, bow = float(x @ left) / square, x * x
    left, bow = left - slope * x, bow - square / len(x) - x * (x @ bow / square)
    line = float(left @ left) / len(x)
    parabola = line - float(bow @ left) ** 2 / (float(bow @ bow) + 1e-30) / len(x)
    short = 1 / (1 + (span / 50) ** 4)  # the bend of a short range says nothing of µb further on
    drift = b.drift**2 * max(short * line + (1 - short) * parabola - noise @ even, 0) + 1e-4**2
    apart = np.abs(energy[:, None] - energy) / (span / 3)
    covariance = drift * (1 + apart) * np.exp(-apart)
    covariance.ravel()[:: len(x) + 1] += noise + drift / 20
    return _Cells(energy, values, covariance, slope)


def _cells_above(points: Floats, edge: float, b: MuBPriors) -> _Cells:
    """Beside noise, they hold shells about 2.6 Å and slow undulations."""
    if not points.size:
        return _Cells(points[0], points[1], np.zeros((0, 0)))
    bins = Bins(to_k(points[0] - edge) / _CELL, np.ones(points.shape[1]))
    energy, values, noise = bins.mean(points)
    k = to_k(energy - edge)
    apart = np.square(k[:, None] - k)
    wide, narrow = np.exp(np.maximum(apart / -8, -40)), np.exp(np.maximum(-apart, -40))
    height, slow = b.shells * np.exp(-0.004 * k * k) / (1 + k * k), b.undulations * np.exp(k / -8)
    if len(k) > 2:  # higher where the second differences are, as for a short bond or a glitch
        near, bends = np.sqrt(narrow[:, 1:-1]), values[2:] - 2 * values[1:-1] + values[:-2]
        height = np.sqrt(height**2 + 2 * (near @ bends**2) / near.sum(1))
    shells = height * np.array([np.cos(2 * 2.6 * k), np.sin(2 * 2.6 * k)])
    covariance = (shells.T @ shells) * narrow + slow * slow[:, None] * wide
    white = noise / bins.counts + (b.rough_share * height) ** 2 + b.roughness**2
    covariance.ravel()[:: len(k) + 1] += white
    return _Cells(energy, values, covariance)
