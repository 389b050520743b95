"""The interpolating spline through knots whose heights minimise |ρ| at low r."""

import math

import numpy as np

from ..errors import ViperError
from ..mesh import Mesh
from ..noise import measure_noise
from ..parts import Knot
from ..settings import Settings
from ..standard import scaled_standard
from ..transform import Transform, hanning, usual_range
from ..units import Complexes, Floats, Mask
from .base import Background, LowRank, Problem


def max_knots(r0: float, k_span: float) -> int:
    """Most knots that the region below `r0` (Å) determines: 2·r0·Δk/π + 1."""
    return int(2 * r0 * k_span / math.pi) + 1


def spline_basis(knots: Floats, x: Floats) -> Floats:
    """The natural cubic splines that are 1 at one knot and 0 at the others, one row each."""
    n, steps = len(knots), np.diff(knots)
    identity = np.eye(n)
    curvature = np.zeros((n, n))
    if n > 2:
        inner = np.diag(2 * (steps[:-1] + steps[1:]))
        inner += np.diag(steps[1:-1], 1) + np.diag(steps[1:-1], -1)
        slopes = (identity[1:] - identity[:-1]) / steps[:, None]
        curvature[1:-1] = np.linalg.solve(inner, 6 * (slopes[1:] - slopes[:-1]))
    left = np.searchsorted(knots[1:-1], x)
    width = steps[left]
    b = (x - knots[left]) / width
    a = 1 - b
    local = np.zeros((2 * n, len(x)))
    columns = np.arange(len(x))
    local[left, columns], local[left + 1, columns] = a, b
    bend = a * b * width * width / -6
    local[n + left, columns], local[n + left + 1, columns] = bend * (1 + a), bend * (1 + b)
    return local[:n] + curvature.T @ local[n:]


