"""Naming the element of a peak, which adds a shell there."""

import re
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QWidget

from ...batch.feff.running import MISSING
from ...engine.analysis.shells.model import MOST_SHELLS
from ...engine.analysis.shells.neighbours import Neighbour, likely_neighbours
from ...engine.analysis.shells.peaks import shell_peaks
from ...engine.errors import ViperError
from ...formats.reading.files import read_path
from ..dialogs import ask
from ..state.results import Results
from .choosing import Chooser

PATH_FILES = "Paths (feff*.dat);;All files (*)"
TOO_MANY = (
    f"A model has at most {MOST_SHELLS} shells. For more, and for multiple scattering, take χ(k) "
    "to Artemis or Larch."
)
_AT_DISTANCE = re.compile(r"([A-Za-z]+)[\s:,]*(\d+(?:[.,]\d+)?)\s*[ÅA]?")  # Fe 2.87, or Fe:2,87 Å
_HOW_TO_TYPE = "Type the element and its rough distance in Å, such as Fe 2.87."


class Adder:
    """The menus that add a shell: for a click on a peak, and for the button."""

    def __init__(self, results: Results, chooser: Chooser, parent: QWidget) -> None:
        self._results, self._chooser, self._parent = results, chooser, parent

    def ask_at(self, peak: float, where: QPoint) -> None:
        """For the `peak` in Å, at this place on the screen."""
        if self._chooser.full or not self._chooser.has_feff:
            self._results.document.report(TOO_MANY if self._chooser.full else MISSING)
            return
        menu = QMenu(self._parent)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(f"Add a shell at the peak at {peak:.1f} Å").setEnabled(False)
        self._add_elements(menu, peak)
        menu.popup(where)

    def fill(self, menu: QMenu) -> None:
        """With every peak of the current spectrum, a typed distance, and a path file."""
        for old in menu.findChildren(QMenu):
            old.deleteLater()
        menu.clear()
        frame = self._results.own_frame
        if frame is not None and frame.result is not None and self._chooser.has_feff:
            for peak in shell_peaks(frame.result):
                self._add_elements(menu.addMenu(f"At the peak at {peak:.1f} Å"), peak)
            menu.addAction("At a &distance…", self._ask_distance)
        menu.addAction("From a FEFF path &file…", self._from_file)

    def _add_elements(self, menu: QMenu, peak: float) -> None:
        frame = self._results.own_frame
        if frame is not None and frame.result is not None:
            with suppress(ViperError):
                for element in likely_neighbours(frame.result):
                    menu.addAction(element, partial(self._chooser.add, element, peak))
        menu.addAction("&Another element…", partial(self._ask_element, peak))

    def _ask_element(self, peak: float) -> None:
        question = f"Which element lies at the peak at {peak:.1f} Å? Type its symbol."
        if element := ask.text(self._parent, "Add a shell", question, ""):
            self._chooser.add(element, peak)

    def _ask_distance(self) -> None:
        """For a shell that is only a shoulder of another, as in a body-centred metal."""
        if typed := ask.text(self._parent, "Add a shell", _HOW_TO_TYPE, ""):
            try:
                self._chooser.add_neighbour(_neighbour_in(typed))
            except ViperError as error:
                self._results.document.report(str(error))

    def _from_file(self) -> None:
        for path in ask.files(self._parent, "A FEFF path file", PATH_FILES):
            self._chooser.add_file(partial(read_path, path))


def _neighbour_in(typed: str) -> Neighbour:
    if (found := _AT_DISTANCE.fullmatch(typed)) is None:
        raise ViperError(f"No shell was added. {_HOW_TO_TYPE}")
    element, distance = found.groups()
    return Neighbour(element, float(distance.replace(",", ".")))
