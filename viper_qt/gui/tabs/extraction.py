"""The three linked panels. A scan that is too short for EXAFS gives all the room to µ(E)."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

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
        upper, self._lower = QWidget(), beside(self.chi, self.rho, first=1.35)
        column = QVBoxLayout(upper)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.bar)
        column.addWidget(self.mu, 1)
        self.fill(above(upper, self._lower, first=1.08))
        results.framed.connect(self._make_room)
        results.document.drag_changed.connect(self._make_room)

    def _make_room(self) -> None:
        if not self._results.document.dragging:
            self._lower.setHidden(self._results.short)
