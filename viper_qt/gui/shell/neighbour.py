"""The box that names the neighbour, and the ranking of likely ones."""

from contextlib import suppress

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from ...batch.feff.running import MISSING
from ...engine.analysis.shells.neighbours import Candidate, likely_neighbours
from ...engine.elements.table import NUMBERS
from ...engine.errors import ViperError
from ..controls.boxes import ChoiceBox, plain_label, push_button
from ..controls.parts import compact_table, fit_height, set_cell
from ..state.results import Results
from .choosing import Chooser

LABEL = "Neighbour"
_LIKE_Z = "Neighbours of nearly equal Z, such as N and O, cannot be told apart."
_RANKING = "Ranked by the misfit, and by how plausible N, σ² and ΔE₀ are. Click a row to use it."


class NeighbourPicker(QWidget):
    def __init__(self, results: Results, chooser: Chooser) -> None:
        super().__init__()
        self._results, self._document, self._chooser = results, results.document, chooser
        self.box = ChoiceBox()
        self.box.setAccessibleName(LABEL)
        self.box.setPlaceholderText("Choose…")
        self.box.textActivated.connect(chooser.compute)
        tip = "Fit O, S, the absorber and the elements of the sample's formula, and rank them."
        self.which = push_button("Which neighbour?", chooser.rank, tip)
        self.table = compact_table(["", "misfit", "N", "R (Å)", "ΔE₀ (eV)"])
        self.table.setAccessibleName("Likely neighbours")
        self.table.setToolTip(_RANKING)
        self.table.setEditTriggers(self.table.EditTrigger.NoEditTriggers)
        self.table.cellClicked.connect(self._pick)
        self.caveat = plain_label(wrap=True)
        line, column = QHBoxLayout(), QVBoxLayout(self)
        line.addWidget(plain_label(LABEL))
        line.addWidget(self.box, 1)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(line)
        for widget in self.which, self.table, self.caveat:
            column.addWidget(widget)
        self.setEnabled(chooser.has_feff)
        tip = "The element of the first shell. FEFF computes its path in a second or two."
        self.setToolTip(tip if chooser.has_feff else MISSING)
        self._listed: object = None
        self._rankings: dict[int | None, list[Candidate]] = {}
        self._shown: list[Candidate] | None = None
        chooser.ranked.connect(self._keep)
        chooser.progressed.connect(self._rested)
        self.refresh()

    def refresh(self) -> None:
        frame, model = self._results.frame, self._chooser.model
        if frame is not None and frame.result is not None and frame.measured is not self._listed:
            self._listed = frame.measured
            self.box.clear()
            with suppress(ViperError):
                self.box.addItems(likely_neighbours(frame.result))
                self.box.insertSeparator(self.box.count())
            self.box.addItems(sorted(NUMBERS))
        element = model.paths[0].neighbour if model else ""
        if self._results.paths.running is None:
            self.box.setCurrentIndex(self.box.findText(element) if element else -1)
        self._show(self._rankings.get(self._document.current, []))

    def _rested(self, progress: object) -> None:
        if progress is None:
            self.refresh()

    def _keep(self, key: int, candidates: list[Candidate]) -> None:
        self._rankings[key] = candidates
        self.refresh()

    def _show(self, candidates: list[Candidate]) -> None:
        if candidates == self._shown:
            return
        self._shown, table = candidates, self.table
        table.clearSelection()
        table.setRowCount(len(candidates))
        for row, (element, fit, _) in enumerate(candidates):
            cells = f"{row + 1}. {element}", f"{fit.r_factor**0.5:.0%}", f"≈ {fit.n:.0f}"
            for column, text in enumerate((*cells, f"{fit.r:.2f}", f"{round(fit.delta_e0)}")):
                set_cell(table, row, column, text.replace("-", "−"))
        fit_height(table, len(candidates))
        table.setVisible(bool(candidates))
        close = [one.element for one in candidates if one.close]
        tie = f"{', '.join(close[:-1])} and {close[-1]} fit about equally. " if close[1:] else ""
        self.caveat.setText(tie + _LIKE_Z)
        self.caveat.setVisible(bool(candidates))

    def _pick(self, row: int) -> None:
        if self._shown:
            self._chooser.compute(self._shown[row].element)
