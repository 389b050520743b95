"""Noise that a scan states as its error is no artefact."""

from dataclasses import replace

import numpy as np
import pytest

from tests.simulate import even_mesh, simulate, step_mesh
from viper_qt import extract
from viper_qt.engine.survey.scan import survey

NOISE = 2e-4


def noisy(start, stop, seed, energy=None):
    """Forty times as noisy from `start` to `stop` eV, and it says so."""
    clean = simulate(energy=energy, noise=0).spectrum
    error = np.where((clean.energy > start) & (clean.energy < stop), 40 * NOISE, NOISE)
    return replace(clean, mu=np.random.default_rng(seed).normal(clean.mu, error), mu_error=error)


@pytest.mark.parametrize("energy", [step_mesh(9000), even_mesh(9000, 0.5)], ids=["steps", "dense"])
@pytest.mark.parametrize("span", [(8850, 8900), (9300, 9320), (9400, 9480), (9820, 9999)])
def test_a_stretch_with_a_larger_error_is_left_alone(span, energy):
    for seed in range(5):
        found = survey(noisy(*span, seed, energy))
        assert (found.artefacts, len(found.edges)) == ((), 1)


def test_it_is_repaired_only_if_the_error_is_not_stated():
    spectrum = noisy(9400, 9480, 0)
    assert survey(replace(spectrum, mu_error=None)).artefacts
    result = extract(spectrum)
    assert np.array_equal(result.mu, spectrum.mu) and not result.warnings


@pytest.mark.parametrize(
    ("at", "size", "factor"), [(9440, 0.2, 1), (9600, 0.01, 1), (9600, 0.01, 50)]
)
def test_a_spike_is_still_found(at, size, factor):
    """Within the stretch, beside it, and under errors that are too large throughout."""
    spectrum = noisy(9400, 9480, 0)
    mu = spectrum.mu.copy()
    mu[spectrum.energy.searchsorted(at)] += size
    (found,) = survey(replace(spectrum, mu=mu, mu_error=factor * spectrum.mu_error)).artefacts
    assert found.kind == "spike" and found.energy == pytest.approx(at, abs=6)