class VariedKnots:
    """µ0 = p + a cubic spline in k, through evenly spaced knots and any pinned by hand.

    χ is linear in the heights, so minimising the complex ρ below r0 is one least-squares solve.
    Against a standard the magnitudes are fitted, starting from that solution.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        mesh, grid = problem.mesh, problem.mesh.grid
        r0 = settings.r0 or 1.0
        n_max = max(max_knots(r0, mesh.kmax - mesh.kmin), 2)
        number, warnings = _number_of_knots(settings.knots, n_max, len(grid.cell_k))
        knots, heights, free = _place(mesh, number, settings.pins, warnings)
        heights[~free] -= np.interp(knots[~free], mesh.k, problem.prior)
        basis = spline_basis(knots, mesh.k)
        rest = mesh.values - problem.prior - heights @ basis

        # One more row carries the data through the same steps as the splines.
        curves = grid.resample(np.vstack((basis[free], rest))) / problem.scale
        weight = (grid.k + 0.0) ** settings.knot_kweight * _fit_window(mesh)
        transform = Transform(grid.step, weight, r0, padded=2.5 * mesh.kmax)
        rho = transform(curves)
        design, target = _stacked(rho[:-1]).T, _stacked(rho[-1])
        # A light pull towards the data holds knots that the weight hides, such as those at k = 0.
        pull = _PULL * float(np.abs(design).max(initial=0.0))
        hold = pull * curves[:-1].T, pull * curves[-1]
        normal = design.T @ design + hold[0].T @ hold[0]
        covariance = np.linalg.pinv(normal, rcond=1e-14, hermitian=True)
        fitted = covariance @ (design.T @ target + hold[0].T @ hold[1])

        used: dict[str, object] = {"r0": r0, "knots": number}
        standard, wanted = None, np.zeros(len(transform.r))
        if settings.standard is not None:
            chi = curves[-1] - fitted @ curves[:-1]
            standard, used["standard_scale"] = scaled_standard(
                settings.standard, settings.standard_scale, mesh, chi, r0
            )
            wanted = np.abs(transform(standard))
            start = _stacked(rho[-1] - transform(standard))
            starts = [fitted, covariance @ (design.T @ start + hold[0].T @ hold[1])]
            fitted = _fit_magnitudes(rho, wanted, starts, covariance, hold)

        noise = measure_noise(mesh, *usual_range(mesh), 2).point
        sigma = noise * float(np.linalg.norm(transform.weight * grid.noise_gain() / problem.scale))
        per_point = len(transform.r) / n_max  # [K1]: the r points are not independent
        if settings.knot_errors == "uncorrelated":
            root = np.diag(sigma * np.sqrt(per_point / np.diag(normal)))
        else:
            miss = np.abs(rho[-1] - fitted @ rho[:-1]) - wanted
            sigma = max(sigma, math.sqrt(miss @ miss / len(miss)))
            values, vectors = np.linalg.eigh(covariance)
            root = vectors * (sigma * np.sqrt(per_point * np.maximum(values, 0)))
        factor = basis[free].T @ root
        heights[free] = fitted
        self._background = Background(
            problem.prior + heights @ basis,
            np.sqrt(np.einsum("ij,ij->i", factor, factor)),
            LowRank(factor),
            used,
            knot_k=knots,
            standard=standard,
            warnings=tuple(warnings),
        )

    def solve(self, alpha: float | None) -> Background:
        return self._background


_PULL = 1e-4


def _fit_window(mesh: Mesh) -> Floats:
    return hanning(mesh.grid.k, mesh.kmin, mesh.kmax + 0.05, 0.1)


def _number_of_knots(asked: int | None, n_max: int, points: int) -> tuple[int, list[str]]:
    most = max(min(n_max, points // 3), 2)
    if asked is None or asked <= most:
        return asked or most, []
    why = f"N_max = {n_max}" if most == n_max else "the number of points"
    return most, [f"{asked} knots exceed {why} for this r0 and k-range, so {most} are used."]


def _place(
    mesh: Mesh, number: int, pins: tuple[Knot, ...], warnings: list[str]
) -> tuple[Floats, Floats, Mask]:
    """The knots' k, the heights of the pinned ones, and which are free."""
    knots = np.linspace(mesh.kmin, mesh.kmax, number)
    heights, free = np.zeros(number), np.ones(number, dtype=bool)
    for pin in pins:
        outside = not mesh.kmin - 0.01 <= pin.k <= mesh.kmax + 0.01
        if outside or not free.any():
            why = "lies outside the µ0 range" if outside else "has no knot left to hold"
            warnings.append(f"The pin at k = {pin.k:.2f} Å⁻¹ {why}, and is ignored.")
            continue
        at = np.argmin(np.where(free, np.abs(knots - pin.k), np.inf))
        knots[at], heights[at], free[at] = pin.k, pin.height, False
    order = np.argsort(knots)
    if np.diff(knots[order]).min() < 0.02:
        raise ViperError("Two knots lie at the same k. Move or release one of the pinned knots.")
    return knots[order], heights[order], free[order]


def _stacked(rho: Complexes) -> Floats:
    return np.concatenate((rho.real, rho.imag), axis=-1)


def _fit_magnitudes(
    rho: Complexes,
    wanted: Floats,
    starts: list[Floats],
    inverse: Floats,
    hold: tuple[Floats, Floats],
) -> Floats:
    """Minimise Σ(|ρ| − wanted)², by alternating between the phases and the linear fit.

    Magnitudes have many minima, so the best of `starts` wins, and a later one on a near tie.
    """
    design = _stacked(rho[:-1])
    best, least = starts[0], math.inf
    for heights in starts:
        for _ in range(30):
            phase = np.exp(1j * np.angle(rho[-1] - heights @ rho[:-1]))
            heights = inverse @ (design @ _stacked(rho[-1] - wanted * phase) + hold[0].T @ hold[1])
        miss = np.abs(rho[-1] - heights @ rho[:-1]) - wanted
        if miss @ miss < 2 * least:
            best, least = heights, float(miss @ miss)
    return best
