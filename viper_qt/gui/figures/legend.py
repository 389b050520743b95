"""A figure's legend: each name after a piece of its curve. Lengths are in the page's units."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QTransform

from ..panels.items import Trace, paint_traces
from ..theme import colour

LINE = 3.0  # the width of a curve: 0.75 pt
_KEY, _AFTER_KEY, _BETWEEN = 1.5, 0.35, 0.9  # heights of a line of text


def distinct(traces: Iterable[Trace]) -> list[Trace]:
    """Those with a label, each name and colour once."""
    return list({(one.label, one.role): one for one in traces if one.label}.values())


class Legend:
    """The `entries` in rows no wider than `width`. A width of 0 makes a column."""

    def __init__(self, entries: Sequence[Trace], font: QFont, width: float = 0.0) -> None:
        self.entries, self._font = entries, font
        self._metrics = QFontMetricsF(font)
        self.line = line = self._metrics.height()
        self.places: list[QPointF] = []  # the top left corner of each entry
        x = y = widest = 0.0
        for entry in entries:
            length = (_KEY + _AFTER_KEY) * line + self._metrics.horizontalAdvance(entry.label)
            if x and x + length > width:
                x, y = 0.0, y + line
            self.places.append(QPointF(x, y))
            widest = max(widest, x + length)
            x += length + _BETWEEN * line
        self.size = QSizeF(widest, y + line * bool(entries))

    def paint(self, painter: QPainter, corner: QPointF) -> None:
        painter.save()
        painter.setFont(self._font)
        for entry, place in zip(self.entries, self.places, strict=True):
            left, middle = corner.x() + place.x(), corner.y() + place.y() + self.line / 2
            self._paint_key(painter, entry, left, middle)
            painter.setPen(colour("ink"))
            start = left + (_KEY + _AFTER_KEY) * self.line
            painter.drawText(QPointF(start, middle + self._metrics.capHeight() / 2), entry.label)
        painter.restore()

    def _paint_key(self, painter: QPainter, entry: Trace, left: float, middle: float) -> None:
        length = _KEY * self.line
        shares = [0.5] if entry.style in ("dots", "specks", "bars") else [0.0, 1.0]
        x = left + length * np.array(shares)
        half = None if entry.half is None else np.full(len(x), 0.3 * self.line)
        key = replace(entry, x=x, y=np.full(len(x), middle), half=half)
        box = QRectF(left, middle - self.line / 2, length, self.line)
        paint_traces(painter, [key], box, QTransform(), LINE)
