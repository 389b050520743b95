import re
from dataclasses import replace

import numpy as np
import pytest

from tests.engine.faults import spoiling
from tests.engine.faults.spoiling import counted, spoil
from tests.simulate import even_mesh, simulate
from viper_qt import (
    Repair,
    Settings,
    Spectrum,
    compare,
    error_budget,
    export,
    extract,
    load_settings,
    normalize,
)
from viper_qt.engine.diagnostics.review import deglitched
from viper_qt.engine.pipeline import Pipeline

CLEAN = counted(noise=3e-4)
SOUND = extract(CLEAN)
AT = 300  # k = 11 Å⁻¹


def lifted(points, by, scan=CLEAN):
    mu = scan.mu.copy()
    mu[points] += by
    return Spectrum(scan.energy, mu)


def k2_miss(result, clean=SOUND, kmin=3.0):
    k = result.k[result.k > kmin]
    return np.abs(result.chi - clean.chi[: len(result.k)])[result.k > kmin] * k**2


@pytest.mark.parametrize("artefact", spoiling.ARTEFACTS, ids=lambda one: one.__name__)
def test_an_artefact_is_told_and_covered_and_moves_nothing_else(artefact):
    spoilt, energy = spoil(CLEAN, artefact, AT, np.random.default_rng(2))
    result = extract(spoilt)
    assert " eV" in result.warnings[0]
    assert result.e0 == pytest.approx(SOUND.e0, abs=0.1)
    assert result.edge_step == pytest.approx(SOUND.edge_step, rel=0.02)  # if it is shortened
    miss = np.abs(result.chi - SOUND.chi[: len(result.k)])
    assert (miss < 4 * result.chi_error + 2e-3).all()
    before = (result.k > 3) & (result.k < 0.9 * np.sqrt(0.2625 * (energy - 9000)))
    assert miss[before].max() < 2e-3


def test_a_sure_spike_is_repaired_told_and_listed_in_the_export(tmp_path):
    result = extract(lifted([AT], 0.2))
    assert k2_miss(result).max() < 0.15
    assert result.warnings == (
        f"µ has a spike of 20% of the edge step at {CLEAN.energy[AT]:.0f} eV. It is repaired.",
    )
    export(result, tmp_path / "a.chi")
    listed = re.search(
        r"Viper.repair_1: (\S+) (\S+) smooth", (tmp_path / "a.chi").read_text("utf-8")
    )
    assert CLEAN.energy[AT - 1] < float(listed[1]) < CLEAN.energy[AT] < float(listed[2])
    assert load_settings(tmp_path / "a.chi") == Settings()


@pytest.mark.parametrize("switch", ["isolate_accidents", "apply_repairs"])
def test_switched_off_all_points_stay_and_the_band_holds_the_spike(switch):
    spoilt = lifted([AT, -1], 0.2)
    result = extract(spoilt, Settings(**{switch: False}))
    assert np.array_equal(result.mu, spoilt.mu) and "It is not repaired" in result.warnings[0]
    spike = (result.chi - SOUND.chi)[:-10]
    assert 0.1 < spike.max() < 1.5 * result.chi_error[np.argmax(spike)]


@pytest.mark.parametrize("method", ["joint", "spline", "knots"])
@pytest.mark.parametrize("step", [0.02, -0.1, 3.0])
def test_a_lasting_step_is_background(method, step):
    settings = Settings(method=method)
    result, clean = extract(lifted(slice(260, None), step), settings), extract(CLEAN, settings)
    assert np.sqrt(np.mean(k2_miss(result, clean) ** 2)) < 0.03 and "step" in result.warnings[0]
    assert abs(result.rho[0]) < abs(clean.rho[0]) + 0.03 * np.abs(clean.rho).max()


def test_a_false_step_costs_almost_nothing():
    """The repair measures it between noisy points, and so makes a step where there was none."""
    noisy = counted(noise=2e-3, seed=4)
    clean, costs = extract(noisy), []
    for at in range(200, 330, 20):
        false = Repair(noisy.energy[at] + 0.1, noisy.energy[at] + 0.2, "shift")
        costs.append(
            np.sqrt(np.mean(k2_miss(extract(noisy, Settings(repairs=[false])), clean) ** 2))
        )
    assert np.mean(costs) < 0.02


