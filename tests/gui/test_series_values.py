"""What a series holds and runs along: merges or scans, a log, and typed or pasted values."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QLineEdit

from tests.gui.driving import click_row, menu, pick, press, rest, tab, write_scan
from viper_qt import ViperError
from viper_qt.engine.analysis.series.log import Log
from viper_qt.formats.writing.project import save_project
from viper_qt.formats.writing.series_axis import SeriesAxis
from viper_qt.gui.actions import recovery
from viper_qt.gui.series.pasting import pasted
from viper_qt.gui.series.values import ValuesDialog


@pytest.fixture
def heated(empty, tmp_path):
    """Two repeats of each of two states, and one scan of a third, ten minutes apart."""
    (folder := tmp_path / "run").mkdir()
    for at, name in enumerate(["cold_1", "cold_2", "hot_1", "hot_2", "molten"]):
        header = f"This Scan Create Date: 25.03.2024 14:{at}0:00\n"
        write_scan(folder / f"{name}.dat", points=170, header=header, seed=at, white_line=at // 2)
    empty.open([folder])
    rest(empty)
    tab(empty, "Series")
    return empty


def plotted(window):
    overview = window.tabs.page().series.overview
    names = [one.entry.name for one in overview.members]
    assert window.tabs.page().trends[1].still.traces[0].x.tolist() == overview.position.tolist()
    return overview.axis_label, dict(zip(names, overview.position.tolist(), strict=True))


def values_dialog(window):
    press(window, window.tabs.page().controls.against.values)
    dialog = next(one for one in window.findChildren(ValuesDialog) if one.isVisible())
    dialog.activateWindow()
    rest(window)
    return dialog


def confirm(window, dialog):
    press(window, dialog.buttons.button(QDialogButtonBox.StandardButton.Ok))


def test_a_series_shows_each_merge_or_its_scans_and_never_both(heated):
    boxes = heated.tabs.page().controls.boxes
    press(heated, heated.listed.merge)
    assert plotted(heated) == ("Scan number", {"cold": 1, "hot": 2, "molten": 3})
    pick(heated, boxes["against"], "Time")
    assert plotted(heated) == ("Time (min)", {"cold": 5, "hot": 25, "molten": 40})
    pick(heated, boxes["members"], "The single scans")
    assert list(plotted(heated)[1]) == ["cold_1", "cold_2", "hot_1", "hot_2", "molten"]


def test_a_log_is_plotted_against_and_saved(heated, answers, tmp_path, new_window):
    (log := tmp_path / "oven.csv").write_text(
        "time;<b>T</b> (°C)\n13:00:00;0\n13:35:00;350\n", "utf-8"
    )
    answers["files"].append([log])
    dialog = values_dialog(heated)
    press(heated, dialog.load)
    assert "covers 0 of 5 spectra" in dialog.message.text()
    dialog.offset.setFocus()
    dialog.offset.selectAll()
    QTest.keyClicks(dialog.offset, "60")
    QTest.keyClick(dialog.offset, Qt.Key.Key_Tab)
    assert "covers 4 of 5 spectra" in dialog.message.text()
    assert [dialog.table.item(1, at).text() for at in (2, 3)] == ["2024-03-25 14:10:00", "100"]
    confirm(heated, dialog)
    wanted = "Log: <b>T</b> (°C)", {"cold_1": 0, "cold_2": 100, "hot_1": 200, "hot_2": 300}
    assert plotted(heated) == wanted
    assert "Left out: 1 scan without" in heated.tabs.page().controls.note.text()
    answers["target"].append(path := tmp_path / "oven.viper")
    menu(heated, "Save project")
    log.unlink()
    (other := new_window()).open([path])
    tab(other, "Series")
    assert plotted(other) == wanted


def test_values_are_typed_and_pasted_as_one_step_and_saved(heated, answers, tmp_path):
    dialog = values_dialog(heated)
    QApplication.clipboard().setText("U (V)\r\n0,5\r\n0,4\r\n\r\n-0,1\r\n")
    QTest.keySequence(dialog.table, QKeySequence.StandardKey.Paste)
    dialog.table.setCurrentCell(4, 1)
    QTest.keyClick(dialog.table, Qt.Key.Key_2)
    assert dialog.table.findChild(QLineEdit).text() == "2"
    confirm(heated, dialog)
    wanted = "U (V)", {"hot_2": -0.1, "cold_2": 0.4, "cold_1": 0.5, "molten": 2}
    assert plotted(heated) == wanted
    menu(heated, "Undo")
    assert plotted(heated)[0] == "Scan number"
    menu(heated, "Redo")
    answers["target"].append(path := tmp_path / "cell.viper")
    menu(heated, "Save project")
    heated.open([path])
    rest(heated)
    assert plotted(heated) == wanted
    press(heated, heated.listed.merge)
    assert plotted(heated)[1] == {"hot": -0.1, "cold": 0.45, "molten": 2}


def test_a_crash_loses_no_log(heated, new_window, answers):
    log = Log("oven", np.array([0.0, 1e10]), {"T": np.array([1.0, np.nan])})
    heated.document.change_choices("Log", series=SeriesAxis(log=log))
    recovery.recovery_folder().mkdir(exist_ok=True)
    save_project(heated.document.project(), recovery.recovery_folder() / "left.viper")
    answers["answer"].append(True)
    other = new_window()
    other.recovery.offer()
    np.testing.assert_array_equal(other.document.choices.series.log.columns["T"], [1, np.nan])


def test_pasted_values_find_their_rows():
    names = ["a", "b", "c"]
    assert pasted("1\t2", names, 1).values == {1: 1, 2: 2}
    assert pasted("scan\tT\nc.dat\t3\na\t1\n", names, 1) == ({2: 3, 0: 1}, "T")
    for text, cause in {
        "1\n2\n3\n4": "4 values, but 3 rows",
        "1\n300 K": "“300 K” is not a number",
        "900\n1,100": "thousands",
        "a\t1\nd\t2": "No spectrum",
        "": "no values",
    }.items():
        with pytest.raises(ViperError, match=cause):
            pasted(text, names, 0)


@pytest.mark.parametrize("shown", [True, False])
def test_the_map_goes_with_its_project(heated, tmp_path, shown):
    page = heated.tabs.page()
    click_row(heated, 0)
    if not shown:
        tab(heated, "Extraction")
    heated.projects.new()
    assert page.map.blank and page.trends[1].blank and not page.controls.boxes["origin"].count()
    assert not page.map.moving.traces and not any(layer.traces for layer in page.map.layers)


def test_the_numbers_in_the_names_take_a_title(heated):
    document = heated.document
    names = zip(document.listed_keys, ["0.12", "2.42", "20", "720", "foil"], strict=True)
    document.change("Rename", {key: {"name": name} for key, name in names})
    dialog = values_dialog(heated)
    press(heated, dialog.named)
    QTest.keyClicks(dialog.focusWidget(), "Time (h)")
    confirm(heated, dialog)
    assert plotted(heated) == ("Time (h)", {"0.12": 0.12, "2.42": 2.42, "20": 20, "720": 720})
