"""The Glitches, Corrections and Diagnostics tabs."""

import math
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QPainter, QPicture
from PySide6.QtTest import QTest

from tests.gui.driving import (
    LEFT,
    choose,
    cross_checks,
    drag,
    menu,
    on_plot,
    rest,
    row,
    said,
    tab,
    tick_check,
    trace,
    type_into,
    wheel,
    write_scan,
)
from tests.simulate import simulate
from viper_qt import export
from viper_qt.gui.controls.rows import CurveRow


def cells(table, column):
    return [table.item(at, column).text() for at in range(table.rowCount())]


@pytest.fixture
def glitches(empty):
    menu(empty, "Open the example")
    return tab(empty, "Glitches")


def test_example_lists_its_glitches_and_which_survive(glitches):
    energies = list(map(float, cells(glitches.table, 0)))
    assert energies == pytest.approx([13668, 13872, 14031, 14168], abs=6)
    assert cells(glitches.table, 3) == ["cancels", "repaired", "cancels", "repaired"]
    assert trace(glitches.intensity, "I₀") and trace(glitches.intensity, "I₁")


def test_keyboard_steps_through_glitches_and_all_panels_zoom(empty, glitches):
    glitches.table.selectRow(0)
    for one in glitches.found[1:]:
        QTest.keyClick(glitches.table, Qt.Key.Key_Down)
        ranges = [p.view.viewRange()[0] for p in (glitches.intensity, glitches.slope, glitches.chi)]
        assert ranges[0] == ranges[1] == ranges[2]
        assert (
            one.energy - 100 < ranges[0][0] < one.start < one.stop < ranges[0][1] < one.energy + 100
        )


