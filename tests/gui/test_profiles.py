"""Profiles and a sample's common choice, in the columns dialog and the window."""

import pytest
from PySide6.QtTest import QTest

from tests.formats.reading.test_stored_choices import STALE
from tests.formats.scan_tables import is_clean, rows, write
from tests.gui.driving import LEFT, said
from tests.gui.test_columns import close, opened, roles
from viper_qt import read
from viper_qt.gui import preferences
from viper_qt.gui.dialogs.columns import ColumnsDialog
from viper_qt.gui.theme import apply_theme


def test_a_saved_profile_serves_this_window_and_every_visitor(empty, answers, tmp_path):
    first, second = (
        write(tmp_path, "# energy pre i0 it", rows("E i0 i1 i2"), name=name) for name in "ab"
    )
    dialog = opened(empty, first)
    for index, role in enumerate(("i0", "i1", "reference"), 1):
        dialog.set_role([index], role)
    answers["text"].append("<b>BL 7")
    answers["target"].append(tmp_path / "bl7.profile.toml")
    QTest.mouseClick(dialog.save, LEFT)
    assert "now open by it" in dialog.scope.text() and "<b>BL 7" in dialog.preview.summary.text()
    close(empty, dialog)
    assert is_clean(empty.document.entry.spectrum) and "profile <b>BL 7" in said(empty)
    assert is_clean(read(second)[0]) and not preferences.column_choices()


@pytest.mark.parametrize(
    ("file", "said_then"), [("a.toml", "To apply, it must"), ("absent/a.toml", "Cannot write")]
)
def test_a_profile_that_is_not_in_force_is_called_so(app, answers, tmp_path, file, said_then):
    dialog = ColumnsDialog(write(tmp_path, "# energy i0 it", rows()))
    answers["text"].append("Ours")
    answers["target"].append(tmp_path / file)
    QTest.mouseClick(dialog.save, LEFT)
    assert said_then in dialog.scope.text()


def test_the_choice_of_the_samples_scans_is_preselected(app, tmp_path):
    for seed, trace in enumerate((0.2, 0, 0)):
        lines = rows("E i0 i1 f1", dilute=True, trace=trace, seed=seed)
        write(tmp_path, "# energy i0 it fluo", lines, name=f"soil_{seed}.dat")
    dialog = ColumnsDialog(tmp_path / "soil_0.dat")
    assert roles(dialog) == ["energy", "i0", "", "fluorescence"]
    QTest.mouseClick(dialog.automatic, LEFT)
    assert dialog.spectrum.mode == "fluorescence"


def test_automatic_forgets_the_key_of_release_0_2_too(empty, tmp_path):
    preferences.remember_columns("6:energy|i0|it|ir|fluo|roi", '{"fluorescence": ["ir"]}')
    dialog = opened(empty, write(tmp_path, "# XDI/1.0", STALE, rows("E i0 f1 f2 f3")))
    assert roles(dialog) == ["energy", "i0", "", "fluorescence", ""]
    QTest.mouseClick(dialog.automatic, LEFT)
    close(empty, dialog)
    assert not preferences.column_choices()


def test_the_dark_dialog_has_no_white_strip(app, tmp_path):
    apply_theme("dark")
    try:
        dialog = ColumnsDialog(write(tmp_path, "# energy i0 it", rows()))
        dialog.show()
        picture = dialog.grid.grab().toImage()
        dialog.close()
    finally:
        apply_theme("light")
    assert picture.pixelColor(5, picture.height() - 10).lightness() < 100
