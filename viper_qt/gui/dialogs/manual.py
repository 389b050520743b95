"""The manual, read from the files that ship with the program."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from ...resources import shipped

_RANKS = {"guide.md": -3, "tutorial.md": -2, "from-athena.md": -1}
_RANKS |= {"install.md": 1, "accuracy.md": 1, "benchmarks.md": 1, "architecture.md": 2}
_PICTURE_WIDTH = 740


def manual_pages() -> list[Path]:
    """The guide first, and what is not for everyday use last."""
    pages = shipped("docs").glob("*.md")
    return sorted(pages, key=lambda page: (_RANKS.get(page.name, 0), _title(page)))


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        url = self.source().resolved(QUrl(name))
        if url.path().endswith(".png"):
            ratio, smooth = self.devicePixelRatioF(), Qt.TransformationMode.SmoothTransformation
            image = QImage(url.toLocalFile()).scaledToWidth(int(_PICTURE_WIDTH * ratio), smooth)
            image.setDevicePixelRatio(ratio)
            return image
        return super().loadResource(kind, name)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("viper-qt manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1060, 660)
        self._pages = manual_pages()
        self.contents, self.browser = QListWidget(), _Browser()
        self.contents.addItems([_title(page) for page in self._pages])
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 12)
        self.contents.currentRowChanged.connect(self._turn)
        self.browser.setOpenExternalLinks(True)
        layout = QHBoxLayout(self)
        layout.addWidget(self.contents)
        layout.addWidget(self.browser)
        self.contents.setCurrentRow(0)

    def _turn(self, row: int) -> None:
        self.browser.setSource(QUrl.fromLocalFile(self._pages[row]))
