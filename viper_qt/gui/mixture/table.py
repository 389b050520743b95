"""A row for each standard: its fraction, its probability, and whether it is required."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTableWidgetItem

from ...batch.mixtures import Fitted, Span
from ...engine.analysis.mixtures.posterior import TRACE
from ...engine.analysis.mixtures.span import in_span_word
from ...engine.analysis.mixtures.verdict import percent
from ..controls.parts import compact_table, set_cell
from ..state.document import Document
from ..theme import colour
from .current import Answer
from .marking import standards_of
from .running import SeriesFits

# title: tooltip, and the widest text
_COLUMNS = {
    "standard": ("", ""),
    "fraction": ("Its share of the absorbing atoms, with the 1σ error.", "100.0 ± 0.0%"),
    "present": (f"The probability that its fraction exceeds {TRACE:.0%}.", "present"),
    "in span": ("Whether it is a combination of the scans of the series.", "in span"),
    "require": ("Keep it in every set of standards that is tried.", "require"),
}
_NAME, _REQUIRE = 0, len(_COLUMNS) - 1


class StandardsTable:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._keys: list[int] = []
        self.table = table = compact_table(list(_COLUMNS))
        table.setAccessibleName("Standards")
        table.setEditTriggers(table.EditTrigger.NoEditTriggers)
        table.setSelectionMode(table.SelectionMode.NoSelection)
        table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header = table.horizontalHeader()
        for column, (tip, widest) in enumerate(_COLUMNS.values()):
            if widest and (head := table.horizontalHeaderItem(column)):
                head.setToolTip(tip)
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.Fixed)
                header.resizeSection(column, table.fontMetrics().horizontalAdvance(widest) + 12)
        table.itemChanged.connect(self._ticked)

    def show(self, answer: Answer | None, series: SeriesFits, roles: Mapping[int, str]) -> None:
        standards, table = standards_of(self._document), self.table
        self._keys = list(standards)
        numbers, words = _numbers(answer), _span_words(series)
        with QSignalBlocker(table):
            table.setRowCount(len(standards))
            for row, (key, entry) in enumerate(standards.items()):
                cells = entry.name, *numbers.get(key, ("", "")), words.get(key, ""), ""
                for column, text in enumerate(cells):
                    set_cell(table, row, column, text)
                name, box = table.item(row, _NAME), table.item(row, _REQUIRE)
                assert name is not None and box is not None
                name.setTextAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
                name.setData(Qt.ItemDataRole.DecorationRole, colour(roles.get(key, "faint")))
                is_required = entry.in_mixture == "required"
                box.setCheckState(Qt.CheckState.Checked if is_required else Qt.CheckState.Unchecked)

    def _ticked(self, item: QTableWidgetItem) -> None:
        role = "required" if item.checkState() == Qt.CheckState.Checked else "standard"
        self._document.change("Require a standard", {self._keys[item.row()]: {"in_mixture": role}})


def _numbers(answer: Answer | None) -> dict[int, tuple[str, str]]:
    """By key, the fraction and the probability."""
    if answer is None or not isinstance(answer.found, Fitted):
        return {}
    (fit, places), keys = answer.found, list(answer.question.standards)
    rows = zip(places, fit.fractions, fit.fraction_errors, fit.probabilities, strict=True)
    return {keys[at]: (percent(share, error), f"{chance:.0%}") for at, share, error, chance in rows}


def _span_words(series: SeriesFits) -> dict[int, str]:
    if not isinstance(series.span, Span):
        return {}
    return dict(zip(series.standards, map(in_span_word, series.span.distances), strict=True))
