"""The transform of the second derivative, with its low-r part cut off (Hu and others)."""

import math

import numpy as np

from ...numerics.transform import hanning
from ...results.extraction import workings_of
from ...units import Complexes, Floats
from .interface import Found, Given

_KWEIGHT = 2
_SILL = 0.5  # Å⁻¹
_CUT = (0.6, 1.2)  # in units of r0: the cut rises across this range
_PASSES = 2


def hu(given: Given) -> Found:
    """FT[µ″·k²]/(2ir)² is about the transform of the unnormalized χ·k², since µ0″ is small.

    Its part above the cut is transformed back and taken from µ. FT[f″] = (2ir)²·FT[f] is exact
    only without a weight; a second pass, on what the first leaves, removes the phase error that
    k² brings. The prior is taken out first, as its curvature is known.
    """
    mesh, prior = given.mesh, given.problem.prior
    k, step = mesh.grid.k, mesh.grid.step
    start = max(0.7 * given.start, mesh.kmin + 2 * step)
    weight = k**_KWEIGHT * hanning(k, start, k[-1] + step, _SILL)
    divisor = np.maximum(weight, np.maximum(k, start) ** _KWEIGHT / 2)
    size = 1 << math.ceil(math.log2(4 * len(k)))
    r = math.pi * np.fft.rfftfreq(size, step)
    low, high = (given.r0 * share for share in _CUT)
    passed = hanning(r, low, math.inf, high - low) / _twice(np.maximum(r, low), step)

    mu0 = given.on_grid(mesh.values - prior)
    for _ in range(_PASSES):
        spectrum = np.fft.rfft(_second_derivative(mu0, step) * weight, size)
        mu0 = mu0 - np.fft.irfft(spectrum * passed)[: len(k)] / divisor
    found = (k >= start + _SILL / 2) & (k <= k[-1] - _SILL / 2)
    return Found(given.joined(k[found], mu0[found]), atomic_rho=_atomic_rho(given))


def _atomic_rho(given: Given) -> Complexes:
    """FT[µ0″·k^w]/(2ir)² of the result's own µ0: what the method takes for structure.

    Below r0 the divisor keeps its value there, because the quotient diverges at r = 0.
    """
    mesh, parts = given.mesh, workings_of(given.result).parts
    k, step = mesh.grid.k, mesh.grid.step
    curvature = _second_derivative(given.on_grid(parts.background.mu0), step)
    curvature *= (k >= mesh.kmin + step) / np.interp(k, mesh.k, parts.scale)
    transform = workings_of(given.result).window.transform
    return transform(curvature) / -((2 * np.maximum(transform.r, given.r0)) ** 2)


def _second_derivative(values: Floats, step: float) -> Floats:
    return np.pad(np.diff(values, 2) / step**2, 1)


def _twice(r: Floats, step: float) -> Floats:
    """The factor by which a second difference multiplies ρ(r): (2ir)² for a small step."""
    return -((2 * np.sin(r * step) / step) ** 2)
