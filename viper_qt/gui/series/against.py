"""The choice of what a series is plotted against, for any tab that plots one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ..controls.boxes import ChoiceBox, small_button
from ..state.results import Results

_TIP = "Load a log of temperature or potential against time, or type or paste a value for each."


class Against(QWidget):
    """The choice belongs to the project. `keys` gives the spectra that can take values."""

    def __init__(self, results: Results, keys: Callable[[], Sequence[int]]) -> None:
        super().__init__()
        self._results, self._document, self._keys = results, results.document, keys
        self._titles: list[str] = []
        self.box = ChoiceBox()
        self.box.setAccessibleName("Against")
        self.box.currentIndexChanged.connect(self._chosen)
        self.values = small_button("Values…", tip=_TIP)
        self.values.clicked.connect(self._edit_values)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(2)
        line.addWidget(self.box, 1)
        line.addWidget(self.values)

    def offer(self, titles: Sequence[str], in_force: str) -> None:
        if self.box.view().isVisible():  # the user is choosing
            return
        with QSignalBlocker(self.box):
            if list(titles) != self._titles:
                self._titles = list(titles)
                self.box.clear()
                self.box.addItems(self._titles)
            self.box.setCurrentIndex(self.box.findText(in_force))

    def _chosen(self) -> None:
        axis = replace(self._document.choices.series, against=self.box.currentText())
        self._document.change_choices("Plot against", series=axis)

    def _edit_values(self) -> None:
        from .values import ValuesDialog

        if keys := [key for key in self._keys() if key in self._document.entries]:
            ValuesDialog(self._results, keys, self).open()
        else:
            self._document.report("The series has no spectra to give values to.")
