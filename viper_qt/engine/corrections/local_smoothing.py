"""How stiff the smooth curve through a whole spectrum may be, from place to place.

The paper's prior gives µ one roughness throughout, and an edge is far rougher than
the extended region. With one stiffness, the most probable curve takes a sharp edge for noise: it
erases the pre-edge peak of a chromate. So for denoising and deconvolution Ω = ∫s(E)(t″)²dE, with
s = 1 where the spectrum is roughest. There α means what it does in the paper.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.noise import measure_noise
from ..numerics.smoothing import Smoother, bends, curvature_rows
from ..units import Floats

_ROUNDS = 12
_REACH = 8.0  # effective parameters on either side, over which the roughness is averaged
_STIFFEST = 4e8  # curvature term over data term: the curve then averages about a hundred points


@dataclass(frozen=True, eq=False)
class Stiffness:
    """s at each inner point of a mesh, a first guess of α, and the noise of one measured point."""

    profile: Floats
    alpha: float
    noise: float


def find_stiffness(x: Floats, d: Floats, weights: Floats) -> Stiffness:
    """Maximise the evidence locally, for data `d` with `weights` points behind each value.

    At that maximum α·s·Σ(Dt)² = σ²·Σγ over any stretch, where γ = w·G⁻¹ⱼⱼ counts the parameters
    that the data determine (MacKay's fixed point). The iteration starts from t = d, so that a
    sharp feature is seen before it can be smoothed away.
    """
    noise = float(np.median(measure_noise(x, d, weights).steady))
    noise = max(noise, 1e-7 * float(np.ptp(d)), 1e-100)
    rows = curvature_rows(x)
    most = _STIFFEST * weights[1:-1] / rows[1] ** 2
    curve, determined = d, np.ones(len(x))
    for _ in range(_ROUNDS):
        roughness = _running_ratio(bends(rows, curve) ** 2, determined[1:-1])
        local = 1 / np.maximum(roughness / noise**2, 1 / most)
        smooth = Smoother(x, d, weights, profile=local).posterior(1.0)
        curve, determined = smooth.mean, weights * smooth.inverse_diagonal
    return Stiffness(local / local.min(), float(local.min()), noise)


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
