"""The panels of a tab as a picture: PNG, or vectors in SVG or PDF."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QBuffer, QMarginsF, QPoint, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsItem, QWidget

from ..engine.errors import ViperError
from .panels.handles import Handle
from .panels.panel import Panel
from .theme import colour, for_print

FIGURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}
_PNG_SCALE = 2


def figure_bytes(tab: QWidget, suffix: str, title: str) -> bytes:
    """The panels as they stand, without their handles, on white and under `title`."""
    places = {p: QRect(p.mapTo(tab, QPoint()), p.size()) for p in tab.findChildren(Panel)}
    if not places:
        raise ViperError("This tab has no plots. Show the tab to export, then export it.")
    if suffix not in FIGURES:
        raise ViperError(f"A figure's name must end in one of {', '.join(FIGURES)}.")
    area = QRect()
    for place in places.values():
        area |= place
    line = 2 * tab.fontMetrics().height()
    heading = QRect(area.left(), area.top() - line, area.width(), line)
    area |= heading
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    device = _device(suffix, area, tab.logicalDpiX(), buffer)
    with _on_white(places), QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.TextAntialiasing)
        painter.translate(-area.topLeft())
        painter.fillRect(area, colour("paper"))
        painter.setFont(tab.font())
        painter.setPen(colour("ink"))
        painter.drawText(heading, Qt.AlignmentFlag.AlignCenter, title)
        for panel, place in places.items():
            with _for_export(panel):
                panel.scene().render(painter, QRectF(place), QRectF(panel.rect()))
    if isinstance(device, QImage):
        device.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _device(suffix: str, area: QRect, dpi: int, buffer: QBuffer) -> QPaintDevice:
    if suffix == ".png":
        image = QImage(area.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_SCALE)
        return image
    if suffix == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(buffer)
        drawing.setResolution(dpi)
        drawing.setSize(area.size())
        drawing.setViewBox(QRect(QPoint(), area.size()))
        drawing.setTitle("viper-qt")
        return drawing
    page = QPdfWriter(buffer)
    page.setResolution(dpi)
    page.setPageSize(
        QPageSize(
            QSizeF(area.size()) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch
        )
    )
    page.setPageMargins(QMarginsF())
    return page


@contextmanager
def _on_white(panels: Collection[Panel]) -> Iterator[None]:
    try:
        with for_print():
            for panel in panels:
                panel.retheme()
            yield
    finally:
        for panel in panels:
            panel.retheme()


@contextmanager
def _for_export(panel: Panel) -> Iterator[None]:
    """Cached items would come out as bitmaps."""
    items = [(item, item.cacheMode(), item.opacity()) for item in panel.scene().items()]
    for item, _, _ in items:
        item.setCacheMode(QGraphicsItem.CacheMode.NoCache)
        if isinstance(item, Handle):
            item.setOpacity(0)
    try:
        yield
    finally:
        for item, mode, opacity in items:
            item.setCacheMode(mode)
            item.setOpacity(opacity)
