"""The Shells tab."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.engine.diagnostics.paths import write_path, write_shell_scan
from tests.gui.driving import (
    LEFT,
    click_row,
    drag,
    grip,
    menu,
    move,
    on_plot,
    pick,
    press,
    rest,
    row,
    said,
    tab,
    type_into,
)
from viper_qt import fit_shell


@pytest.fixture
def warming(empty, tmp_path):
    """Three scans whose σ² grows, on the Shells tab."""
    (folder := tmp_path / "run").mkdir()
    for n, kelvin in enumerate((15, 150, 300)):
        write_shell_scan(folder / f"oxide_{kelvin}K.dat", sigma2=0.003 + 0.002 * n, seed=n)
    empty.open([folder])
    rest(empty)
    tab(empty, "Shells")
    return empty


def choose_standard(window, answers, path=None, spectrum=None):
    answers["files" if path else "one_of"].append([path] if path else spectrum)
    window.tabs.page().controls.standard.menu().actions()[0 if path else 1].trigger()
    rest(window)
    return window.tabs.page()


def cell(page, at, column):
    return page.numbers.table.item(at, column).text()


def test_a_path_gives_the_numbers_of_the_api_and_a_range_to_drag(warming, answers, tmp_path):
    assert "Choose the neighbour" in warming.tabs.page().notes.first.toPlainText()
    page = choose_standard(warming, answers, path := write_path(tmp_path))
    fit = fit_shell(warming.results.frame.result, path)
    assert cell(page, 1, 1) == f"{fit.r:.5f} ± {fit.r_error:.5f}"
    drag(warming, page.in_r, on_plot(page.in_r, fit.rmax), on_plot(page.in_r, fit.rmin + 0.2))
    assert "too few independent points" in page.notes.first.toPlainText()
    drag(warming, page.in_r, on_plot(page.in_r, fit.rmin + 0.2), on_plot(page.in_r, 2.8))
    assert page.fit.rmax == warming.document.settings.shell_rmax == pytest.approx(2.8, abs=0.03)
    press(warming, row(warming, "shell_r").automatic)
    assert cell(page, 1, 1).endswith("fixed") and page.fit.r == pytest.approx(fit.r, abs=2e-3)


def test_the_numbers_follow_a_drag_and_are_compared_with_the_held(warming, answers, tmp_path):
    page = choose_standard(warming, answers, write_path(tmp_path))
    press(warming, page.controls.hold)
    before, slider = page.fit, row(warming, "alpha").slider
    assert cell(page, 0, 3) == "+0.0 σ"
    QTest.mousePress(slider, LEFT, pos=grip(slider))
    move(slider, QPoint(slider.width() - 3, grip(slider).y()))
    rest(warming)
    change = (page.fit.amplitude - before.amplitude) / min(
        one.amplitude_error for one in (page.fit, before)
    )
    assert warming.document.dragging and page.fit.amplitude != before.amplitude
    assert cell(page, 0, 3) == f"{change:+.1f} σ".replace("-", "−")
    QTest.mouseRelease(slider, LEFT)


def test_a_wrong_path_changes_nothing(warming, answers, tmp_path):
    choose_standard(warming, answers, write_path(tmp_path, z=26))
    assert "Fe K edge" in said(warming) and warming.document.entry.standard is None


def test_an_open_standard_is_live_and_saved(warming, answers, tmp_path, new_window):
    click_row(warming, 2)
    page = choose_standard(warming, answers, spectrum=0)
    assert page.fit.sigma2 == pytest.approx(0.004, abs=3e-4) and cell(page, 2, 0) == "Δσ² (Å²)"
    before = page.fit.delta_e0
    click_row(warming, 0)
    type_into(warming, row(warming, "e0").box, f"{warming.results.frame.result.e0 + 2}")
    click_row(warming, 2)
    assert page.fit.delta_e0 - before == pytest.approx(2, abs=0.2)
    answers["target"].append(tmp_path / "day.viper")
    menu(warming, "Save project")
    (other := new_window()).open([tmp_path / "day.viper"])
    rest(other)
    assert tab(other, "Shells").fit.delta_e0 == page.fit.delta_e0


def test_sigma2_grows_along_the_series(warming, answers, tmp_path):
    press(warming, choose_standard(warming, answers, write_path(tmp_path)).controls.share)
    page = tab(warming, "Series")
    pick(warming, page.controls.boxes["against"], "Number in the name")
    pick(warming, page.controls.boxes["upper"], "First shell: σ²")
    points = page.trends[0].still.traces[0]
    assert points.x.tolist() == [15, 150, 300]
    assert (np.abs(points.y - (0.003, 0.005, 0.007)) < 3 * points.half).all()


def test_plausible_curves_go_into_a_new_folder(warming, answers, tmp_path):
    for _ in range(2):
        answers["number"].append(3)
        answers["folder"].append(tmp_path)
        menu(warming, "Plausible")
    assert [len(list(one.iterdir())) for one in tmp_path.glob("*draws*")] == [3, 3]
