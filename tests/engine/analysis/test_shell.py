"""The first-shell fit, against simulated truth, the scatter of repeats, and Larch."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.diagnostics.paths import chi_of, scan_of, write_path
from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import Knot, Settings, ViperError, chi_covariance, extract, fit_shell
from viper_qt.engine.analysis.shells.results import details_of, numbers_of

TRUE = np.array([0.9, 2.42, 0.005, 0.0])


@pytest.fixture
def path(tmp_path):
    return write_path(tmp_path)


@pytest.fixture(scope="module")
def result():
    return extract(scan_of())


@pytest.mark.parametrize("feff", [6, 8, 9])
@pytest.mark.parametrize("truth", [(0.9, 2.42, 0.005, 0.0), (0.5, 2.29, 0.011, -7.0)])
def test_an_exact_chi_gives_back_its_numbers(tmp_path, result, feff, truth):
    exact = replace(result, chi=chi_of(result.k, *truth))
    fit = fit_shell(exact, write_path(tmp_path, feff))
    assert (np.abs(numbers_of(fit)[0] - truth) < (1e-3, 1e-4, 1e-5, 0.02)).all()
    assert fit.r_factor < 1e-6 and not fit.warnings and not fit.relative


def test_the_errors_are_the_scatter_of_fits_to_plausible_curves(path, result):
    exact, (values, axes) = chi_of(result.k), np.linalg.eigh(chi_covariance(result))
    # The symmetric root does not depend on the signs of the axes, which rounding can flip.
    root = axes * values.clip(0) ** 0.5 @ axes.T
    errors = np.random.default_rng(0).normal(size=(160, len(values))) @ root
    found = [numbers_of(fit_shell(replace(result, chi=exact + one), path))[0] for one in errors]
    fit = fit_shell(replace(result, chi=exact), path)
    assert np.std(found, axis=0) == pytest.approx(numbers_of(fit)[1], rel=0.25)
    np.testing.assert_allclose(np.corrcoef(np.transpose(found)), fit.correlation, atol=0.3)
    np.testing.assert_allclose(np.linalg.norm(list(fit.parts.values()), axis=0), numbers_of(fit)[1])


def test_the_truth_lies_within_the_errors_and_noise_limits_a_noisy_scan(path):
    fits = [fit_shell(extract(scan_of(seed, 5e-3)), path) for seed in range(12)]
    scores = np.array([(values - TRUE) / errors for values, errors in map(numbers_of, fits)])
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.3
    assert max(fits[0].parts, key=lambda name: fits[0].parts[name][2]) == "noise"


def test_a_close_second_shell_is_said_and_allowed_for(path):
    def second(k):
        return 2.5 * chi_of(k, r=3.05, sigma2=0.004)

    clean, fit = (fit_shell(extract(scan_of(more=more)), path) for more in (None, second))
    values, errors = numbers_of(fit)
    assert (np.abs(values - TRUE) < 2.5 * errors).all() and fit.r_error > 2 * clean.r_error
    assert "One shell does not describe" in fit.warnings[0] and not clean.warnings


def test_noise_is_not_blamed_while_the_residual_dwarfs_the_band(path):
    beside = fit_shell(extract(scan_of(more=lambda k: chi_of(k, 0.5, 3.0))), path)
    assert "Better data would" in details_of(beside).advice
    assert "Noise limits" in details_of(fit_shell(extract(scan_of(noise=5e-3)), path)).advice


def test_a_split_shell_does_not_give_small_errors(path):
    clean = fit_shell(extract(scan_of()), path)
    split = fit_shell(extract(scan_of(more=lambda k: chi_of(k, r=2.2), amplitude=0.9)), path)
    assert split.warnings and split.r_error > 5 * clean.r_error


def test_a_spoiled_mu0_moves_the_numbers_within_their_grown_errors(path):
    scan = scan_of()
    good = fit_shell(extract(scan, Settings(method="knots")), path)
    bad = fit_shell(extract(scan, Settings(method="knots", pins=(Knot(6.0, 1.05),))), path)
    assert bad.parts["mu0"][0] > 2 * good.parts["mu0"][0]
    assert abs(bad.amplitude - 0.9) < 2.5 * bad.amplitude_error


def test_any_number_can_be_fixed(path, result):
    free = fit_shell(result, path)
    fixed = fit_shell(result, path, amplitude=0.9, delta_e0=0)
    assert (fixed.amplitude, fixed.amplitude_error, fixed.delta_e0) == (0.9, 0, 0)
    assert fixed.sigma2_error < free.sigma2_error
    same = fit_shell(extract(scan_of(), Settings(shell_amplitude=0.9, shell_delta_e0=0)), path)
    assert same.r == fixed.r
    none = fit_shell(result, path, amplitude=0.9, r=2.42, sigma2=0.005, delta_e0=0)
    assert none.r_factor < 1e-3 and not numbers_of(none)[1].any()


def test_the_ratio_method_has_both_spectra_in_its_errors(result):
    warm = extract(scan_of(1, amplitude=0.72, r=2.43, sigma2=0.008, delta_e0=1.5))
    fit = fit_shell(warm, result)
    values, errors = numbers_of(fit)
    assert (
        fit.relative
        and (np.abs(values - (0.79, 0.01, 0.003, 1.5)) < (0.03, 0.005, 3e-4, 0.8)).all()
    )
    noisy = fit_shell(warm, extract(scan_of(2, 5e-3)))
    assert noisy.parts["standard"][2] > 3 * fit.parts["standard"][2] and noisy.r_error > errors[1]
    itself = fit_shell(result, result)
    assert numbers_of(itself)[0] == pytest.approx([1, 0, 0, 0], abs=1e-4)
    data = np.linalg.norm([itself.parts[name] for name in ("mu0", "denominator", "noise")], axis=0)
    assert itself.parts["standard"] == pytest.approx(data, rel=0.02)


def test_a_shorter_standard_shortens_the_range(result):
    assert "the fit stops there" in fit_shell(result, extract(scan_of(kmax=11))).warnings[0]


@pytest.mark.parametrize(
    ("details", "message"),
    [
        ({"z": 26}, "path for the Fe K edge, but this spectrum has the Cu K edge"),
        ({"edge": "LIII"}, "Cu L3 edge"),
        ({"legs": 3}, "multiple-scattering"),
        ({"rows": 45}, "cut short"),
        ({"rows": 2}, "damaged"),
    ],
)
def test_an_unfit_path_is_explained(tmp_path, result, details, message):
    with pytest.raises(ViperError, match=message):
        fit_shell(result, write_path(tmp_path, **details))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9.5000E-01", "**********", "damaged"),
        ("  7.000", "  7.0 x", "damaged"),
        ("nleg", "", "not a FEFF"),
    ],
)
def test_a_damaged_path_is_refused(path, result, old, new, message):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ViperError, match=f"feff0001.dat.*{message}"):
        fit_shell(result, path)


def test_other_bad_input(path, result):
    with pytest.raises(ViperError, match="too few independent points"):
        fit_shell(result, path, rmin=1.8, rmax=2.2)
    with pytest.raises(ViperError, match="same edge"):
        fit_shell(result, extract(simulate(7112).spectrum))
    with pytest.raises(ViperError, match="not a Spectrum"):
        fit_shell(result, scan_of())


@needs_shared
@pytest.mark.parametrize("name", ["cu_metal_10K", "cu_metal_rt"])
def test_measured_copper_agrees_with_feffit(name):
    pytest.importorskip("larch")
    from tests.peer import feffit_of
    from viper_qt import read

    result, path = extract(read(SHARED / f"xdi/{name}.xdi")[0]), SHARED / "feff/Cu_feff0001.dat"
    fit = fit_shell(result, path)
    (ours, errors), (theirs, _) = numbers_of(fit), feffit_of(result, path, fit.rmin, fit.rmax)
    assert (np.abs(ours - theirs) < 0.7 * errors).all()
