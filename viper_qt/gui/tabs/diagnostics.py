"""Two ways to judge µ0: the paper's instruments, and the comparison with other backgrounds."""

from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QStackedWidget, QWidget

from ..controls.boxes import small_button
from ..state.overlays import Overlays
from ..state.results import Results
from .backgrounds import BackgroundsView
from .base import Tab
from .instruments import InstrumentsView


class DiagnosticsTab(Tab):
    """Only the view that is shown computes anything."""

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self.instruments = InstrumentsView(results)
        self.backgrounds = BackgroundsView(results, overlays)
        bar, views, self.switch = QWidget(), QStackedWidget(), QButtonGroup(self)
        line = QHBoxLayout(bar)
        line.setContentsMargins(6, 2, 6, 0)
        for title, view in ("α and errors", self.instruments), ("Cross-checks", self.backgrounds):
            button = small_button(title)
            button.setCheckable(True)
            button.setAutoRaise(True)
            button.setChecked(view is self.instruments)
            self.switch.addButton(button, views.addWidget(view))
            line.addWidget(button)
        line.addStretch()
        self.switch.idClicked.connect(views.setCurrentIndex)
        self.fill(views, header=bar)
