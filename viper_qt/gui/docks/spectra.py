"""The list of open spectra: choose, rename, reorder, and tick to overlay."""

import html
from itertools import groupby
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
)
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QHBoxLayout, QListView, QVBoxLayout, QWidget

from ..controls.boxes import small_button
from ..state.document import Document
from ..state.overlays import Overlays
from ..theme import colour

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class SpectraModel(QAbstractListModel):
    def __init__(self, document: Document, overlays: Overlays) -> None:
        super().__init__(document)
        self._document, self._overlays = document, overlays
        self.keys: list[int] = []

    def follow(self) -> None:
        """New rows at the end leave the others alone, so that a rename under way goes on."""
        keys, known = list(self._document.entries), len(self.keys)
        if keys[:known] != self.keys:
            self.beginResetModel()
            self.keys = keys
            self.endResetModel()
        elif len(keys) > known:
            self.beginInsertRows(_ROOT, known, len(keys) - 1)
            self.keys = keys
            self.endInsertRows()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.keys)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        flag = Qt.ItemFlag
        if not index.isValid():
            return flag.ItemIsDropEnabled
        more = flag.ItemIsEditable | flag.ItemIsUserCheckable | flag.ItemIsDragEnabled
        return super().flags(index) | more

    def supportedDropActions(self) -> Qt.DropAction:
        return Qt.DropAction.MoveAction

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        key = self.keys[index.row()] if index.isValid() else None
        if key is None or (entry := self._document.entries.get(key)) is None:
            return None
        if role in (_Role.DisplayRole, _Role.EditRole):
            return entry.name
        if role == _Role.CheckStateRole:
            return Qt.CheckState.Checked if entry.shown else Qt.CheckState.Unchecked
        if role == _Role.DecorationRole and (tint := self._overlays.role(key)):
            return colour("ink" if key == self._document.current else tint)
        if role == _Role.ToolTipRole:
            lines = (entry.name, entry.source, "Tick it to overlay it on the current spectrum.")
            return "<p>" + "<br>".join(html.escape(line) for line in lines if line) + "</p>"
        return None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        key = self.keys[index.row()]
        if role == _Role.CheckStateRole:
            shown, selected = Qt.CheckState(value) == Qt.CheckState.Checked, self._document.selected
            self._document.tick(selected if key in selected else [key], shown)
        elif name := " ".join(str(value).split()):
            self._document.change("Rename", {key: {"name": name}})
        return True


class SpectraList(QListView):
    def __init__(self, document: Document, overlays: Overlays) -> None:
        super().__init__(uniformItemSizes=True)
        self._document, self._following = document, False
        self._model = SpectraModel(document, overlays)
        self.setModel(self._model)
        self.setAccessibleName("Spectra")
        self.setIconSize(QSize(10, 10))
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setDragDropMode(self.DragDropMode.InternalMove)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.selectionModel().selectionChanged.connect(self._chosen)
        self.selectionModel().currentChanged.connect(self._chosen)
        document.listed.connect(self._follow_list)
        document.edited.connect(self._follow_current)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("0" * 22), 300)

    def rename(self) -> None:
        if self.currentIndex().isValid():
            self.edit(self.currentIndex())

    def dropEvent(self, event: QDropEvent) -> None:
        point = event.position().toPoint()
        index = self.indexAt(point)
        below = point.y() > self.visualRect(index).center().y()
        row = index.row() + below if index.isValid() else len(self._model.keys)
        self._document.move(self._document.selected, row)
        event.setDropAction(Qt.DropAction.IgnoreAction)  # or the view would remove the rows
        event.accept()
        self.setState(self.State.NoState)

    def _chosen(self) -> None:
        keys, current = self._model.keys, self.currentIndex()
        if not self._following and current.isValid():
            rows = (index.row() for index in self.selectedIndexes())
            self._document.choose(keys[current.row()], (keys[row] for row in rows))
            self.viewport().update()

    def _follow_current(self) -> None:
        index = self.currentIndex()
        if not index.isValid() or self._model.keys[index.row()] != self._document.current:
            self._follow_list()

    def _follow_list(self) -> None:
        self._following = True
        model, document = self._model, self._document
        model.follow()
        selection, selected = QItemSelection(), set(document.selected)
        for chosen, run in groupby(range(len(model.keys)), lambda row: model.keys[row] in selected):
            if chosen:
                rows = list(run)
                selection.select(model.index(rows[0]), model.index(rows[-1]))
        flag = QItemSelectionModel.SelectionFlag
        if document.current is not None:
            current = model.index(model.keys.index(document.current))
            self.selectionModel().setCurrentIndex(current, flag.NoUpdate)
        self.selectionModel().select(selection, flag.ClearAndSelect)
        self._following = False
        self.viewport().update()


class SpectraDock(QWidget):
    """The list, and under it the buttons that tick all or none, once there are several."""

    def __init__(self, spectra: SpectraList, document: Document) -> None:
        super().__init__()
        self._document, self._buttons = document, QWidget()
        self.all, self.none = small_button("Tick all"), small_button("Tick none")
        self.all.clicked.connect(lambda: document.tick(document.entries, True))
        self.none.clicked.connect(lambda: document.tick(document.entries, False))
        line, column = QHBoxLayout(self._buttons), QVBoxLayout(self)
        for layout in line, column:
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(2)
        for button in self.all, self.none:
            button.setAutoRaise(True)
            line.addWidget(button)
        column.addWidget(spectra)
        column.addWidget(self._buttons)
        document.listed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self._buttons.setVisible(len(self._document.entries) > 1)
