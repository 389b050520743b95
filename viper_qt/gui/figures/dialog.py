"""Lay out the figure of a tab, see it, and save or copy it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QGridLayout, QLabel, QWidget

from ...batch.output_names import file_name
from ...engine.errors import ViperError
from ...formats.writing.atomic import write_atomically
from ...formats.writing.figure_layouts import NUMBERS, Figure
from .. import preferences
from ..actions.exporting import may_write
from ..controls.boxes import plain_label
from ..dialogs import ask
from ..panels.panel import Panel
from .axes import name_of
from .form import FigureForm
from .page import CM_PER_INCH, FIGURES, Page, curve_names, overlaid_names, rows_of

_PREVIEW = 640, 480  # pixels
_KEPT = "These choices are saved with the project."


class FigureDialog(QDialog):
    """The layout stays with the project. Its size and lettering also start the next new one."""

    def __init__(self, tab: str, panels: Sequence[Panel], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Figure of the {tab} tab")
        self._document = panels[0].document
        self._panels = [panel for row in rows_of(panels) for panel in row]
        self._fresh = _fresh(tab, panels)
        self._opened = self._document.choices.figures.of(tab) or self._fresh
        self.form = FigureForm(self._panels, curve_names(self._panels), self._opened)
        self._lay_out()
        self.form.changed.connect(self._show)
        self.finished.connect(self._close)
        self._show()

    def page(self) -> Page | None:
        figure = self.form.figure
        panels = [panel for panel in self._panels if name_of(panel) not in figure.left_out]
        return Page(panels, figure) if panels else None

    def copy(self) -> None:
        if page := self.page():
            QApplication.clipboard().setImage(page.image())
            self._finish("The figure is on the clipboard.")
        else:
            self._document.report("The figure of this tab has no plot ticked. Open its dialog.")
            self.reject()

    def save(self) -> None:
        entry, page = self._document.entry, self.page()
        stem = file_name(entry.name if entry else "figure")
        if page is None or not (path := ask.target(self, "Save the figure", stem, FIGURES)):
            return
        if not may_write(self._document, path):
            self.note.setText(f"{path.name} is open here. Choose another name.")
            return
        try:
            write_atomically(path, page.content(path.suffix.lower()))
        except ViperError as error:
            self.note.setText(str(error))
        else:
            self._keep()  # even an untouched one, whose size is this computer's
            self._finish(f"Wrote {path}.")

    def _finish(self, report: str) -> None:
        preferences.remember_figure_format({n: getattr(self.form.figure, n) for n in NUMBERS})
        self.accept()
        self._document.report(report, problem=False)

    def _keep(self) -> None:
        figures = self._document.choices.figures.with_figure(self.form.figure)
        self._document.change_choices("Lay out the figure", figures=figures)

    def _close(self) -> None:
        if self.form.figure != self._opened:
            self._keep()
        self.deleteLater()

    def _lay_out(self) -> None:
        self.preview, self.note = QLabel(), plain_label(wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(*_PREVIEW)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        roles = QDialogButtonBox.ButtonRole
        self.reset_button = buttons.addButton("&Reset", roles.ResetRole)
        self.save_button = buttons.addButton("&Save…", roles.ActionRole)
        self.copy_button = buttons.addButton("&Copy", roles.ActionRole)
        self.reset_button.clicked.connect(lambda: self.form.show_figure(self._fresh))
        self.save_button.clicked.connect(self.save)
        self.copy_button.clicked.connect(self.copy)
        buttons.rejected.connect(self.reject)
        for button in buttons.buttons():  # Enter belongs to the number that is being typed
            button.setProperty("autoDefault", False)
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(12)
        grid.addWidget(self.form, 0, 0, 2, 1)
        grid.addWidget(self.preview, 0, 1)
        grid.addWidget(self.note, 1, 1)
        grid.addWidget(buttons, 2, 0, 1, 2)

    def _show(self) -> None:
        page, figure = self.page(), self.form.figure
        for button in self.save_button, self.copy_button:
            button.setEnabled(page is not None)
        if page is None:
            self.preview.clear()
            self.note.setText("Tick a plot.")
            return
        sizes = zip(_PREVIEW, (figure.width, figure.height), strict=True)
        dpi = min(CM_PER_INCH * pixels / length for pixels, length in sizes)
        image = page.image(dpi * self.devicePixelRatioF())
        image.setDevicePixelRatio(self.devicePixelRatioF())
        self.preview.setPixmap(QPixmap.fromImage(image))
        for panel, ranges in page.ranges.items():
            self.form.show_ranges(panel, ranges)
        self.note.setText(" ".join(sorted(page.problems)) or _KEPT)


def _fresh(tab: str, panels: Sequence[Panel]) -> Figure:
    """At the size of the last figure. Among several spectra, bands and aids would crowd it."""
    last: dict[str, Any] = {
        name: min(max(float(value), NUMBERS[name].least), NUMBERS[name].most)
        for name, value in preferences.figure_format().items()
        if name in NUMBERS
    }
    alone = not overlaid_names(panels)
    return replace(Figure(tab, bands=alone, working=alone), **last)
