"""The Mixture tab, driven as docs/mixtures.md teaches it."""

import csv
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from tests.gui.driving import (
    LEFT,
    click_plot,
    click_row,
    drag,
    hover,
    menu,
    move,
    on_plot,
    pick,
    press,
    rest,
    said,
    tab,
    trace,
    type_into,
    wait_until,
)
from tests.mixture_scans import MINUTES, reduced, scan, standards
from tests.simulate import simulate
from viper_qt import Settings
from viper_qt.batch import mixtures
from viper_qt.engine.analysis.mixtures.verdict import percent
from viper_qt.formats.writing.project import Entry, Project
from viper_qt.gui.theme import apply_theme

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def small(empty):
    """Three scans, and three marked standards."""
    scans = [Entry(f"{t} min", scan(reduced(t), t), Settings()) for t in (5, 15, 40)]
    marked = [
        Entry(one.name, one, Settings(), in_mixture="standard")
        for one in standards(["CuO", "Cu2O", "Cu"])
    ]
    empty.document.reset(Project((*scans, *marked)), None)
    tab(empty, "Mixture")
    return empty


def cells(page):
    """By the standard's name: its fraction, its probability, and whether it is in the span."""
    table = page.standards.table
    rows = [[table.item(r, c).text() for c in range(4)] for r in range(table.rowCount())]
    return {name: others for name, *others in rows}


def fraction(page, name):
    return float(cells(page)[name][0].split()[0])


def notes(page):
    return " ".join(text for _, text in page.notes.lines)


def test_the_example_goes_from_opening_to_fractions_against_time(empty):
    menu(empty, "Open the mixture example")
    page, document = empty.tabs.page(), empty.document
    assert page.components.isVisible() and "Mark the selected" in notes(page)
    assert page.controls.count.text().startswith("The 17 spectra need")
    click_row(empty, 12)
    click_row(empty, 16, SHIFT)
    press(empty, page.controls.mark)
    assert document.entry.name == "reduction_00min"
    assert empty.spectra.rows.items[list(document.entries)[12]][0].text().startswith("◆ ")
    assert page.controls.count.text() == "The 12 spectra need 3 components."
    inside = {name[:-10] for name, (*_, word) in cells(page).items() if word == "yes"}
    assert inside == {"CuO", "Cu2O", "Cu"}

    pick(empty, page.controls.against.box, "Time")
    assert page.fractions.isVisible() and page.fractions.labels["bottom"] == "Time (min)"
    for name, true in reduced(MINUTES).items():
        line = trace(page.fractions, f"{name}_simulated")
        assert line.x == pytest.approx(MINUTES) and line.y == pytest.approx(100 * true, abs=1.5)
    assert trace(page.fractions, "Cu2S") is None
    assert sum(one.style == "band" for one in page.fractions.still.traces) == 3

    click_plot(empty, page.fractions, 16)
    assert document.entry.name == "reduction_15min"
    assert fraction(page, "Cu2O_simulated") == pytest.approx(48.1, abs=1)
    assert cells(page)["Cu2S_simulated"][1] == "0%" and page.controls.sets.text().count("+") >= 2
    part = trace(page.fit, "Cu2O_simulated")
    assert part.role == trace(page.fractions, "Cu2O_simulated").role and trace(page.fit, "fit")

    click_row(empty, 12)
    assert "fitted with the others" in notes(page)
    press(empty, page.controls.mark)
    click_row(empty, 3)
    assert "missing" in notes(page) and trace(page.residual, "least explained")
    assert trace(page.fractions, "not fully explained")


