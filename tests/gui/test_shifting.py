"""The dialogs that calibrate and align."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from tests.gui.driving import (
    dialog,
    drag,
    menu,
    on_plot,
    pick,
    press,
    rest,
    said,
    trace,
    type_into,
    write_scan,
)


def shifts(window):
    return [entry.settings.energy_shift for entry in window.document.entries.values()]


def summit(curve):
    return curve.x[curve.y.argmax()]


def test_a_foil_is_calibrated_by_eye_and_a_hand_set_e0_moves_along(empty, tmp_path):
    empty.open([write_scan(tmp_path / "foil.dat", foil=True)])
    rest(empty)
    empty.document.edit(e0=9001)
    box = dialog(empty, "Calibrate")
    assert summit(trace(box.panel, "before")) == pytest.approx(8995, abs=0.2)
    assert summit(trace(box.panel, "after")) == pytest.approx(8979, abs=0.2)
    drag(empty, box.panel, on_plot(box.panel, box.handle.value), on_plot(box.panel, 8992))
    type_into(empty, box.target, "8980.5")
    assert box.isVisible() and shifts(empty) == [None]
    assert summit(trace(box.panel, "after")) == pytest.approx(8983.5, abs=0.3)
    press(empty, box.apply)
    assert shifts(empty) == [pytest.approx(-11.5, abs=0.2)]
    assert empty.document.settings.e0 == pytest.approx(9001 + shifts(empty)[0])
    assert said(empty).startswith("● Shifted 1 scan to 8980.5 eV")


def test_enter_calibrates_even_if_the_focus_has_fallen_to_cancel(empty, tmp_path):
    empty.open([write_scan(tmp_path / "foil.dat", foil=True)])
    rest(empty)
    box = dialog(empty, "Calibrate")
    (cancel := box.buttons.button(box.buttons.StandardButton.Cancel)).setFocus()
    rest(empty)
    QTest.keyClick(cancel, Qt.Key.Key_Return)
    assert shifts(empty) != [None]


def test_calibrating_without_a_reference_warns_and_moves_the_selection_together(three):
    menu(three, "Select all")
    box = dialog(three, "Calibrate")
    assert "chemical shift" in box.note.text()
    type_into(three, box.target, "7112")
    assert not box.apply.isEnabled() and "too far" in box.note.text()
    pick(three, box.edges, "Cu K")
    press(three, box.apply)
    assert said(three).startswith("▲ Shifted 3 scans to Cu K, 8979")
    assert shifts(three) == [pytest.approx(-21, abs=0.7)] * 3 and len(set(shifts(three))) == 1


def test_align_shows_before_and_after_and_takes_a_typed_shift(three):
    menu(three, "Select all")
    box = dialog(three, "Align")
    for panel, apart in (box.before, 0.6), (box.after, 0):
        found = summit(trace(panel, "repeat2")) - summit(trace(panel, "repeat1"))
        assert found == pytest.approx(apart, abs=0.2)
    box.table.setCurrentCell(1, 2)
    QTest.keyClick(box.table, Qt.Key.Key_2)
    type_into(three, box.table.findChild(QLineEdit), "2.5")
    assert shifts(three) == [None] * 3 and "chemical shift" in box.note.text()
    press(three, box.apply)
    assert shifts(three) == [None, pytest.approx(-0.6, abs=0.05), 2.5]


def test_short_scans_align_and_merge(empty, tmp_path):
    empty.open([write_scan(tmp_path / f"{n}.dat", n / 2, points=170, seed=n) for n in range(2)])
    rest(empty)
    menu(empty, "Select all")
    press(empty, dialog(empty, "Align").apply)
    menu(empty, "Merge")
    assert shifts(empty) == [None, pytest.approx(-0.5, abs=0.05), None]
    assert empty.results.short and "✖" not in said(empty)
