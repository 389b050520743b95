"""The dialog in which the user says which column is which."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFontDatabase, QPalette, QTextCursor, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHeaderView,
    QLabel,
    QPlainTextEdit,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...engine.edge import find_edge
from ...engine.elements import edge_of
from ...engine.errors import ViperError
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from ...engine.units import to_k
from ...formats.columns import Columns
from ...formats.reading import interpret, open_file

ROLES = {
    "": "–",
    "energy": "Energy, angle or k",
    "i0": "I0",
    "i1": "I1, transmitted",
    "fluorescence": "Fluorescence",
    "mu": "Ready µ or χ",
    "reference": "Reference",
}
_MODES = {
    "transmission": "Transmission: ln(I0 / I1)",
    "fluorescence": "Fluorescence or yield: sum / I0",
    "mu": "Ready µ(E)",
    "chi": "Ready χ(k)",
}
_MODE_OF_ROLE = {"i1": "transmission", "fluorescence": "fluorescence", "mu": "mu"}
_UNITS = {"eV": "eV", "keV": "keV", "degrees": "Bragg angle in degrees"}
_SHOWN_LINES = 400
_ROLE_COLUMN = 2


class ColumnsDialog(QDialog):
    """The file's text, a role for each column, and the spectrum that they give."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        columns: Columns | None = None,
        parent: QWidget | None = None,
    ) -> None:
        contents = open_file(path)
        table = contents.main
        if table is None:
            raise ViperError(
                f"{contents.path.name} is a project, whose groups are µ(E) already. It has no "
                "columns to choose."
            )
        super().__init__(parent)
        self._table, self._contents = table, replace(contents, tables=(table,))
        self._roles = [""] * len(table.labels)
        self._had_reference = False
        self.spectrum: Spectrum | None = None
        self.setWindowTitle(f"Columns of {contents.path.name}")
        self._build_controls()
        self._build_preview()
        self._arrange()
        self._show_text(contents.text)
        self._start_from(columns)

    def columns(self) -> Columns:
        """The choice as it stands. A role that no column has is left automatic."""
        chosen: dict[str, Any] = {"fluorescence": []}
        for index, role in enumerate(self._roles):
            if role == "fluorescence":
                chosen[role].append(self._table.column(index))
            elif role:
                chosen[role] = self._table.column(index)
        if self._had_reference:
            chosen.setdefault("reference", 0)
        mode, unit = self.mode.currentData(), self.unit.currentData()
        # The header's own d spacing is not part of the choice, which other files will share.
        spacing = self.d_spacing.value()
        if unit == "degrees" and spacing and (self._table.crystal or spacing != self._stated_d):
            chosen["d_spacing"] = spacing
        return Columns(mode=mode, unit=None if mode == "chi" else unit, **chosen)

    def layout_key(self) -> str:
        """The key of the files that the choice applies to."""
        return self._table.layout

    def set_role(self, indices: list[int], role: str) -> None:
        """Give columns (from 0) a role. Only fluorescence can be held by several."""
        if role not in ("", "fluorescence"):
            indices = indices[:1]
            self._roles = ["" if old == role else old for old in self._roles]
        for index in indices:
            self._roles[index] = role
        self._had_reference |= role == "reference"
        if role in _MODE_OF_ROLE and (role, self.mode.currentData()) != ("mu", "chi"):
            _select(self.mode, _MODE_OF_ROLE[role])
        self._refresh()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_reference"):
            self._colour()

    def _build_controls(self) -> None:
        self.grid = QTableWidget(len(self._roles), 3)
        self.grid.setHorizontalHeaderLabels(["Label", "First value", "Role"])
        for index, label in enumerate(self._table.labels):
            for place, text in enumerate((label, f"{self._table.values[index, 0]:.7g}", "")):
                self.grid.setItem(index, place, QTableWidgetItem(text))
        self.grid.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setToolTip("Select several rows to give them a role at once.")
        header = self.grid.horizontalHeader()
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.role_boxes = []
        for index in range(len(self._roles)):
            box = _choices(ROLES)
            box.setAccessibleName(f"Role of {self._table.title(index)}")
            box.activated.connect(lambda _, index=index: self._role_picked(index))
            self.grid.setCellWidget(index, _ROLE_COLUMN, box)
            self.role_boxes.append(box)
        header.resizeSection(_ROLE_COLUMN, self.role_boxes[0].sizeHint().width())
        self.mode, self.unit = _choices(_MODES), _choices(_UNITS)
        self.d_spacing = QDoubleSpinBox(decimals=6, maximum=100.0, singleStep=0.0001, suffix=" Å")
        self.d_spacing.setSpecialValueText("not given")
        self.d_spacing.setKeyboardTracking(False)
        self.d_spacing.setToolTip("Si(111): 3.1356 Å, Si(220): 1.9202 Å, Si(311): 1.6375 Å")
        self.d_spacing.setValue(self._table.d_spacing or 0.0)
        self._stated_d = self.d_spacing.value()
        for changed in (self.mode.activated, self.unit.activated, self.d_spacing.valueChanged):
            changed.connect(self._refresh)
        buttons = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(buttons.Ok | buttons.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.automatic = self.buttons.addButton("&Automatic", QDialogButtonBox.ButtonRole.ResetRole)
        self.automatic.clicked.connect(lambda: self._start_from(None))

    def _build_preview(self) -> None:
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setAccessibleName("Text of the file")
        self.summary, self.message = _plain_label(), _plain_label()
        font = self.summary.font()
        font.setBold(True)
        self.summary.setFont(font)
        self.message.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.plot = pg.PlotWidget(enableMenu=False)
        self._legend = self.plot.addLegend(offset=(-10, -10))
        self.curve = self.plot.plot(name="sample", antialias=True)
        self._e0 = pg.InfiniteLine()
        self.plot.addItem(self._e0, ignoreBounds=True)
        self._reference = self.plot.plot(name="reference, scaled", antialias=True)
        for curve in (self.curve, self._reference):
            curve.setDownsampling(auto=True, method="peak")
        self._colour()

    def _arrange(self) -> None:
        left, right = QWidget(), QWidget()
        form = QFormLayout(left)
        form.setContentsMargins(0, 0, 4, 0)
        form.addRow(self.grid)
        form.addRow("&Mode", self.mode)
        form.addRow("&Unit", self.unit)
        form.addRow("&d spacing", self.d_spacing)
        preview = QVBoxLayout(right)
        preview.setContentsMargins(4, 0, 0, 0)
        preview.addWidget(self.summary)
        preview.addWidget(self.plot, 1)
        preview.addWidget(self.message)
        across = QSplitter(childrenCollapsible=False)
        down = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for splitter, parts, sizes in (
            (across, (left, right), [450, 570]),
            (down, (across, self.text), [420, 150]),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setSizes(sizes)
        whole = QVBoxLayout(self)
        whole.addWidget(down, 1)
        whole.addWidget(_plain_label("The choice applies to every file with these columns."))
        whole.addWidget(self.buttons)
        self.resize(1040, 660)

    def _show_text(self, text: str) -> None:
        """The lines around the start of the table, or the values of a file that has no text."""
        table = self._table
        if table.lines is None and not text:
            rows = ([f"{value:.8g}" for value in row] for row in table.values.T[:_SHOWN_LINES])
            lines = ["".join(f"{cell:>18}" for cell in row) for row in (table.labels, *rows)]
            self.text.setPlainText("\n".join(lines))
            return
        first = 0 if table.lines is None else int(table.lines[0]) - 1
        start, stop = max(first - _SHOWN_LINES, 0), first + _SHOWN_LINES
        lines = text.split("\n", stop)[start:stop]
        self.text.setPlainText("\n".join(line[:2000] for line in lines))
        block = self.text.document().findBlockByNumber(max(first - start - 4, 0))
        self.text.setTextCursor(QTextCursor(block))
        self.text.verticalScrollBar().setValue(block.blockNumber())

    def _start_from(self, columns: Columns | None) -> None:
        """Show `columns` as the reader completes them; if it cannot, as far as they go."""
        doubt = ""
        try:
            loaded = interpret(self._contents, columns)
            columns, doubt = loaded.columns, loaded.doubt
        except ViperError:
            # A missing d spacing is the usual cause, and any value shows the roles.
            with suppress(ViperError):
                trial = replace(columns or Columns(), d_spacing=3.0)
                found = interpret(self._contents, trial).columns
                columns = found and replace(found, d_spacing=None)
        columns = columns or Columns()
        self._roles = [""] * len(self._roles)
        for role in filter(None, ROLES):
            given = getattr(columns, role)
            for column in filter(None, given if role == "fluorescence" else [given]):
                with suppress(ViperError):
                    self._roles[self._table.index(column)] = role
        self._had_reference = columns.reference is not None
        _select(self.mode, columns.mode)
        _select(self.unit, columns.unit)
        self.d_spacing.setValue(columns.d_spacing or self._stated_d)
        self._refresh()
        if doubt and doubt not in self.message.text():
            self.message.setText(f"{doubt} {self.message.text()}")

    def _role_picked(self, index: int) -> None:
        selected = sorted({item.row() for item in self.grid.selectedIndexes()})
        others = [row for row in selected if row != index] if index in selected else []
        self.set_role([index, *others], self.role_boxes[index].currentData())

    def _refresh(self) -> None:
        for box, role in zip(self.role_boxes, self._roles, strict=True):
            _select(box, role)
        is_chi = self.mode.currentData() == "chi"
        self.unit.setEnabled(not is_chi)
        self.d_spacing.setEnabled(not is_chi and self.unit.currentData() == "degrees")
        try:
            self.spectrum = interpret(self._contents, self.columns()).spectra[0]
            self.message.setText(" ".join(self.spectrum.notes))
        except ViperError as error:
            self.spectrum = None
            self.message.setText(str(error).removeprefix(f"{self._contents.path.name}: "))
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(bool(self.spectrum))
        self._draw(self.spectrum)

    def _draw(self, spectrum: Spectrum | None) -> None:
        self._e0.hide()
        self._legend.setVisible(spectrum is not None and spectrum.reference is not None)
        self._reference.setData([], [])
        if spectrum is None:
            self.curve.setData([], [])
            self.summary.setText("No spectrum")
            return
        is_chi = spectrum.mode == "chi"
        self.curve.setData(to_k(spectrum.energy) if is_chi else spectrum.energy, spectrum.mu)
        if (reference := spectrum.reference) is not None and np.ptp(reference) > 0:
            limits = (reference.min(), reference.max()), (spectrum.mu.min(), spectrum.mu.max())
            self._reference.setData(spectrum.energy, np.interp(reference, *limits))
        self.plot.setLabel("bottom", "k (Å⁻¹)" if is_chi else "Energy (eV)")
        self.plot.setLabel("left", "χ" if is_chi else "µ")
        self.plot.enableAutoRange()
        signal = spectrum.metadata["Source.signal"]
        self.summary.setText(f"χ = {signal}" if is_chi else f"{self._edge(spectrum)}\nµ = {signal}")

    def _edge(self, spectrum: Spectrum) -> str:
        """Mark E0, and name its edge."""
        try:
            e0 = find_edge(spectrum, Settings()).e0
        except ViperError as error:
            if not spectrum.notes:
                self.message.setText(str(error))
            return "No edge found"
        self._e0.setValue(e0)
        self._e0.show()
        edge = edge_of(spectrum, e0)
        name = f"{edge.element} {edge.edge} edge" if edge else "No known edge here; check the unit"
        return f"{name}, E0 = {e0:.1f} eV"

    def _colour(self) -> None:
        base = self.palette().color(QPalette.ColorRole.Base)
        text = self.palette().color(QPalette.ColorRole.Text)
        is_dark = base.lightness() < 128
        self.plot.setBackground(base)
        for side in ("left", "bottom"):
            axis = self.plot.getAxis(side)
            axis.setPen(text)
            axis.setTextPen(text)
            axis.enableAutoSIPrefix(False)
        self._legend.setLabelTextColor(text)
        for _, label in self._legend.items:
            label.setText(label.text)
        self.curve.setPen("#56b4e9" if is_dark else "#0072b2")
        self._reference.setPen("#e69f00" if is_dark else "#d55e00")
        self._e0.setPen(pg.mkPen(text, style=Qt.PenStyle.DotLine))


class _Choices(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the list of columns must not change their roles


def _choices(texts: dict[str, str]) -> QComboBox:
    box = _Choices()
    for value, text in texts.items():
        box.addItem(text, value)
    return box


def _select(box: QComboBox, value: str | None) -> None:
    box.setCurrentIndex(max(box.findData(value), 0))


def _plain_label(text: str = "") -> QLabel:
    label = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    return label
