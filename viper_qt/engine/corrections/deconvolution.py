"""Deconvolution of µ by a rocking curve: d = r·t + noise, solved for t in banded form.

The method is in the paper's appendix, under "Addenda to the bayesian smoothing".
"""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtrtri

from ..errors import ViperError
from ..notes import Kind, Note
from ..numerics.interpolation import resample
from ..numerics.mesh import Bins
from ..numerics.smoothing import bends, curvature_bands, curvature_rows
from ..settings import SPECS, Settings
from ..survey.surveyed import Surveyed
from ..units import Floats
from .denoise import Denoised, check_length, weigh_alphas, with_band
from .local_smoothing import find_stiffness
from .rocking_curve import RockingCurve, rocking_curve

_NODES_PER_WIDTH = 5  # closer points are averaged: the curve has left nothing between them
_MOST_NODES = 4000
_TAIL_ROUNDS = 3
_RINGING = 0.03  # of the whole range of µ
_RANGE = (1e-5, 1e2)  # in which α is sought, relative to that of denoising


class Deconvolver:
    """Minimises Σ wᵢ((r·t)ᵢ − dᵢ)² + α∫s(t″)²dx over t, for data `d` on the mesh `x`.

    With G = αΩ + rᵀwr, the mean is G⁻¹·rᵀwd and the covariance σ²G⁻¹. Only the core of the
    curve is in r; what its tails add is taken from the data, at first as if t were d.
    """

    def __init__(
        self, x: Floats, d: Floats, weights: Floats, curve: RockingCurve, profile: Floats
    ) -> None:
        self._profile = profile
        self._x, self._d, self._weights, self._curve = x, d, weights, curve
        self._core = curve.core(x)
        self._rows = curvature_rows(x)
        normal = (self._core.T @ (self._core * weights[:, None])).tocoo()
        lower = normal.row >= normal.col
        band, column = (normal.row - normal.col)[lower], normal.col[lower]
        self._normal = np.zeros((max(band.max() + 1, 3), len(x)), order="F")
        self._normal[band, column] = normal.data[lower]
        self._first = d - curve.tails(x, d)

    def evidence(self, alpha: float) -> float:
        """ln P(ln α | d) up to a constant: ½·rank Ω·ln(α/misfit) − ½·ln det G."""
        local = alpha * self._profile
        factor = self._factor(local)
        if factor is None:
            return -math.inf
        rank = len(self._x) - 2
        misfit = self._misfit(factor, local)
        return float(rank / 2 * math.log(alpha / misfit) - np.log(factor[0]).sum())

    def posterior(self, alpha: float, noise: Floats | float) -> Denoised:
        """The mean and the 1σ error at the nodes, for this noise of one measured point.

        Where the spectrum is quiet, α·s would smooth over many widths of the curve and damp weak
        fine structure. There it is held to a smoothing length of a third of the width.
        """
        density = (self._weights / np.gradient(self._x))[1:-1]
        most = np.maximum(density * (self._curve.width / 3) ** 4, alpha)
        factor = self._checked(np.minimum(alpha * self._profile, most))
        mean = self._solve(factor, self._first)
        for _ in range(_TAIL_ROUNDS):
            mean = self._solve(factor, self._d - self._curve.tails(self._x, mean))
        return Denoised(mean, noise * np.sqrt(_inverse_diagonal(factor)))

    def noise(self, alpha: float) -> float:
        """σ of one measured point, from the misfit at this α: √(misfit/(N − 2))."""
        local = alpha * self._profile
        return math.sqrt(self._misfit(self._checked(local), local) / (len(self._x) - 2))

    def _factor(self, local: Floats) -> Floats | None:
        """The Cholesky factor of G, for α·s = `local`; None if rounding has spoilt G."""
        matrix = self._normal.copy(order="F")
        matrix[:3] += curvature_bands(self._rows * np.sqrt(local))
        factor, failed = dpbtrf(matrix, lower=1, overwrite_ab=1)
        return None if failed else factor

    def _checked(self, local: Floats) -> Floats:
        factor = self._factor(local)
        if factor is None:
            raise ViperError(
                "µ cannot be deconvolved at this α. Leave the α of deconvolution automatic, or "
                "choose another width."
            )
        return factor

    def _solve(self, factor: Floats, data: Floats) -> Floats:
        return dpbtrs(factor, self._core.T @ (self._weights * data), lower=1)[0]

    def _misfit(self, factor: Floats, local: Floats) -> float:
        """The paper's d² − h², as a sum of squares: the difference would be lost to rounding."""
        t = self._solve(factor, self._first)
        miss = self._core @ t - self._first
        return max(float(self._weights @ miss**2 + local @ bends(self._rows, t) ** 2), 1e-200)


