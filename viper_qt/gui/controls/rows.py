"""One row for each kind of setting. A row changes the document, and shows what it holds."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QMenu,
    QVBoxLayout,
    QWidget,
)

from ...engine.settings import SPECS
from ..actions.curves import CurveLoader
from ..state.frame import Frame
from ..state.results import Results
from ..wording import in_window_words
from .boxes import ChoiceBox, NumberBox, Slider, TextBox, Toggle, plain_label, small_button
from .scales import has_slider, reach, scale_of

_PAUSE = 400  # ms after the last key or turn of the wheel, which end a drag as a release does


class Row(QWidget):
    """The label and tooltip of a setting, and a button that hands it back to automatic."""

    def __init__(self, name: str, results: Results) -> None:
        super().__init__()
        self.setObjectName(name)
        self.name, self.spec = name, SPECS[name]
        self.results, self.document = results, results.document
        self.setToolTip(in_window_words(self.spec.help))
        self.column, self.line = QVBoxLayout(self), QHBoxLayout()
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(0)
        self.line.setSpacing(4)
        self.column.addLayout(self.line)
        self.label = plain_label(self.spec.label)
        self.line.addWidget(self.label)
        self.automatic: Toggle | None = None
        self._state: Any = self
        self._suggested: Any = None

    def add(self, field: QWidget, stretch: bool = True, automatic: bool = False) -> None:
        if not stretch:
            self.line.addStretch()
        self.line.addWidget(field, int(stretch))
        field.setAccessibleName(self.spec.label)
        self.label.setBuddy(field)
        if automatic:
            word = "auto" if self.spec.unset == "automatic" else self.spec.unset
            self.automatic = Toggle(word)
            self.automatic.setObjectName("automatic")
            self.automatic.setAccessibleName(f"{self.spec.label} {self.spec.unset}")
            self.automatic.setToolTip(f"While this is on, {self.spec.label} is {self.spec.unset}.")
            self.automatic.clicked.connect(self._hand_over)
            self.line.addWidget(self.automatic)

    def edit(self, value: Any) -> None:
        self.document.edit(**{self.name: value})
        if getattr(self.document.settings, self.name) != value:  # refused
            self._state = self
            self.refresh()

    def suggest(self, value: Any) -> None:
        """Give the automatic value of a setting that the extraction itself does not use."""
        self._suggested = value
        self.refresh()

    def refresh(self) -> None:
        frame = self.results.frame
        given = getattr(self.document.settings, self.name)
        is_open = given is None or given == ""
        used = frame.used.get(self.name) if is_open and frame is not None else given
        used = self._suggested if used is None else used
        if (given, used) != self._state:
            self._state = given, used
            if self.automatic is not None:
                self.automatic.setChecked(given is None)
            self.display(given, used)

    def display(self, given: Any, used: Any) -> None:
        raise NotImplementedError

    def shown_value(self) -> Any:
        return self._state[1]

    def _hand_over(self, automatic: bool) -> None:
        self.edit(None if automatic else self.shown_value())


class SliderRow(Row):
    """A row with a slider under it. A drag, or a run of keys, is one step of the document."""

    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self.slider = Slider()
        self.slider.setAccessibleName(self.spec.label)
        self.slider.valueChanged.connect(self._moved)
        self.slider.sliderPressed.connect(self._pressed)
        self.slider.sliderReleased.connect(self.document.settle)
        self.column.addWidget(self.slider)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._rest)
        self._sliding = False
        self.document.drag_changed.connect(self._drag_changed)

    def slid(self, position: int) -> None:
        raise NotImplementedError

    def _pressed(self) -> None:
        self._pause.stop()
        self.document.settle()
        self.document.begin_drag()
        self._sliding = True

    def _moved(self, position: int) -> None:
        if not self.slider.isSliderDown():
            if not self._sliding:
                self._pressed()
            self._pause.start()
        self.slid(position)

    def _rest(self) -> None:
        if self._sliding:
            self.document.settle()

    def _drag_changed(self, dragging: bool) -> None:
        self._sliding &= dragging


class NumberRow(SliderRow):
    """A number box and a slider, which always agree."""

    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self._scale = scale_of(name)
        self.box = NumberBox(self._scale.step, self._scale.logarithmic)
        self.box.valueChanged.connect(self.edit)
        self.add(self.box, stretch=False, automatic=self.spec.default is None)
        self.slider.setVisible(has_slider(name))
        self._ranged: Any = None

    def slid(self, position: int) -> None:
        low, high = self.spec.limits
        self.edit(min(max(self._scale.value(position), low), high))

    def refresh(self) -> None:
        frame = self.results.frame
        if frame is not None and frame is not self._ranged and not self.document.dragging:
            self._ranged = frame
            self._set_range(frame)
        super().refresh()

    def display(self, given: Any, used: Any) -> None:
        with QSignalBlocker(self.box), QSignalBlocker(self.slider):
            if used is None:
                self.box.setSpecialValueText("–")
                self.box.setValue(self.box.minimum())
                self.slider.setValue(self._rest_position())
            else:
                self.box.setValue(used)
                if not self.slider.isSliderDown():
                    self.slider.setValue(self._scale.position(used))

    def shown_value(self) -> Any:
        used = super().shown_value()
        return self._scale.value(self.slider.value()) if used is None else used

    def _rest_position(self) -> int:
        at_end = self.name.endswith(("stop", "max"))
        return self.slider.maximum() if at_end else self.slider.minimum()

    def _set_range(self, frame: Frame) -> None:
        unit = self.spec.unit
        suffix = f" {unit}" if unit and unit != "°" else unit
        low, high = map(self._scale.position, reach(self.name, frame))
        used = frame.used.get(self.name, getattr(frame.settings, self.name))
        at = None if used is None else self._scale.position(used)
        # The range of E0 surrounds its value; it stays put until the value nears an end.
        kept = self.name == "e0" and self.slider.maximum() - self.slider.minimum() == high - low
        if kept and at is not None and self.slider.minimum() + 30 < at < self.slider.maximum() - 30:
            return
        if at is not None:
            room = 25 * self._scale.logarithmic
            low, high = min(low, at - room), max(high, at + room)
        if (low, high, suffix) != (self.slider.minimum(), self.slider.maximum(), self.box.suffix()):
            with QSignalBlocker(self.box), QSignalBlocker(self.slider):
                self.box.setSuffix(suffix)
                self.slider.setRange(low, high)
            self.slider.setSingleStep(max((high - low) // 200, 1))
            self.slider.setPageStep(max((high - low) // 20, 1))
            self._state = self


class ChoiceRow(Row):
    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self.box = ChoiceBox()
        self._values = [None] * (self.spec.default is None) + list(self.spec.choices)
        self.box.addItems([self.spec.choices.get(value, "Auto") for value in self._values])
        self.box.currentIndexChanged.connect(self._chosen)
        self.add(self.box)

    def display(self, given: Any, used: Any) -> None:
        with QSignalBlocker(self.box):
            self.box.setCurrentIndex(self._values.index(given))
            if self._values[0] is None:
                known = given is None and used is not None
                self.box.setItemText(0, f"Auto: {self.spec.choices[used]}" if known else "Auto")

    def _chosen(self, index: int) -> None:
        self.edit(self._values[index])


class SwitchRow(Row):
    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self.label.hide()
        self.box = QCheckBox(self.spec.label)
        self.box.clicked.connect(self.edit)
        self.add(self.box, automatic=self.spec.default is None)

    def display(self, given: Any, used: Any) -> None:
        self.box.setChecked(bool(used))

    def shown_value(self) -> bool:
        return self.box.isChecked()


class TextRow(Row):
    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self.box = TextBox()
        self.box.editingFinished.connect(self._typed)
        self.add(self.box)

    def display(self, given: Any, used: Any) -> None:
        self.box.settle(given)
        self.box.setPlaceholderText(f"Auto: {used}" if used and not given else "")

    def _typed(self) -> None:
        self.edit(self.box.text().strip())


class CurveRow(Row):
    """A button that names the curve, and offers the places to take one from."""

    def __init__(self, name: str, results: Results) -> None:
        super().__init__(name, results)
        self.loader = CurveLoader(name, results, self)
        self.box = small_button("", self.loader.fill(QMenu(self)))
        self.box.setSizePolicy(self.sizePolicy().Policy.Ignored, self.sizePolicy().Policy.Fixed)
        self.add(self.box)

    def display(self, given: Any, used: Any) -> None:
        name = "None" if given is None else given.name or "Unnamed"
        self.box.setText(name.replace("&", "&&"))
