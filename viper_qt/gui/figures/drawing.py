"""One panel as it would be printed: a closed frame, ticks and curves. Lengths are in UNITs."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPen, QTextDocument, QTransform

from ..panels.items import Trace, paint_traces
from ..panels.legend import ColourBar, legend_html
from ..panels.panel import Panel, Range
from ..theme import colour
from .axes import Ranges
from .legend import LINE, Legend

UNIT = 288  # to an inch; a font's size must be a whole number of them
_MOST_PIXELS = 2400  # along either side of a heat map


def rich_text(html: str, font: QFont, width: float = -1) -> QTextDocument:
    text = QTextDocument()
    text.setDocumentMargin(0)
    text.setUseDesignMetrics(True)
    text.setDefaultFont(font)
    text.setHtml(f'<span style="color:{colour("ink").name()}">{html}</span>')
    text.setTextWidth(width)
    return text


def put(painter: QPainter, text: QTextDocument, corner: QPointF, turn: float = 0) -> None:
    painter.save()
    painter.translate(corner)
    painter.rotate(turn)
    text.drawContents(painter)
    painter.restore()


class Content(NamedTuple):
    """What one plot shows.

    listed, legend: the entries of its own legend, and the corner for it; "" is above the frame.
    letter: such as "(a)".
    """

    panel: Panel
    traces: Sequence[Trace]
    ranges: Ranges
    bar: ColourBar | None
    listed: Sequence[Trace]
    legend: str
    letter: str


class Plot:
    """The `content` in `place`. `frame` is the part of that inside the axes."""

    def __init__(self, content: Content, place: QRectF, font: QFont) -> None:
        self.content, self.place, self._font = content, place, font
        self.panel = panel = content.panel
        self._metrics = metrics = QFontMetricsF(font)
        line = self._line = metrics.height()
        self._ticks = {
            side: self._ticks_of(side, place.height() / (2.2 * line))
            for side in ("left", "right")
            if panel.labels.get(side) or side == "left"
        }
        margins = {
            side: 1.9 * line + max((metrics.horizontalAdvance(t) for _, t in ticks), default=0)
            for side, ticks in self._ticks.items()
        }
        right = margins.get("right", 1.4 * line)  # half of the last tick's label may stand out
        self.frame = place.adjusted(margins["left"], 0, -right, -2.6 * line)
        room = max(self.frame.width(), line)
        self._legend = Legend(content.listed, font, 0.0 if content.legend else room)
        self._bar = rich_text(legend_html([], content.bar, whole=True), font, room)
        above = 0.0 if content.legend else self._legend.size.height()
        above += self._bar.size().height() * (content.bar is not None)
        self.frame.setTop(place.top() + 0.5 * line + max(above, line * bool(content.letter)))
        self._ticks["bottom"] = self._ticks_of("bottom", self.frame.width() / (3.2 * line))

    def height_of(self, y: float, side: str = "left") -> float:
        low, high = self._range(side)
        return self.frame.bottom() - self.frame.height() * (y - low) / (high - low)

    def paint(self, painter: QPainter, dpi: float) -> None:
        frame, (x_range, y_range, _) = self.frame, self.content.ranges
        view = QRectF(QPointF(x_range[0], y_range[0]), QPointF(x_range[1], y_range[1]))
        wide, high = frame.width() / view.width(), frame.height() / view.height()
        left, bottom = frame.left() - wide * view.left(), frame.bottom() + high * view.top()
        pixels = (frame.size() * dpi / UNIT).toSize()
        painter.save()
        painter.setClipRect(frame)
        width, height = (min(n, _MOST_PIXELS) for n in (pixels.width(), pixels.height()))
        if (picture := self.panel.picture(width, height, (x_range, y_range))) is not None:
            painter.drawImage(frame, picture)
        to_page = QTransform(wide, 0, 0, -high, left, bottom)
        paint_traces(painter, self.content.traces, view, to_page, LINE)
        painter.restore()
        painter.setPen(QPen(colour("ink"), 0.7 * LINE, j=Qt.PenJoinStyle.MiterJoin))
        painter.setFont(self._font)
        painter.drawRect(frame)
        tick, line = 0.3 * self._line, self._line
        for value, label in self._ticks["bottom"]:
            x = left + wide * value
            painter.drawLine(QLineF(x, frame.bottom(), x, frame.bottom() + tick))
            self._write(painter, label, QPointF(x, frame.bottom() + tick + line / 2), 0.5)
        for side, x, out in ("left", frame.left(), -tick), ("right", frame.right(), tick):
            for value, label in self._ticks.get(side, ()):
                y = self.height_of(value, side)
                painter.drawLine(QLineF(x, y, x + out, y))
                self._write(painter, label, QPointF(x + 1.6 * out, y), float(out < 0))
        self._paint_labels(painter)
        self._paint_legend(painter)

    def _paint_legend(self, painter: QPainter) -> None:
        """And what else stands above the frame: the plot's letter, and a colour bar."""
        frame, line, size, place = self.frame, self._line, self._legend.size, self.content.legend
        corner = QPointF(frame.left(), self.place.top() + 0.25 * line)
        if self.content.letter:
            letter = rich_text(f"<b>{self.content.letter}</b>", self._font)
            put(painter, letter, QPointF(self.place.left(), corner.y()))
        if self.content.bar is not None:
            put(painter, self._bar, corner)
            corner += QPointF(0, self._bar.size().height())
        if place and self.content.listed:
            inside = frame.adjusted(line / 2, line / 3, -line / 2, -line / 3)
            corner.setX(inside.left() if "left" in place else inside.right() - size.width())
            corner.setY(inside.top() if "top" in place else inside.bottom() - size.height())
            painter.fillRect(QRectF(corner, size), colour("paper", 215))
        self._legend.paint(painter, corner)

    def _range(self, side: str) -> Range:
        """An axis on the right keeps its relation to that on the left."""
        x_range, y_range, _ = self.content.ranges
        if side != "right":
            return x_range if side == "bottom" else y_range
        (low, high), (start, stop) = (self.panel.getAxis(one).range for one in ("left", "right"))
        bottom, top = (start + (stop - start) * (y - low) / (high - low) for y in y_range)
        return bottom, top

    def _paint_labels(self, painter: QPainter) -> None:
        centre, place = self.frame.center(), self.place
        for side in self._ticks:
            text = rich_text(self.panel.labels.get(side, ""), self._font)
            half = text.size().width() / 2
            if side == "bottom":
                put(painter, text, QPointF(centre.x() - half, place.bottom() - 1.2 * self._line))
            else:
                x = place.left() if side == "left" else place.right() - self._line
                put(painter, text, QPointF(x, centre.y() + half), -90)

    def _write(self, painter: QPainter, text: str, at: QPointF, before: float) -> None:
        """Centred in height, with the share `before` of its width to the left of `at`."""
        width = self._metrics.horizontalAdvance(text)
        painter.drawText(at + QPointF(-before * width, self._metrics.capHeight() / 2), text)

    def _ticks_of(self, side: str, most: float) -> list[tuple[float, str]]:
        """Round values and their text: the finest set of the axis's own that leaves room."""
        axis, chosen = self.panel.getAxis(side), list[tuple[float, str]]()
        low, high = self._range(side)
        for pixels in 30, 60, 100, 160, 250, 400, 600:
            spacing, values = axis.tickValues(low, high, pixels)[0]
            values = [value for value in values if low <= value <= high]
            if len(values) > most and len(chosen) > 1:
                break
            texts = axis.tickStrings(values, 1.0, spacing) if values else []
            chosen = [(v, t.replace("-", "−")) for v, t in zip(values, texts, strict=True)]
        return chosen
