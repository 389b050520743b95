"""The α plot, the error budget, the reliable range, the back transform and the band's width."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.simulate import K2_PER_EV, SHELLS, even_mesh, fine_structure, simulate, step_mesh
from viper_qt import Settings, Spectrum, ViperError, extract
from viper_qt.engine.background import METHODS
from viper_qt.engine.diagnostics import (
    alpha_posterior,
    alpha_scan,
    back_transform,
    band_factor,
    error_budget,
    reliable_range,
)
from viper_qt.engine.diagnostics.budget import poisson_variance
from viper_qt.engine.spectrum import from_intensities

WITH_ALPHA = [name for name, method in METHODS.items() if method.alpha_unit]
SHORT = ((1.9, 3.0, 0.003), SHELLS[1])


def run(spectrum=None, method="spline", **settings):
    spectrum = simulate().spectrum if spectrum is None else spectrum
    return extract(spectrum, Settings(method=method, e0=9000.0, **settings))


def ready(chi, noise=0.0, **settings):
    k = np.arange(0.05, 16, 0.05)
    values = chi(k) + np.random.default_rng(0).normal(0, noise, len(k))
    return extract(Spectrum(k * k / K2_PER_EV, values, mode="chi"), Settings(**settings))


def counted(mode, c, seed=0, energy=None, photons=2e6):
    truth = simulate(energy=energy, noise=0).spectrum
    share = np.exp(-truth.mu) if mode == "transmission" else 0.05 * truth.mu
    rng = np.random.default_rng(seed)
    i0, i1 = rng.poisson(photons, len(share)), rng.poisson(photons * share)
    return from_intensities(truth.energy, c * i0, c * i1, mode)


@pytest.mark.parametrize("method", WITH_ALPHA)
def test_scan_is_about_the_automatic_alpha_whatever_alpha_is_set(method):
    automatic = run(method=method)
    scan = alpha_scan(run(method=method, alpha=30 * automatic.alpha))
    assert scan.optimum == automatic.alpha
    assert scan.log_alpha[0] < np.log(scan.optimum) - 5 < scan.log_alpha[-1] - 10
    assert scan.peaks.shape == (len(scan.peak_r), len(scan.log_alpha))
    assert scan.low_r.shape == scan.curvature.shape == scan.log_alpha.shape
    assert scan.peak_r[:2] == pytest.approx([2.0, 3.3], abs=0.06)


@pytest.mark.parametrize("method", WITH_ALPHA)
def test_scan_reaches_from_the_fall_of_the_first_peak_to_its_plateau(method):
    scan = alpha_scan(run(simulate(shells=SHORT, noise=1e-3).spectrum, method))
    plateau = np.abs(ready(lambda k: fine_structure(k, SHORT) * (1 + k * k / 2362) ** -2.7).rho)
    assert scan.peaks[0, 0] < 0.6 * plateau.max() ** 2
    assert scan.peaks[0, -1] == pytest.approx(plateau.max() ** 2, rel=0.1)
    assert scan.log_alpha[np.argmin(scan.curvature)] < np.log(scan.optimum) + 0.3


@pytest.mark.parametrize("method", WITH_ALPHA)
def test_scan_holds_the_heights_that_extraction_gives(method):
    scan = alpha_scan(run(method=method))
    for at in 10, 24, 40:
        result = run(method=method, alpha=float(np.exp(scan.log_alpha[at])), normalization="step")
        height, first = np.abs(result.rho), (result.r >= scan.rmin) & (result.r <= scan.rmax)
        assert scan.peaks[0, at] == pytest.approx(height[first].max() ** 2)
        assert scan.low_r[at] == pytest.approx(height[result.r < 0.5].mean() ** 2)


def test_optimum_is_the_minimum_of_the_curvature_and_outer_peaks_saturate_earlier():
    scan = alpha_scan(run())
    step = scan.log_alpha[1] - scan.log_alpha[0]
    assert scan.curvature[1:-1] == pytest.approx(np.diff(scan.peaks[0], 2) / step**2)
    at = np.argmin(scan.curvature)
    assert scan.log_alpha[at] == pytest.approx(np.log(scan.optimum), abs=0.3)
    assert scan.peaks[1, at] / scan.peaks[1, -1] > scan.peaks[0, at] / scan.peaks[0, -1]


def test_cook_sayers_alpha_is_where_the_criterion_starts_to_hold():
    spectrum = simulate(extra=lambda e: 0.02 * np.sin((e - 9000) / 120) * (e > 9000)).spectrum
    alpha = alpha_scan(run(spectrum)).cook_sayers

    def margin(factor):
        result = run(spectrum, alpha=alpha * factor, kweight=3, normalization="step")
        r, height = result.r, np.abs(result.rho)
        low, noise = height[r <= 0.25].mean(), height[r >= 9].mean()
        return (low - noise) / height[(r >= 1) & (r <= 5)].max()

    assert margin(0.8) < 0.05 < margin(1.25)


@pytest.mark.parametrize("method", WITH_ALPHA)
def test_first_peak_range_can_be_chosen(method):
    scan = alpha_scan(run(method=method, peak_rmin=3.0, peak_rmax=3.6))
    assert (scan.rmin, scan.rmax) == (3.0, 3.6)
    assert scan.peak_r[0] == pytest.approx(3.3, abs=0.06)
    with pytest.raises(ViperError, match="Å"):
        alpha_scan(run(method=method, alpha=1e5, peak_rmin=3.0, peak_rmax=2.0))


def test_instruments_say_what_they_lack():
    with pytest.raises(ViperError, match="no α"):
        alpha_scan(run(method="knots"))
    result = ready(fine_structure, 1e-4)
    with pytest.raises(ViperError, match="ready χ"):
        alpha_scan(result)
    with pytest.raises(ViperError, match="ready χ"):
        alpha_posterior(result._workings.measured)
    with pytest.raises(ViperError, match="returns a list"):
        alpha_posterior([simulate().spectrum])
    budget = error_budget(result)
    assert not budget.background
    assert (budget.poisson, budget.matching_c) == (None, None)
    assert "I0 and I1" in budget.poisson_note


@pytest.mark.parametrize("c", [1.0, 0.01, 250.0])
@pytest.mark.parametrize("mode", ["transmission", "fluorescence"])
def test_poisson_formulas_match_the_scatter_of_simulated_counts(mode, c):
    rng = np.random.default_rng(1)
    i0, i1 = c * rng.poisson(5000, 40_000), c * rng.poisson(900, 40_000)
    mu = np.log(i0 / i1) if mode == "transmission" else i1 / i0
    assert poisson_variance(i0, i1, mode, c).mean() == pytest.approx(mu.var(), rel=0.03)


def test_fluorescence_variance_is_that_of_the_posterior_at_few_counts():
    rng = np.random.default_rng(2)
    ratio = rng.gamma(7, size=400_000) / rng.gamma(15, size=400_000)
    variance = poisson_variance(np.array([45.0]), np.array([21.0]), "fluorescence", 3.0)
    assert variance == pytest.approx(ratio.var(), rel=0.02)


@pytest.mark.parametrize(
    ("mode", "c", "energy"),
    [
        ("transmission", 1.0, step_mesh(9000)),
        ("transmission", 40.0, even_mesh(9000, 0.2)),
        ("fluorescence", 0.02, even_mesh(9000, 1.0)),
    ],
)
def test_poisson_noise_is_the_scatter_of_chi_between_repeats(mode, c, energy):
    repeats = [
        run(counted(mode, c, seed, energy), alpha=1e7, counts_per_photon=c) for seed in range(24)
    ]
    budgets = [error_budget(result) for result in repeats[:6]]
    budget, scatter = budgets[0], np.std([result.chi for result in repeats], axis=0, ddof=1)
    for low, high in (4, 9), (9, 14):
        part = (budget.k > low) & (budget.k < high)
        assert budget.poisson[part].mean() == pytest.approx(scatter[part].mean(), rel=0.1)
        assert np.mean([b.noise[part] for b in budgets]) == pytest.approx(
            scatter[part].mean(), rel=0.2
        )
    assert np.mean([b.matching_c for b in budgets]) == pytest.approx(c, rel=0.2)


@pytest.mark.parametrize("step", [{"rebin": True}, {"denoise": "averaged"}])
def test_smoothing_changes_neither_the_poisson_noise_nor_the_matching_factor(step):
    spectrum = counted("transmission", 5.0, energy=even_mesh(9000, 0.5), photons=1e5)
    plain, smoothed = error_budget(run(spectrum)), error_budget(run(spectrum, **step))
    assert smoothed.matching_c == pytest.approx(plain.matching_c, rel=0.05)
    assert smoothed.poisson[100:280].mean() == pytest.approx(plain.poisson[100:280].mean(), rel=0.2)
    assert smoothed.noise[100:280].mean() > 0.8 * plain.noise[100:280].mean()


def test_currents_get_a_note_and_the_factor_that_would_serve():
    spectrum = counted("transmission", 1e-15)
    budget = error_budget(run(spectrum))
    assert budget.poisson is None
    assert "currents" in budget.poisson_note
    matched = error_budget(run(spectrum, counts_per_photon=budget.matching_c))
    assert matched.poisson[120:260].mean() == pytest.approx(matched.noise[120:260].mean(), rel=0.1)


@pytest.mark.parametrize("current", ["spline", "joint"])
def test_budget_has_each_methods_error_and_carries_alpha_within_one_unit(current):
    budget = error_budget(run(method=current, alpha=3e4, background_kmin=1.0))
    assert list(budget.background) == list(METHODS)
    assert budget.k[0] == pytest.approx(1.0)
    for name, error in budget.background.items():
        alpha = 3e4 if METHODS[name].alpha_unit == METHODS[current].alpha_unit else None
        own = run(method=name, alpha=alpha, background_kmin=1.0)
        assert error == pytest.approx(own.background_error[20:])


def decaying(k):
    return 0.1 * np.exp(-k / 3) * np.sin(4.4 * k)


def test_envelope_is_the_amplitude_of_a_known_wave():
    budget = error_budget(ready(decaying, 2e-4))
    part = (budget.k > 3.5) & (budget.k < 14)
    assert budget.envelope[part] == pytest.approx(0.1 * np.exp(-budget.k[part] / 3), rel=0.15)


@pytest.mark.parametrize("noise", [1.5e-3, 5e-3])
def test_reliable_range_ends_where_the_amplitude_meets_the_noise(noise):
    kmin, kmax = reliable_range(ready(decaying, noise))
    assert kmin == 2.5
    assert kmax == pytest.approx(3 * np.log(0.1 / noise) - 1, abs=1)  # drift is allowed for


def test_reliable_range_bridges_a_beat_and_is_absent_in_noise():
    def beating(k):
        return 0.1 / (k + 1) * (np.sin(4.4 * k) + np.sin(4.8 * k))

    kmin, kmax = reliable_range(ready(beating, 2e-3))
    assert kmin == 2.5 and kmax > 12  # the beat lies at 7.9
    assert reliable_range(ready(np.zeros_like, 1e-3)) is None


def test_reliable_range_is_no_island_on_an_artefact():
    def burst(k):
        return 0.01 * np.sin(4.4 * k) * (k > 8) * (k < 11)

    assert reliable_range(ready(burst, 2e-3)) is None


def test_reliable_range_ends_before_an_envelope_that_grows_again():
    def growing(k):
        return decaying(k) + 0.03 * np.sin(3 * k) * (k > 12)

    assert 9 < reliable_range(ready(growing, 2e-4))[1] < 12.3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("more", [{}, {"background_kmin": 2.53, "k_grid": "points"}])
def test_reliable_range_can_be_applied(method, more):
    result = run(simulate(noise=2e-3).spectrum, method, **more)
    kmin, kmax = reliable_range(result)
    applied = extract(result._workings.measured, replace(result.settings, kmin=kmin, kmax=kmax))
    assert (applied.used["kmin"], applied.used["kmax"]) == (kmin, kmax)
    assert result.used["kmin"] <= kmin < 4


@pytest.mark.parametrize("kweight", [1, 2, 3])
@pytest.mark.parametrize("window", ["kaiser", "hanning"])
def test_back_transform_isolates_the_first_shell(kweight, window):
    back = back_transform(ready(fine_structure, kweight=kweight, window=window), 1.2, 2.7)
    wanted = fine_structure(back.k, SHELLS[:1]) * back.k**kweight
    part = (back.k > 4.5) & (back.k < 13)
    assert np.abs(back.chi - wanted)[part].max() < 0.1 * np.abs(wanted).max()


@pytest.mark.parametrize("k_grid", ["artemis", "points"])
def test_back_transform_of_all_r_is_the_plotted_curve(k_grid):
    result = run(simulate(noise=0).spectrum, k_grid=k_grid)
    back = back_transform(result, 0, 10)
    plotted = np.interp(back.k, result.k, result.chi * result.k**2)
    assert back.chi == pytest.approx(plotted, abs=0.005 * np.abs(plotted).max())


def test_back_range_comes_from_the_call_then_the_settings_then_the_first_shell():
    shell = back_transform(run())
    assert 1.1 < shell.rmin < 1.6 and 2.4 < shell.rmax < 2.9
    result = run(back_rmin=3.0, back_rmax=3.8)
    assert (back_transform(result).rmin, back_transform(result, rmax=5).rmax) == (3.0, 5.0)
    assert back_transform(run(back_rmin=4.0)).rmax > 4.5
    for limits in (3, 2), (-1, 2), (1, 11), (np.nan, 2):
        with pytest.raises(ViperError, match="back transform"):
            back_transform(result, *limits)


def test_first_shell_of_a_very_short_bond_is_found_above_the_joint_models_r0():
    result = run(simulate(shells=((1.38, 2.0, 0.002), SHELLS[1])).spectrum, "joint")
    back = back_transform(result)
    assert back.rmin < 1.08 < back.rmax < 2
    assert alpha_scan(result).peak_r[0] == pytest.approx(1.08, abs=0.06)


@pytest.mark.parametrize("freedom", [5, 12, 300, np.inf])
@pytest.mark.parametrize("confidence", [68, 95])
def test_band_factor_is_students_quantile_over_its_sigma(freedom, confidence):
    result = run(confidence=confidence)
    background = replace(result._workings.parts.background, freedom=freedom)
    parts = replace(result._workings.parts, background=background)
    result = replace(result, _workings=replace(result._workings, parts=parts))
    law = stats.t(min(freedom, 1e9))
    wanted = law.ppf(0.5 + confidence / 200) / law.std()
    assert band_factor(result) == band_factor(result, confidence) == pytest.approx(wanted, rel=2e-4)
    with pytest.raises(ViperError, match="68 or 95"):
        band_factor(result, 0.95)
