"""The posterior of α, denoising and deconvolution."""

import numpy as np
import pytest
from scipy.signal import fftconvolve

from tests.simulate import SHARED, even_mesh, needs_shared, simulate, step_mesh, surveyed
from viper_qt import Curve, Settings, Spectrum, ViperError, extract, read
from viper_qt.engine.corrections.deconvolution import Deconvolver, deconvolve
from viper_qt.engine.corrections.denoise import denoise
from viper_qt.engine.corrections.local_smoothing import find_stiffness
from viper_qt.engine.corrections.rocking_curve import rocking_curve
from viper_qt.engine.diagnostics import alpha_posterior
from viper_qt.formats.reading.curves import read_curve

FINE = np.arange(7600, 11200, 0.02)
OFFSETS = 0.02 * np.arange(-50_000, 50_001)
# A white line, and a sharp peak below the edge.
SHARP = simulate(energy=FINE, noise=0, white_line=0.3).spectrum.mu
SHARP = SHARP + 0.3 * np.exp(-(((FINE - 8988) / 1.5) ** 2))
JITTER = np.random.default_rng(0).uniform(-0.2, 0.2, len(even_mesh(9000, 0.5)))
MESHES = {
    "step": step_mesh(9000),
    "jittered": even_mesh(9000, 0.5) + JITTER,
    "continuous": even_mesh(9000, 0.05),
}


def lopsided(u):
    """A rocking curve whose centroid is at zero."""
    return np.exp(-(((u + 0.5) / 1.0) ** 2)) + 0.25 * np.exp(-(((u - 1.0) / 2.0) ** 2))


TABLE = np.linspace(-8, 10, 91)
KERNELS = {
    "gaussian": lambda u: np.exp2(-np.minimum(4 * (u / 2.5) ** 2, 99)),
    "lorentzian": lambda u: 1 / (1 + 4 * (u / 2.5) ** 2),
    "tabulated": lopsided,
}


def sharpening(kind, **more):
    table = Curve(8980 + TABLE, 700 * lopsided(TABLE))
    return Settings(deconvolution=kind, kernel_width=2.5, kernel=table, **more)


def scan(energy, noise, kind=None):
    """The measured spectrum and the true µ."""
    values = SHARP
    if kind:
        kernel = KERNELS[kind](-OFFSETS)
        values = fftconvolve(SHARP, kernel / kernel.sum(), "same")
    noise = np.random.default_rng(1).normal(0, noise, len(energy))
    return Spectrum(energy, np.interp(energy, FINE, values) + noise), np.interp(energy, FINE, SHARP)


def rms(values):
    return np.sqrt(np.mean(values**2))


def dense_omega(x, profile):
    rows = np.diff(np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None], axis=0)
    return rows.T @ (rows * (2 * profile / (x[2:] - x[:-2]))[:, None])


def dense_posterior(d, omega, alpha, r):
    """ln P(ln α), the mean and the variance by eigenvectors, as in the paper's appendix."""
    values, vectors = np.linalg.eigh(alpha * omega + r.T @ r)
    h = (r.T @ d) @ vectors / np.sqrt(values)
    misfit, rank = d @ d - h @ h, len(d) - 2
    log_p = -np.log(values).sum() / 2 + rank / 2 * np.log(alpha / misfit)
    return log_p, vectors @ (h / np.sqrt(values)), misfit / rank * (vectors**2 @ (1 / values))


def test_posterior_of_alpha_matches_a_dense_calculation():
    spectrum, _ = scan(step_mesh(9000, kmax=5.0), 1e-2)
    x, d = spectrum.energy, spectrum.mu
    found = alpha_posterior(spectrum)
    omega = dense_omega(x, find_stiffness(x, d, np.ones(len(x))).profile)

    def dense(log_alpha):
        return dense_posterior(d, omega, np.exp(log_alpha), np.eye(len(x)))

    log_p, means, variances = map(np.array, zip(*map(dense, found.log_alpha), strict=True))
    weights = np.exp(log_p - log_p.max())
    assert max(weights[0], weights[-1]) < 1e-4
    assert found.probability == pytest.approx(
        weights / np.trapezoid(weights, found.log_alpha), rel=1e-4
    )

    best = np.log(found.most_probable)
    top, mean, variance = dense(best)
    assert top > max(dense(best - 0.03)[0], dense(best + 0.03)[0])
    assert found.mu == pytest.approx(mean, abs=1e-7)
    assert found.mu_error == pytest.approx(np.sqrt(variance), rel=1e-4)

    weights /= weights.sum()
    mean = weights @ means
    assert found.averaged_mu == pytest.approx(mean, abs=1e-6)
    spread = np.sqrt(weights @ (variances + (means - mean) ** 2))
    assert found.averaged_mu_error == pytest.approx(spread, rel=1e-3)


