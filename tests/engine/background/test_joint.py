"""The joint model on simulated scans: accuracy, the band, the controls and hard data."""

from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.accuracy import measured, scans
from tests.benchmarks.accuracy.shells import model_compounds
from tests.simulate import K2_PER_EV, even_mesh, needs_shared, simulate, step_mesh
from viper_qt import Curve, Feature, Settings, Spectrum, ViperError, extract
from viper_qt.engine.pipeline import Pipeline

E0 = 9000.0
SHORT_BOND = ((1.6, 4.0, 0.002), (3.3, 2.0, 0.009))


def run(scan, method="joint", **settings):
    return extract(scan.spectrum, Settings(**{"method": method, "e0": E0} | settings))


def error(scan, result, kmin=3.0, kmax=14.0):
    return scan.error(result.energy, result.mu0, kmin, kmax)


def at(k):
    return E0 + np.asarray(k) ** 2 / K2_PER_EV


def covered(scan, result, kmin=3.0, kmax=14.0, sigmas=2):
    """The share of the range in which the band holds the true µ0."""
    energy = at(np.arange(kmin, kmax, 0.05))
    miss = np.interp(energy, result.energy, result.mu0 - scan.mu0)
    return np.mean(np.abs(miss) < sigmas * np.interp(energy, result.energy, result.mu0_error))


def peak(result):
    return np.abs(result.rho)[result.r > 1].max()


def standard_of(scan, factor=1.0):
    k = np.arange(0, 16, 0.05)
    return Curve(k, factor * scan.chi(k), "standard")


def with_mu(scan, mu):
    return replace(scan, spectrum=Spectrum(scan.spectrum.energy, mu))


@pytest.fixture(scope="module")
def usual():
    return simulate(white_line=0.8, extra=lambda energy: 0.004 * np.sin(energy / 170))


@pytest.fixture(scope="module")
def population():
    """Each scan's error, and its misses in units of the band. The tuning never saw these."""
    return scored(scans.simulated(model_compounds(), 5, seed=100))


def scored(cases):
    errors, scores = [], []
    for case in cases:
        result = extract(case.spectrum, Settings(method="joint", e0=case.e0))
        miss, weight = case.on_k(result.mu0 - case.mu0), case.k**2
        errors.append(measured.rms(miss * weight) / measured.rms(case.on_k(case.signal) * weight))
        scores.append(np.abs(miss) / case.on_k(result.mu0_error))
    return np.array(errors), np.concatenate(scores)


def test_backgrounds_of_many_kinds_are_recovered(population):
    assert np.median(population[0]) < 0.035
    assert np.percentile(population[0], 90) < 0.09


def test_the_band_holds_the_truth_as_often_as_it_says(population):
    assert (
        0.6 < np.mean(population[1] < 1) < 0.87
    )  # these scans have none of the drift it allows for
    assert 0.9 < np.mean(population[1] < 2) < 0.99


@pytest.mark.parametrize("kmax", [(6.2, 7), (8, 20)])
def test_mu0_never_swallows_the_shell_of_a_short_bond(kmax):
    short = [compound for compound in model_compounds() if compound.bond < 1.8]
    for case in scans.simulated(short, 6, seed=101, kmax=kmax):
        result = extract(case.spectrum, Settings(method="joint", e0=case.e0))
        found, true = (case.on_k(y) * case.k**2 for y in (result.mu - result.mu0, case.signal))
        assert found @ true / (true @ true) > 0.8


def test_it_beats_the_other_methods(usual):
    others = [error(usual, run(usual, method)) for method in ("bayes", "spline", "knots")]
    assert error(usual, run(usual)) < min(0.02, min(others) / 2)


@pytest.mark.parametrize("bond", [1.5, 1.6, 1.7])
def test_a_short_bond_keeps_its_amplitude(bond):
    scan = simulate(shells=((bond, 4.0, 0.002), SHORT_BOND[1]), white_line=1.0)
    result = run(scan)
    inside = (result.k > 3) & (result.k < 14)
    true = (scan.chi(result.k) * result.k**2)[inside]
    assert (result.chi * result.k**2)[inside] @ true / (true @ true) == pytest.approx(1, abs=0.03)
    assert covered(scan, result) > 0.9
    assert result.used["r0"] < 0.9 < run(simulate()).used["r0"]


def test_a_multi_electron_step_goes_into_mu0():
    scan = simulate(extra=lambda energy: 0.005 * (1 + np.tanh((energy - at(7)) / 12)))
    rise = np.interp(at([6.5, 7.5]), scan.spectrum.energy, run(scan).mu0 - simulate().mu0)
    assert rise[1] - rise[0] == pytest.approx(0.01, rel=0.2)


def test_the_automatic_alpha_follows_the_roughness_of_mu0():
    rough = simulate(extra=lambda energy: 0.004 * np.sin(np.sqrt(K2_PER_EV * abs(energy - E0))))
    assert run(rough).alpha < run(simulate()).alpha / 10
    assert error(rough, run(rough)) < 0.04


