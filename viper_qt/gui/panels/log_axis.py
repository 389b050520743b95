"""A logarithmic axis whose labels keep clear of each other, however low the panel."""

import math
from functools import partial
from itertools import pairwise

import pyqtgraph as pg

_PITCH = 1.15  # lines of text from one label to the next, at the least
_MANTISSAS = (
    range(1, 10),
    (1, 2, 5),
    (1, 3),
    (1,),
)  # labelled in each decade, from dense to sparse
_MANY = 3  # decades in view, from which only whole ones are labelled

Ticks = list[tuple[float | None, list[float]]]


def make_logarithmic(axis: pg.AxisItem, line_height: int) -> None:
    """For an upright axis of log10 values. pyqtgraph's own ticks ignore the height of a label."""
    axis.setLogMode(True)
    axis.setStyle(maxTextLevel=0)
    axis.tickValues = partial(_ticks, pitch=_PITCH * line_height)
    axis.tickStrings = _labels


def _ticks(low: float, high: float, pixels: float, pitch: float) -> Ticks:
    """The ticks with a label, then those without."""
    low, high = sorted((low, high))
    if not (high > low and pixels > 0):
        return []
    least = pitch * (high - low) / pixels  # decades between labels
    decades = range(math.floor(low), math.ceil(high) + 1)

    def inside(values: list[float]) -> list[float]:
        return [value for value in values if low <= value <= high]

    if least > 1:
        whole = inside(list(decades))
        return [(None, [at for at in whole if at % math.ceil(least) == 0]), (None, whole)]
    choices = [
        [decade + math.log10(one) for decade in decades for one in mantissas]
        for mantissas in _MANTISSAS
    ]
    offered = choices if high - low < _MANY else choices[-1:]
    clear = (c for c in offered if min(b - a for a, b in pairwise(c)) >= least)
    return [(None, inside(next(clear))), (None, inside(choices[0]))]


def _labels(values: list[float], scale: float, spacing: float | None) -> list[str]:
    return [f"{10.0**value:.3g}".replace("e-0", "e-") for value in values]
