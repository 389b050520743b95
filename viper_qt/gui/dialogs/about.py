"""Help › About: the version, the credit, and in a bundle the licences of all that it holds."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from ..._version import __version__
from ...formats.writing.paragraph import PAPER
from ...resources import shipped

_CREDIT = (
    f"viper-qt {__version__}, under the MIT licence.\n\n"
    f"An independent implementation of the methods in {PAPER}.\n\n"
    "Scattering paths come from FEFF10, by the FEFF Project at the University of Washington, "
    "which has a licence of its own. The window uses Qt, under the LGPL."
)


class About(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About viper-qt")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.credit = QLabel(_CREDIT, wordWrap=True)
        self.credit.setMinimumWidth(440)
        self.credit.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self.credit)
        # Installed with pip, each library keeps its licence beside it, and this folder is absent.
        self._licences = sorted(shipped("licences").glob("*.txt"), key=lambda p: p.stem.lower())
        if self._licences:
            column.addWidget(QLabel("This download holds the following, under these licences:"))
            column.addLayout(self._browser(), 1)
            self.resize(900, 620)
        column.addWidget(buttons)

    def _browser(self) -> QHBoxLayout:
        self.packages, self.licence = QListWidget(), QPlainTextEdit(readOnly=True)
        self.packages.setAccessibleName("Packages")
        self.licence.setAccessibleName("Licence")
        self.licence.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.packages.addItems([path.stem for path in self._licences])
        self.packages.currentRowChanged.connect(self._show)
        self.packages.setCurrentRow(0)
        row = QHBoxLayout()
        row.addWidget(self.packages, 1)
        row.addWidget(self.licence, 3)
        return row

    def _show(self, row: int) -> None:
        self.licence.setPlainText(self._licences[row].read_text(encoding="utf-8"))
