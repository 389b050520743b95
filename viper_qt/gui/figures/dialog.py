"""Choose the panels and the size of a figure, see it, and save or copy it."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap, QTextDocumentFragment
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QGridLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from ...batch.output_names import file_name
from ...engine.errors import ViperError
from ...formats.writing.atomic import write_atomically
from .. import preferences
from ..actions.exporting import may_write
from ..controls.boxes import plain_label
from ..dialogs import ask
from ..panels.panel import Panel
from ..state.overlays import Overlays
from .page import FIGURES, Look, Page, overlaid_names, rows_of

# field of Look: (label, unit, least, usual, most, decimals)
_NUMBERS = {
    "width": ("Width", "cm", 4.0, 17.0, 50.0, 1),
    "height": ("Height", "cm", 3.0, 12.0, 50.0, 1),
    "lettering": ("Lettering", "pt", 4.0, 8.0, 24.0, 1),
    "dpi": ("Resolution", "dpi", 50.0, 300.0, 600.0, 0),
}
_PREVIEW = 640, 480  # pixels
_CROWDED = "The names do not fit, so a colour bar stands for them. Make the figure larger."


class FigureDialog(QDialog):
    """The size and the lettering are remembered for the next figure."""

    def __init__(self, panels: Sequence[Panel], overlays: Overlays, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Figure")
        self.finished.connect(self.deleteLater)
        self._overlays, self._document = overlays, panels[0].document
        form = QFormLayout()
        self.panels = {p: QCheckBox(_name(p)) for row in rows_of(panels) for p in row}
        for at, box in enumerate(self.panels.values()):
            form.addRow("" if at else "Panels", box)
        self.numbers, last = dict[str, QDoubleSpinBox](), preferences.figure_format()
        for name, (label, unit, least, usual, most, decimals) in _NUMBERS.items():
            number = self.numbers[name] = QDoubleSpinBox(decimals=decimals, suffix=f" {unit}")
            number.setRange(least, most)
            number.setValue(last.get(name, usual))
            number.setKeyboardTracking(False)
            number.valueChanged.connect(self._show)
            form.addRow(label, number)
        self.bands, self.working = QCheckBox("Error bands"), QCheckBox("µ₀, µb and other aids")
        self.title = QLineEdit()
        self.title.textChanged.connect(self._show)
        form.addRow("Keep", self.bands)
        form.addRow("", self.working)
        form.addRow("Title", self.title)
        alone = not overlaid_names(panels)
        for box in (*self.panels.values(), self.bands, self.working):
            box.setChecked(alone or box not in (self.bands, self.working))
            box.toggled.connect(self._show)
        self._lay_out(form)
        self._show()

    def page(self) -> Page | None:
        numbers = {name: box.value() for name, box in self.numbers.items()}
        kept = {"bands": self.bands.isChecked(), "working": self.working.isChecked()}
        look = Look(**numbers, **kept, title=self.title.text().strip())  # type: ignore[arg-type]
        panels = [panel for panel, box in self.panels.items() if box.isChecked()]
        return Page(panels, self._overlays, look) if panels else None

    def copy(self) -> None:
        if page := self.page():
            QApplication.clipboard().setImage(page.image())
            self._finish("The figure is on the clipboard.")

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
            self._finish(f"Wrote {path}.")

    def _finish(self, report: str) -> None:
        preferences.remember_figure_format({n: box.value() for n, box in self.numbers.items()})
        self._document.report(report, problem=False)
        self.accept()

    def _lay_out(self, form: QFormLayout) -> None:
        self.preview, self.note = QLabel(), plain_label(wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(*_PREVIEW)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        role = QDialogButtonBox.ButtonRole.ActionRole
        self.save_button = buttons.addButton("&Save…", role)
        self.copy_button = buttons.addButton("&Copy", role)
        self.save_button.clicked.connect(self.save)
        self.copy_button.clicked.connect(self.copy)
        buttons.rejected.connect(self.reject)
        for button in buttons.buttons():  # Enter belongs to the number that is being typed
            button.setProperty("autoDefault", False)
        grid = QGridLayout(self)
        grid.addLayout(form, 0, 0)
        grid.addWidget(self.preview, 0, 1)
        grid.addWidget(self.note, 1, 0, 1, 2)
        grid.addWidget(buttons, 2, 0, 1, 2)

    def _show(self) -> None:
        page = self.page()
        for button in self.save_button, self.copy_button:
            button.setEnabled(page is not None)
        if page is None:
            self.preview.clear()
            self.note.setText("Tick a panel.")
            return
        sizes = zip(_PREVIEW, (self.numbers[name] for name in ("width", "height")), strict=True)
        ratio, dpi = self.devicePixelRatioF(), min(2.54 * n / box.value() for n, box in sizes)
        image = page.image(dpi * ratio)
        image.setDevicePixelRatio(ratio)
        self.preview.setPixmap(QPixmap.fromImage(image))
        self.note.setText(_CROWDED if page.crowded else "The axes are those in the window.")


def _name(panel: Panel) -> str:
    """What its y axis shows, without the unit."""
    label = panel.accessibleName() or panel.labels["left"].split(" (")[0].split("·")[0]
    return QTextDocumentFragment.fromHtml(label).toPlainText().replace("&", "&&")
