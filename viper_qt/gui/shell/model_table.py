"""The numbers of several shells at a glance, a row for each."""

from ...engine.analysis.shells.model import SYMBOLS, ShellModel, Tie
from ...engine.analysis.shells.results import ModelFit, details_of
from ...engine.analysis.shells.standards import AMPLITUDE, C3, DELTA_E0, DELTA_R, SIGMA2
from ..controls.parts import compact_table, fit_height, set_cell
from .numbers import PRECISION_TIP, with_error

_ABSOLUTE_TIP = (
    "The error to quote for one sample. It adds those of S₀² and of the theory, and for a further "
    "shell that of the multiple scattering and the shells that overlap it."
)
_COLUMNS = (
    ("Shell", "Click a row to see its errors under “more”, and its change since Hold."),
    ("N ± 1σ", PRECISION_TIP),
    ("absolute", _ABSOLUTE_TIP),
    ("R (Å) ± 1σ", PRECISION_TIP),
    ("absolute", _ABSOLUTE_TIP),
    ("σ² (Å²) ± 1σ", PRECISION_TIP),
    ("ΔE₀ (eV) ± 1σ", "It is common to all shells."),
    ("C₃ (10⁻⁴ Å³)", "The third cumulant of the first shell."),
)
_C3_UNIT = 1e-4  # Å³
# The widest text of the columns that do not stretch.
_NARROW = {0: "4. Mm–Mm.", 2: "absolute", 4: "absolute", 6: "ΔE₀ (eV) ± 1σ", 7: "−00.00 ± 0.00"}


class ModelTable:
    def __init__(self) -> None:
        self.table = table = compact_table([head for head, _ in _COLUMNS])
        table.setAccessibleName("Shells")
        table.setEditTriggers(table.EditTrigger.NoEditTriggers)
        table.setSelectionMode(table.SelectionMode.SingleSelection)
        header = table.horizontalHeader()
        for column, (_, tip) in enumerate(_COLUMNS):
            if item := table.horizontalHeaderItem(column):
                item.setToolTip(tip)
        for column, widest in _NARROW.items():
            header.setSectionResizeMode(column, header.ResizeMode.Fixed)
            header.resizeSection(column, table.fontMetrics().horizontalAdvance(widest) + 12)
        table.hide()

    @property
    def chosen(self) -> int:
        """The index of the shell whose row is the current one."""
        return max(self.table.currentRow(), 0)

    def show_fit(self, model: ShellModel | None, fit: ModelFit | None) -> None:
        """It hides itself unless there are several shells."""
        table, count = self.table, len(model.paths) if model else 0
        if count != table.rowCount():
            table.setRowCount(count)
            fit_height(table, count)
            table.setVisible(count > 1)
        if model is None or count < 2:
            return
        table.setColumnHidden(len(_COLUMNS) - 1, fit is None or fit.shells[0].c3 is None)
        for row, path in enumerate(model.paths):
            cells = [] if fit is None else _cells(model, fit, row)
            cells += [""] * (len(_COLUMNS) - 1 - len(cells))
            set_cell(table, row, 0, f"{row + 1}. {path.name}")
            for column, text in enumerate(cells, 1):
                set_cell(table, row, column, text.replace("-", "−"))


def _cells(model: ShellModel, fit: ModelFit, row: int) -> list[str]:
    shell = fit.shells[row]
    _, _, values, errors = details_of(shell)
    texts = [with_error(*pair) for pair in zip(values, errors.whole, strict=True)]
    for name, column in zip(SYMBOLS, (AMPLITUDE, DELTA_R, SIGMA2), strict=True):
        if isinstance(getattr(model.constraints[row], name), Tie) and errors.whole[column]:
            texts[column] += ", tied"
    n_error, r_error = (f"± {e:.2g}" if e else "" for e in (shell.n_error, shell.r_absolute_error))
    skew = with_error(values[C3] / _C3_UNIT, errors.whole[C3] / _C3_UNIT)
    own = [texts[AMPLITUDE], n_error, texts[DELTA_R], r_error, texts[SIGMA2]]
    return own if row else [*own, texts[DELTA_E0], skew]
