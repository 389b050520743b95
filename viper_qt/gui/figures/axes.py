"""A panel's name, and the ranges that a figure gives it."""

import math
from typing import NamedTuple

from PySide6.QtGui import QTextDocumentFragment

from ...formats.writing.figure_layouts import Axes, Limits
from ..panels.panel import Panel, Range

_LEAST_SPAN = 1e-9  # of the values on an axis; less cannot be ticked
_LARGEST = 1e30


class Ranges(NamedTuple):
    """In the coordinates of the traces. `problem` says why limits that were given are not used."""

    x: Range
    y: Range
    problem: str = ""


def name_of(panel: Panel) -> str:
    """What its y axis shows, without the unit."""
    label = panel.accessibleName() or panel.labels["left"].split(" (")[0].split("·")[0]
    return _plain(label)


def key_of(panel: Panel) -> str:
    """It changes with the quantities on the axes, as from χ·k² to χ·k³."""
    titles = f"{_plain(panel.labels['left'])} against {_plain(panel.labels['bottom'])}"
    return f"{panel.accessibleName()}: {titles}" if panel.accessibleName() else titles


def as_read(panel: Panel, side: str, place: float) -> float:
    """The value that the axis shows at this coordinate."""
    return 10**place if panel.getAxis(side).logMode else place


def ranges_of(panel: Panel, axes: Axes) -> Ranges:
    """Where no limit is given, that on the screen; but y follows an x that is given."""
    x, y = (tuple(ends) for ends in panel.view.viewRange())
    whole, name = panel.limits(), name_of(panel)
    wanted = _completed(panel, "bottom", axes.x, x)
    if wanted is None:
        return Ranges(x, y, f"The range of x for {name} must rise from its start to its end.")
    if whole is not None and (wanted[0] >= whole[0][1] or wanted[1] <= whole[0][0]):
        return Ranges(x, y, f"The range of x for {name} holds none of the data, and is not used.")
    if wanted != x and whole is not None and panel.picture(1, 1) is None:
        low, high = panel.y_limits(wanted)
        y = _rising(max(low, whole[1][0]), min(high, whole[1][1])) or y
    if (upright := _completed(panel, "left", axes.y, y)) is None:
        return Ranges(wanted, y, f"The range of y for {name} must rise from its start to its end.")
    return Ranges(wanted, upright)


def _completed(panel: Panel, side: str, given: Limits, usual: Range) -> Range | None:
    ends = list(usual)
    for at, end in enumerate(given):
        if end is not None and panel.getAxis(side).logMode:
            ends[at] = math.log10(end) if end > 0 else math.nan
        elif end is not None:
            ends[at] = end
    return _rising(*ends)


def _rising(low: float, high: float) -> Range | None:
    size = max(abs(low), abs(high), 1 / _LARGEST)
    return (low, high) if size < _LARGEST and high - low > _LEAST_SPAN * size else None


def _plain(label: str) -> str:
    return QTextDocumentFragment.fromHtml(label).toPlainText()
