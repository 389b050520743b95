"""The columns dialog, by mouse and keyboard."""

import h5py
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox

from tests.formats.reading.test_athena import perl
from tests.formats.scan_tables import is_clean, readings, rows, samples, stream, write
from tests.gui.driving import LEFT, NO_KEY, menu, names, rest, said
from viper_qt import read
from viper_qt.cli import main
from viper_qt.gui.dialogs.columns import ColumnsDialog

KNOWN = readings()
OK, CANCEL = QDialogButtonBox.StandardButton.Ok, QDialogButtonBox.StandardButton.Cancel


def scan(folder, name="a.dat", **options):
    lines = rows("E i0 i1 i2 f1 f2 f3", **options)
    return write(folder, "# energy i0 it ir mca1 mca2 mca3", lines, name=name)


def shown(window):
    return next((one for one in window.findChildren(ColumnsDialog) if one.isVisible()), None)


def opened(window, *paths):
    """Open files, and their dialog unless it comes by itself."""
    window.open(list(paths))
    rest(window)
    if shown(window) is None:
        menu(window, "Columns")
    return shown(window)


def pick(box, text):
    QTest.mouseClick(box, LEFT)
    view = box.view()
    item = view.model().index(box.findText(text, Qt.MatchFlag.MatchStartsWith), 0)
    view.setCurrentIndex(item)
    QTest.keyClick(view, Qt.Key.Key_Return)


def close(window, dialog, button=OK):
    QTest.mouseClick(dialog.buttons.button(button), LEFT)
    rest(window)


def roles(dialog):
    return [box.currentData() for box in dialog.role_boxes]


def signals(window):
    entries = window.document.entries.values()
    return [entry.spectrum.metadata["Source.signal"].partition(",")[0] for entry in entries]


def test_it_shows_the_automatic_choice(empty, tmp_path):
    dialog = opened(empty, scan(tmp_path))
    assert roles(dialog) == ["energy", "i0", "i1", "reference", "", "", ""]
    assert dialog.preview.summary.text().startswith("Cu K edge, E0 = 89")
    assert dialog.preview.curve.yData == pytest.approx(KNOWN["mu"], abs=1e-6)
    assert dialog.text.toPlainText().startswith("# energy i0 it")
    assert dialog.width() <= 1366
    assert dialog.height() <= 700
    pick(dialog.mode, "Fluorescence")
    close(empty, dialog, CANCEL)
    assert signals(empty) == ["ln(i0 / it)"]


def test_a_choice_reaches_its_layout_now_and_later_until_handed_back(new_window, tmp_path):
    window, other = new_window(), write(tmp_path, "energy i0 it mca1", rows("E i0 i1 f1"))
    dialog = opened(window, scan(tmp_path), scan(tmp_path, "b.dat", seed=1), other)
    pick(dialog.role_boxes[5], "Fluorescence")
    assert dialog.preview.curve.yData == pytest.approx(KNOWN["f2"] / KNOWN["i0"])
    close(window, dialog)
    assert signals(window) == ["mca2 / i0", "mca2 / i0", "ln(i0 / it)"]

    later = new_window()
    dialog = opened(later, scan(tmp_path, "c.dat", seed=2))
    assert signals(later) == ["mca2 / i0"]
    QTest.mouseClick(dialog.automatic, LEFT)
    assert "automatically" in dialog.scope.text()
    close(later, dialog)
    later.open([scan(tmp_path, "d.dat", dilute=True)])
    rest(later)
    assert signals(later) == ["ln(i0 / it)", "(mca1 + mca2 + mca3) / i0"]


def test_the_command_line_has_the_same_choice(empty, tmp_path):
    dialog = opened(empty, path := scan(tmp_path))
    pick(dialog.mode, "Fluorescence")
    assert roles(dialog)[4:] == ["fluorescence"] * 3
    pick(dialog.role_boxes[5], "–")
    pick(dialog.role_boxes[3], "–")
    flags = ["--fluorescence", "5,mca3", "--reference", "0", "--method", "spline", "--space", "e"]
    assert main(["extract", str(path), *flags, "-o", str(tmp_path / "out.xmu")]) == 0
    assert read(tmp_path / "out.xmu")[0].mu == pytest.approx(dialog.spectrum.mu)
    assert dialog.spectrum.metadata["Source.signal"] == "(mca1 + mca3) / i0"


