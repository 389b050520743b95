"""The four numbers of a fit, with the parts of their errors and their correlations."""

import math

import numpy as np

from ...engine.diagnostics.shell.errors import PARTS
from ...engine.diagnostics.shell.fitting import ShellFit, numbers_of
from ..controls.parts import compact_table, set_cell

_TITLES = {
    False: ("Amplitude", "R (Å)", "σ² (Å²)", "ΔE₀ (eV)"),
    True: ("Ratio", "ΔR (Å)", "Δσ² (Å²)", "ΔE₀ (eV)"),
}
_SIGNS = ("a", "R", "σ²", "ΔE₀")
_HEADS = {"denominator": "denom.", "shells": "shells"}
_TIPS = {
    "mu0": "The error of the background.",
    "denominator": "The error of µ₀ − µb, by which χ is divided.",
    "noise": "Noise, glitches, repairs and drift.",
    "standard": "The errors of the measured standard.",
    "shells": "Further shells that leak into the range.",
    "misfit": "What the standard fails to describe.",
}


class Numbers:
    """A row for each number. Columns that say nothing are hidden."""

    def __init__(self) -> None:
        heads = ["", "value ± 1σ", "since held", *(_HEADS.get(n, t) for n, t in PARTS.items())]
        self.table = table = compact_table(heads + [f"with {sign}" for sign in _SIGNS[:3]])
        table.setAccessibleName("First shell")
        table.setEditTriggers(table.EditTrigger.NoEditTriggers)
        table.setRowCount(4)
        tips = [
            "",
            "",
            "The change from the held curves, in units of the smaller of the two errors.",
            *_TIPS.values(),
        ]
        for column, tip in enumerate(tips + ["The correlation."] * 3):
            if item := table.horizontalHeaderItem(column):
                item.setToolTip(tip)
        header, width = table.horizontalHeader(), table.fontMetrics().horizontalAdvance
        for column, widest in enumerate(("Amplitude", "−0.000000 ± 0.000000", "since held")):
            header.setSectionResizeMode(column, header.ResizeMode.Fixed)
            header.resizeSection(column, width(widest) + 14)
        rows = 4 * table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(rows + header.sizeHint().height() + 4)

    def show_fit(self, fit: ShellFit | None, held: ShellFit | None) -> None:
        table = self.table
        table.setColumnHidden(2, held is None)
        table.setColumnHidden(3 + list(PARTS).index("standard"), not (fit and fit.relative))
        if fit is None:
            table.clearContents()
            return
        values, errors = numbers_of(fit)
        before, former = numbers_of(held or fit)
        # A poor µ0 widens the error as it moves the value, which would hide the move.
        units = np.where(former > 0, np.minimum(former, errors), errors)
        for row, (value, error) in enumerate(zip(values, errors, strict=True)):
            cells = [_TITLES[fit.relative][row], f"{value:.5g}, fixed"]
            if error > 0:
                digits = int(np.clip(1 - math.floor(math.log10(error)), 0, 6))
                cells[1:] = (
                    f"{value:.{digits}f} ± {error:.{digits}f}",
                    f"{(value - before[row]) / units[row]:+.1f} σ",
                )
                cells += [f"{fit.parts[part][row]:.{digits}f}" for part in PARTS]
                cells += [
                    f"{fit.correlation[row, at]:+.2f}" * bool(errors[at]) for at in range(row)
                ]
            for column in range(table.columnCount()):
                set_cell(
                    table,
                    row,
                    column,
                    cells[column].replace("-", "−") if column < len(cells) else "",
                )
