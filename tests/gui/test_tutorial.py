"""Follow the tutorial in the window, and find there each number and phrase that it states."""

import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from tests import tutorial_scans
from tests.gui.driving import (
    click_row,
    cross_checks,
    menu,
    name_neighbour,
    names,
    press,
    rest,
    row,
    said,
    tab,
    trace,
    type_into,
)
from viper_qt import extract, load_settings, read
from viper_qt.batch.feff.running import installed
from viper_qt.formats.reading.example import tutorial_scans as scans
from viper_qt.gui.dialogs.manual import Manual
from viper_qt.gui.dialogs.tutorial import Tutorial
from viper_qt.resources import shipped

PAGE = (shipped("docs") / "tutorial.md").read_text(encoding="utf-8")


class Reader:
    """The numbers of a step are in bold, and what the window says is in quotation marks."""

    def __init__(self):
        self._steps, self.numbers, self.quotes = re.findall(r"^\d+\. (.*)", PAGE, re.M), [], []

    def next(self):
        assert self.numbers == self.quotes == [], "the page states more than was checked"
        text = self._steps.pop(0) if self._steps else ""
        self.numbers = re.findall(r"\*\*(.+?)\*\*", text.replace("−", "-"))
        self.quotes = re.findall(r'"(.+?)"', text)
        return text

    def number(self):
        return self.numbers.pop(0)

    def quote(self):
        return self.quotes.pop(0)

    def sees(self, *values):
        """Each agrees with the page to within its last digit."""
        for value in values:
            digits, _, exponent = (stated := self.number()).partition("e")
            last = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
            assert float(value) == pytest.approx(float(stated), abs=0.6 * last)


def button(window, text):
    (found,) = (b for b in window.findChildren(QPushButton) if b.text() == text and b.isVisible())
    return found


def found_in(text, pattern):
    return re.search(pattern, text).groups()


def residual_over_band(shell):
    """The rms of their ratio."""
    residual, band = trace(shell.residual, "Re"), trace(shell.residual, "68%")
    return np.sqrt(np.mean((residual.y / np.interp(residual.x, band.x, band.half)) ** 2))


