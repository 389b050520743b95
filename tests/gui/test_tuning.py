"""Tuning µ0 by hand: the handles on χ(k), the magnified view, α as a distance, and the verdict."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QThread, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.engine.background.test_element import SR, scan_at
from tests.gui.driving import (
    LEFT,
    choose,
    click_row,
    drag,
    grip,
    menu,
    move,
    on_plot,
    press,
    rest,
    row,
    said,
    trace,
    type_into,
)
from viper_qt import Feature, Settings, extract
from viper_qt.formats.writing.project import Entry
from viper_qt.gui.controls.rows import Row
from viper_qt.gui.controls.stiffness import typed_stiffness
from viper_qt.gui.state import comparison

SHIFT = Qt.KeyboardModifier.ShiftModifier


def miss(panel, label, pointer):
    """By how many pixels the curve passes above or below the pointer."""
    curve = trace(panel, label)
    x = panel.view.mapSceneToView(panel.mapToScene(pointer)).x()
    return abs(on_plot(panel, x, np.interp(x, curve.x, curve.y)).y() - pointer.y())


def click_entry(popup, text):
    entry = next(action for action in popup.actions() if action.text().startswith(text))
    QTest.mouseClick(popup, LEFT, pos=popup.actionGeometry(entry).center())


def slide(window, slider, pixels, keys=Qt.KeyboardModifier.NoModifier):
    start = grip(slider)
    QTest.mousePress(slider, LEFT, pos=start)
    move(slider, start + QPoint(pixels, 0), keys=keys)
    rest(window)
    QTest.mouseRelease(slider, LEFT, pos=start + QPoint(pixels, 0))
    rest(window)


@pytest.mark.parametrize("normalization", ["mu0", "step"])
def test_chi_follows_a_knot_that_is_dragged_on_it(window, normalization):
    window.document.edit(method="knots", normalization=normalization)
    rest(window)
    panel = window.tabs.page().chi
    start = on_plot(panel, *panel.knots.points[5][:2])
    drag(window, panel, start, stop := start + QPoint(0, -25), release=False)
    assert len(window.document.settings.pins) == 1
    assert (on_plot(panel, *panel.knots.points[5][:2]) - stop).manhattanLength() <= 2


@pytest.mark.parametrize("method", ["joint", "spline", "knots"])
@pytest.mark.parametrize("kind", ["peak", "valley", "step"])
def test_chi_follows_a_feature_that_is_dragged_on_it(window, method, kind):
    alpha = 1e5 if method == "spline" else None
    window.document.edit(method=method, alpha=alpha, prior_features=[Feature(kind, 9250, 20, 0.0)])
    rest(window)
    panel = window.tabs.page().chi
    start = on_plot(panel, *panel.features.points[0][:2])
    drag(window, panel, start, stop := start + QPoint(0, -20), release=False, steps=7)
    assert (on_plot(panel, *panel.features.points[0][:2]) - stop).manhattanLength() <= 4


def test_a_sideways_drag_leaves_a_weight_automatic(window):
    panel = window.tabs.page().chi
    QTest.mouseClick(panel.viewport(), Qt.MouseButton.RightButton, pos=on_plot(panel, 8))
    click_entry(QApplication.activePopupWidget(), "Add a prior peak")
    rest(window)
    start = on_plot(panel, *panel.features.points[0][:2])
    drag(window, panel, start + QPoint(-7, 7), start + QPoint(-37, 9))  # it is easy to hit
    (feature,) = window.document.settings.prior_features
    assert feature.weight is None and feature.energy < 9230


def test_shift_makes_the_drag_of_a_handle_and_of_a_slider_fine(window):
    panel, moves = window.tabs.page().chi, []
    for keys in Qt.KeyboardModifier.NoModifier, SHIFT:
        window.document.edit(kmin=3.0, r0=1.0)
        rest(window)
        drag(window, panel, start := on_plot(panel, 3), start + QPoint(60, 0), keys=keys)
        slide(window, row(window, "r0").slider, 80, keys)
        moves.append((window.document.settings.kmin - 3, window.document.settings.r0 - 1))
    assert np.divide(*moves) == pytest.approx(10, rel=0.25)


def test_the_magnified_view_shows_mu0_running_through_the_oscillations(window):
    page = window.tabs.page()
    choose(window, "method", "Varied")
    press(window, page.bar.views["magnified"])
    result, mu, mu0 = window.results.frame.result, trace(page.mu, "µ"), trace(page.mu, "µ₀")
    k = np.sqrt(0.2624682917 * (mu0.x - result.e0))
    apart = np.interp(mu0.x, mu.x, mu.y) - mu0.y
    points = np.searchsorted(result.energy, mu0.x)
    assert apart == pytest.approx((result.mu - result.mu0)[points] / result.edge_step * k**2)
    assert np.ptp(apart[k > 3]) > 0.3 * np.ptp(page.mu.view.viewRange()[1])
    start = on_plot(page.mu, *page.mu.knots.points[5][:2])
    drag(window, page.mu, start, stop := start + QPoint(0, 15), release=False)
    assert miss(page.mu, "µ₀", stop) <= 2


@pytest.mark.parametrize("method", ["Joint", "Smooth"])
def test_the_slider_runs_evenly_in_r_half_and_says_why_it_ends(window, method):
    choose(window, "method", method)
    control, panel, halves = row(window, "alpha"), window.tabs.page().rho, []
    slide(window, control.slider, 30)
    slide(window, control.slider, -control.slider.width())
    reach = window.results.frame.reach
    assert window.document.settings.r_half == reach.lowest
    assert control.caption.text().endswith(reach.why_lowest[-12:] + ".")
    for _ in range(3):
        slide(window, control.slider, 50)
        halves.append(half := window.document.settings.r_half)
        assert control.box.text().startswith(f"{half:.2f} Å · α ") and panel.half.value == half
        share = trace(panel, "share")
        assert np.interp(half, share.x, share.y) == pytest.approx(panel.half.dot, rel=0.05)
    assert np.diff(halves) == pytest.approx(halves[0] - reach.lowest, abs=0.011)
    assert "Rbkg" in control.caption.text()
    slide(window, control.slider, control.slider.width())
    assert control.caption.text().endswith(reach.why_highest[-12:] + ".")
    assert "cannot reach" not in said(window)


def test_the_half_point_is_dragged_as_far_as_the_method_reaches(window):
    panel, steps = window.tabs.page().rho, window.document.history.count()
    drag(window, panel, on_plot(panel, panel.half.value, panel.half.dot), on_plot(panel, 1.5))
    assert window.document.settings.r_half == pytest.approx(1.5, abs=0.03)
    assert window.results.frame.swallowed.half == pytest.approx(1.5, abs=0.04)
    assert row(window, "alpha").slider.value() == round(100 * window.document.settings.r_half)
    assert window.document.history.count() == steps + 1
    drag(window, panel, on_plot(panel, panel.half.value), on_plot(panel, 0.1))
    assert window.document.settings.r_half == window.results.frame.reach.lowest


def test_the_box_takes_either_number_and_a_distance_goes_to_another_method(window):
    control, document = row(window, "alpha"), window.document
    type_into(window, control.box, "3e4")
    assert document.settings == Settings(alpha=3e4) and not control.automatic.isChecked()
    type_into(window, control.box, "1,3")
    assert document.settings == Settings(r_half=1.3)
    shown = control.box.text()
    type_into(window, control.box, "soft")
    assert control.box.text() == shown and "Type a distance" in said(window)
    choose(window, "method", "Bayes")
    assert document.settings == Settings(method="bayes", r_half=1.3)
    assert control.box.text().startswith("1.30 Å") and control.box.text().endswith("eV³")
    QTest.keyClick(control.box, Qt.Key.Key_Up)
    assert document.settings.r_half == 1.31
    press(window, control.automatic)
    assert document.settings == Settings(method="bayes")
    press(window, control.automatic)
    assert document.settings.r_half == pytest.approx(window.results.frame.swallowed.half, abs=0.01)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("1.2 A", {"r_half": 1.2}),
        ("5 Å", {"r_half": 5.0}),
        ("a 2", {"alpha": 2.0}),
        ("α = 1e-2", {"alpha": 0.01}),
        ("1.25 Å · α 3e5 eV³", {"r_half": 1.25}),
        ("1.05 Å · α 3 eV³", {"alpha": 3.0}),
        ("1.05 Å · 3", {"alpha": 3.0}),
        ("1e999", {}),
        ("", {}),
    ],
)
def test_what_is_typed_as_a_stiffness(text, meant):
    assert typed_stiffness(text, "1.05 Å · α 3e5 eV³") == meant


def test_each_method_shows_one_distance(window):
    panel = window.tabs.page().rho
    for method, name, handle in ("Joint", "alpha", "r_half"), ("Varied", "r0", "r0"):
        choose(window, "method", method)
        rows = {one.name for one in window.findChildren(Row) if one.isVisible()}
        assert rows & {"alpha", "r0"} == {name}
        assert [n for n, one in panel.handles.items() if one.value is not None] == [handle]
    assert window.results.frame.swallowed.half == pytest.approx(1.0, abs=0.15)


def test_the_verdict_is_quiet_until_a_tuning_harms(window):
    page, control = window.tabs.page(), row(window, "alpha")
    line = page.verdict
    assert trace(page.chi, "reliable").role == "good"
    assert line.text.startswith("This is the automatic µ₀") and not line.amber
    type_into(window, control.box, f"{window.results.frame.result.alpha / 30:g}")
    assert "changes little" in line.text and not line.amber and not trace(page.chi, "harmed")
    slide(window, control.slider, control.slider.width())
    assert "eats the first shell" in line.text and line.amber
    assert "eats the first shell" in said(window) and "try a lower r½" in said(window)
    assert trace(page.chi, "harmed") and not trace(page.chi, "reliable")


def test_the_verdict_compares_with_held_curves(window):
    line = window.tabs.page().verdict
    window.document.edit(method="spline", alpha=3e8)
    rest(window)
    menu(window, "Hold")
    assert line.text.startswith("This is the held µ₀")
    choose(window, "method", "Joint")
    assert "cleans low r" in line.text and ", held " in line.text and not line.amber


def test_two_clicks_add_a_likely_onset_whose_weight_is_fitted_and_tested(window):
    def peak(above, k):
        return 0.02 * np.exp2(-4 * ((above - 163) / 20) ** 2)

    window.document.add("Open", [Entry("Sr", scan_at(SR, peak), Settings())])
    rest(window)
    control = row(window, "prior_features")
    QTimer.singleShot(0, lambda: click_entry(control.menu, "3d onset: peak"))
    press(window, control.add_button)
    (feature,) = window.document.settings.prior_features
    assert (feature.energy, feature.weight) == (pytest.approx(SR + 163, abs=4), None)
    assert control.table.item(0, 3).text() == "auto"
    assert control.findings.text().endswith(", supported") and " ± " in control.findings.text()
    control.table.item(0, 3).setText("-0.04")
    rest(window)
    assert control.findings.text().endswith("rejected") and "reject" in said(window)
    control.table.item(0, 3).setText("auto")
    rest(window)
    assert window.document.settings.prior_features == (feature,)


def test_the_band_of_mu0_is_hidden_among_other_spectra(three):
    def bands():
        return [t for t in three.tabs.page().mu.moving.traces if t.style == "band"]

    assert bands()
    click_row(three, 1, tick=True)
    assert not bands()


def test_the_transforms_of_overlays_are_made_once_and_off_the_windows_thread(three, monkeypatch):
    threads, real = [], comparison.transformed

    def transformed(*arguments):
        threads.append(QThread.currentThread())
        return real(*arguments)

    monkeypatch.setattr(comparison, "transformed", transformed)
    menu(three, "Tick all")
    slide(three, row(three, "alpha").slider, 40)
    assert threads == [three.results.live] * 2
    three.document.edit(kmax=10)
    rest(three)
    drawn, other = three.tabs.page().rho.behind.traces[0], three.overlays.spectra[0].frame
    alone = extract(other.measured, Settings(kmin=three.results.frame.used["kmin"], kmax=10))
    np.testing.assert_allclose(drawn.y, np.abs(alone.rho))


def test_the_verdict_on_another_method_names_the_joint_model(window):
    choose(window, "method", "Bayesian")
    text = window.tabs.page().verdict.text
    assert ", joint model's " in text and "automatic" not in text
