"""Simulated scans with a known background, for tests that need the true answer."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from viper_qt import Settings, Spectrum
from viper_qt.engine.survey.surveyed import surveyed as _surveyed

K2_PER_EV = 0.2624682917
SHARED = Path(
    os.environ.get("VIPER_QT_DATA") or Path(__file__).resolve().parents[2] / "shared/data"
)
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason=f"no sample data in {SHARED}")

# (distance in Å, amplitude, σ² in Å²)
SHELLS = ((2.3, 4.0, 0.005), (3.6, 5.0, 0.009))


def step_mesh(e0, kmax=15.0, k_step=0.05):
    """5 eV steps below the edge, 0.5 eV across it, and even steps in k above."""
    above = np.arange(np.sqrt(30 * K2_PER_EV), kmax, k_step) ** 2 / K2_PER_EV
    return e0 + np.concatenate((np.arange(-200, -20, 5.0), np.arange(-20, 29.9, 0.5), above))


def even_mesh(e0, step, kmax=15.0):
    return e0 + np.arange(-200, kmax**2 / K2_PER_EV, step)


def fine_structure(k, shells=SHELLS):
    """The EXAFS equation, with a simple amplitude and a phase that moves peaks down 0.3 Å."""
    chi = np.zeros_like(k)
    for r, amplitude, sigma2 in shells:
        size = amplitude / r**2 * k / (k**2 + 6) * np.exp(-2 * sigma2 * k**2)
        chi += size * np.sin(2 * k * (r - 0.3) + 1.0)
    return chi


@dataclass(frozen=True)
class Simulated:
    """A scan and its truth. `mu0` includes `pre_edge`, as in an Extraction."""

    spectrum: Spectrum
    e0: float
    pre_edge: np.ndarray
    mu0: np.ndarray
    shells: tuple

    def chi(self, k):
        return fine_structure(k, self.shells)

    def error(self, energy, mu0, kmin=3.0, kmax=14.0):
        """rms of the k²-weighted error of µ0, over that of the k²-weighted fine structure."""
        k = np.arange(kmin, kmax, 0.05)
        at, own = self.e0 + k**2 / K2_PER_EV, self.spectrum.energy
        miss = np.interp(at, energy, mu0) - np.interp(at, own, self.mu0)
        signal = np.interp(at, own, self.mu0 - self.pre_edge) * self.chi(k)
        return np.linalg.norm(miss * k**2) / np.linalg.norm(signal * k**2)


def simulate(e0=9000.0, energy=None, shells=SHELLS, noise=1e-4, white_line=0.0, extra=None, seed=0):
    """A unit edge at `e0`. `extra(energy)` adds to µ0; `noise` is white, in edge steps."""
    energy = step_mesh(e0) if energy is None else energy
    above = energy - e0
    pre_edge = 0.8 * (e0 / energy) ** 3 - 0.3
    atom = (1 + np.tanh(above / 4)) / 2 * (e0 / energy) ** 2.7
    atom = atom + white_line * np.exp(-(((above - 7) / 4) ** 2))
    if extra is not None:
        atom = atom + extra(energy)
    k = np.sqrt(np.maximum(above, 0) * K2_PER_EV)
    mu = pre_edge + atom * (1 + fine_structure(k, shells))
    mu = mu + np.random.default_rng(seed).normal(0, noise, len(energy))
    return Simulated(Spectrum(energy, mu, name="simulated"), e0, pre_edge, pre_edge + atom, shells)


def surveyed(spectrum, **settings):
    """As a correction gets it."""
    return _surveyed(spectrum, Settings(**settings), repairs=False)
