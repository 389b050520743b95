"""Put a chosen point of the edge at a tabulated or a typed energy."""

from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QGridLayout, QWidget

from ...engine.elements.table import edge_of, edges_near, same_edge
from ...engine.errors import ViperError
from ...engine.repeats.alignment import Slope, edge_slope, uses_reference
from ...engine.spectrum import shift_in_force
from ...engine.units import count
from ...formats.writing.project import Entry
from ..controls.boxes import ChoiceBox, NumberBox, plain_label, small_button
from ..panels.handles import Handle
from ..panels.items import Trace
from ..state.results import Results
from ..state.worker import attempt
from .shifting import ShiftDialog, SlopePanel, slope_trace

_NEAR = 150.0  # eV from the edge, within which tabulated edges are offered
_OWN_EDGE = (
    "No reference was used, and the tabulated energy is that of the pure element. Unless this "
    "scan is a foil, the {:+.1f} eV include its chemical shift, which is then lost."
)


class CalibrateDialog(ShiftDialog):
    """Energies in it are those of the window, with the scan's present shift.

    Raises ViperError if the scan has no edge.
    """

    def __init__(self, results: Results, entry: Entry, scans: int, parent: QWidget) -> None:
        spectrum, clear = entry.spectrum, uses_reference(entry.spectrum)
        self._slope: Slope | ViperError = (first := edge_slope(spectrum, clear))
        super().__init__("Calibrate", parent, spectrum.reference is not None, clear)
        self._entry, self._scans = entry, scans
        self._shift = shift_in_force(spectrum, entry.settings.energy_shift)
        self.panel = SlopePanel(results)
        self.handle = Handle(self.panel.view, results.document, "point", "range", self._pick)
        self.point, self.target = NumberBox(0.1, False), NumberBox(0.1, False)
        self.edges, self.automatic = ChoiceBox(), small_button("First inflection")
        likeliest = edge_of(spectrum, first.inflection)
        near = edges_near(first.inflection, _NEAR)
        self._edges = sorted(near, key=lambda edge: edge != likeliest)
        self.edges.addItems([f"{e.element} {e.edge}, {e.energy:g} eV" for e in self._edges])
        self.edges.addItem("A typed energy")
        self._lay_out()
        self.target.setValue(self._edges[0].energy if self._edges else round(first.inflection, 1))
        self.channel.currentIndexChanged.connect(self._take_channel)
        self.automatic.clicked.connect(self._take_channel)
        self.edges.activated.connect(self._take_edge)
        for box in self.point, self.target:
            box.valueChanged.connect(self._show)
        self._take_channel()

    @property
    def move_by(self) -> float:
        return self.target.value() - self.point.value()

    @property
    def goal(self) -> str:
        tabulated = self.edges.currentIndex() < len(self._edges)
        return self.edges.currentText() if tabulated else f"{self.target.value():.7g} eV"

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        rows = {
            "Use": (self.channel,),
            "Put the point now at": (self.point, self.automatic),
            "at the energy": (self.target, self.edges),
        }
        for row, (label, fields) in enumerate(rows.items(), 1):
            grid.addWidget(plain_label(label), row, 0)
            fields[0].setAccessibleName(label)
            for column, field in enumerate(fields, 1):
                grid.addWidget(field, row, column)
        for box in self.point, self.target:
            box.setSuffix(" eV")
        self.channel.setMinimumContentsLength(20)
        self.edges.setMinimumContentsLength(16)
        grid.addWidget(self.note, 4, 0, 1, 4)
        grid.addWidget(self.buttons, 5, 0, 1, 4)
        grid.addWidget(self.panel, 0, 0, 1, 4)
        grid.setColumnStretch(3, 1)
        grid.setRowStretch(0, 1)
        self.apply.setFocus()
        self.resize(760, 560)

    def _take_channel(self) -> None:
        self._slope = attempt(partial(edge_slope, self._entry.spectrum, self.use_reference))
        if isinstance(self._slope, Slope):
            self._pick(self._slope.inflection + self._shift)
        self._show()

    def _take_edge(self, index: int) -> None:
        if index < len(self._edges):
            self.target.setValue(self._edges[index].energy)
        else:
            self.target.setFocus()
            self.target.selectAll()

    def _pick(self, energy: float) -> None:
        self.point.setValue(round(energy, 2))

    def _show(self) -> None:
        slope, target, move = self._slope, self.target.value(), self.move_by
        energies = [edge.energy for edge in self._edges]
        if target not in energies[self.edges.currentIndex() :][:1]:
            with QSignalBlocker(self.edges):
                self.edges.setCurrentIndex([*energies, target].index(target))
        problem = str(slope) if isinstance(slope, ViperError) else self._problem(slope)
        self.apply.setEnabled(not problem)
        self.handle.place(self.point.value() if isinstance(slope, Slope) else None)
        if isinstance(slope, ViperError):
            self.panel.clear_with("")
        else:
            line = np.array([slope.values.min(), slope.values.max()])
            traces = [slope_trace(slope, self._shift, "faint", "thin", "before")]
            if not problem:
                traces.append(slope_trace(slope, self._shift + move, "data", "bold", "after"))
                traces.append(Trace(np.full(2, target), line, "ink", "dashed", self.goal))
            self.panel.moving.draw(traces)
            self.panel.drawn(self.use_reference)
        self.warning = _OWN_EDGE.format(move) if self._may_be_compound() else ""
        done = f"This moves {count(self._scans, 'scan')} by {move:+.2f} eV. Drag the line to "
        done += "choose another point; the wheel zooms."
        self.say(
            [("problem", problem)] if problem else [("caution", self.warning), ("faint", done)]
        )

    def _problem(self, slope: Slope) -> str:
        edge = slope.inflection + self._shift
        if not same_edge(self.point.value(), edge):
            return f"The point lies too far from the edge, which is at {edge:.0f} eV."
        if abs(self.move_by) > _NEAR and not same_edge(self.point.value(), self.target.value()):
            return f"{self.target.value():.7g} eV is too far from {edge:.0f} eV to be this edge."
        return ""

    def _may_be_compound(self) -> bool:
        """Whether the scan's own edge goes to an element's energy, and the header names no foil."""
        index = self.edges.currentIndex()
        if self.use_reference or index >= len(self._edges):
            return False
        header = {key.lower(): text.strip() for key, text in self._entry.spectrum.metadata.items()}
        return header.get("sample.formula") != self._edges[index].element
