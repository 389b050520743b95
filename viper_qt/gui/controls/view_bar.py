"""The strip above µ(E): its view, its edge, its repairs, and the offset between overlays."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QToolButton, QWidget

from ...engine.settings import SPECS, for_edge
from ..state.options import VIEWS, Option, View
from ..state.overlays import HELD, Overlays
from ..state.results import Results
from .boxes import Slider, plain_label, small_button

_STACK_STEPS = 100  # of the slider, up to an offset of the curves' whole height


class ViewBar(QWidget):
    """What has no use for the present spectra is hidden."""

    def __init__(self, results: Results, overlays: Overlays, zoom: Callable[[], None]) -> None:
        super().__init__()
        self._results, self._overlays = results, overlays
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self._line = QHBoxLayout(self)
        self._line.setContentsMargins(6, 2, 10, 0)
        self._line.setSpacing(2)
        self.views = {view: self._button(text) for view, text in VIEWS.items()}
        for view, button in self.views.items():
            button.setCheckable(True)
            button.clicked.connect(partial(self._choose, view))
        self.views[View.MAGNIFIED].setToolTip("µ and µ₀ less a smooth trend, times the k-weight.")
        self._line.addSpacing(4)
        self.zoom = self._button("Zoom", "To the edge, and back to the whole scan. The key is E.")
        self.zoom.clicked.connect(lambda: zoom())
        self._line.addSpacing(4)
        self.reference = QCheckBox("Reference")
        self.reference.setToolTip("Show the reference channel too.")
        self.reference.clicked.connect(lambda on: results.set_option(Option.REFERENCE, on))
        self._line.addWidget(self.reference)
        self.edges: dict[str, QToolButton] = {}
        self._edge_line = QHBoxLayout()
        self._line.addSpacing(4)
        self._line.addLayout(self._edge_line)
        self.repair = QCheckBox(SPECS["isolate_accidents"].label)
        self.repair.setToolTip(SPECS["isolate_accidents"].help)
        self.repair.clicked.connect(lambda on: results.document.edit(isolate_accidents=on))
        self._line.addSpacing(4)
        self._line.addWidget(self.repair)
        self._line.addStretch()
        self._stack_label, self.stack = plain_label("Stack "), Slider()
        self.stack.setAccessibleName("Stack")
        self.stack.setToolTip("The offset between overlaid spectra. The first is on top.")
        self.stack.setRange(0, _STACK_STEPS)
        self.stack.setMaximumWidth(150)
        self.stack.valueChanged.connect(lambda step: results.set_stack(step / _STACK_STEPS))
        self._line.addWidget(self._stack_label)
        self._line.addWidget(self.stack, 1)
        self._state: object = None
        for signal in results.framed, results.options_changed, overlays.changed:
            signal.connect(self._follow)
        self._follow()

    def _button(self, text: str, tip: str = "") -> QToolButton:
        button = small_button(text, tip=tip)
        button.setAutoRaise(True)
        button.setFixedHeight(self.fontMetrics().height() + 6)
        self._line.addWidget(button)
        return button

    def _offer(self, edges: tuple[str, ...], chosen: str | None) -> None:
        """A button for each edge of a scan that holds several, or whose edge may be another."""
        if tuple(self.edges) != edges:
            for button in self.edges.values():
                button.hide()
                button.deleteLater()
            self.edges = {name: self._button(name, f"Extract the {name} edge.") for name in edges}
            for name, button in self.edges.items():
                self._edge_line.addWidget(button)
                button.setCheckable(True)
                button.clicked.connect(partial(self._switch, name))
        for name, button in self.edges.items():
            button.setChecked(name == chosen)

    def _switch(self, name: str, _: bool = True) -> None:
        """What was tuned for the other edge does not suit this one."""
        frame, self._state = self._results.frame, None
        if frame is not None and name != frame.used.get("edge"):
            self._results.document.edit(**for_edge(name))
        elif frame and frame.surveyed and frame.surveyed.chosen.rivals:  # the user confirms it
            self._results.document.edit(edge=name)
        self._follow()

    def _choose(self, view: View, _: bool = True) -> None:
        self._state = None
        self._results.set_view(view)

    def _follow(self) -> None:
        results, frame = self._results, self._results.frame
        has_mu = frame is not None and frame.measured.mode != "chi"
        has_reference = frame is not None and frame.measured.reference is not None
        several = any(overlay.key != HELD for overlay in self._overlays.spectra)
        scan = None if frame is None else frame.surveyed
        edges = scan.edges if scan is not None and len(scan.edges) > 1 else ()
        edge = None if scan is None else scan.used.get("edge")
        repairing = results.document.settings.isolate_accidents
        faulty = scan is not None and any(a.is_automatic for a in scan.artefacts)
        shown = results.view, results.options, results.stack
        state = shown, has_mu, has_reference, several, edges, edge, repairing, faulty
        if state == self._state:
            return
        self._state = state
        for view, button in self.views.items():
            button.setChecked(view == results.view)
        for button in (*self.views.values(), self.zoom):
            button.setEnabled(has_mu)
        self.reference.setChecked(Option.REFERENCE in results.options)
        self.reference.setVisible(has_reference)
        self.repair.setChecked(repairing)
        self.repair.setVisible(faulty)
        self._offer(edges, edge)
        with QSignalBlocker(self.stack):
            self.stack.setValue(round(results.stack * _STACK_STEPS))
        for widget in self._stack_label, self.stack:
            widget.setVisible(several)
