"""The controls of a further shell: its element, and whether each number is free, fixed or tied."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ...engine.analysis.shells.model import SYMBOLS, Constraint, ShellModel, Tie
from ...engine.analysis.shells.results import ModelFit
from ...engine.elements.table import NUMBERS
from ..controls.boxes import ChoiceBox, NumberBox, plain_label, small_button
from ..controls.form import Titled
from .choosing import Chooser

_FREE, _FIXED, _FIRST_TIE = range(3)  # the places in the box of choices
_UNITS = {"n": "", "r": " Å", "sigma2": " Å²"}
_STEPS = {"n": 1.0, "r": 0.002, "sigma2": 2e-4}
_FACTOR_STEPS = {"n": 0.1, "r": 0.001, "sigma2": 0.1}
_DIGITS = {"n": 2, "r": 4, "sigma2": 2}  # with which a fitted value becomes a fixed one or a factor
_USUAL = {"n": 6.0, "sigma2": 0.005}
_TIP = "Leave {0} free, fix it, or tie it to a multiple of an earlier shell's {0}."


class ConstraintRow(QWidget):
    """The box shows the fitted value, the fixed one, or the factor of a tie."""

    def __init__(self, index: int, name: str, chooser: Chooser) -> None:
        super().__init__()
        self._index, self._name = index, name
        self._constrain = partial(chooser.constrain, index, name)
        self._constraint: Constraint = None
        self._values: list[float] = []
        self._fitted = False
        title = f"{SYMBOLS[name]} of shell {index + 1}"
        self.box, self.choice = NumberBox(_STEPS[name], logarithmic=False), ChoiceBox()
        self.box.setAccessibleName(title)
        self.box.setSpecialValueText("–")
        self.choice.setAccessibleName(f"{title}: free, fixed or tied")
        self.choice.addItems(["free", "fixed", *(f"shell {at + 1}" for at in range(index))])
        self.setToolTip(_TIP.format(SYMBOLS[name]))
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(4)
        line.addWidget(plain_label(SYMBOLS[name]), 1)
        line.addWidget(self.box)
        line.addWidget(self.choice)
        self.box.valueChanged.connect(self._typed)
        self.choice.activated.connect(self._chosen)
        self._shown: object = self

    def show_number(self, constraint: Constraint, values: list[float], fitted: bool) -> None:
        """`values` has this number of each shell. They are only rough unless `fitted`."""
        self._constraint, self._values, self._fitted = constraint, values, fitted
        tied = isinstance(constraint, Tie)
        if isinstance(constraint, Tie):
            place, value = _FIRST_TIE + constraint.shell, constraint.factor
        elif constraint is not None:
            place, value = _FIXED, constraint
        else:
            place, value = _FREE, values[self._index] if fitted else self.box.minimum()
        if (place, value) != self._shown:  # or a number that is being typed would be lost
            self._shown = place, value
            with QSignalBlocker(self.box):
                self.box.setSuffix(" ×" if tied else _UNITS[self._name])
                self.box.setSingleStep((_FACTOR_STEPS if tied else _STEPS)[self._name])
                self.box.setValue(value)
            self.choice.setCurrentIndex(place)

    def _typed(self, value: float) -> None:
        tie = self._constraint
        self._set(value, tie.shell if isinstance(tie, Tie) else None)

    def _chosen(self, place: int) -> None:
        """The number stays where it is, except that a tied σ² starts as the other shell's."""
        name, own = self._name, self._values[self._index]
        if place == _FREE:
            self._set(None, None)
        elif place == _FIXED:
            self._set(_rounded(own, name), None)
        else:
            other = self._values[place - _FIRST_TIE]
            keeps_ratio = name != "sigma2" and min(own, other) > 0
            self._set(_rounded(own / other, name) if keeps_ratio else 1.0, place - _FIRST_TIE)

    def _set(self, value: float | None, tied_to: int | None) -> None:
        if not self._constrain(value, tied_to):
            self._shown = self
            self.show_number(self._constraint, self._values, self._fitted)


class FurtherShell(Titled):
    def __init__(self, index: int, chooser: Chooser) -> None:
        self.rows = {name: ConstraintRow(index, name, chooser) for name in SYMBOLS}
        super().__init__(f"Shell {index + 1}", *self.rows.values())
        self._index, self.element = index, ChoiceBox()
        self.element.setAccessibleName(f"Neighbour of shell {index + 1}")
        self.element.setPlaceholderText("a file")
        self.element.addItems(sorted(NUMBERS))
        self.element.setEnabled(chooser.has_feff)
        self.element.textActivated.connect(lambda element: chooser.compute(element, index))
        self.remove = small_button("Remove", tip=f"Take shell {index + 1} out of the model.")
        self.remove.clicked.connect(lambda: chooser.remove(index))
        self.head.addWidget(self.element)
        self.head.addWidget(self.remove)

    def show_shell(self, model: ShellModel, fit: ModelFit | None) -> None:
        path = model.paths[self._index]
        self.element.setCurrentIndex(self.element.findText(path.neighbour))
        self.element.setToolTip("" if path.neighbour else "The path comes from a file.")
        for name, row in self.rows.items():
            values = [getattr(shell, name) for shell in fit.shells] if fit else _rough(model, name)
            row.show_number(getattr(model.constraints[self._index], name), values, fit is not None)


def _rough(model: ShellModel, name: str) -> list[float]:
    """Values to start from when there is no fit, as when the range holds too few points."""
    if name == "r":
        return [path.distance for path in model.paths]
    return [_USUAL[name]] * len(model.paths)


def _rounded(value: float, name: str) -> float:
    return float(f"{value:.{_DIGITS[name]}g}")
