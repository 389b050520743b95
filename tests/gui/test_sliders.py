"""Sliders and number boxes, and the thread behind them."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QThread
from PySide6.QtTest import QTest

from tests.gui.driving import (
    LEFT,
    choose,
    click_row,
    grip,
    move,
    rest,
    row,
    said,
    tab,
    trace,
    type_into,
    wait_until,
)
from viper_qt import extract
from viper_qt.batch import marks
from viper_qt.engine.pipeline import Pipeline
from viper_qt.engine.results.marks import Mark
from viper_qt.engine.settings import SPECS
from viper_qt.gui.controls.form import Page, make_row
from viper_qt.gui.controls.rows import Row
from viper_qt.gui.wording import in_window_words


def drawn_chi(window):
    return trace(window.tabs.page().chi, "χ").y


def expected_chi(window):
    entry = window.document.entry
    result = extract(entry.spectrum, entry.settings)
    return result.chi * result.k**entry.settings.kweight


@pytest.fixture
def runs(monkeypatch):
    """The thread of every run of the engine. Clearing `gate` holds the engine up."""
    log, real = [], Pipeline.run

    def run(self, settings, *more):
        log.append(QThread.currentThread())
        run.gate.wait(30)
        return real(self, settings, *more)

    run.gate, run.threads = threading.Event(), log
    run.gate.set()
    monkeypatch.setattr(Pipeline, "run", run)
    monkeypatch.setattr(marks, "_mark", lambda *scan: Mark("good", ""))  # it runs the engine too
    yield run
    run.gate.set()


@pytest.mark.parametrize(
    ("method", "name"),
    [("Joint", "alpha"), ("Bayes", "alpha"), ("Smoothing", "alpha"), ("Varied", "knots")],
)
def test_curves_follow_a_drag_off_the_gui_thread(window, runs, app, method, name):
    choose(window, "method", method)
    slider, panel = row(window, name).slider, window.tabs.page().chi
    steps, axes = window.document.history.count(), panel.view.viewRange()
    start, seen = grip(slider), [drawn_chi(window)]
    QTest.mousePress(slider, LEFT, pos=start)
    way = -1 if name == "knots" else 1
    for pixels in 40, 80, 120:
        move(slider, start + QPoint(way * pixels, 0))
        rest(window)
        assert not np.array_equal(drawn_chi(window), seen[-1])
        assert panel.view.viewRange() == axes
        seen.append(drawn_chi(window))
    QTest.mouseRelease(slider, LEFT, pos=start + QPoint(way * 120, 0))
    rest(window)
    assert set(runs.threads) == {window.results.live}
    assert window.results.live is not app.thread()
    assert window.document.history.count() == steps + 1
    given = window.document.settings.knots or window.document.settings.r_half
    assert float(row(window, name).box.text().split()[0]) == given
    np.testing.assert_array_equal(drawn_chi(window), expected_chi(window))


def test_a_drag_of_e0_draws_drafts_and_settles_on_release(window):
    slider = row(window, "e0").slider
    start = grip(slider)
    QTest.mousePress(slider, LEFT, pos=start)
    move(slider, start + QPoint(12, 0))
    rest(window)
    draft, settled = drawn_chi(window), expected_chi(window)
    assert 0 < np.linalg.norm(draft - settled) < 0.1 * np.linalg.norm(settled)
    QTest.mouseRelease(slider, LEFT, pos=start + QPoint(12, 0))
    rest(window)
    np.testing.assert_array_equal(drawn_chi(window), settled)


def test_last_value_wins_and_those_between_are_skipped(window, runs):
    slider = row(window, "alpha").slider
    start = grip(slider)
    runs.gate.clear()
    QTest.mousePress(slider, LEFT, pos=start)
    move(slider, start + QPoint(5, 0))
    wait_until(lambda: runs.threads)
    for pixels in range(10, 70, 3):
        move(slider, start + QPoint(pixels, 0))
    QTest.mouseRelease(slider, LEFT, pos=start + QPoint(67, 0))
    runs.gate.set()
    rest(window)
    assert len(runs.threads) == 2
    assert window.results.frame.used["r_half"] == slider.value() / 100
    np.testing.assert_array_equal(drawn_chi(window), expected_chi(window))


def test_result_for_another_spectrum_is_dropped(three, runs):
    shown = []
    three.results.framed.connect(lambda: shown.append(three.results.frame.measured.name))
    runs.gate.clear()
    three.document.edit(kweight=3)
    wait_until(lambda: runs.threads)
    QTest.keyClick(three.spectra, Qt.Key.Key_Down)
    runs.gate.set()
    rest(three)
    assert shown == ["repeat2"]


def test_a_drag_goes_on_while_a_diagnostic_is_stuck(window):
    stuck = threading.Event()
    window.results.background.ask("slow", lambda: stuck.wait(30), lambda _: None)
    slider, before = row(window, "alpha").slider, drawn_chi(window)
    QTest.mousePress(slider, LEFT, pos=grip(slider))
    move(slider, grip(slider) + QPoint(40, 0))
    rest(window)
    assert not window.results.background.idle
    assert not np.array_equal(drawn_chi(window), before)
    stuck.set()


def test_automatic_value_is_shown_taken_over_and_handed_back(window):
    control, automatic = row(window, "e0"), window.results.frame.result.e0
    assert control.automatic.isChecked()
    assert control.box.value() == automatic
    type_into(window, control.box, "9004,5")
    assert window.results.frame.result.e0 == 9004.5
    assert control.slider.value() == 90045
    assert window.tabs.page().mu.handles["e0"].value == 9004.5
    assert not control.automatic.isChecked()
    QTest.mouseClick(control.automatic, LEFT)
    rest(window)
    assert window.document.settings.e0 is None
    assert control.box.value() == automatic
    QTest.mouseClick(control.automatic, LEFT)
    assert window.document.settings.e0 == automatic


def test_passing_through_a_box_changes_nothing(window):
    box = row(window, "e0").box
    box.setFocus()
    QTest.keyClick(box, Qt.Key.Key_Return)
    QTest.keyClick(box, Qt.Key.Key_Tab)
    assert window.document.settings.e0 is None
    assert row(window, "e0").automatic.hasFocus()


def test_keys_on_a_slider_make_one_step_that_ends_by_itself(window):
    slider, steps = row(window, "kmax").slider, window.document.history.count()
    for _ in range(5):
        QTest.keyClick(slider, Qt.Key.Key_Left)
    wait_until(lambda: not window.document.dragging)
    assert window.document.history.count() == steps + 1
    assert window.document.settings.kmax == pytest.approx(14.7, abs=0.06)


def test_refused_number_is_explained_and_the_box_goes_back(window):
    box = row(window, "r0").box
    before = box.value()
    type_into(window, box, "-3")
    assert "must lie between" in said(window)
    assert box.value() == before


def test_problem_appears_beside_the_last_good_curves(window):
    good = drawn_chi(window)
    type_into(window, row(window, "kmin").box, "14.9")
    assert "k min must lie" in said(window)
    assert "last good settings" in said(window)
    np.testing.assert_array_equal(drawn_chi(window), good)
    type_into(window, row(window, "kmin").box, "4")
    assert "k min must lie" not in said(window)


def test_only_the_chosen_methods_controls_show_and_each_keeps_its_alpha(window):
    choose(window, "method", "Bayes")
    type_into(window, row(window, "alpha").box, "2e5")
    choose(window, "method", "Varied")
    visible = {found.name for found in window.findChildren(Row) if found.isVisible()}
    assert "knots" in visible
    assert not {"alpha", "anchor"} & visible
    choose(window, "method", "Joint")
    assert window.document.settings.alpha is None
    choose(window, "method", "Bayes")
    assert window.results.frame.result.alpha == 2e5


def test_controls_follow_the_chosen_spectrum(three):
    type_into(three, row(three, "kmax").box, "11")
    click_row(three, 1)
    assert row(three, "kmax").automatic.isChecked()
    click_row(three, 0)
    assert row(three, "kmax").box.value() == 11


def test_every_setting_has_a_control_with_its_help(window):
    for name, spec in SPECS.items():
        control = make_row(name, window.results)
        control.setParent(window)
        control.refresh()
        shown = SPECS["r_half"] if name == "alpha" else spec
        assert control.toolTip().startswith(in_window_words(shown.help))


def test_all_fits_a_small_screen(window):
    row(window, "trim_start")
    for title in window.tabs.titles:
        tab(window, title)
        assert (window.width(), window.height()) == (1366, 740)
        pages = [page for page in window.docks[1].findChildren(Page) if page.isVisible()]
        assert pages and not any(page.horizontalScrollBar().maximum() for page in pages), title
