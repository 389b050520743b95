"""The fit in one sentence, or how far FEFF is with its path."""

import math

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from ...batch.feff.steps import Progress
from ...engine.analysis.shells.results import ModelFit
from ..controls.boxes import more_button, plain_label, small_button
from .choosing import Chooser


def sentence(name: str, model: ModelFit, rough: bool) -> str:
    """With the absolute errors. N is `rough` while the uncertainty of S0² is only assumed."""
    if model.supported is not None:
        verb = "support" if model.supported else "do not support"
        return f"{name}: the data {verb} shell {len(model.shells)}"
    (fit,) = model.shells
    if fit.n is None or fit.n_error is None or fit.r_absolute_error is None:
        return f"Against {name}"
    number = _with_error(fit.n, fit.n_error, 0 if rough else 1)
    distance = _with_error(fit.r, fit.r_absolute_error, 2)
    return f"{name}: {'roughly ' * rough}{number} neighbours at {distance} Å"


def _with_error(value: float, error: float, decimals: int) -> str:
    """With more `decimals` where the error would round to nothing."""
    if not error:
        return f"{value:.{max(decimals, 1)}f}"
    decimals = min(max(decimals, -math.floor(math.log10(error * 1.05))), 3)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


class Headline(QWidget):
    def __init__(self, chooser: Chooser) -> None:
        super().__init__()
        self.text, self.progress, self.cancel = (
            plain_label(),
            QProgressBar(),
            small_button("Cancel"),
        )
        self.more = more_button("More about the errors")
        self.more.setToolTip("Show where each error comes from, and the correlations.")
        font = self.text.font()
        font.setBold(True)
        font.setPointSizeF(1.2 * font.pointSizeF())
        self.text.setFont(font)
        self.text.setMinimumWidth(1)  # a long name must not widen the window
        self.progress.setFixedWidth(
            self.fontMetrics().horizontalAdvance("FEFF: Mm–Mm at 0.0 Å") + 40
        )
        self.cancel.clicked.connect(chooser.cancel)
        line = QHBoxLayout(self)
        line.setContentsMargins(6, 0, 4, 0)
        for widget in self.text, self.progress, self.cancel, self.more:
            line.addWidget(widget, int(widget is self.text))
        self.setFixedHeight(self.cancel.sizeHint().height() + 2)
        chooser.progressed.connect(self._show_progress)
        self._show_progress(None)

    def _show_progress(self, progress: Progress | None) -> None:
        self.progress.setVisible(progress is not None)
        self.cancel.setVisible(progress is not None)
        if progress is not None:
            self.progress.setFormat(f"FEFF: {progress.label}")
            self.progress.setValue(round(100 * progress.share))
