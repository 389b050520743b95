"""Naming the neighbour in the Shells tab."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.batch.feff_stand_ins import broken, missing, stand_in
from tests.engine.diagnostics.paths import write_path, write_shell_scan
from tests.gui.driving import (
    LEFT,
    click_row,
    grip,
    menu,
    move,
    name_neighbour,
    pick,
    press,
    rest,
    row,
    said,
    tab,
    type_into,
    wait_until,
)
from tests.gui.test_first_shell import cell, choose_standard
from viper_qt.formats.writing.project import load_project

SHELLS = {"a": (0.9, 2.42), "b": (0.6, 2.42), "c": (0.9, 2.62)}  # amplitude and R


@pytest.fixture
def scans(empty, tmp_path):
    (folder := tmp_path / "run").mkdir()
    for seed, (name, (amplitude, r)) in enumerate(SHELLS.items()):
        write_shell_scan(folder / f"{name}.dat", amplitude=amplitude, r=r, seed=seed)
    empty.open([folder])
    rest(empty)
    return empty


@pytest.fixture
def page(scans, monkeypatch):
    stand_in(monkeypatch)
    return tab(scans, "Shells")


def shown(page):
    table = page.numbers.table
    heads = (at for at in range(table.columnCount()) if not table.isColumnHidden(at))
    return [table.horizontalHeaderItem(at).text() for at in heads]


def test_the_shell_is_told_in_a_sentence_and_n_looks_rough(scans, page):
    name_neighbour(scans, "S")
    assert page.headline.text.text() == "Cu–S: roughly 7 ± 1 neighbours at 2.42 ± 0.01 Å"
    assert cell(page, 0, 0) == "N (rough)" and "S₀² is assumed" in page.notes.first.toPlainText()
    assert (cell(page, 0, 2), cell(page, 1, 2)) == ("± 1.4", "± 0.01")
    assert row(scans, "shell_s02").box.value() == 0.75 and not page.headline.progress.isVisible()
    menu(scans, "Undo")
    assert page.fit is None and page.controls.neighbour.box.currentIndex() == -1


def test_the_budget_and_the_correlations_are_behind_more(scans, page):
    name_neighbour(scans, "S")
    assert shown(page) == ["", "value ± 1σ, for comparing spectra", "absolute 1σ"]
    press(scans, page.headline.more)
    assert {"noise", "misfit", "with R"} <= set(shown(page))


def test_s02_from_a_standard_serves_the_whole_edge(scans, page, answers, tmp_path):
    name_neighbour(scans, "S")
    for typed in "many", "6":
        answers["text"].append(typed)
        press(scans, page.controls.calibrate)
        assert ("must lie between" if typed == "many" else "applies to 3 scans") in said(scans)
    click_row(scans, 1)
    name_neighbour(scans, "S")
    assert page.headline.text.text() == "Cu–S: 4.0 ± 0.5 neighbours at 2.42 ± 0.01 Å"
    assert cell(page, 0, 0) == "N" and "assumed" not in page.notes.first.toPlainText()
    scans.open([write_shell_scan(tmp_path / "late.dat", amplitude=0.3, seed=5)])
    rest(scans)
    name_neighbour(scans, "S")
    assert page.fit.n == pytest.approx(2, abs=0.1)


def test_which_neighbour_ranks_and_fits_the_best(scans, page):
    picker = page.controls.neighbour
    press(scans, picker.which)
    assert picker.table.item(0, 0).text() == "1. S" and picker.box.currentText() == "S"
    assert picker.caveat.isVisible() and "nearly equal Z" in picker.caveat.text()
    second = picker.table.item(1, 0)
    QTest.mouseClick(
        picker.table.viewport(), LEFT, pos=picker.table.visualItemRect(second).center()
    )
    rest(scans)
    assert scans.document.entry.standard.neighbour == second.text().split()[1]
    click_row(scans, 1)
    assert not picker.table.isVisible()


def test_n_is_a_trend_and_a_far_path_is_computed_again(scans, page):
    name_neighbour(scans, "S")
    press(scans, page.controls.share)
    series = tab(scans, "Series")
    pick(scans, series.controls.boxes["upper"], "First shell: N")
    points = series.trends[0].still.traces[0]
    assert points.y[1] / points.y[0] == pytest.approx(2 / 3, abs=0.02) and points.half[0] < 0.2
    unseen = points.y[2]
    tab(scans, "Shells")
    steps = scans.document.history.count()
    for at in 1, 2:
        click_row(scans, at)
    first, second, third = (one.standard for one in scans.document.entries.values())
    assert second is first and third.distance == pytest.approx(2.62, abs=0.01)
    assert page.fit.n == pytest.approx(unseen, rel=1e-3)  # looking at it changes no trend
    assert not page.fit.warnings and scans.document.history.count() == steps


def test_undo_takes_back_a_new_path_with_the_change_that_called_for_it(scans, page):
    name_neighbour(scans, "S")
    first = scans.document.entry.standard
    type_into(scans, row(scans, "shell_r").box, "2.7")
    assert scans.document.entry.standard.distance == 2.7
    menu(scans, "Undo")
    assert scans.document.entry.standard is first and page.fit.r == pytest.approx(2.42, abs=0.01)
    menu(scans, "Redo")
    assert scans.document.entry.standard.distance == page.fit.r == 2.7


def test_held_curves_are_compared_only_under_their_own_standard(scans, page):
    name_neighbour(scans, "S")
    press(scans, page.controls.share)
    press(scans, page.controls.hold)
    click_row(scans, 1)
    assert "change since held" in shown(page) and cell(page, 0, 3).startswith("−")
    name_neighbour(scans, "O")
    assert "change since held" not in shown(page)


def test_the_shell_becomes_the_standard_for_mu0(scans, page):
    name_neighbour(scans, "S")
    before = scans.results.frame.result
    press(scans, page.controls.for_mu0)
    curve, after = scans.document.settings.standard, scans.results.frame.result
    miss = (np.interp(before.k, curve.x, curve.y) - before.chi) * before.window
    assert curve.name == "Cu–S" and np.std(miss) < 0.05 * np.std(before.chi * before.window)
    assert after.used["standard_scale"] == pytest.approx(1, abs=0.1) and not after.warnings


def test_against_a_spectrum_the_dock_speaks_of_differences(scans, page, answers):
    name_neighbour(scans, "S")
    assert row(scans, "shell_n").isVisible() and row(scans, "shell_r").label.text() == "R"
    press(scans, row(scans, "shell_r").automatic)
    choose_standard(scans, answers, spectrum=0)
    labels = [row(scans, f"shell_{name}").label for name in ("amplitude", "r", "sigma2")]
    assert [label.text() for label in labels] == ["Ratio", "ΔR", "Δσ²"]
    assert page.fit.r == pytest.approx(0, abs=3e-3)  # the fixed R was let go
    assert not page.controls.calibrate.isVisible() and "absolute 1σ" not in shown(page)


def test_a_project_opens_without_feff(scans, page, answers, tmp_path, monkeypatch, new_window):
    name_neighbour(scans, "S")
    answers["target"].append(tmp_path / "day.viper")
    menu(scans, "Save project")
    assert load_project(tmp_path / "day.viper").entries[0].standard == scans.document.entry.standard
    missing(monkeypatch, tmp_path)
    (other := new_window()).open([tmp_path / "day.viper"])
    rest(other)
    again = tab(other, "Shells")
    assert again.headline.text.text() == page.headline.text.text()
    click_row(other, 1)
    assert (
        "FEFF is not installed" in again.notes.first.toPlainText()
        and not again.controls.neighbour.isEnabled()
    )
    assert choose_standard(other, answers, write_path(tmp_path)).fit.n > 0


def test_feff_holds_nothing_up_and_can_be_cancelled(scans, tmp_path, monkeypatch):
    broken(monkeypatch, tmp_path, "import time; time.sleep(600)")
    page = tab(scans, "Shells")
    name_neighbour(scans, "O", wait=False)
    wait_until(page.headline.progress.isVisible)
    assert page.headline.progress.text() == "FEFF: Cu–O at 2.4 Å"
    slider, before = row(scans, "alpha").slider, scans.results.frame
    QTest.mousePress(slider, LEFT, pos=grip(slider))
    move(slider, QPoint(slider.width() - 3, grip(slider).y()))
    wait_until(lambda: scans.results.frame is not before)
    QTest.mouseRelease(slider, LEFT)
    scans.open([write_shell_scan(tmp_path / "late.dat", seed=5)])
    wait_until(lambda: len(scans.document.entries) == 4)
    press(scans, page.headline.cancel)
    assert not page.headline.progress.isVisible() and "FEFF" not in said(scans)
    assert not any(entry.standard for entry in scans.document.entries.values())
    name_neighbour(scans, "O", wait=False)  # closing the window stops this one


def test_a_failure_of_feff_is_said_and_changes_nothing(scans, tmp_path, monkeypatch):
    broken(monkeypatch, tmp_path, "raise OSError('no <b>disk</b>')")
    page = tab(scans, "Shells")
    name_neighbour(scans, "O")
    assert "FEFF could not compute Cu–O at 2.4 Å: no <b>disk</b>" in said(scans)
    assert scans.document.entry.standard is None
    assert page.controls.neighbour.box.currentIndex() == -1
