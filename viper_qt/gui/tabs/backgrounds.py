"""Every method and cross-check on the current spectrum, one line each, and the ticked curves."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QTableWidget, QTableWidgetItem, QWidget

from ...engine.background import METHODS
from ...engine.diagnostics.comparison import Comparison, compare
from ...engine.diagnostics.cross_checks import CROSS_CHECKS, CrossCheck
from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from ...engine.settings import SPECS
from ..controls.boxes import plain_label
from ..controls.form import Form
from ..controls.parts import compact_table, set_cell
from ..controls.rows import CurveRow
from ..panels.chi import ChiPanel
from ..panels.items import Trace
from ..panels.rho import RhoPanel
from ..state.frame import Frame
from ..state.overlays import Overlays, prepared
from ..state.results import Derived, Results, needing_chi
from ..wording import in_window_words
from .base import Tab, above, beside

_COLUMNS = {
    "Background": "The µ₀ methods, then the cross-checks.",
    "First peak": "The height of |ρ| at the first peak of the current result.",
    "Low r": "The mean |ρ| below 0.7 Å, where no structure lies.",
    "Distance (σ)": (
        "The rms difference from the current µ₀ over the transform's range, in units of its 1σ "
        "band.\nIt leaves out the other background's own error, so 3 or 4 from the joint model "
        "is usual."
    ),
    "Note": "What a background lacks, if it cannot be computed.",
}
_NAMES = (*METHODS, *CROSS_CHECKS)  # of the rows
_HINT = "Tick a cross-check to draw it here and on the Extraction tab."
_DIVISOR = "Standard to divide by"
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class _NamingChiPanel(ChiPanel):
    """Its legend names the cross-checks, as that of µ(E) does on the Extraction tab."""

    def check(self, check: CrossCheck, frame: Frame, role: str) -> list[Trace]:
        author = check.name.capitalize()
        return [replace(trace, label=author) for trace in super().check(check, frame, role)]


class BackgroundsView(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results, self._overlays = results, overlays
        self.table, self.note = _table(), plain_label(_HINT, wrap=True)
        self.chi, self.rho = _NamingChiPanel(results, overlays), RhoPanel(results, overlays)
        footer = QWidget()
        line = QHBoxLayout(footer)
        line.setContentsMargins(6, 2, 6, 2)
        line.addWidget(self.note, 3)
        line.addWidget(_divisor(results), 2)
        self.fill(above(self.table, beside(self.chi, self.rho, first=1.35), first=0.8), footer)
        self._show_ticks()
        self.table.itemChanged.connect(self._ticked)
        results.options_changed.connect(self._show_ticks)
        derived = Derived(results, self, self._plan, self._list)
        results.document.listed.connect(derived.refresh)

    def _show_ticks(self) -> None:
        for name in CROSS_CHECKS:
            if item := self.table.item(_NAMES.index(name), 0):
                on = name in self._results.checks
                with QSignalBlocker(self.table):
                    item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)

    def _ticked(self, item: QTableWidgetItem) -> None:
        if item.column() == 0:
            self._results.set_check(_NAMES[item.row()], item.checkState() == Qt.CheckState.Checked)

    def _plan(self, frame: Frame) -> Callable[[], list[Comparison]]:
        other = self._overlays.second_scan()

        def rows(result: Extraction) -> list[Comparison]:
            return compare(result, prepared(other))

        return needing_chi(frame, rows)

    def _list(self, rows: list[Comparison] | ViperError, frame: Frame) -> None:
        """Without a comparison the rows stay, so that a cross-check can still be unticked."""
        self.note.setText(in_window_words(str(rows)) if isinstance(rows, ViperError) else _HINT)
        if isinstance(rows, ViperError):
            rows = [Comparison(name, "") for name in _NAMES]
        for row in rows:
            numbers = (row.peak, ".3f"), (row.low_r, ".3f"), (row.distance, ".1f")
            cells = ["–" if value is None else format(value, form) for value, form in numbers]
            note = "The current method." if row.name == frame.settings.method else row.problem
            for column, text in enumerate((*cells, in_window_words(note)), 1):
                set_cell(self.table, _NAMES.index(row.name), column, text)


def _table() -> QTableWidget:
    """The rows with their names, and as yet no numbers."""
    table = compact_table(list(_COLUMNS))
    table.setAccessibleName("Comparison")
    table.setEditTriggers(table.EditTrigger.NoEditTriggers)
    table.setWordWrap(True)
    header = table.horizontalHeader()
    header.setSectionResizeMode(header.ResizeMode.ResizeToContents)
    header.setStretchLastSection(True)
    table.verticalHeader().setSectionResizeMode(header.ResizeMode.ResizeToContents)
    table.verticalHeader().setMinimumSectionSize(table.fontMetrics().height())
    for column, tip in enumerate(_COLUMNS.values()):
        if heading := table.horizontalHeaderItem(column):
            heading.setToolTip(tip)
    table.setRowCount(len(_NAMES))
    for at, name in enumerate(_NAMES):
        check = CROSS_CHECKS.get(name)
        title = QTableWidgetItem(check.label if check else SPECS["method"].choices[name])
        title.setToolTip(check.caveat if check else "")
        for column, item in (0, title), (len(_COLUMNS) - 1, QTableWidgetItem()):
            item.setTextAlignment(_LEFT)
            table.setItem(at, column, item)
    return table


def _divisor(results: Results) -> Form:
    """The setting `standard`, under the name of what Bridges's cross-check does with it."""
    form = Form(["standard"], results, always=True)
    row = form.row("standard")
    assert isinstance(row, CurveRow)
    row.label.setText(_DIVISOR)
    row.label.setMinimumWidth(row.label.sizeHint().width())
    row.box.setAccessibleName(_DIVISOR)
    row.loader.title = _DIVISOR
    row.setToolTip(
        "The χ(k) that Bridges's cross-check fits and divides out of µ.\nThe joint model and the "
        f"varied knots use the same curve, as their “{SPECS['standard'].label}”."
    )
    return form
