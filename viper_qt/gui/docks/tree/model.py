"""The rows of the tree. They are Qt's own items, so that scrolling and searching need no Python."""

import html
from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont, QStandardItem, QStandardItemModel

from ....engine.repeats.names import unused
from ....engine.units import count
from ...names import Ruler, fitted
from ...state.document import Row
from ...state.overlays import Overlays
from ...state.results import Results
from ...theme import colour

Index = QModelIndex | QPersistentModelIndex
Id = int | str  # the key of an entry, or the name of a sample that has no merge
_Role = Qt.ItemDataRole
ID, NAME, SOUGHT = (_Role.UserRole + number for number in range(1, 4))
_NOTED = " ✎"
_STANDARD = "◆ "  # before the name of a standard for mixtures
_EVERY = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsDragEnabled
_EVERY |= Qt.ItemFlag.ItemIsDropEnabled
_NAMED = _EVERY | Qt.ItemFlag.ItemIsEditable | Qt.ItemFlag.ItemIsUserCheckable


class SpectraModel(QStandardItemModel):
    """A sample's row is its merge, once it has one. The second column holds the marks."""

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(0, 2, results)
        self._results, self._document, self._overlays = results, results.document, overlays
        self.branches: list[Row] = []
        self.items: dict[Id, tuple[QStandardItem, QStandardItem]] = {}
        self._short: dict[Id, str] = {}
        self._parents: dict[Id, Id] = {}
        self._named: object = None
        self._fitted: dict[object, list[str]] = {}  # most samples stay as they are
        self._width, self._indent, self._ruler = 10_000, 0, Ruler(QFont())  # until it is shown
        self._shown: dict[Id, object] = {}
        self._marked: dict[Id, object] = {}
        results.marks.changed.connect(self.mark)
        results.merges.changed.connect(self._mark_samples)
        results.findings.changed.connect(lambda: self.mark(self.items))

    def keys_of(self, row: Id) -> list[int]:
        """The entries for which a row stands."""
        if isinstance(row, int):
            return [row] if row in self._document.entries else []
        sample = self._document.samples.get(row)
        return [] if sample is None else sample.scans

    def follow(self) -> list[Row]:
        """Returns the new branches. Those before the first change stay, as does a rename there."""
        branches = self._document.rows()
        pairs = enumerate(zip(branches, self.branches, strict=False))
        same = next((at for at, (a, b) in pairs if a != b), min(len(branches), len(self.branches)))
        for branch in self.branches[same:]:
            for row in (branch.id, *branch.scans):
                for known in self.items, self._shown, self._marked:
                    known.pop(row, None)
        self.removeRows(same, len(self.branches) - same)
        self.branches, new = branches, branches[same:]
        self._parents = {key: branch.id for branch in branches for key in branch.scans}
        for branch in new:
            parent = self._new_row(branch.id)
            for key in branch.scans:
                parent[0].appendRow(list(self._new_row(key)))
        self._shorten()
        self.show(self.items)
        self.mark(row for branch in new for row in (branch.id, *branch.scans))
        for branch in new:
            self.appendRow(list(self.items[branch.id]))
        return new

    def fit(self, width: int, indent: int, font: QFont) -> None:
        """Shorten the names to so many pixels, and those of scans in a sample by `indent` more."""
        if (width, indent, font) != (self._width, self._indent, self._ruler.font):
            self._width, self._indent, self._named = width, indent, None
            self._ruler = self._ruler if font == self._ruler.font else Ruler(font)
            if self.branches == self._document.rows():  # or else `follow` is about to do it
                self._shorten()
                self.show(self.items)

    def show(self, rows: Iterable[Id]) -> None:
        entries, current = self._document.entries, self._document.current
        for row in rows:
            if not (keys := self.keys_of(row)) or row not in self.items:
                continue
            entry, tint = (
                entries[keys[0]],
                self._overlays.role(row if isinstance(row, int) else None),
            )
            ticked = all(entries[key].shown for key in keys)
            name, note = (entry.name, entry.note) if isinstance(row, int) else (row, "")
            tint = tint and ("ink" if row == current else tint)
            is_standard = all(entries[key].in_mixture for key in keys)
            state = self._short[row], name, ticked, tint, note, entry.merged, is_standard
            if state != self._shown.get(row):
                self._shown[row], item = state, self.items[row][0]
                item.setText(_STANDARD * is_standard + self._short[row] + _NOTED * bool(note))
                item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
                item.setData(tint and colour(tint), _Role.DecorationRole)
                item.setData(name, NAME)
                item.setData(f"{name} {entry.sample} {note}", SOUGHT)
                kind = "A merge of scans." * entry.merged or entry.source
                kind = kind if isinstance(row, int) else f"A sample of {count(len(keys), 'scan')}."
                item.setToolTip(_tip(name, kind, "A standard for mixtures." * is_standard, note))
                if entry.merged:
                    item.setFont(QFont(item.font().families(), weight=QFont.Weight.Bold))

    def recolour(self) -> None:
        """The marks and the swatches hold colours of the theme."""
        self._shown, self._marked = {}, {}
        self.show(self.items)
        self.mark(self.items)

    def mark(self, rows: Iterable[Id]) -> None:
        """And the rows of their samples, which show the worst mark among their scans."""
        marks, entries, rows = self._results.marks, self._document.entries, set(rows)
        rows |= {self._parents[row] for row in rows if row in self._parents}
        for row in rows:
            mark = marks.of(row) if isinstance(row, int) else marks.worst(self.keys_of(row))
            if isinstance(row, int) and row in entries and entries[row].merged and mark:
                scans = self.keys_of(entries[row].sample)
                # A scan that the user has left out has been dealt with.
                worst = marks.worst(k for k in scans if entries[k].included is not False) or mark
                mark = min(mark, worst, key=lambda one: one.rank)
            if row in self.items and mark != self._marked.get(row):
                self._marked[row], item = mark, self.items[row][1]
                glyph, role = ("", "ink") if mark is None else (mark.glyph, mark.level)
                item.setText(glyph)
                item.setData(colour(role), _Role.ForegroundRole)
                item.setToolTip("" if mark is None else _tip(mark.title, mark.reason))

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        """Only the user's edits come this way, and they go to the document."""
        document, row = self._document, index.data(ID)
        keys = self.keys_of(row)
        if role == _Role.CheckStateRole:
            selected = document.selected
            chosen = selected if set(keys) <= set(selected) else keys
            document.tick(chosen, Qt.CheckState(value) == Qt.CheckState.Checked)
        elif keys and (name := " ".join(str(value).split())) and name != index.data(NAME):
            fields: dict[int, dict[str, Any]] = {}
            if isinstance(row, str) or document.entries[row].merged:
                old = document.entries[keys[0]].sample
                name = unused(name, set(document.samples) - {old})
                fields = {
                    k: {"sample": name} for k, e in document.entries.items() if e.sample == old
                }
            if isinstance(row, int):
                fields[row] = fields.get(row, {}) | {"name": name}
            document.change("Rename", fields)
        return True

    def _mark_samples(self) -> None:
        self.mark(row for one in self.branches if one.scans for row in (one.id, *one.scans))

    def _new_row(self, row: Id) -> tuple[QStandardItem, QStandardItem]:
        self.items[row] = name, mark = QStandardItem(), QStandardItem()
        name.setData(row, ID)
        name.setFlags(_NAMED)
        mark.setFlags(_EVERY)
        return name, mark

    def _shorten(self) -> None:
        entries = self._document.entries
        named = self.branches, [(one.name, one.note, one.in_mixture) for one in entries.values()]
        if named == self._named:
            return
        self._named, self._short = named, {}
        known, self._fitted = self._fitted, {}
        tops = [branch.id for branch in self.branches], self._width
        below = ((one.scans, self._width - self._indent) for one in self.branches if one.scans)
        for rows, width in tops, *below:
            own = [entries[row] for row in rows if isinstance(row, int)]
            names = [entries[row].name if isinstance(row, int) else row for row in rows]
            ruler = self._ruler.bold if any(entry.merged for entry in own) else self._ruler.plain
            sign = ruler(_NOTED) if any(entry.note for entry in own) else 0
            sign += ruler(_STANDARD) if any(entry.in_mixture for entry in own) else 0
            task = tuple(names), width - sign, ruler
            self._fitted[task] = known.get(task) or fitted(*task)
            self._short.update(zip(rows, self._fitted[task], strict=True))


def _tip(*lines: str) -> str:
    return "<p>" + "<br>".join(html.escape(line) for line in lines if line) + "</p>"
