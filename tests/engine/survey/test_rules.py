"""The rules, the reasons that findings give, and the user's overrules."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.engine.faults.spoiling import counted, find_artefacts
from tests.engine.survey.minerals import PLAIN, with_edge
from viper_qt import (
    Overrule,
    Repair,
    Settings,
    Spectrum,
    ViperError,
    export,
    extract,
    find_glitches,
    load_settings,
    reliable_range,
)
from viper_qt.engine.diagnostics.review import review
from viper_qt.engine.faults.words import why
from viper_qt.engine.results.marks import mark_of
from viper_qt.engine.survey import thresholds
from viper_qt.engine.survey.detectors import i0
from viper_qt.engine.survey.edges import evident_edge
from viper_qt.engine.survey.rules import RULES
from viper_qt.engine.uncertainty.reliable import overshoot

CLEAN = counted(noise=1e-4)
ENERGY, SOUND = CLEAN.energy, extract(CLEAN)


def changed(points, mu=0.0, dip=0.0, clean=CLEAN):
    counts, values = clean.i0.copy(), clean.mu.copy()
    counts[points] *= 1 - dip
    values[points] += mu
    return Spectrum(ENERGY, values, counts, counts * np.exp(-values))


def over(finding, kind):
    return Settings(overrules=[Overrule(finding.start, finding.stop, kind)])


def test_every_rule_compares_with_the_table_and_every_run_ends_in_a_verdict():
    table = [one for one in vars(thresholds).values() if isinstance(one, thresholds.Threshold)]
    assert all(one.reason for one in table)
    assert len({rule.name for rule in RULES}) == len(RULES)
    for rule in RULES:
        for check in rule.checks:
            assert getattr(rule.about, check.measure.name) is check.measure
            assert check.limit is None or any(check.limit is one for one in table)
            assert bool(check.measure.otherwise) == (check.limit is None)
    assert not any(rule.checks for rule in {rule.about: rule for rule in RULES}.values())


def test_the_manual_lists_each_rule_that_makes_a_finding():
    page = (Path(__file__).parents[3] / "docs/glitches.md").read_text("utf-8")
    tables = page[page.index("## How a finding") : page.index("## Overrule")]
    listed = {
        name for row in re.findall(r"^\| ([^|]+) \|", tables, re.M) for name in row.split(", ")
    }
    told_elsewhere = {"possible edge", "still shows", "vague repair", "clean repair"}
    assert listed - {"rule"} == {rule.name for rule in RULES if rule.outcome} - told_elsewhere


def test_a_finding_tells_the_rules_and_the_numbers_that_made_it_a_step():
    (step,) = find_artefacts(changed(slice(300, None), 0.05))
    assert [reason.rule for reason in step.reasons] == ["step", "clear fault"]
    told = why(step)
    assert "Rule “step”" in told and "µ stays at a new level" in told
    assert float(re.search(r"“noise”: its significance is (\S+) σ, above 6", told)[1]) > 50
    assert re.search(r"“gain change”: .* unexplained is [\d.]+ of it, above 0.25", told)


def test_i0_is_searched_once(monkeypatch):
    calls, own = [], i0._slopes_of
    monkeypatch.setattr(i0, "_slopes_of", lambda *given: calls.append(1) or own(*given))
    scan = changed([300], 0.01, 0.05)
    extract(scan), review(scan, Settings()), find_glitches(scan)
    assert len(calls) == 1


@pytest.mark.parametrize("at", [250, 300, 340])
def test_a_cusp_at_a_glitch_is_repaired_and_told_though_too_small_to_find_alone(at):
    size = 0.13 / (0.26247 * (ENERGY[at] - 9000))  # 0.13 Å⁻² in k²χ
    assert not find_artefacts(changed([at], size))
    result = extract(scan := changed([at], size, dip=0.05))
    assert [one.verdict for one in find_glitches(scan)] == ["survives"]
    assert "A glitch of I0" in result.warnings[0] and mark_of(result.warnings).level == "repaired"
    assert abs(result.mu[at] - CLEAN.mu[at]) < size / 2
    left_in = extract(scan, Settings(isolate_accidents=False))
    assert mark_of(left_in.warnings).level == "caution"


def test_the_fine_structure_between_two_spikes_is_kept():
    result = extract(changed([250, 260], -0.06))
    assert len(result.warnings) == 2 and np.array_equal(result.mu[252:259], CLEAN.mu[252:259])


def test_a_wide_interpolation_and_a_failed_repair_by_hand_need_the_user():
    wide = extract(changed(slice(200, 225), -1.0, 0.9999))
    assert "too wide" in wide.warnings[0] and mark_of(wide.warnings).level == "caution"
    too_narrow = Settings(repairs=[Repair(ENERGY[300], ENERGY[300])], isolate_accidents=False)
    assert mark_of(extract(changed([300, 301], 0.05), too_narrow).warnings).level == "caution"
    harmful = extract(CLEAN, Settings(repairs=[Repair(ENERGY[312], ENERGY[318], "line")]))
    assert "still off after the repair" in harmful.warnings[0]


def test_a_spike_that_is_called_structure_stays_and_is_no_longer_told():
    scan = changed([300], 0.02)
    settings = over(*find_artefacts(scan), "structure")
    result = extract(scan, settings)
    assert np.array_equal(result.mu, scan.mu) and not result.warnings
    (finding,) = review(scan, settings).finds
    assert (finding.kind, finding.state) == ("structure", "real") and "You" in why(finding)


def test_a_spike_on_the_edge_is_repaired_once_the_user_calls_it_one():
    scan = changed(ENERGY == 9004, -0.5)
    result = extract(scan, over(*find_artefacts(scan), "spike"))
    assert np.abs(result.mu - CLEAN.mu).max() < 0.01 and "It is repaired" in result.warnings[0]


def test_a_step_can_be_called_an_edge_and_an_edge_a_step():
    scan = changed(slice(300, None), 0.05)
    ended = extract(scan, over(*find_artefacts(scan), "edge"))
    assert np.array_equal(ended.mu, scan.mu) and 10 < ended.k[-1] < 11.2
    scan = with_edge(7120, 0.05, white_line=0.0)
    (edge,) = review(scan, Settings()).finds
    for kind in "step", "structure":
        assert extract(scan, over(edge, kind)).k[-1] == extract(PLAIN).k[-1]
    assert np.abs(extract(scan, over(edge, "step")).mu - PLAIN.mu).max() < 0.015


def test_an_overrule_elsewhere_or_on_the_edge_itself_does_no_harm():
    spans = [Overrule(100, 200, "edge"), Overrule(8950, 9050, "structure")]
    assert np.array_equal(extract(CLEAN, Settings(overrules=spans)).chi, SOUND.chi)
    twice = [Overrule(8830, 8840, "edge"), Overrule(8830, 8840), Overrule(8950, 9050)]
    assert np.array_equal(extract(CLEAN, Settings(overrules=twice)).chi, SOUND.chi)
    with pytest.raises(ViperError, match=r"Unknown kind of overrule 'peak'.*structure"):
        Overrule(1, 2, "peak")
    with pytest.raises(ViperError, match="Swap"):
        Overrule(2, 1)


def test_overrules_are_stored(tmp_path):
    settings = Settings(overrules=[Overrule(9400.5, 9410.25, "spike")])
    export(extract(CLEAN, settings), tmp_path / "a.chi")
    assert load_settings(tmp_path / "a.chi") == settings


@pytest.mark.parametrize("length", [4, 8, 14])
def test_a_plunge_in_the_last_points_is_not_reliable(length):
    weak = counted(noise=2e-3, shells=((2.3, 1.5, 0.002),))
    scan = changed(slice(-length, None), -0.05 * np.linspace(0, 1, length) ** 2, clean=weak)
    for result in extract(scan), extract(scan, Settings(isolate_accidents=False)):
        k, swings = result.k, np.abs(result.chi * result.k**1.5)
        assert (end := reliable_range(result)[1]) > 13 and result.used["kmax"] < end + 0.2
        assert swings[(k > 8) & (k <= end)].max() < 1.8 * swings[(k > 3) & (k < 8)].max()


def test_fine_structure_that_peaks_late_is_no_plunge():
    """As that of cold ruthenium does."""
    k = np.arange(0, 16, 0.05)
    envelope = (0.1 + 0.025 * k + 0.4 * np.exp(-(((k - 10.7) / 1.8) ** 2))) / (1 + k**1.5)
    assert not overshoot(k, envelope * np.sin(4.8 * k), envelope).any()
    assert overshoot(k, envelope * np.sin(4.8 * k), envelope / 2).any()


@pytest.mark.parametrize("width", [3.0, 30.0, 80.0])
def test_a_peak_that_falls_back_is_no_edge_but_a_white_line_is(width):
    energy = np.arange(8000, 10000, 2.0)
    noise = np.random.default_rng(0).normal(0, 1e-3, len(energy))
    peak = np.exp(-0.5 * ((energy - 9000) / width) ** 2)
    assert evident_edge(energy, peak + noise, 1e-3, None) is None
    step = 0.3 * (1 + np.tanh((energy - 9000 + width) / width)) / 2
    assert evident_edge(energy, peak + step + noise, 1e-3, None) is not None