def test_a_drag_of_the_range_is_one_step_and_the_series_follows_at_its_end(small):
    page, history = small.tabs.page(), small.document.history
    e0, steps, before = page.answer.scan.e0, history.count(), dict(page.series.fits)
    start, stop = on_plot(page.fit, e0 + 200), on_plot(page.fit, e0 + 90)
    drag(small, page.fit, start, stop, release=False)
    assert trace(page.fit, "fit").x[-1] == pytest.approx(e0 + 90, abs=4)
    assert page.series.fits == before
    QTest.mouseRelease(page.fit.viewport(), LEFT, pos=stop)
    rest(small)
    limit = page.controls.limits[1]
    assert history.count() == steps + 1 and not limit.auto.isChecked()
    assert [one.mixture.stop for one in page.series.fits.values()] == [limit.box.value()] * 3
    menu(small, "Undo")
    assert limit.auto.isChecked() and limit.box.value() == 200


def test_the_handle_follows_the_mouse_while_a_fit_is_under_way(small, monkeypatch):
    page, free, real = small.tabs.page(), threading.Event(), mixtures.fit_ingredients
    monkeypatch.setattr(mixtures, "fit_ingredients", lambda *a: free.wait(60) and real(*a))
    e0 = page.answer.scan.e0
    hover(page.fit, start := on_plot(page.fit, e0 + 200))
    QTest.mousePress(page.fit.viewport(), LEFT, pos=start)
    for stop in 150, 100:
        QTest.qWait(15)
        move(page.fit.viewport(), on_plot(page.fit, e0 + stop))
        assert page.fit.handles[1].value == pytest.approx(e0 + stop, abs=2)
    free.set()
    QTest.mouseRelease(page.fit.viewport(), LEFT, pos=on_plot(page.fit, e0 + 100))
    rest(small)
    assert page.answer.found.mixture.stop == pytest.approx(100, abs=2)


def test_it_follows_the_space_the_range_and_the_settings_of_a_standard(small):
    page, document = small.tabs.page(), small.document
    type_into(small, page.controls.limits[1].box, "-50")
    assert "is empty" in notes(page) and page.fit.handles[1].value is not None
    pick(small, page.controls.space, "χ(k)")
    assert page.fit.labels["bottom"].startswith("k") and page.controls.limits[0].box.value() == 2
    assert fraction(page, "CuO") == pytest.approx(63.5, abs=3)
    pick(small, page.controls.space, "Flattened")
    press(small, page.controls.limits[1].auto)
    assert "missing" not in notes(page)
    key = list(document.entries)[4]
    document.change("Shift", {key: {"settings": Settings(energy_shift=3.0)}})
    rest(small)
    assert "missing" in notes(page) and trace(page.fractions, "not fully explained")


def test_a_standard_is_required_by_its_tick_and_another_edge_is_left_out(small):
    page, document = small.tabs.page(), small.document
    iron = Entry("<b>iron", simulate(7112).spectrum, Settings())
    document.add("Open", [Entry("Cu2S", *standards(["Cu2S"]), Settings()), iron])
    rest(small)
    assert "No fit for 1 scan of the series. <b>iron" in notes(page)
    click_row(small, 6)
    click_row(small, 7, SHIFT)
    menu(small, "Mark or unmark as standards")
    click_row(small, 0)
    assert "another edge: <b>iron" in notes(page) and cells(page)["<b>iron"] == ["", "", "-"]
    table = page.standards.table
    box = table.visualItemRect(table.item(3, 4))
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    rest(small)
    assert all(3 in one.standards for one in page.answer.found.mixture.combinations)
    menu(small, "Copy a methods paragraph")
    text = QGuiApplication.clipboard().text()
    assert "linear combination of CuO, Cu2O, Cu and Cu2S" in text and "every set held Cu2S" in text
    assert f"{cells(page)['CuO'][0]} CuO" in text


def test_a_cancelled_series_says_so_and_goes_on(small, monkeypatch):
    page, free, real = small.tabs.page(), threading.Event(), mixtures.Recipe.fractions_of

    def slowly(recipe, entry):
        free.wait(60)
        threading.Event().wait(0.06)  # longer than a slice of the job
        return real(recipe, entry)

    monkeypatch.setattr(mixtures.Recipe, "fractions_of", slowly)
    setup = small.document.choices.mixture.with_limits((None, 100.0))
    small.document.change_choices("Range", mixture=setup)
    wait_until(small.status.cancel.isVisible)
    QTest.mouseClick(small.status.cancel, LEFT)
    free.set()
    rest(small)
    assert "The series lacks" in notes(page) and page.series.missing
    press(small, page.controls.resume)
    assert len(trace(page.fractions, "Cu").x) == 3 and not page.controls.resume.isVisible()


