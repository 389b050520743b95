"""A simulated multi-element detector, whose true sum is known."""

import numpy as np

from tests.simulate import simulate
from viper_qt.engine.channels.summing import from_channels
from viper_qt.engine.detector import Detector

TAU = 1e-6


def true_counts(channels=4, photons=2e5, seed=0, **details):
    """Energy, I0, and Poisson counts of channels that differ in gain and scatter."""
    scan = simulate(noise=0, **details)
    energy, rng = scan.spectrum.energy, np.random.default_rng(seed)
    i0 = 1e6 * (1 + 0.01 * rng.normal(size=len(energy)))
    gain, scatter = rng.uniform(0.6, 1.4, (channels, 1)), rng.uniform(0.02, 0.2, (channels, 1))
    rate = gain * (scan.spectrum.mu - scan.pre_edge) + scatter * (energy[0] / energy) ** 8
    return energy, i0, rng.poisson(photons * rate * i0 / 1e6).astype(float)


def peak(energy, at=9300.0, width=8.0, height=4e4):
    return height * np.exp(-0.5 * ((energy - at) / width) ** 2)


def paralysed(counts):
    """The counts that are left, and the input and output rates, for a dead time of TAU."""
    icr = 0.8 * counts + 3e4
    return counts * np.exp(-TAU * icr), icr, icr * np.exp(-TAU * icr)


def spectrum_of(energy, i0, counts, **records):
    labels = [f"Cu_Ka1_mca{number + 1}" for number in range(len(counts))]
    return from_channels(energy, i0, Detector(labels, counts, **records), name="detector")


def spoiled():
    """Four channels with dead time; the second has a Bragg peak, and the fourth is dead."""
    energy, i0, counts = true_counts()
    counts[1] += peak(energy)
    counts[3] = 0
    left, icr, ocr = paralysed(counts)
    return spectrum_of(energy, i0, left, icr=icr, ocr=ocr, dead=(3,))
