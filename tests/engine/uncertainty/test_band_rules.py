"""The band's rules for drift, the denominator and the automatic k-range."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.uncertainty.test_covariance import drifting
from tests.simulate import K2_PER_EV, simulate, step_mesh
from viper_qt import Settings, Spectrum, error_budget, extract, merge, reliable_range
from viper_qt.engine.numerics.transform import common_range
from viper_qt.engine.results.extraction import workings_of
from viper_qt.engine.uncertainty import sources


def measurement(spectrum):
    return workings_of(extract(spectrum, Settings(e0=9000))).parts.measurement


def test_a_scan_with_white_noise_keeps_an_allowance_for_drift():
    result = extract(simulate(noise=1e-3).spectrum)
    parts, inside = error_budget(result).parts, result.k > 3
    assert np.median(parts["drift"][inside] / parts["noise"][inside]) > 0.15


def test_the_joint_model_never_removes_all_of_the_drift():
    found = measurement(simulate(noise=1e-3).spectrum)
    scale = np.ones(len(found.mesh.k))
    none, whole = (found.parts(scale, gain)["drift"].variance.sum() for gain in (0.0, 1.0))
    assert 0.1 < none / whole < 0.2


@pytest.mark.parametrize("scans", [2, 5])
def test_a_merge_averages_its_measured_and_its_inferred_drift(scans):
    merged = merge([drifting(seed, 5e-4) for seed in range(scans)])
    found, weight = measurement(merged), (scans - 1) / (scans - 0.5)
    (inferred,) = replace(found, measured=None, measured_share=0.0).drifts
    k, above = found.mesh.grid.k, merged.energy > 9000
    step = extract(merged, Settings(e0=9000)).edge_step
    measured = np.interp(k * k / K2_PER_EV, merged.energy[above] - 9000, merged.drift[above] / step)
    first, second = (one.variance[k > 3] for one in found.drifts)
    np.testing.assert_allclose(first, (1 - weight) * inferred.variance[k > 3], rtol=1e-9)
    np.testing.assert_allclose(second, weight * measured[k > 3] ** 2, rtol=0.02)


def test_the_drift_that_a_merge_infers_is_no_more_than_the_usual():
    scans = [drifting(seed, 5e-3) for seed in range(2)]
    found = replace(measurement(merge(scans)), measured=None, measured_share=0.0)
    (kept,), (free,) = found.drifts, replace(found, most_r1=np.inf).drifts
    assert kept.variance.sum() < 0.5 * free.variance.sum()


def falling(slope, mode):
    """A scan whose absorption falls faster than the atom's, by `slope` edge steps per eV."""
    scan = simulate(extra=lambda energy: -slope * (energy - 9000).clip(0)).spectrum
    return extract(Spectrum(scan.energy, scan.mu, mode=mode), Settings(e0=9000))


@pytest.mark.parametrize(
    ("slope", "mode", "counts"),
    [(8e-4, "transmission", True), (0, "transmission", False), (8e-4, "fluorescence", False)],
)
def test_a_denominator_far_from_the_atoms_fall_widens_the_band(slope, mode, counts, monkeypatch):
    result = falling(slope, mode)
    monkeypatch.setattr(sources, "unexplained", lambda whole, energy, trend: 0 * trend)
    without, end = falling(slope, mode), result.k > 12
    gain = np.linalg.norm(result.chi_error[end]) / np.linalg.norm(without.chi_error[end])
    assert gain > 1.5 if counts else gain == pytest.approx(1, abs=0.01)
    assert any("the atom's absorption" in warning for warning in result.warnings) == counts


@pytest.mark.parametrize(
    ("noise", "ends"), [(1e-4, (14, 15)), (0.03, (6.1, 9.9)), (0.08, (3.5, 6))]
)
def test_the_automatic_k_min_is_earlier_for_a_short_range(noise, ends):
    scan = simulate(noise=noise).spectrum
    used = extract(scan, Settings(e0=9000)).used
    assert ends[0] < used["kmax"] <= ends[1]
    assert used["kmin"] == pytest.approx(np.clip(used["kmax"] / 4, 1.5, 2.5), abs=0.01)
    for tuned in {"alpha": 10.0}, {"r0": 1.6}, {"method": "knots"}:
        assert extract(scan, Settings(e0=9000, **tuned)).used["kmin"] == used["kmin"]


@pytest.mark.parametrize(("noise", "reliable"), [(1e-5, True), (0.3, False)])
def test_the_automatic_k_max_is_at_most_15(noise, reliable):
    scan = simulate(energy=step_mesh(9000, 18), noise=noise).spectrum
    result = extract(scan, Settings(e0=9000))
    assert (reliable_range(result) is not None) == reliable
    assert (result.used["kmin"], result.used["kmax"]) == (2.5, 15)


def test_a_common_range_is_the_median_within_all_data():
    ranges = [(2.5, 15.0), (2.0, 8.0), (2.5, 12.0)]
    assert common_range(ranges, [16, 16, 16]) == (2.5, 12.0)
    assert common_range(ranges, [16, 9, 16]) == (2.5, 9.0)
