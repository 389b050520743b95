"""Light and dark themes, and the colours of the curves.

The curves use Okabe and Ito's palette, whose colours stay distinct with any colour vision.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}

# role: (on light, on dark)
_COLOURS = {
    "paper": ("#ffffff", "#1b1d21"),
    "ink": ("#202124", "#e4e6ea"),
    "faint": ("#80858c", "#8d939c"),
    "blue": ("#0072b2", "#56b4e9"),
    "red": ("#d55e00", "#ff8a3d"),
    "green": ("#008a64", "#2fc79a"),
    "purple": ("#b5548a", "#e39cc3"),
    "amber": ("#c78500", "#f0c541"),
    "sky": ("#3fa5dd", "#7f9cf5"),
}
_SERIES = ("amber", "purple", "sky", "faint", "green", "red")  # µb is green and µ0 red

# role: (on light, on dark)
_WIDGETS = {
    QPalette.ColorRole.Base: _COLOURS["paper"],
    QPalette.ColorRole.Highlight: ("#0072b2", "#2f7fb5"),
    QPalette.ColorRole.Accent: ("#0072b2", "#56b4e9"),
    QPalette.ColorRole.HighlightedText: ("#ffffff", "#ffffff"),
    QPalette.ColorRole.Link: _COLOURS["blue"],
    QPalette.ColorRole.PlaceholderText: ("#6b7078", "#9aa0a9"),
}

_dark = False


def colour(role: str, alpha: int = 255) -> QColor:
    result = QColor(_COLOURS[role][_dark])
    result.setAlpha(alpha)
    return result


@contextmanager
def for_print() -> Iterator[None]:
    """The curves' light colours, for a moment. The widgets keep theirs."""
    global _dark
    was_dark, _dark = _dark, False
    try:
        yield
    finally:
        _dark = was_dark


def series(index: int) -> str:
    """The role of the n-th of several curves."""
    return _SERIES[index % len(_SERIES)]


def apply_theme(name: str) -> None:
    """Set the application's palette. Panels follow it when Qt tells them of the change."""
    global _dark
    system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _dark = name == "dark" or (name != "light" and system_is_dark)
    window = QColor("#2b2e33" if _dark else "#f1f2f4")
    palette = QPalette(QColor("#3b3f46" if _dark else "#f1f2f4"), window)
    for role, colours in _WIDGETS.items():
        palette.setColor(role, QColor(colours[_dark]))
    for role in (
        QPalette.ColorRole.Text,
        QPalette.ColorRole.WindowText,
        QPalette.ColorRole.ButtonText,
    ):
        palette.setColor(role, colour("ink"))
        palette.setColor(QPalette.ColorGroup.Disabled, role, colour("faint"))
    palette.setColor(QPalette.ColorRole.AlternateBase, window)
    QApplication.setPalette(palette)
    # Fusion outlines a check box in a darker shade of the window, which the dark theme would hide.
    palette.setColor(QPalette.ColorRole.Window, colour("faint").lighter(150) if _dark else window)
    for kind in "QCheckBox", "QListView":
        QApplication.setPalette(palette, kind)  # type: ignore[arg-type]
