"""Features of the prior: their weights are fitted, and tested."""

import numpy as np
import pytest

from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import Feature, Settings, export, extract, load_settings, read, save_settings

METHODS = ["joint", "spline", "knots"]
PLAIN = simulate().spectrum
PEAKED = simulate(extra=lambda energy: 0.02 * np.exp2(-4 * ((energy - 9200) / 20) ** 2)).spectrum
TRUE = np.max(PEAKED.mu - PLAIN.mu)


def run(spectrum, *features, **settings):
    result = extract(spectrum, Settings(prior_features=features, **settings))
    return result, result._workings.parts.background.features


@pytest.mark.parametrize("band", ["calibrated", "paper"])
@pytest.mark.parametrize("method", METHODS)
def test_an_automatic_weight_is_the_true_one_within_its_error(method, band):
    options = {"method": method} | ({"band": band} if band == "paper" else {})
    result, (found,) = run(PEAKED, Feature("peak", 9200, 20, None), **options)
    assert abs(found.fitted - TRUE / result.edge_step) < 3 * found.error < 0.01
    assert found.support == "supported"
    again = extract(PEAKED, Settings(prior_features=result.used["prior_features"], **options))
    np.testing.assert_allclose(again.chi, result.chi, atol=1e-9)


def test_a_feature_that_is_not_there_is_undecided_and_changes_little():
    result, (found,) = run(PLAIN, Feature("peak", 9200, 20, None))
    assert found.support == "indifferent" and not result.warnings
    assert (np.abs(result.chi - extract(PLAIN).chi) < result.chi_error)[result.k > 3].all()


def test_an_automatic_valley_does_not_become_a_peak():
    _, (found,) = run(PEAKED, Feature("valley", 9200, 20, None))
    assert (found.weight, found.support) == (0, "rejected")


@pytest.mark.parametrize("method", METHODS)
def test_a_wrong_weight_is_named_and_the_band_covers_it(method):
    result, (found,) = run(PLAIN, Feature("valley", 9200, 20, 0.05), method=method)
    assert found.support == "rejected"
    assert any("reject the prior's valley at 9200 eV" in text for text in result.warnings)
    assert (np.abs(result.chi - extract(PLAIN).chi) < 2 * result.chi_error)[result.k > 3].all()


def test_a_weight_that_is_left_out_stays_two_per_cent():
    assert Feature("step", 9200).weight == 0.02


def test_an_automatic_weight_is_saved_and_its_value_exported(tmp_path):
    result, (found,) = run(PEAKED, Feature("peak", 9200, 20, None))
    save_settings(result.settings, tmp_path / "s.toml")
    export(result, tmp_path / "chi.xdi")
    for name in "s.toml", "chi.xdi":
        assert load_settings(tmp_path / name).prior_features == result.settings.prior_features
    assert f"feature_1: weight {found.weight:.5f}" in (tmp_path / "chi.xdi").read_text("utf-8")


@needs_shared
def test_a_fitted_peak_removes_the_false_shoulder_of_ceria():
    (scan,) = read(SHARED / "library/Ce-L3-CeO2.xdi.gz")
    plain, (tuned, (found,)) = extract(scan), run(scan, Feature("peak", 5850, 20, None))
    at = plain.r.searchsorted(1.2)
    assert found.weight == pytest.approx(0.02, abs=0.005)
    assert abs(tuned.rho[at]) < 0.5 * abs(plain.rho[at])
