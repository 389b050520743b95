"""α as a distance: the share of a shell that µ0 takes, and r_half."""

from dataclasses import replace

import numpy as np
import pytest

from tests.simulate import K2_PER_EV, simulate
from viper_qt import Settings, Spectrum, ViperError, extract, load_settings, save_settings
from viper_qt.engine.background.stiffness import R
from viper_qt.engine.pipeline import Pipeline
from viper_qt.engine.results.extraction import workings_of

SCAN = simulate().spectrum
HELD = {"e0": 9000, "edge_step": 1.0, "prior": "none", "pre_edge_model": "offset"}


def taken(scan, settings, r):
    """The share of a weak shell at `r` that goes into µ0, found by adding one to the scan."""
    plain, k = extract(scan, settings), np.sqrt(K2_PER_EV * (scan.energy - 9000).clip(0))
    weight = (np.interp(k, plain.k, plain.window) * k * k) ** 2 * np.gradient(k)
    lost = whole = 0
    for phase in 0, np.pi / 2:
        shell = 2e-4 * np.sin(2 * r * k + phase) * np.clip(k - 1, 0, 1) / (2 + k * k)
        moved = extract(Spectrum(scan.energy, scan.mu + shell), settings).mu0 - plain.mu0
        lost, whole = lost + moved * shell @ weight, whole + shell * shell @ weight
    return lost / whole


@pytest.mark.parametrize("more", [{"method": "spline", "alpha": 1e5}, {"method": "knots"}, {}])
def test_the_share_is_what_an_added_shell_loses(more):
    result = extract(SCAN, settings := Settings(**HELD, **more))
    found = workings_of(result).parts.stiffness.swallowed(result.alpha)
    for r in 0.3, found.half, 2.2:
        assert taken(SCAN, settings, r) == pytest.approx(np.interp(r, R, found.share), abs=0.1)


@pytest.mark.parametrize("method", ["joint", "spline", "bayes"])
def test_r_half_keeps_its_meaning_on_another_mesh(method):
    settings = Settings(method=method, r_half=1.2, **HELD)
    dense = simulate(energy=np.arange(8800, 9900, 0.7)).spectrum
    for scan in SCAN, dense:
        assert taken(scan, settings, 1.2) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("method", ["joint", "spline"])
def test_used_reports_both_and_either_gives_the_same_curve(method):
    result = extract(SCAN, Settings(method=method, r_half=1.3))
    assert result.used["r_half"] == 1.3 and result.used["alpha"] == result.alpha
    by_alpha = extract(SCAN, Settings(method=method, alpha=result.alpha))
    assert by_alpha.used["r_half"] == pytest.approx(1.3, abs=0.01)
    np.testing.assert_array_equal(by_alpha.chi, result.chi)
    assert Settings(**result.used).alpha == result.alpha


def test_giving_both_is_an_error_that_says_so():
    with pytest.raises(ViperError, match=r"alpha and r_half .* only one"):
        Settings(alpha=1e5, r_half=1.0)


def test_r_half_is_saved(tmp_path):
    save_settings(Settings(r_half=1.1), tmp_path / "one.toml")
    assert load_settings(tmp_path / "one.toml") == Settings(r_half=1.1)


def test_the_result_does_not_depend_on_the_distances_tried_before():
    pipeline = Pipeline(SCAN)
    alphas = [pipeline.run(Settings(r_half=r)).alpha for r in (1.6, 1.2, 1.4)]
    assert alphas[0] < alphas[2] < alphas[1]
    assert alphas[2] == extract(SCAN, Settings(r_half=1.4)).alpha


@pytest.mark.parametrize(("asked", "end"), [(0.3, "lowest"), (4.0, "highest")])
def test_a_distance_out_of_reach_stops_at_the_end_and_says_why(asked, end):
    result = extract(SCAN, settings := Settings(r_half=asked))
    reach = workings_of(result).parts.stiffness.reach
    assert result.used["r_half"] == pytest.approx(getattr(reach, end), abs=0.02)
    assert any(getattr(reach, f"why_{end}") in warning for warning in result.warnings)
    within = extract(SCAN, replace(settings, r_half=getattr(reach, end)))
    assert not any("reach" in warning for warning in within.warnings)
