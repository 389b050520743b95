"""Panels and their legend on a white page: PNG, or vectors in SVG or PDF."""

import html
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QBuffer, QMarginsF, QPoint, QPointF, QRect, QRectF, QSizeF
from PySide6.QtGui import QFont, QFontMetricsF, QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from ...engine.errors import ViperError
from ...formats.writing.figure_layouts import CORNERS, Figure
from ..panels.items import Trace
from ..panels.legend import ColourBar, legend_html
from ..panels.panel import Panel
from ..theme import colour, for_print
from .axes import key_of, ranges_of
from .drawing import UNIT, Content, Plot, put, rich_text
from .legend import Legend, distinct

FIGURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}
CM_PER_INCH = 2.54
_LEGEND_SHARE = 0.5  # of the page, at most
_ONE_COLUMN = 10.0  # cm: a journal's column is narrower, and has no room for two plots abreast
_NO_ROOM = "The legend does not fit in its place. Choose another, or make the figure larger."
_AS_BAR = "The names do not fit, so a colour bar stands for them. Make the figure larger."
_TOO_SMALL = "A plot has no room. Make the figure larger, or the lettering smaller."


class Page:
    """The panels keep their rows, unless the page is narrow and upright.

    Overlaid spectra share one legend, with every name in full.

    ranges: those of each panel.
    problems: what could not be done as it was asked. It is complete once the page is painted.
    """

    def __init__(self, panels: Sequence[Panel], figure: Figure) -> None:
        self._panels, self._figure = [panel for row in rows_of(panels) for panel in row], figure
        self._size = QSizeF(figure.width, figure.height) * (UNIT / CM_PER_INCH)
        self._font = QFont(panels[0].font())
        self._font.setPixelSize(round(figure.lettering * UNIT / 72))
        self._font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._line = QFontMetricsF(self._font).height()
        self._names = overlaid_names(panels)
        self._traces = {panel: self._kept_traces(panel) for panel in self._panels}
        self.ranges = {one: ranges_of(one, figure.axes_of(key_of(one))) for one in self._panels}
        self.problems = {one.problem for one in self.ranges.values() if one.problem}

    def image(self, dpi: float | None = None) -> QImage:
        dpi = dpi or self._figure.dpi
        image = QImage((self._size * (dpi / UNIT)).toSize(), QImage.Format.Format_RGB32)
        image.fill(0xFFFFFFFF)
        with QPainter(image) as painter:
            painter.scale(dpi / UNIT, dpi / UNIT)
            self._paint(painter, dpi)
        image.setDotsPerMeterX(round(100 * dpi / CM_PER_INCH))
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
                self._paint(painter, self._figure.dpi)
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
            if self._figure.title:
                title = rich_text(html.escape(self._figure.title), self._font)
                put(painter, title, QPointF((area.width() - title.size().width()) / 2, line / 4))
                area.setTop(1.3 * line)
            shared = self._shared_entries()
            column = Legend(shared, self._font)
            beside = bool(shared) and self._goes_beside(column, area)
            if beside:
                area.setRight(area.right() - column.size.width() + line / 4)
            elif shared:
                area.setBottom(self._paint_legend_below(painter, shared, area))
            plots = self._plots(area)
            for plot in plots:
                if plot.frame.width() > line and plot.frame.height() > line:
                    plot.paint(painter, dpi)
                else:
                    self.problems.add(_TOO_SMALL)
            if beside:
                self._paint_legend_beside(painter, column, area, plots[0])

    def _plots(self, area: QRectF) -> list[Plot]:
        rows, plots = rows_of(self._panels), list[Plot]()
        if self._figure.width < min(self._figure.height, _ONE_COLUMN):
            rows = [[panel] for panel in self._panels]
        high = area.height() / len(rows)
        for number, row in enumerate(rows):
            left, first = area.left(), len(plots)
            for panel in row:
                wide = area.width() * panel.width() / sum(other.width() for other in row)
                place = QRectF(left, area.top() + number * high, wide, high)
                plots.append(Plot(self._content(panel), place, self._font))
                left += wide
            top = max(plot.frame.top() for plot in plots[first:])
            for plot in plots[first:]:
                plot.frame.setTop(top)
        for plot in plots:  # frames that nearly stand in a column do so exactly
            near = (p for p in plots if abs(p.place.left() - plot.place.left()) < self._line)
            plot.frame.setLeft(max(one.frame.left() for one in near))
            content = plot.content
            if content.legend and len(content.listed) * self._line > plot.frame.height():
                self.problems.add(_NO_ROOM)
        return plots

    def _content(self, panel: Panel) -> Content:
        place, number = self._figure.legend, self._panels.index(panel)
        listed = self._own_entries(panel) if place in ("automatic", *CORNERS) else []
        if place in CORNERS and number == 0:
            listed = [*self._spectra(), *listed]
        # The window's bar for many spectra gives way to their names.
        bar = None if panel.bar and panel.bar.ramp == "order" else panel.bar
        corner = place if place in CORNERS else ""
        letter = f"({chr(ord('a') + number)})" if self._figure.letters else ""
        return Content(panel, self._traces[panel], self.ranges[panel], bar, listed, corner, letter)

    def _kept_traces(self, panel: Panel) -> list[Trace]:
        """No shading; and among several spectra the current one is like the others."""
        figure = self._figure
        return [
            replace(trace, style="thin", label="") if trace.key in self._names else trace
            for trace in panel.figure_traces()
            if trace.style != "span"
            if (figure.bands or trace.style != "band") and (figure.working or not trace.working)
        ]

    def _own_entries(self, panel: Panel) -> list[Trace]:
        """A lone curve that the axis names needs no legend, unless the user has labelled it."""
        named = distinct(self._traces[panel])
        entries = distinct(replace(one, label=self._figure.label_of(one.label)) for one in named)
        untouched = len(named) == 1 and [named[0].label] == [one.label for one in entries]
        return [] if untouched and named[0].label.strip("|") in panel.labels["left"] else entries

    def _spectra(self) -> list[Trace]:
        """An entry for each overlaid spectrum, in the order of the list."""
        drawn = {t.key: t for traces in self._traces.values() for t in traces if not t.working}
        labels = {key: self._figure.label_of(name) for key, name in self._names.items()}
        return [
            replace(drawn[key], style="bold", label=text) for key, text in labels.items() if text
        ]

    def _shared_entries(self) -> list[Trace]:
        """Those of the legend that stands outside the plots."""
        if self._figure.legend == "automatic":
            return self._spectra()
        if self._figure.legend in ("beside", "below"):
            own = (entry for panel in self._panels for entry in self._own_entries(panel))
            return [*self._spectra(), *distinct(own)]
        return []

    def _goes_beside(self, column: Legend, area: QRectF) -> bool:
        fits = column.size.width() < _LEGEND_SHARE * area.width()
        fits &= column.size.height() < area.height() - self._line
        if self._figure.legend == "beside" and not fits:
            self.problems.add(_NO_ROOM)
        return fits and self._figure.legend != "below"

    def _paint_legend_below(self, painter: QPainter, entries: list[Trace], area: QRectF) -> float:
        """Returns where it begins."""
        legend, bottom = Legend(entries, self._font, area.width()), area.bottom() - self._line / 4
        crowded = legend.size.height() > _LEGEND_SHARE * area.height()
        spectra = self._spectra()
        if crowded and spectra and spectra[0].role.startswith("order"):
            self.problems.add(_AS_BAR)
            bar = ColourBar("order", spectra[0].label, spectra[-1].label)
            text = rich_text(legend_html([], bar, whole=True), self._font, area.width())
            put(painter, text, QPointF(area.left(), top := bottom - text.size().height()))
            return top
        if crowded:
            self.problems.add(_NO_ROOM)
        left, top = area.center().x() - legend.size.width() / 2, bottom - legend.size.height()
        legend.paint(painter, QPointF(max(left, area.left()), top))
        return top

    def _paint_legend_beside(
        self, painter: QPainter, column: Legend, area: QRectF, first: Plot
    ) -> None:
        """In the order of the list; in a stack, each name as near to its curve as there is room."""
        line = self._line
        wanted = np.full(len(column.entries), first.frame.top() + line / 2)
        if first.panel.results.stack and first.frame.right() > area.right() - 2 * line:
            curves = {trace.key: trace for trace in first.content.traces}
            for at, entry in enumerate(column.entries):
                if entry.key in self._names and (curve := curves.get(entry.key)) is not None:
                    end = np.interp(first.content.ranges.x[1], curve.x, curve.y)
                    wanted[at] = first.height_of(float(end))
        steps = line * np.arange(len(wanted))
        top = np.maximum.accumulate(np.maximum(wanted - steps, area.top() + line / 2))
        middles = np.minimum(top, area.bottom() - line / 2 - steps[-1]) + steps
        column.places = [QPointF(0, y - line / 2) for y in middles.tolist()]
        column.paint(painter, QPointF(area.right() - line / 2, 0))


def curve_names(panels: Sequence[Panel]) -> list[str]:
    """All that a legend of these panels could list, the overlaid spectra first."""
    spectra = overlaid_names(panels)
    traces = (trace for panel in panels for trace in panel.figure_traces())
    labels = (t.label for t in traces if t.label and t.style != "span" and t.key not in spectra)
    return list(dict.fromkeys((*spectra.values(), *labels)))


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
