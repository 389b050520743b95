"""Figures for a paper."""

from xml.etree import ElementTree

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driving import dialog, menu, names, press, said, type_into
from viper_qt.gui.theme import colour


def saved(window, box, answers, path):
    answers["target"].append(path)
    press(window, box.save_button)
    return path


def words(path):
    texts = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    return " ".join(text.text or "" for text in texts).replace("\xa0", " ")


@pytest.mark.parametrize("height", ["12", "4"])  # the legend beside the plot, and under it
def test_fourteen_stacked_short_scans_are_all_named(fourteen, answers, tmp_path, height):
    fourteen.document.change("Rename", {3: {"name": "<b>a & b"}})
    for entry in "Tick all", "Flattened", "Zoom to the edge":
        menu(fourteen, entry)
    QTest.keyClick(fourteen.tabs.page().bar.stack, Qt.Key.Key_PageUp)
    box = dialog(fourteen, "Figure")
    type_into(fourteen, box.numbers["height"], height)
    path = saved(fourteen, box, answers, tmp_path / "stack.svg")
    assert [name for name in names(fourteen) if name not in words(path)] == []
    assert "Flattened" in words(path) and "E₀" not in words(path)
    assert path.read_bytes().count(b"<polyline") > 14 and b"<image" not in path.read_bytes()


def test_one_panel_at_a_chosen_size_is_white_and_unshaded_in_the_dark(window, answers, tmp_path):
    menu(window, "Dark")
    box, page = dialog(window, "Figure"), window.tabs.page()
    for panel in page.mu, page.rho:
        press(window, box.panels[panel])
    for name, text in ("width", "8.5"), ("height", "6"):
        type_into(window, box.numbers[name], text)
    image = QImage(str(saved(window, box, answers, tmp_path / "chi.png")))
    still_dark = colour("paper").lightness() < 50
    menu(window, "Light")
    assert (image.width(), image.height()) == (1004, 709)
    assert image.dotsPerMeterX() * 0.0254 == pytest.approx(300, abs=0.1)
    column = [image.pixelColor(600, y).name() for y in range(image.height())]
    assert column.count("#ffffff") > 500 and colour("data").name() in column
    assert still_dark
    assert dialog(window, "Figure").numbers["width"].value() == 8.5


def test_pdf_is_drawn_and_a_wrong_name_is_refused(window, answers, tmp_path):
    box = dialog(window, "Figure")
    measured = (tmp_path / "scan.dat").read_bytes()
    assert saved(window, box, answers, tmp_path / "scan.dat").read_bytes() == measured
    assert not saved(window, box, answers, tmp_path / "figure.doc").exists()
    assert "must end in" in box.note.text()
    content = saved(window, box, answers, tmp_path / "figure.pdf").read_bytes()
    assert content.startswith(b"%PDF") and b"/Subtype /Image" not in content


def test_the_figure_goes_to_the_clipboard(window):
    menu(window, "Copy the figure")
    assert QApplication.clipboard().image().width() == 2008
    assert "clipboard" in said(window)
