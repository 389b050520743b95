"""Light and dark themes, and the colours of the curves.

Code names a colour by its role, and each role means one thing on every tab. The roles with a
meaning come from Okabe and Ito's palette, whose colours stay distinct with any colour vision.
Spectra that are drawn together have other colours, and long series use viridis.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from ..engine.units import Floats

THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}

# role: (on light, on dark)
_MEANINGS = {
    "paper": ("#ffffff", "#1b1d21"),
    "data": ("#0072b2", "#56b4e9"),  # the current spectrum, and its band
    "model": ("#d55e00", "#ff8a3d"),  # what is fitted to it: µ0, µb, shells, a mixture
    "ink": ("#202124", "#e4e6ea"),  # text, and what the spectrum is compared with
    "faint": ("#80858c", "#8d939c"),  # aids, and curves as they were before a change
    "haze": ("#cfd3d9", "#484d55"),
    "range": ("#566173", "#aab3c2"),  # a range or a place that the user drags
    # These four are for shades, marks and messages. No curve has them.
    "good": ("#008a64", "#2fc79a"),
    "caution": ("#c78500", "#f0c541"),
    "repaired": ("#b5548a", "#e39cc3"),
    "problem": ("#c01c28", "#ff6b6b"),
}
# Of spectra and other curves that only a legend tells apart. The most distinct come first.
_SERIES = {
    "indigo": ("#4b2fa8", "#b07cf7"),
    "olive": ("#8a9a1b", "#b5d15a"),
    "magenta": ("#e0339b", "#ff6fd0"),
    "teal": ("#11a9a0", "#5fe0d6"),
    "brown": ("#7a5a2e", "#b8946a"),
    "sky": ("#6bb7e8", "#7f8cf5"),
    "wine": ("#801f3d", "#e8577e"),
    "gold": ("#d4bb00", "#fff59a"),
    "navy": ("#12305e", "#c4d4ff"),
    "lilac": ("#a58be0", "#e6ccff"),
    "forest": ("#2c5e1a", "#5f9e4a"),
    "rose": ("#ee9393", "#ffc0b5"),
}
SERIES = tuple(_SERIES)
_COLOURS = _MEANINGS | _SERIES

Ramp = Literal["order", "height", "difference"]
_VIRIDIS = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
# ramp: evenly spaced colours (on light, on dark). "order" avoids the end that is like the paper.
_RAMPS = {
    "order": (" ".join(_VIRIDIS.split()[:-1]), "#8a63d2 #5b7fd6 #2fa3b5 #35c08a #90d743 #fde725"),
    "height": (_VIRIDIS, _VIRIDIS),
    "difference": (
        "#053061 #4393c3 #ffffff #d6604d #67001f",
        "#b5e2ff #2f7fb5 #1b1d21 #c8552b #ffd0a8",
    ),
}

# role: (on light, on dark)
_WIDGETS = {
    QPalette.ColorRole.Base: _COLOURS["paper"],
    QPalette.ColorRole.Highlight: ("#0072b2", "#2f7fb5"),
    QPalette.ColorRole.Accent: ("#0072b2", "#56b4e9"),
    QPalette.ColorRole.HighlightedText: ("#ffffff", "#ffffff"),
    QPalette.ColorRole.Link: _COLOURS["data"],
    QPalette.ColorRole.PlaceholderText: ("#6b7078", "#9aa0a9"),
}

_dark = False


def colour(role: str, alpha: int = 255) -> QColor:
    """A role is a name, or a ramp and a place on it between 0 and 1, such as "order 0.25"."""
    return _colour(role, alpha, _dark)


@lru_cache(maxsize=1024)  # asked for each curve at each frame of a drag
def _colour(role: str, alpha: int, dark: bool) -> QColor:
    name, _, place = role.partition(" ")
    if place:
        result = QColor(*ramp(name, np.array([float(place)]))[0].tolist())
    else:
        result = QColor(_COLOURS[role][dark])
    result.setAlpha(alpha)
    return result


def ramp(name: str, places: Floats) -> NDArray[np.uint8]:
    """Red, green and blue for each of `places`."""
    stops = np.array([list(bytes.fromhex(stop[1:])) for stop in _RAMPS[name][_dark].split()])
    at = np.linspace(0, 1, len(stops))
    return np.stack([np.interp(places, at, part) for part in stops.T], -1).round().astype(np.uint8)


@contextmanager
def for_print() -> Iterator[None]:
    """The curves' light colours, for a moment. The widgets keep theirs."""
    global _dark
    was_dark, _dark = _dark, False
    try:
        yield
    finally:
        _dark = was_dark


def series(index: int, total: int = 0) -> str:
    """The role of one of `total` curves: a colour of its own, or a place on a ramp if many."""
    if total > len(SERIES):
        return f"order {index / (total - 1):.3f}"
    return SERIES[index % len(SERIES)]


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
    # Fusion outlines a check box or a menu in a darker shade of the window, which the dark theme
    # would hide. So it draws the frame and the grid of a view too, and those are to stay quiet.
    outlines = dict.fromkeys(("QListView", "QTreeView", "QTableView"), colour("faint").darker(120))
    outlines |= {"QMenu": colour("faint"), "QCheckBox": colour("faint").lighter(150)}
    for kind, outline in outlines.items():
        palette.setColor(QPalette.ColorRole.Window, outline if _dark else window)
        QApplication.setPalette(palette, kind)  # type: ignore[arg-type]
