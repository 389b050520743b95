"""The list of spectra: what is highlighted, subfolders, and long names."""

import random
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driving import LEFT, NO_KEY, click_row, names, press, rest, write_scan
from tests.simulate import simulate
from viper_qt import export, extract
from viper_qt.gui.docks.tree.model import ID
from viper_qt.gui.names import fitted, shortened

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def listed(empty, tmp_path):
    """A lone scan, and two samples of three."""
    (folder := tmp_path / "scans").mkdir()
    write_scan(folder / "alone.dat", points=170)
    for seed in range(6):
        name, line = ("foil", 0.0) if seed < 3 else ("oxide", 1.0)
        write_scan(folder / f"{name}_{seed}.dat", points=170, seed=seed + 1, white_line=line)
    empty.open([folder])
    rest(empty)
    empty.tabs.setUpdatesEnabled(False)  # painting would take most of the time
    return empty


def highlighted(window):
    view = window.spectra
    rows = [index.data(ID) for index in view.selectionModel().selectedRows()]
    return {key for row in rows for key in view.rows.keys_of(row)}


def test_ticking_the_scans_of_a_selected_sample_keeps_the_highlight_on_what_is_drawn(listed):
    click_row(listed, 0)
    click_row(listed, "foil")
    for index in 1, 2, 3, 5:
        click_row(listed, index, tick=True)
        assert highlighted(listed) == set(listed.document.selected)
        assert listed.document.current in highlighted(listed)


def test_no_clicks_part_the_highlight_from_what_is_drawn(listed):
    view, document, rng = listed.spectra, listed.document, random.Random(0)
    for _ in range(120):
        row = rng.choice(list(view.rows.items))
        box = view.visualRect(view.index_of(row))
        x = rng.choice([box.left() + 9, box.center().x(), box.right() + 5, box.left() - 6])
        key = rng.choice([NO_KEY, NO_KEY, CONTROL, SHIFT])
        QTest.mouseClick(view.viewport(), LEFT, key, QPoint(x, box.center().y()))
        QApplication.processEvents()
        assert highlighted(listed) == set(document.selected)
        assert document.current in document.selected


def test_subfolders_are_offered_and_open_in_one_click(empty, tmp_path):
    for folder in "", "day1", "day1/night", ".hidden":
        (tmp_path / "run" / folder).mkdir(exist_ok=True)
        write_scan(tmp_path / "run" / folder / f"of_{Path(folder).name}.dat", points=170)
    (tmp_path / "run" / "exports").mkdir()
    export(extract(simulate().spectrum), tmp_path / "run" / "exports" / "ours.chi")
    empty.open([tmp_path / "run"])
    rest(empty)
    box = empty.listed.subfolders
    assert names(empty) == ["of_"] and box.text.text() == "2 subfolders hold 2 more files."
    press(empty, box.button)
    assert names(empty) == ["of_", "of_day1", "of_night"] and not box.isVisible()


LONG = [
    [f"2026_beamtime_catalyst_reduced_{n:03}" for n in range(120)],
    [f"2026_beamtime_{a}_pellet_in_cryostat_{b}" for a in ("Fe", "Co") for b in ("10K", "rt")],
    [
        f"NMC_CATHODE_{a}_CHARGED_TO_{b}V_CYCLE_{c}_XANES"
        for a in "AB"
        for b in (4.2, 4.5)
        for c in (1, 50)
    ],
    ["_between_".join(letters) for letters in product("ab", repeat=7)],
]


@pytest.mark.parametrize("long", LONG)
@pytest.mark.parametrize("room", [10, 20])
def test_no_two_shortened_names_look_alike(long, room):
    assert len({name[:room] for name in shortened(long, room)}) == len(long)


def test_shortened_names_keep_the_words_that_differ():
    long = [f"Ni_catalyst_reduced_{heat}_in_hydrogen_flow" for heat in ("100C", "200C", "250C")]
    assert shortened(long, 18) == [f"Ni_catal…{heat}…flow" for heat in ("100C", "200C", "250C")]
    assert shortened(["short_1", "short_2"], 20) == ["short_1", "short_2"]


def test_a_list_without_any_room_has_names_all_the_same():
    assert fitted([], -20, len) == []
    assert len(set(fitted(LONG[1], -20, len))) == 4


def test_names_fit_the_list_as_it_is_drawn(window):
    window.document.add("Open", [replace(window.document.entry, name=name) for name in LONG[2]])
    window.document.tick(window.document.entries, True)
    view = window.spectra
    for width in 150, 230, 600:
        window.resizeDocks(window.docks[:1], [width], Qt.Orientation.Horizontal)
        rest(window)
        assert view.sizeHintForColumn(0) <= view.columnWidth(0)
    assert view.model().index(1, 0).data() == LONG[2][0]
