"""The tabs, each built when it is first shown."""

from collections.abc import Callable
from importlib import import_module

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedLayout, QTabWidget, QWidget

from ..panels.panel import Panel
from ..state.overlays import Overlays
from ..state.results import Results
from .base import Tab

_TITLES = (
    "Extraction",
    "Glitches",
    "Corrections",
    "Diagnostics",
    "Shells",
    "Series",
    "Mixture",
)


class Tabs(QTabWidget):
    """The tab "Two words" is the class TwoWordsTab in the module two_words."""

    hovered = Signal(str)

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__(documentMode=True)
        self._results, self._overlays = results, overlays
        self.titles = _TITLES
        self._built: dict[int, Tab] = {}
        for title in _TITLES:
            holder = QWidget()
            QStackedLayout(holder)
            self.addTab(holder, title)

    def page(self) -> Tab:
        """The current tab."""
        index = self.currentIndex()
        if index not in self._built:
            words = _TITLES[index].title().split()
            module = import_module("." + "_".join(words).lower(), __package__)
            make: Callable[[Results, Overlays], Tab] = getattr(module, "".join(words) + "Tab")
            tab = self._built[index] = make(self._results, self._overlays)
            if (holder := self.widget(index)) and (layout := holder.layout()):
                layout.addWidget(tab)
            for panel in tab.findChildren(Panel):
                panel.hovered.connect(self.hovered)
        return self._built[index]

    def panels(self) -> list[Panel]:
        """The plots in view that show something."""
        panels = self.page().findChildren(Panel)
        return [panel for panel in panels if panel.isVisible() and not panel.blank]

    def zoom_to_edge(self) -> None:
        for panel in self.page().findChildren(Panel):
            panel.zoom_to_edge()

    def fit(self) -> None:
        for panel in self.page().findChildren(Panel):
            panel.fit()
