"""The standards, the space and the range of the fit, and how its series is plotted."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QMenu, QWidget

from ...batch.mixtures import Span
from ...engine.analysis.mixtures.fitting import Mixture
from ...engine.units import count
from ..controls.boxes import ChoiceBox, NumberBox, Toggle, plain_label, push_button, small_button
from ..controls.form import Page, Section, Titled
from ..series.against import Against
from ..series.members import MEMBERS
from ..state.results import Results
from .exporting import export_curves, export_fractions
from .marking import are_standards, members_of, toggle_standards
from .running import SeriesFits

_SPACES = {"e": "Flattened µ(E)", "k": "χ(k)"}
_UNITS = {"e": (" eV", 1.0), "k": (" Å⁻¹", 0.1)}  # and the step of the arrows
_SETS_SHOWN = 3
_TIPS = {
    "mark": "Offer the spectra that are selected in the list. The fit finds which are there.",
    "space": "µ(E) is the more precise, unless the species differ only in their further shells.",
    "sets": "The likeliest sets of standards, with their probabilities and fractions.",
    "components": "Show the principal components of the series against the noise.",
    "logarithmic": "Spectra at zero or less are then left out of the plot.",
}


class Limit(QWidget):
    """One end of the range: automatic, or set by hand."""

    def __init__(self, results: Results, end: int) -> None:
        super().__init__()
        self._document, self._end = results.document, end
        self.box, self.auto = NumberBox(1.0, logarithmic=False), Toggle("auto")
        self.box.setAccessibleName(("From", "To")[end])
        self.box.setToolTip("In eV from each scan's E₀, or in Å⁻¹.")
        self.box.valueChanged.connect(self._set)
        self.auto.clicked.connect(lambda on: self._set(None if on else self._shown))
        self._shown: float | None = None
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(2)
        line.addWidget(self.box, 1)
        line.addWidget(self.auto)

    def display(self, automatic: float | None) -> None:
        setup = self._document.choices.mixture
        given, (suffix, step) = setup.limits[self._end], _UNITS[setup.space]
        shown = given if given is not None or automatic is None else round(automatic, 2)
        self.auto.setChecked(given is None)
        # Setting the same value again would wipe out a number that is half typed.
        if (shown, suffix) != (self._shown, self.box.suffix()):
            self._shown = shown
            with QSignalBlocker(self.box):
                self.box.setSuffix(suffix)
                self.box.setSingleStep(step)
                self.box.setSpecialValueText("–")
                self.box.setValue(self.box.minimum() if shown is None else shown)

    def _set(self, value: float | None) -> None:
        setup = self._document.choices.mixture
        limits = (setup.limits[0], value) if self._end else (value, setup.limits[1])
        self._document.change_choices("Change the range", mixture=setup.with_limits(limits))
        self.auto.setChecked(value is None)


class MixtureControls(Page):
    def __init__(self, results: Results, series: SeriesFits) -> None:
        self._document = document = results.document
        self.mark = push_button("", lambda: self._toggle())
        self.space, self.members = _choice("Fit", _SPACES), _choice("Spectra", MEMBERS)
        self.limits = Limit(results, 0), Limit(results, 1)
        self.sets, self.count = plain_label(wrap=True), plain_label(wrap=True)
        self.against = Against(results, lambda: list(members_of(document)))
        self.logarithmic = QCheckBox("Logarithmic axis")
        self.components = QCheckBox("Show the components")
        self.resume = push_button("Go on with the series", series.resume)
        menu = QMenu()
        self.export = small_button("Export", menu)
        fit = _form({"Fit": self.space, "From": self.limits[0], "To": self.limits[1]})
        along = _form({"Spectra": self.members, "Against": self.against})
        options = self.logarithmic, self.components, self.count, self.resume
        self._likeliest = Titled("Likeliest sets", self.sets)
        super().__init__(
            Titled("Mixture", self.mark, fit, self.export),
            Titled("Series", along, *options),
            self._likeliest,
            Section("edge", results),
        )
        for name, tip in _TIPS.items():
            getattr(self, name).setToolTip(tip)
        for label in self.sets, self.count:
            label.setMinimumWidth(1)  # a long name must not widen the dock
        menu.setParent(self, menu.windowFlags())
        self._fractions = menu.addAction(
            "&Fractions of the series…", partial(export_fractions, results, series, self)
        )
        menu.addAction("&Curves of this fit…", partial(export_curves, results, self))
        for field, box in ("space", self.space), ("members", self.members):
            box.currentIndexChanged.connect(partial(self._chosen, field, box))
        self.logarithmic.clicked.connect(lambda on: self._change(logarithmic=on))
        for signal in document.listed, document.turned, document.chosen, document.choices_changed:
            signal.connect(self._follow)
        self._follow()

    def show_fit(self, fit: Mixture | None) -> None:
        ends = (None, None) if fit is None else (fit.start, fit.stop)
        for limit, automatic in zip(self.limits, ends, strict=True):
            limit.display(automatic)
        self._likeliest.setVisible(fit is not None)
        self.sets.setText("" if fit is None else _sets_text(fit))

    def show_series(self, series: SeriesFits, logarithmic: bool) -> None:
        found = series.span
        text = str(found or "")
        if isinstance(found, Span):
            text = f"The {found.scans} spectra need {count(found.components, 'component')}."
        self.count.setText(text)
        self.logarithmic.setChecked(logarithmic)
        self.components.setEnabled(bool(series.standards))
        self.resume.setVisible(bool(series.stopped))
        self.export.setEnabled(bool(series.standards))
        self._fractions.setEnabled(bool(series.members))

    def _follow(self) -> None:
        document = self._document
        marked = bool(document.entries) and are_standards(document)
        self.mark.setText("Unmark the selected" if marked else "Mark the selected as standards")
        setup = document.choices.mixture
        for box, value in (self.space, setup.space), (self.members, setup.members):
            with QSignalBlocker(box):
                box.setCurrentIndex(box.findData(value))

    def _toggle(self) -> None:
        """After marking, the user wants to see a sample fitted, and not a standard."""
        document = self._document
        toggle_standards(document)
        if are_standards(document) and (members := members_of(document)):
            document.choose(next(iter(members)))

    def _chosen(self, field: str, box: ChoiceBox, index: int) -> None:
        self._change(**{field: box.itemData(index)})

    def _change(self, **values: Any) -> None:
        setup = replace(self._document.choices.mixture, **values)
        self._document.change_choices("Change the mixture", mixture=setup)


def _sets_text(fit: Mixture) -> str:
    lines = []
    for one in fit.combinations[:_SETS_SHOWN]:
        largest_first = sorted(zip(one.fractions, one.standards, strict=True), reverse=True)
        parts = (f"{share:.0%}\xa0{fit.names[at]}" for share, at in largest_first)
        lines.append(f"p = {one.probability:.2f}:  {' + '.join(parts)}")
    return "\n".join(lines)


def _choice(name: str, items: dict[Any, str]) -> ChoiceBox:
    box = ChoiceBox()
    box.setAccessibleName(name)
    for value, text in items.items():
        box.addItem(text, value)
    return box


def _form(rows: dict[str, QWidget]) -> QWidget:
    widget = QWidget()
    form = QFormLayout(widget)
    form.setContentsMargins(0, 0, 0, 0)
    form.setSpacing(4)
    for text, field in rows.items():
        label = plain_label(text)
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Spectra") + 4)
        form.addRow(label, field)
    return widget
