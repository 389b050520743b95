"""Handles on the plots, the linked cursor, and what can be drawn over the curves."""

import inspect
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driving import (
    LEFT,
    choose,
    click_row,
    drag,
    hover,
    menu,
    on_plot,
    rest,
    row,
    said,
    tick_check,
    trace,
    type_into,
)
from tests.simulate import K2_PER_EV, even_mesh, simulate
from viper_qt import Feature, export
from viper_qt.gui.panels.items import Trace, _visible
from viper_qt.gui.panels.panel import Panel, _tick_texts, _whole_tick_texts
from viper_qt.gui.theme import apply_theme


@pytest.mark.parametrize(
    ("where", "name", "to", "value", "tolerance"),
    [
        ("mu", "e0", 9015, 9015, 2),
        ("mu", "pre_edge_start", 8870, -130, 2),
        ("mu", "post_edge_start", 9200, 200, 2),
        ("mu", "kmax", 9000 + 121 / K2_PER_EV, 11, 0.1),
        ("chi", "kmin", 5, 5, 0.1),
        ("chi", "background_kmin", 1.3, 1.3, 0.1),
        ("rho", "r0", 0.5, 0.5, 0.05),
    ],
)
def test_handle_box_and_setting_agree_after_a_drag(window, where, name, to, value, tolerance):
    if name == "r0":
        window.document.edit(method="knots")
        rest(window)
    panel, steps = getattr(window.tabs.page(), where), window.document.history.count()
    start = panel.mapFromScene(panel.view.mapToScene(panel.handles[name].at()))
    drag(window, panel, start, on_plot(panel, to))
    setting = getattr(window.document.settings, name)
    assert setting == pytest.approx(value, abs=tolerance)
    assert window.results.frame.used[name] == setting
    assert row(window, name).box.value() == setting
    assert window.document.history.count() == steps + 1


def test_k_range_shows_in_both_panels(window):
    type_into(window, row(window, "kmin").box, "4")
    page, e0 = window.tabs.page(), window.results.frame.result.e0
    assert page.chi.handles["kmin"].value == 4
    assert page.mu.handles["kmin"].value == pytest.approx(e0 + 16 / K2_PER_EV)


def test_cursor_shows_at_the_same_k_in_both_panels(window):
    page = window.tabs.page()
    hover(page.mu, on_plot(page.mu, 9000 + 64 / K2_PER_EV))
    assert page.chi.layers[-1].traces[0].x[0] == pytest.approx(8, abs=0.05)
    hover(page.chi, on_plot(page.chi, 10))
    assert page.mu.layers[-1].traces[0].x[0] == pytest.approx(9000 + 100 / K2_PER_EV, abs=4)
    assert "k = " in window.status.currentMessage()


def test_dragged_knot_is_pinned_and_a_double_click_releases_it(window):
    choose(window, "method", "Varied")
    panel = window.tabs.page().mu
    x, y, pinned = panel.knots.points[6]
    assert not pinned
    stop = on_plot(panel, x, y) - QPoint(0, 20)
    drag(window, panel, on_plot(panel, x, y), stop)
    new_x, new_y, pinned = panel.knots.points[6]
    assert pinned
    assert (on_plot(panel, new_x, new_y) - stop).manhattanLength() <= 2
    assert len(window.document.settings.pins) == 1
    QTest.mouseDClick(panel.viewport(), LEFT, pos=stop)
    QTest.mouseRelease(panel.viewport(), LEFT, pos=stop)
    rest(window)
    assert window.document.settings.pins == ()


def test_prior_feature_is_placed_dragged_and_typed(window):
    panel = window.tabs.page().mu
    QTest.mouseClick(panel.viewport(), Qt.MouseButton.RightButton, pos=on_plot(panel, 9300))
    popup = QApplication.activePopupWidget()
    (peak,) = (action for action in popup.actions() if "peak" in action.text())
    QTest.mouseClick(popup, LEFT, pos=popup.actionGeometry(peak).center())
    rest(window)
    (feature,) = window.document.settings.prior_features
    assert (feature.kind, feature.energy) == ("peak", pytest.approx(9300, abs=2))
    x, y, _ = panel.features.points[0]
    drag(window, panel, on_plot(panel, x, y), on_plot(panel, 9200, y + 0.05))
    (feature,) = window.document.settings.prior_features
    assert feature.energy == pytest.approx(9200, abs=3)
    assert feature.weight == pytest.approx(0.055, abs=0.02)  # a pixel is about 0.009
    table = row(window, "prior_features").table
    table.item(0, 2).setText("35")
    assert window.document.settings.prior_features == (
        Feature("peak", feature.energy, 35, feature.weight),
    )
    table.item(0, 2).setText("wide")
    assert "finite number" in said(window)
    assert table.item(0, 2).text() == "35"


def test_held_curves_stay_while_tuning_goes_on(window):
    chi = window.tabs.page().chi
    before = trace(chi, "χ").y
    menu(window, "Hold")
    choose(window, "method", "Varied")
    np.testing.assert_array_equal(trace(chi, "held").y, before)
    assert trace(chi, "held").style == "dashed"
    assert not np.array_equal(trace(chi, "χ").y, before)
    menu(window, "Hold")
    assert trace(chi, "held") is None


