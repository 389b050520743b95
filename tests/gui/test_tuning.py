"""Tuning µ0 by hand: the handles on χ(k), the magnified view, α as a distance, and the verdict."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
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
from viper_qt import Feature, Settings
from viper_qt.formats.writing.project import Entry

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


@pytest.mark.parametrize(("method", "name"), [("Joint", "alpha"), ("Smooth", "alpha")])
def test_each_stretch_of_the_alpha_slider_moves_the_swallowed_range(window, method, name):
    choose(window, "method", method)
    control, halves = row(window, name), []
    for share in 0.15, 0.35, 0.55, 0.75:
        low, high = control.slider.minimum(), control.slider.maximum()
        pixels = (low + share * (high - low) - control.slider.value()) / (high - low)
        slide(window, control.slider, round(pixels * (control.slider.width() - 15)))
        halves.append(window.results.frame.swallowed.half)
        assert control.distance.text() == f"(half at {halves[-1]:.2f} Å)"
        share = trace(window.tabs.page().rho, "share")
        assert np.interp(halves[-1], share.x, share.y) == pytest.approx(share.y.max() / 2, rel=0.2)
    assert (np.diff(halves) < -0.1).all()


def test_the_knots_have_their_distance_too(window):
    choose(window, "method", "Varied")
    assert window.results.frame.swallowed.half == pytest.approx(1.0, abs=0.15)
    assert row(window, "knots").distance.text().startswith("(half at")


def test_the_verdict_is_quiet_until_a_tuning_harms(window):
    line, control = window.tabs.page().verdict, row(window, "alpha")
    assert line.text.startswith("This is the automatic µ₀") and not line.amber
    own = window.results.frame.result.alpha
    type_into(window, control.box, f"{own / 30:g}")
    assert "within the errors" in line.text and "σ" in line.text and not line.amber
    slide(window, control.slider, -control.slider.width())
    assert "eats the first shell" in line.text and line.amber
    assert "eats the first shell" in said(window)


def test_the_verdict_compares_with_held_curves(window):
    line = window.tabs.page().verdict
    window.document.edit(method="spline", alpha=3e8)
    rest(window)
    menu(window, "Hold")
    assert line.text.startswith("This is the held µ₀")
    choose(window, "method", "Joint")
    assert "cleans low r" in line.text and "(held " in line.text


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
