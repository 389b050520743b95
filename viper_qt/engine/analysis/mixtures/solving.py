"""From a rough fit to the posterior of a mixture.

    y(E) = Σ wᵢ·sᵢ(E + δ) + ε

The covariance of ε depends on the fitted curve, and the standards on the shift δ. So a rough fit
comes first, and each round starts from the weights and the shift of the one before.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from ...numerics.cholesky import inverse_root
from ...units import Floats
from . import allowances
from .allowances import DRIFT_GAINS, UNEXPLAINED, Spread
from .fit_mesh import FitMesh
from .ingredients import Ingredient
from .posterior import Posterior, posterior_of
from .sets import Members, Products

_SHIFTS = np.linspace(-6, 6, 25)  # eV, at which the rough fit is tried
_ROUGH_POINTS = 10  # so many points of the rough fit count as independent, against a large shift
_ROUGH_SUM = 3.0  # the weight of Σw = 1 in the rough fit
_FEW_SIZES = UNEXPLAINED[1:8:3]  # enough to choose the drift
_STEADY = 2.0  # times a standard's median noise: more is the doubt about a glitch, not noise
_NOISE_KEPT = 0.7  # of a standard's noise power, after interpolation and beside the drift
UNFIT = "These curves cannot be fitted. Check that each one is normalised well."


@dataclass(frozen=True, eq=False)
class Solution:
    """Curves lie on the cells of the mesh.

    shift: δ in eV. standards: a row for each, at that shift.
    unexplained: the size of what no allowance explains, in edge steps.
    drift_gain: the strength of the slow noise, over the usual one.
    residual: the scan less the fit, which includes the allowances.
    unexplained_curve: the residual without its noise. noise: the 1σ of that noise.
    """

    posterior: Posterior
    shift: float
    standards: Floats
    unexplained: float
    drift_gain: float
    residual: Floats
    unexplained_curve: Floats
    noise: Floats


def solve(mesh: FitMesh, standards: Sequence[Ingredient], required: Members) -> Solution:
    """The first round chooses the gain of the drift, and the second the unexplained size."""
    shift, weights = _rough_fit(mesh, standards)
    first = _round(mesh, standards, required, shift, weights, [*product(_FEW_SIZES, DRIFT_GAINS)])
    hypotheses = [(size, first.drift_gain) for size in UNEXPLAINED]
    return _round(mesh, standards, required, first.shift, first.posterior.weights, hypotheses)


def _rough_fit(mesh: FitMesh, standards: Sequence[Ingredient]) -> tuple[float, Floats]:
    """The shift and the weights of plain least squares without negative weights."""
    scale = np.ones(len(mesh.above)) if mesh.scan.space == "e" else mesh.k**2
    curves = np.stack([mesh.values_of(one, _SHIFTS) for one in standards], axis=-1)
    target, total = np.append(mesh.values * scale, _ROUGH_SUM), [_ROUGH_SUM] * len(standards)
    fits = [nnls(np.vstack((own * scale[:, None], total)), target, maxiter=1000) for own in curves]
    misfits = np.array([misfit for _, misfit in fits])
    # −2·ln of the posterior, with Student's t as the prior of the shift
    cost = _ROUGH_POINTS * np.log(misfits**2 + 1e-12) + 2 * np.log1p(_SHIFTS**2 / 3)
    best = int(cost.argmin())
    weights = fits[best][0] + 1e-6  # all are zero if no standard resembles the scan
    return float(_SHIFTS[best]), weights / weights.sum()


def _round(
    mesh: FitMesh,
    standards: Sequence[Ingredient],
    required: Members,
    shift: float,
    weights: Floats,
    hypotheses: Sequence[tuple[float, float]],
) -> Solution:
    """Each of the `hypotheses` is a size of the unexplained curve and a gain of the drift."""
    curves = np.array([mesh.values_of(one, shift) for one in standards])
    noises = np.array([mesh.noise_of(one) for one in standards])
    model, shapes = weights @ curves, allowances.own_shapes(mesh, curves)
    noise = np.sqrt(mesh.noise**2 + weights**2 @ noises**2)
    # A large shift widens its own prior, as Student's t would.
    spread = Spread(shift=math.hypot(Spread().shift, shift))
    white = allowances.white_covariance(mesh, model, noise)
    allowed = white + allowances.scan_covariance(mesh, model, spread)
    drift = allowances.drift_covariance(mesh, noise)
    unexplained = allowances.unexplained_covariance(mesh)
    # To first order the scan is now Σ wᵢ·sᵢ + δ·slope, with the whole δ, whose prior is at zero.
    slope = np.gradient(model, mesh.above)
    target = mesh.values + shift * slope

    columns = np.concatenate((curves, shapes.reshape(-1, len(model)), [target])).T
    each = [
        products_under(allowed + gain**2 * drift + size**2 * unexplained, columns)
        for size, gain in hypotheses
    ]
    grams, log_volumes = (np.array(values) for values in zip(*each, strict=True))
    steady = np.minimum(noises, _STEADY * np.median(noises, axis=1, keepdims=True))
    noise_powers = _NOISE_KEPT * steady**2 @ (1 / white.diagonal())
    products = Products(grams, len(shapes), shapes.shape[1], noise_powers)
    posterior = posterior_of(products, log_volumes, weights, required)
    size, gain = np.exp(posterior.hypotheses @ np.log(hypotheses)).tolist()

    # Each term of the covariance takes its share of the misfit: its covariance times C⁻¹·misfit.
    own = (posterior.mismatch * posterior.weights[:, None, None] * shapes).reshape(-1, len(model))
    drift, unexplained = gain**2 * drift, size**2 * unexplained
    whiten = inverse_root(allowed + drift + unexplained + own.T @ own, UNFIT)
    pull = whiten.T @ (whiten @ (target - posterior.weights @ curves))
    return Solution(
        posterior=posterior,
        shift=spread.shift**2 * float(slope @ pull),
        standards=curves,
        unexplained=size,
        drift_gain=gain,
        residual=(white + drift + unexplained) @ pull,
        unexplained_curve=unexplained @ pull,
        noise=np.sqrt(white.diagonal() + drift.diagonal()),
    )


def products_under(covariance: Floats, columns: Floats) -> tuple[Floats, float]:
    """The products uᵀ·C⁻¹·v of all `columns`, and −½·ln det C."""
    root = np.linalg.cholesky(covariance)
    whitened = solve_triangular(root, columns, lower=True, check_finite=False)
    return whitened.T @ whitened, -float(np.log(root.diagonal()).sum())