def test_the_units_of_mu_do_not_matter(usual):
    other = run(with_mu(usual, 3e5 * usual.spectrum.mu - 40))
    assert other.chi == pytest.approx(run(usual).chi, abs=1e-5)


def test_mu0_moves_smoothly_as_e0_is_dragged(usual):
    results = [run(usual, e0=e0) for e0 in E0 + np.arange(-3, 3, 0.25)]
    inside = usual.spectrum.energy > at(3)
    jumps = np.abs(np.diff([result.mu0 for result in results], axis=0)) / results[0].mu0_error
    assert jumps[:, inside].max() < 1


class TestControls:
    def test_the_automatic_values_set_by_hand_change_nothing(self, usual):
        result = run(usual)
        again = run(usual, **{name: result.used[name] for name in ("alpha", "r0", "anchor")})
        assert again.mu0 == pytest.approx(result.mu0, abs=1e-9)
        assert again.mu0_error == pytest.approx(result.mu0_error, rel=1e-6)

    def test_alpha_runs_from_following_mu_to_ignoring_the_drift(self, usual):
        best = run(usual)
        results = [run(usual, alpha=a) for a in np.geomspace(1e1, 1e11, 9)]
        left = [np.linalg.norm((result.chi * result.k**2)[60:]) for result in results]
        assert np.all(np.diff(left) > -0.01 * left[-1])
        assert max(np.abs(result.mu0 - result.mu).max() for result in results) < 1
        assert peak(results[0]) < 0.6 * peak(best)
        assert error(usual, results[-1]) > 3 * error(usual, best)

    @pytest.mark.parametrize("factor", [1e-5, 1e-2, 1e2, 1e5])
    def test_the_band_owns_up_to_a_bad_alpha(self, usual, factor):
        best = run(usual)
        result = run(usual, alpha=best.alpha * factor)
        assert np.all(result.mu0_error >= 0.999 * best.mu0_error)
        assert covered(usual, result) > 0.9

    def test_a_move_of_alpha_gives_what_a_fresh_start_does(self, usual):
        pipeline, settings = Pipeline(usual.spectrum), Settings(method="joint", e0=E0, alpha=300)
        pipeline.run(replace(settings, alpha=1e8))
        assert pipeline.run(settings).chi == pytest.approx(run(usual, alpha=300).chi, abs=1e-12)

    def test_r0_removes_the_shells_below_it_and_spares_those_above(self, usual):
        def heights(r0):
            result = run(usual, r0=r0)
            return np.interp([2.0, 3.3], result.r, np.abs(result.rho))

        assert heights(1.4) / heights(None) == pytest.approx([1, 1], abs=0.03)
        first, second = heights(2.6) / heights(None)
        assert first < 0.2
        assert second == pytest.approx(1, abs=0.15)

    @pytest.mark.parametrize("r0", [0.1, 0.5, 1.5, 2.0, 2.6, 4.0])
    def test_the_band_owns_up_to_a_bad_r0(self, usual, r0):
        assert covered(usual, run(usual, r0=r0)) > 0.9

    def test_a_low_r0_leaves_a_slow_wave_in_chi(self):
        def wave(energy):
            return 0.003 * np.sin(1.4 * np.sqrt(K2_PER_EV * np.maximum(energy - E0, 0)))

        results = [run(simulate(extra=wave), r0=r0) for r0 in (0.1, 1.2)]
        low, high = (np.interp(0.7, result.r, np.abs(result.rho)) for result in results)
        assert low > 3 * high

    def test_the_anchor_joins_mu0_to_the_edge_and_leaves_the_exafs(self, usual):
        held, free = run(usual, anchor=True), run(usual, anchor=False)
        first = np.searchsorted(held.energy, E0)
        assert held.mu0[first] == pytest.approx(held.mu[first - 1], abs=0.01)
        assert held.mu0_error[first] < free.mu0_error[first] / 5
        assert np.abs((held.chi - free.chi) / free.chi_error)[60:].max() < 1

    @pytest.mark.parametrize("prior", ["none", "step", "white-line", "measured"])
    def test_every_prior_serves(self, usual, prior):
        gas = simulate(shells=(), white_line=0.8, noise=0).spectrum
        result = run(usual, prior=prior, prior_spectrum=Curve(gas.energy, gas.mu))
        assert error(usual, result) < 0.03

    def test_a_feature_of_the_prior_stays_in_mu0(self):
        scan = simulate(extra=lambda energy: 0.02 * np.exp2(-4 * ((energy - 9150) / 25) ** 2))
        told = run(scan, prior_features=[Feature("peak", 9150, 25, 0.02)])
        assert error(scan, told) < min(0.02, error(scan, run(scan)) / 2)

    @pytest.mark.parametrize("limits", [(1, 15), (3, 15), (7, 15), (0, 8), (5, 9)])
    def test_a_part_of_the_range_has_an_honest_band(self, usual, limits):
        result = run(usual, background_kmin=limits[0], background_kmax=limits[1])
        low, high = max(limits[0] + 0.1, 2.5), limits[1] - 0.1
        assert covered(usual, result, low, high, sigmas=2.5) > 0.9
        assert error(usual, result, low, high) < (0.06 if high - low > 5 else 0.2)
        assert not any("too short" in warning for warning in result.warnings)

    @pytest.mark.parametrize("limits", [(0, 4), (5, 7.1)])
    def test_too_short_a_range_gets_a_warning(self, usual, limits):
        result = run(usual, background_kmin=limits[0], background_kmax=limits[1])
        assert error(usual, result, max(limits[0] + 0.1, 2.5), limits[1] - 0.1) < 0.6
        assert any("too short" in warning for warning in result.warnings)


