"""From the name of an element to a fitted shell, with made-up paths in place of FEFF's."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.batch.feff_stand_ins import made_up, stand_in
from tests.engine.diagnostics.paths import chi_of, scan_of, write_path
from viper_qt import Neighbour, Settings, Spectrum, ViperError, export, extract, fit_shell, read
from viper_qt.batch.feff.search import ranking
from viper_qt.batch.feff.steps import finished
from viper_qt.engine.analysis.shells.neighbours import between, likely_neighbours, ranked
from viper_qt.engine.analysis.shells.results import details_of
from viper_qt.engine.elements.table import BY_NAME

PRODUCT = 0.9 * 6  # N·S0² of the simulated scans


@pytest.fixture(autouse=True)
def asked(monkeypatch):
    return stand_in(monkeypatch)


@pytest.fixture(scope="module")
def result():
    return extract(scan_of())


def test_the_distance_is_found_and_the_path_computed_there(result, asked):
    fit = fit_shell(result, Neighbour("S"), s02=0.9)
    assert (fit.r, fit.sigma2) == (pytest.approx(2.42, abs=2e-3), pytest.approx(0.005, abs=2e-4))
    assert fit.n == pytest.approx(6 / 1.01, rel=0.02) and not fit.warnings
    assert set(asked) == {("S", 2.4), ("S", 2.6)}


@pytest.mark.parametrize("start", [2.15, 2.3, 2.7])
def test_a_path_that_r_has_left_is_computed_again(result, start):
    fit, usual = fit_shell(result, Neighbour("S", start)), fit_shell(result, Neighbour("S"))
    assert (fit.r, fit.n) == pytest.approx((usual.r, usual.n), rel=3e-3)


def test_n_does_not_jump_between_the_distances_that_feff_is_run_for():
    results = (extract(scan_of(r=r, noise=1e-5)) for r in (2.49, 2.51))
    below, above = (fit_shell(one, Neighbour("S")).n for one in results)
    assert above / below == pytest.approx(0.99, abs=0.01)  # the nearest path alone would give 0.9


def test_phases_that_differ_by_whole_turns_are_interpolated_as_equal():
    low, high = (made_up(BY_NAME["cu k"], "S", step) for step in (12, 13))
    turned = replace(high, phase=np.add(high.phase, 2 * np.pi + 0.2))
    assert between(low, turned, 0.25).phase == pytest.approx(np.add(low.phase, 0.05))


def test_a_low_first_shell_is_not_passed_over_for_a_tall_second():
    result = extract(scan_of(r=2.3, amplitude=0.4, more=lambda k: chi_of(k, 2.4, 3.4)))
    tall = np.abs(result.rho)
    assert np.interp(1.9, result.r, tall) < 0.45 * tall.max()
    assert fit_shell(result, Neighbour("S")).r == pytest.approx(2.3, abs=0.02)
    assert finished(ranking(result, result.settings))[0].fit.r == pytest.approx(2.3, abs=0.02)
    assert fit_shell(result, Neighbour("S", 3.4)).r == pytest.approx(3.4, abs=0.02)
    assert fit_shell(result, Neighbour("S"), rmin=2.5).r == pytest.approx(3.4, abs=0.02)


def test_the_right_neighbour_ranks_first_whatever_is_fixed(result):
    found = finished(ranking(result, Settings(shell_r=2.0, shell_sigma2=0.02)))
    assert (found[0].element, found[0].close) == ("S", True)
    assert {(one.element, one.close) for one in found[1:]} == {("O", False), ("Cu", False)}


def test_a_pair_far_shorter_than_its_radii_is_no_candidate():
    result = extract(scan_of(r=1.95))
    fits = {element: fit_shell(result, Neighbour("S")) for element in ("Cr", "O")}
    assert [one.element for one in ranked(fits, "Cr")] == ["O"]
    with pytest.raises(ViperError, match="too near Cr"):
        ranked({"Cr": fits["Cr"]}, "Cr")
    uranyl, metal = (fit_shell(extract(scan_of(r=r)), Neighbour("S")) for r in (1.76, 2.5))
    assert ranked({"O": uranyl}, "U") and ranked({"Cr": metal, "O": metal}, "Cr")[1].close


@pytest.mark.parametrize(
    "header, more",
    [
        ({"Sample.formula": "CuCl2·2H2O"}, ["Cl"]),
        ({"Sample.name": "CuSCN, in BN"}, ["C", "N"]),
        ({"Sample.name": "Cu foil No 5"}, []),
        ({"Sample.name": "__import__('os')"}, []),
    ],
)
def test_the_formula_in_the_header_adds_its_elements(header, more):
    assert likely_neighbours(extract(replace(scan_of(), metadata=header))) == [
        "O",
        "S",
        "Cu",
        *more,
    ]


def test_n_is_rough_until_s02_is_given(result, tmp_path):
    path = write_path(tmp_path)
    rough, exact = fit_shell(result, path), fit_shell(result, path, s02=0.9)
    assert (rough.s02, rough.s02_error) == pytest.approx((0.75, 0.15))
    assert (rough.n, rough.n_error) == pytest.approx((PRODUCT / 0.75, PRODUCT / 0.75 / 5), rel=0.02)
    assert (exact.n, exact.n_error) == pytest.approx(
        (6 * exact.amplitude / 0.9, 6 * exact.amplitude_error / 0.9)
    )
    stated = fit_shell(extract(scan_of(), Settings(shell_s02_error=0.09)), path, s02=0.9)
    assert stated.n_error == pytest.approx(math.hypot(exact.n_error, 0.1 * exact.n))
    with pytest.raises(ViperError, match="s02"):
        fit_shell(result, path, s02=0)


def test_the_absolute_error_of_r_adds_that_of_the_theory(result):
    fit, against = fit_shell(result, Neighbour("S")), fit_shell(result, result)
    assert fit.r_absolute_error == pytest.approx(math.hypot(fit.r_error, 0.01))
    assert fit_shell(result, Neighbour("S"), r=2.42).r_absolute_error == 0
    assert against.n is against.n_error is against.r_absolute_error is None


def test_a_difference_is_not_taken_for_a_distance(result):
    with pytest.raises(ViperError, match="the whole distance"):
        fit_shell(result, Neighbour("S"), r=0)


def test_a_thick_sample_is_said_to_lower_n():
    scan = scan_of()
    for mode, said in ("transmission", True), ("fluorescence", False):
        fit = fit_shell(extract(replace(scan, mu=4 * scan.mu, mode=mode)), Neighbour("S"))
        assert ("N may be far too low" in " ".join(fit.warnings)) == said


def test_only_a_noisy_standard_is_blamed():
    quiet, again, noisy = (extract(scan_of(*one)) for one in ((1, 1e-4), (2, 1e-4), (3, 5e-3)))
    assert "standard" not in details_of(fit_shell(quiet, again)).advice
    assert "standard" not in details_of(fit_shell(noisy, quiet)).advice
    assert "The standard's noise" in details_of(fit_shell(quiet, noisy)).advice


def test_an_exported_chi_still_knows_its_absorber(result, tmp_path):
    export(result, tmp_path / "a.chi")
    ready = read(tmp_path / "a.chi")[0]
    assert fit_shell(extract(ready), Neighbour("S")).r == pytest.approx(2.42, abs=3e-3)
    with pytest.raises(ViperError, match="does not name its absorber"):
        fit_shell(extract(Spectrum(ready.energy, ready.mu, mode="chi")), Neighbour("S"))


@pytest.mark.parametrize(
    "arguments, message",
    [
        (("O\nSCF 4",), "Unknown neighbour"),
        ((8,), "Unknown neighbour"),
        (("H",), "too weakly"),
        (("O", math.nan), "between 1.2 and 6"),
        (("O", "2\nEND"), "between 1.2 and 6"),
        (("O", 0.5), "between 1.2 and 6"),
    ],
)
def test_only_an_element_and_a_distance_pass(arguments, message):
    with pytest.raises(ViperError, match=message):
        Neighbour(*arguments)
