"""The scans of the current merge, with their weights and shifts, and a tick to leave one out."""

import html

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QHeaderView,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...controls.boxes import small_button
from ...controls.parts import compact_table, fit_height
from ...names import fitted
from ...state.options import Option
from ...state.results import Results

_MOST_ROWS = 6
_GRID = 1  # pixels of a column that its line takes


class Members(QWidget):
    """It shows while a merge or one of its scans is current."""

    split_asked = Signal()

    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results, self._document = results, results.document
        self._keys: list[int] = []
        self._names: list[str] = []
        self._state: object = None
        self.table = compact_table(["In the merge", "Weight", "eV"])
        self.table.setAccessibleName("The scans of the merge")
        self.table.setToolTip("Each scan's weight and energy shift. Untick one to leave it out.")
        for figure in 1, 2:
            mode = QHeaderView.ResizeMode.ResizeToContents
            self.table.horizontalHeader().setSectionResizeMode(figure, mode)
        self.table.horizontalHeader().sectionResized.connect(self._resized)
        self.table.itemChanged.connect(self._ticked)
        self.behind = QCheckBox("Draw them behind")
        self.behind.clicked.connect(lambda on: results.set_option(Option.MEMBERS, on))
        self.split = small_button("Split", tip="Group the scans as they are alike.")
        self.split.clicked.connect(self.split_asked)
        column, line = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.table)
        column.addLayout(line)
        line.addWidget(self.behind, 1)
        line.addWidget(self.split)
        for signal in self._document.listed, self._document.turned, results.merges.changed:
            signal.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        document, merges = self._document, self._results.merges
        sample = None if document.entry is None else document.samples.get(document.entry.sample)
        merge = None if sample is None else sample.merge
        self._keys = keys = [] if sample is None or merge is None else sample.scans
        entries, members = [document.entries[key] for key in keys], [*map(merges.member, keys)]
        self.setVisible(bool(keys))
        self.split.setVisible(merge is not None and bool(merges.kinds(merge)))
        if (state := ([(e.name, e.included) for e in entries], members)) == self._state:
            return
        self._state, table = state, self.table
        with QSignalBlocker(table):
            table.setRowCount(len(keys))
            self._names = [entry.name for entry in entries]
            for row, (entry, member) in enumerate(zip(entries, members, strict=True)):
                figures = (
                    ("", "")
                    if member is None
                    else (f"{member.weight:.0%}", f"{member.shift:+z.2f}")
                )
                why = "" if member is None else member.left_out
                for column, text in enumerate((entry.name, *figures)):
                    item = table.item(row, column) or QTableWidgetItem()
                    item.setText(text)
                    item.setToolTip(f"<p>{html.escape(entry.name)}<br>{html.escape(why)}</p>")
                    item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
                    if column == 0:
                        counts = not why if entry.included is None else entry.included
                        item.setCheckState(
                            Qt.CheckState.Checked if counts else Qt.CheckState.Unchecked
                        )
                    if item.tableWidget() is None:
                        table.setItem(row, column, item)
        fit_height(table, min(len(keys), _MOST_ROWS))
        self._fit_names(table.columnWidth(0))

    def _resized(self, column: int, _: int, width: int) -> None:
        """The table itself still gives the old width."""
        if column == 0:
            self._fit_names(width)

    def _fit_names(self, width: int) -> None:
        """To their column, or Qt would cut off their ends, where repeats differ."""
        table = self.table
        cells = [cell for row in range(len(self._names)) if (cell := table.item(row, 0))]
        if not cells or len(cells) < len(self._names):  # It is still being filled.
            return
        width_of = table.fontMetrics().horizontalAdvance
        needed = table.sizeHintForIndex(table.indexFromItem(cells[0])).width()
        box_and_margins = needed - width_of(cells[0].text()) + _GRID
        names = fitted(self._names, width - box_and_margins, width_of)
        with QSignalBlocker(table):
            for cell, name in zip(cells, names, strict=True):
                cell.setText(name)

    def _ticked(self, item: QTableWidgetItem) -> None:
        included = item.checkState() == Qt.CheckState.Checked
        text = "Take into the merge" if included else "Leave out of the merge"
        self._document.change(text, {self._keys[item.row()]: {"included": included}})
