"""How rough sound µ may be at each place, and where it is rougher.

Roughness is the fourth divided difference over five cells, scaled so that white noise keeps its
size. It is blind to µ0. Taken over every cell it sees spikes and steps, and over every second
or fourth cell it sees wider humps. Arrays have one row for each of these strides.
"""

from dataclasses import dataclass

import numpy as np

from ...units import Floats, Mask, to_k
from .course import Course

STRIDES = np.array([1, 2, 4])
SIGMAS = 5.0
_WINDOW = np.array([24, 32, 48])  # cells on either side that tell the usual roughness
_EVERY = 4  # the usual roughness is taken at every fourth cell
_MAD = 1.4826  # σ over the median absolute deviation
_LOUDEST = 10.0  # times the quiet quarter of the scan: more is no longer the scan's noise
_FEWEST_BELOW = 8  # cells
_TAIL = 0.01  # edge steps: what the edge's own tail leaves at its reach
_QUIETEST = 2e-5  # edge steps
_STEP_SHOWS = 0.36  # the roughness of a unit step


@dataclass(frozen=True, eq=False)
class Allowance:
    """The σ of the roughness that has an explanation, in edge steps.

    usual: noise and fine structure, as the neighbours on the rougher side show them.
    xanes: a white line or a pre-edge peak, which may stand between calm neighbours.
    """

    usual: Floats
    xanes: Floats

    @property
    def total(self) -> Floats:
        return np.maximum(self.usual, self.xanes)


class Gauge:
    """Measures roughness on one course."""

    def __init__(self, course: Course) -> None:
        self._course = course
        cells = len(course.x)
        strides = np.minimum(STRIDES, (cells - 1) // 4)[:, None]
        centres = np.clip(np.arange(cells), 2 * strides, cells - 1 - 2 * strides)
        self._nodes = centres + np.arange(-2, 3)[:, None, None] * strides
        # The weight of node i is 1/Π(xᵢ − xⱼ), over the four others.
        a, b, c, d, e = course.x[self._nodes]
        ab, ac, ad, ae, bc = b - a, c - a, d - a, e - a, c - b
        bd, be, cd, ce, de = d - b, e - b, d - c, e - c, e - d
        products = ab * ac * ad * ae, -ab * bc * bd * be, ac * bc * cd * ce, -ad * bd * cd * de
        weights = 1 / np.array([*products, ae * be * ce * de])
        self._weights = weights / np.sqrt((weights * weights).sum(0))
        self._spacing = ae / 4

    def roughness(self, y: Floats) -> Floats:
        return np.abs((self._weights * y[self._nodes]).sum(0))

    def allowance(self, y: Floats, roughness: Floats) -> Allowance:
        usual = np.array([_usual(*row) for row in zip(roughness, _WINDOW, strict=True)])
        quiet = np.partition(usual[0], len(y) // 4)[len(y) // 4]
        ceiling = np.maximum(_LOUDEST * quiet, self._strongest_exafs())
        # Below the edge there is only noise, but the windows reach into the edge.
        below = int(self._course.above.searchsorted(-_reach(self._course)))
        if below >= _FEWEST_BELOW:
            noise = _MAD * np.partition(roughness[:, :below], below // 2)[:, below // 2, None]
            noise[0] = min(noise[0], 5 * np.partition(roughness[0, :below], below // 4)[below // 4])
            ceiling[:, :below] = 2 * np.maximum(noise, quiet)
        return Allowance(np.clip(usual, _QUIETEST, ceiling + _QUIETEST), self._xanes(y) / SIGMAS)

    def at_cells(self, allowed: Floats) -> Floats:
        """What is allowed at each cell itself: a long stride sees the edge from far below it."""
        distance = self._course.above / _reach(self._course)
        below = int(distance.searchsorted(-1.0))
        foot = _highest_peak(distance[:below]) / SIGMAS + _TAIL / distance[:below] ** 2
        own = allowed.copy()
        own[0, :below] = np.minimum(own[0, :below], foot + 2 * own[0, :below].min(initial=np.inf))
        own[1:, :below] = np.minimum(own[1:, :below], foot + 3 * own[0, :below])
        return own

    def suspects(self, roughness: Floats, allowed: Floats) -> Mask:
        return roughness > np.maximum(SIGMAS * allowed, _STEP_SHOWS * self._course.slight)

    def shaken(self) -> Mask:
        """The cells at which I0 itself is far rougher than usual."""
        log_i0 = self._course.log_i0
        if log_i0 is None:
            return np.zeros(len(self._course.x), dtype=bool)
        roughness = np.abs((self._weights[:, 0] * log_i0[self._nodes[:, 0]]).sum(0))
        return roughness > np.maximum(1.5 * SIGMAS * _usual(roughness, _WINDOW[0]), 2e-3)

    def _strongest_exafs(self) -> Floats:
        """The roughness of a χ of 4/k² from a shell at 5 Å, which a cold metal stays under."""
        k = np.maximum(to_k(np.abs(self._course.above)), 2.0)
        phase = 2 * 5.0 * 0.05 * self._spacing
        return 4 / k**2 * np.minimum(np.square(phase * phase) / np.sqrt(70), 1.0)

    def _xanes(self, y: Floats) -> Floats:
        """The roughness of the sharpest real peak that is as high as µ varies here."""
        course, values = self._course, y[self._nodes]
        above = course.above[self._nodes]
        highest = _highest_peak(np.clip(0.0, above[0], above[-1]) / _reach(course))
        width = course.narrowest + 0.08 * np.maximum(above[0], 0)
        sharpness = np.clip(1.5 * ((above[-1] - above[0]) / (4 * width)) ** 2, 0.1, 1.0)
        return np.minimum(values.max(0) - values.min(0), highest) * sharpness


def _highest_peak(distance: Floats) -> Floats:
    """In edge steps, at a distance from the edge in units of `_reach`."""
    square = distance * distance
    return 1 / (0.05 + np.where(distance > 0, square, np.square(square * square)))


def _reach(course: Course) -> float:
    """How far from the edge its sharp peaks lie, in eV."""
    return max(20.0, 14 * course.narrowest)


def _usual(roughness: Floats, window: int) -> Floats:
    """The robust σ before or after each cell, whichever is larger."""
    cells = len(roughness)
    window = min(window, cells // _EVERY * _EVERY)
    starts = np.arange(0, cells - window + 1, _EVERY)
    windows = roughness[starts[:, None] + np.arange(window)]
    windows.partition(window // 2)
    medians, at = windows[:, window // 2], np.arange(cells) // _EVERY
    before, after = medians.take([at - window // _EVERY, at + 1], mode="clip")
    return _MAD * np.maximum(before, after)