class TestStandard:
    def test_it_helps_a_short_bond_even_if_it_differs_a_little(self):
        scan = simulate(shells=SHORT_BOND, extra=lambda energy: 0.006 * np.sin(energy / 90))
        similar = simulate(shells=((1.61, 3.0, 0.003), (3.32, 1.5, 0.01)))
        alone, helped = run(scan), run(scan, standard=standard_of(similar))
        assert error(scan, helped) < 0.6 * error(scan, alone)
        assert covered(scan, helped) > 0.9

    def test_its_scale_is_found_or_taken(self, usual):
        standard = standard_of(usual, 0.5)
        assert run(usual, standard=standard).used["standard_scale"] == pytest.approx(2, rel=0.05)
        unused = run(usual, standard=standard, standard_scale=0)
        assert unused.chi == pytest.approx(run(usual).chi, abs=1e-6)

    def test_a_wrong_one_does_not_mislead(self, usual):
        wrong = standard_of(simulate(shells=SHORT_BOND))
        assert error(usual, run(usual, standard=wrong)) < 0.03
        forced = run(usual, standard=wrong, standard_scale=1.0)
        assert forced.chi == pytest.approx(run(usual).chi)
        assert any("without the standard" in warning for warning in forced.warnings)

    def test_one_outside_the_scan_is_refused(self, usual):
        with pytest.raises(ViperError, match="hardly overlaps"):
            run(usual, standard=Curve((20, 21, 22), (0, 1, 0)))


class TestHardData:
    @pytest.mark.parametrize(
        ("energy", "noise", "most"),
        [
            (step_mesh(E0), 0, 0.02),
            (step_mesh(E0), 1e-2, 0.3),
            (step_mesh(E0, 6.3), 1e-4, 0.1),
            (step_mesh(E0, 30), 1e-4, 0.02),
            (step_mesh(E0, k_step=0.2), 1e-4, 0.04),
            (even_mesh(E0, 5.0), 1e-4, 0.04),
            (np.linspace(E0 - 200, E0 + 900, 60_000), 3e-3, 0.03),
        ],
        ids=["no noise", "very noisy", "short", "long", "coarse", "5 eV steps", "60,000 points"],
    )
    def test_mesh_and_noise(self, energy, noise, most):
        scan = simulate(energy=energy, noise=noise)
        result = run(scan)
        kmax = min(14, result.k[-1])
        assert error(scan, result, kmax=kmax) < most
        assert covered(scan, result, kmax=kmax, sigmas=3) > 0.9

    @pytest.mark.parametrize("gap", [(4, 5), (8, 10), (11, 14)])
    def test_a_gap(self, gap):
        energy = step_mesh(E0)
        scan = simulate(energy=energy[(energy < at(gap[0])) | (energy > at(gap[1]))])
        result = run(scan)
        assert error(scan, result, kmax=gap[0]) < 0.05
        assert covered(scan, result) > 0.85

    @pytest.mark.parametrize("k", [4.5, 9.0, 13.5])
    @pytest.mark.parametrize("points", [1, 3])
    def test_a_glitch_stays_in_chi(self, usual, k, points):
        mu, first = usual.spectrum.mu.copy(), np.searchsorted(usual.spectrum.energy, at(k))
        mu[first : first + points] -= 0.05
        assert error(usual, run(with_mu(usual, mu))) < 0.04

    def test_a_second_edge_ends_the_range(self):
        scan = simulate(extra=lambda energy: 0.2 * (1 + np.tanh((energy - at(12)) / 3)))
        result = run(scan)
        assert 11 < result.k[-1] < 12
        assert error(scan, result, kmax=11) < 0.04

    @pytest.mark.parametrize("shift", [-15, -5, 5, 20])
    def test_e0_far_from_the_edge(self, usual, shift):
        result = run(usual, e0=E0 + shift)
        assert error(usual, result, kmin=4) < 0.04

    def test_an_atom_has_no_fine_structure(self):
        result = run(simulate(shells=(), noise=1e-5, white_line=1.0))
        assert np.abs(result.chi[60:]).max() < 3e-4


@needs_shared
def test_the_truth_set():
    errors, scores = scored(scans.truth_set())
    assert np.median(errors) < 0.025
    assert np.percentile(errors, 90) < 0.06
    assert 0.6 < np.mean(np.less(scores, 1)) < 0.8
    assert np.mean(np.less(scores, 2)) > 0.9


@needs_shared
def test_repeated_measured_scans_agree_within_their_error():
    pairs = measured.repeats(lambda scan, e0: extract(scan, Settings(method="joint", e0=e0)))
    assert np.mean(np.concatenate(pairs) < 2) > 0.9
