"""The current spectrum as a mixture of the marked standards, and the fractions of its series."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QStackedWidget

from ...batch.mixtures import Fitted, Span, axis_of
from ...engine.errors import ViperError
from ...engine.units import Floats, count
from ..docks.message_box import Line, MessageBox, line_of
from ..mixture.controls import MixtureControls
from ..mixture.current import Answer, Question
from ..mixture.marking import standards_of
from ..mixture.plots import FitPanel, ResidualPanel
from ..mixture.running import SeriesFits
from ..mixture.table import StandardsTable
from ..mixture.trends import ComponentsPanel, FractionsPanel, suits_logarithm
from ..state.frame import Frame
from ..state.overlays import Overlays
from ..state.results import Derived, Results
from .base import Tab, above, beside

_HOW = (
    "Select the standards in the list, and press “Mark the selected as standards”. Offer all that "
    "may be there, up to 20: the fit finds which are."
)
_ITSELF = "This is a standard itself, and is fitted with the others."


class MixtureTab(Tab):
    controls: MixtureControls
    answer: Answer | None = None

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results, self._document = results, results.document
        self._unplotted: list[str] = []  # why fitted scans are not in the plot of the fractions
        self.series = SeriesFits(results, self)
        self.controls = MixtureControls(results, self.series)
        self.fit = FitPanel(results)
        self.residual = ResidualPanel(results, self.fit)
        self.fractions, self.components = FractionsPanel(results), ComponentsPanel(results)
        self.standards, self.notes = StandardsTable(self._document), MessageBox()
        self._along = QStackedWidget()
        self._along.addWidget(self.fractions)
        self._along.addWidget(self.components)
        left = above(self.fit, self.residual, first=2)
        self.fill(beside(left, above(self._along, self.standards.table, first=1.6)), self.notes)
        derived = Derived(results, self, self._plan, self._show_fit, live=True)
        self._document.listed.connect(derived.refresh)
        self._document.choices_changed.connect(derived.refresh)
        self._document.drag_changed.connect(derived.refresh)
        self.series.changed.connect(self._show_series)
        self.controls.components.toggled.connect(self._show_series)

    def showEvent(self, event: QShowEvent) -> None:
        self.series.show(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.series.show(False)

    def changeEvent(self, event: QEvent) -> None:
        """The table's swatches are a legend of the plots, and so follow the theme."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.answer is not None:
            self._show_words()

    def _roles(self) -> dict[int, str]:
        return self._results.colours.among(list(standards_of(self._document)))

    def _plan(self, frame: Frame) -> Callable[[], Answer | None]:
        question = Question.of(self._document)
        return lambda: None if question is None else question.answer()

    def _show_fit(self, answer: Answer | None, frame: Frame) -> None:
        """An answer for other standards is dropped: the one for these is on its way."""
        roles, document = self._roles(), self._document
        if answer is None or answer.question.key != document.current:
            return
        if answer.question.standards.keys() != roles.keys():
            return
        self.answer = answer
        self.fit.show_answer(answer, roles)
        self.residual.show_answer(answer)
        self.controls.show_fit(answer.found.mixture if isinstance(answer.found, Fitted) else None)
        self._show_words()

    def _show_series(self) -> None:
        series, choices = self.series, self._document.choices
        logarithmic = bool(choices.mixture.logarithmic)
        self._unplotted = []
        if series.axes and series.standards and series.members:
            title, label, positions = axis_of(series.axes, choices.series.against)
            if choices.mixture.logarithmic is None:
                logarithmic = suits_logarithm(positions)
            self.fractions.show_series(series, positions, label, logarithmic, self._roles())
            self._unplotted = _unplotted(positions, title, logarithmic)
        else:
            self.fractions.clear_with("")
        if series.axes:
            title = axis_of(series.axes, choices.series.against)[0]
            self.controls.against.offer(list(series.axes), title)
        if isinstance(series.span, Span):
            self.components.show_span(series.span)
        else:
            self.components.clear_with("A series needs two spectra." * (len(series.members) < 2))
        counting = self.controls.components.isChecked() or not series.standards
        self._along.setCurrentWidget(self.components if counting else self.fractions)
        self.controls.show_series(series, logarithmic)
        for widget in self.residual, self.standards.table:
            widget.setVisible(bool(series.standards))
        self._show_words()

    def _show_words(self) -> None:
        self.standards.show(self.answer, self.series, self._roles())
        self.notes.show_lines([*_lines_on(self.answer), *self._lines_on_series()])

    def _lines_on_series(self) -> list[Line]:
        series, lines = self.series, list[Line]()
        failed = {key: fit for key, fit in series.fits.items() if isinstance(fit, ViperError)}
        if failed and list(failed) != [self._document.current]:
            key, first = next(iter(failed.items()))
            scans = f"{count(len(failed), 'scan')} of the series"
            lines.append(("caution", f"No fit for {scans}. {series.members[key].name}: {first}"))
        if series.stopped and series.missing:
            left = count(len(series.missing), "scan")
            lines.append(("caution", f"The series lacks {left}. {series.stopped}"))
        lines += [("caution", text) for text in self._unplotted]
        position = series.axes.get(self._document.choices.series.against)
        return lines + ([("caution", position.note)] if position and position.note else [])


def _unplotted(positions: Floats, title: str, logarithmic: bool) -> list[str]:
    """A sentence for each reason why scans have no place on this axis."""
    sentences = []
    if without := np.count_nonzero(~np.isfinite(positions)):
        sentences.append(f"The plot leaves out {count(int(without), 'scan')} without “{title}”.")
    if logarithmic and (below := np.count_nonzero(positions <= 0)):
        scans = count(int(below), "scan")
        sentences.append(f"The logarithmic axis leaves out {scans} at or below zero.")
    return sentences


def _lines_on(answer: Answer | None) -> list[Line]:
    if answer is None or answer.found is None:
        return [("data", _HOW)]
    if isinstance(answer.found, ViperError):
        return [("problem", str(answer.found))]
    fit, question = answer.found.mixture, answer.question
    lines = [("data", _ITSELF)] * (question.key in question.standards)
    lines += map(line_of, fit.warnings)
    details = (
        f"The standards were shifted by {-fit.shift:+z.2f} eV, and leave {fit.unexplained:.2%} of "
        "the edge step unexplained."
    )
    return [*lines, ("data", details.replace("-", "−"))]
