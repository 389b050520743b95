"""The four numbers of a fit with their errors; on request, their parts and correlations."""

import math

import numpy as np

from ...engine.analysis.shells.errors import PARTS
from ...engine.analysis.shells.fitting import ShellFit, numbers_of
from ...engine.units import Floats
from ..controls.parts import compact_table, fit_height, set_cell

_TITLES = {
    False: ("N", "R (Å)", "σ² (Å²)", "ΔE₀ (eV)"),
    True: ("Ratio", "ΔR (Å)", "Δσ² (Å²)", "ΔE₀ (eV)"),
}
# The first columns: their heads when there is room and when there is not, and their tooltips.
_MAIN = (
    ("", "", ""),
    (
        "value ± 1σ, for comparing spectra",
        "value ± 1σ",
        "The precision: by this error, two spectra fitted in the same way can be told apart.",
    ),
    (
        "absolute 1σ",
        "absolute",
        "The error to quote for one sample. It adds that of the theory to R, and that of S₀² to N.",
    ),
    (
        "change since held",
        "since held",
        "The change from the held curves, in units of the smaller of the two errors.",
    ),
)
_ABSOLUTE, _HELD = 2, 3
_WIDEST = ("N (rough)", "−0.000000 ± 0.000000", "absolute", "since held")
_HEADS = {"denominator": "denom.", "shells": "shells"}
_TIPS = {
    "mu0": "The error of the background.",
    "denominator": "The error of µ₀ − µb, by which χ is divided.",
    "noise": "Noise, glitches, repairs and drift.",
    "standard": "The errors of the measured standard.",
    "shells": "Further shells that leak into the range.",
    "misfit": "What the standard fails to describe.",
}
_SIGNS = ("N", "R", "σ²")


class Numbers:
    """A row for each number. Columns that say nothing are hidden."""

    def __init__(self) -> None:
        self.table = table = compact_table([""] * (len(_MAIN) + len(PARTS) + len(_SIGNS)))
        table.setAccessibleName("First shell")
        table.setEditTriggers(table.EditTrigger.NoEditTriggers)
        table.setRowCount(4)
        tips = *(tip for *_, tip in _MAIN), *_TIPS.values(), *["The correlation."] * len(_SIGNS)
        for column, tip in enumerate(tips):
            if item := table.horizontalHeaderItem(column):
                item.setToolTip(tip)
        fit_height(table, 4)
        self._more = self._relative = self._held = False
        self._lay_out()

    def unfold(self, more: bool) -> None:
        self._more = more
        self._lay_out()

    def show_fit(self, fit: ShellFit | None, held: ShellFit | None, rough: bool) -> None:
        table, layout = self.table, (fit is not None and fit.relative, held is not None)
        if layout != (self._relative, self._held):
            self._relative, self._held = layout
            self._lay_out()
        if fit is None:
            table.clearContents()
            return
        values, errors = (_as_n(fit) * numbers for numbers in numbers_of(fit))
        before, former = (_as_n(fit) * numbers for numbers in numbers_of(held or fit))
        # A poor µ0 widens the error as it moves the value, which would hide the move.
        units = np.where(former > 0, np.minimum(former, errors), errors)
        for row, (value, error) in enumerate(zip(values, errors, strict=True)):
            title = _TITLES[fit.relative][row] + " (rough)" * (rough and not (row or fit.relative))
            absolute = (fit.n_error, fit.r_absolute_error, None, None)[row]
            cells = [title, f"{value:.5g}, fixed", f"± {absolute:.2g}" if absolute else ""]
            if error > 0:
                digits = int(np.clip(1 - math.floor(math.log10(error)), 0, 6))
                cells[1] = f"{value:.{digits}f} ± {error:.{digits}f}"
                cells.append(f"{(value - before[row]) / units[row]:+.1f} σ")
                cells += [f"{(_as_n(fit) * fit.parts[part])[row]:.{digits}f}" for part in PARTS]
                cells += [
                    f"{fit.correlation[row, at]:+.2f}" * bool(errors[at]) for at in range(row)
                ]
            cells += [""] * (table.columnCount() - len(cells))
            for column, text in enumerate(cells):
                set_cell(table, row, column, text.replace("-", "−"))

    def _lay_out(self) -> None:
        table, header, more = self.table, self.table.horizontalHeader(), self._more
        signs = ("ratio", "ΔR", "Δσ²") if self._relative else _SIGNS
        table.setHorizontalHeaderLabels(
            [heads[more] for heads in _MAIN]
            + [_HEADS.get(name, title) for name, title in PARTS.items()]
            + [f"with {sign}" for sign in signs]
        )
        standard = len(_MAIN) + list(PARTS).index("standard")
        wanted = {_ABSOLUTE: not self._relative, _HELD: self._held, standard: self._relative}
        for column in range(table.columnCount()):
            shown = wanted.get(column, True) and (more or column < len(_MAIN))
            table.setColumnHidden(column, not shown)
        for column, widest in enumerate(_WIDEST):
            fixed = more or not column
            mode = header.ResizeMode.Fixed if fixed else header.ResizeMode.Stretch
            header.setSectionResizeMode(column, mode)
            if fixed:
                header.resizeSection(column, table.fontMetrics().horizontalAdvance(widest) + 12)


def _as_n(fit: ShellFit) -> Floats:
    """Factors on the four numbers, which turn the amplitude of a path into N."""
    return np.array([fit.n / fit.amplitude if fit.n else 1.0, 1, 1, 1])