@pytest.mark.parametrize("mesh", MESHES)
def test_denoising_comes_closer_to_the_truth_within_an_honest_band(mesh):
    spectrum, truth = scan(MESHES[mesh], 5e-3)
    found = alpha_posterior(spectrum)
    for mu, error in (found.mu, found.mu_error), (found.averaged_mu, found.averaged_mu_error):
        assert rms(mu - truth) < 0.7 * 5e-3
        assert 0.7 < rms((mu - truth) / error) < 1.3
    assert denoise(surveyed(spectrum), Settings(denoise="most-probable")).mu == pytest.approx(
        found.mu
    )
    assert denoise(surveyed(spectrum), Settings(denoise="averaged")).mu == pytest.approx(
        found.averaged_mu
    )


def test_denoising_keeps_a_sharp_peak_below_the_edge():
    energy = step_mesh(9000)
    mu = simulate(energy=energy).spectrum.mu + 0.8 * np.exp(-((energy - 8988) ** 2))
    assert denoise(
        surveyed(Spectrum(energy, mu)), Settings(denoise="averaged")
    ).mu == pytest.approx(mu, abs=5e-4)


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("step", [{"denoise": "averaged"}, {"deconvolution": "gaussian"}])
@pytest.mark.parametrize("method", ["joint", "knots"])
def test_smoothing_does_not_shrink_the_band_of_chi(mesh, step, method):
    spectrum, _ = scan(MESHES[mesh], 2e-2, "gaussian")
    plain, smoothed = (
        extract(spectrum, Settings(method=method, e0=9000, **more)) for more in ({}, step)
    )
    assert rms(smoothed.chi_error[160:260]) > 0.8 * plain.noise


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("kind", KERNELS)
def test_deconvolved_edge_is_at_least_twice_as_close_to_the_truth(kind, mesh):
    spectrum, truth = scan(MESHES[mesh], 5e-4, kind)
    sharp = deconvolve(surveyed(spectrum), sharpening(kind))
    edge, extended = np.abs(spectrum.energy - 9000) < 25, spectrum.energy > 9050
    miss = sharp.mu - truth
    assert rms(miss[edge]) < rms((spectrum.mu - truth)[edge]) / 3
    assert rms(miss[extended]) < 1.4 * rms((spectrum.mu - truth)[extended])
    assert np.mean(np.abs(miss[edge]) < 2 * sharp.mu_error[edge]) > 0.85
    assert not sharp.notes


def test_deconvolution_restores_fine_structure_on_a_mesh_coarser_than_the_curve():
    spectrum, truth = scan(step_mesh(9000, k_step=0.07), 1e-7, "gaussian")
    coarse = np.gradient(spectrum.energy) > 3
    coarse[spectrum.energy < 9000] = False
    sharp = deconvolve(surveyed(spectrum), sharpening("gaussian"))
    assert rms((sharp.mu - truth)[coarse]) < 0.2 * rms((spectrum.mu - truth)[coarse])


def test_a_noisy_edge_does_not_widen_the_band_of_the_quiet_part():
    spectrum, _ = scan(MESHES["step"], 1e-4, "gaussian")
    energy = spectrum.energy
    jitter = np.random.default_rng(2).normal(0, 5e-3, len(energy)) * (np.abs(energy - 9000) < 15)
    sharp = deconvolve(surveyed(Spectrum(energy, spectrum.mu + jitter)), sharpening("gaussian"))
    assert np.median(sharp.mu_error[energy > 9400]) == pytest.approx(1e-4, rel=0.5)


def test_deconvolution_matches_the_dense_formulas():
    spectrum, _ = scan(step_mesh(9000, kmax=5.0), 1e-3, "gaussian")
    x, d, curve = spectrum.energy, spectrum.mu, rocking_curve(sharpening("gaussian"))
    profile = np.ones(len(x) - 2)
    solver, r = Deconvolver(x, d, np.ones(len(x)), curve, profile), curve.core(x).toarray()
    assert r @ x == pytest.approx(x)
    soft, stiff = (dense_posterior(d, dense_omega(x, profile), alpha, r) for alpha in (0.01, 1))
    assert solver.evidence(0.01) - solver.evidence(1) == pytest.approx(soft[0] - stiff[0], abs=1e-4)
    found = solver.posterior(0.01, solver.noise(0.01))
    assert found.mu == pytest.approx(soft[1], abs=1e-8)
    assert found.error == pytest.approx(np.sqrt(soft[2]), rel=1e-5)


