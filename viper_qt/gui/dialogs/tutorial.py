"""The tutorial's page, in a window small enough to work beside."""

from PySide6.QtCore import QPoint, QUrl
from PySide6.QtWidgets import QWidget

from ...resources import shipped
from .manual import Manual

_SIZE = 460, 270  # pixels: it covers the flat end of µ(E), and none of the controls
_INSET = QPoint(12, 62)  # from the top right corner of the plots, to clear the buttons above them


def show_tutorial(window: QWidget, plots: QWidget) -> None:
    """One that is open already keeps its place."""
    page = window.findChild(Manual, "tutorial")
    if page is None:
        page = Manual(window)
        page.setObjectName("tutorial")
        page.setWindowTitle("viper-qt tutorial")
        page.contents.hide()
        page.browser.setSource(QUrl.fromLocalFile(shipped("docs") / "tutorial.md"))
        page.resize(*_SIZE)
        page.move(plots.mapToGlobal(QPoint(plots.width() - _SIZE[0] - _INSET.x(), _INSET.y())))
    page.show()
    page.raise_()