def test_back_transform_of_a_dragged_range_is_that_shell(window):
    page = window.tabs.page()
    for entry in "Back transform", "Real part", "Imaginary part":
        menu(window, entry)
    for name, r in ("back_rmax", 4.1), ("back_rmin", 2.65):
        drag(
            window, page.rho, on_plot(page.rho, page.rho.handles[name].value), on_plot(page.rho, r)
        )
    back = trace(page.chi, "back")
    second = simulate(shells=((3.6, 5.0, 0.009),)).chi(back.x) * back.x**2
    assert np.corrcoef(back.y, second)[0, 1] > 0.97
    parts = np.hypot(trace(page.rho, "Re").y, trace(page.rho, "Im").y)
    np.testing.assert_allclose(parts, trace(page.rho, "|ρ|").y)


def test_reliable_range_is_applied_with_one_click(window):
    start, stop = trace(window.tabs.page().chi, "reliable").x
    menu(window, "Transform the reliable")
    settings = window.document.settings
    assert (settings.kmin, settings.kmax) == pytest.approx((start, stop), abs=0.01)


def test_band_at_95_percent_is_twice_as_wide(window):
    chi = window.tabs.page().chi
    narrow = trace(chi, "68%").half
    choose(window, "confidence", "95")
    np.testing.assert_allclose(trace(chi, "95%").half, 1.96 * narrow, rtol=0.02)


def test_ticked_spectra_overlay_all_panels_at_the_current_weight(three):
    click_row(three, 1, tick=True)
    click_row(three, 2, tick=True)
    click_row(three, 0)
    type_into(three, row(three, "kweight").box, "3")
    page = three.tabs.page()
    assert [len(panel.behind.traces) for panel in (page.mu, page.chi, page.rho)] == [2, 2, 2]
    ours = trace(page.rho, "|ρ|").y.max()
    assert page.rho.behind.traces[0].y.max() == pytest.approx(ours, rel=0.05)


def test_cross_check_comes_with_its_caveat_or_says_what_to_load(window):
    tick_check(window, "Staged polynomials")
    assert trace(window.tabs.page().mu, "Staged") is not None
    assert "Staged polynomials (Kuzmin): " in said(window)
    tick_check(window, "Division by")
    assert "needs a standard" in said(window)
    tick_check(window, "Staged polynomials")
    assert trace(window.tabs.page().mu, "Staged") is None


def test_standard_from_a_file_is_drawn_and_a_bad_one_changes_nothing(window, answers, tmp_path):
    choose(window, "method", "Varied")
    export(window.results.frame.result, tmp_path / "standard.chi")
    (tmp_path / "bad.chi").write_text("no numbers here\n")
    for name in "standard.chi", "bad.chi":
        answers["files"].append([tmp_path / name])
        row(window, "standard").box.menu().actions()[0].trigger()
        rest(window)
        assert trace(window.tabs.page().rho, "standard") is not None
    assert "bad.chi" in said(window)
    assert len(window.document.settings.standard.x) == len(window.results.frame.result.k)


def test_ready_chi_opens_for_the_transform(window, tmp_path):
    result = window.results.frame.result
    export(result, tmp_path / "ready.chi")
    window.open([tmp_path / "ready.chi"])
    rest(window)
    np.testing.assert_allclose(trace(window.tabs.page().rho, "|ρ|").y, abs(result.rho), atol=2e-3)
    assert trace(window.tabs.page().mu, "µ") is None


def test_thinning_a_dense_curve_keeps_a_one_point_glitch():
    x = even_mesh(9000, 0.01)
    y = np.zeros(len(x))
    y[54321] = -1
    thin_x, thin_y = _visible(Trace(x, y, "ink"), x[0], x[-1], 800)
    assert len(thin_x) <= 1600
    assert thin_y.min() == -1
    assert thin_x[thin_y.argmin()] == pytest.approx(x[54321], abs=1.5)


def test_curves_are_painted_in_either_theme(window):
    panel = window.tabs.page().rho
    peak = trace(panel, "|ρ|")
    top = on_plot(panel, peak.x[peak.y.argmax()], peak.y.max())
    for name, paper_is_light in ("dark", False), ("light", True):
        apply_theme(name)
        rest(window)
        image = panel.grab().toImage()
        assert (image.pixelColor(on_plot(panel, 5.5)).lightness() > 200) == paper_is_light
        near = [image.pixelColor(top + QPoint(0, dy)) for dy in range(-2, 3)]
        assert max(colour.blue() - colour.red() for colour in near) > 60


def test_a_bad_back_transform_leaves_the_curves_live(window):
    menu(window, "Back transform")
    window.document.edit(back_rmin=3, back_rmax=2, kmax=11)
    rest(window)
    assert "back transform" in said(window)
    assert window.results.frame.used["kmax"] == 11


def test_no_panel_reaches_into_the_stages_of_the_engine():
    sources = Path(inspect.getfile(Panel)).parent.glob("*.py")
    assert [one.name for one in sources if "workings_of" in one.read_text(encoding="utf-8")] == []


def test_ticks_have_one_notation_and_enough_digits():
    assert _tick_texts([-0.25, 1e-17, 0.25], 1.0, 0.25) == ["−0.25", "0", "0.25"]
    assert _tick_texts([5e5, 1e6, 1.5e6], 1.0, 5e5) == ["5e5", "1e6", "1.5e6"]
    assert _whole_tick_texts([1.0, 1.5, 2.0], 1.0, 0.5) == ["1", "", "2"]