def test_repair_all_then_switch_off_then_undo(empty, glitches):
    empty.document.edit(isolate_accidents=False)
    rest(empty)
    assert cells(glitches.table, 3) == ["cancels", "survives", "cancels", "survives"]
    measured = empty.results.frame.result.mu
    QTest.mouseClick(glitches.repair_all, LEFT)
    rest(empty)
    assert cells(glitches.table, 3) == ["cancels", "repaired", "cancels", "repaired"]
    assert np.abs(trace(glitches.chi, "after").y - trace(glitches.chi, "before").y).max() > 0.3
    QTest.mouseClick(
        row(empty, "apply_repairs").box,
        LEFT,
        pos=row(empty, "apply_repairs").box.rect().topLeft() + QPoint(6, 8),
    )
    rest(empty)
    np.testing.assert_array_equal(empty.results.frame.result.mu, measured)
    assert len(empty.document.settings.repairs) == 2
    for _ in range(2):
        QTest.keyClick(empty, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    rest(empty)
    assert empty.document.settings.repairs == ()


def test_selected_glitch_is_repaired_in_the_chosen_way(empty, glitches):
    points = len(empty.results.frame.result.mu)
    glitches.table.selectRow(1)
    glitches.repair.menu().actions()[4].trigger()
    rest(empty)
    assert [repair.kind for repair in empty.document.settings.repairs] == ["drop"]
    assert len(empty.results.frame.result.mu) < points


def test_dragging_the_critical_level_up_shortens_the_list(empty, glitches):
    panel = glitches.slope
    top = trace(panel, "slope").y.max()
    drag(empty, panel, on_plot(panel, 13550, panel.level.value), on_plot(panel, 13550, top - 0.12))
    assert 0 < glitches.table.rowCount() < 4
    assert row(empty, "glitch_level").box.value() == empty.document.settings.glitch_level


def axis_labels(panel):
    """The box and the text of each label that the left axis paints."""
    painter = QPainter(picture := QPicture())
    labels = panel.getAxis("left").generateDrawSpecs(painter)[2]
    painter.end()
    del picture
    return [(box, text) for box, _, text in labels]


@pytest.mark.parametrize("decades", [None, 0.7, 1.5, 2.5, 9, 14])
def test_labels_of_the_log_axis_keep_clear_of_each_other(empty, glitches, decades):
    panel = glitches.slope
    wheel(panel, on_plot(panel, 13900), 3)
    rest(empty)
    if decades:
        panel.view.setYRange(-2.1 - decades, -2.1, padding=0)
    labels = axis_labels(panel)
    assert len(labels) >= 2
    for (box, _), (other, _) in combinations(labels, 2):
        assert abs(box.center().y() - other.center().y()) >= panel.fontMetrics().height()


def test_without_i0_spans_are_added_resized_and_removed_by_hand(empty, tmp_path):
    spectrum = simulate().spectrum
    np.savetxt(tmp_path / "mu.dat", np.c_[spectrum.energy, spectrum.mu], header="energy mu")
    empty.open([tmp_path / "mu.dat"])
    rest(empty)
    page = tab(empty, "Glitches")
    assert page.summary.text() == "0 found; 0 left in µ."
    QTest.mouseClick(page.add, LEFT)
    rest(empty)
    (repair,) = empty.document.settings.repairs
    page.zoom_to(repair)
    drag(empty, page.chi, on_plot(page.chi, repair.stop), on_plot(page.chi, repair.stop + 20))
    assert empty.document.settings.repairs[0].stop == pytest.approx(repair.stop + 20, abs=0.5)
    QTest.mouseClick(row(empty, "repairs").remove, LEFT)
    assert empty.document.settings.repairs == ()


def test_correction_shows_before_and_after_or_its_problem(window):
    page = tab(window, "Corrections")
    type_into(window, row(window, "leak").box, "0.1")
    assert np.ptp(trace(page.mu, "after").y) > 1.1 * np.ptp(trace(page.mu, "before").y)
    assert trace(page.chi, "after").y.std() > trace(page.chi, "before").y.std()
    type_into(window, row(window, "leak").box, "0.9")
    assert "leak" in said(window).lower()
    assert np.isfinite(trace(page.chi, "after").y).all()


def test_deconvolution_shows_a_sharper_edge_with_its_band(window):
    page = tab(window, "Corrections")
    choose(window, "deconvolution", "Gaussian")
    type_into(window, row(window, "kernel_width").box, "4")
    before, after = trace(page.edge, "before"), trace(page.edge, "after")
    assert np.gradient(after.y, after.x).max() > 1.05 * np.gradient(before.y, before.x).max()
    assert trace(page.edge, "68% band").half.min() > 0
    assert row(window, "deconvolution_alpha").box.value() > 0


def test_click_on_the_alpha_plot_sets_alpha(window):
    choose(window, "method", "Bayes")
    panel = tab(window, "Diagnostics").instruments.heights
    optimum = trace(panel, "automatic").x[0]
    assert optimum == pytest.approx(math.log(window.results.frame.result.alpha))
    QTest.mouseClick(panel.viewport(), LEFT, pos=on_plot(panel, optimum + 2))
    rest(window)
    assert math.log(window.results.frame.result.alpha) == pytest.approx(optimum + 2, abs=0.1)
    assert panel.current.value == pytest.approx(optimum + 2, abs=0.1)
    assert trace(panel, "automatic").x[0] == optimum


def test_budget_offers_the_c_that_reconciles_the_noises(window):
    page = tab(window, "Diagnostics").instruments
    assert all(trace(page.budget, label) for label in ("envelope", "whole", "µ₀", "denominator"))
    QTest.mouseClick(page.by_method, LEFT, pos=page.by_method.rect().center())
    assert all(trace(page.budget, label) for label in ("envelope", "Joint", "Bayes", "Varied"))
    QTest.mouseClick(page.match, LEFT)
    rest(window)
    apart = trace(page.budget, "Poisson").y - trace(page.budget, "noise").y
    assert abs(np.median(apart)) < 0.15
    assert trace(page.posterior, "denoising") is not None


def test_compare_lists_every_method_and_cross_check(window):
    table = cross_checks(window).table
    assert table.rowCount() == 9
    current = cells(table, 4).index("The current method.")
    assert cells(table, 3)[current] == "0.0"
    assert any("standard" in note for note in cells(table, 4))


def test_cross_checks_have_no_menu_or_tab_of_their_own(window):
    assert "Backgrounds" not in window.tabs.titles
    assert not any("Cross" in action.text() for action in window.menuBar().actions())


def test_ticked_cross_check_divides_by_the_standard_loaded_beside_it(window, answers, tmp_path):
    export(window.results.frame.result, tmp_path / "standard.chi")
    tick_check(window, "Division by")
    view = cross_checks(window)
    assert not view.chi.behind.traces
    answers["files"].append([tmp_path / "standard.chi"])
    view.findChild(CurveRow).box.menu().actions()[0].trigger()
    rest(window)
    assert trace(view.chi, "Bridges") and view.rho.behind.traces
    assert cells(view.table, 3)[5] != "–"
    assert window.width() == 1366 and view.table.verticalScrollBar().maximum() == 0


def test_cross_check_can_be_unticked_on_a_scan_without_chi(window, tmp_path):
    tick_check(window, "Staged")
    window.open([write_scan(tmp_path / "short.dat", points=170)])
    rest(window)
    assert set(cells(cross_checks(window).table, 3)) == {"–"}
    tick_check(window, "Staged")
    assert "kuzmin" not in window.results.options
