"""The likeliest choices of columns side by side, each with a small picture of its µ."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap, QTransform
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ...formats.column_choice import Columns
from ...formats.reading.scan import Rival
from ..panels.items import Trace, paint_traces
from ..panels.panel import extent
from ..theme import colour

_PICTURE = QSize(150, 64)


class Rivals(QListWidget):
    """It is hidden unless there is a choice to make."""

    chosen = Signal(Columns)

    def __init__(self, rivals: Sequence[Rival]) -> None:
        super().__init__()
        self._rivals = rivals
        self.setAccessibleName("Likely choices")
        self.setViewMode(self.ViewMode.IconMode)
        self.setMovement(self.Movement.Static)
        self.setWrapping(False)
        self.setIconSize(_PICTURE)
        self.setGridSize(_PICTURE + QSize(20, self.fontMetrics().height() + 12))
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setFixedHeight(self.gridSize().height() + 20)
        for rival in rivals:
            name = rival.formula + " (reference)" * rival.is_reference
            self.addItem(QListWidgetItem(_picture(rival), name))
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)
        if len(rivals) < 2:
            self.hide()

    def mark(self, formula: str) -> None:
        formulas = [rival.formula for rival in self._rivals]
        self.setCurrentRow(formulas.index(formula) if formula in formulas else -1)

    def _choose(self, item: QListWidgetItem) -> None:
        self.chosen.emit(self._rivals[self.row(item)].columns)


def _picture(rival: Rival) -> QIcon:
    known, (width, height) = np.isfinite(rival.mu), (_PICTURE.width(), _PICTURE.height())
    trace = Trace(rival.energy[known], rival.mu[known], "data", "bold")
    (left, right), (low, high) = extent(trace.x, margin=0.02), extent(trace.y)
    across, up = width / (right - left), height / (high - low)
    pixmap = QPixmap(_PICTURE)
    pixmap.fill(colour("paper"))
    with QPainter(pixmap) as painter:
        transform = QTransform(across, 0, 0, -up, -left * across, high * up)
        paint_traces(painter, [trace], QRectF(left, low, right - left, high - low), transform)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon
