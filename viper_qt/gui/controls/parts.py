"""A table for a setting that lists parts: prior features, pinned knots or repairs."""

from dataclasses import fields, replace
from functools import partial
from typing import Any, get_args

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
)

from ...engine.errors import ViperError
from ..state.results import Results
from .boxes import ChoiceBox, parse_number, small_button
from .rows import Row

_MOST_ROWS = 5


def compact_table(headers: list[str]) -> QTableWidget:
    """A table of whole rows that shares its width among the columns."""
    table = QTableWidget(0, len(headers))
    table.setHorizontalHeaderLabels(headers)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.horizontalHeader().setHighlightSections(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
    table.setSelectionBehavior(table.SelectionBehavior.SelectRows)
    table.setTabKeyNavigation(False)
    table.setWordWrap(False)
    return table


def fit_height(table: QTableWidget, rows: int) -> None:
    """Make it as high as its header and so many rows."""
    body = rows * table.verticalHeader().defaultSectionSize()
    table.setFixedHeight(body + table.horizontalHeader().sizeHint().height() + 4)


def set_cell(table: QTableWidget, row: int, column: int, text: str) -> None:
    item = table.item(row, column)
    if item is None:
        table.setItem(row, column, item := QTableWidgetItem())
        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
    item.setText(text)


class PartsRow(Row):
    """One line for each part, and a column for each of its fields."""

    chosen = Signal(object)

    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self._fields = fields(self.spec.kind)
        self.line.addStretch()
        self.remove = small_button("Remove", tip="Remove the selected rows, or else the last.")
        self.remove.clicked.connect(self._remove)
        self.line.addWidget(self.remove)
        self.table = compact_table([field.name for field in self._fields])
        self.table.setAccessibleName(self.spec.label)
        self.table.itemChanged.connect(self._typed)
        self.table.itemSelectionChanged.connect(self._selected)
        delete = QShortcut(QKeySequence.StandardKey.Delete, self.table, self._remove)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.column.setSpacing(2)
        self.column.addWidget(self.table)

    @property
    def parts(self) -> list[Any]:
        return list(getattr(self.document.settings, self.name))

    def display(self, given: Any, used: Any) -> None:
        table = self.table
        with QSignalBlocker(table):
            table.setRowCount(len(given))
            for row, part in enumerate(given):
                for column, field in enumerate(self._fields):
                    value = getattr(part, field.name)
                    if isinstance(value, str):
                        self._kind_box(row, column).setCurrentText(value)
                    else:
                        set_cell(table, row, column, "auto" if value is None else f"{value:.7g}")
        fit_height(table, min(len(given), _MOST_ROWS))
        table.setVisible(bool(given))
        self.remove.setEnabled(bool(given))

    def parsed(self, field: str, text: str) -> Any:
        """What is no number is left for the part's own check to name."""
        return text if (number := parse_number(text)) is None else number

    def _kind_box(self, row: int, column: int) -> ChoiceBox:
        box = self.table.cellWidget(row, column)
        if not isinstance(box, ChoiceBox):
            box = ChoiceBox()
            box.addItems(get_args(self._fields[column].type))
            box.textActivated.connect(partial(self._set, row, column))
            self.table.setCellWidget(row, column, box)
        return box

    def _set(self, row: int, column: int, value: Any) -> None:
        parts = self.parts
        try:
            parts[row] = replace(parts[row], **{self._fields[column].name: value})
        except ViperError as error:
            self.document.report(str(error))
            self.display(parts, parts)
        else:
            self.edit(tuple(parts))

    def _typed(self, item: QTableWidgetItem) -> None:
        field = self._fields[item.column()].name
        self._set(item.row(), item.column(), self.parsed(field, item.text()))

    def _rows(self) -> list[int]:
        known = set(range(len(self.parts)))  # the table may be behind the document
        return sorted({index.row() for index in self.table.selectedIndexes()} & known)

    def _selected(self) -> None:
        if rows := self._rows():
            self.chosen.emit(self.parts[rows[0]])

    def _remove(self) -> None:
        parts = self.parts
        rows = self._rows() or [len(parts) - 1]
        self.edit(tuple(part for row, part in enumerate(parts) if row not in rows))