def _inverse_diagonal(factor: Floats) -> Floats:
    """The diagonal of G⁻¹ from G's banded Cholesky factor L, block by block from the end.

    With blocks as wide as the band, Σᵢ = Lᵢ⁻ᵀ(1 + CᵀΣᵢ₊₁C)Lᵢ⁻¹, where C is the block below Lᵢ.
    """
    bands, n = factor.shape
    size = max(bands, 32)
    diagonal, after = np.empty(n), np.empty((0, 0))
    for start in reversed(range(0, n, size)):
        own = min(size, n - start)
        columns, index = np.zeros((own + size, own)), np.arange(own)
        columns[np.add.outer(np.arange(bands), index), index] = factor[:, start : start + own]
        inverse = dtrtri(columns[:own], lower=1)[0]
        below = columns[own : own + len(after)] @ inverse
        after = inverse.T @ inverse + below.T @ after @ below
        diagonal[start : start + own] = after.diagonal()
    return diagonal


def deconvolve(spectrum: Surveyed, settings: Settings) -> Surveyed:
    """The spectrum with the rocking curve undone."""
    if settings.deconvolution == "none":
        return spectrum
    curve, energy = rocking_curve(settings), spectrum.energy
    cell = curve.width / _NODES_PER_WIDTH
    if len(energy) > _MOST_NODES:
        cell = max(cell, float(np.ptp(energy)) / _MOST_NODES)
    bins = Bins(energy / cell, np.ones(len(energy)))
    x, level = bins.mean(energy), spectrum.mu[0]
    check_length(len(x), f"Deconvolution by a curve {curve.width:.3g} eV wide")
    d = bins.mean(spectrum.mu) - level
    stiffness = find_stiffness(x, d, bins.counts)
    solver = Deconvolver(x, d, bins.counts, curve, stiffness.profile)
    # The sharp curve is rougher than the measured one, so its α lies lower.
    low, high = np.clip(stiffness.alpha * np.array(_RANGE), *SPECS["deconvolution_alpha"].limits)
    probable = weigh_alphas(solver.evidence, low, high).most_probable
    alpha = settings.deconvolution_alpha or probable
    # The misfit sits mostly at the edge, and must not widen the band where the scan is quiet.
    noise = np.hypot(bins.mean(spectrum.noise), bins.mean(spectrum.outliers))
    noise = np.maximum(np.minimum(noise, solver.noise(probable)), stiffness.noise)
    sharp = solver.posterior(alpha, noise)
    dip = np.minimum.accumulate(d) - sharp.mu  # absorption cannot fall below the pre-edge
    if dip.max() > _RINGING * np.ptp(d) + 10 * stiffness.noise:
        note = Note(
            f"The deconvolved µ rings near {x[np.argmax(dip)]:.0f} eV: the rocking curve is "
            "probably wider than the true one. Narrow it, or raise the α of deconvolution.",
            Kind.CORRECTION,
        )
        spectrum = replace(spectrum, notes=(*spectrum.notes, note))

    mu = level + resample(x, sharp.mu, energy)
    # The points behind a node share its error, which must come back when they are averaged.
    sharing = np.maximum(cell * bins.counts / np.gradient(x), 1)
    error = np.interp(energy, x, sharp.error * np.sqrt(sharing))
    spectrum = replace(spectrum, used={**spectrum.used, "deconvolution_alpha": alpha})
    return with_band(spectrum, Denoised(mu, error))
