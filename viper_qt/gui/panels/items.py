"""Plot items that are quick to paint. They name colours by role, and so follow the theme."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPaintEngine, QPainter, QPen, QPolygonF, QTransform

from ...engine.units import Floats
from ..theme import colour

Style = Literal["bold", "thin", "dashed", "dotted", "dots", "specks", "bars", "band", "span"]
_DASHES = {"dashed": [7.0, 4.0], "dotted": [2.0, 3.0]}
_FAR = 1e5  # pixels; Qt's raster engine fails on much larger coordinates
_CROWD = 150  # points with error bars, beyond which they are drawn small


@dataclass(frozen=True, eq=False)
class Trace:
    """Something to draw against an ascending `x`, and its name in the legend, if any.

    A "band" covers y ± `half`, and "bars" are dots with error bars of that size. A "span" shades
    the panel's height between each pair in `x`.
    key: the spectrum that it stands for, among several.
    working: it shows how the result was made, and a figure may do without it.
    """

    x: Floats
    y: Floats
    role: str
    style: Style = "thin"
    label: str = ""
    half: Floats | None = None
    key: int | None = None
    working: bool = False

    def lifted(self, by: float) -> "Trace":
        return replace(self, y=self.y + by) if by else self


def span(start: float, stop: float, role: str, label: str = "") -> Trace:
    return Trace(np.array([start, stop]), np.zeros(2), role, "span", label)


class Layer(pg.GraphicsObject):
    """Any number of traces. A `still` layer is painted once, and then copied from a cache."""

    def __init__(self, z: float, still: bool = False) -> None:
        super().__init__()
        self.traces: Sequence[Trace] = ()
        self._given: Sequence[Trace] = ()
        self._own = "data"
        self._rect = QRectF()
        self.setZValue(z)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        if still:
            self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def draw(self, traces: Sequence[Trace]) -> None:
        if traces or self.traces:
            self.traces = self._given = traces
            if self._own != "data":
                self.traces = [
                    replace(t, role=self._own) if t.role == "data" else t for t in traces
                ]
            self.setVisible(bool(traces))
            self.update()

    def recolour(self, own: str) -> None:
        """Traces of the role "data" take the current spectrum's `own` colour."""
        self._own = own
        self.draw(self._given)

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()
        self._rect = self.getViewBox().viewRect()
        self.update()

    def boundingRect(self) -> QRectF:
        return self._rect

    def paint(self, painter: QPainter, *_: Any) -> None:
        transform = painter.worldTransform()
        painter.resetTransform()
        paint_traces(painter, self.traces, self._rect, transform)


def paint_traces(
    painter: QPainter,
    traces: Sequence[Trace],
    rect: QRectF,
    transform: QTransform,
    fine: float | None = None,
) -> None:
    """What lies in `rect`, which `transform` takes from the data to the painter's coordinates.

    fine: the width of a thin line in a figure. On the screen lines are made of hairlines.
    """
    frame = transform.mapRect(rect)
    scale = np.array([transform.m11(), transform.m22()])
    shift = np.array([transform.dx(), transform.dy()])
    pixels = int(frame.width() * (1 if fine is None else 4 / fine)) + 1
    for trace in traces:
        if trace.style == "span":
            for left, right in (trace.x * scale[0] + shift[0]).clip(-_FAR, _FAR).reshape(-1, 2):
                area = QRectF(left, frame.top(), max(right - left, 2.0), frame.height())
                painter.fillRect(area, colour(trace.role, 22 if right - left > 30 else 90))
            continue
        if trace.style == "bars":
            inside = (trace.x >= rect.left()) & (trace.x <= rect.right()) & np.isfinite(trace.y)
            x, y = trace.x[inside], trace.y[inside]
        else:
            x, y = _visible(trace, rect.left(), rect.right(), pixels)
        points: QPolygonF = pg.functions.create_qpolygonf(len(x))
        if len(x):
            array = pg.functions.ndarray_from_qpolygonf(points)
            array[:, 0], array[:, 1] = x * scale[0] + shift[0], y * scale[1] + shift[1]
            np.fmin(np.fmax(array, -_FAR, out=array), _FAR, out=array)  # NaN too
            if trace.style == "bars" and trace.half is not None:
                half = np.fmin(np.nan_to_num(trace.half[inside] * abs(scale[1])), _FAR)
                _paint_bars(painter, array, half, trace.role, fine or 1.0)
            _paint(painter, points, trace, fine)


def _visible(trace: Trace, left: float, right: float, pixels: int) -> tuple[Floats, Floats]:
    """The outline of what lies in view, thinned to its extremes if denser than the pixels."""
    first, last = trace.x.searchsorted((left, right))
    part = slice(max(first - 1, 0), last + 1)
    x, y = trace.x[part], trace.y[part]
    low, high = (y, y) if trace.half is None else (y - trace.half[part], y + trace.half[part])
    if len(x) > 3 * pixels:
        starts = np.unique(x.searchsorted(np.linspace(x[0], x[-1], pixels)))
        x, low, high = (
            x[starts],
            np.minimum.reduceat(low, starts),
            np.maximum.reduceat(high, starts),
        )
        if trace.half is None:
            return x.repeat(2), np.column_stack((low, high)).ravel()
    if trace.half is None:
        return x, y
    return np.concatenate((x, x[::-1])), np.concatenate((low, high[::-1]))


def _paint_bars(painter: QPainter, points: Floats, half: Floats, role: str, width: float) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(colour(role, 255 if len(points) < _CROWD else 70), width))
    rows = np.column_stack((points, half)).tolist()
    painter.drawLines([QLineF(x, y - size, x, y + size) for x, y, size in rows])


def _paint(painter: QPainter, points: QPolygonF, trace: Trace, fine: float | None) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, trace.style != "band" or bool(fine))
    if trace.style == "band":
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour(trace.role, 80))
        painter.drawPolygon(points)
        return
    pen = QPen(colour(trace.role), (1.6 if trace.style == "bold" else 1.0) * (fine or 1.0))
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if trace.style in ("dots", "specks", "bars"):
        size = {"dots": 7, "specks": 4}.get(trace.style, 5 if points.size() < _CROWD else 2)
        pen.setWidthF(size * (fine or 1.0))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.setPen(pen)
        painter.drawPoints(points)
        return
    # On screen a pen wider than a pixel is five times slower than a few hairlines side by side.
    offsets = [(0.0, 0.0)]
    ratio = 1.0
    if fine is None and painter.paintEngine().type() == QPaintEngine.Type.Raster:
        ratio = painter.deviceTransform().m11()
        reach = (pen.widthF() - 1 / ratio) / 2
        if reach > 0.6 / ratio:
            offsets = [(-reach, 0.0), (reach, 0.0), (0.0, -reach), (0.0, reach)]
        elif reach > 0:
            offsets = [(-reach, -reach / 2), (reach, reach / 2)]
        pen.setWidth(0)
    if trace.style in _DASHES:
        pen.setDashPattern([ratio * length for length in _DASHES[trace.style]])
    painter.setPen(pen)
    for dx, dy in offsets:
        painter.drawPolyline(points.translated(dx, dy))
