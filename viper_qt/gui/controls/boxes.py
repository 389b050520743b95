"""Input widgets that take scientific numbers, and leave the wheel to the page until focused."""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import (
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QValidator,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QSlider,
    QStyle,
    QStyleOptionToolButton,
    QToolButton,
    QWidget,
)

_MENU_KEYS = ("Ctrl+E", "Ctrl+K", "Ctrl+D")  # on X11, a text field edits its line with these


def pace(keys: Qt.KeyboardModifier) -> float:
    """The share of the pointer's move that a drag takes."""
    return 0.1 if keys & Qt.KeyboardModifier.ShiftModifier else 1.0


def plain_label(text: str = "", wrap: bool = False) -> QLabel:
    """A label that never takes its text for markup."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    return label


def push_button(text: str, action: Callable[[], None], tip: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.clicked.connect(action)
    return button


def small_button(text: str, menu: QMenu | None = None, tip: str = "") -> QToolButton:
    button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setText(text)
    button.setToolTip(tip)
    if menu is not None:
        button.setMenu(menu)
    return button


def more_button(name: str) -> QToolButton:
    """It is checked while that which it folds away is shown."""
    button, arrows = small_button("more"), (Qt.ArrowType.RightArrow, Qt.ArrowType.DownArrow)
    button.setCheckable(True)
    button.setAutoRaise(True)
    button.setAccessibleName(name)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setFixedHeight(button.fontMetrics().height() + 4)
    button.setArrowType(arrows[False])
    button.toggled.connect(lambda unfolded: button.setArrowType(arrows[unfolded]))
    return button


def parse_number(text: str) -> float | None:
    """The finite number in `text`, with a decimal point or comma; None if there is none."""
    try:
        value = float(text.strip().replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def number_text(value: float) -> str:
    if value and not 1e-3 <= abs(value) < 1e5:
        mantissa, exponent = f"{value:.3e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    return f"{value:.7g}" if abs(value) >= 1000 else f"{value:.4g}"


def claims_menu_key(event: QEvent) -> bool:
    """Whether a field is being asked if it wants a key of the menus for itself."""
    if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.ShortcutOverride:
        return False
    keys = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
    return QKeySequence(event.keyCombination()).toString() in _MENU_KEYS or any(
        map(event.matches, keys)
    )


class TextBox(QLineEdit):
    """Unless its text is half typed, Undo and the like belong to the window."""

    settled = ""

    def settle(self, text: str) -> None:
        self.settled = text
        self.setText(text)

    def event(self, event: QEvent) -> bool:
        if claims_menu_key(event) and self.text().strip() == self.settled:
            return False
        return super().event(event)


class CalmWheel:
    """Scrolling a page of controls must not change those that pass under the mouse."""

    def wheelEvent(self: Any, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)  # type: ignore[misc]
        else:
            event.ignore()


class NumberBox(CalmWheel, QDoubleSpinBox):
    """Any number may be typed: the setting's own check says what is wrong with it."""

    def __init__(self, step: float, logarithmic: bool) -> None:
        super().__init__()
        self._logarithmic = logarithmic
        self.setDecimals(40)
        self.setRange(-1e30, 1e30)
        self.setSingleStep(step)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)

    def event(self, event: QEvent) -> bool:
        """Unless a number is half typed, Undo and the like belong to the window."""
        if claims_menu_key(event) and self.cleanText() in (
            number_text(self.value()),
            self.specialValueText(),
        ):
            return False
        return super().event(event)

    def textFromValue(self, value: float) -> str:
        return number_text(value)

    def valueFromText(self, text: str) -> float:
        # Leaving the box reads its text again, which must not round the value behind it.
        typed = text.removesuffix(self.suffix())
        value = None if typed == number_text(self.value()) else parse_number(typed)
        return self.value() if value is None else value

    def validate(self, text: str, position: int) -> Any:
        known = parse_number(text.removesuffix(self.suffix())) is not None
        return (
            QValidator.State.Acceptable if known else QValidator.State.Intermediate,
            text,
            position,
        )

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        if self.value() == self.minimum():  # there is no value to step from
            return
        if self._logarithmic:
            self.setValue(float(f"{self.value() * 10 ** (steps * self.singleStep()):.3g}"))
        else:
            self.setValue(round(self.value() + steps * self.singleStep(), 6))

    def sizeHint(self) -> QSize:
        widest = "00000.00 eV", "0.00e00" + self.suffix()
        width = max(map(self.fontMetrics().horizontalAdvance, widest))
        return QSize(width + 26, super().sizeHint().height())

    minimumSizeHint = sizeHint


class ChoiceBox(CalmWheel, QComboBox):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)


class Toggle(QToolButton):
    """A small button that is coloured while it is on."""

    def __init__(self, word: str) -> None:
        super().__init__()
        self.setText(word)
        self.setCheckable(True)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("auto") + 14)

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionToolButton()
        self.initStyleOption(option)
        if self.isChecked() and self.isEnabled():
            palette, role = option.palette, QPalette.ColorRole
            palette.setColor(role.Button, palette.color(role.Highlight).lighter(115))
            palette.setColor(role.ButtonText, palette.color(role.HighlightedText))
        with QPainter(self) as painter:
            part = QStyle.ComplexControl.CC_ToolButton
            self.style().drawComplexControl(part, option, painter, self)


class Slider(CalmWheel, QSlider):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._pointer = self._aim = 0.0

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._pointer, self._aim = event.position().x(), self.sliderPosition()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """The grip moves as far as the pointer does, or less with Shift held."""
        if not self.isSliderDown():
            super().mouseMoveEvent(event)
            return
        grip = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
        per_pixel = (self.maximum() - self.minimum()) / max(self.width() - grip, 1)
        self._aim += (event.position().x() - self._pointer) * per_pixel * pace(event.modifiers())
        self._pointer = event.position().x()
        self.setSliderPosition(round(self._aim))
