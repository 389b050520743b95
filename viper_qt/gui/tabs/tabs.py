"""The tabs, each built when it is first shown."""

from collections.abc import Callable
from importlib import import_module

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedLayout, QTabWidget, QWidget

from ..panels.panel import Panel
from ..state.overlays import Overlays
from ..state.results import Results
from .base import Tab

_TITLES = ("Extraction", "Glitches", "Corrections", "Diagnostics", "Compare")


class Tabs(QTabWidget):
    """The tab "Glitches" is the class GlitchesTab in the module glitches, and so on."""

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
            module = import_module(f".{_TITLES[index].lower()}", __package__)
            make: Callable[[Results, Overlays], Tab] = getattr(module, f"{_TITLES[index]}Tab")
            tab = self._built[index] = make(self._results, self._overlays)
            if (holder := self.widget(index)) and (layout := holder.layout()):
                layout.addWidget(tab)
            for panel in tab.findChildren(Panel):
                panel.hovered.connect(self.hovered)
        return self._built[index]

    def fit(self) -> None:
        for panel in self.page().findChildren(Panel):
            panel.fit()
