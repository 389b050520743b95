"""What the desktop expects: files dropped on the icon, the system's own keys, and the licences."""

import sys

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QFileOpenEvent
from PySide6.QtTest import QTest

from tests.gui.driving import menu, names, rest, wait_until, write_scan
from viper_qt import __version__
from viper_qt.gui import menus
from viper_qt.gui.dialogs import about


def test_files_dropped_on_the_icon_open_as_one_step(app, empty, tmp_path):
    for name in "iron", "zinc":
        app.sendEvent(app, QFileOpenEvent(str(write_scan(tmp_path / f"{name}.dat"))))
    wait_until(lambda: len(empty.document.entries) == 2)
    rest(empty)
    assert names(empty) == ["iron", "zinc"]
    assert empty.document.history.count() == 1


def test_macos_keeps_its_keys_for_hide_and_minimise(empty, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        on_a_mac = menus.Menus(empty)
    keys = {action.shortcut().toString() for action in on_a_mac.findChildren(QAction)}
    assert {"Meta+H", "Meta+M", "Ctrl+E"} <= keys and not {"Ctrl+H", "Ctrl+M"} & keys


def test_about_shows_the_licences_of_a_bundle(empty, tmp_path, monkeypatch):
    for name in "numpy", "FEFF10":
        (tmp_path / f"{name}.txt").write_text(f"<b>The notice of {name}</b>")
    monkeypatch.setattr(about, "shipped", lambda _: tmp_path)
    menu(empty, "About")
    dialog = empty.findChild(about.About)
    assert __version__ in dialog.credit.text()
    assert dialog.licence.toPlainText() == "<b>The notice of FEFF10</b>"
    QTest.keyClick(dialog.packages, Qt.Key.Key_Down)
    assert dialog.licence.toPlainText() == "<b>The notice of numpy</b>"
    dialog.close()
