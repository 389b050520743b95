"""The transform and its windows, and what they do to the bands."""

import numpy as np
import pytest
from scipy.special import i0

from tests.simulate import K2_PER_EV, simulate
from viper_qt import Settings, Spectrum, extract, reliable_range


@pytest.mark.parametrize("window", ["kaiser", "hanning", "rectangular"])
@pytest.mark.parametrize("kweight", [1, 3])
def test_rho_is_the_literal_sum(window, kweight):
    settings = Settings(window=window, kweight=kweight, kmin=3, kmax=13)
    result = extract(simulate().spectrum, settings)
    k = result.k
    x = (k - 8) / 5
    inside = np.abs(x) <= 1 + 1e-9
    shape = {
        "kaiser": i0(1.5 * np.pi * np.sqrt(np.clip(1 - x * x, 0, 1))) / i0(1.5 * np.pi),
        "hanning": np.sin(np.pi / 2 * np.clip(5 - np.abs(k - 8), 0, 1)) ** 2,
        "rectangular": 1.0,
    }[window] * inside
    waves = np.exp(2j * np.outer(result.r, k))
    expected = waves @ (result.chi * k**kweight * shape) * 0.05 / np.sqrt(np.pi)
    np.testing.assert_allclose(result.window, shape, atol=1e-9)
    np.testing.assert_allclose(result.rho, expected, atol=1e-7)


def test_grid_is_the_one_that_artemis_expects():
    result = extract(simulate().spectrum)
    np.testing.assert_allclose(result.k, 0.05 * np.arange(len(result.k)))


def test_papers_grid_has_a_node_for_each_point():
    result = extract(simulate().spectrum, Settings(k_grid="points", e0=9000))
    assert len(result.k) == np.sum(result.energy >= 9000)


def test_denoising_does_not_narrow_the_bands():
    scan = simulate(noise=3e-3).spectrum
    plain, smooth = (extract(scan, Settings(denoise=how)) for how in ("none", "averaged"))
    assert smooth.noise == pytest.approx(plain.noise, rel=0.3)
    assert smooth.rho_error[-1] == pytest.approx(plain.rho_error[-1], rel=0.3)


def test_a_short_ready_chi_is_transformed():
    k = np.arange(0, 5.5, 0.05)
    result = extract(Spectrum(k * k / K2_PER_EV, np.sin(5 * k) / (1 + k * k), mode="chi"))
    assert result.r[np.abs(result.rho).argmax()] == pytest.approx(2.5, abs=0.1)


def test_a_noisy_end_stays_noisy_when_it_is_left_out_of_the_transform():
    scan = simulate(noise=2e-4).spectrum
    rough = np.random.default_rng(1).normal(0, 0.01, len(scan.mu)) * (scan.energy > 9500)
    noisy = Spectrum(scan.energy, scan.mu + rough)
    whole, cut = (extract(noisy, Settings(kmax=kmax)) for kmax in (14.9, 9))
    assert cut.noise < whole.noise / 5
    np.testing.assert_array_equal(cut.chi_error, whole.chi_error)
    assert reliable_range(cut) == reliable_range(whole)
