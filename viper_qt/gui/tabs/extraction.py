"""The three linked panels. A scan that is too short for EXAFS gives all the room to µ(E)."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from ..controls.verdict_line import VerdictLine
from ..controls.view_bar import ViewBar
from ..panels.chi import ChiPanel
from ..panels.mu import MuPanel
from ..panels.rho import RhoPanel
from ..state.overlays import Overlays
from ..state.results import Results
from .base import Tab, above, beside


class ExtractionTab(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results = results
        self.mu = MuPanel(results, overlays)
        self.chi = ChiPanel(results, overlays)
        self.rho = RhoPanel(results, overlays)
        self.bar = ViewBar(results, overlays, self.mu.zoom_to_edge)
        self.verdict = VerdictLine(results, overlays)
        self._lower = _stacked(beside(self.chi, self.rho, first=1.35), self.verdict, grows=0)
        self.fill(above(_stacked(self.bar, self.mu, grows=1), self._lower, first=1.0))
        results.framed.connect(self._make_room)
        results.document.drag_changed.connect(self._make_room)

    def _make_room(self) -> None:
        if not self._results.document.dragging:
            self._lower.setHidden(self._results.short)


def _stacked(*widgets: QWidget, grows: int) -> QWidget:
    both = QWidget()
    column = QVBoxLayout(both)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    for number, widget in enumerate(widgets):
        column.addWidget(widget, int(number == grows))
    return both
