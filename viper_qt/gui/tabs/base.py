"""What the window asks of a tab."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QVBoxLayout, QWidget


class Tab(QWidget):
    """A page of plots. `controls` takes the place of the usual controls while it is shown."""

    controls: QWidget | None = None

    def fill(self, *widgets: QWidget, header: QWidget | None = None) -> None:
        """Stack the widgets under the `header`, giving the first all spare height."""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        if header is not None:
            layout.addWidget(header)
        for widget in widgets:
            layout.addWidget(widget, int(widget is widgets[0]))


def beside(*widgets: QWidget, first: float = 1.0) -> QSplitter:
    """Side by side, the first being `first` times as wide as each other."""
    return _split(Qt.Orientation.Horizontal, widgets, first)


def above(*widgets: QWidget, first: float = 1.0) -> QSplitter:
    return _split(Qt.Orientation.Vertical, widgets, first)


def _split(orientation: Qt.Orientation, widgets: tuple[QWidget, ...], first: float) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=3)
    for widget in widgets:
        splitter.addWidget(widget)
    sizes = [int(10_000 * first)] + [10_000] * (len(widgets) - 1)
    splitter.setSizes(sizes)
    splitter.setProperty("usual", sizes)
    return splitter
