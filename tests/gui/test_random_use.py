"""Seeded random use: undo finds its way back, and nothing raises or hangs."""

import os
import random
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QAction, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QLineEdit,
    QSlider,
    QTableWidget,
    QWidget,
)

from tests.batch.feff_stand_ins import stand_in
from tests.engine.diagnostics.paths import write_path
from tests.formats.scan_tables import rows, write
from tests.gui.driving import LEFT, NO_KEY, grip, menu, move, press, rest, tab, write_scan
from tests.gui.test_samples import drop
from tests.simulate import step_mesh
from viper_qt import ViperError, export, extract, gui
from viper_qt.batch.samples import scans_of
from viper_qt.batch.shells import source_of
from viper_qt.engine.analysis.shells.fitting import fit_model
from viper_qt.engine.errors import TooShort
from viper_qt.engine.repeats.sample_merge import SampleMerge, merge_sample
from viper_qt.gui.controls.features import FeaturesRow
from viper_qt.gui.dialogs.columns import ColumnsDialog
from viper_qt.gui.menus import Menus
from viper_qt.gui.panels.panel import Panel
from viper_qt.gui.state.worker import Worker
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
        """Every tab in turn. The Shells tab is given a standard, or it would stay empty."""
        tabs = self.window.tabs
        self.turns += 1
        page = tab(self.window, title := tabs.titles[self.turns % len(tabs.titles)])
        if title == "Shells":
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

    def moves(self):
        moves = [self.slide, self.type, self.pick, self.press, self.plot, self.plot, self.table]
        return [*moves, self.list, self.menu, self.menu]

    def act(self):
        if len(self.window.document.entries) < 3:
            self.window.open(self.rng.sample(self.files, 2))
        self.rng.choice(self.moves())()
        if self.rng.random() < 0.06:
            self.tab()
        QApplication.processEvents()
        if popup := QApplication.activePopupWidget():
            popup.close()
        for dialog in self.window.findChildren(QDialog):
            dialog.reject()
        if self.rng.random() < 0.2:
            rest(self.window)


class Curator(Monkey):
    """Dwells on samples and merges, prior features, the columns question and the Help menu.

    reached: the moves that found something to act on.
    """

    MENUS = ("Merge", "Group", "Ungroup", "Split", "Note", "By ", "Remove", "Undo", "Redo", "Dupl")

    def __init__(self, window, seed, answers, files):
        super().__init__(window, seed, answers, files)
        self.entries = [a for a in self.entries if a.text().replace("&", "").startswith(self.MENUS)]
        self.reached = set()

    def tab(self):
        tab(self.window, self.rng.choice([*self.window.tabs.titles, *["Extraction"] * 4]))

    def samples(self):
        self.answers["text"].append(self.rng.choice(["", "<b>note"]))
        self.list()
        self.menu()

    def member(self):
        menu(self.window, "Merge each")
        document, table = self.window.document, self.window.listed.members.table
        if merges := [key for key, entry in document.entries.items() if entry.merged]:
            document.choose(self.rng.choice(merges))
            QApplication.processEvents()
        if table.isVisible() and table.rowCount():
            box = table.visualItemRect(table.item(self.rng.randrange(table.rowCount()), 0))
            QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
            self.reached.add("member")

    def regroup(self):
        self.list()
        drop(self.window, QPoint(30, self.rng.randrange(200)))
        self.reached.add("regroup")

    def feature(self):
        if (row := self.any(FeaturesRow)) is None:
            return
        if row.parts and self.rng.random() < 0.6:
            item = row.table.item(self.rng.randrange(len(row.parts)), self.rng.randint(1, 3))
            row.table.editItem(item)
            if editor := row.table.viewport().findChild(QLineEdit):
                QTest.keyClicks(editor, self.rng.choice([*TYPED, "auto", "9200"]))
                QTest.keyClick(editor, Qt.Key.Key_Return)
                QApplication.processEvents()
                QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
                self.reached.add("typed feature")
        else:
            row.menu.aboutToShow.emit()
            if offers := [one for one in row.menu.actions() if one.text()]:
                self.rng.choice(offers).trigger()
                self.reached.add("added feature")

    def columns(self):
        """A file of a new layout with swapped labels, or the dialog for the current scan."""
        self.turns += 1
        if self.rng.random() < 0.6:
            header, lines = f"# energy t{self.turns} i1 i0", rows("E t i0 i1", seed=self.turns)
            self.window.open([write(self.files[0].parent, header, lines, f"q{self.turns}.dat")])
            rest(self.window)
        else:
            menu(self.window, "Columns")
        for dialog in self.window.findChildren(ColumnsDialog):
            if not dialog.isVisible():
                continue
            for _ in range(self.rng.randrange(3)):
                box = self.rng.choice(dialog.findChildren(QComboBox))
                QTest.keyClick(box, self.rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))
            QTest.mouseClick(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok), LEFT)
            self.reached.add("columns")

    def help(self):
        item = self.rng.choice(["Start the tutorial", *["Copy a methods paragraph"] * 3])
        QApplication.clipboard().clear()
        menu(self.window, item)
        if "tutorial" in item or "viper-qt" in QApplication.clipboard().text():
            self.reached.add(item)

    def act(self):
        if len(self.window.document.entries) < 3:
            self.window.open(self.files[-3:])
            rest(self.window)
        super().act()

    def moves(self):
        own = [self.samples, self.member, self.regroup, self.feature, self.columns, self.help]
        return [*own, self.feature, self.feature, self.samples, self.plot, self.slide, self.tab]


