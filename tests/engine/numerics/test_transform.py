"""The transform, its windows, the noise, and the band on |ρ|."""

import numpy as np
import pytest
from scipy.special import i0

from tests.engine.numerics.test_smoothing import omega
from tests.simulate import K2_PER_EV, even_mesh, simulate, step_mesh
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


MESHES = {
    "step scan": step_mesh(9000),
    "coarse steps": step_mesh(9000, k_step=0.09),
    "1 eV steps": even_mesh(9000, 1.0),
    "continuous": even_mesh(9000, 0.05),
}


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("kweight", [1, 2, 3])
def test_white_noise_is_recovered(mesh, kweight):
    """Against the noise put in, and against the scatter of χ over repeated scans."""
    settings = Settings(method="bayes", alpha=1e7, kweight=kweight, e0=9000, normalization="step")
    results = [
        extract(simulate(energy=MESHES[mesh], noise=1e-3, seed=seed).spectrum, settings)
        for seed in range(12)
    ]
    first = results[0]
    found = np.mean([result._workings.errors.noise.point * result.edge_step for result in results])
    assert found == pytest.approx(1e-3, rel=0.15)
    weight = (first.k**kweight * first.window) ** 2
    scatter = np.sqrt(np.var([r.chi for r in results], axis=0, ddof=1) @ weight / weight.sum())
    assert np.mean([result.noise for result in results]) == pytest.approx(scatter, rel=0.15)


def test_structure_in_the_noise_band_is_pointed_out():
    far = simulate(shells=((2.3, 4.0, 0.005), (17.0, 30.0, 0.002)))
    assert any("overestimated" in warning for warning in extract(far.spectrum).warnings)
    assert not extract(simulate().spectrum).warnings


def test_exported_error_is_the_larger_of_background_and_noise():
    result = extract(simulate(noise=3e-3).spectrum, Settings(method="knots"))
    expected = np.maximum(result.background_error, result.noise)
    np.testing.assert_array_equal(result.chi_error, expected)
    assert result.noise > result.background_error.min()


def test_band_on_rho_matches_the_spread_of_posterior_samples():
    scan, alpha = simulate(noise=1e-6), 1e5
    settings = Settings(method="bayes", alpha=alpha, e0=scan.e0, prior="none", normalization="step")
    result = extract(scan.spectrum, settings)
    above = result.energy >= scan.e0
    x = result.energy[above]
    covariance = np.linalg.inv(alpha * omega(x) + np.eye(len(x)))
    covariance *= result.mu0_error[above][50] ** 2 / covariance[50, 50]
    draws = np.random.default_rng(0).multivariate_normal(0 * x, covariance, 3000, method="eigh")
    k = np.sqrt((x - scan.e0) * K2_PER_EV)
    moves = np.array([np.interp(result.k, k, draw) for draw in draws]) / result.edge_step
    waves = np.exp(2j * np.outer(result.k, result.r)) * 0.05 / np.sqrt(np.pi)
    samples = np.abs(result.rho - (moves * result.k**2 * result.window) @ waves)
    # Where the error rivals |ρ|, the magnitude folds at zero and has no symmetric band.
    clear = (np.abs(result.rho) > 3 * result.rho_error) & (result.r < 4)
    ratio = result.rho_error / samples.std(0)
    assert clear.sum() > 20
    assert np.abs(ratio[clear] - 1).max() < 0.15
    assert (ratio[result.r < 1] > 0.8).all()
    assert (ratio[result.r < 1] < 2).all()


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
    whole, cut = (extract(noisy, Settings(kmax=kmax)) for kmax in (None, 9))
    assert cut.noise < whole.noise / 5
    assert cut.chi_error[cut.k > 12].min() > 0.7 * whole.noise
    assert reliable_range(cut) == reliable_range(whole)