def test_selected_rows_take_a_role_together(empty, tmp_path):
    dialog = opened(empty, scan(tmp_path))
    grid = dialog.grid
    for row, key in ((4, NO_KEY), (6, Qt.KeyboardModifier.ShiftModifier)):
        QTest.mouseClick(
            grid.viewport(), LEFT, key, grid.visualItemRect(grid.item(row, 0)).center()
        )
    assert not dialog.role_boxes[5].focusPolicy() & Qt.FocusPolicy.ClickFocus
    pick(dialog.role_boxes[5], "Fluorescence")
    assert dialog.columns().fluorescence == ("mca1", "mca2", "mca3")


def test_it_opens_by_itself_only_in_doubt(empty, tmp_path):
    empty.open([scan(tmp_path)])
    rest(empty)
    assert shown(empty) is None
    empty.open([path := write(tmp_path, "# energy i1 i0", rows("E i0 i1"))])
    rest(empty)
    assert "no edge as labelled" in shown(empty).preview.message.text()
    close(empty, shown(empty))
    empty.open([path])
    rest(empty)
    assert shown(empty) is None


def test_rivals_are_shown_and_a_click_takes_one(empty, tmp_path):
    dialog = opened(empty, scan(tmp_path))
    rivals = dialog.rivals
    titles = [rivals.item(at).text() for at in range(rivals.count())]
    assert titles[0] == "ln(i0 / it)" and rivals.currentRow() == 0
    item = rivals.item(titles.index("(mca1 + mca2 + mca3) / i0"))
    QTest.mouseClick(rivals.viewport(), LEFT, pos=rivals.visualItemRect(item).center())
    close(empty, dialog)
    assert signals(empty) == ["(mca1 + mca2 + mca3) / i0"]


def test_sweeps_are_chosen_and_averaged(empty, tmp_path):
    dialog = opened(empty, stream(tmp_path, 8))
    assert len(names(empty)) == 8
    pick(dialog.sweeps, "Only up")
    QTest.keyClick(dialog.average, Qt.Key.Key_Up)
    close(empty, dialog)
    assert names(empty) == ["stream sweeps 1–3 up", "stream sweeps 5–7 up"]
    menu(empty, "Undo")
    assert len(names(empty)) == 8


def test_a_table_of_samples_opens_whole_or_by_one_column(empty, tmp_path):
    dialog = opened(empty, samples(tmp_path))
    assert names(empty) == ["samples oxide", "samples sulfide", "samples nitride"]
    pick(dialog.role_boxes[2], "Ready")
    close(empty, dialog)
    assert signals(empty) == ["sulfide"]


def test_angles_open_once_the_d_spacing_is_typed(empty, tmp_path):
    dialog = opened(empty, write(tmp_path, "# theta i0 it", rows("angle i0 i1")))
    assert "no d spacing" in dialog.preview.message.text()
    assert not dialog.buttons.button(OK).isEnabled()
    dialog.d_spacing.selectAll()
    QTest.keyClicks(dialog.d_spacing, "3.13551")
    close(empty, dialog)
    assert is_clean(empty.document.entry.spectrum)


def test_the_unit_follows_the_energy_column(empty, tmp_path):
    dialog = opened(empty, write(tmp_path, "energy readback i0 it", rows("E keV i0 i1")))
    pick(dialog.role_boxes[1], "Energy")
    assert (roles(dialog)[:2], dialog.unit.currentData()) == (["", "energy"], "keV")
    assert is_clean(dialog.spectrum)
    pick(dialog.unit, "Bragg")
    assert dialog.spectrum is None


def test_labels_stay_text(empty, tmp_path):
    dialog = opened(empty, write(tmp_path, "energy\ti0\t<b>it", rows(delimiter="\t")))
    assert "<b>it" in dialog.preview.summary.text()
    assert dialog.preview.summary.textFormat() == Qt.TextFormat.PlainText


def test_hdf5_shows_its_values(empty, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["energy"], file["mu"] = KNOWN["E"], KNOWN["mu"]
    dialog = opened(empty, tmp_path / "a.h5")
    assert dialog.text.toPlainText().split()[:3] == ["energy", "mu", "8779"]
    assert np.array_equal(dialog.spectrum.mu, KNOWN["mu"])


def test_a_project_has_no_columns(empty, tmp_path):
    (tmp_path / "a.prj").write_bytes(perl())
    assert opened(empty, tmp_path / "a.prj") is None
    assert "no columns to choose" in said(empty)