def test_the_tutorial(empty, answers, tmp_path):
    window, page = empty, Reader()

    def shown(name):
        return row(window, name).box.value()

    def noise():
        return found_in(said(window), r"noise of χ (\S+)")[0]

    page.next()
    press(window, button(window, "Start the tutorial"))
    assert len(names(window)) == 3 and all("simulated" in name for name in names(window))
    assert len(window.document.samples) == 1 and not window.document.modified
    manual = window.findChild(Tutorial)
    assert manual.isVisible() and "In ten minutes" in manual.browser.toPlainText()
    window.activateWindow()
    plots = window.tabs.page()

    page.next()
    page.sees(shown("e0"), shown("kmax"), noise())

    page.next()
    click_row(window, 1)
    page.sees(*found_in(said(window), r"glitch of I. at (\d+) eV leaves (\d+)%.*It is repaired"))
    page.sees(trace(plots.chi, "repaired").x.mean())
    repaired = trace(plots.chi, "χ").y
    press(window, plots.bar.repair)
    assert np.abs(trace(plots.chi, "χ").y - repaired).max() > 1
    press(window, plots.bar.repair)
    np.testing.assert_array_equal(trace(plots.chi, "χ").y, repaired)

    page.next()
    table = tab(window, "Glitches").table
    assert (table.rowCount(), table.item(0, 3).text()) == (1, page.quote())
    click_row(window, 0)
    assert (table.rowCount(), table.item(0, 3).text()) == (1, page.quote())
    tab(window, "Extraction")

    page.next()
    press(window, button(window, "Merge each sample"))
    shifts = [float(window.listed.members.table.item(at, 2).text()) for at in range(3)]
    assert shifts == pytest.approx(-np.array(tutorial_scans.SHIFTS), abs=0.01)
    page.sees(*shifts[1:], noise(), shown("kmax"))

    page.next()
    type_into(window, row(window, "alpha").box, page.number())
    page.sees(*found_in(plots.verdict.text, r"peak loses (\d+)%"))
    assert plots.verdict.amber and page.quote() in plots.verdict.text
    assert trace(plots.chi, "harmed") and not trace(plots.chi, "reliable")
    press(window, row(window, "alpha").automatic)
    assert "automatic" in plots.verdict.text and not plots.verdict.amber

    page.next()
    features = row(window, "prior_features")
    features.menu.popup(features.mapToGlobal(features.rect().center()))
    (offer,) = (one for one in features.menu.actions() if one.text().startswith("3p onset: peak"))
    page.sees(*found_in(offer.text(), r"at (\d+) eV"))
    at = features.menu.actionGeometry(offer).center()
    QTest.mouseClick(features.menu, Qt.MouseButton.LeftButton, pos=at)
    rest(window)
    page.sees(*found_in(features.findings.text(), r"([\d.]+) ± ([\d.]+)%"))
    page.sees(100 * tutorial_scans.ONSET)
    assert features.findings.text().endswith(page.quote()) and page.quote() in plots.verdict.text
    page.sees(*found_in(plots.verdict.text, r"peak by (\d+)%"))
    assert not plots.verdict.amber

    page.next()
    for name in "kmin", "kmax":
        type_into(window, row(window, name).box, page.number())
    rho = trace(plots.rho, "|ρ|")
    page.sees(*(rho.x[np.argmax(rho.y * (rho.x > start))] for start in (0.0, 2.3)))

    page.next()
    table = cross_checks(window).table
    heights = {table.item(at, 0).text(): table.item(at, 1).text() for at in range(4)}
    page.sees(heights["Joint model"], heights["Varied knots"])
    assert float(heights["Varied knots"]) == pytest.approx(float(heights["Joint model"]), rel=0.05)
    tab(window, "Extraction")

    page.next()
    answers["target"].append(path := tmp_path / "FeO.chi")
    menu(window, "Export χ(k) with its band")
    result = window.results.frame.result
    columns = np.loadtxt(path, encoding="utf-8", unpack=True)
    for values in result.k, result.chi, result.chi_error:
        assert any(np.allclose(one, values, atol=1e-8) for one in columns)
    assert load_settings(path) == window.document.settings and read(path)[0].mode == "chi"

    page.next()
    menu(window, "Copy a methods paragraph")
    paragraph = QApplication.clipboard().text()
    assert "The 3 scans were" in paragraph and "In 1 of the 3 scans, µ was interp" in paragraph
    assert "a peak at 717" in paragraph and "from 3 to 14 Å⁻¹" in paragraph

    page.next()
    if not installed():
        pytest.skip("the last steps need FEFF")
    shell = tab(window, "Shells")
    name_neighbour(window, "O")
    assert shell.headline.text.text() == page.quote() and not shell.fit.warnings
    assert residual_over_band(shell) > 2
    assert not any("Noise limits" in text for _, text in shell.notes.lines)

    page.next()
    (offers := shell.controls.add.menu()).aboutToShow.emit()
    peak = page.number()
    (elements,) = (one.menu() for one in offers.actions() if one.text().endswith(f"{peak} Å"))
    next(one for one in elements.actions() if one.text() == "Fe").trigger()
    rest(window)
    assert shell.headline.text.text().endswith(page.quote()) and residual_over_band(shell) < 1
    page.sees(shell.model_fit.shells[1].r, 2**0.5 * tutorial_scans.BOND)
    advice = page.quote()
    assert any(advice in text for _, text in shell.notes.lines)

    page.next()
    type_into(window, row(window, "shell_s02").box, stated := page.number())
    assert float(stated) == tutorial_scans.S02
    oxygen = shell.model_fit.shells[0]
    page.sees(oxygen.n, oxygen.r, 6, tutorial_scans.BOND)
    assert abs(oxygen.n - 6) < oxygen.n_error
    assert page.next() == ""


def test_the_help_menu_starts_it_beside_open_work_and_again(window):
    for _ in range(2):
        menu(window, "Start the tutorial")
    assert [len(one.scans) for one in window.document.samples.values()] == [3, 3]
    assert len(window.findChildren(Tutorial)) == 1 and names(window)[0] == "scan"


def test_the_page_covers_nothing_and_gives_its_room_back(empty):
    def place(widget):
        return QRect(widget.mapToGlobal(QPoint()), widget.size())

    before = empty.docks[0].width()
    menu(empty, "Start the tutorial")
    page = empty.findChild(Tutorial)
    assert page.width() > before and empty.width() == 1366
    assert not any(place(page).intersects(place(one)) for one in (empty.tabs, *empty.docks))
    page.browser.anchorClicked.emit(QUrl("guide.md"))
    assert "Guide to the window" in empty.findChild(Manual).browser.toPlainText()
    page.close()
    rest(empty)
    assert empty.docks[0].width() == before


def test_the_scans_say_that_they_are_simulated_and_name_their_edge():
    for one in scans():
        assert "simulated" in one.metadata["Sample.name"] and not one.notes
        assert (one.metadata["Element.symbol"], one.metadata["Element.edge"]) == ("Fe", "K")
    assert extract(scans()[0]).warnings == ()
