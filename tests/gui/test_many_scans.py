"""The list of spectra: arranging, copying settings, aligning, merging and watching."""

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from tests.gui.driving import (
    LEFT,
    NO_KEY,
    click_row,
    dialog,
    menu,
    names,
    press,
    rest,
    row,
    said,
    type_into,
    wait_until,
    write_scan,
)
from viper_qt import Repair, export
from viper_qt.gui.actions.copying import copy_settings

CONTROL = Qt.KeyboardModifier.ControlModifier


def values(window, name):
    return [getattr(entry.settings, name) for entry in window.document.entries.values()]


def test_rename_reorder_remove_and_undo(three):
    click_row(three, 1)
    QTest.keyClick(three.spectra, Qt.Key.Key_F2)
    type_into(three, three.spectra.findChild(QLineEdit), "<b>foil & co")
    menu(three, "Move up")
    assert names(three) == ["<b>foil & co", "repeat1", "repeat3"]
    data = QMimeData()
    three.spectra.dropEvent(
        QDropEvent(QPointF(30, 400), Qt.DropAction.MoveAction, data, LEFT, NO_KEY)
    )
    assert names(three) == ["repeat1", "repeat3", "<b>foil & co"]
    three.spectra.setFocus()
    QTest.keyClick(three.spectra, Qt.Key.Key_Delete)
    rest(three)
    assert names(three) == ["repeat1", "repeat3"]
    assert three.results.frame.measured.name == "repeat3"
    for _ in range(4):
        menu(three, "Undo")
    assert names(three) == ["repeat1", "repeat2", "repeat3"]


def test_one_group_or_all_settings_are_copied_but_not_the_shift(three):
    three.document.edit(kmax=12, r0=0.8, energy_shift=1.5)
    click_row(three, 2)
    click_row(three, 0, CONTROL)
    menu(three, "k-range")
    assert values(three, "kmax") == [12, None, 12]
    assert values(three, "r0") == [0.8, None, None]
    menu(three, "Copy all settings to every")
    assert values(three, "r0") == [0.8, 0.8, 0.8]
    assert values(three, "energy_shift") == [1.5, None, None]


def test_align_then_merge(three):
    noise = three.results.frame.result.noise
    menu(three, "Merge")
    assert "Select the scans" in said(three)
    menu(three, "Select all")
    press(three, dialog(three, "Align with").apply)
    assert values(three, "energy_shift")[1:] == pytest.approx([-0.6, 0.9], abs=0.05)
    menu(three, "Merge")
    assert len(names(three)) == 4
    assert three.document.entry.spectrum.mu_error is not None
    assert three.results.frame.result.noise < 1.05 * noise


def test_watched_scans_appear_and_grow_with_the_current_settings(window, answers, tmp_path):
    (folder := tmp_path / "beamtime").mkdir()
    type_into(window, row(window, "r0").box, "0.8")
    window.watcher.timer.setInterval(20)
    answers["folder"].append(folder)
    menu(window, "Watch")
    (folder / "new.dat").write_text("# energy i0 itrans\n")
    wait_until(lambda: "cannot yet read" in window.status.watching.text())
    write_scan(folder / "new.dat", points=300)
    export(window.results.frame.result, folder / "ours.chi")
    wait_until(lambda: names(window) == ["scan", "new"])
    assert values(window, "r0") == [0.8, 0.8]
    click_row(window, 1)
    type_into(window, row(window, "kmin").box, "3")
    whole = len(np.loadtxt(write_scan(folder / "new.dat")))
    wait_until(lambda: len(window.results.frame.result.energy) == whole)
    for _ in range(2):
        menu(window, "Undo")
    assert names(window) == ["scan", "new"]
    assert len(list(window.document.entries.values())[1].spectrum.energy) == whole
    menu(window, "Stop watching")
    assert window.status.watching.text() == ""


def test_repairs_are_copied_only_by_name_and_say_what_they_replace(three):
    three.document.edit(repairs=[Repair(9398, 9402)])
    menu(three, "Copy all settings to every")
    assert sum(bool(one.settings.repairs) for one in three.document.entries.values()) == 1
    copy_settings(three.document, "glitches", everywhere=True)
    assert "replaced" not in said(three)
    three.document.edit(repairs=[])
    copy_settings(three.document, "glitches", everywhere=True)
    assert "replaced the repairs of 2 scans" in said(three)


def test_a_folder_opens_without_the_scans_that_are_open_already(three, tmp_path):
    write_scan(tmp_path / "scans" / "repeat4.dat")
    three.open([tmp_path / "scans"])
    rest(three)
    assert names(three) == ["repeat1", "repeat2", "repeat3", "repeat4"]
    assert "Already open: 3" in said(three)


def test_undo_works_from_within_a_number_box(window):
    type_into(window, box := row(window, "kmax").box, "10")
    QTest.keyClick(box, Qt.Key.Key_Z, CONTROL)
    assert window.document.settings.kmax is None


def test_a_glitch_in_mu_is_pointed_out_until_it_is_repaired(window):
    assert "A glitch of I0 at 9401 eV" in said(window)
    window.document.edit(repairs=[Repair(9398, 9404, "smooth")])
    rest(window)
    assert "glitch" not in said(window).lower()
