"""One panel as it would be printed: a closed frame, ticks and curves. Lengths are in UNITs."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPen, QTextDocument, QTransform

from ..panels.items import Trace, paint_traces
from ..panels.legend import ColourBar, legend_html
from ..panels.panel import Panel
from ..theme import colour

UNIT = 288  # to an inch; a font's size must be a whole number of them
LINE = 3.0  # the width of a curve: 0.75 pt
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


class Plot:
    """A panel's `traces` in `place`, over the ranges that it shows on the screen.

    frame: the part of `place` inside the axes.
    """

    def __init__(
        self,
        panel: Panel,
        traces: Sequence[Trace],
        bar: ColourBar | None,
        place: QRectF,
        font: QFont,
    ) -> None:
        self.panel, self.traces, self.place, self._font = panel, traces, place, font
        self._metrics = metrics = QFontMetricsF(font)
        line = self._line = metrics.height()
        named = [trace for trace in traces if trace.label]
        plain = len(named) == 1 and named[0].label.strip("|") in panel.labels["left"]
        listed = legend_html([] if plain else named, bar)
        self._ticks = {
            side: self._ticks_of(side, place.height() / (2.2 * line))
            for side in ("left", "right")
            if panel.labels.get(side) or side == "left"
        }
        margins = {
            side: 1.9 * line + max((metrics.horizontalAdvance(t) for _, t in ticks), default=0)
            for side, ticks in self._ticks.items()
        }
        self.frame = place.adjusted(margins["left"], 0, -margins.get("right", line), -2.6 * line)
        self._legend = rich_text(listed, font, max(self.frame.width() - line, line))
        self.frame.setTop(place.top() + 0.5 * line + self._legend.size().height() * bool(listed))
        self._ticks["bottom"] = self._ticks_of("bottom", self.frame.width() / (3.2 * line))

    def height_of(self, y: float, side: str = "left") -> float:
        low, high = self.panel.getAxis(side).range
        return self.frame.bottom() - self.frame.height() * (y - low) / (high - low)

    def paint(self, painter: QPainter, dpi: float) -> None:
        frame, view = self.frame, self.panel.view.viewRect()
        wide, high = frame.width() / view.width(), frame.height() / view.height()
        left, bottom = frame.left() - wide * view.left(), frame.bottom() + high * view.top()
        pixels = (frame.size() * dpi / UNIT).toSize()
        painter.save()
        painter.setClipRect(frame)
        size = (min(length, _MOST_PIXELS) for length in (pixels.width(), pixels.height()))
        if (picture := self.panel.picture(*size)) is not None:
            painter.drawImage(frame, picture)
        paint_traces(painter, self.traces, view, QTransform(wide, 0, 0, -high, left, bottom), LINE)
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
        put(painter, self._legend, QPointF(frame.left(), self.place.top() + 0.25 * line))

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
        low, high = axis.range
        for pixels in 30, 60, 100, 160, 250, 400, 600:
            spacing, values = axis.tickValues(low, high, pixels)[0]
            values = [value for value in values if low <= value <= high]
            if len(values) > most and len(chosen) > 1:
                break
            texts = axis.tickStrings(values, 1.0, spacing) if values else []
            chosen = [(v, t.replace("-", "−")) for v, t in zip(values, texts, strict=True)]
        return chosen
