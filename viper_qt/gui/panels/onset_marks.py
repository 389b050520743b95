"""The multi-electron onsets that the joint model has found, named below µ0."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from ..state.frame import Frame
from ..theme import colour
from .edge_views import Lens

_TICK = (8, 20)  # pixels below µ0


class OnsetMarks(pg.GraphicsObject):
    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__()
        self._view = view
        self.marks: list[tuple[float, float, str]] = []
        self.setParentItem(view)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.setZValue(90)
        self.hide()
        view.sigTransformChanged.connect(self.prepareGeometryChange)

    def follow(self, frame: Frame, lens: Lens | None) -> None:
        result, marks = frame.result, []
        if result is not None and lens is not None:
            found = frame.details.onsets
            x = np.array([energy for _, energy in found])
            y = lens.shown(x, np.interp(x, result.energy, result.mu0))
            marks = list(zip(x, y, (f"{level} onset" for level, _ in found), strict=True))
        if marks != self.marks:
            self.marks = marks
            self.setVisible(bool(marks))
            self.update()

    def boundingRect(self) -> QRectF:
        return self._view.rect()

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setPen(colour("model"))
        for x, y, name in self.marks:
            at = self._view.childGroup.transform().map(QPointF(x, y))
            if self._view.rect().contains(at):
                top, end = (at + QPointF(0, down) for down in _TICK)
                painter.drawLine(top, end)
                painter.drawText(end + QPointF(-4, painter.fontMetrics().ascent()), name)
