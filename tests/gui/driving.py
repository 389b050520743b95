"""Drive the window as a user does, through real Qt events."""

import time

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QAction, QMouseEvent, QTextDocumentFragment, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QStyle, QStyleOptionSlider

from tests.simulate import simulate
from viper_qt.gui.controls.form import Section
from viper_qt.gui.controls.rows import Row
from viper_qt.gui.docks.message_box import as_html
from viper_qt.gui.docks.tree.model import NAME

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def wait_until(done, seconds=60):
    deadline = time.monotonic() + seconds
    while True:
        QApplication.processEvents()
        if done():
            return
        assert time.monotonic() < deadline, "the window hangs"
        time.sleep(0.001)


def rest(window):
    """Wait until all that can be computed now has been drawn."""
    results = window.results
    wait_until(lambda: results.live.idle if window.document.dragging else results.idle)
    QApplication.processEvents()


def write_scan(path, shift=0.0, points=None, header="", foil=False, **details):
    """A simulated transmission scan, with a glitch at 9400 eV that survives in µ.

    With `foil`, it has a reference channel whose edge lies 5 eV lower.
    """
    spectrum = simulate(**details).spectrum
    i0, mu = np.full(len(spectrum.mu), 1e6), spectrum.mu.copy()
    at = np.flatnonzero(spectrum.energy >= 9400)[:1]
    i0[at] *= 0.93
    mu[at] += 0.01
    columns = [spectrum.energy + shift, i0, i0 * np.exp(-mu)]
    if foil:
        columns.append(columns[2] * np.exp(-simulate(8995, spectrum.energy, ()).spectrum.mu))
    header += "energy i0 itrans" + " irefer" * foil
    np.savetxt(path, np.column_stack(columns)[:points], header=header, fmt="%.4f")
    return path


def row(window, name):
    """The visible control of a setting, unfolding its section if need be."""
    for _ in range(2):
        for found in window.findChildren(Row, name):
            if found.isVisible():
                return found
        for section in window.findChildren(Section):
            if hasattr(section, "more"):
                section.more.setChecked(True)
        QApplication.processEvents()
    raise AssertionError(f"{name} has no visible control")


def menu(window, text):
    """Trigger the first menu entry that starts with `text`."""
    for action in window.findChildren(QAction):
        if action.text().replace("&", "").startswith(text) and action.isEnabled():
            action.trigger()
            rest(window)
            return
    raise AssertionError(f"no enabled menu entry {text!r}")


def dialog(window, text):
    """The dialog that a menu entry opens."""
    menu(window, text)
    (opened,) = (one for one in window.findChildren(QDialog) if one.isVisible())
    return opened


def press(window, button):
    QTest.mouseClick(button, LEFT, pos=QPoint(10, button.height() // 2))
    rest(window)


def tab(window, title):
    bar = window.tabs.tabBar()
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(window.tabs.titles.index(title)).center())
    rest(window)
    return window.tabs.page()


def cross_checks(window):
    """The comparison of backgrounds, on the Diagnostics tab."""
    page = tab(window, "Diagnostics")
    press(window, page.switch.button(1))
    return page.backgrounds


def tick_check(window, label):
    """Tick or untick the cross-check that starts with `label`, and return to the Extraction tab."""
    table = cross_checks(window).table
    (item,) = (i for i in table.findItems(label, Qt.MatchFlag.MatchStartsWith) if not i.column())
    table.scrollToItem(item)
    box = table.visualItemRect(item)
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    rest(window)
    tab(window, "Extraction")


def type_into(window, box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    rest(window)


def choose(window, name, label):
    """Reach a choice with the arrow keys."""
    pick(window, row(window, name).box, label)


def pick(window, box, label):
    target = box.findText(label, Qt.MatchFlag.MatchStartsWith)
    assert target >= 0, f"no choice {label!r}"
    for _ in range(abs(target - box.currentIndex())):
        QTest.keyClick(box, Qt.Key.Key_Down if target > box.currentIndex() else Qt.Key.Key_Up)
    rest(window)


def grip(slider):
    option = QStyleOptionSlider()
    slider.initStyleOption(option)
    control, part = QStyle.ComplexControl.CC_Slider, QStyle.SubControl.SC_SliderHandle
    return slider.style().subControlRect(control, option, part, slider).center()


def move(widget, point, buttons=LEFT, keys=NO_KEY):
    place, anywhere = QPointF(point), QPointF(widget.mapToGlobal(point))
    event = QMouseEvent(
        QEvent.Type.MouseMove, place, anywhere, Qt.MouseButton.NoButton, buttons, keys
    )
    QApplication.sendEvent(widget, event)


def on_plot(panel, x, y=None):
    """The pixel of a data point; half-way up if `y` is left out."""
    y = np.mean(panel.view.viewRange()[1]) if y is None else y
    return panel.mapFromScene(panel.view.mapViewToScene(QPointF(x, y)))


def hover(panel, point):
    time.sleep(0.012)  # pyqtgraph takes 100 moves a second
    move(panel.viewport(), point, Qt.MouseButton.NoButton)


def wheel(panel, point, notches):
    at, turn, phase = QPointF(point), QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
    anywhere, no_button = QPointF(panel.mapToGlobal(point)), Qt.MouseButton.NoButton
    event = QWheelEvent(at, anywhere, turn, turn, no_button, NO_KEY, phase, False)
    QApplication.sendEvent(panel.viewport(), event)


def click_plot(window, panel, x, y=None):
    hover(panel, point := on_plot(panel, x, y))
    QTest.mouseClick(panel.viewport(), LEFT, pos=point)
    rest(window)


def drag(window, panel, start, stop, release=True, keys=NO_KEY, steps=2):
    hover(panel, start)
    QTest.mousePress(panel.viewport(), LEFT, pos=start)
    for share in np.linspace(0, 1, steps + 1)[1:].tolist():
        time.sleep(0.012)
        move(panel.viewport(), start + (stop - start) * share, keys=keys)
        rest(window)
    if release:
        QTest.mouseRelease(panel.viewport(), LEFT, pos=stop)
        rest(window)


def click_row(window, index, modifier=NO_KEY, tick=False):
    """The row of the entry at this place in the document, or of the sample of this name."""
    view = window.spectra
    row = list(window.document.entries)[index] if isinstance(index, int) else index
    view.scrollTo(view.index_of(row))
    box = view.visualRect(view.index_of(row))
    place = QPoint(box.left() + 9, box.center().y()) if tick else box.center()
    QTest.mouseClick(view.viewport(), LEFT, modifier, place)
    rest(window)


def trace(panel, label):
    """The drawn curve whose legend starts with `label`, or None."""
    traces = [t for layer in panel.layers for t in layer.traces]
    exact = [t for t in traces if t.label == label]
    return next(iter(exact or [t for t in traces if t.label.startswith(label)]), None)


def said(window):
    """All the messages, with those behind the count."""
    return QTextDocumentFragment.fromHtml(as_html(window.messages.lines)).toPlainText()


def names(window):
    """Of the entries, as their rows hold them."""
    return [window.spectra.rows.items[key][0].data(NAME) for key in window.document.entries]


def name_neighbour(window, element, wait=True):
    box = window.tabs.page().controls.neighbour.box
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(element), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    if wait:
        rest(window)
