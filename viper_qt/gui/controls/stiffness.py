"""The stiffness of µ0: one row for α and for r_half, which gives it as a distance."""

import re

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QAbstractSpinBox, QSizePolicy

from ...engine.background import METHODS
from ...engine.background.stiffness import Reach
from ...engine.settings import SPECS
from ..state.results import Results
from ..wording import in_window_words
from .boxes import CalmWheel, claims_menu_key, number_text, parse_number, plain_label
from .rows import SliderRow

_HALF = SPECS["r_half"]
_STEP = 0.01  # Å, of the slider and of the box's arrows
_BETWEEN = " · "
_CAPTION = "µ₀ takes half of a shell at this r, much as with Athena's Rbkg. Smaller is stiffer."
_TIP = (
    f"{in_window_words(_HALF.help)} Type a distance such as 1.1, or an α such as 3e5. "
    f"An α below {_HALF.limits[1]:g} needs its name: a 2."
)
_TYPED = re.compile(
    r"(?:(?P<alpha>α|alpha|a)|(?P<r>r½?))?\s*=?\s*(?P<number>[-+−\d.,]+(?:e[-+]?\d+)?)\s*"
    r"(?:(?P<angstrom>Å|a)|(?P<unit>eV\S*|step\S*))?",
    re.IGNORECASE,
)


def typed_stiffness(text: str, shown: str) -> dict[str, float]:
    """The setting that `text` gives, if any. Of two numbers, the one that was edited counts."""
    parts, before = ([part.strip() for part in one.split("·")] for one in (text, shown))
    edited = next((part for part in parts if part not in before), parts[0])
    typed = _TYPED.fullmatch(edited)
    if typed is None or (number := parse_number(typed["number"])) is None:
        return {}
    if typed["r"] or typed["angstrom"]:
        return {"r_half": number}
    is_alpha = typed["alpha"] or typed["unit"] or number > _HALF.limits[1] or edited != parts[0]
    return {"alpha" if is_alpha else "r_half": number}


class StiffnessBox(CalmWheel, QAbstractSpinBox):
    """It looks like a number box, and holds two numbers."""

    stepped = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.settled = ""
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)

    def settle(self, text: str) -> None:
        self.settled = text
        self.lineEdit().setText(text)

    def event(self, event: QEvent) -> bool:
        """Unless a number is half typed, Undo and the like belong to the window."""
        if claims_menu_key(event) and self.text() == self.settled:
            return False
        return super().event(event)

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        self.stepped.emit(steps)


class StiffnessRow(SliderRow):
    """The slider runs evenly in r_half, as far as the method can reach on this scan."""

    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self.setToolTip(_TIP)
        self.label.setText(_HALF.label)
        self.box = StiffnessBox()
        self.box.editingFinished.connect(self._typed)
        self.box.stepped.connect(self._step)
        self.add(self.box, automatic=True)
        self.caption = plain_label(_CAPTION, wrap=True)
        self.caption.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignTop)
        # Of a fixed size, so that new text does not lay the page out anew.
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.caption.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.column.addWidget(self.caption)
        self._reach: Reach | None = None
        self._half: float | None = None

    def refresh(self) -> None:
        """It shows what is drawn, since one of its numbers is known only from the result."""
        frame, given = self.results.frame, self.document.settings
        used = vars(given) if frame is None or frame.result is None else frame.used
        if frame is not None and frame.reach is not None and not self.document.dragging:
            self._reach = frame.reach
        automatic = given.alpha is None and given.r_half is None
        state = used["r_half"], used["alpha"], used["method"], automatic, self._reach
        if state == self._state:
            return
        self._state, self._half = state, used["r_half"]
        assert self.automatic is not None
        self.automatic.setChecked(automatic)
        self.box.settle(_both(used["r_half"], used["alpha"], METHODS[used["method"]].alpha_unit))
        why = "" if automatic else self._why_it_ends().replace("µ0", "µ₀")
        self.caption.setText(why or _CAPTION)
        if not self.slider.isSliderDown():
            self._place_slider()

    def slid(self, position: int) -> None:
        self.document.edit(r_half=round(position * _STEP, 2))

    def _place_slider(self) -> None:
        with QSignalBlocker(self.slider):
            if self._reach is not None:
                self.slider.setRange(*(round(end / _STEP) for end in self._reach[:2]))
            self.slider.setValue(round((self._half or 0.0) / _STEP))

    def _why_it_ends(self) -> str:
        if self._reach is None or self._half is None:
            return ""
        if self._half < self._reach.lowest + _STEP / 2:
            return f"The slider ends here: {self._reach.why_lowest}."
        if self._half > self._reach.highest - _STEP / 2:
            return f"The slider ends here: {self._reach.why_highest}."
        return ""

    def _typed(self) -> None:
        text, shown = self.box.text(), self.box.settled
        if text == shown:
            return
        self.box.settle(shown)  # until there is a result, and for good if it is refused
        if values := typed_stiffness(text, shown):
            self.document.edit(**values)
        else:
            self.document.report("Type a distance such as 1.1, or an α such as 3e5.")

    def _step(self, steps: int) -> None:
        self.slider.setValue(self.slider.value() + steps)

    def _hand_over(self, automatic: bool) -> None:
        self.document.edit(r_half=None if automatic else self._half, alpha=None)
        self._state = self
        self.refresh()


def _both(r_half: float | None, alpha: float | None, unit: str) -> str:
    distance = "" if r_half is None else f"{r_half:.2f} Å"
    stiffness = "" if alpha is None else f"α {number_text(alpha)} {unit}"
    return _BETWEEN.join(filter(None, (distance, stiffness))) or "–"
