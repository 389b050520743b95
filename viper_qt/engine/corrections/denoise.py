"""Denoising of µ by the Bayesian smooth curve, at the smoothness that the data ask for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import ViperError
from ..notes import Kind, Note, Severity
from ..numerics.mesh import Bins
from ..numerics.smoothing import Smoother
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.surveyed import Surveyed
from ..units import Floats, count
from .local_smoothing import find_stiffness

_MIN_POINTS = 12
_FINEST = 0.01  # eV: closer points are averaged, or the normal equations lose precision
_NEGLIGIBLE = 10.0  # a fall of ln P by which the posterior has ended
_NODES = 41
_RANGE = 1e3  # α is sought within this factor of its first guess


@dataclass(frozen=True, eq=False)
class Evidence:
    """The density P(ln α | data) on an even grid that resolves it, and the α at its maximum."""

    log_alpha: Floats
    probability: Floats
    most_probable: float


def weigh_alphas(evidence: Callable[[float], float], low: float, high: float) -> Evidence:
    """The posterior from ln P(ln α) = `evidence(α)`, for α from `low` to `high`.

    The grid closes in until the posterior, which narrows as points are added, fills it.
    """
    grid = np.linspace(math.log(low), math.log(max(high, 1.1 * low)), _NODES // 2)
    while True:
        values = np.array([evidence(alpha) for alpha in np.exp(grid)])
        held = np.flatnonzero(values >= values.max() - _NEGLIGIBLE)
        if len(grid) == _NODES and (np.ptp(held) > _NODES // 3 or np.ptp(grid) < 1e-3):
            break
        ends = grid[max(held[0] - 1, 0)], grid[min(held[-1] + 1, len(grid) - 1)]
        grid = np.linspace(*ends, _NODES if len(held) > 2 or np.ptp(grid) < 1 else 9)
    top = int(np.argmax(values))
    best = grid[top]
    if 0 < top < _NODES - 1:
        before, after = values[top] - values[top - 1], values[top] - values[top + 1]
        best += (grid[1] - grid[0]) * (before - after) / (2 * (before + after))
    density = np.exp(values - values[top])
    return Evidence(grid, density / np.trapezoid(density, grid), float(f"{math.exp(best):.3g}"))


def check_length(points: int, what: str) -> None:
    """Refuse a scan too short to tell its noise from its signal."""
    if points < _MIN_POINTS:
        raise ViperError(
            f"{what} needs at least {_MIN_POINTS} separate energies, and the scan has "
            f"{count(points, 'such point')}. Check that the file is complete."
        )


@dataclass(frozen=True, eq=False)
class Denoised:
    """The smooth µ and its 1σ error."""

    mu: Floats
    error: Floats


class Denoiser:
    """The smooth curve through a whole spectrum, with α weighted by its posterior P(α | d)."""

    def __init__(self, spectrum: Spectrum) -> None:
        self._energy = spectrum.energy
        bins = Bins(spectrum.energy / _FINEST, np.ones(len(spectrum.energy)))
        self._x = bins.mean(spectrum.energy)
        check_length(len(self._x), "Denoising")
        d = bins.mean(spectrum.mu)
        scatter = float(np.sum((spectrum.mu - np.repeat(d, bins.counts.astype(int))) ** 2))
        stiffness = find_stiffness(self._x, d, bins.counts)
        self._smoother = Smoother(self._x, d, bins.counts, scatter, profile=stiffness.profile)
        self.evidence = weigh_alphas(
            self._smoother.evidence, stiffness.alpha / _RANGE, stiffness.alpha * _RANGE
        )

    def most_probable(self) -> Denoised:
        """The curve at the most probable α."""
        return self._mixture(np.array([self.evidence.most_probable]), np.ones(1))

    def averaged(self) -> Denoised:
        """The mean over α. Its variance includes the spread between the curves."""
        log_alpha, weights = self.evidence.log_alpha[::2], self.evidence.probability[::2]
        return self._mixture(np.exp(log_alpha), weights / weights.sum())

    def _mixture(self, alphas: Floats, weights: Floats) -> Denoised:
        curves = [self._smoother.posterior(alpha) for alpha in alphas]
        means, variances = np.array([(one.mean, one.variance) for one in curves]).swapaxes(0, 1)
        mean = weights @ means
        variance = weights @ (variances + (means - mean) ** 2)
        return Denoised(
            np.interp(self._energy, self._x, mean),
            np.interp(self._energy, self._x, np.sqrt(variance)),
        )


def with_band(spectrum: Surveyed, smooth: Denoised) -> Surveyed:
    """The spectrum with a smoothed µ, and its band as `mu_error`.

    Smoothing adds no information: it makes neighbours share their errors, which then no longer
    average out. So `mu_error` never falls below the noise of a measured point.
    """
    error = np.maximum(smooth.error, spectrum.noise)
    if spectrum.mu_error is not None:
        error = np.maximum(error, spectrum.mu_error)
    return replace(spectrum, mu=smooth.mu, mu_error=error)


def denoise(spectrum: Surveyed, settings: Settings) -> Surveyed:
    """Replace µ by its smooth curve."""
    if settings.denoise == "none":
        return spectrum
    if settings.deconvolution != "none":
        note = Note(
            "Deconvolution smooths µ itself and needs to see its noise, so µ is not denoised.",
            Kind.CORRECTION,
            Severity.NEWS,
        )
        return replace(spectrum, notes=(*spectrum.notes, note))
    denoiser = Denoiser(spectrum)
    smooth = denoiser.averaged() if settings.denoise == "averaged" else denoiser.most_probable()
    note = Note(
        "µ is denoised, which damps any fine structure that is weaker than the noise.",
        Kind.CORRECTION,
    )
    spectrum = replace(spectrum, notes=(*spectrum.notes, note))
    return with_band(spectrum, smooth)
