"""Each correction, and the measured prior, reached through its controls."""

import numpy as np

from tests.engine.corrections.forward import fluorescent
from tests.gui.driving import (
    choose,
    menu,
    press,
    rest,
    row,
    said,
    tab,
    trace,
    type_into,
    write_scan,
)
from tests.simulate import even_mesh, simulate
from viper_qt import Settings, extract


def load(window, answers, name, path):
    answers["files"].append([path])
    row(window, name).box.menu().actions()[0].trigger()
    rest(window)


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), header=header)
    return path


def amplitude(result, true):
    """Of k²χ over the true one."""
    k = np.arange(3, 12, 0.05)
    got, wanted = (np.interp(k, one.k, one.chi) * k**2 for one in (result, true))
    return got @ wanted / (wanted @ wanted)


def test_a_blank_scan_takes_the_detectors_response_out(empty, answers, tmp_path):
    true = simulate().spectrum
    energy, i0 = true.energy, np.random.default_rng(0).normal(1e6, 500, len(true.mu))
    response = 0.2 + 0.05 * np.sin((energy - 9000) / 150)
    labels = "energy i0 itrans"
    empty.open([write(tmp_path / "a.dat", labels, energy, i0, i0 * np.exp(-true.mu - response))])
    page = tab(empty, "Corrections")
    blank = write(tmp_path / "blank.dat", labels, energy, i0, i0 * np.exp(-response))
    load(empty, answers, "blank", blank)
    np.testing.assert_allclose(trace(page.mu, "before").y, true.mu + response, atol=1e-9)
    np.testing.assert_allclose(trace(page.mu, "after").y, true.mu, atol=1e-9)
    menu(empty, "Undo")
    assert trace(page.mu, "before") is None


def test_self_absorption_restores_the_amplitude_and_shows_the_composition(empty, tmp_path):
    true, damped, _ = fluorescent("Fe2O3", "Fe", "K", "Ka1")
    i0 = np.random.default_rng(0).normal(1e6, 500, len(true.mu))
    empty.open([write(tmp_path / "a.dat", "energy i0 ifluor", damped.energy, i0, i0 * damped.mu)])
    page = tab(empty, "Corrections")
    wanted = extract(true)
    assert amplitude(empty.results.frame.result, wanted) < 0.4
    choose(empty, "self_absorption", "Thick")
    assert "formula" in said(empty).lower()
    type_into(empty, row(empty, "formula").box, "Fe2O3")
    assert "Fe2 O3" in page.composition.text()
    result = empty.results.frame.result
    assert abs(amplitude(result, extract(true, Settings(e0=result.e0))) - 1) < 0.1


def test_denoising_brings_mu_nearer_the_truth(empty, tmp_path):
    true, noisy = simulate(noise=0).spectrum, simulate(noise=5e-3).spectrum
    empty.open([write(tmp_path / "a.dat", "energy mu", noisy.energy, noisy.mu)])
    page = tab(empty, "Corrections")
    choose(empty, "denoise", "Most")
    before, after = (np.std(trace(page.mu, name).y - true.mu) for name in ("before", "after"))
    assert after < 0.7 * before


def test_rebinning_thins_a_continuous_scan_and_keeps_chi(empty, tmp_path):
    empty.open([write_scan(tmp_path / "quick.dat", energy=even_mesh(9000, 0.2))])
    rest(empty)
    dense = empty.results.frame.result
    press(empty, row(empty, "rebin").box)
    assert len(trace(empty.tabs.page().mu, "µ").x) < len(dense.energy) / 8
    assert abs(amplitude(empty.results.frame.result, dense) - 1) < 0.02


def test_a_measured_prior_puts_its_peak_into_mu0(empty, answers, tmp_path):
    def excitation(energy):
        return 0.03 * np.exp(-(((energy - 9150) / 8) ** 2))

    def error():
        result = empty.results.frame.result
        return sample.error(result.energy, result.mu0)

    sample, gas = simulate(extra=excitation), simulate(shells=(), extra=excitation, noise=1e-5)
    paths = [
        write(tmp_path / name, "energy mu", one.spectrum.energy, one.spectrum.mu)
        for name, one in (("sample.dat", sample), ("gas.dat", gas))
    ]
    empty.open(paths[:1])
    rest(empty)
    without = error()
    choose(empty, "prior", "Measured")
    load(empty, answers, "prior_spectrum", paths[1])
    assert trace(empty.tabs.page().mu, "prior") is not None
    assert error() < without / 2
