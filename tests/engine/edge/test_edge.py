"""E0, µb, the edge step and the normalisation."""

import numpy as np
import pytest

from tests.simulate import simulate, step_mesh
from viper_qt import Settings, Spectrum, ViperError, extract
from viper_qt.engine.edge.normalization import plain_edge


@pytest.mark.parametrize("e0", [2472.0, 9000.0, 29200.0])
@pytest.mark.parametrize("rule", ["half-step", "inflection"])
def test_e0_and_step_of_a_symmetric_edge(e0, rule):
    result = extract(simulate(e0, shells=()).spectrum, Settings(e0_rule=rule, method="knots"))
    assert result.e0 == pytest.approx(e0, abs=0.4)
    assert result.edge_step == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("rule", ["half-step", "inflection"])
def test_pre_edge_peak_is_not_the_edge(rule):
    scan = simulate(extra=lambda e: 0.9 * np.exp(-(((e - 8986) / 1.2) ** 2)), shells=())
    assert extract(scan.spectrum, Settings(e0_rule=rule)).e0 == pytest.approx(9000, abs=1)


def test_e0_by_hand_beats_the_files_which_beats_the_rule():
    scan = simulate().spectrum
    stored = Spectrum(scan.energy, scan.mu, e0=9003.0)
    assert extract(stored).e0 == 9003
    assert extract(stored, Settings(e0=8998)).e0 == 8998
    assert extract(stored, Settings(e0_rule="half-step")).e0 == pytest.approx(9000, abs=1)
    assert extract(stored, Settings(energy_shift=2)).e0 == 9005


@pytest.mark.parametrize(
    ("model", "pre_edge"),
    [
        ("offset", lambda x: 2 / x**3 - 1),
        ("victoreen", lambda x: 2 / x**3 - 0.5 / x**4),
        ("constant", lambda x: 0 * x + 0.3),
        ("linear", lambda x: 1 - x),
        ("quadratic", lambda x: (x - 2) ** 2),
    ],
)
def test_each_form_of_mu_b_is_recovered(model, pre_edge):
    scan = simulate(noise=0)
    energy = scan.spectrum.energy
    true = pre_edge(energy / 9000)
    spectrum = Spectrum(energy, scan.spectrum.mu - scan.pre_edge + true)
    found = extract(spectrum, Settings(pre_edge_model=model)).pre_edge
    np.testing.assert_allclose(found, true, atol=1e-4)


def test_chi_is_the_true_one_and_the_edge_step_damps_it():
    scan = simulate()
    own = extract(scan.spectrum, Settings(method="knots", e0=scan.e0))
    constant = extract(scan.spectrum, Settings(method="knots", e0=scan.e0, normalization="step"))
    high = (own.k > 9) & (own.k < 14)
    true = scan.chi(own.k)[high]
    assert own.chi[high] @ true / (true @ true) == pytest.approx(1, abs=0.02)
    assert constant.chi[high] @ true / (true @ true) == pytest.approx(0.89, abs=0.02)


def test_an_extrapolated_mu_b_that_runs_into_mu0_falls_back_to_the_step():
    scan = simulate().spectrum
    bent = scan.mu - 1.1e-3 * np.maximum(scan.energy - 9000, 0)
    result = extract(Spectrum(scan.energy, bent), Settings(pre_edge_model="offset"))
    assert result.used["normalization"] == "step"
    assert any("divided by the edge step" in warning for warning in result.warnings)
    assert np.abs(result.chi[result.k > 10]).max() < 0.05


def test_automatic_range_stops_before_a_second_edge():
    scan = simulate(energy=step_mesh(9000, 17), extra=lambda e: 0.2 * np.tanh((e - 9700) / 4) + 0.2)
    result = extract(scan.spectrum)
    assert 12 < result.k[-1] < np.sqrt(690 * 0.26247)
    assert any("second edge" in warning for warning in result.warnings)


def test_trimming_cuts_both_ends():
    result = extract(simulate().spectrum, Settings(trim_start=8900, trim_stop=9500))
    assert 8900 <= result.energy[0] < 8906
    assert 9494 < result.energy[-1] <= 9500


@pytest.mark.parametrize(("noise", "largest_move"), [(0.0, 0.7), (0.02, 0.15)])
def test_e0_moves_smoothly_as_a_shoulder_passes_half_the_step(noise, largest_move):
    energy = step_mesh(9000)
    first, second = ((1 + np.tanh(energy - at)) / 2 for at in (8996, 9004))
    added = np.random.default_rng(0).normal(0, noise, len(energy))
    scans = (
        Spectrum(energy, h * first + (1 - h) * second + added) for h in np.linspace(0.46, 0.54, 41)
    )
    found = [plain_edge(scan).e0 for scan in scans]
    assert found[0] - found[-1] > 2 and np.abs(np.diff(found)).max() < largest_move


def test_a_flat_curve_has_no_edge_even_where_one_is_set():
    energy = step_mesh(9000)
    with pytest.raises(ViperError, match="No edge"):
        extract(Spectrum(energy, 0 * energy), Settings(e0=9000))
