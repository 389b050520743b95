"""A model of several shells in the window: from a click on a peak to trends and the paragraph."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.batch.feff_stand_ins import stand_in
from tests.engine.diagnostics.paths import chi_of, write_path, write_shell_scan
from tests.gui.driving import (
    LEFT,
    click_plot,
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
    trace,
    type_into,
    wait_until,
)
from viper_qt import Tie
from viper_qt.formats.writing.project import load_project


@pytest.fixture
def two(empty, tmp_path, monkeypatch):
    """Two scans of two shells. The second shell is twice as strong in the later scan."""
    stand_in(monkeypatch)
    (folder := tmp_path / "run").mkdir()
    for seed, name in enumerate(("early", "late")):
        write_shell_scan(
            folder / f"{name}.dat",
            seed=seed,
            more=lambda k, n=seed + 1: chi_of(k, 0.9 * n, 3.3, length=3.3),
        )
    empty.open([folder])
    rest(empty)
    return empty


@pytest.fixture
def page(two):
    page = tab(two, "Shells")
    name_neighbour(two, "S")
    name_peak(two, 2.92, "S")
    return page


def name_peak(window, r, element):
    result = window.results.frame.result
    click_plot(window, window.tabs.page().in_r, r, 0.8 * np.interp(r, result.r, np.abs(result.rho)))
    popup = QApplication.activePopupWidget()
    action = next(one for one in popup.actions() if one.text().replace("&", "").startswith(element))
    QTest.mouseClick(popup, LEFT, pos=popup.actionGeometry(action).center())
    rest(window)


def cells(page, at):
    table = page.shells.table
    return [table.item(at, column).text() for column in range(table.columnCount())]


def notes(page):
    return " ".join(text for _, text in page.notes.lines)


def test_a_click_on_a_peak_adds_its_shell(two, page):
    near, far = page.model_fit.shells
    assert (near.r, far.r) == pytest.approx((2.42, 3.3), abs=0.005)
    assert page.headline.text.text() == "Cu–S + Cu–S: the data support shell 2"
    assert cells(page, 1)[0] == "2. Cu–S" and cells(page, 1)[3].startswith(f"{far.r:.5f}")
    part = trace(page.in_r, "2. Cu–S")
    assert part.x[part.y.argmax()] == pytest.approx(2.92, abs=0.05)
    assert "Strongly correlated: " in notes(page) and not page.numbers.table.isVisible()
    press(two, page.headline.more)
    table = page.shells.table
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(1, 0)).center())
    assert page.numbers.table.isVisible() and page.numbers.table.item(1, 0).text() == "2. R (Å)"
    click_plot(two, page.in_r, 4.6)
    assert QApplication.activePopupWidget() is None
    press(two, page.controls.further[0].remove)
    assert len(page.model_fit.shells) == 1 and not page.shells.table.isVisible()
    menu(two, "Undo")
    assert page.model_fit.shells[1].r == far.r


def test_numbers_are_fixed_and_tied_and_a_project_keeps_that(two, page, answers, tmp_path):
    rows = page.controls.further[0].rows
    pick(two, rows["r"].choice, "shell 1")
    assert rows["r"].box.value() == pytest.approx(3.3 / 2.42, abs=2e-3)
    assert cells(page, 1)[3].endswith("tied")
    type_into(two, rows["n"].box, "5")
    assert rows["n"].choice.currentText() == "fixed" and cells(page, 1)[1] == "5, fixed"
    assert row(two, "shell_s02").box.value() == round(page.fit.s02, 3) != 0.75
    type_into(two, rows["n"].box, "-5")
    assert "must lie between" in said(two) and rows["n"].box.value() == 5
    answers["target"].append(tmp_path / "day.viper")
    menu(two, "Save project")
    model = load_project(tmp_path / "day.viper").entries[0].standard
    assert model == two.document.entry.standard and isinstance(model.constraints[1].r, Tie)
    menu(two, "Copy a methods paragraph")
    paragraph = QGuiApplication.clipboard().text()
    for words in "2 single-scattering paths", "S₀² was fitted", "N of shell 2 was fixed at 5":
        assert words in paragraph
    assert "R of shell 2 was tied to 1.364 times that of shell 1" in paragraph


def test_too_many_parameters_are_refused_until_one_is_fixed(two, page):
    type_into(two, row(two, "shell_rmin").box, "2.1")
    type_into(two, row(two, "shell_rmax").box, "3.05")
    assert page.fit is None and "7 parameters need 8" in notes(page)
    pick(two, page.controls.further[0].rows["sigma2"].choice, "shell 1")
    assert page.model_fit.shells[1].sigma2 == page.fit.sigma2


def test_a_shell_that_is_not_there_and_the_limit_of_four(two, page, answers, tmp_path):
    peaks = page.controls.add.menu()
    for length in 4.2, 5.0:
        answers["files"].append([write_path(tmp_path, length=length)])
        peaks.aboutToShow.emit()
        peaks.actions()[-1].trigger()
        rest(two)
    assert page.headline.text.text().endswith("the data do not support shell 4")
    assert not page.controls.add.isEnabled() and "Artemis and Larch" in notes(page)
    click_plot(two, page.in_r, 2.92, 0.1)
    assert "at most 4 shells" in said(two)


def test_an_unknown_element_changes_nothing(two, page, answers):
    before = two.document.entry.standard
    answers["text"].append("Xx")
    name_peak(two, 2.92, "Another")
    assert "Unknown neighbour 'Xx'" in said(two) and two.document.entry.standard is before


def test_a_shell_is_added_at_a_typed_distance(two, answers):
    page = tab(two, "Shells")
    name_neighbour(two, "S")
    choices = page.controls.add.menu()

    def add(typed):
        answers["text"].append(typed)
        choices.aboutToShow.emit()
        next(one for one in choices.actions() if "distance" in one.text()).trigger()
        rest(two)

    for typed, why in ("S", "such as Fe 2.87"), ("S 33", "distance"), ("Xx 3", "Unknown"):
        add(typed)
        assert why in said(two) and len(page.model_fit.shells) == 1
    two.document.edit(shell_rmax=2.5)
    add("s 3,25 Å")
    assert [one.r for one in page.model_fit.shells] == pytest.approx((2.42, 3.3), abs=0.005)


def test_both_shells_follow_a_drag(two, page):
    before, slider = page.model_fit, row(two, "alpha").slider
    QTest.mousePress(slider, LEFT, pos=grip(slider))
    move(slider, QPoint(slider.width() - 3, grip(slider).y()))
    rest(two)
    pairs = zip(before.shells, page.model_fit.shells, strict=True)
    assert two.document.dragging and all(old.n != new.n for old, new in pairs)
    QTest.mouseRelease(slider, LEFT)


def test_the_trends_carry_the_model(two, page):
    press(two, row(two, "shell_third_cumulant").box)
    assert "±" in cells(page, 0)[-1]
    press(two, page.controls.share)
    series = tab(two, "Series")
    box = series.controls.boxes["upper"]
    wait_until(lambda: box.findText("First shell: C₃") >= 0)
    assert box.findText("Third shell: N") < 0
    pick(two, box, "Second shell: N")
    early, late = series.trends[0].still.traces[0].y
    assert late / early == pytest.approx(2, abs=0.1)
