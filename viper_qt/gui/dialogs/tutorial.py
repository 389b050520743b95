"""The tutorial's page. It is docked under the list of spectra, so that it covers no plot."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTextBrowser

from ...resources import shipped
from ..docks.dock import Dock
from .manual import Manual

_WIDTH = 0.225  # of the window: at 1366 pixels, the plots then keep their buttons in one row
_HEIGHT = 0.56  # of the window, which leaves room for a sample, its scans and their table


class Tutorial(Dock):
    """Closing it gives the list of spectra its width back."""

    def __init__(self, window: QMainWindow, spectra: QDockWidget) -> None:
        super().__init__("Tutorial", window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._window, self._spectra, self._width_before = window, spectra, spectra.width()
        self.browser = QTextBrowser(openLinks=False)
        self.browser.document().setIndentWidth(self.fontMetrics().horizontalAdvance("00. "))
        self.browser.setSource(QUrl.fromLocalFile(shipped("docs") / "tutorial.md"))
        self.browser.anchorClicked.connect(self._follow_link)
        self.setWidget(self.browser)
        window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self)
        self.show()
        window.resizeDocks([self], [round(_WIDTH * window.width())], Qt.Orientation.Horizontal)
        heights = [round(share * window.height()) for share in (1 - _HEIGHT, _HEIGHT)]
        window.resizeDocks([spectra, self], heights, Qt.Orientation.Vertical)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._window.removeDockWidget(self)
        self._window.resizeDocks([self._spectra], [self._width_before], Qt.Orientation.Horizontal)
        super().closeEvent(event)

    def _follow_link(self, link: QUrl) -> None:
        """The other pages have pictures that need the manual's own window."""
        manual = Manual(self._window)
        manual.browser.setSource(self.browser.source().resolved(link))
        manual.show()


def show_tutorial(window: QMainWindow, spectra: QDockWidget) -> None:
    """One that is open already keeps its place."""
    page = window.findChild(Tutorial) or Tutorial(window, spectra)
    page.show()
    page.raise_()
