"""The paper's three backgrounds, the prior and the standard, on spectra with a known µ0."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from tests.simulate import simulate
from viper_qt import Curve, Feature, Knot, Settings, ViperError, extract
from viper_qt.engine.background.knots import max_knots, spline_basis

PAPER = ["spline", "bayes", "knots"]


def error(scan, **settings):
    result = extract(scan.spectrum, Settings(e0=scan.e0, **settings))
    return scan.error(result.energy, result.mu0)


@pytest.mark.parametrize("method", PAPER)
@pytest.mark.parametrize("white_line", [0.0, 1.2])
def test_automatic_background_is_near_the_truth(method, white_line):
    assert error(simulate(white_line=white_line), method=method) < 0.2


def test_automatic_alpha_is_near_the_best():
    scan = simulate(extra=lambda e: 0.02 * np.sin((e - 9000) / 90) * (e > 9000))
    best = min(error(scan, method="bayes", alpha=alpha) for alpha in np.logspace(3, 8, 21))
    assert error(scan, method="bayes") < 2 * best


@pytest.mark.parametrize("method", ["spline", "bayes"])
def test_prior_makes_mu0_steadier_against_kmin(method):
    scan = simulate(white_line=1.2)

    def unsteadiness(prior):
        fixed = Settings(method=method, alpha=1e5, prior=prior, e0=scan.e0)
        curves = [extract(scan.spectrum, replace(fixed, background_kmin=k)).mu0 for k in (0, 1, 2)]
        return np.ptp(curves, axis=0)[scan.spectrum.energy > scan.e0 + 20].max()

    assert unsteadiness("white-line") < unsteadiness("none") / 2


@pytest.mark.parametrize("method", PAPER)
def test_prior_step_at_a_multi_electron_onset_lowers_the_error(method):
    scan = simulate(extra=lambda e: 0.04 * (0.5 + np.arctan((e - 9200) / 3) / np.pi))
    step = Feature("step", 9200, width=8, weight=0.04)
    plain = {"method": method, "alpha": 1e6}
    assert error(scan, **plain, prior_features=(step,)) < 0.8 * error(scan, **plain)


def test_peak_and_valley_have_their_stated_height_and_width():
    scan = simulate()
    fixed = Settings(method="bayes", alpha=1e5, e0=scan.e0)
    plain = extract(scan.spectrum, fixed)
    for kind, sign in ("peak", 1), ("valley", -1):
        shaped = extract(
            scan.spectrum, replace(fixed, prior_features=[Feature(kind, 9300, 60, 0.1)])
        )
        added = (
            shaped._workings.parts.drawn_prior - plain._workings.parts.drawn_prior
        ) / plain.edge_step
        found = np.interp([9270, 9300, 9330], plain.energy, added)
        np.testing.assert_allclose(found, sign * np.array([0.05, 0.1, 0.05]), atol=1e-3)


def test_measured_prior_from_a_gas_lowers_the_error():
    def bump(energy):
        return 0.05 * np.exp(-(((energy - 9150) / 12) ** 2))

    scan, gas = simulate(extra=bump), simulate(extra=bump, shells=(), seed=3).spectrum
    prior = {"prior": "measured", "prior_spectrum": Curve(gas.energy, gas.mu)}
    fixed = {"method": "bayes", "alpha": 1e6}
    assert error(scan, **fixed, **prior) < 0.5 * error(scan, **fixed)


def test_standard_lowers_the_error_for_a_short_bond():
    scan = simulate(shells=((1.45, 2.0, 0.002),))
    k = np.arange(0, 16, 0.05)
    like_it = Curve(k, 0.5 * simulate(shells=((1.47, 2.0, 0.003),)).chi(k))
    assert error(scan, method="knots", standard=like_it) < 0.6 * error(scan, method="knots")
    used = extract(scan.spectrum, Settings(method="knots", standard=like_it)).used
    assert used["standard_scale"] == pytest.approx(2.2, rel=0.25)


@pytest.mark.parametrize(
    ("curve", "cause"),
    [(Curve([20, 21, 22], [1, 2, 1]), "hardly overlaps"), (Curve([0, 8, 16], [0, 0, 0]), "zero")],
)
def test_useless_standard_is_refused(curve, cause):
    with pytest.raises(ViperError, match=cause):
        extract(simulate().spectrum, Settings(method="knots", standard=curve))


@pytest.mark.parametrize("number", [2, 3, 9])
def test_basis_is_scipys_natural_spline(number):
    rng = np.random.default_rng(number)
    knots, heights = np.cumsum(rng.uniform(0.5, 2, number)), rng.normal(size=number)
    x = np.linspace(knots[0], knots[-1], 200)
    expected = CubicSpline(knots, heights, bc_type="natural")(x)
    np.testing.assert_allclose(heights @ spline_basis(knots, x), expected, atol=1e-10)


def test_knots_are_limited_by_n_max():
    assert max_knots(1.0, 15.0) == 10
    result = extract(simulate().spectrum, Settings(method="knots", knots=40, background_kmax=14))
    assert result.used["knots"] == 9
    assert any("N_max = 9" in warning for warning in result.warnings)


def test_pinned_knot_holds_mu0_at_its_height():
    result = extract(simulate().spectrum, Settings(method="knots", pins=[Knot(7.0, 0.9)]))
    energy = result.e0 + 49 / 0.2624682917
    lifted = np.interp(energy, result.energy, result.mu0 - result.pre_edge)
    assert lifted / result.edge_step == pytest.approx(0.9, abs=1e-3)


def test_every_knot_may_be_pinned():
    pins = [Knot(0.0, 1.0), Knot(14.0, 0.8)]
    result = extract(
        simulate().spectrum, Settings(method="knots", knots=2, pins=pins, band="paper")
    )
    assert np.isfinite(result.rho_error).all()
    assert not result.mu0_error.any()


def test_uncorrelated_knot_errors_change_the_band_alone():
    spectrum = simulate().spectrum
    full = extract(spectrum, Settings(method="knots", band="paper"))
    papers = extract(spectrum, Settings(method="knots", knot_errors="uncorrelated"))
    np.testing.assert_array_equal(full.mu0, papers.mu0)
    assert 0 < papers.mu0_error.mean() < full.mu0_error.mean()
