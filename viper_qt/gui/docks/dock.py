"""A dock whose title buttons follow the theme. Qt's own are dark in every theme."""

from functools import cache

from PySide6.QtCore import QLine, QRect, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QAbstractButton, QDockWidget, QWidget

from ..theme import colour

_SIDE, _PEN = 32, 4  # pixels of an icon, before Qt scales it down to its button
_CROSS = [QLine(6, 6, 26, 26), QLine(6, 26, 26, 6)]
_FRAME = QRect(6, 6, 20, 20)


class Dock(QDockWidget):
    def __init__(self, title: str, window: QWidget) -> None:
        super().__init__(title, window)
        self.setObjectName(title)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Qt puts its own icons back whenever the dock is moved, and gives no signal of that."""
        for name in "close", "float":
            button = self.findChild(QAbstractButton, f"qt_dockwidget_{name}button")
            icon = _icon(name == "close", colour("ink").name())
            if button is not None and button.icon().cacheKey() != icon.cacheKey():
                button.setIcon(icon)
        super().paintEvent(event)


@cache
def _icon(closes: bool, ink: str) -> QIcon:
    picture = QPixmap(_SIDE, _SIDE)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(ink), _PEN))
        if closes:
            painter.drawLines(_CROSS)
        else:
            painter.drawRect(_FRAME)
    return QIcon(picture)
