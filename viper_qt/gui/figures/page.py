"""Panels and their legend on a white page: PNG, or vectors in SVG or PDF."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QBuffer, QLineF, QMarginsF, QPoint, QPointF, QRect, QRectF, QSizeF
from PySide6.QtGui import QFont, QFontMetricsF, QImage, QPageSize, QPainter, QPdfWriter, QPen
from PySide6.QtSvg import QSvgGenerator

from ...engine.errors import ViperError
from ..panels.items import Trace
from ..panels.legend import ColourBar, legend_html
from ..panels.panel import Panel
from ..state.overlays import Overlays
from ..theme import colour, for_print
from .drawing import LINE, UNIT, Plot, put, rich_text

FIGURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}
_CM_PER_INCH = 2.54
_LEGEND_SHARE = 0.5  # of the page, at most


@dataclass(frozen=True)
class Look:
    """The size in cm, the lettering in points, the resolution, and what to keep of the panels."""

    width: float
    height: float
    lettering: float
    dpi: float
    bands: bool
    working: bool
    title: str


class Page:
    """The panels keep their rows. Overlaid spectra share one legend, with every name in full.

    crowded: the names did not fit, and a colour bar stands for them.
    """

    def __init__(self, panels: Sequence[Panel], overlays: Overlays, look: Look) -> None:
        self._panels, self._overlays, self._look = panels, overlays, look
        self._size = QSizeF(look.width, look.height) * (UNIT / _CM_PER_INCH)
        self._font = QFont(panels[0].font())
        self._font.setPixelSize(round(look.lettering * UNIT / 72))
        self._font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._line = QFontMetricsF(self._font).height()
        self.names = overlaid_names(panels)
        self.crowded = False

    def image(self, dpi: float | None = None) -> QImage:
        dpi = dpi or self._look.dpi
        image = QImage((self._size * (dpi / UNIT)).toSize(), QImage.Format.Format_RGB32)
        image.fill(0xFFFFFFFF)
        with QPainter(image) as painter:
            painter.scale(dpi / UNIT, dpi / UNIT)
            self._paint(painter, dpi)
        image.setDotsPerMeterX(round(100 * dpi / _CM_PER_INCH))
        image.setDotsPerMeterY(image.dotsPerMeterX())
        return image

    def content(self, suffix: str) -> bytes:
        """The file whose name ends in `suffix`."""
        if suffix not in FIGURES:
            raise ViperError(f"A figure's name must end in one of {', '.join(FIGURES)}.")
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if suffix == ".png":
            self.image().save(buffer, "PNG")  # type: ignore[call-overload]
        else:
            device = self._drawing(buffer) if suffix == ".svg" else self._document(buffer)
            with QPainter(device) as painter:
                self._paint(painter, self._look.dpi)
        return bytes(buffer.data().data())

    def _drawing(self, buffer: QBuffer) -> QSvgGenerator:
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the first that can clip
        drawing.setOutputDevice(buffer)
        drawing.setResolution(UNIT)
        drawing.setSize(self._size.toSize())
        drawing.setViewBox(QRect(QPoint(), self._size.toSize()))
        drawing.setTitle("viper-qt")
        return drawing

    def _document(self, buffer: QBuffer) -> QPdfWriter:
        document, exact = QPdfWriter(buffer), QPageSize.SizeMatchPolicy.ExactMatch
        document.setResolution(UNIT)
        document.setPageSize(QPageSize(self._size / UNIT, QPageSize.Unit.Inch, "", exact))
        document.setPageMargins(QMarginsF())
        return document

    def _paint(self, painter: QPainter, dpi: float) -> None:
        with for_print():
            area, line = QRectF(QPointF(), self._size), self._line
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(area, colour("paper"))
            area.adjust(line / 4, 0, 0, 0)
            if self._look.title:
                title = rich_text(html.escape(self._look.title), self._font)
                put(painter, title, QPointF((area.width() - title.size().width()) / 2, line / 4))
                area.setTop(1.3 * line)
            widths = map(QFontMetricsF(self._font).horizontalAdvance, self.names.values())
            column = max(widths, default=0) + 1.6 * line
            beside = column < _LEGEND_SHARE * area.width()
            beside &= 0 < len(self.names) * line < area.height() - line
            if beside:
                area.setRight(area.right() - column)
            elif self.names:
                area.setBottom(self._paint_legend_below(painter, area))
            plots = self._plots(area)
            for plot in plots:
                if plot.frame.width() > line and plot.frame.height() > line:
                    plot.paint(painter, dpi)
            if beside:
                self._paint_legend_beside(painter, area, plots[0])

    def _plots(self, area: QRectF) -> list[Plot]:
        rows, plots = rows_of(self._panels), []
        high = area.height() / len(rows)
        for number, row in enumerate(rows):
            left = area.left()
            for panel in row:
                wide = area.width() * panel.width() / sum(other.width() for other in row)
                place = QRectF(left, area.top() + number * high, wide, high)
                bar = None if panel.bar and panel.bar.ramp == "order" else panel.bar
                plots.append(Plot(panel, self._traces(panel), bar, place, self._font))
                left += wide
        for plot in plots:  # frames that nearly stand in a column do so exactly
            near = (
                p.frame.left()
                for p in plots
                if abs(p.place.left() - plot.place.left()) < self._line
            )
            plot.frame.setLeft(max(near))
        return plots

    def _traces(self, panel: Panel) -> list[Trace]:
        """No shading; and among several spectra the current one is like the others."""
        look = self._look
        return [
            replace(trace, role=self._role(trace.key), style="thin", label="")
            if trace.key in self.names
            else trace
            for trace in panel.figure_traces()
            if trace.style != "span"
            if (look.bands or trace.style != "band") and (look.working or not trace.working)
        ]

    def _role(self, key: int | None) -> str:
        return self._overlays.role(key) or "data"

    def _paint_legend_below(self, painter: QPainter, area: QRectF) -> float:
        """Returns where it begins."""
        empty, names = np.empty(0), list(self.names.values())
        traces = [Trace(empty, empty, self._role(k), "bold", n) for k, n in self.names.items()]
        text = rich_text(legend_html(traces, whole=True), self._font, area.width())
        self.crowded = text.size().height() > _LEGEND_SHARE * area.height()
        if self.crowded:
            bar = ColourBar("order", names[0], names[-1])
            text = rich_text(legend_html([], bar, whole=True), self._font, area.width())
        top = area.bottom() - text.size().height() - self._line / 4
        put(painter, text, QPointF(area.left(), top))
        return top

    def _paint_legend_beside(self, painter: QPainter, area: QRectF, first: Plot) -> None:
        """In the order of the list; in a stack, each name as near to its curve as there is room."""
        line, keys = self._line, list(self.names)
        wanted = np.full(len(keys), first.frame.top() + line / 2)
        if first.panel.results.stack and first.frame.right() > area.right() - 2 * line:
            end = first.panel.view.viewRange()[0][1]
            for trace in first.traces:
                if trace.key in self.names:
                    height = first.height_of(float(np.interp(end, trace.x, trace.y)))
                    wanted[keys.index(trace.key)] = height
        steps = line * np.arange(len(keys))
        top = np.maximum.accumulate(np.maximum(wanted - steps, area.top() + line / 2))
        heights = np.minimum(top, area.bottom() - line / 2 - steps[-1]) + steps
        for key, y in zip(keys, heights.tolist(), strict=True):
            painter.setPen(QPen(colour(self._role(key)), 1.6 * LINE))
            painter.drawLine(QLineF(area.right() - line / 2, y, area.right() + 0.6 * line, y))
            name = rich_text(html.escape(self.names[key]), self._font)
            put(painter, name, QPointF(area.right() + line, y - line / 2))


def overlaid_names(panels: Sequence[Panel]) -> dict[int, str]:
    """Those of the spectra that are drawn, by key and as in the list, if there are several."""
    keys = {trace.key for panel in panels for trace in panel.figure_traces() if not trace.working}
    entries = panels[0].document.entries
    names = {key: entry.name.strip() for key, entry in entries.items() if key in keys}
    return names if len(names) > 1 else {}


def rows_of(panels: Sequence[Panel]) -> list[list[Panel]]:
    """The panels as they stand in the window, from top to bottom and from left to right."""
    places = {panel: QRect(panel.mapToGlobal(QPoint()), panel.size()) for panel in panels}
    rows: list[list[Panel]] = []
    for panel in sorted(panels, key=lambda panel: places[panel].top()):
        if rows and places[panel].top() < places[rows[-1][0]].center().y():
            rows[-1].append(panel)
        else:
            rows.append([panel])
    return [sorted(row, key=lambda panel: places[panel].left()) for row in rows]
