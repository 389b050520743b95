"""The Series tab."""

import csv

import numpy as np
import pytest

from tests.gui.driving import (
    click_plot,
    click_row,
    dialog,
    menu,
    on_plot,
    pick,
    press,
    rest,
    said,
    tab,
    trace,
    wait_until,
    wheel,
    write_scan,
)
from tests.simulate import SHARED, needs_shared, step_mesh
from viper_qt import normalize
from viper_qt.gui.actions.copying import tie


@pytest.fixture
def run(empty, tmp_path):
    """Eight short scans while cooling, whose white line grows after the fifth; one of iron."""
    (folder := tmp_path / "run").mkdir()
    for n in range(8):
        header = f"XDI/1.0\nSample.temperature: {300 - 25 * n} K\n----\n"
        details = {"white_line": 0.5 + 0.1 * (n > 4), "noise": 1e-3, "seed": n}
        write_scan(folder / f"={n + 1}.xdi", points=170, header=header, **details)
    write_scan(folder / "iron.dat", e0=7112, energy=step_mesh(7112, 4))
    empty.open([folder])
    rest(empty)
    return empty


def points(panel):
    return panel.still.traces[0]


def test_the_change_is_found_in_the_map_the_difference_and_the_trend(run):
    page = tab(run, "Series")
    change = points(page.trends[0])
    assert change.y[1:5].max() < 1.5 and change.y[5:].min() > 5
    assert "1 scan of another edge" in page.controls.note.text()
    click_plot(run, page.trends[0], change.x[6], change.y[6])
    difference, band = trace(page.difference, "=7 − =1"), trace(page.difference, "68%")
    assert difference.y.max() == pytest.approx(0.1, abs=0.02) and band.half.max() < 0.01
    pick(run, page.controls.boxes["map"], "Differences in")
    image = page.map.grab().toImage()
    assert image.pixelColor(on_plot(page.map, 9007, 3)).lightness() > 220
    assert image.pixelColor(on_plot(page.map, 9007, 8)).lightness() < 120
    click_plot(run, page.map, 9020, 6)
    press(run, page.controls.as_origin)
    assert run.document.entry.name == "=6"
    assert points(page.trends[0]).y[6:].max() < 1.5
    wheel(page.difference, on_plot(page.difference, 9007), 3)
    assert page.map.view.viewRange()[0] == pytest.approx(page.difference.view.viewRange()[0])


def test_it_runs_along_a_header_field_and_exports(run, answers, tmp_path):
    page = tab(run, "Series")
    pick(run, page.controls.boxes["against"], "Sample.temperature")
    assert points(page.trends[1]).x.tolist() == list(range(125, 301, 25))
    tables = []
    for action in page.controls.export.menu().actions():
        answers["target"].append(path := tmp_path / "series.csv")
        action.trigger()
        rest(run)
        tables.append(list(csv.reader(path.read_text("utf-8-sig").splitlines())))
    matrix, errors, trends = tables
    edge = normalize(run.document.entry.spectrum)
    assert matrix[-1][:2] == errors[-1][:2] == trends[-1][:2] == ["'=1", "300"]
    np.testing.assert_allclose(np.array(matrix[0][2:], float), edge.energy)
    np.testing.assert_allclose(np.array(matrix[-1][2:], float), edge.norm, atol=1e-5)
    assert float(errors[-1][2]) == pytest.approx(1e-3, rel=0.4)
    assert float(trends[-1][trends[0].index("Edge step")]) == pytest.approx(edge.edge_step)
    figure = dialog(run, "Figure").page().content(".svg").decode()
    assert "<image" in figure and "Sample.temperature" in figure


def test_the_series_follows_the_edge_the_ticks_and_what_the_scans_have(run):
    page = tab(run, "Series")
    click_row(run, 8)
    assert [one.entry.name for one in page.series.overview.members] == ["iron"]
    for at in 3, 1:
        click_row(run, at)
        click_row(run, at, tick=True)
    pick(run, page.controls.boxes["members"], "The ticked")
    assert points(page.trends[1]).x.tolist() == [2, 4]
    pick(run, page.controls.boxes["quantity"], "χ")
    assert page.map.blank and not page.trends[1].blank


def test_one_action_ties_e0_and_the_ranges(three):
    page = tab(three, "Series")
    pick(three, page.controls.boxes["quantity"], "|ρ")
    assert "differs among the scans" in page.controls.note.text()
    press(three, page.controls.tie)
    assert len({one.digest.ranges for one in page.series.overview.members}) == 1
    assert page.controls.note.text() == "" and "Tied 3 scans" in said(three)
    assert np.diff(points(page.trends[1]).y) == pytest.approx([0.6, -1.5], abs=0.05)
    menu(three, "Undo")
    assert {entry.settings.e0 for entry in three.document.entries.values()} == {None}


def test_it_fills_in_the_background_and_only_while_it_is_shown(window):
    page = tab(window, "Series")
    pick(window, page.controls.boxes["quantity"], "|ρ")
    tab(window, "Extraction")
    window.document.add("Open", [window.document.entry] * 290)
    window.tabs.setCurrentIndex(window.tabs.titles.index("Series"))
    wait_until(lambda: page.controls.progress.value() > 3)
    assert page.controls.progress.isVisible() and not page.controls.export.isEnabled()
    tab(window, "Extraction")
    assert not page.series.filled


@needs_shared
def test_the_measured_platinum_series_changes_at_its_white_line(empty):
    empty.open([SHARED / "athena" / "diff_ex.prj"])
    rest(empty)
    page = tab(empty, "Series")
    change, difference = points(page.trends[0]).y, trace(page.difference, "scan 21 − scan 1")
    assert change[1] < 1.5 and change[-1] > 5
    assert page.map.view.viewRange()[1] == pytest.approx([0.5, 21.5])
    assert 11560 < difference.x[difference.y.argmax()] < 11567


def test_a_tie_just_after_a_turn_takes_nothing_from_the_spectrum_before(three):
    document = three.document
    before = dict(document.entries)
    document.choose(next(key for key in document.entries if key != document.current))
    tie(three.results, document.entries)
    rest(three)
    assert document.entries == before