def test_exports_figures_and_the_logarithmic_axis(small, answers, tmp_path):
    page, document = small.tabs.page(), small.document
    names = zip(document.entries, ("0.1", "2", "700"), strict=False)
    document.change("Rename", {key: {"name": name} for key, name in names})
    rest(small)
    pick(small, page.controls.against.box, "Number in the name")
    assert page.controls.logarithmic.isChecked() and trace(page.fractions, "Cu").x[0] == -1
    menu(small, "Copy the figure")
    assert not QGuiApplication.clipboard().image().isNull()
    press(small, page.controls.logarithmic)
    assert trace(page.fractions, "Cu").x.tolist() == [0.1, 2, 700]

    answers["target"] += [tmp_path / "fractions.csv", tmp_path / "curves.csv"]
    menu(small, "Fractions of the series")
    with (tmp_path / "fractions.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["Number in the name"] for row in rows] == ["0.1", "2", "700"]
    assert 100 * float(rows[0]["CuO"]) == pytest.approx(fraction(page, "CuO"), abs=0.06)
    menu(small, "Curves of this fit")
    assert "Wrote" in said(small) and "Cu2O" in (tmp_path / "curves.csv").read_text("utf-8")

    document.reset(Project((replace(document.entry, name="alone"),)), None)
    rest(small)
    assert page.fractions.blank and trace(page.fit, "fit") is None and not cells(page)


def test_nothing_of_the_fit_is_imported_with_the_window():
    code = "import sys, viper_qt.gui.launch, viper_qt.gui.menus; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = done.stdout.split()
    assert "viper_qt.gui.window" in loaded
    assert not [one for one in loaded if "analysis.mixtures" in one or "gui.mixture" in one]


def test_a_drag_outlives_the_plot(small):
    page = small.tabs.page()
    e0, setup = page.answer.scan.e0, small.document.choices.mixture
    start, middle, stop = (on_plot(page.fit, e0 + above) for above in (200, 150, 100))
    drag(small, page.fit, start, middle, release=False)
    dragged = small.document.choices.mixture
    page.fit.show_answer(page.answer._replace(scan=None, found=None), {})
    assert [handle.value for handle in page.fit.handles] == [None, None]
    QTest.qWait(15)
    move(page.fit.viewport(), stop)
    QTest.mouseRelease(page.fit.viewport(), LEFT, pos=stop)
    assert small.document.choices.mixture == dragged != setup


def test_scans_without_a_place_on_the_axis_are_counted(small):
    page, document = small.tabs.page(), small.document
    first, second, _ = page.series.members
    document.change("Values", {first: {"position": 0.0}, second: {"position": 10.0}})
    rest(small)
    assert "leaves out" not in notes(page)
    pick(small, page.controls.against.box, "Typed values")
    assert "leaves out 1 scan without “Typed values”" in notes(page)
    assert "logarithmic" not in notes(page)
    document.change_choices("Axis", mixture=replace(document.choices.mixture, logarithmic=True))
    rest(small)
    assert "logarithmic axis leaves out 1 scan at or below zero" in notes(page)


def test_the_swatches_follow_the_theme(small):
    def swatch():
        return small.tabs.page().standards.table.item(0, 0).data(Qt.ItemDataRole.DecorationRole)

    light = swatch()
    apply_theme("dark")
    try:
        rest(small)
        assert swatch().lightness() > light.lightness()
    finally:
        apply_theme("light")


def test_nothing_is_not_negative():
    assert percent(-1e-9, 0.003) == "0.0 ± 0.3%"
