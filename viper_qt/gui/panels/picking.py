"""Among overlaid spectra, the one under the mouse is named, and a click selects it."""

from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QPoint, QPointF, Qt
from PySide6.QtWidgets import QLabel

from .handles import Draggable
from .items import Trace
from .panel import ABOVE, Panel

_REACH = 6  # pixels


class Picker(QObject):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self._panel, self._layer = panel, panel.add_layer(ABOVE)
        self.label = QLabel(panel, textFormat=Qt.TextFormat.PlainText, margin=3)
        self.label.setAutoFillBackground(True)
        self.label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.label.hide()
        panel.scene().sigMouseClicked.connect(self._clicked)

    def point(self, position: QPointF | None) -> str:
        """Mark the curve at this place in the scene, and return the name of its spectrum."""
        panel, trace = self._panel, None if position is None else self._nearest(position)
        if trace is None or trace.key is None or position is None:
            self._layer.draw([])
            self.label.hide()
            return ""
        self._layer.draw([Trace(trace.x, trace.y, trace.role, "bold")])
        self.label.setText(name := panel.document.entries[trace.key].name)
        self.label.adjustSize()
        at = panel.mapFromScene(position) + QPoint(12, -self.label.height() - 4)
        self.label.move(max(min(at.x(), panel.width() - self.label.width()), 0), max(at.y(), 0))
        self.label.show()
        return name

    def _nearest(self, position: QPointF) -> Trace | None:
        view, entries = self._panel.view, self._panel.document.entries
        traces = [trace for trace in self._panel.figure_traces() if trace.key in entries]
        if len(traces) < 2 or not view.sceneBoundingRect().contains(position):
            return None
        parts = (item for item in view.childItems() if isinstance(item, Draggable))
        if any(part.hit(view.mapFromScene(position)) is not None for part in parts):
            return None
        point, (wide, high) = view.mapSceneToView(position), view.viewPixelSize()
        across = np.arange(-_REACH - 0.5, _REACH + 1)  # the bounds of the columns of pixels
        x = point.x() + wide * across
        y = np.array([np.interp(x, trace.x, trace.y, np.nan, np.nan) for trace in traces])
        up = (y - point.y()) / high
        # In each column a curve covers all between its heights at the two bounds.
        gap = np.clip(0, np.minimum(up[:, 1:], up[:, :-1]), np.maximum(up[:, 1:], up[:, :-1]))
        distance = np.nan_to_num(np.hypot(gap, across[1:] - 0.5), nan=np.inf).min(axis=1)
        return traces[int(distance.argmin())] if distance.min() <= _REACH else None

    def _clicked(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not event.double():
            trace = self._nearest(event.scenePos())
            if trace is not None and trace.key is not None:
                self._panel.document.choose(trace.key)
