"""The white line: the first peak above the edge, and the same peak throughout a series.

As a sample is reduced, its white line can sink below a later peak, and then to a mere shoulder. So
the spectrum with the sharpest white line says how far above E0 to look in all of them.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...units import Floats

_REACH, _LEAST_REACH = 3e-3, 15.0  # of E0, and eV: how far above E0 a white line can lie
_LOWEST = 0.8  # edge steps; a lower peak belongs to the rising edge, as that of Cu(I) does
_LEAST_FALL = 0.01  # edge steps, by which µ must fall behind a peak
_SIGNIFICANT = 5.0  # times the error of a point, by which it must fall as well


class WhiteLine(NamedTuple):
    """end: where µ has fallen half-way from the peak to the next valley, in eV above E0.

    sharpness: that fall over `end`, in edge steps per eV.
    """

    end: float
    sharpness: float


def white_line(energy: Floats, norm: Floats, error: Floats, e0: float) -> WhiteLine | None:
    """None if the normalised µ has no peak near the edge."""
    above = energy - e0
    near = (above > 0) & (above <= 2 * _reach(e0))  # its valley may lie further out
    above, norm, error = above[near], norm[near], error[near]
    highest = np.maximum.accumulate(norm)
    has_fallen = highest - norm > np.maximum(_SIGNIFICANT * error, _LEAST_FALL)
    behind = np.flatnonzero(has_fallen & (highest >= _LOWEST))
    if not len(behind) or above[top := int(norm[: behind[0]].argmax())] > _reach(e0):
        return None
    # The valley ends where µ has clearly risen again.
    flank, errors = norm[behind[0] :], error[behind[0] :]
    lowest = np.minimum.accumulate(flank)
    has_risen = flank - lowest > np.maximum(_SIGNIFICANT * errors, _LEAST_FALL)
    valley = lowest[has_risen.argmax() if has_risen.any() else -1]
    fall = float(norm[top] - valley) / 2
    end = float(above[top + np.argmax(norm[top:] <= norm[top] - fall)])
    return WhiteLine(end, fall / end)


def common_end(lines: Iterable[WhiteLine | None], e0: float) -> float:
    """How far above E0 to look in a series, in eV."""
    sharpest = max(filter(None, lines), key=lambda line: line.sharpness, default=None)
    return _reach(e0) if sharpest is None else sharpest.end


def _reach(e0: float) -> float:
    return max(_REACH * e0, _LEAST_REACH)
