from dataclasses import replace

import numpy as np
import pytest

from tests.engine.faults import spoiling
from tests.engine.faults.spoiling import counted, spoil
from tests.simulate import even_mesh, simulate
from viper_qt import Settings, Spectrum, chi_covariance, extract, normalize
from viper_qt.engine.faults.review import deglitched
from viper_qt.engine.pipeline import Pipeline

CLEAN = counted(noise=3e-4)
SOUND = extract(CLEAN)
AT = 300  # k = 11 Å⁻¹


def lifted(points, by, scan=CLEAN):
    mu = scan.mu.copy()
    mu[points] += by
    return Spectrum(scan.energy, mu)


@pytest.mark.parametrize("accident", spoiling.ACCIDENTS, ids=lambda one: one.__name__)
def test_an_accident_is_told_and_covered_and_moves_nothing_else(accident):
    spoilt, energy = spoil(CLEAN, accident, AT, np.random.default_rng(2))
    result = extract(spoilt)
    assert np.allclose(result.mu, spoilt.mu, 0, 1e-9) and " eV" in result.warnings[0]
    assert result.e0 == pytest.approx(SOUND.e0, abs=0.1)
    assert result.edge_step == pytest.approx(SOUND.edge_step, rel=0.02)  # if it is shortened
    miss = np.abs(result.chi - SOUND.chi[: len(result.k)])
    assert (miss < 4 * result.chi_error + 1e-3).all()
    before = (result.k > 3) & (result.k < 0.9 * np.sqrt(0.2625 * (energy - 9000)))
    assert miss[before].max() < 2e-3


def test_chi_keeps_the_measured_spike_and_the_covariance_holds_it():
    result = extract(lifted([AT], 0.2))
    spike = result.chi - SOUND.chi
    at = np.argmax(spike)
    assert spike[at] > 0.1 and result.chi_error[at] == pytest.approx(spike[at], rel=0.02)
    assert np.sqrt(chi_covariance(result)[at, at]) == pytest.approx(result.chi_error[at])
    assert result.warnings == (
        f"µ has a spike of 20% of the edge step at {CLEAN.energy[AT]:.0f} eV. It is not repaired.",
    )


def test_a_step_below_the_edge_leaves_chi_alone():
    result = extract(lifted(slice(20, None), 0.5))
    assert np.abs(result.chi - SOUND.chi)[result.k > 2].max() < 1e-3 and result.warnings


def test_the_repair_takes_the_warning_away_and_narrows_the_band():
    spoilt = lifted(slice(AT, None), 0.1)
    result = extract(spoilt, deglitched(spoilt, Settings()))
    assert not result.warnings and result.chi_error[-1] < extract(spoilt).chi_error[-1] / 20


def test_switched_off_it_still_warns():
    spoilt = lifted(slice(AT, None), -0.1)
    result = extract(spoilt, Settings(isolate_accidents=False))
    assert "µ has a step" in result.warnings[0]
    assert (result.mu0 - extract(spoilt).mu0)[-20] == pytest.approx(-0.1, abs=0.02)


def test_a_trimmed_accident_is_not_told():
    assert not extract(lifted([-20], 0.3), Settings(trim_stop=CLEAN.energy[-30])).warnings


def test_accidents_survive_a_shift_and_a_rebinning():
    dense = simulate(energy=even_mesh(9000, 0.2), noise=1e-3).spectrum
    settings = Settings(energy_shift=5.0, rebin=True)
    spoilt = lifted(np.abs(dense.energy - 9500) < 2, 0.3, dense)
    result, sound = extract(spoilt, settings), extract(dense, settings)
    area = np.trapezoid(result.mu - sound.mu, result.energy)
    assert area == pytest.approx(0.3 * 4, rel=0.15)
    assert result.energy[np.argmax(result.mu - sound.mu)] == pytest.approx(9505, abs=3)


def test_a_short_scan_is_normalised_without_its_accident_but_shows_it():
    clean = simulate(energy=np.arange(8900, 9090, 0.5)).spectrum
    late = clean.energy > 9070
    edge, sound = normalize(lifted(late, -0.4, clean)), normalize(clean)
    assert edge.edge_step == pytest.approx(sound.edge_step, rel=0.01)
    assert edge.norm - sound.norm == pytest.approx(-0.4 * late / sound.edge_step, abs=0.02)
    assert "step" in edge.warnings[0]


def test_many_accidents_share_a_line():
    result = extract(lifted(np.arange(190, 370, 18), np.linspace(0.1, 0.3, 10)))
    assert len(result.warnings) == 6 and "5 smaller accidents" in result.warnings[-1]


def test_no_slider_repeats_the_search():
    pipeline = Pipeline(lifted([AT], 0.2))
    first = pipeline.prepared(Settings())
    assert pipeline.prepared(replace(Settings(), e0=9001.0, kmax=12.0, alpha=1e5)) is first
