"""The tree of samples and scans: choose, rename, search, and drag to reorder or regroup."""

from itertools import groupby

from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QSize,
    QSortFilterProxyModel,
    Qt,
)
from PySide6.QtGui import QDropEvent, QKeyEvent, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QStyle,
    QStyledItemDelegate,
    QTreeView,
    QWidget,
)

from ...state.document import Patch
from ...state.overlays import Overlays
from ...state.results import Results
from .model import ID, NAME, SOUGHT, Id, Index, SpectraModel

_FEW = 30  # spectra, up to which new samples show their scans
_MARGINS = 20  # pixels


class _WholeName(QStyledItemDelegate):
    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, QLineEdit) and not editor.isModified():
            editor.setText(index.data(NAME))


class SpectraTree(QTreeView):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(uniformRowHeights=True, headerHidden=True, indentation=12)
        self._document, self._overlays, self._following = results.document, overlays, False
        self.rows = SpectraModel(results, overlays)
        self._found = found = QSortFilterProxyModel(self, recursiveFilteringEnabled=True)
        found.setAutoAcceptChildRows(True)
        found.setFilterRole(SOUGHT)
        found.setFilterCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        found.setSourceModel(self.rows)
        self.setModel(found)
        self.setItemDelegate(_WholeName(self))
        self.setAccessibleName("Spectra")
        self.setIconSize(QSize(10, 10))
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setDragDropMode(self.DragDropMode.InternalMove)
        self.setExpandsOnDoubleClick(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        header = self.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(8)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(1, self.fontMetrics().height() + 4)
        self._tinted: set[Id] = set()
        self.selectionModel().selectionChanged.connect(self._chosen)
        self.selectionModel().currentChanged.connect(self._chosen)
        self._document.listed.connect(self._follow_list)
        self._document.turned.connect(self._follow_current)
        overlays.changed.connect(self._tint)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("0" * 27), 300)

    def index_of(self, row: Id) -> QModelIndex:
        """Invalid if a search hides it."""
        return self._found.mapFromSource(self.rows.items[row][0].index())

    def search(self, text: str) -> None:
        """In names, samples and notes. The current spectrum stays, even if it is hidden."""
        self._following = True
        self._found.setFilterFixedString(text.strip())
        self._following = False

    def rename(self) -> None:
        if self.currentIndex().isValid():
            self.edit(self.currentIndex().siblingAtColumn(0))

    def selectAll(self) -> None:
        """All that is listed, with each merge in place of its scans."""
        shown = (self._found.index(at, 0).data(ID) for at in range(self._found.rowCount()))
        if keys := [key for row in shown for key in self.rows.keys_of(row)]:
            current = self._document.current
            self._document.choose(
                current if current is not None and current in keys else keys[0], keys
            )
            self._select()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.model() is not None:
            self.rows.recolour()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._keep_a_highlight()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        self._keep_a_highlight()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        # A name shares its column with the arrow, the tick box, the colour and their margins.
        box = self.style().pixelMetric(QStyle.PixelMetric.PM_IndicatorWidth)
        beside = self.indentation() + box + self.iconSize().width() + _MARGINS
        self.rows.fit(self.columnWidth(0) - beside, self.indentation(), self.font())

    def dropEvent(self, event: QDropEvent) -> None:
        """Scans join the sample on which they fall, and leave theirs if they fall beside it."""
        document, point = self._document, event.position().toPoint()
        index, keys = self.indexAt(point).siblingAtColumn(0), document.selected
        for own in document.samples.values():
            keys += [key for key in own.scans if own.merge in keys and key not in keys]
        order, target = list(document.entries), self.rows.keys_of(index.data(ID))
        box, place, sample = self.visualRect(index), len(order), ""
        if index.isValid() and target:
            share = (point.y() - box.top()) / box.height()
            onto = index.parent().isValid() or (self.model().hasChildren(index) and share > 0.25)
            sample = document.entries[target[0]].sample if onto else ""
            place = order.index(target[-1]) + 1 if share > 0.5 else order.index(target[0])
        chosen = set(keys)
        whole = {name for name, one in document.samples.items() if set(one.scans) <= chosen}
        fields = {
            key: {"sample": sample, "included": None}
            for key, entry in ((key, document.entries[key]) for key in keys)
            if entry.sample != sample and not entry.merged and (sample or entry.sample not in whole)
        }
        before, after = (
            [k for k in part if k not in chosen] for part in (order[:place], order[place:])
        )
        if fields or before + keys + after != order:
            document.do(
                "Regroup" if fields else "Reorder", Patch(fields, order=before + keys + after)
            )
        event.setDropAction(Qt.DropAction.IgnoreAction)  # or the view would remove the rows
        event.accept()
        self.setState(self.State.NoState)

    def _chosen(self) -> None:
        """What is drawn is always among the highlighted rows, wherever Qt's own cursor is."""
        if self._following:
            return
        rows = (one.data(ID) for one in self.selectionModel().selectedRows())
        keys = [key for row in rows for key in self.rows.keys_of(row)]
        at_cursor = self.rows.keys_of(self.currentIndex().siblingAtColumn(0).data(ID))
        if not (wanted := [key for key in at_cursor if key in keys] or keys):
            return
        current, self._following = self._document.current, True
        self._document.choose(
            current if current is not None and current in wanted else wanted[0], keys
        )
        self._following = False

    def _keep_a_highlight(self) -> None:
        """After a click that has left no row highlighted."""
        if (current := self._document.current) is not None and not self.selectedIndexes():
            self._document.choose(current)
            self._select()

    def _follow_current(self) -> None:
        self._tint()
        if not self._following:
            self._select()

    def _follow_list(self) -> None:
        following, self._following = self._following, True
        opened = {
            b.scans for b in self.rows.branches if b.scans and self.isExpanded(self.index_of(b.id))
        }
        known = {b.id for b in self.rows.branches}
        for branch in self.rows.follow():
            few = isinstance(branch.id, str) and len(self._document.entries) <= _FEW
            if branch.scans and (
                few or (branch.id in known and any(branch.scans[0] in o for o in opened))
            ):
                self.expand(self.index_of(branch.id))
        self._select()
        self._following = following

    def _select(self) -> None:
        """As the document has it. A folded sample stands for its scans."""
        following, self._following = self._following, True
        document, flag = self._document, QItemSelectionModel.SelectionFlag
        rows = [key for key in document.selected if key in self.rows.items]
        indexes = [index for index in map(self.index_of, rows) if index.isValid()]
        selection = QItemSelection()
        runs = groupby(enumerate(indexes), lambda at: (at[1].parent(), at[1].row() - at[0]))
        for (parent, _), run in runs:
            own = [index for _, index in run]
            whole = (
                parent.isValid()
                and isinstance(parent.data(ID), str)
                and not self.isExpanded(parent)
            )
            whole = whole and len(own) == self.model().rowCount(parent)
            selection.select(*((parent, parent) if whole else (own[0], own[-1])))
        if document.current in self.rows.items:
            current = self.index_of(document.current)
            current = current.parent() if selection.contains(current.parent()) else current
            if current != self.currentIndex().siblingAtColumn(0):
                self.selectionModel().setCurrentIndex(current, flag.NoUpdate)
        self.selectionModel().select(selection, flag.ClearAndSelect | flag.Rows)
        self._following = following

    def _tint(self) -> None:
        tinted: set[Id] = set(self._overlays.ticked)
        self.rows.show(tinted | self._tinted)
        self._tinted = tinted