def test_reported_alpha_reproduces_the_result_and_a_larger_one_smooths():
    spectrum, _ = scan(MESHES["step"], 5e-4, "gaussian")
    automatic = deconvolve(surveyed(spectrum), sharpening("gaussian"))
    alpha = automatic.used["deconvolution_alpha"]
    same, stiff = (
        deconvolve(surveyed(spectrum), sharpening("gaussian", deconvolution_alpha=a))
        for a in (alpha, 1.0)
    )
    assert np.array_equal(same.mu, automatic.mu)
    assert rms(np.diff(stiff.mu, 2)) < 0.7 * rms(np.diff(automatic.mu, 2))


def test_too_wide_a_curve_is_reported():
    spectrum, _ = scan(MESHES["step"], 1e-4)
    settings = Settings(deconvolution="gaussian", kernel_width=5)
    assert "rings near 89" in deconvolve(surveyed(spectrum), settings).notes[-1]


def test_steps_pass_the_spectrum_on_when_off_and_do_not_smooth_twice():
    own = spectrum = surveyed(scan(MESHES["step"], 1e-3)[0])
    assert denoise(own, Settings()) is spectrum
    assert deconvolve(own, Settings()) is spectrum
    both = denoise(surveyed(spectrum), sharpening("gaussian", denoise="averaged"))
    assert np.array_equal(both.mu, spectrum.mu)
    assert "not denoised" in both.notes[-1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "Load a rocking curve"),
        (Curve(TABLE, 0 * TABLE), "zero throughout"),
        (Curve(TABLE, np.sin(TABLE)), "negative parts"),
        (Curve(TABLE, 1 + np.tanh(TABLE)), "half its height"),
        (Curve(TABLE / 1000, lopsided(TABLE)), "in eV"),
        (Curve(TABLE * 10, lopsided(TABLE * 10) + 0.3), "baseline"),
    ],
)
def test_bad_rocking_curve_gets_a_message(table, message):
    with pytest.raises(ViperError, match=message):
        extract(simulate().spectrum, Settings(deconvolution="tabulated", kernel=table))


@pytest.mark.parametrize("name", ["kernel", "standard"])
@pytest.mark.parametrize("content", [b"", b"no numbers here\n", b"1\n2\n3\n", bytes(range(256))])
def test_bad_curve_file_gets_a_message_that_names_it(name, content, tmp_path):
    (tmp_path / "curve.dat").write_bytes(content)
    with pytest.raises(ViperError, match=r"curve\.dat"):
        read_curve(name, tmp_path / "curve.dat")


@pytest.mark.parametrize("step", [{"denoise": "averaged"}, {"deconvolution": "lorentzian"}])
def test_degenerate_scans_give_numbers_or_a_message(step):
    function = denoise if "denoise" in step else deconvolve
    energy = step_mesh(9000)
    for mu in np.ones(len(energy)), energy / 9000, np.sin(energy / 3000):
        assert function(surveyed(Spectrum(energy, mu)), Settings(**step)).mu == pytest.approx(
            mu, abs=1e-3
        )
    with pytest.raises(ViperError, match="at least 12"):
        function(surveyed(Spectrum(energy[:6], energy[:6])), Settings(**step))


@needs_shared
@pytest.mark.parametrize("name", ["k2cro4_rt_001", "cu_metal_rt", "V2O5", "pt_metal_rt"])
@pytest.mark.parametrize(
    "step", [{"denoise": "most-probable"}, {"deconvolution": "gaussian", "kernel_width": 1.0}]
)
@pytest.mark.parametrize("method", ["joint", "knots"])
def test_measured_first_peak_survives(name, step, method):
    spectrum = read(SHARED / "xdi" / f"{name}.xdi")[0]
    plain = extract(spectrum, Settings(method=method))
    same = {name: plain.used[name] for name in ("e0", "kmin", "kmax")}
    changed = extract(spectrum, Settings(method=method, **same, **step))
    assert np.abs(changed.rho).max() == pytest.approx(np.abs(plain.rho).max(), rel=0.04)
