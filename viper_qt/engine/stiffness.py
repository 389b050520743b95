"""How stiff the smooth curve through a whole spectrum may be, from place to place.

The paper's prior gives µ one roughness throughout, and an edge is a million times rougher than
the extended region. With one stiffness, the most probable curve takes a sharp edge for noise: it
erases the pre-edge peak of a chromate. So for denoising and deconvolution Ω = ∫s(E)(t″)²dE, with
s = 1 where the spectrum is roughest. There α means what it does in the paper.
"""

from dataclasses import dataclass

import numpy as np

from .smoothing import Smoother, curvature_bands, curvature_rows
from .units import Floats

_ROUNDS = 12
_REACH = 8.0  # effective parameters on either side, over which the roughness is averaged
_NOISE_REACH = 40  # points
_STIFFEST = 1e8  # α·s over the cube of the step: the curve then averages about a hundred points


@dataclass(frozen=True, eq=False)
class Stiffness:
    """s at each inner point of a mesh, a first guess of α, and the noise of one measured point."""

    profile: Floats
    alpha: float
    noise: float


class ShapedSmoother(Smoother):
    """The smoother for Ω = ∫s(x)(t″)²dx, in which each value counts as one observation."""

    def __init__(self, x: Floats, d: Floats, weights: Floats, profile: Floats) -> None:
        super().__init__(x, d, weights)
        self.points = len(x)
        self._rows = self._rows * np.sqrt(profile)
        self._limits = self._limits / profile
        self._limit = float(self._limits.min())
        self._omega = curvature_bands(self._rows)


def bends(rows: Floats, t: Floats) -> Floats:
    """D·t for the `rows` of D: its squares sum to ∫(t″)²dx."""
    return rows[0] * t[:-2] + rows[1] * t[1:-1] + rows[2] * t[2:]


def find_stiffness(x: Floats, d: Floats, weights: Floats) -> Stiffness:
    """Maximise the evidence locally, for data `d` with `weights` points behind each value.

    At that maximum α·s·Σ(Dt)² = σ²·Σγ over any stretch, where γ = w·G⁻¹ⱼⱼ counts the parameters
    that the data determine (MacKay's fixed point). The iteration starts from t = d, so that a
    sharp feature is seen before it can be smoothed away. σ comes from the median fourth difference.
    """
    fourth = np.abs(_fourth(d)) * np.sqrt(weights[2:-2])
    noise = max(1.4826 * float(np.median(fourth)), 1e-7 * float(np.ptp(d)), 1e-100)
    rows = curvature_rows(x)
    most = _STIFFEST * weights[1:-1] * np.gradient(x)[1:-1] ** 3
    curve, determined = d, np.ones(len(x))
    for _ in range(_ROUNDS):
        roughness = _running_ratio(bends(rows, curve) ** 2, determined[1:-1])
        local = 1 / np.maximum(roughness / noise**2, 1 / most)
        posterior = ShapedSmoother(x, d, weights, local).posterior(1.0)
        curve = posterior.mean
        determined = weights * posterior.variance * ((len(x) - 2) / posterior.misfit)
    return Stiffness(local / local.min(), float(local.min()), noise)


def local_noise(d: Floats) -> Floats:
    """The running rms of the fourth differences: the noise of each value, or more at an edge."""
    squares = _fourth(d) ** 2
    mean = _running_ratio(squares, np.full(len(squares), _REACH / _NOISE_REACH))
    return np.pad(np.sqrt(np.abs(mean) * _REACH / _NOISE_REACH), 2, mode="edge")


def _fourth(d: Floats) -> Floats:
    """Fourth differences, scaled so that white noise keeps its size."""
    return np.diff(d, 4) / 70**0.5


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
