"""One plot: axes, legend, layers, and the rule that axes hold still during a drag."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QImage, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsTextItem, QMenu

from ...engine.units import Floats
from ..state.results import Results
from ..theme import colour
from ..wording import in_window_words
from .items import Layer, Trace
from .legend import ColourBar, legend_html

Range = tuple[float, float]
ABOVE = 10  # the z of layers that follow the mouse
_CACHED = QGraphicsItem.CacheMode.DeviceCoordinateCache


def extent(*arrays: Any, margin: float = 0.06) -> Range:
    """The range of the finite values in `arrays`, with a margin."""
    values = np.concatenate([np.empty(0), *map(np.ravel, arrays)])
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    pad = margin * (high - low) or 1e-3 * abs(high) or 1.0
    return low - pad, high + pad


def in_range(trace: Trace, within: Range) -> Floats:
    """The heights that a trace reaches over a range of x, with its band."""
    if not len(trace.x) or trace.x[0] > within[1] or trace.x[-1] < within[0]:
        return np.empty(0)
    part = slice(*trace.x.searchsorted(within))
    y, half = trace.y[part], 0.0 if trace.half is None else trace.half[part]
    return np.concatenate((y - half, y + half, np.interp(within, trace.x, trace.y)))


def weighted_label(symbol: str, kweight: float, more: float = 0) -> str:
    """χ(k)·k² (Å⁻²), or |ρ(r)| (Å⁻³) with `more` = 1."""
    power = f"{kweight:g}"
    factor = "" if more or not kweight else "·k" if kweight == 1 else f"·k<sup>{power}</sup>"
    return symbol + factor + (f" (Å<sup>−{kweight + more:g}</sup>)" if kweight + more else "")


def _tick_texts(values: list[float], scale: float, spacing: float) -> list[str]:
    """With a true minus, and all in one notation."""
    largest = max(map(abs, values), default=0.0)
    if largest >= 1e5 or 0 < largest < 1e-3:
        texts = [_scientific(value) if abs(value) > spacing / 2 else "0" for value in values]
    else:
        places = len(f"{spacing:.12f}".rstrip("0").partition(".")[2])
        texts = [f"{value:.{places}f}" if abs(value) > spacing / 2 else "0" for value in values]
    return [text.replace("-", "−") for text in texts]


def _whole_tick_texts(values: list[float], scale: float, spacing: float) -> list[str]:
    texts = _tick_texts(values, scale, 1.0)
    return [text * (abs(at - round(at)) < 1e-9) for at, text in zip(values, texts, strict=True)]


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.9e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


class Panel(pg.PlotWidget):
    """Subclasses draw on `still` and `moving`, and say in `limits` what the axes should show.

    The wheel zooms, a drag pans, and a double click fits the axes again.
    zooms_x_only: the y axis then follows what is in view.
    lists_spectra: its legend names overlaid spectra, and puts them first.
    """

    hovered = Signal(str)
    zooms_x_only = False
    lists_spectra = False

    def __init__(self, results: Results, x_label: str, y_label: str = "") -> None:
        super().__init__(enableMenu=False)
        self.results, self.document = results, results.document
        self.view: pg.ViewBox = self.plotItem.vb
        self.view.disableAutoRange()
        self.view.setMouseEnabled(y=not self.zooms_x_only)
        self.plotItem.hideButtons()
        self.setMinimumSize(160, 110)
        self.setAcceptDrops(False)
        self.layers: list[Layer] = []
        self.still, self.moving = self.add_layer(1, still=True), self.add_layer(2)
        self._zoomed = False
        self._subject: object = None
        self.labels = {"bottom": x_label, "left": y_label}
        self.bar: ColourBar | None = None
        self._legend_key: object = None
        self._legend, self._message = QGraphicsTextItem(), QGraphicsTextItem()
        for text in self._legend, self._message:
            text.document().setDocumentMargin(2)
            text.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
            text.setCacheMode(_CACHED)
            text.setParentItem(self.plotItem)
        for side in ("left", "bottom", "right"):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, tickLength=4, hideOverlappingLabels=True)
            axis.tickStrings = _tick_texts
            axis.setCacheMode(_CACHED)
            axis.label.setCacheMode(_CACHED)
        self.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("−0.0001") + 16)
        self.view.sigRangeChangedManually.connect(self._note_zoom)
        self.scene().sigMouseClicked.connect(self._clicked)
        self.document.drag_changed.connect(self._settle)
        results.colours.own_changed.connect(self._recolour)
        self.retheme()

    @property
    def blank(self) -> bool:
        return not self.figure_traces()

    def limits(self) -> tuple[Range, Range] | None:
        """The ranges of x and y that show the curves well."""
        traces = [t for layer in self.layers for t in layer.traces if t.style != "span"]
        if not traces:
            return None
        return extent(*(t.x for t in traces), margin=0.01), extent(*(t.y for t in traces))

    def y_limits(self, within: Range) -> Range:
        """The range of y that shows the curves over this range of x."""
        return extent(*(in_range(t, within) for t in self.figure_traces() if t.style != "span"))

    def figure_traces(self) -> list[Trace]:
        """What is drawn, from back to front, without what only follows the mouse."""
        layers = sorted(self.layers, key=lambda layer: layer.zValue())
        return [trace for layer in layers if layer.zValue() < ABOVE for trace in layer.traces]

    def picture(
        self, width: int, height: int, ranges: tuple[Range, Range] | None = None
    ) -> QImage | None:
        """What fills the axes, or these `ranges`, behind the curves. The size is in pixels."""
        return None

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        """Add what a right click at this data point offers."""

    def add_layer(self, z: float, still: bool = False) -> Layer:
        layer = Layer(z, still)
        self.view.addItem(layer, ignoreBounds=True)
        layer.viewRangeChanged()
        layer.recolour(self.results.colours.own)
        self.layers.append(layer)
        return layer

    def drawn(self, subject: object = None, message: str = "") -> None:
        """Call after drawing. A new `subject` fits the axes, even if the user has zoomed."""
        self._update_legend()
        message = in_window_words(message)
        if message != self._message.toPlainText():
            self._message.setPlainText(message)
            self._lay_out()
        if subject != self._subject:
            self._subject = subject
            self.turn()
        else:
            self.refit()

    def turn(self) -> None:
        """Set the axes for a new subject."""
        self.fit()

    def clear_with(self, message: str) -> None:
        for layer in self.layers:
            layer.draw([])
        self.drawn(None, message)

    def label_axis(self, side: str, text: str) -> None:
        if self.labels.get(side) != text:
            self.labels[side] = text
            self.getAxis(side).setLabel(text, color=colour("ink").name())

    def tick_like(self, side: str, values: Floats) -> None:
        """If these are whole numbers, as those of scans are, no tick between them gets a text."""
        axis = self.getAxis(side)
        axis.tickStrings = _whole_tick_texts if (values % 1 == 0).all() else _tick_texts
        axis.picture = None
        axis.update()

    def fit(self) -> None:
        self._zoomed = False
        if limits := self.limits():
            self.view.setRange(xRange=limits[0], yRange=limits[1], padding=0)

    def zoom_x(self, low: float, high: float) -> None:
        """Show this range of x, moved inside the curves' own, and fit y to it."""
        if not (limits := self.limits()):
            return
        start, stop = limits[0]
        width = max(high - low, 1e-4 * (stop - start))
        if width >= stop - start:
            self.fit()
            return
        low = min(max(low, start), stop - width)
        self._zoomed, within = True, (low, low + width)
        self.view.setRange(xRange=within, yRange=self.y_limits(within), padding=0)

    def zoom_to_edge(self) -> None:
        """Show the near-edge region, in a panel that has one."""

    def refit(self) -> None:
        """Follow the curves between drags, but only once they fit the axes badly."""
        if self._zoomed and self.zooms_x_only and not self.document.dragging:
            self.zoom_x(*self.view.viewRange()[0])
            return
        if self._zoomed or self.document.dragging or not (limits := self.limits()):
            return
        for (low, high), (start, stop), slack in zip(
            limits, self.view.viewRange(), (0.009, 0.05), strict=True
        ):
            size = high - low
            if (
                max(start - low, high - stop) > slack * size
                or stop - start > (1 + 9 * slack) * size
            ):
                self.fit()
                return

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if "_message" in vars(self):
            self._lay_out()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and "_message" in vars(self):
            self.retheme()
        super().changeEvent(event)

    def retheme(self) -> None:
        self.setBackground(colour("paper"))
        for side in ("left", "bottom", "right"):
            axis = self.getAxis(side)
            axis.setPen(colour("faint"))
            axis.setTextPen(colour("ink"))
            if side in self.labels:
                axis.setLabel(self.labels[side], color=colour("ink").name())
        for text in self._legend, self._message:
            text.setDefaultTextColor(colour("ink"))
        self._legend_key = None
        self._update_legend()
        for item in self.scene().items():
            item.update()

    def _settle(self, dragging: bool) -> None:
        if not dragging:
            self._lay_out()
            self.refit()

    def _recolour(self) -> None:
        for layer in self.layers:
            layer.recolour(self.results.colours.own)
        self._update_legend()

    def _update_legend(self) -> None:
        named = [trace for layer in self.layers for trace in layer.traces if trace.label]
        named.sort(key=lambda trace: trace.key is None or not self.lists_spectra)
        key = [(trace.label, trace.role, trace.style) for trace in named], self.bar
        if key != self._legend_key:
            self._legend_key = key
            self._legend.setHtml(legend_html(named, self.bar))
            self._lay_out()

    def _lay_out(self) -> None:
        for text in self._legend, self._message:
            text.update()  # new text alone leaves the cached picture as it was
        self._legend.setPos(56, 1)
        self._legend.setTextWidth(self.width() - 60)
        top = int(self._legend.boundingRect().height()) + 3
        if not self.document.dragging:  # a legend that grows must not move the axes then
            self.plotItem.layout.setContentsMargins(6, top, 10, 3)
        self._message.setTextWidth(min(self.width() - 110, 460))
        box = self._message.boundingRect()
        self._message.setPos(
            (self.width() + 50 - box.width()) / 2, self.height() / 2 - box.height()
        )

    def _note_zoom(self) -> None:
        self._zoomed = True
        if self.zooms_x_only:
            self.zoom_x(*self.view.viewRange()[0])

    def _clicked(self, event: Any) -> None:
        if event.isAccepted():
            return
        if event.double():
            self.fit()
        elif event.button() == Qt.MouseButton.RightButton:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.fill_menu(menu, self.view.mapSceneToView(event.scenePos()))
            menu.addSeparator()
            menu.addAction("Fit the axes", self.fit)
            menu.popup(self.mapToGlobal(self.mapFromScene(event.scenePos())))
