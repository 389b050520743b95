"""The three linked panels."""

from ..panels.chi import ChiPanel
from ..panels.mu import MuPanel
from ..panels.rho import RhoPanel
from ..state.overlays import Overlays
from ..state.results import Results
from .base import Tab, above, beside


class ExtractionTab(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self.mu = MuPanel(results, overlays)
        self.chi = ChiPanel(results, overlays)
        self.rho = RhoPanel(results, overlays)
        self.fill(above(self.mu, beside(self.chi, self.rho, first=1.35)))
