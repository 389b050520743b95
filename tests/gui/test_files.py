"""Opening and exporting from the window."""

import sys

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QPushButton

from tests.gui.driving import (
    LEFT,
    NO_KEY,
    menu,
    names,
    rest,
    row,
    said,
    type_into,
    wait_until,
    write_scan,
)
from viper_qt import Columns, load_settings, read
from viper_qt.gui import preferences
from viper_qt.gui.dialogs.manual import Manual

MARKUP = "&amp;" if sys.platform == "win32" else "<b>"  # Windows allows no < in a name


def test_empty_window_offers_the_example(empty):
    (button,) = (b for b in empty.findChildren(QPushButton) if "example" in b.text())
    assert button.isVisible()
    QTest.mouseClick(button, LEFT)
    rest(empty)
    assert "Bi L3 edge" in said(empty)
    assert "simulated" in names(empty)[0]
    assert not empty.document.modified


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # older Qt has no other constructor
def test_dropped_file_opens(empty, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(write_scan(tmp_path / f"größe {MARKUP}1.dat"))])
    copy = Qt.DropAction.CopyAction
    QApplication.sendEvent(empty, QDragEnterEvent(QPoint(600, 300), copy, data, LEFT, NO_KEY))
    QApplication.sendEvent(empty, QDropEvent(QPointF(600, 300), copy, data, LEFT, NO_KEY))
    rest(empty)
    assert names(empty) == [f"größe {MARKUP}1"]
    assert preferences.recent_files() == [str(tmp_path / f"größe {MARKUP}1.dat")]


def test_bad_file_is_named_as_plain_text_and_the_rest_open(empty, answers, tmp_path):
    (notes := tmp_path / f"{MARKUP}notes.dat").write_text("not a scan\n")
    answers["files"].append([notes, tmp_path / "gone", write_scan(tmp_path / "a.dat")])
    QTest.keyClick(empty, Qt.Key.Key_O, Qt.KeyboardModifier.ControlModifier)
    rest(empty)
    assert names(empty) == ["a"]
    assert "Opened 1 of 3" in said(empty)
    assert notes.name in said(empty)


def test_large_folder_shows_progress_can_be_cancelled_and_undoes_at_once(empty, tmp_path):
    content = write_scan(tmp_path / "0.dat").read_bytes()
    for number in range(1, 1000):
        (tmp_path / f"{number}.dat").write_bytes(content)
    empty.open([tmp_path])
    sizes = set()
    wait_until(lambda: sizes.add(len(names(empty))) or len(sizes - {0}) > 1)
    assert empty.status.progress.isVisible()
    QTest.mouseClick(empty.status.cancel, LEFT)
    rest(empty)
    assert "Cancelled" in said(empty)
    assert len(names(empty)) < 1000
    assert not empty.status.progress.isVisible()
    menu(empty, "Undo")
    assert names(empty) == []


def test_choice_of_columns_applies_to_the_layout_and_is_remembered(
    three, new_window, monkeypatch, tmp_path
):
    before = three.document.entry.spectrum.mu
    menu(three, "Columns")
    dialog = three.findChild(QDialog)
    monkeypatch.setattr(
        dialog, "columns", lambda: Columns(mode="fluorescence", i0=3, fluorescence=[2])
    )
    dialog.accept()
    rest(three)
    assert {entry.spectrum.mode for entry in three.document.entries.values()} == {"fluorescence"}
    later = new_window()
    later.open([write_scan(tmp_path / "later.dat")])
    rest(later)
    np.testing.assert_allclose(later.document.entry.spectrum.mu, np.exp(before))
    menu(three, "Undo")
    np.testing.assert_array_equal(three.document.entry.spectrum.mu, before)


def test_export_holds_the_drawn_chi_its_band_and_its_settings(window, answers, tmp_path):
    type_into(window, row(window, "r0").box, "0.9")
    answers["target"].append(tmp_path / "out.chi")
    QTest.keyClick(window, Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    rest(window)
    result = window.results.frame.result
    table = np.loadtxt(tmp_path / "out.chi", encoding="utf-8").T
    np.testing.assert_allclose(
        table[[0, 1, 5]], [result.k, result.chi, result.chi_error], rtol=1e-5, atol=1e-9
    )
    assert load_settings(tmp_path / "out.chi") == window.document.settings


def test_stale_curves_are_never_exported(window, answers, tmp_path):
    type_into(window, row(window, "kmin").box, "14.9")
    answers["target"].append(tmp_path / "out.chi")
    menu(window, "Export χ(k)")
    assert "Nothing was exported" in said(window)
    assert not (tmp_path / "out.chi").exists()


def test_export_never_overwrites_an_open_scan(window, answers, tmp_path):
    measured = (tmp_path / "scan.dat").read_bytes()
    for entry in "Export χ(k)", "Save project as":
        answers["target"].append(tmp_path / "scan.dat")
        menu(window, entry)
        assert "not overwritten" in said(window)
    assert (tmp_path / "scan.dat").read_bytes() == measured


def test_export_all_and_the_athena_project(three, answers, tmp_path):
    answers["folder"].append(tmp_path / "out")
    menu(three, "χ(k) with its band")
    written = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert written == ["repeat1.chi", "repeat2.chi", "repeat3.chi", "summary.csv"]
    answers["target"].append(tmp_path / "all.prj")
    menu(three, "As an Athena")
    assert [spectrum.name for spectrum in read(tmp_path / "all.prj")] == names(three)


def test_settings_go_to_a_file_and_onto_the_selection(three, answers, tmp_path):
    type_into(three, row(three, "kmax").box, "12")
    answers["target"].append(tmp_path / "tuned.toml")
    menu(three, "Settings…")
    menu(three, "Select all")
    answers["files"].append([tmp_path / "tuned.toml"])
    menu(three, "Load settings")
    assert [entry.settings.kmax for entry in three.document.entries.values()] == [12, 12, 12]


def test_manual_opens_offline(empty):
    QTest.keyClick(empty, Qt.Key.Key_F1)
    manual = empty.findChild(Manual)
    for page in range(manual.contents.count()):
        manual.contents.setCurrentRow(page)
        assert manual.browser.toPlainText().startswith(manual.contents.item(page).text())
    assert manual.contents.count() > 5


def test_layout_is_remembered_and_can_be_reset(new_window):
    first = new_window()
    first.docks[0].close()
    first.close()
    second = new_window()
    assert not second.docks[0].isVisible()
    menu(second, "Reset the layout")
    assert second.docks[0].isVisible()
