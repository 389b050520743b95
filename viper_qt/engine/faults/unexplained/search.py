"""Searches a course, from narrow to wide, for what neither µ0, structure nor noise explains."""

from bisect import insort
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...edge.search import median
from ...units import Floats, Mask
from .course import Course
from .explanation import Explanation, Stretch
from .landmarks import find_landmarks
from .roughness import STRIDES, Gauge
from .runs import runs

SURE = 6.0  # σ
_FLANK = 14  # sound cells on each side of a suspect
_TOGETHER = 5  # finds with fewer sound cells between them are one
_LONG = 48  # cells: of a longer span only the ends are examined
_WIDEST_GLITCH = 12  # cells
_LEAST_EDGE = 0.02  # edge steps
_MULTI_ELECTRON = 0.03  # edge steps: a gradual step up to this may belong to µ0
_XANES = 50.0  # eV above the edge
_MOST = 40  # finds at each stride; a scan with more is noisy


@dataclass(frozen=True, eq=False)
class Unexplained:
    """sure: False if a sharp real peak might look the same."""

    what: Explanation
    sure: bool


class Search:
    """`found` is in order of energy."""

    def __init__(self, course: Course) -> None:
        self.course = course
        self._gauge = gauge = Gauge(course)
        self._mended = course.y.copy()
        self._roughness = gauge.roughness(course.y)
        self._allowance = gauge.allowance(course.y, self._roughness)
        self.found: list[Unexplained] = []
        for row in range(len(STRIDES)):
            # What was found no longer raises the allowance, and its flanks may stand out then.
            if self._examine(row):
                self._examine(row)
        self._examine_glitches()

    @cached_property
    def shaken(self) -> Mask:
        """The cells at which I0 has a glitch or a step."""
        return self._gauge.shaken()

    @property
    def noise(self) -> Floats:
        """σ of each cell, in edge steps."""
        return self._allowance.usual[0]

    def judge(self, first: int, last: int, stepping: bool, xanes: bool = True) -> Explanation:
        """What the sound neighbours say about cells `first` to `last` − 1."""
        allowed = self._allowance.total if xanes else self._allowance.usual
        return self._stretch(first, last, _FLANK, allowed).freed(first, last, stepping)

    def has_next_edge(self) -> bool:
        """Whether a second edge remains without the abrupt steps, which feign one on a slope."""
        course = self.course
        steps = [one for one in self.found if one.what.step and len(one.what.excess) <= 1]
        if any(one.what.step > 1 and len(one.what.excess) <= 3 for one in self.found):
            return False  # after such a gain in fluorescence, the fine structure is as high
        mended = self._without(steps)
        return not steps or find_landmarks(course.edge + course.above, mended).end is not None

    def is_edge(self, what: Explanation) -> bool:
        """Whether a find climbs over several cells and stays up, with I0 undisturbed."""
        course = self.course
        to_the_end = what.last == len(course.x)
        if not (what.step > _LEAST_EDGE or to_the_end) or course.above[what.first] < _XANES:
            return False
        climb = np.append(what.excess, what.step) if what.step else what.excess
        rises = np.diff(climb, prepend=0.0)
        top = int(np.argmax(climb))
        steady = top >= 2 - to_the_end and rises[: top + 1].min() > -0.1 * climb[top]
        gradual = rises.max() < (0.95 if to_the_end else 0.7) * climb[top]
        lasting = climb[-1] > max(0.3 * climb[top], _LEAST_EDGE)
        return bool(
            steady and gradual and lasting and not self.shaken[what.first : what.last].any()
        )

    def _examine(self, row: int) -> bool:
        """Explain the suspects at one stride. True if that found anything."""
        allowed = self._allowance.total
        suspects = self._gauge.suspects(self._roughness, allowed)[row]
        if not suspects.any():
            return False
        stride, cells = int(STRIDES[row]), len(suspects)
        groups = runs(suspects, bridged=_TOGETHER + 2 * stride)
        groups.sort(key=lambda group: -self._roughness[row, group[0] : group[1]].max())
        before = list(self.found)
        for low, high in groups[:_MOST]:
            suspects[low:high] = False
            low, high = max(low - 2 * stride - 1, 0), min(high + 2 * stride + 1, cells)
            near = [one for one in self.found if _close(one.what, low, high)]
            low = min([low, *(one.what.first for one in near)])
            high = max([high, *(one.what.last for one in near)])
            if cells - (high - low) < _FLANK:
                continue
            stretch = self._stretch(low, high, _FLANK + 2 * stride, allowed, suspects)
            what = stretch.best(low, high)
            slight = self.course.slight[min(what.last, cells - 1)]
            if what.step and len(what.excess) > 2:
                slight = _MULTI_ELECTRON
            if what.sigmas > SURE and abs(what.size) > slight:
                covered = [one for one in near if _close(one.what, what.first, what.last, 1)]
                self.found = [one for one in self.found if one not in covered]
                peak = what.size > 0 and not what.step and len(what.excess) > 1
                settling = what.step and len(what.excess) > _WIDEST_GLITCH / 2
                sure = not settling and (not peak or self.no_peak(what))
                insort(self.found, Unexplained(what, sure), key=lambda one: one.what.first)
        if self.found != before:
            self._mended = self._without(self.found)
            self._roughness = self._gauge.roughness(self._mended)
            self._allowance = self._gauge.allowance(self._mended, self._roughness)
        return self.found != before

    def _examine_glitches(self) -> None:
        """Near the edge a sharp feature may be real, but hardly just where I0 has a glitch."""
        suspects = self._gauge.suspects(self._roughness, self._allowance.usual)[0]
        log_i0 = self.course.log_i0
        if log_i0 is None or not suspects.any():
            return
        for low, high in runs(self.shaken, bridged=1):
            taken = any(_close(one.what, low, high, 1) for one in self.found)
            if taken or high - low > _WIDEST_GLITCH or not suspects[low:high].any():
                continue
            what = self.judge(*_upset(log_i0, low, high), xanes=False)
            shows = what.sigmas > SURE and abs(what.size) > self.course.slight[low]
            if shows and ((sure := self.no_peak(what)) or not what.step):
                insort(self.found, Unexplained(what, sure), key=lambda one: one.what.first)

    def _stretch(
        self, low: int, high: int, flank: int, allowed: Floats, pending: Mask | None = None
    ) -> Stretch:
        """Cells `low` to `high` − 1 as measured, between neighbours that are sound or mended."""
        start, stop = max(low - flank, 0), min(high + flank, len(self._mended))
        if pending is not None:  # stop short of the suspects that are still to be examined
            others = np.flatnonzero(pending)
            start = max(start, min(others[others < low].max(initial=-1) + 1, low))
            stop = min(stop, max(others[others >= high].min(initial=stop), high))
        cells = np.arange(start, stop)
        if high - low > _LONG:
            cells = cells[(cells < low + _LONG // 2) | (cells >= high - _LONG // 2)]
        y = self._without([one for one in self.found if not _close(one.what, low, high, 1)])
        # However quiet the scan, a span must not grow over cells that are off by next to nothing.
        allowed = np.maximum(self._gauge.at_cells(allowed), self.course.slight / 20)
        return Stretch(cells, self.course.x[cells], y[cells], allowed[:, cells])

    def _without(self, found: list[Unexplained]) -> Floats:
        y = self.course.y.copy()
        for one in found:
            what = one.what
            y[what.last :] -= what.step
            y[what.first : what.last] -= what.excess
            if what.last - what.first > _LONG // 2:  # whose middle may not have been examined
                ends = [what.first, what.last - 1]
                x = self.course.x
                y[what.first : what.last] = np.interp(x[what.first : what.last], x[ends], y[ends])
        return y

    def no_peak(self, what: Explanation) -> bool:
        """Whether a feature near the edge is of a kind that absorption never makes."""
        course, size = self.course, abs(what.size)
        if abs(course.above[what.first]) > _XANES and not what.step:
            return True
        if not what.step and course.above[what.last - 1] < 0 and what.first > _FLANK:
            # Below the edge, peaks only add to the background: µ never falls through it.
            cells = slice(max(what.first - 2 * _FLANK, 0), what.last)
            above, y = course.above[cells], course.y[cells]
            lifted = y - min(median(np.diff(y) / np.diff(above)), 0.0) * above
            before, inside = np.split(lifted, [what.first - cells.start])
            if inside.min() < before.min() - 0.2 * size:
                return True
        if course.log_i0 is None or what.first == 0 or what.last == len(course.x):
            return False
        # Or I0 alone has changed, and µ with it.
        if what.step:
            change = course.log_i0[what.last] - course.log_i0[what.first - 1]
            return bool(abs(change * course.response[what.last] - what.step) < size / 4)
        ends = [what.first - 1, what.last]
        cells = slice(what.first, what.last)
        level = np.interp(course.x[cells], course.x[ends], course.log_i0[ends])
        expected = (course.log_i0[cells] - level) * course.response[cells]
        return bool(np.abs(expected - what.excess).max() < size / 4)


def _upset(log_i0: Floats, low: int, high: int) -> tuple[int, int, bool]:
    """The cells near `low` to `high` − 1 at which I0 is off, and whether it stays so."""
    low, high = max(low - 2, 0), min(high + 2, len(log_i0))
    part = log_i0[low:high]
    rises = np.diff(part)
    if abs(part[-1] - part[0]) > 0.7 * np.ptp(part):
        at = low + int(np.argmax(np.abs(rises))) + 1
        return at, at, True
    away = np.abs(part - np.linspace(part[0], part[-1], len(part)))
    off = np.flatnonzero(away >= 0.15 * away.max())
    return low + int(off[0]), low + int(off[-1]) + 1, False


def _close(what: Explanation, low: int, high: int, within: int = _TOGETHER) -> bool:
    return what.first - high < within and low - what.last < within
