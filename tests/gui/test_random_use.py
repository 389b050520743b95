"""Seeded random use: undo finds its way back, and nothing raises or hangs."""

import os
import random
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QAction, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QSlider,
    QTableWidget,
)

from tests.engine.diagnostics.paths import write_path
from tests.gui.driving import LEFT, NO_KEY, grip, move, rest, tab, write_scan
from tests.simulate import step_mesh
from viper_qt import ViperError, export, extract
from viper_qt.engine.errors import TooShort
from viper_qt.gui.menus import Menus
from viper_qt.gui.panels.panel import Panel
from viper_qt.gui.theme import apply_theme

# These would end the run, open a modal box, or write outside the test's folder.
LEFT_OUT = ("Quit", "About", "Settings", "Spectra", "Create a shortcut")
ACTIONS = int(os.environ.get("VIPER_QT_RANDOM_ACTIONS", 250))
TYPED = ["0", "1", "2.5", "7", "14", "-40", "9003", "1e5", "1e-7", "1e19", "0.05", "x"]


class Monkey:
    def __init__(self, window, seed, answers, files):
        self.window, self.rng = window, random.Random(seed)
        self.answers, self.files, self.turns = answers, files, seed
        self.entries = [
            action
            for action in window.findChild(Menus).findChildren(QAction)
            if action.text().replace("&", "") not in LEFT_OUT
        ]

    def any(self, kind):
        found = [w for w in self.window.findChildren(kind) if w.isVisible() and w.isEnabled()]
        return self.rng.choice(found) if found else None

    def spot(self, widget):
        return QPoint(self.rng.randint(0, widget.width()), self.rng.randint(0, widget.height()))

    def slide(self):
        if slider := self.any(QSlider):
            QTest.mousePress(slider, LEFT, pos=grip(slider))
            for _ in range(3):
                move(slider, self.spot(slider))
                QApplication.processEvents()
                if self.rng.random() < 0.05:
                    self.menu()
            QTest.mouseRelease(slider, LEFT)

    def type(self):
        if box := self.any(QDoubleSpinBox):
            box.selectAll()
            QTest.keyClicks(box, self.rng.choice(TYPED))
            QTest.keyClick(box, Qt.Key.Key_Return)

    def pick(self):
        if box := self.any(QComboBox):
            QTest.keyClick(box, self.rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def press(self):
        button = self.any(QAbstractButton)
        if button is not None and hasattr(button, "menu") and button.menu():
            button.menu().aboutToShow.emit()
            if entries := button.menu().actions():
                self.rng.choice(entries).trigger()
        elif button is not None and not button.objectName().startswith("qt_dockwidget"):
            QTest.mouseClick(button, LEFT)

    def plot(self):
        if (panel := self.any(Panel)) is None:
            return
        port, start = panel.viewport(), self.spot(panel)
        parts = [
            item for item in panel.scene().items() if hasattr(item, "grab") and item.isVisible()
        ]
        places = [part.at() for part in parts if hasattr(part, "at")]
        places += [part.pixel(x, y) for part in parts for x, y, _ in getattr(part, "points", ())]
        if places:
            start = panel.mapFromScene(panel.view.mapToScene(self.rng.choice(places)))
        how = self.rng.randrange(6)
        if how == 0:
            QTest.mouseClick(port, Qt.MouseButton.RightButton, pos=self.spot(panel))
            if popup := QApplication.activePopupWidget():
                self.rng.choice(popup.actions()).trigger()
        elif how == 1:
            turn, at = QPoint(0, self.rng.choice([-600, 600])), QPointF(start)
            phase = Qt.ScrollPhase.NoScrollPhase
            QApplication.sendEvent(
                port, QWheelEvent(at, at, turn, turn, Qt.MouseButton.NoButton, NO_KEY, phase, False)
            )
        elif how == 2:
            QTest.mouseDClick(port, LEFT, pos=start)
            QTest.mouseRelease(port, LEFT, pos=start)
        else:
            move(port, start, Qt.MouseButton.NoButton)
            QTest.mousePress(port, LEFT, pos=start)
            for _ in range(2):
                move(port, stop := self.spot(panel))
                QApplication.processEvents()
                if self.rng.random() < 0.1:
                    self.menu()
            QTest.mouseRelease(port, LEFT, pos=stop)

    def table(self):
        if table := self.any(QTableWidget):
            QTest.mouseClick(
                table.viewport(), LEFT, pos=QPoint(self.spot(table).x(), self.rng.randrange(60))
            )

    def list(self):
        keys = self.rng.choice(
            [NO_KEY, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier]
        )
        place = QPoint(self.rng.choice([9, 60]), self.rng.randrange(80))
        QTest.mouseClick(self.window.spectra.viewport(), LEFT, keys, place)

    def tab(self):
        """Every tab in turn. The First shell tab is given a standard, or it would stay empty."""
        tabs = self.window.tabs
        self.turns += 1
        page = tab(self.window, title := tabs.titles[self.turns % len(tabs.titles)])
        if title == "First shell":
            self.answers["files"].clear()
            self.answers["files"].append([write_path(self.files[0].parent)])
            page.controls.standard.menu().actions()[0].trigger()

    def menu(self):
        rng, out = self.rng, self.files[0].parent / "out"
        out.mkdir(exist_ok=True)
        replies = {
            "files": rng.sample(self.files, 1),
            "folder": out,
            "target": out / rng.choice(["a.chi", "a.viper", "a.svg", "a.toml"]),
            "one_of": 0,
            "number": 2,
            "answer": rng.choice([None, None, True, False]),
        }
        for name, reply in replies.items():
            self.answers[name].clear()
            self.answers[name].append(reply)
        if (action := rng.choice(self.entries)).isEnabled():
            action.trigger()

    def act(self):
        if len(self.window.document.entries) < 3:
            self.window.open(self.rng.sample(self.files, 2))
        moves = [self.slide, self.type, self.pick, self.press, self.plot, self.plot, self.table]
        self.rng.choice([*moves, self.list, self.menu, self.menu])()
        if self.rng.random() < 0.06:
            self.tab()
        QApplication.processEvents()
        if popup := QApplication.activePopupWidget():
            popup.close()
        for dialog in self.window.findChildren(QDialog):
            dialog.reject()
        if self.rng.random() < 0.2:
            rest(self.window)


@pytest.fixture
def files(three, tmp_path):
    import pyqtgraph as pg

    export(three.results.frame.result, tmp_path / "ready.chi")
    (tmp_path / "broken.dat").write_text("1 2\n3 x\n")
    short = write_scan(tmp_path / "short.dat", energy=step_mesh(9000, 11), points=170)
    pg.setConfigOption("mouseRateLimit", 0)
    yield [
        short,
        tmp_path / "ready.chi",
        tmp_path / "broken.dat",
        *sorted((tmp_path / "scans").iterdir()) * 2,
    ]
    pg.setConfigOption("mouseRateLimit", 100)
    apply_theme("light")


@pytest.mark.parametrize("seed", range(4))
def test_random_actions_raise_nothing_and_end_on_the_right_curves(three, answers, files, seed):
    monkey = Monkey(three, seed, answers, files)
    for done in range(ACTIONS):
        monkey.act()
        if done % 25 == 0:
            three.document.settle()
            rest(three)
            if entry := three.document.entry:
                try:
                    expected = extract(entry.spectrum, entry.settings)
                except TooShort:
                    assert three.results.short and not three.results.problem
                except ViperError as error:
                    assert three.results.problem == str(error)
                else:
                    np.testing.assert_array_equal(three.results.frame.result.chi, expected.chi)
    three.open(files * 50)
    answers["answer"].clear()
    answers["answer"].append(False)
    assert three.close()
    assert three.results.live.isFinished() and three.results.background.isFinished()


@pytest.mark.parametrize("seed", [10, 11])
def test_undo_returns_to_the_start_and_redo_to_the_end(three, answers, files, seed):
    def state():
        rest(three)
        return [  # a merge is made anew, so only its values come back
            vars(one) | ({"spectrum": one.spectrum.mu.tobytes()} if one.merged else {})
            for one in three.document.entries.values()
        ]

    history, monkey = three.document.history, Monkey(three, seed, answers, files)
    outside = ("New project", "Watch", "Stop watching")  # these are not changes to undo
    monkey.entries = [
        a for a in monkey.entries if not a.text().replace("&", "").startswith((*outside, "Undo"))
    ]
    start, first = state(), history.index()
    for _ in range(ACTIONS * 3 // 5):
        monkey.act()
    three.document.settle()
    end, last = state(), history.index()
    assert last > first + ACTIONS // 15
    while history.index() > first:
        history.undo()
    assert state() == start
    while history.index() < last:
        history.redo()
    assert state() == end


def test_closing_waits_for_the_job_in_flight_and_drops_the_rest(three, answers, tmp_path):
    started, release, ran = threading.Event(), threading.Event(), []
    three.results.background.ask("slow", lambda: (started.set(), release.wait(30)), ran.append)
    three.results.background.ask("next", lambda: ran.append("next"), ran.append)
    answers["target"].append(tmp_path / "last.chi")
    three.exporter.current("k")
    started.wait(30)
    threading.Timer(0.2, release.set).start()
    assert three.close()
    QApplication.processEvents()
    assert ran == []
    assert (tmp_path / "last.chi").exists()
