"""The controls for a figure's layout."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QGridLayout,
    QLineEdit,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...formats.writing.figure_layouts import LEGEND_PLACES, NUMBERS, Axes, Figure
from ..controls.boxes import ChoiceBox, parse_number, plain_label
from ..controls.form import Titled
from ..controls.parts import compact_table
from ..panels.panel import Panel
from .axes import Ranges, as_read, key_of, name_of

_ENDS = ("x from", "to", "y from", "to")
_SWITCHES = {"bands": "Error bands", "working": "µ₀ and other aids", "letters": "(a), (b), …"}
_LABELS_TIP = "Double-click a label to change it. An empty one leaves the curve out of the legend."


class FigureForm(QWidget):
    """`figure` is what the controls say. It keeps the ranges and labels of what is not in view."""

    changed = Signal()

    def __init__(self, panels: Sequence[Panel], names: Sequence[str], figure: Figure) -> None:
        super().__init__()
        self.figure, self._names = figure, names
        self.panels = {panel: QCheckBox(name_of(panel).replace("&", "&&")) for panel in panels}
        self.limits = {panel: [QLineEdit() for _ in _ENDS] for panel in panels}
        self.numbers = {name: QDoubleSpinBox() for name in NUMBERS}
        self.switches = {name: QCheckBox(text) for name, text in _SWITCHES.items()}
        self.title, self.legend = QLineEdit(), ChoiceBox()
        self.labels = compact_table(["curve", "label in the figure"])
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(Titled("Page", self._page()))
        column.addWidget(Titled("Plots and their ranges", self._plots()))
        column.addWidget(Titled("Legend", self._legend(), self.labels), 1)
        self.show_figure(figure)

    def show_figure(self, figure: Figure) -> None:
        with QSignalBlocker(self):
            for name, number in self.numbers.items():
                number.setValue(getattr(figure, name))
            for name, switch in self.switches.items():
                switch.setChecked(getattr(figure, name))
            self.title.setText(figure.title)
            self.legend.setCurrentIndex(LEGEND_PLACES.index(figure.legend))
            for panel, boxes in self.limits.items():
                self.panels[panel].setChecked(name_of(panel) not in figure.left_out)
                axes = figure.axes_of(key_of(panel))
                for box, end in zip(boxes, (*axes.x, *axes.y), strict=True):
                    box.setText("" if end is None else f"{end:.10g}")
            for row, name in enumerate(self._names):
                self.labels.setItem(row, 1, QTableWidgetItem(figure.label_of(name)))
        self.figure = figure
        self.changed.emit()

    def show_ranges(self, panel: Panel, ranges: Ranges) -> None:
        """An empty box shows, in grey, the limit in use."""
        ends = [as_read(panel, "bottom", x) for x in ranges.x]
        ends += [as_read(panel, "left", y) for y in ranges.y]
        for box, end in zip(self.limits[panel], ends, strict=True):
            box.setPlaceholderText(f"{end:.0f}" if abs(end) >= 1000 else f"{end:.3g}")

    def _page(self) -> QWidget:
        page, grid = _with_grid()
        for at, (name, number) in enumerate(self.numbers.items()):
            spec = NUMBERS[name]
            number.setDecimals(spec.decimals)
            number.setRange(spec.least, spec.most)
            number.setSuffix(f" {spec.unit}")
            number.setKeyboardTracking(False)
            number.setAccessibleName(spec.label)
            number.valueChanged.connect(self._read)
            grid.addWidget(plain_label(spec.label), at % 2, 2 * (at // 2))
            grid.addWidget(number, at % 2, 2 * (at // 2) + 1)
        self.title.setAccessibleName("Title")
        self.title.textChanged.connect(self._read)
        grid.addWidget(plain_label("Title"), 2, 0)
        grid.addWidget(self.title, 2, 1, 1, 3)
        return page

    def _plots(self) -> QWidget:
        plots, grid = _with_grid()
        for column, text in enumerate(_ENDS, 1):
            grid.addWidget(plain_label(text), 0, column)
        for row, (panel, boxes) in enumerate(self.limits.items(), 1):
            self.panels[panel].toggled.connect(self._read)
            grid.addWidget(self.panels[panel], row, 0)
            for column, box in enumerate(boxes, 1):
                axis, end = divmod(column - 1, 2)
                box.setAccessibleName(f"{name_of(panel)}: {'xy'[axis]} {('from', 'to')[end]}")
                box.setToolTip("Leave it empty to follow the plot in the window.")
                box.setFixedWidth(self.fontMetrics().horizontalAdvance("−0.00000") + 8)
                box.editingFinished.connect(self._read)
                grid.addWidget(box, row, column)
        grid.setColumnStretch(0, 1)
        switches, line = _with_grid()
        for column, switch in enumerate(self.switches.values()):
            switch.toggled.connect(self._read)
            line.addWidget(switch, 0, column)
        grid.addWidget(switches, len(self.limits) + 1, 0, 1, len(_ENDS) + 1)
        return plots

    def _legend(self) -> QWidget:
        place, grid = _with_grid()
        self.legend.addItems([one.capitalize() for one in LEGEND_PLACES])
        self.legend.setAccessibleName("Place of the legend")
        self.legend.currentIndexChanged.connect(self._read)
        grid.addWidget(plain_label("Place"), 0, 0)
        grid.addWidget(self.legend, 0, 1)
        grid.setColumnStretch(1, 1)
        self.labels.setAccessibleName("Labels of the curves")
        self.labels.setToolTip(_LABELS_TIP)
        self.labels.setSelectionBehavior(self.labels.SelectionBehavior.SelectItems)
        self.labels.setRowCount(len(self._names))
        for row, name in enumerate(self._names):
            self.labels.setItem(row, 0, fixed := QTableWidgetItem(name))
            fixed.setFlags(Qt.ItemFlag.NoItemFlags)
        self.labels.itemChanged.connect(self._read)
        return place

    def _read(self) -> None:
        if self.signalsBlocked():
            return
        old = self.figure
        plain: dict[str, Any] = {name: box.value() for name, box in self.numbers.items()}
        plain |= {name: box.isChecked() for name, box in self.switches.items()}
        ticks = dict.fromkeys(old.left_out, False)
        ticks |= {name_of(panel): box.isChecked() for panel, box in self.panels.items()}
        axes = {one.key: one for one in (*old.axes, *map(self._axes, self.limits))}
        labels = dict(old.labels)
        for row, name in enumerate(self._names):
            if item := self.labels.item(row, 1):
                labels[name] = item.text().strip()
        self.figure = replace(
            old,
            **plain,
            title=self.title.text().strip(),
            legend=LEGEND_PLACES[self.legend.currentIndex()],
            left_out=tuple(name for name, ticked in ticks.items() if not ticked),
            axes=tuple(one for key, one in axes.items() if one != Axes(key)),
            labels=tuple((name, label) for name, label in labels.items() if label != name),
        )
        if self.figure != old:
            self.changed.emit()

    def _axes(self, panel: Panel) -> Axes:
        """A box that holds no number is emptied."""
        ends = [parse_number(box.text()) for box in self.limits[panel]]
        for box, end in zip(self.limits[panel], ends, strict=True):
            if end is None:
                box.clear()
        return Axes(key_of(panel), (ends[0], ends[1]), (ends[2], ends[3]))


def _with_grid() -> tuple[QWidget, QGridLayout]:
    widget = QWidget()
    grid = QGridLayout(widget)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setVerticalSpacing(4)
    return widget, grid
