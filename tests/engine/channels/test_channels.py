"""Dead time, departures and the choice of channels, against the simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.channels.detectors import (
    TAU,
    paralysed,
    peak,
    spectrum_of,
    spoiled,
    true_counts,
)
from tests.simulate import even_mesh
from viper_qt import Settings, ViperError, extract, load_settings
from viper_qt.engine.channels.departures import fill_departures
from viper_qt.engine.channels.summing import sum_channels
from viper_qt.engine.detector import Detector
from viper_qt.engine.diagnostics.channels import survey_channels
from viper_qt.formats.writing.project import Entry, Project, load_project, save_project

BY_TAU = Settings(dead_time="tau", dead_time_tau=1e6 * TAU)


@pytest.mark.parametrize("records", ["rates", "factor", "tau from icr", "tau from ocr"])
def test_dead_time_is_undone(records):
    energy, i0, counts = true_counts()
    left, icr, ocr = paralysed(counts)
    given = {
        "rates": {"icr": icr, "ocr": ocr},
        "factor": {"factor": icr / ocr},
        "tau from icr": {"icr": icr},
        "tau from ocr": {"ocr": ocr},
    }[records]
    spectrum = spectrum_of(energy, i0, left, **given)
    spectrum = sum_channels(spectrum, BY_TAU if "tau" in records else Settings())
    assert spectrum.mu == pytest.approx(counts.sum(axis=0) / i0, rel=1e-9)
    assert len(spectrum.notes) == 1 and "Dead time is corrected" in spectrum.notes[0]


def test_tau_without_rates_acts_on_the_counts_per_second():
    energy, i0, rate = true_counts()
    seconds = np.linspace(1, 5, len(energy))
    counts = rate * np.exp(-TAU * rate) * seconds
    spectrum = sum_channels(spectrum_of(energy, i0 * seconds, counts, seconds=seconds), BY_TAU)
    assert spectrum.mu == pytest.approx(rate.sum(axis=0) / i0)
    with pytest.raises(ViperError, match="τ must be below"):
        sum_channels(spectrum, replace(BY_TAU, dead_time_tau=50))


def test_corrected_counts_are_not_corrected_again():
    energy, i0, counts = true_counts()
    _, icr, ocr = paralysed(counts)
    spectrum = spectrum_of(energy, i0, counts, icr=icr, ocr=ocr, corrected=True)
    assert not spectrum.notes
    for settings in Settings(), BY_TAU:
        assert sum_channels(spectrum, settings).mu == pytest.approx(counts.sum(axis=0) / i0)


def test_holes_in_the_rates_are_bridged_and_idle_rates_are_named():
    energy, i0, counts = true_counts()
    left, icr, ocr = paralysed(counts)
    ocr[0, 200], icr[1, 210] = 0, np.nan
    spectrum = spectrum_of(energy, i0, left, icr=icr, ocr=ocr)
    assert spectrum.mu == pytest.approx(counts.sum(axis=0) / i0, rel=3e-3)
    icr[2] = 0
    assert (
        "not corrected in Cu_Ka1_mca3" in spectrum_of(energy, i0, left, icr=icr, ocr=ocr).notes[1]
    )


@pytest.mark.parametrize("channels", [2, 3, 7])
@pytest.mark.parametrize("height", [2e4, -1e5, 3e6])
def test_a_departure_is_laid_at_its_channel_and_filled(channels, height):
    energy, i0, counts = true_counts(channels, white_line=1.0)
    hit = counts.copy()
    hit[1] += peak(energy, height=height)
    filled, (found,) = fill_departures(energy, hit / i0)
    assert found.row == 1 and found.sure and energy[found.first] < 9300 < energy[found.last]
    assert np.abs(filled * i0 - counts).max() < 6 * np.sqrt(counts[1].max())
    assert np.array_equal(np.delete(filled, found.points, 1), np.delete(hit / i0, found.points, 1))


def test_several_peaks_and_a_channel_that_stops():
    energy, i0, counts = true_counts(6)
    hit = counts.copy()
    hit[0] += peak(energy, 9200) + peak(energy, 9260)
    hit[2] += peak(energy, 9205, height=3e5)
    hit[4, -40:] = 0
    filled, found = fill_departures(energy, hit / i0)
    assert {one.row for one in found} == {0, 2, 4}
    assert filled.sum(axis=0) == pytest.approx(counts.sum(axis=0) / i0, abs=5e-3)


def test_a_broad_peak_below_the_noise_of_one_point_is_found():
    energy, i0, counts = true_counts(photons=400, energy=even_mesh(9000, 0.25))
    counts[2] += peak(energy, height=75)
    assert [one.row for one in fill_departures(energy, counts / i0)[1]] == [2]


@pytest.mark.parametrize("photons", [5, 300, 1e8])
@pytest.mark.parametrize("channels", [2, 4, 13])
def test_sound_channels_are_left_alone(channels, photons):
    for seed in range(3):
        energy, i0, counts = true_counts(channels, photons, seed, white_line=2.0)
        counts[0] /= 1 + 0.03 * counts[0] / photons  # more self-absorption than the others
        counts[-1] += 0.3 * photons * (energy > 9650)  # another element's edge
        counts[:, 150] *= 1.2  # a glitch that all share
        assert [one for one in fill_departures(energy, counts / i0)[1] if one.first < 290] == []


def test_two_channels_that_both_bulge_are_reported_and_kept():
    energy, i0, counts = true_counts(2)
    counts += np.array([[1], [-1]]) * peak(energy)
    spectrum = spectrum_of(energy, i0, counts)
    assert spectrum.mu == pytest.approx(counts.sum(axis=0) / i0)
    assert "unclear which is right" in spectrum.notes[0]


def test_a_fill_is_told_and_can_be_switched_off():
    spectrum = spoiled()
    filled, kept = extract(spectrum), extract(spectrum, Settings(fill_channels=False))
    assert any("Filled 1 span" in note and "mca2 at 92" in note for note in filled.warnings)
    assert any("µ holds 1 span" in note for note in kept.warnings)
    assert not any("Filled" in note for note in kept.warnings)
    assert np.max(kept.mu - filled.mu) == pytest.approx(0.04, rel=0.1)


def test_channels_are_left_out_by_the_numbers_in_their_labels():
    energy, i0, counts = true_counts(5)
    spectrum = spectrum_of(energy, i0, counts)
    fewer = sum_channels(spectrum, Settings(skip_channels="1, 3-4 9"))
    assert fewer.mu == pytest.approx((counts[1] + counts[4]) / i0)
    assert "no channel 9" in fewer.notes[0]
    for text, cause in ("1-5", "at least one"), ("two", "their numbers"), ("4-2", "their numbers"):
        with pytest.raises(ViperError, match=cause):
            sum_channels(spectrum, Settings(skip_channels=text))
    assert Detector(["ch0 roi1", "ch7 roi1"], counts[:2]).numbers == (0, 7)
    assert Detector(["left", "right"], counts[:2]).numbers == (1, 2)


def test_the_channels_follow_the_points_of_a_disordered_file():
    energy, i0, counts = true_counts()
    rows = np.r_[len(energy) - 1 : -1 : -1, 30]
    energy, i0, counts = energy[rows], i0[rows], counts[:, rows]
    i0[5], counts[2, 9], counts[:, -1] = 0, np.nan, 1.01 * counts[:, -1]
    spectrum = spectrum_of(energy, -i0, counts)
    plain = replace(spectrum, energy=energy, mu=counts.sum(axis=0) / (i0 + 1e-9), i0=None, i1=None)
    assert len(spectrum.energy) == len(energy) - 3 and plain.detector is None
    assert spectrum.mu == pytest.approx(np.interp(spectrum.energy, plain.energy, plain.mu))


def test_a_mu_that_a_script_has_replaced_is_not_summed_over():
    changed = replace(spoiled(), mu=2 * spoiled().mu)
    assert np.array_equal(sum_channels(changed, Settings(dead_time="off")).mu, changed.mu)


def test_the_survey_gives_each_channels_step_and_noise():
    energy, i0, counts = true_counts(photons=1e4)
    counts[3] = 0
    channels = survey_channels(spectrum_of(energy, i0, counts, dead=(3,)), Settings(), 9000.0)
    assert channels[3].dead and channels[3].step is None
    for one, row in zip(channels[:3], counts, strict=False):
        jump = row[(energy > 9020) & (energy < 9100)].mean() - row[energy < 8970][-5:].mean()
        assert one.step == pytest.approx(jump / 1e6, rel=0.06)
        assert one.noise == pytest.approx(np.sqrt(row[-150:].mean()) / jump, rel=0.25)


def test_a_project_keeps_the_channels(tmp_path):
    spectrum, settings = spoiled(), Settings(skip_channels="1", dead_time="off")
    save_project(Project((Entry("a", spectrum, settings),)), tmp_path / "a.viper")
    (entry,) = load_project(tmp_path / "a.viper").entries
    assert entry.spectrum.detector.dead == (3,)
    for one in settings, BY_TAU, Settings():
        assert np.array_equal(sum_channels(entry.spectrum, one).mu, sum_channels(spectrum, one).mu)


def test_settings_of_format_1_give_the_plain_sum(tmp_path):
    (tmp_path / "old.toml").write_text("format = 1\nkweight = 2\n")
    spectrum = spoiled()
    result = extract(spectrum, load_settings(tmp_path / "old.toml"))
    assert result.mu == pytest.approx(spectrum.detector.counts.sum(axis=0) / spectrum.i0)
    assert any("not corrected" in note for note in result.warnings)


@given(st.integers(0, 2**32 - 1))
def test_odd_channels_give_a_finite_sum(seed):
    rng = np.random.default_rng(seed)
    points, channels = rng.choice([3, 29, 30, 45, 120]), rng.integers(1, 5)
    energy = 9000 + np.cumsum(rng.uniform(0.01, 5, points))
    kinds = (
        np.zeros(points),
        np.ones(points),
        rng.poisson(0.05, points),
        rng.standard_cauchy(points),
        1e9 * (energy > rng.choice(energy)),
    )
    counts = np.array([kinds[kind] for kind in rng.integers(len(kinds), size=channels)], float)
    spectrum = spectrum_of(energy, np.ones(points), counts, icr=kinds[3], ocr=kinds[2])
    assert np.isfinite(spectrum.mu).all() and len(spectrum.mu) == points
    assert len(survey_channels(spectrum, Settings(), None)) == channels


@pytest.mark.parametrize("dark", [0.0, -1.0])
def test_a_monitor_that_is_mostly_dark_leaves_the_lit_points(dark):
    energy, counts = np.arange(9000.0, 9100), np.full((2, 100), 50.0)
    spectrum = spectrum_of(energy, np.where(energy < 9040, 100.0, dark), counts)
    assert spectrum.mu.tolist() == [1.0] * 40
