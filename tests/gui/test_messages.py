"""What the window says, and the rough edges of its controls."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.driving import choose, click_row, menu, rest, row, said, tab, type_into
from viper_qt import Feature
from viper_qt.gui.controls.form import Section
from viper_qt.gui.wording import folded, in_window_words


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
    menu(three, "Division by")
    assert "needs a standard" in said(three) and "--" not in said(three)


def test_the_box_grows_to_its_text_but_not_during_a_drag(window):
    box, usual = window.messages, window.messages.height()
    window.document.begin_drag()
    window.document.report("\n".join(letter * 9 for letter in "abcde"))
    assert box.height() == usual
    window.document.settle()
    rest(window)
    assert box.verticalScrollBar().maximum() == 0
    window.document.edit(kmax=12)
    rest(window)
    assert box.height() == usual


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
