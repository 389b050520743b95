"""The empty window: what to do first."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from ..controls.boxes import plain_label, push_button


class Welcome(QWidget):
    def __init__(self, buttons: dict[str, Callable[[], None]]) -> None:
        super().__init__()
        title = plain_label("Drop a scan here, or open one")
        font = title.font()
        font.setPointSizeF(1.7 * font.pointSizeF())
        title.setFont(font)
        kinds = plain_label(
            "XDI, beamline column files, Athena projects, HDF5, χ(k) files and viper-qt projects.\n"
            "No data at hand? The example is a simulated Bi L₃ scan with a few glitches,\n"
            "and the tutorial takes ten minutes, with three simulated scans of an iron oxide."
        )
        self._row, layout = QHBoxLayout(), QVBoxLayout(self)
        self._row.addStretch()
        self._row.addStretch()
        for text, action in buttons.items():
            self.offer(text, action)
        layout.setSpacing(16)
        layout.addStretch()
        for label in title, kinds:
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(label)
        layout.addLayout(self._row)
        layout.addStretch()

    def offer(self, text: str, action: Callable[[], None]) -> None:
        """One more button, after the others."""
        self._row.insertWidget(self._row.count() - 1, push_button(text, action))
