"""How stiff the smooth curve through a whole spectrum may be, from place to place.

The paper's prior gives µ one roughness throughout, and an edge is far rougher than
the extended region. With one stiffness, the most probable curve takes a sharp edge for noise: it
erases the pre-edge peak of a chromate. So for denoising and deconvolution Ω = ∫s(E)(t″)²dE, with
s = 1 where the spectrum is roughest. There α means what it does in the paper.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbtrs

from ..numerics.interpolation import point_noise
from ..numerics.smoothing import cholesky, curvature_bands, curvature_rows, inverse_diagonal
from ..units import Floats

_ROUNDS = 12
_REACH = 8.0  # effective parameters on either side, over which the roughness is averaged
_NOISE_REACH = 40  # points
_STIFFEST = 4e8  # curvature term over data term: the curve then averages about a hundred points


@dataclass(frozen=True, eq=False)
class Stiffness:
    """s at each inner point of a mesh, a first guess of α, and the noise of one measured point."""

    profile: Floats
    alpha: float
    noise: float


class ShapedSmoother:
    """Minimises Σ wᵢ(tᵢ − dᵢ)² + α∫s(t″)²dx over t, where s is `profile`.

    Unlike a background, this curve lies within the noise of the data. So the paper's d² − h² is
    taken as a sum of squares: as a difference it would be lost to rounding.
    """

    def __init__(self, x: Floats, d: Floats, weights: Floats, profile: Floats) -> None:
        self._d, self._weights = d, weights
        self._rows = curvature_rows(x) * np.sqrt(profile)
        self._omega = curvature_bands(self._rows)
        self._rank = len(profile)
        # Ωd as Dᵀ(Dd), in which the large terms cancel first.
        shares = self._rows * bends(self._rows, d - d[0])
        self._pull = sum(np.pad(share, (n, 2 - n)) for n, share in enumerate(shares))

    def evidence(self, alpha: float) -> float:
        """ln P(ln α | d) up to a constant: [B26], with Ω's rank in the exponents."""
        _, factor, _, misfit = self._solve(alpha)
        return float(self._rank / 2 * np.log(alpha / misfit) - np.log(factor[0]).sum())

    def posterior(self, alpha: float) -> tuple[Floats, Floats, float]:
        """The mean, the diagonal of G⁻¹, and the σ² by which that becomes the variance."""
        matrix, factor, mean, misfit = self._solve(alpha)
        return mean, inverse_diagonal(matrix, factor), misfit / self._rank

    def _solve(self, alpha: float) -> tuple[Floats, Floats, Floats, float]:
        matrix = alpha * self._omega
        matrix[0] += self._weights
        factor = cholesky(matrix)
        # Solved for d − t = G⁻¹·αΩd, which is small, and its rounding error with it.
        miss = dpbtrs(factor, alpha * self._pull, lower=1)[0]
        bend = bends(self._rows, self._d - miss)
        misfit = float(self._weights @ (miss * miss) + alpha * (bend @ bend))
        return matrix, factor, self._d - miss, max(misfit, 1e-200)


def bends(rows: Floats, t: Floats) -> Floats:
    """D·t for the `rows` of D: its squares sum to ∫(t″)²dx."""
    return rows[0] * t[:-2] + rows[1] * t[1:-1] + rows[2] * t[2:]


def find_stiffness(x: Floats, d: Floats, weights: Floats) -> Stiffness:
    """Maximise the evidence locally, for data `d` with `weights` points behind each value.

    At that maximum α·s·Σ(Dt)² = σ²·Σγ over any stretch, where γ = w·G⁻¹ⱼⱼ counts the parameters
    that the data determine (MacKay's fixed point). The iteration starts from t = d, so that a
    sharp feature is seen before it can be smoothed away.
    """
    noise = point_noise(x, d) / float(np.sqrt(np.mean(1 / weights)))
    noise = max(noise, 1e-7 * float(np.ptp(d)), 1e-100)
    rows = curvature_rows(x)
    most = _STIFFEST * weights[1:-1] / rows[1] ** 2
    curve, determined = d, np.ones(len(x))
    for _ in range(_ROUNDS):
        roughness = _running_ratio(bends(rows, curve) ** 2, determined[1:-1])
        local = 1 / np.maximum(roughness / noise**2, 1 / most)
        curve, diagonal, _ = ShapedSmoother(x, d, weights, local).posterior(1.0)
        determined = weights * diagonal
    return Stiffness(local / local.min(), float(local.min()), noise)


def local_noise(d: Floats) -> Floats:
    """The running rms of the fourth differences: the noise of each value, or more at an edge."""
    squares = np.diff(d, 4) ** 2 / 70
    mean = _running_ratio(squares, np.full(len(squares), _REACH / _NOISE_REACH))
    return np.pad(np.sqrt(np.abs(mean) * _REACH / _NOISE_REACH), 2, mode="edge")


def _running_ratio(values: Floats, shares: Floats) -> Floats:
    """Σvalues/Σshares, under a triangle that spans `_REACH` shares on either side."""
    bounds = np.append(0, np.cumsum(shares))
    centres = bounds[1:] - shares / 2
    low, high = (np.clip(centres + side * _REACH / 2, 0, bounds[-1]) for side in (-1, 1))
    for _ in range(2):
        summed = np.append(0, np.cumsum(values))
        ratio = (np.interp(high, bounds, summed) - np.interp(low, bounds, summed)) / (high - low)
        values = ratio * shares
    return ratio
