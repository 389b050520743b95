"""The numbers of one shell with their errors; on request, their parts and correlations."""

import math

import numpy as np

from ...engine.analysis.shells.errors import PARTS
from ...engine.analysis.shells.results import ShellFit, details_of
from ..controls.parts import compact_table, fit_height, set_cell

PRECISION_TIP = (
    "The precision: by this error, two spectra fitted in the same way can be told apart."
)
_TITLES = {
    False: ("N", "R (Å)", "σ² (Å²)", "ΔE₀ (eV)", "C₃ (Å³)"),
    True: ("Ratio", "ΔR (Å)", "Δσ² (Å²)", "ΔE₀ (eV)", "ΔC₃ (Å³)"),
}
# The first columns: their heads when there is room and when there is not, and their tooltips.
_MAIN = (
    ("", "", ""),
    (
        "value ± 1σ, for comparing spectra",
        "value ± 1σ",
        PRECISION_TIP,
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
_WIDEST = ("4. N (rough)", "−0.000000 ± 0.000000", "absolute", "since held")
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
        table.setAccessibleName("Numbers of one shell")
        table.setEditTriggers(table.EditTrigger.NoEditTriggers)
        tips = *(tip for *_, tip in _MAIN), *_TIPS.values(), *["The correlation."] * len(_SIGNS)
        for column, tip in enumerate(tips):
            if item := table.horizontalHeaderItem(column):
                item.setToolTip(tip)
        self._set_rows(skewed=False)
        self._more = self._relative = self._held = False
        self._lay_out()

    def unfold(self, more: bool) -> None:
        self._more = more
        self._lay_out()

    def show_fit(
        self, fit: ShellFit | None, held: ShellFit | None, rough: bool, mark: str = ""
    ) -> None:
        """`mark` tells which of several shells it is."""
        table, layout = self.table, (fit is not None and fit.relative, held is not None)
        if layout != (self._relative, self._held):
            self._relative, self._held = layout
            self._lay_out()
        if fit is None:
            table.clearContents()
            return
        self._set_rows(skewed=fit.c3 is not None)
        own, former = details_of(fit), details_of(held or fit)
        errors, parts, correlation = own.errors.whole, own.errors.parts, own.errors.correlation
        # A poor µ0 widens the error as it moves the value, which would hide the move.
        units = np.where(former.errors.whole > 0, np.minimum(former.errors.whole, errors), errors)
        before = former.values.copy()
        if held is not None and held.s02 and fit.s02 and held.n_error and fit.n_error:
            before[0] *= held.s02 / fit.s02  # another S0² is no change of the curves
        absolute = {0: fit.n_error, 1: fit.r_absolute_error}
        for row in range(table.rowCount()):
            value, error = own.values[row], errors[row]
            title = _TITLES[fit.relative][row] + " (rough)" * (rough and not (row or fit.relative))
            cells = [mark + title, with_error(value, error)]
            cells.append(f"± {absolute[row]:.2g}" if absolute.get(row) else "")
            if error > 0:
                cells.append(f"{(value - before[row]) / units[row]:+.1f} σ")
                cells += [f"{parts[part][row]:.{_digits(error)}f}" for part in PARTS]
                earlier = range(min(row, len(_SIGNS)))
                cells += [f"{correlation[row, at]:+.2f}" * bool(errors[at]) for at in earlier]
            cells += [""] * (table.columnCount() - len(cells))
            for column, text in enumerate(cells):
                set_cell(table, row, column, text.replace("-", "−"))

    def _set_rows(self, skewed: bool) -> None:
        if (rows := len(_TITLES[False]) - (not skewed)) != self.table.rowCount():
            self.table.setRowCount(rows)
            fit_height(self.table, rows)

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


def with_error(value: float, error: float) -> str:
    if not error > 0:
        return f"{value:.5g}, fixed"
    return f"{value:.{_digits(error)}f} ± {error:.{_digits(error)}f}"


def _digits(error: float) -> int:
    """The decimals that give two digits of the error."""
    return int(np.clip(1 - math.floor(math.log10(error)), 0, 6))
