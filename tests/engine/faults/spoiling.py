"""Simulated artefacts. Each changes the counts in place from point `at` on.

`step` is the edge step of ln(I0/I1). Each returns nothing, or the first point that it changed.
"""

import numpy as np

from tests.simulate import simulate
from viper_qt import Spectrum
from viper_qt.engine.faults import repairs
from viper_qt.engine.survey.detectors.i0 import monitor_of
from viper_qt.engine.survey.scan import survey


def counted(seed=0, **details):
    """A simulated scan in transmission, with a sloping, noisy I0."""
    scan = simulate(seed=seed, **details).spectrum
    rough = np.random.default_rng(seed + 100).normal(0, 5e-4, len(scan.mu))
    i0 = 1e5 * np.exp((scan.energy[0] - scan.energy) / 900 + rough)
    return Spectrum(scan.energy, scan.mu, i0, i0 * np.exp(-scan.mu))


def _signed(rng, low, high):
    return rng.choice([-1, 1]) * rng.uniform(low, high)


def beam_lost_for_good(rng, energy, i0, i1, at, step):
    for counts in i0, i1:
        counts[at:] = np.abs(rng.normal(5e-4, 1e-4, len(counts) - at)) * counts.mean()


def beam_lost_for_a_while(rng, energy, i0, i1, at, step):
    stop = min(at + rng.integers(1, 30), len(energy) - 5)
    beam_lost_for_good(rng, energy, i0[:stop], i1[:stop], at, step)


def beam_fades_and_returns(rng, energy, i0, i1, at, step):
    left = np.array([0.5, 0.1, 0.02, 0.0, 0.0, 0.01, 0.3])
    for counts in i0, i1:
        dark = rng.uniform(0.005, 0.03) * counts[at]
        counts[at : at + 7] = counts[at : at + 7] * left + dark * (1 - left)


def step_in_mu(rng, energy, i0, i1, at, step):
    i1[at:] *= np.exp(_signed(rng, 0.03, 0.15) * step)


def change_of_gain(rng, energy, i0, i1, at, step):
    (i0, i1)[rng.integers(2)][at:] *= rng.choice([0.01, 0.1, 0.5, 2, 10])


def gain_changed_for_a_while(rng, energy, i0, i1, at, step):
    (i0, i1)[rng.integers(2)][at : at + rng.integers(5, 60)] *= rng.choice([0.5, 0.9, 1.1, 2])


def refill(rng, energy, i0, i1, at, step):
    i0[at:] *= 1.4
    i1[at:] *= 1.4 * np.exp(_signed(rng, 0.02, 0.05) * step)


def saturation(rng, energy, i0, i1, at, step):
    counts = (i0, i1)[rng.integers(2)]
    counts[at:] = counts[at]


def frozen_reading(rng, energy, i0, i1, at, step):
    i1[at : at + rng.integers(6, 20)] = i1[at]


def spike(rng, energy, i0, i1, at, step):
    i1[at : at + rng.integers(1, 4)] *= np.exp(_signed(rng, 0.03, 0.5) * step)


def single_count(rng, energy, i0, i1, at, step):
    counts = (i0, i1)[rng.integers(2)]
    counts[at] *= 1e-5


def bragg_peak(rng, energy, i0, i1, at, step):
    width = rng.uniform(2, 7)  # eV, σ
    i1 *= np.exp(
        -rng.uniform(0.05, 0.4) * step * np.exp(-0.5 * ((energy - energy[at]) / width) ** 2)
    )


def burst_of_noise(rng, energy, i0, i1, at, step):
    hit = i1[at : at + rng.integers(8, 40)]
    hit *= np.exp(rng.normal(0, 0.05 * step, len(hit)))


def next_edge(rng, energy, i0, i1, at, step):
    above = (energy - energy[at]) / (3e-4 * energy[at])
    shape = 0.5 + np.arctan(above) / np.pi + rng.uniform(0, 1) * np.exp(-((above - 2) ** 2) / 4)
    i1 *= np.exp(-rng.uniform(0.1, 0.6) * step * shape)


def next_edge_at_the_end(rng, energy, i0, i1, at, step):
    points = rng.integers(2, 7)
    i1[-points:] *= np.exp(-step * np.array([0.02, 0.08, 0.25, 0.45, 0.5, 0.45])[:points])
    return len(energy) - points


ARTEFACTS = (
    beam_lost_for_good,
    beam_lost_for_a_while,
    beam_fades_and_returns,
    step_in_mu,
    change_of_gain,
    gain_changed_for_a_while,
    refill,
    saturation,
    frozen_reading,
    spike,
    single_count,
    bragg_peak,
    burst_of_noise,
    next_edge,
    next_edge_at_the_end,
)


def spoil(scan, artefact, at, rng, step=1.0, counts=True):
    """The scan in transmission after the artefact, and the energy at which that happened."""
    i0 = np.array(scan.i0)
    i1 = i0 * np.exp(-scan.mu)
    at = artefact(rng, scan.energy, i0, i1, at, step) or at
    channels = (i0, i1) if counts else ()
    return Spectrum(scan.energy, np.log(i0 / i1), *channels), float(scan.energy[at])


def find_artefacts(scan):
    return list(survey(scan).artefacts)


def search_i0(scan, level=None):
    return monitor_of(scan, level).slopes


def repair(scan, settings):
    """With the repairs of the settings alone."""
    return repairs.repair(scan, settings.repairs if settings.apply_repairs else ())