class Fitter(Monkey):
    """Stays on the Shells tab, where it names neighbours and measures S0²."""

    def tab(self):
        return tab(self.window, "Shells").controls

    def neighbour(self):
        controls = self.tab()
        self.answers["text"].append(self.rng.choice(["6", "0", "1e9", "x"]))
        buttons = controls.neighbour.which, controls.calibrate, controls.for_mu0, controls.share
        QTest.mouseClick(self.rng.choice(buttons), LEFT)

    def shell(self):
        """Add one at any peak, or remove one."""
        controls = self.tab()
        (peaks := controls.add.menu()).aboutToShow.emit()
        elements = [one for at in peaks.actions() if at.menu() for one in at.menu().actions()]
        if elements and controls.add.isEnabled() and self.rng.random() < 0.8:
            self.rng.choice(elements).trigger()
        else:
            QTest.mouseClick(self.rng.choice(controls.further).remove, LEFT)

    def moves(self):
        return [*super().moves(), self.type, self.pick, *[self.neighbour] * 4, *[self.shell] * 3]


@pytest.fixture
def files(three, tmp_path, monkeypatch):
    import pyqtgraph as pg

    stand_in(monkeypatch)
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


@pytest.mark.parametrize("seed", [20])
def test_merges_stay_true_through_regrouping_features_columns_and_help(three, answers, files, seed):
    curator, document = Curator(three, seed, answers, files), three.document
    for done in range(1, 4 * ACTIONS):
        if done > ACTIONS * 2 // 5 and len(curator.reached) == 7:
            break
        curator.act()
        if done % 20 == 0:
            document.settle()
            rest(three)
            for name, sample in document.samples.items():
                if sample.scans and isinstance(three.results.merges.of(sample.merge), SampleMerge):
                    fresh = merge_sample(
                        name, scans_of([document.entries[k] for k in sample.scans])
                    )
                    shown = document.entries[sample.merge].spectrum
                    np.testing.assert_array_equal(shown.mu, fresh.spectrum.mu)
    assert len(curator.reached) == 7, curator.reached


@pytest.mark.parametrize("seed", [40])
def test_the_first_shell_shown_is_that_of_the_document(three, answers, files, seed):
    fitter, document, checked = Fitter(three, seed, answers, files), three.document, 0
    for done in range(ACTIONS * 3 // 5):
        fitter.act()
        if done % 10 == 0:
            document.settle()
            page = tab(three, "Shells")
            if (entry := document.entry) and page.fit and not three.results.problem:
                result = extract(entry.spectrum, entry.settings)
                fit = fit_model(
                    result, source_of(document.standard_of(entry)), entry.settings
                ).shells[0]
                assert (page.fit.n, page.fit.r) == (fit.n, fit.r)
                checked += 1
    assert checked


def test_no_job_on_a_worker_has_a_widget_in_hand(three, answers, files, monkeypatch):
    folder, ask, held = str(Path(gui.__file__).parent), Worker.ask, set()

    def watch(frame, event, _):
        ours = frame.f_code.co_filename.startswith(folder)
        if ours and any(isinstance(one, QWidget) for one in frame.f_locals.values()):
            held.add(frame.f_code.co_qualname)

    def watched(job):
        sys.settrace(watch)
        try:
            return job()
        finally:
            sys.settrace(None)

    monkeypatch.setattr(
        Worker, "ask", lambda self, lane, job, reply: ask(self, lane, lambda: watched(job), reply)
    )
    curator = Curator(three, 30, answers, files)
    for title in three.tabs.titles:
        tab(three, title)
    press(three, tab(three, "Shells").controls.neighbour.which)
    tab(three, "Extraction")
    for action in Monkey(three, 30, answers, files).entries:
        if not action.text().startswith(("&New", "&Remove")):
            curator.entries = [action]
            curator.menu()
            rest(three)
            for dialog in three.findChildren(QDialog):
                dialog.reject()
    assert not held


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
