"""What the window exports of a short scan, and shows of a formula."""

import os
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest

from tests.formats.rich import numbers
from tests.gui.driving import choose, menu, names, rest, row, said, tab, type_into, write_scan
from viper_qt import read


def test_a_short_scan_exports_its_edge_alone_and_among_others(window, answers, tmp_path):
    window.open([write_scan(tmp_path / "short.dat", points=145)])
    rest(window)
    answers["target"] += [tmp_path / "out.xmu", tmp_path / "all.prj"]
    menu(window, "Export χ(k)")
    drawn = window.results.frame.edge.normalized
    np.testing.assert_allclose(numbers(tmp_path / "out.xmu")[5], drawn, atol=1e-8)
    menu(window, "As an Athena")
    assert [one.name for one in read(tmp_path / "all.prj")] == names(window) == ["scan", "short"]


def test_the_composition_shows_beside_the_formula(window):
    page = tab(window, "Corrections")
    assert not page.composition.isVisible()
    choose(window, "self_absorption", "Thick")
    type_into(window, row(window, "formula").box, "CuSO4.5H2O")
    assert page.composition.isVisible() and page.composition.text().endswith("Cu S O9 H10")


def test_a_summary_that_is_read_only_is_reported(window, answers, tmp_path, monkeypatch):
    answers["folder"] += [tmp_path / "out"] * 2
    window.exporter.everything("k")
    rest(window)
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "summary.csv")
    window.exporter.everything("k")
    rest(window)
    assert "Exported 1 of 1 scan" in said(window) and "summary--2.csv" in said(window)


def test_the_key_exports_from_a_number_box(window, answers, tmp_path):
    type_into(window, box := row(window, "kmax").box, "12")
    answers["target"].append(tmp_path / "a.chi")
    keys = Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier
    assert not box.event(QKeyEvent(QEvent.Type.ShortcutOverride, *keys))  # X11's end of line
    QTest.keyClick(box, *keys)
    rest(window)
    assert (tmp_path / "a.chi").exists()
