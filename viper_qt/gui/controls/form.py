"""Rows for any list of settings, showing only those that matter now."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from ...engine.settings import GROUPS, SPECS, Curve
from ..state.results import Results
from .boxes import more_button, plain_label
from .features import FeaturesRow
from .parts import PartsRow
from .rows import ChoiceRow, CurveRow, NumberRow, Row, SwitchRow, TextRow
from .stiffness import StiffnessRow

_ROWS: dict[type, type[Row]] = {bool: SwitchRow, str: TextRow, Curve: CurveRow}
_OWN_ROWS: dict[str, type[Row]] = {
    "alpha": StiffnessRow,
    "prior_features": FeaturesRow,
}
_FOR_READY_CHI = ("transform", "errors", "shell")


def make_row(name: str, results: Results) -> Row:
    spec = SPECS[name]
    if name in _OWN_ROWS:
        return _OWN_ROWS[name](name, results)
    kind = PartsRow if spec.many else ChoiceRow if spec.choices else _ROWS.get(spec.kind, NumberRow)
    return kind(name, results)


class Form(QWidget):
    """Builds each row when it is first needed, which keeps the start quick."""

    def __init__(
        self,
        names: Sequence[str],
        results: Results,
        always: bool = False,
        folded: bool | None = None,
    ) -> None:
        """`folded` keeps it to the settings that are now rare, or to those that are not."""
        super().__init__()
        self._folded = folded
        self._names, self._results, self._always = names, results, always
        self.rows: dict[str, Row] = {}
        self._shown: tuple[list[str], bool] = [], False
        wide = [SPECS[n].label for n in names if SPECS[n].choices or SPECS[n].kind in (str, Curve)]
        self._label_width = max(map(self.fontMetrics().horizontalAdvance, ["Standard", *wide])) + 4
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(3)
        results.framed.connect(self.refresh)
        results.document.edited.connect(self._follow_edit)
        results.document.drag_changed.connect(self.refresh)

    def row(self, name: str) -> Row:
        if name not in self.rows:
            before = [n for n in self._names[: self._names.index(name)] if n in self.rows]
            self.rows[name] = make_row(name, self._results)
            self._layout.insertWidget(len(before), self.rows[name])
            self.rows[name].hide()
            if not isinstance(self.rows[name], StiffnessRow):
                self.rows[name].label.setMinimumWidth(self._label_width)
        return self.rows[name]

    def refresh(self) -> None:
        if not self.isVisible():
            return
        wanted = [name for name in self._names if self._always or self._matters(name)]
        frame = self._results.frame
        ready = frame is not None and frame.measured.mode == "chi"
        for name in wanted:
            self.row(name).refresh()
        if (wanted, ready) != self._shown:
            self._shown = wanted, ready
            for name, row in self.rows.items():
                row.setVisible(name in wanted)
                row.setEnabled(not ready or SPECS[name].group in _FOR_READY_CHI)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _follow_edit(self) -> None:
        """During a drag the rows wait for its frame, and are then painted along with the plots."""
        if not self._results.document.dragging:
            self.refresh()

    def _matters(self, name: str) -> bool:
        spec = SPECS[name]
        rare = spec.rare and not (spec.usual_when and self._holds(spec.usual_when))
        return self._folded in (None, rare) and (not spec.when or self._holds(spec.when))

    def _holds(self, when: tuple[Any, ...]) -> bool:
        value, frame = getattr(self._results.document.settings, when[0]), self._results.frame
        if value is None and frame is not None:
            value = frame.used.get(when[0])
        return value in when[1:]


def names_in(group: str) -> list[str]:
    """Those with a row of their own. A setting that stands in for another shares its row."""
    specs = ((name, spec) for name, spec in SPECS.items() if spec.group == group)
    return [name for name, spec in specs if not (spec.retired or spec.instead_of)]


class Titled(QWidget):
    """Widgets one above the other, under a title and a rule."""

    def __init__(self, title: str, *widgets: QWidget) -> None:
        super().__init__()
        label = plain_label(title)
        font = label.font()
        font.setBold(True)
        label.setFont(font)
        self.head, self.column = QHBoxLayout(), QVBoxLayout(self)
        self.head.addWidget(label)
        rule = QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken)
        self.head.addWidget(rule, 1)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(3)
        self.column.addLayout(self.head)
        for widget in widgets:
            self.column.addWidget(widget)


class Section(Titled):
    """A group of settings under its title. The rare ones fold away."""

    def __init__(self, group: str, results: Results, extra: QWidget | None = None) -> None:
        names = names_in(group)
        usual = [name for name in names if not SPECS[name].rare or SPECS[name].usual_when]
        super().__init__(GROUPS[group], Form(usual, results, folded=False))
        if extra is not None:
            self.column.addWidget(extra)
        if rare := [name for name in names if SPECS[name].rare]:
            self._rare = Form(rare, results, folded=True)
            self.more = more_button(f"More {GROUPS[group]} settings")
            self.more.toggled.connect(self._rare.setVisible)
            self.head.addWidget(self.more)
            self.column.addWidget(self._rare)
            self._rare.hide()


class Page(QScrollArea):
    """Widgets one above the other, which scroll if they outgrow the dock."""

    def __init__(self, *widgets: QWidget, fill: QWidget | None = None) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(
            self.fontMetrics().horizontalAdvance("Smoothing passes 00000.00 eV auto") + 85
        )
        content = QWidget()
        layout = QVBoxLayout(content)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.setSpacing(6)
        for widget in widgets:
            layout.addWidget(widget, int(widget is fill))
        if fill is None:
            layout.addStretch(1)  # or a table would claim the spare height for its section
        self.setWidget(content)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Rows are built out of order, so the Tab key goes by where they stand."""
        fields = [
            field
            for field in self.findChildren(QWidget)
            if field.isVisible() and field.isEnabled() and not field.focusProxy()
            if field.focusPolicy() & Qt.FocusPolicy.TabFocus
        ]

        def place(field: QWidget) -> tuple[int, int]:
            parent = field.parentWidget() or self
            line = field.geometry().center().y() // 8  # neighbours differ by a pixel or two
            return parent.mapTo(self, QPoint()).y() + 8 * line, field.x()

        fields.sort(key=place, reverse=not forward)
        focus = self.focusWidget()
        if focus not in fields[:-1]:
            return super().focusNextPrevChild(forward)
        following = fields[fields.index(focus) + 1]
        following.setFocus(Qt.FocusReason.TabFocusReason)
        self.ensureWidgetVisible(following)
        return True
