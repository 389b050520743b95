"""Every tick, colour and shade follows from the notes and the verdict."""

import re
from dataclasses import replace

import numpy as np

from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import Settings, Spectrum, extract, read, reliable_range
from viper_qt.batch.marks import marks_of
from viper_qt.engine.notes import Kind, Note, Severity
from viper_qt.engine.results.extraction import verdict
from viper_qt.engine.results.marks import colour_of_verdict, mark_of, reliable_shades

CLEAN = simulate(noise=3e-4).spectrum
SPIKED = Spectrum(CLEAN.energy, CLEAN.mu + 0.2 * (np.arange(len(CLEAN.mu)) == 250))
WEAK = ((2.3, 0.8, 0.003),)
EATS_THE_SHELL = {"method": "spline", "alpha": 1.0}


def level(scan, **settings):
    (mark,) = next(marks_of([(scan, Settings(**settings))]))
    return mark.level


def test_the_gravest_note_gives_the_mark_whatever_its_words():
    news = Note("Check.energy_rbv survives, not repaired.", Kind.FILE, Severity.NEWS)
    mended = Note("Mended.", Kind.ARTEFACT, Severity.MENDED)
    assert mark_of([news]).level == "good"
    assert mark_of([news, mended]) == ("repaired", "Mended.")
    assert mark_of([mended, "It is repaired."]) == ("caution", "It is repaired.")


def test_a_tick_is_green_only_if_nothing_needs_the_user():
    assert level(CLEAN) == level(CLEAN, trim_stop=9080) == "good"
    assert level(SPIKED) == "repaired"
    assert level(SPIKED, isolate_accidents=False) == "caution"
    assert level(simulate(shells=WEAK, noise=0.06).spectrum) == "caution"
    assert level(CLEAN, **EATS_THE_SHELL) == level(CLEAN, **EATS_THE_SHELL, band="paper")
    assert level(CLEAN, **EATS_THE_SHELL) == "caution"
    assert level(CLEAN, e0=20.0) == "problem"


def test_the_green_shade_leaves_out_an_artefact_that_is_left_in():
    (whole,) = reliable_shades(repaired := extract(SPIKED))
    assert whole == (*reliable_range(repaired), "good")
    small = Spectrum(CLEAN.energy, CLEAN.mu + (SPIKED.mu - CLEAN.mu) / 10)
    before, after = reliable_shades(result := extract(small, Settings(isolate_accidents=False)))
    assert before.stop < np.sqrt(0.26247 * (CLEAN.energy[250] - result.e0)) < after.start


def test_a_doubt_about_the_whole_curve_takes_the_green_away():
    guessed = replace(CLEAN, notes=(Note("Check.", Kind.GUESSED_COLUMNS, Severity.DECISION),))
    for result in extract(guessed), extract(CLEAN, Settings(method="spline", alpha=300.0)):
        assert [one.colour for one in reliable_shades(result)] == ["faint"]


def test_a_scan_of_noise_says_so_and_how_many_a_merge_needs():
    scans = (simulate(shells=WEAK, noise=0.06, seed=seed).spectrum for seed in range(1000))
    result = extract(next(scans))
    (warning,) = result.warnings
    assert reliable_range(result) is None and "Nothing in this χ(k) is reliable" in warning
    needed = int(re.search(r"about (\d+) such scans", warning)[1])
    mean = np.mean([next(scans).mu for _ in range(needed)], axis=0)
    assert 6 < reliable_range(extract(Spectrum(CLEAN.energy, mean)))[1] < 14


def test_a_shell_below_r0_is_a_warning_and_colours_the_verdict():
    result = extract(
        simulate(shells=((1.2, 2.0, 0.002), (2.6, 1.0, 0.005))).spectrum, Settings(r0=1.6)
    )
    assert verdict(result).change.residue > 0.3 and colour_of_verdict(verdict(result)) == "caution"
    assert mark_of(result.warnings).level == "caution"
    assert colour_of_verdict(verdict(extract(CLEAN))) == "faint"


@needs_shared
def test_a_measured_phosphate_with_its_peak_below_r0_is_marked():
    result = extract(read(SHARED / "athena/P_CAMD.prj")[2])
    large = verdict(result).change.residue > 0.3
    assert large == any("below r0" in one for one in result.warnings)
    assert large == (colour_of_verdict(verdict(result)) == "caution")
