"""Every method and cross-check on the current spectrum, one line each."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt

from ...engine.diagnostics.comparison import Comparison, compare
from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from ..controls.boxes import plain_label
from ..controls.parts import compact_table, set_cell
from ..state.frame import Frame
from ..state.overlays import Overlays, prepared
from ..state.results import Derived, Results, needing_chi
from ..wording import in_window_words
from .base import Tab

_EXPLANATION = (
    "Low r is the mean |ρ| below 0.7 Å, where no structure lies. Distance is the rms "
    "difference from the current µ₀ over the transform's range, in units of its 1σ band. It "
    "leaves out the other background's own error, so 3 or 4 from the joint model is usual. "
    "The Cross-checks menu draws these backgrounds on the panels."
)


class BackgroundsTab(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._overlays = overlays
        self.table = compact_table(["Background", "First peak", "Low r", "Distance (σ)", "Note"])
        self.table.setAccessibleName("Comparison")
        self.table.setEditTriggers(self.table.EditTrigger.NoEditTriggers)
        self.table.setWordWrap(True)
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(header.ResizeMode.ResizeToContents)
        header.setStretchLastSection(True)
        self.table.verticalHeader().setSectionResizeMode(header.ResizeMode.ResizeToContents)
        self.note = plain_label(_EXPLANATION, wrap=True)
        self.note.setMargin(6)
        self.fill(self.table, self.note)
        derived = Derived(results, self, self._plan, self._list)
        results.document.listed.connect(derived.refresh)

    def _plan(self, frame: Frame) -> Callable[[], Any]:
        other = self._overlays.second_scan()

        def rows(result: Extraction) -> list[Comparison]:
            return compare(result, prepared(other))

        return needing_chi(frame, rows)

    def _list(self, rows: list[Comparison] | ViperError, frame: Frame) -> None:
        self.note.setText(
            in_window_words(str(rows)) if isinstance(rows, ViperError) else _EXPLANATION
        )
        rows = [] if isinstance(rows, ViperError) else rows
        self.table.setRowCount(len(rows))
        for at, row in enumerate(rows):
            numbers = (row.peak, ".3f"), (row.low_r, ".3f"), (row.distance, ".1f")
            cells = ["–" if value is None else format(value, form) for value, form in numbers]
            note = "The current method." if row.name == frame.settings.method else row.problem
            for column, text in enumerate((row.label, *cells, in_window_words(note))):
                set_cell(self.table, at, column, text)
            for column in 0, 4:
                if item := self.table.item(at, column):
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
                    )
