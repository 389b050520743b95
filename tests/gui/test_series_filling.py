"""How the Series tab fills: its axis, what it computes, and its processes."""

import csv
import time
from multiprocessing import active_children

import numpy as np
import pytest
from PySide6.QtTest import QTest

from tests.gui.driving import (
    LEFT,
    menu,
    on_plot,
    pick,
    rest,
    said,
    tab,
    wait_until,
    wheel,
)
from viper_qt.batch import marks, parallel
from viper_qt.engine.pipeline import Pipeline
from viper_qt.gui.series import runs


@pytest.fixture
def processes(monkeypatch):
    """Three cores, and any series is worth using them. Gives the processes that have started."""
    monkeypatch.setattr(parallel, "cores", lambda: 3)
    monkeypatch.setattr(parallel, "_WORTHWHILE", 0.0)
    monkeypatch.setattr(marks, "_CHUNK", 10**6)  # the list's marks would start their own
    monkeypatch.setattr(marks, "_mark", lambda *_: marks.Mark("good", ""))  # or each is extracted
    before = set(active_children())
    return lambda: set(active_children()) - before


def pause(seconds):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end)


def begin(window, copies):
    window.document.add("Open", [window.document.entry] * copies)
    bar = window.tabs.tabBar()
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(window.tabs.titles.index("Series")).center())
    return window.tabs.page()


def test_the_map_shows_every_row_as_they_come_and_go(fourteen, monkeypatch):
    monkeypatch.setattr(runs, "_SLICE", 0.0)
    page = tab(fourteen, "Series")
    rows = page.map.view.viewRange
    assert rows()[1] == pytest.approx([0.5, 14.5])
    fourteen.document.add("Open", [fourteen.document.entry] * 3)
    rest(fourteen)
    assert rows()[1] == pytest.approx([0.5, 17.5])
    menu(fourteen, "Undo")
    assert rows()[1] == pytest.approx([0.5, 14.5])
    wheel(page.map, on_plot(page.map, 9007, 7), 3)
    zoomed = rows()[1]
    fourteen.document.add("Open", [fourteen.document.entry])
    rest(fourteen)
    assert rows()[1] == pytest.approx(zoomed)


def test_a_view_of_the_edge_builds_no_mu0(three, monkeypatch):
    built, run = [], Pipeline.run
    monkeypatch.setattr(Pipeline, "run", lambda *a, **k: built.append(1) or run(*a, **k))
    page = tab(three, "Series")
    pick(three, page.controls.boxes["quantity"], "Flattened")
    assert not built and not page.map.blank
    pick(three, page.controls.boxes["lower"], "First peak at")
    assert len(built) == 3 and not page.trends[1].blank
    pick(three, page.controls.boxes["lower"], "Edge step")
    pick(three, page.controls.boxes["quantity"], "χ")
    assert len(built) == 3 and not page.map.blank


def test_all_trends_are_exported_from_a_view_of_the_edge(three, answers, tmp_path):
    page = tab(three, "Series")
    answers["target"].append(path := tmp_path / "trends.csv")
    page.controls.export.menu().actions()[-1].trigger()
    rest(three)
    titles, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
    heights = [float(row[titles.index("First peak height")]) for row in rows]
    assert len(heights) == 3 and min(heights) > 0 and "Wrote" in said(three)


def test_processes_give_the_same_series_and_end_with_it(window, processes):
    page = begin(window, 40)
    pick(window, page.controls.boxes["quantity"], "χ")
    values = page.series.overview.matrix.values
    assert len(values) == 41 and page.series.filled and not processes()
    np.testing.assert_allclose(values, values[[0] * 41], atol=1e-5)


@pytest.mark.parametrize("end", ["leave", "close"])
def test_leaving_or_closing_mid_way_ends_the_processes(window, processes, end):
    page = begin(window, 3000)
    wait_until(lambda: page.controls.progress.value() > 20)
    assert len(processes()) == 2
    if end == "leave":
        tab(window, "Extraction")
    else:
        window.document.history.setClean()
        window.close()
    assert not processes() and not page.series.filled


def test_the_series_waits_for_a_drag_and_outlasts_new_spectra(window, processes):
    page = begin(window, 3000)
    wait_until(lambda: page.controls.progress.value() > 20)
    started = processes()
    window.document.drag_changed.emit(True)
    pause(1.0)
    done = page.controls.progress.value()
    pause(0.3)
    assert page.controls.progress.value() == done
    window.document.drag_changed.emit(False)
    window.document.add("Open", [window.document.entry])
    wait_until(lambda: page.controls.progress.value() > done + 60)
    assert processes() == started
