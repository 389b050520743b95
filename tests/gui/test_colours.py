"""A colour means one thing, and a spectrum keeps its colour."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QDockWidget

from tests.gui.driving import click_row, menu, names, rest, tab, trace
from viper_qt.gui.panels.panel import Panel
from viper_qt.gui.theme import SERIES, colour

SIGNALS = {"good", "caution", "repaired", "problem"}


def test_no_spectrum_has_a_colour_that_means_something_else(app):
    meanings = {colour(role).name() for role in (*SIGNALS, "data", "model", "ink", "faint")}
    assert len({colour(role).name() for role in SERIES} - meanings) == len(SERIES)


def test_a_spectrum_keeps_its_colour_as_others_come_and_on_every_tab(three):
    page, last = three.tabs.page(), names(three)[2]
    assert trace(page.mu, "µ").role == trace(page.chi, "χ").role == "data"
    click_row(three, 2, tick=True)
    click_row(three, 0)
    own = trace(page.mu, last).role
    click_row(three, 1, tick=True)
    click_row(three, 0)
    assert trace(page.mu, last).role == own != trace(page.mu, names(three)[1]).role
    click_row(three, 2)
    assert trace(page.mu, last).role == trace(page.chi, "χ").role == own
    for title in "Extraction", "Glitches", "Corrections", "Diagnostics", "Shells", "Mixture":
        panels = [one for one in tab(three, title).findChildren(Panel) if one.isVisible()]
        curves = [t for one in panels for t in one.figure_traces() if t.style != "span"]
        roles = {curve.role for curve in curves if curve.style != "specks"}
        assert own in roles and not roles & {"data", *SIGNALS}


def test_spectra_that_one_plot_shows_together_differ_and_keep_their_colours(fourteen):
    colours, keys = fourteen.results.colours, list(fourteen.document.entries)
    fourteen.document.tick(keys[5:7], True)
    roles = colours.among(keys[:10])
    assert len(set(roles.values())) == 10 and roles[keys[0]] == "data"
    assert roles[keys[5]] == colours.of(keys[5])
    assert colours.among(keys[8:2:-1]).items() <= roles.items()


def test_the_title_buttons_of_a_dock_are_drawn_in_the_themes_ink(empty):
    dock = empty.findChild(QDockWidget)
    button = dock.findChild(QAbstractButton, "qt_dockwidget_closebutton")
    for theme, floating in ("Dark", False), ("Dark", True), ("Light", False):
        menu(empty, theme)
        dock.setFloating(floating)
        dock.grab()
        assert button.icon().pixmap(32).toImage().pixelColor(16, 16) == colour("ink")


def test_the_marks_of_the_list_follow_the_theme(window):
    (mark,) = (items[1] for items in window.spectra.rows.items.values())
    for theme in "Dark", "Light":
        menu(window, theme)
        rest(window)
        assert mark.data(Qt.ItemDataRole.ForegroundRole) == colour("repaired")  # a glitch
