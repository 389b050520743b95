"""Help › Copy a methods paragraph."""

from PySide6.QtWidgets import QApplication

from tests.gui.driving import choose, menu, rest, said


def copied(window):
    QApplication.clipboard().setText("before")
    menu(window, "Copy a methods paragraph")
    return QApplication.clipboard().text()


def test_it_follows_the_settings_and_is_plain_text(window):
    window.document.change("Rename", {window.document.current: {"name": "<b>scan"}})
    choose(window, "method", "Varied knots")
    assert "knots" in copied(window) and not QApplication.clipboard().mimeData().hasHtml()
    assert "paragraph for <b>scan is on the clipboard" in said(window)


def test_settings_that_give_no_result_leave_the_clipboard_alone(window):
    window.document.edit(e0=20_000.0)
    rest(window)
    assert copied(window) == "before" and "Nothing was copied" in said(window)


def test_it_waits_for_the_merge_and_counts_only_the_scans_in_it(three):
    menu(three, "Merge each sample")
    (sample,) = three.document.samples.values()
    three.document.change("Leave out", {sample.scans[2]: {"included": False}})
    text = copied(three)
    assert "The 2 scans were" in text and "1 further scan was left out" in text
    assert "shifts from −0.60 to 0.00 eV" in text
