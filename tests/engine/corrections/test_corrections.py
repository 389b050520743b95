from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.corrections import SAMPLES, absorbed, blanked, leaked
from tests.engine.corrections.forward import amplitude, leaking
from tests.simulate import simulate, surveyed
from viper_qt import Curve, Settings, ViperError, extract
from viper_qt.engine.corrections.self_absorption import undo_self_absorption
from viper_qt.engine.corrections.transmission import remove_blank, remove_leak
from viper_qt.engine.pipeline import Pipeline
from viper_qt.formats.writing.exports import export_text

SCAN = simulate().spectrum
OXIDE, THICK, UNDAMPED, _ = absorbed(*SAMPLES[1])


def recovers(measured, settings, true, e0):
    assert abs(amplitude(measured, Settings(), true, e0) - 1) > 0.04
    assert amplitude(measured, settings, true, e0) == pytest.approx(1, abs=0.025)


def test_the_blank_restores_the_amplitude():
    measured, settings, true, e0 = blanked()
    extrapolated = Settings(pre_edge_model="offset")  # the inferred µb takes in the response
    assert abs(amplitude(measured, extrapolated, true, e0) - 1) > 0.04
    assert amplitude(measured, settings, true, e0) == pytest.approx(1, abs=0.02)


def test_the_leak_correction_restores_the_amplitude():
    recovers(*leaked())


@pytest.mark.parametrize("sample", SAMPLES, ids=str)
def test_the_self_absorption_correction_restores_the_amplitude(sample):
    recovers(*absorbed(*sample))


def test_self_absorption_restores_the_white_line_and_bears_noise():
    measured, settings, true, e0 = absorbed(*SAMPLES[1])
    noisy = replace(
        measured, mu=measured.mu + np.random.default_rng(0).normal(0, 1e-3, len(true.mu))
    )
    edge = Pipeline(noisy).edge(settings)
    assert edge.normalized.max() == pytest.approx(true.mu.max(), rel=0.06)
    assert amplitude(noisy, settings, true, e0) == pytest.approx(1, abs=0.025)


def test_a_given_thickness_spans_the_thin_and_the_thick_limit():
    def corrected(thickness):
        settings = replace(THICK, self_absorption="finite", thickness=thickness)
        return undo_self_absorption(surveyed(OXIDE), settings).mu

    assert corrected(1e-3) == pytest.approx(OXIDE.mu, abs=1e-3)
    assert corrected(1e5) == pytest.approx(undo_self_absorption(surveyed(OXIDE), THICK).mu)


@pytest.mark.parametrize("line", ["", "ka", " Kα1"])
def test_names_of_the_emission_line(line):
    named = undo_self_absorption(surveyed(OXIDE), replace(THICK, emission_line=line))
    assert np.array_equal(named.mu, undo_self_absorption(surveyed(OXIDE), THICK).mu)


def test_blank_and_leak_undo_a_scan_with_both():
    true = replace(SCAN, mu=2 * SCAN.mu)
    measured = replace(true, mu=leaking(true, 0.02).mu - 1.5)
    settings = Settings(leak=0.02, blank=Curve([8000, 9000, 10000], [-1.5] * 3))
    prepared = Pipeline(measured).prepared(settings)
    assert prepared.mu == pytest.approx(true.mu) and not prepared.notes
    assert "offset" in remove_leak(surveyed(measured), settings).notes[0]


@pytest.mark.parametrize(
    ("step", "spectrum", "settings"),
    [(remove_leak, SCAN, Settings(leak=0.1)), (undo_self_absorption, OXIDE, THICK)],
)
def test_errors_grow_as_the_correction_amplifies(step, spectrum, settings):
    nudge = np.zeros(len(spectrum.mu))
    nudge[[100, 200, 300]] = 1e-6
    plain = step(surveyed(replace(spectrum, mu_error=nudge)), settings)
    moved = step(surveyed(replace(spectrum, mu=spectrum.mu + nudge)), settings)
    assert plain.mu_error == pytest.approx(moved.mu - plain.mu, abs=1e-7)


def test_switched_off_steps_return_the_same_spectrum():
    for step in (remove_blank, remove_leak, undo_self_absorption):
        assert step(SCAN, Settings()) is SCAN


def test_a_noisy_blank_and_a_dominant_leak_are_pointed_out():
    blank = Curve(SCAN.energy, np.random.default_rng(0).normal(0, 2e-3, len(SCAN.mu)))
    assert "times as noisy" in remove_blank(surveyed(SCAN), Settings(blank=blank)).notes[0]
    leak = 0.95 * np.exp(-SCAN.mu.max())
    assert "small error" in remove_leak(surveyed(SCAN), Settings(leak=leak)).notes[0]


def test_what_is_trimmed_away_need_not_be_correctable():
    blank = Curve([8700, 9000, 9600], [0.1] * 3)
    spectrum = replace(SCAN, mu=SCAN.mu + 9 * (SCAN.energy > 9700))
    result = extract(spectrum, Settings(blank=blank, leak=0.01, trim_stop=9600, method="spline"))
    assert np.isfinite(result.chi).all()


@pytest.mark.parametrize(
    ("spectrum", "settings", "message"),
    [
        (SCAN, Settings(leak=0.5), "not below the measured transmission.*Lower the leak"),
        (SCAN, Settings(blank=Curve([8900, 9000, 9900], [0] * 3)), "covers 8900.0–9900.0"),
        (OXIDE, Settings(leak=0.01), "measured in fluorescence"),
        (OXIDE, Settings(blank=Curve([1, 2, 1e5], [0] * 3)), "measured in fluorescence"),
        (replace(OXIDE, mode="transmission"), THICK, "measured in transmission"),
        (OXIDE, replace(THICK, formula=" "), "needs the formula"),
        (OXIDE, replace(THICK, formula="CuO"), "No element of CuO has an edge near"),
        (OXIDE, replace(THICK, formula="H2"), "No element"),
        (OXIDE, replace(THICK, emission_line="La1"), "no emission line 'La1'.*Ka1"),
        (UNDAMPED, replace(THICK, formula="Fe", angle_in=1), "more dilute or thinner"),
        *(
            (OXIDE, replace(THICK, formula=formula), "Unknown formula")
            for formula in (
                "Xx2O3",
                "rust",
                "Fe(O",
                "Fe0",
                "2",
                "Fe-1",
                "Fe1e999",
                "FeLr",
                "Fe₂O₃!",
            )
        ),
    ],
)
def test_impossible_values_get_a_clear_message(spectrum, settings, message):
    with pytest.raises(ViperError, match=message):
        extract(spectrum, settings)


def test_the_reading_of_a_hydrate_is_shown():
    result = extract(OXIDE, replace(THICK, formula="Fe2O3.3H2O"))
    assert "The formula Fe2O3.3H2O is read as Fe2 O6 H6." in result.warnings
    assert "# Viper.composition: Fe2 O6 H6\n" in export_text(result)
    assert np.array_equal(result.mu, extract(OXIDE, replace(THICK, formula="Fe2O3(H2O)3")).mu)
