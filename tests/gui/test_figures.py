"""Figures for a paper."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driving import dialog, menu, names, pick, press, rest, said, tab, type_into
from viper_qt import ViperError
from viper_qt.formats.writing.figure_layouts import Figure, FigureLayouts
from viper_qt.formats.writing.project import Project, load_project, save_project
from viper_qt.formats.writing.project_choices import ProjectChoices
from viper_qt.gui.figures.page import Page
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
    type_into(fourteen, box.form.numbers["height"], height)
    path = saved(fourteen, box, answers, tmp_path / "stack.svg")
    assert [name for name in names(fourteen) if name not in words(path)] == []
    assert "Flattened" in words(path) and "E₀" not in words(path)
    assert path.read_bytes().count(b"<polyline") > 14 and b"<image" not in path.read_bytes()


def test_one_panel_at_a_chosen_size_is_white_and_unshaded_in_the_dark(window, answers, tmp_path):
    menu(window, "Dark")
    box, page = dialog(window, "Figure"), window.tabs.page()
    for panel in page.mu, page.rho:
        press(window, box.form.panels[panel])
    for name, text in ("width", "8.5"), ("height", "6"):
        type_into(window, box.form.numbers[name], text)
    image = QImage(str(saved(window, box, answers, tmp_path / "chi.png")))
    still_dark = colour("paper").lightness() < 50
    menu(window, "Light")
    assert (image.width(), image.height()) == (1004, 709)
    assert image.dotsPerMeterX() * 0.0254 == pytest.approx(300, abs=0.1)
    column = [image.pixelColor(600, y).name() for y in range(image.height())]
    assert column.count("#ffffff") > 500 and colour("data").name() in column
    assert still_dark
    assert dialog(window, "Figure").form.numbers["width"].value() == 8.5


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
    assert window.document.choices == ProjectChoices()


def ink(image):
    """Whether each pixel is not white."""
    pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1)
    return pixels != 0xFFFFFFFF


def test_ranges_and_labels_are_drawn_and_saved_with_the_project(three, answers, tmp_path):
    menu(three, "Tick all")
    box, page = dialog(three, "Figure"), three.tabs.page()
    form, on_screen = box.form, page.mu.view.viewRange()
    for panel in page.chi, page.rho:
        press(three, form.panels[panel])
    for limit, text in zip(form.limits[page.mu], ("9100", "9140,5"), strict=False):
        type_into(three, limit, text)
    form.labels.item(0, 1).setText("<i>fresh</i> & Fe₂O₃")
    form.labels.item(1, 1).setText("")
    pick(three, form.legend, "Top right")
    press(three, form.switches["letters"])
    assert np.ptp(box.page().ranges[page.mu].y) < np.ptp(on_screen[1]) / 2  # y follows x
    first = saved(three, box, answers, tmp_path / "first.svg")
    text = words(first)
    assert "9120" in text and "9400" not in text and "(a)" in text and "χ" not in text
    assert "<i>fresh</i> & Fe₂O₃" in text and "repeat2" not in text and "repeat3" in text
    assert page.mu.view.viewRange() == on_screen

    save_project(three.document.project(), path := tmp_path / "paper.viper")
    menu(three, "Undo")
    assert three.document.choices == ProjectChoices()
    three.document.reset(load_project(path), path)
    rest(three)
    assert words(saved(three, dialog(three, "Figure"), answers, tmp_path / "again.svg")) == text

    press(three, page.bar.views["flat"])  # the ranges were those of another quantity
    assert dialog(three, "Figure").form.limits[page.mu][0].text() == ""


def test_the_legend_goes_where_it_is_put(window):
    box, page = dialog(window, "Figure"), window.tabs.page()
    for panel in page.chi, page.rho:
        press(window, box.form.panels[panel])
    pick(window, box.form.legend, "None")
    bare = box.page().image(60)
    for corner in "Top left", "Top right", "Bottom left", "Bottom right":
        pick(window, box.form.legend, corner)
        rows, columns = np.nonzero(ink(box.page().image(60)) != ink(bare))
        assert (rows.max() < bare.height() / 2) == ("Top" in corner)
        assert (columns.max() < bare.width() / 2) == ("left" in corner)
    sizes = {}
    for place in "Beside", "Below":
        pick(window, box.form.legend, place)
        drawn = ink(box.page().image(60))
        sizes[place] = drawn.sum(1).max(), drawn.sum(0).max()  # the sides of the frame
    assert sizes["Beside"][0] < sizes["Below"][0] and sizes["Beside"][1] > sizes["Below"][1]


def test_a_range_that_cannot_be_used_is_explained_and_reset(window):
    box, panel = dialog(window, "Figure"), window.tabs.page().chi
    for typed, why in (("9", "3"), "must rise"), (("50", "60"), "none of the data"):
        for limit, text in zip(box.form.limits[panel], typed, strict=False):
            type_into(window, limit, text)
        assert why in box.note.text() and "χ(k)" in box.note.text()
        press(window, box.reset_button)
        assert why not in box.note.text() and not box.form.limits[panel][0].text()


def test_each_tab_has_its_own_figure_and_a_log_axis_takes_plain_values(window):
    budget = tab(window, "Diagnostics").instruments.budget
    box = dialog(window, "Figure")
    type_into(window, box.form.limits[budget][2], "1e-4")
    assert box.page().ranges[budget].y[0] == pytest.approx(-4)
    box.close()
    figures = window.document.choices.figures
    assert figures.of("Diagnostics").axes and figures.of("Extraction") is None


def test_a_damaged_layout_is_refused(tmp_path):
    choices = ProjectChoices(figures=FigureLayouts((Figure("Extraction", dpi=1e9),)))
    save_project(Project((), choices=choices), tmp_path / "bad.viper")
    with pytest.raises(ViperError, match="damaged"):
        load_project(tmp_path / "bad.viper")


@pytest.mark.parametrize(("width", "height", "columns"), [(8.5, 12, 1), (8.5, 5, 2), (17, 20, 2)])
def test_plots_stand_in_one_column_on_a_narrow_upright_page(window, width, height, columns):
    tab_page = window.tabs.page()
    page = Page([tab_page.chi, tab_page.rho], Figure("Extraction", width=width, height=height))
    plots = page._plots(QRectF(QPointF(), page._size))
    assert len({plot.place.left() for plot in plots}) == columns
