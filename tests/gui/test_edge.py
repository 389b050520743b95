"""The edge in the µ(E) panel: its views, the zoom, short scans, and overlays among them."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from tests.engine.background.test_element import SR, scan_at
from tests.gui.driving import (
    choose,
    click_plot,
    click_row,
    drag,
    hover,
    menu,
    names,
    on_plot,
    press,
    rest,
    row,
    said,
    trace,
    type_into,
    wheel,
    write_scan,
)
from viper_qt import Settings, export, normalize, read
from viper_qt.formats.writing.project import Entry
from viper_qt.gui.controls.form import names_in
from viper_qt.gui.theme import colour


def button(window, text):
    return next(one for one in window.findChildren(QToolButton) if one.text() == text)


def spectra(panel):
    """The drawn spectra, in the order of the list."""
    return sorted((t for t in panel.figure_traces() if t.key is not None), key=lambda t: t.key)


def all_in_view(panel):
    (left, right), (low, high) = panel.view.viewRange()
    heights = np.concatenate([t.y[(t.x > left) & (t.x < right)] for t in spectra(panel)])
    return low < heights.min() and heights.max() < high and np.ptp(heights) > 0.5 * (high - low)


def test_each_view_shows_what_normalize_gives_with_mu0_on_it(window):
    page, edge = window.tabs.page(), normalize(window.document.entry.spectrum)
    for view, expected in ("norm", edge.norm), ("flat", edge.flat), ("raw", edge.mu):
        press(window, page.bar.views[view])
        mu, mu0 = trace(page.mu, "µ"), trace(page.mu, "µ₀")
        np.testing.assert_allclose(mu.y, expected)
        assert abs(np.mean((mu0.y - np.interp(mu0.x, mu.x, mu.y))[-100:])) < 0.002
    press(window, page.bar.views["derivative"])
    np.testing.assert_allclose(trace(page.mu, "µ").y, edge.derivative)
    assert [name for name, handle in page.mu.handles.items() if handle.isVisible()] == ["e0"]


def test_a_knot_follows_the_mouse_in_the_flattened_view(window):
    choose(window, "method", "Varied")
    press(window, window.tabs.page().bar.views["flat"])
    panel = window.tabs.page().mu
    x, y, _ = panel.knots.points[6]
    assert y == pytest.approx(1, abs=0.02)
    drag(window, panel, on_plot(panel, x, y), stop := on_plot(panel, x, y) + QPoint(0, 20), False)
    assert (on_plot(panel, *panel.knots.points[6][:2]) - stop).manhattanLength() <= 2


def test_the_reference_is_offered_where_there_is_one(window, tmp_path):
    page = window.tabs.page()
    assert not page.bar.reference.isVisible()
    window.open([write_scan(tmp_path / "foil.dat", foil=True)])
    rest(window)
    press(window, page.bar.reference)
    press(window, page.bar.views["derivative"])
    reference = trace(page.mu, "reference")
    assert reference.x[reference.y.argmax()] == pytest.approx(8995, abs=0.5)


def test_key_and_wheel_zoom_in_energy_and_keep_the_curve_in_view(three):
    panel = three.tabs.page().mu
    whole = panel.view.viewRange()[0].copy()
    QTest.keyClick(three, Qt.Key.Key_E)
    low, high = edge = panel.view.viewRange()[0].copy()
    assert 8950 < low < 8990 and 9030 < high < 9100
    click_row(three, 1)
    press(three, three.tabs.page().bar.views["derivative"])
    assert panel.view.viewRange()[0] == pytest.approx(edge) and all_in_view(panel)
    wheel(panel, on_plot(panel, 9020), -40)
    assert panel.view.viewRange()[0] == pytest.approx(whole, abs=1)
    press(three, three.tabs.page().bar.views["raw"])
    wheel(panel, on_plot(panel, 9600), 8)
    assert np.ptp(panel.view.viewRange()[0]) < 200 and all_in_view(panel)
    for _ in range(2):
        press(three, three.tabs.page().bar.zoom)
    assert panel.view.viewRange()[0] == pytest.approx(whole, abs=1)


def test_an_edge_step_set_by_hand_scales_the_normalised_curve(window):
    page = window.tabs.page()
    press(window, page.bar.views["norm"])
    before, step = trace(page.mu, "µ").y, window.results.frame.edge.step
    type_into(window, row(window, "edge_step").box, "2")
    assert trace(page.mu, "µ").y.max() == pytest.approx(before.max() * step / 2, rel=0.01)


def test_a_short_scan_gets_the_whole_area_and_a_calm_note(window, tmp_path):
    window.open([write_scan(tmp_path / "xanes.dat", points=170)])
    rest(window)
    page = window.tabs.page()
    assert page.mu.height() > 0.9 * page.height() and not page.chi.isVisible()
    assert "too short for EXAFS" in said(window)
    assert not {"✖", "▲"} & set(said(window))
    type_into(window, row(window, "post_edge_start").box, "900")
    assert "✖" in said(window) and not page.chi.isVisible()
    menu(window, "Undo")
    type_into(window, row(window, "background_kmax").box, "4.4")
    assert page.chi.isVisible() and window.results.frame.result is not None


def test_an_athena_project_opens_with_its_ranges_until_they_are_switched_off(empty, tmp_path):
    (scan,) = read(write_scan(tmp_path / "scan.dat"))
    export(normalize(scan, Settings(post_edge_start=170)), tmp_path / "scan.prj")
    empty.open([tmp_path / "scan.prj"])
    rest(empty)
    handle, e0 = empty.tabs.page().mu.handles["post_edge_start"], empty.results.frame.edge.e0
    assert handle.value == pytest.approx(e0 + 170)
    press(empty, row(empty, "use_stored_edge").box)
    assert handle.value == pytest.approx(e0 + 50, abs=2)


def test_few_overlays_have_colours_of_their_own_and_many_a_bar(fourteen):
    panel = fourteen.tabs.page().mu
    fourteen.document.tick(list(fourteen.document.entries)[1:9], True)
    rest(fourteen)
    tints = {colour(t.role).name() for t in panel.behind.traces}
    assert len(tints - {colour(role).name() for role in ("model", "good", "ink")}) == 8
    assert [t.label for t in panel.behind.traces] == names(fourteen)[1:9]
    press(fourteen, button(fourteen, "Tick all"))
    assert (panel.bar.low, panel.bar.high) == ("edge01", "edge14")
    lightness = [colour(t.role).green() for t in panel.behind.traces]
    assert len(lightness) == 13 and lightness == sorted(lightness)
    assert all_in_view(panel)
    assert said(fourteen).count("\n") == 1
    press(fourteen, button(fourteen, "Tick none"))
    assert not panel.behind.traces and panel.bar is None


def test_a_stack_keeps_its_order_and_a_curve_is_named_and_picked(fourteen):
    page = fourteen.tabs.page()
    press(fourteen, button(fourteen, "Tick all"))
    press(fourteen, page.bar.views["flat"])
    QTest.keyClick(page.bar.stack, Qt.Key.Key_PageUp)
    rest(fourteen)
    floors = np.array([t.y[0] for t in spectra(page.mu)])
    assert np.diff(floors) == pytest.approx(-floors[0] / 13, abs=0.005) and floors[0] > 1
    assert all_in_view(page.mu)
    hover(page.mu, on_plot(page.mu, 8900, floors[5]))
    assert page.mu.picker.label.isVisible() and page.mu.picker.label.text() == "edge06"
    click_plot(fourteen, page.mu, 8900, floors[5])
    assert fourteen.document.entry.name == "edge06"
    assert [t.y[0] for t in spectra(page.mu)] == pytest.approx(floors)


def test_a_duplicate_follows_its_original_and_has_its_own_settings(three):
    menu(three, "Duplicate")
    type_into(three, row(three, "kmax").box, "11")
    assert names(three) == ["repeat1", "repeat1 copy", "repeat2", "repeat3"]
    assert [entry.settings.kmax for entry in three.document.entries.values()][:2] == [None, 11]
    for _ in range(2):
        menu(three, "Undo")
    assert names(three) == ["repeat1", "repeat2", "repeat3"]


def test_an_onset_that_is_found_is_named_on_the_panel(window):
    def step(above, k):
        return 0.004 * (1 + np.tanh((above - 160) / 10))

    assert not window.tabs.page().mu.onsets.marks
    window.document.add("Open", [Entry("Sr", scan_at(SR, step), Settings())])
    rest(window)
    ((energy, _, name),) = window.tabs.page().mu.onsets.marks
    assert (energy, name) == (pytest.approx(SR + 157, abs=2), "3d onset")
    assert "joint_version" not in names_in("background")
