"""What the window says, and the rough edges of its controls."""

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QHelpEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QToolTip

from tests.gui.driving import (
    choose,
    click_row,
    cross_checks,
    press,
    rest,
    row,
    said,
    tab,
    tick_check,
    type_into,
    write_scan,
)
from viper_qt import Feature
from viper_qt.gui.controls.form import Section
from viper_qt.gui.wording import folded, in_window_words


def labels(widget):
    return [label.text() for label in widget.findChildren(QLabel)]


@pytest.mark.parametrize(
    ("engine", "window"),
    [
        ("Set the end (background_kmax) by hand.", "Set the end (“µ₀ to”) by hand."),
        ("Load one in the menu, or with --standard.", "Load one in the menu."),
        ("Tick it, or name it with --other. Then retry.", "Tick it. Then retry."),
        ("Raise --pre-edge-start or `leak`.", "Raise “Pre-edge from” or “Leak”."),
        ("alpha is 0; it must lie above.", "“α” is 0; it must lie above."),
        ("k_min must lie below kmax; raise r0.", "k min must lie below k max; raise r₀."),
        ("The window needs a standard.", None),
        ("Wrote /data/edge_step/trim_stop.dat for 'e0_rule' and my_scan.", None),
        ("edge_step: no edge found.", None),
    ],
)
def test_settings_are_named_as_their_controls(engine, window):
    assert in_window_words(engine) == (window or engine)


def test_like_lines_fold_and_others_stay():
    lines = [f"scan {n}: It ends at {n}.5 eV." for n in range(20)]
    lines += ["a: No edge.", "Done.", "b: No edge."]
    assert folded(lines) == [
        "scan 0 (and 19 more likewise): It ends at 0.5 eV.",
        "a and b: No edge.",
        "Done.",
    ]


def test_an_error_names_the_control_and_stays_with_its_spectrum(three):
    type_into(three, row(three, "background_kmax").box, "500")
    assert "“µ₀ to” is 500" in said(three)
    click_row(three, 1)
    assert "500" not in said(three)
    tick_check(three, "Division by")
    assert "needs a standard" in said(three) and "--" not in said(three)


def test_the_box_keeps_its_height_and_one_click_shows_the_rest(window):
    box, plot = window.messages, window.tabs.page().chi
    usual, before = (box.height(), plot.size()), len(box.lines)
    window.document.report("\n".join(f"<i>{letter * 9}</i>" for letter in "abcde"))
    rest(window)
    assert box.first.toPlainText().splitlines() == [f"✖ <i>{one * 9}</i>" for one in "abc"]
    assert box.more.text() == f"{before + 2} more"
    press(window, box.more)
    assert box.all.isVisible() and box.all.verticalScrollBar().maximum() == 0
    assert box.all.toPlainText() == said(window) and "<i>eeeeeeeee</i>" in said(window)
    assert (box.height(), plot.size()) == usual
    QTest.keyClick(box.all, Qt.Key.Key_Escape)
    assert QApplication.activePopupWidget() is None
    type_into(window, row(window, "kmax").box, "12")
    assert box.more.isHidden() and box.first.toPlainText() == said(window)


def test_a_message_too_long_for_the_box_can_be_read_whole(empty):
    empty.document.report("word " * 2000)
    assert empty.messages.more.text() == "Read all"
    press(empty, empty.messages.more)
    assert empty.messages.all.height() < empty.height()
    assert empty.messages.all.verticalScrollBar().maximum() > 0
    QTest.keyClick(empty.messages.all, Qt.Key.Key_Escape)


def test_errors_come_first_then_the_report_then_warnings_then_notes(window):
    tick_check(window, "Staged")
    tick_check(window, "Division by")
    window.document.report("Wrote it.", problem=False)
    roles = [role for role, _ in window.messages.lines]
    assert roles == ["problem", "data", "repaired", "data", "faint"]
    assert "needs a standard" in window.messages.first.toPlainText()


def test_the_three_standards_are_named_for_what_they_do(window):
    assert row(window, "standard").label.text() == "Low-r standard"
    view = cross_checks(window)
    assert "Standard to divide by" in labels(view)
    assert "Fit with" in labels(tab(window, "Shells").controls)
    assert "Standard" not in labels(window)


def test_a_short_scan_offers_to_force_chi(empty, tmp_path):
    empty.open([write_scan(tmp_path / "short.dat", points=170)])
    rest(empty)
    (heading,) = (one for one in empty.findChildren(QLabel) if one.text().startswith("Force χ(k)"))
    assert heading.isVisible() and heading.width() >= heading.sizeHint().width()


@pytest.mark.parametrize(
    ("name", "words"),
    [("method", "needs the least tuning"), ("prior_features", "weight is fitted")],
)
def test_help_shows_under_the_mouse(window, name, words):
    label = row(window, name).label
    QApplication.sendEvent(label, QHelpEvent(QEvent.Type.ToolTip, QPoint(), label.pos()))
    assert words in QToolTip.text()
    QToolTip.hideText()


def test_undo_works_from_within_the_formula(window):
    tab(window, "Corrections")
    choose(window, "self_absorption", "Thick")
    type_into(window, box := row(window, "formula").box, "CuO")
    QTest.keyClicks(box, "2")
    for formula in "CuO", "":  # first what is half typed, then the setting
        QTest.keyClick(box, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
        assert (box.text(), window.document.settings.formula) == (formula, formula)


def test_a_table_opens_no_gaps_in_a_tall_window(window):
    window.resize(1920, 1080)
    window.document.edit(prior_features=[Feature("step", 9200)])
    rest(window)
    sections = [section for section in window.findChildren(Section) if section.isVisible()]
    assert [section.height() for section in sections] == [s.sizeHint().height() for s in sections]


def test_the_background_is_written_as_on_the_plots():
    assert in_window_words("µ0 is soft, unlike µ0_old.dat.") == "µ₀ is soft, unlike µ0_old.dat."


def test_the_empty_box_of_the_edge_shows_the_one_that_was_found(window):
    box = row(window, "edge").box
    assert (box.text(), box.placeholderText()) == ("", f"Auto: {window.results.frame.used['edge']}")


def test_one_bad_file_does_not_turn_the_news_of_the_others_red(empty, tmp_path):
    (bad := tmp_path / "bad.dat").write_text("no numbers here")
    empty.open([write_scan(tmp_path / "iron.dat"), write_scan(tmp_path / "zinc.dat"), bad])
    rest(empty)
    roles = {text.split()[0]: role for role, text in empty.messages._report}
    assert (roles["Opened"], roles["bad.dat:"]) == ("data", "problem")
