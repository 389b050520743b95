"""Many spectra of one edge at a glance: a map, differences from one of them, and two trends."""

from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent

from ..panels.panel import Panel
from ..series.controls import SeriesControls
from ..series.filling import Series
from ..series.heat_map import HeatMap
from ..series.plots import DifferencePanel, TrendPanel
from ..state.overlays import Overlays
from ..state.results import Results
from .base import Tab, above, beside


class SeriesTab(Tab):
    controls: SeriesControls

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self.series = Series(results, self)
        self.controls = SeriesControls(self.series, results)
        self.map, self.difference = HeatMap(results), DifferencePanel(results)
        self.trends = TrendPanel(results, "upper"), TrendPanel(results, "lower")
        self._panels = self.map, self.difference, *self.trends
        left = above(self.map, self.difference, first=1.25)
        self.fill(beside(left, above(*self.trends, first=1.25), first=1.4))
        for one, other in (self.map, self.difference), (self.difference, self.map):
            one.view.sigXRangeChanged.connect(partial(self._link, one, other))
        self._linking = False
        self.series.changed.connect(self._draw)
        results.document.turned.connect(self._mark_current)

    def showEvent(self, event: QShowEvent) -> None:
        self.series.show(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.series.show(False)

    def _draw(self) -> None:
        self._linking = True
        for panel in self._panels:
            panel.show_series(self.series.overview)
        self._linking = False

    def _mark_current(self) -> None:
        if self.isVisible():
            for panel in self._panels:
                panel.mark_current()

    def _link(self, moved: Panel, other: Panel, *_: object) -> None:
        """The map and the differences show the same range of x."""
        if not self._linking:
            self._linking = True
            other.zoom_x(*moved.view.viewRange()[0])
            self._linking = False
