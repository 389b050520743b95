"""What can be dragged on a plot."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen
from PySide6.QtWidgets import QApplication

from ..controls.boxes import pace
from ..state.document import Document
from ..theme import colour

_LEFT = Qt.MouseButton.LeftButton
_LINE_REACH, _POINT_REACH = 7, 13  # pixels, within which a handle is hit
_BACKING = 200  # of 255: the opacity behind a label, which keeps it legible over curves and lines


class Draggable(pg.GraphicsObject):
    """Makes a whole drag one step of the document. Subclasses say what is hit and what moves.

    They work in the pixels of the view box, so that they keep their size at any zoom. With
    Shift held, a drag is fine.
    """

    shape_of_cursor = Qt.CursorShape.SizeAllCursor

    def __init__(self, view: pg.ViewBox, document: Document) -> None:
        super().__init__()
        self.view, self._document = view, document
        self.hovered: int | None = None
        self._moving: Callable[[float, float], None] | None = None
        self._aim = self._pointer = QPointF()
        self.setParentItem(view)
        self.setZValue(100)
        view.sigTransformChanged.connect(self._reframe)

    def hit(self, pixel: QPointF) -> int | None:
        raise NotImplementedError

    def grab(self, index: int) -> tuple[QPointF, Callable[[float, float], None]]:
        """Where the part now is, in pixels, and the function that moves it to a data point."""
        raise NotImplementedError

    def pixel(self, x: float, y: float) -> QPointF:
        return self.view.childGroup.transform().map(QPointF(x, y))

    def boundingRect(self) -> QRectF:
        return self.view.rect()

    def hoverEvent(self, event: Any) -> None:
        hovered = None if event.isExit() else self.hit(event.pos())
        if hovered is not None and not event.acceptDrags(_LEFT):
            hovered = None
        if hovered != self.hovered and self._moving is None:
            self.hovered = hovered
            widget = self.getViewWidget().viewport()
            widget.setCursor(
                Qt.CursorShape.ArrowCursor if hovered is None else self.shape_of_cursor
            )
            self.update()

    def mouseDragEvent(self, event: Any) -> None:
        if event.isStart():
            index = self.hit(event.buttonDownPos()) if event.button() == _LEFT else None
            if index is None:
                return
            place, self._moving = self.grab(index)
            self._aim, self._pointer = place, event.buttonDownPos()
            self._document.settle()
            self._document.begin_drag()
        event.accept()
        # The drag is over if the document says so: another spectrum may have become current.
        if self._moving is not None and self._document.dragging:
            self._aim = self._aim + (event.pos() - self._pointer) * pace(event.modifiers())
            self._pointer, point = event.pos(), self.view.mapToView(self._aim)
            self._moving(point.x(), point.y())
        if event.isFinish():
            self._moving = None
            self._document.settle()

    def _reframe(self) -> None:
        self.prepareGeometryChange()
        self.update()


class Handle(Draggable):
    """A labelled line across the panel, which calls `moved` with its new place.

    height: of the label, from 0 at the bottom to 1 at the top.
    before: the label stands left of the line.
    stub: the line is only as long as its label is high, for a range that is seldom moved.
    """

    _bounds = QRectF()

    def __init__(
        self,
        view: pg.ViewBox,
        document: Document,
        label: str,
        role: str,
        moved: Callable[[float], None],
        *,
        height: float = 1.0,
        before: bool = False,
        level: bool = False,
        stub: bool = False,
    ) -> None:
        super().__init__(view, document)
        self.label, self._role, self._moved = label, role, moved
        self._height, self._before, self._level = height, before, level
        self._stub = stub
        self.setZValue(100 + stub)  # a stub may lie on a line, and has nowhere else to be taken
        self.shape_of_cursor = (
            Qt.CursorShape.SizeVerCursor if level else Qt.CursorShape.SizeHorCursor
        )
        self.value: float | None = None
        metrics = QFontMetricsF(QApplication.font())
        self._label_size = metrics.horizontalAdvance(label) + 6, metrics.height()
        # Most handles stand still during a drag, and are then copied and not painted.
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)
        view.sigResized.connect(self._reframe)
        self.hide()

    def place(self, value: float | None) -> None:
        if value != self.value:
            self.value = value
            self.setVisible(value is not None)
            self._reframe()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def at(self) -> QPointF:
        """The middle of the line, in pixels."""
        point, centre = self.pixel(self.value or 0, self.value or 0), self.view.rect().center()
        if self._stub:
            return QPointF(point.x(), self._label_box(point).center().y())
        return QPointF(centre.x(), point.y()) if self._level else QPointF(point.x(), centre.y())

    def hit(self, pixel: QPointF) -> int | None:
        away = pixel - (at := self.at())
        near = abs(away.y() if self._level else away.x()) < _LINE_REACH
        near = near and not (self._stub and abs(away.y()) > self._label_size[1])
        near = near or self._label_box(at).contains(pixel)
        return 0 if self.value is not None and near else None

    def grab(self, index: int) -> tuple[QPointF, Callable[[float, float], None]]:
        return self.at(), lambda x, y: self._moved(y if self._level else x)

    def paint(self, painter: QPainter, *_: Any) -> None:
        at, rect = self.at(), self.view.rect()
        if not rect.contains(at):
            return
        painter.setPen(QPen(colour(self._role, 170), 1 if self.hovered is None else 3))
        if self._level:
            painter.drawLine(QPointF(0, at.y()), QPointF(rect.width(), at.y()))
        elif self._stub and self.hovered is None:
            half = QPointF(0, self._label_size[1] / 2)
            painter.drawLine(at - half, at + half)
        else:
            painter.drawLine(QPointF(at.x(), 0), QPointF(at.x(), rect.height()))
        if self.label:
            box = self._label_box(at)
            painter.fillRect(box.adjusted(2, 1, -2, -1), colour("paper", _BACKING))
            painter.setPen(colour(self._role))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.label)

    def _reframe(self) -> None:
        """Its bounds hold the line, as far as it can be hit, and the label."""
        self.prepareGeometryChange()
        at, rect = self.at(), self.view.rect()
        if self._level:
            line = QRectF(0, at.y() - _LINE_REACH, rect.width(), 2 * _LINE_REACH)
        else:
            line = QRectF(at.x() - _LINE_REACH, 0, 2 * _LINE_REACH, rect.height())
        self._bounds = line.united(self._label_box(at)).intersected(rect)
        self.update()

    def _label_box(self, at: QPointF) -> QRectF:
        rect, (width, height) = self.view.rect(), self._label_size
        if self._level:
            return QRectF(rect.width() - width, max(at.y() - height, 0), width, height)
        before = at.x() > width if self._before else at.x() + width > rect.width()
        top = (1 - self._height) * (rect.height() - height)
        return QRectF(at.x() - width * before, top, width, height)


class HalfPoint(Handle):
    """A line with a dot at the height `dot`, where it crosses the curve that it moves."""

    dot = 0.0

    def raise_to(self, dot: float) -> None:
        if dot != self.dot:
            self.dot = dot
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        super().paint(painter)
        dot = self.pixel(self.value or 0.0, self.dot)
        if self.view.rect().contains(dot):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(colour(self._role))
            radius = 4 if self.hovered is None else 6
            painter.drawEllipse(dot, radius, radius)


class Markers(Draggable):
    """Points that can be dragged: hollow, or filled where they are held by hand.

    grabbed: takes a point's index, and returns the function that moves it.
    toggled: takes the index of a point that was double-clicked.
    """

    def __init__(
        self,
        view: pg.ViewBox,
        document: Document,
        role: str,
        grabbed: Callable[[int], Callable[[float, float], None]],
        toggled: Callable[[int], None],
    ) -> None:
        super().__init__(view, document)
        self._role, self._grabbed, self._toggled = role, grabbed, toggled
        self.points: Sequence[tuple[float, float, bool]] = ()
        self.setZValue(110)

    def place(self, points: Sequence[tuple[float, float, bool]]) -> None:
        if points != self.points:
            self.points = points
            self.update()

    def hit(self, pixel: QPointF) -> int | None:
        away = [QLineF(self.pixel(x, y), pixel).length() for x, y, _ in self.points]
        return int(np.argmin(away)) if away and min(away) < _POINT_REACH else None

    def grab(self, index: int) -> tuple[QPointF, Callable[[float, float], None]]:
        return self.pixel(*self.points[index][:2]), self._grabbed(index)

    def mouseClickEvent(self, event: Any) -> None:
        if event.double() and (index := self.hit(event.pos())) is not None:
            event.accept()
            self._toggled(index)

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour(self._role), 1))
        for index, (x, y, filled) in enumerate(self.points):
            painter.setBrush(colour(self._role if filled else "paper"))
            radius = 7 if index == self.hovered else 5
            painter.drawEllipse(self.pixel(x, y), radius, radius)
