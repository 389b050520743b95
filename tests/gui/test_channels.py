"""The view of a detector's channels, driven with the mouse."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.engine.channels.detectors import spoiled
from tests.gui.driving import LEFT, choose, rest, said, tab, trace
from viper_qt import Settings
from viper_qt.formats.writing.project import Entry


@pytest.fixture
def view(empty):
    empty.document.add("Open", [Entry(name, spoiled(), Settings()) for name in "ab"])
    rest(empty)
    glitches = tab(empty, "Glitches")
    QTest.mouseClick(glitches.views, LEFT, pos=glitches.views.tabRect(1).center())
    rest(empty)
    return glitches.channels


def tick(view, row):
    box = view.table.visualItemRect(view.table.item(row, 0))
    QTest.mouseClick(view.table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))
    rest(view.window())


def test_the_channels_are_listed_and_drawn_with_their_fill(view):
    assert view.summary.text() == "3 of 4 channels summed; 1 artefact found."
    assert view.table.item(3, 1).text() == "dead"
    fill, second = trace(view.curves, "filled"), trace(view.curves, "Cu_Ka1_mca2")
    assert np.interp(9300, second.x, second.y) - np.interp(9300, fill.x, fill.y) > 0.15
    QTest.mouseClick(view.stacked, LEFT, pos=QPoint(8, view.stacked.height() // 2))
    assert trace(view.curves, "Cu_Ka1_mca2").y == pytest.approx(second.y + 0.5)


def test_a_tick_leaves_a_channel_out_until_it_is_undone(empty, view):
    step = empty.results.frame.result.edge_step
    share = float(view.table.item(1, 1).text()[:-1]) / 100
    tick(view, 1)
    assert empty.document.settings.skip_channels == "2"
    assert empty.results.frame.result.edge_step == pytest.approx((1 - share) * step, rel=0.01)
    for row in 0, 3, 2:  # the dead one cannot be ticked, and the last one stays
        tick(view, row)
    assert empty.document.settings.skip_channels == "1, 2" and "At least one" in said(empty)
    empty.document.history.setIndex(1)
    rest(empty)
    assert empty.results.frame.result.edge_step == step and view.summary.text().startswith("3 of")


def test_the_choices_are_copied_to_a_series(empty, view):
    step = empty.results.frame.result.edge_step
    choose(empty, "dead_time", "Off")
    assert empty.results.frame.result.edge_step < 0.9 * step
    empty.document.choose(empty.document.current, empty.document.entries)
    QTest.mouseClick(view.copy, LEFT)
    assert [one.settings.dead_time for one in empty.document.entries.values()] == ["off", "off"]
