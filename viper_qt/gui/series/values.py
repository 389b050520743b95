"""The dialog in which the spectra of a series get values: from a log, typed, or pasted."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...batch.series import measured, scan_times, started
from ...engine.analysis.series.log import Log
from ...engine.analysis.series.positions import FROM_LOG, IN_NAME, from_names, varies
from ...engine.analysis.series.times import as_text
from ...engine.errors import ViperError
from ...formats.series_log import UnknownUnit, read_log
from ...formats.writing.series_axis import SeriesAxis
from ..controls.boxes import plain_label, push_button
from ..controls.parts import compact_table
from ..dialogs import ask
from ..names import shortened
from ..state.document import Patch
from ..state.results import Results
from .pasting import pasted, value_of

_TYPED = 1  # the column that takes values; it comes first so that a wide log cannot hide it
_ROOM = 32  # characters of a name
_UNITS = {"s": "seconds", "min": "minutes", "h": "hours"}
_LARGEST_OFFSET = 1e6  # min
_KINDS = "Tables (*.csv *.txt *.dat *.log *.tsv *.xlsx);;All files (*)"
_NAMES_TIP = "Fill in the number in each name, to plot it under a title of your own."


class ValuesDialog(QDialog):
    """Nothing changes until OK, which is one step."""

    def __init__(self, results: Results, keys: Sequence[int], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Values along the series")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._results, self._document, self._keys = results, results.document, list(keys)
        self._entries = [self._document.entries[key] for key in keys]
        self._axis = self._document.choices.series
        self._values = [entry.position for entry in self._entries]
        self._closed = False

        self.table = compact_table([])
        self.table.setAccessibleName("The spectra and their values")
        self.table.setSelectionBehavior(self.table.SelectionBehavior.SelectItems)
        self.table.setRowCount(len(keys))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.itemChanged.connect(self._typed)
        self.table.itemDelegate().closeEditor.connect(self._go_on)
        for key, act in ("Paste", self._paste), ("Delete", self._clear):
            shortcut = QShortcut(getattr(QKeySequence.StandardKey, key), self.table, act)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.title = QLineEdit(self._axis.typed, placeholderText="Temperature (K)")
        self.title.setAccessibleName("The title of the typed values")
        self.title.textChanged.connect(self._retitle)
        self.paste = push_button("Paste", self._paste, "A column of values, or names and values.")
        self._in_names = from_names([entry.name for entry in self._entries]).get(IN_NAME)
        self.named = push_button("From the names", self._take_names, _NAMES_TIP)
        self.named.setEnabled(self._in_names is not None)
        self.load = push_button("Load a log…", self._ask_log, "A table with a column of times.")
        self.drop = push_button("Remove it", partial(self._set_log, None))
        self.offset = QDoubleSpinBox(suffix=" min", decimals=2)
        self.offset.setKeyboardTracking(False)
        self.offset.setRange(-_LARGEST_OFFSET, _LARGEST_OFFSET)
        self.offset.setAccessibleName("Add to the log's times")
        self.offset.valueChanged.connect(self._shift_log)
        self._offset_label = plain_label("Add to its times")
        self.message = plain_label(wrap=True)
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._lay_out()
        self._set_log(self._axis.log)
        self.table.setCurrentCell(0, _TYPED)
        self.table.setFocus()

    def done(self, result: int) -> None:
        self._closed = True
        if result == QDialog.DialogCode.Accepted:
            self.buttons.setFocus()  # so that a cell that is being typed is taken
            self._apply()
        super().done(result)

    def _lay_out(self) -> None:
        typed, log, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for widget in plain_label("Title of the typed values"), self.title, self.paste, self.named:
            typed.addWidget(widget)
        for part in self.load, self.drop, self._offset_label, self.offset:
            log.addWidget(part)
        log.insertStretch(2)
        for button in self.paste, self.named, self.load, self.drop:
            button.setAutoDefault(False)
        column.addLayout(typed)
        column.addWidget(self.table, 1)
        column.addLayout(log)
        column.addWidget(self.message)
        column.addWidget(self.buttons)
        self.resize(680, 480)

    def _apply(self) -> None:
        document, axis = self._document, self._axis
        title = " ".join(self.title.text().split()) or SeriesAxis().typed
        fields = {
            key: {"position": value}
            for key, entry, value in zip(self._keys, self._entries, self._values, strict=True)
            if value != entry.position
        }
        was_typed_in = any(own["position"] is not None for own in fields.values())
        against = title if was_typed_in or axis.against == axis.typed else axis.against
        axis = replace(axis, typed=title, against=against)
        if fields or axis != document.choices.series:
            document.do("Values of the series", Patch(fields, choices={"series": axis}))

    # The typed column

    def _retitle(self) -> None:
        if heading := self.table.horizontalHeaderItem(_TYPED):
            heading.setText(self.title.text())

    def _typed(self, item: QTableWidgetItem) -> None:
        try:
            self._set_values({item.row(): value_of(item.text())})
        except ViperError as error:
            self._set_values({})
            self.message.setText(str(error))

    def _go_on(self, _: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter leads to the next row, as in a spreadsheet."""
        below = self.table.currentRow() + 1
        if hint == hint.SubmitModelCache and below < self.table.rowCount():
            self.table.setCurrentCell(below, _TYPED)

    def _paste(self) -> None:
        names, first = [entry.name for entry in self._entries], max(self.table.currentRow(), 0)
        try:
            values, title = pasted(QGuiApplication.clipboard().text(), names, first)
        except ViperError as error:
            self.message.setText(f"Nothing was pasted. {error}")
            return
        self.title.setText(title or self.title.text())
        self._set_values(values)

    def _take_names(self) -> None:
        """All that is left to do is to type the title."""
        assert self._in_names is not None
        numbers = enumerate(self._in_names.values.tolist())
        self._set_values({row: number for row, number in numbers if np.isfinite(number)})
        self.title.setFocus()
        self.title.selectAll()

    def _clear(self) -> None:
        self._set_values({index.row(): None for index in self.table.selectedIndexes()})

    def _set_values(self, values: dict[int, float | None]) -> None:
        self._values = [values.get(row, old) for row, old in enumerate(self._values)]
        self._fill(_TYPED, ["" if value is None else f"{value:.10g}" for value in self._values])
        given = sum(value is not None for value in self._values)
        self.message.setText(f"{given} of {len(self._values)} spectra have a typed value.")

    # The log

    def _ask_log(self) -> None:
        for path in ask.files(self, "Load a log", _KINDS):
            self._read_log(path)

    def _read_log(self, path: Path, unit: str = "") -> None:
        self.message.setText(f"Reading {path.name}…")
        job = partial(read_log, path, scan_times(self._entries), unit)
        self._results.background.ask("log", job, partial(self._take_log, path))

    def _take_log(self, path: Path, found: tuple[Log, str] | ViperError) -> None:
        if self._closed:
            return
        if isinstance(found, ViperError):
            self.message.setText(str(found))
            if isinstance(found, UnknownUnit):
                question = "In what unit does the log count the time?"
                chosen = ask.one_of(self, "Load a log", question, list(_UNITS.values()))
                if chosen is not None:
                    self._read_log(path, list(_UNITS)[chosen])
            return
        log, remark = found
        changing = [title for title, values in log.columns.items() if varies(values)]
        self._axis = replace(self._axis, against=FROM_LOG + (changing or list(log.columns))[0])
        self._set_log(log)
        self.message.setText(f"{self.message.text()} {remark}")

    def _shift_log(self, minutes: float) -> None:
        if self._axis.log is not None:
            self._set_log(replace(self._axis.log, offset=60 * minutes))

    def _set_log(self, log: Log | None) -> None:
        self._axis = replace(self._axis, log=log)
        for widget in self.drop, self._offset_label, self.offset:
            widget.setVisible(log is not None)
        with QSignalBlocker(self.offset):
            self.offset.setValue(0.0 if log is None else log.offset / 60)
        seconds, found = started(self._entries, log), measured(self._entries, self._axis)
        logged = {title: one.values for title, one in found.items() if title.startswith(FROM_LOG)}
        self.table.setColumnCount(3 + len(logged))
        self.table.setHorizontalHeaderLabels(["Spectrum", self.title.text(), "Started", *logged])
        self._fill(0, shortened([entry.name for entry in self._entries], _ROOM))
        self._set_values({})
        self._fill(2, [as_text(one) for one in seconds.tolist()])
        for column, values in enumerate(logged.values(), 3):
            self._fill(column, [f"{one:.6g}" if np.isfinite(one) else "" for one in values])
        for column in {*range(self.table.columnCount())} - {_TYPED}:
            self.table.resizeColumnToContents(column)
        if log is not None:
            first, last = (as_text(one + log.offset) for one in log.seconds[[0, -1]].tolist())
            covered = f"{int(log.covers(seconds).sum())} of {len(seconds)} spectra"
            self.message.setText(f"{log.name} runs from {first} to {last}, and covers {covered}.")

    def _fill(self, column: int, texts: Sequence[str]) -> None:
        with QSignalBlocker(self.table):
            for row, text in enumerate(texts):
                if (item := self.table.item(row, column)) is None:
                    self.table.setItem(row, column, item := QTableWidgetItem())
                    if column != _TYPED:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                item.setText(text)