def test_a_step_below_the_edge_leaves_chi_alone():
    result = extract(lifted(slice(20, None), 0.5))
    assert np.abs(result.chi - SOUND.chi)[result.k > 2].max() < 1e-3 and result.warnings


def test_repair_all_makes_the_same_repairs_by_hand_and_ends_the_warning():
    spoilt = lifted(slice(AT, None), 0.1)
    result = extract(spoilt, deglitched(spoilt, Settings()))
    assert not result.warnings and np.array_equal(result.chi, extract(spoilt).chi)


def test_what_a_repair_by_hand_misses_is_still_repaired():
    narrow = Repair(CLEAN.energy[AT] - 0.1, CLEAN.energy[AT] + 0.1)
    assert k2_miss(extract(lifted([AT, AT + 1], 0.2), Settings(repairs=[narrow]))).max() < 0.2


def test_an_artefact_gets_the_leak_correction_too():
    spoilt, settings = lifted([AT], 0.2), Settings(leak=0.05, isolate_accidents=False)
    true = -np.log((np.exp(-spoilt.mu) - 0.05) / 0.95)
    np.testing.assert_allclose(extract(spoilt, settings).mu, true, atol=1e-12)


def test_nothing_on_the_edge_is_repaired_unasked():
    spoilt = lifted(CLEAN.energy == 9004, -0.5)
    result = extract(spoilt)
    assert np.array_equal(result.mu, spoilt.mu) and "9004 eV" in result.warnings[0]


def test_an_i0_that_falls_at_the_edge_is_no_lost_beam():
    """As when it is the chamber behind a thick sample of the same element."""
    clean = simulate(8979.0, white_line=1.5).spectrum
    i0 = 1e5 * np.exp(-2.5 * (clean.mu - clean.mu[0]))
    scan = Spectrum(clean.energy, clean.mu, i0, i0 * np.exp(-clean.mu))
    result = extract(scan, deglitched(scan, Settings()))
    assert np.array_equal(result.mu, scan.mu) and not result.warnings


def test_a_trimmed_artefact_is_not_told():
    assert not extract(lifted([-20], 0.3), Settings(trim_stop=CLEAN.energy[-30])).warnings


def test_the_repair_follows_a_shift_and_a_rebinning():
    dense = simulate(energy=even_mesh(9000, 0.2), noise=1e-3).spectrum
    settings = Settings(energy_shift=5.0, rebin=True)
    result = extract(lifted(np.abs(dense.energy - 9500) < 2, 0.3, dense), settings)
    assert np.abs(result.mu - extract(dense, settings).mu).max() < 3e-3
    gaps = error_budget(result).parts["gaps"]
    assert result.e0 + result.k[np.argmax(gaps)] ** 2 / 0.26247 == pytest.approx(9505, abs=5)


def test_a_short_scan_is_normalised_without_its_artefact():
    clean = simulate(energy=np.arange(8900, 9090, 0.5)).spectrum
    edge, sound = normalize(lifted(clean.energy > 9070, -0.4, clean)), normalize(clean)
    assert edge.norm == pytest.approx(sound.norm, abs=0.01) and "step" in edge.warnings[0]


def test_many_artefacts_share_a_line():
    result = extract(lifted(np.arange(190, 370, 18), np.linspace(0.1, 0.3, 10)))
    assert len(result.warnings) == 4 and "7 more artefacts, repaired" in result.warnings[-1]


def test_every_method_and_cross_check_gets_the_repaired_data():
    rows, clean = compare(extract(lifted([AT], 0.5))), compare(SOUND)
    for row, want in zip(rows, clean, strict=True):
        assert row.problem == want.problem
        assert row.problem or row.peak == pytest.approx(want.peak, rel=0.02), row.name


def test_no_slider_repeats_the_survey_or_the_repairs():
    pipeline = Pipeline(lifted([AT], 0.2))
    first = pipeline.prepared(Settings())
    assert pipeline.prepared(replace(Settings(), e0=9001.0, kmax=12.0, alpha=1e5)) is first
