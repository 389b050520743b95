"""Searches µ, from narrow features to wide ones, for what no clean signal explains."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..numerics.outliers import median, runs
from ..units import Floats
from .cells import Cells
from .clean_signal import Misfit, Stretch
from .roughness import STRIDES, Roughness

XANES = 50.0  # eV on either side of the edge, within which real peaks are sharp
_SIGNIFICANT = 6.0  # σ
_FLANK = 14  # clean cells on each side of a suspect
_TOGETHER = 5  # suspects with fewer clean cells between them are examined together
_LONG = 48  # cells: of a longer span only the ends are examined
_WIDEST_GLITCH = 12  # cells
_MULTI_ELECTRON = 0.03  # edge steps: a gradual step up to this may belong to µ0
_MOST = 40  # finds at each stride; a scan with more is noisy
_FINEST = 1 / 20  # of what is slight: however quiet the scan, no span grows over less
_BY_I0 = 0.25  # of a feature: if I0 alone explains all but this, it is no absorption
_TAIL = 0.15  # of a glitch of I0, down to which it reaches


@dataclass(frozen=True, eq=False)
class Search:
    """Some cells, and the misfits `found` in them so far, in order of energy.

    faint: gradual steps that are small enough to belong to µ0, unless they lie at a tabulated edge.
    """

    cells: Cells
    found: tuple[Misfit, ...] = ()
    faint: tuple[Misfit, ...] = ()

    @cached_property
    def cleaned(self) -> Floats:
        """µ without what was found."""
        return _without(self.cells, self.found)

    @cached_property
    def roughness(self) -> Roughness:
        """What was found no longer raises the allowance, and its flanks may then stand out."""
        return Roughness(self.cells, self.cleaned)

    def judge(
        self, first: int, last: int, stepping: bool, xanes: bool = True, y: Floats | None = None
    ) -> Misfit:
        """What the clean neighbours say about cells `first` to `last` − 1, of µ or of `y`."""
        return self.stretch(first, last, xanes=xanes, y=y).freed(first, last, stepping)

    def stretch(
        self,
        low: int,
        high: int,
        flanks: tuple[int, int] = (_FLANK, _FLANK),
        xanes: bool = True,
        y: Floats | None = None,
    ) -> Stretch:
        """Cells `low` to `high` − 1 as they are, between neighbours without their misfits."""
        cells, roughness = self.cells, self.roughness
        at = np.arange(max(low - flanks[0], 0), min(high + flanks[1], len(cells.x)))
        if high - low > _LONG:
            at = at[(at < low + _LONG // 2) | (at >= high - _LONG // 2)]
        if y is None:
            y = _without(cells, [one for one in self.found if not one.near(low, high, 1)])
        allowed = roughness.at_cells(roughness.allowed if xanes else roughness.usual)[:, at]
        return Stretch(at, cells.x[at], y[at], np.maximum(allowed, _FINEST * cells.slight[at]))

    def is_sure(self, misfit: Misfit) -> bool:
        """Whether no real absorption could look like this. Near the edge, a peak could."""
        above = self.cells.above
        if abs(above[misfit.first]) > XANES or self.follows_i0(misfit):
            return True
        if not misfit.step and above[misfit.last - 1] < 0 and misfit.first > _FLANK:
            # Below the edge, peaks only add to the background: µ never falls through it.
            cells = slice(max(misfit.first - 2 * _FLANK, 0), misfit.last)
            x, y = above[cells], self.cells.y[cells]
            lifted = y - min(median(np.diff(y) / np.diff(x)), 0.0) * x
            before, inside = np.split(lifted, [misfit.first - cells.start])
            return bool(inside.min() < before.min() - _TAIL * abs(misfit.size))
        return False

    def follows_i0(self, misfit: Misfit) -> bool:
        """Whether I0 alone has changed, and µ with it."""
        cells, log_i0, first, last = self.cells, self.roughness.log_i0, misfit.first, misfit.last
        if log_i0 is None or first == 0 or last == len(cells.x):
            return False
        ends, inside = [first - 1, last], slice(first, last)
        if misfit.step:
            change, seen = log_i0[last] - log_i0[first - 1], np.array(misfit.step)
        else:
            level = np.interp(cells.x[inside], cells.x[ends], log_i0[ends])
            change, seen = log_i0[inside] - level, misfit.excess
        expected = change / cells.step
        if cells.spectrum.mode == "fluorescence":
            expected = cells.y[first - 1] * np.expm1(-change)
        return bool(np.abs(expected - seen).max() < _BY_I0 * abs(misfit.size))


def search(cells: Cells) -> Search:
    """All spikes, humps and steps of these cells."""
    done = Search(cells)
    for row in range(len(STRIDES)) if done.roughness.suspects.any() else ():
        more = _examined(done, row)
        done = more if more.found is done.found else _examined(more, row)
    return _with_glitches(done)


def _examined(before: Search, row: int) -> Search:
    """With the suspects at one stride explained, the roughest first."""
    stride, cells, found = STRIDES[row], before.cells, before.found
    faint = list(before.faint)
    margin, count = 2 * stride + 1, len(cells.x)
    pending = runs(before.roughness.suspects[row], joined=_TOGETHER + 2 * stride)
    pending.sort(key=lambda run: before.roughness.measured[row, run[0] : run[1]].max())
    del pending[:-_MOST]
    while pending:
        low, high = pending.pop()
        low, high = max(low - margin, 0), min(high + margin, count)
        near = [one for one in found if one.near(low, high, _TOGETHER)]
        low, high = min([low, *(m.first for m in near)]), max([high, *(m.last for m in near)])
        if count - (high - low) < _FLANK:
            continue
        # The flanks stop short of the suspects that are still to be examined.
        left = min([_FLANK + 2 * stride, *(low - end for _, end in pending if end <= low)])
        right = min([_FLANK + 2 * stride, *(start - high for start, _ in pending if start >= high)])
        y = _without(cells, [one for one in found if not one.near(low, high, 1)])
        misfit = before.stretch(low, high, (left, right), y=y).best(low, high)
        if _matters(misfit, cells):
            kept = [one for one in found if not one.near(misfit.first, misfit.last, 1)]
            found = tuple(sorted([*kept, misfit], key=lambda one: one.first))
        elif (
            misfit.step > 0
            and misfit.sigmas > _SIGNIFICANT
            and not any(one.near(misfit.first, misfit.last, 1) for one in faint)
        ):
            faint.append(misfit)
    if found is before.found and len(faint) == len(before.faint):
        return before
    return Search(cells, found, tuple(faint))


def _matters(misfit: Misfit, cells: Cells) -> bool:
    gradual_step = misfit.step and len(misfit.excess) > 2
    slight = _MULTI_ELECTRON if gradual_step else cells.slight[min(misfit.last, len(cells.x) - 1)]
    return misfit.sigmas > _SIGNIFICANT and abs(misfit.size) > slight


def _with_glitches(done: Search) -> Search:
    """Near the edge a sharp feature may be real, but hardly just where I0 has a glitch."""
    roughness, found = done.roughness, list(done.found)
    suspects = roughness.rough[0]
    if not suspects.any() or (log_i0 := roughness.log_i0) is None:
        return done
    for low, high in runs(roughness.glitches, joined=1):
        taken = any(one.near(low, high, 1) for one in found)
        if not taken and high - low <= _WIDEST_GLITCH and suspects[low:high].any():
            misfit = done.judge(*_glitch_cells(log_i0, low, high), xanes=False)
            if _matters(misfit, done.cells) and (not misfit.step or done.is_sure(misfit)):
                found.append(misfit)
    if len(found) == len(done.found):
        return done
    return replace(done, found=tuple(sorted(found, key=lambda one: one.first)))


def _glitch_cells(log_i0: Floats, low: int, high: int) -> tuple[int, int, bool]:
    """The cells near `low` to `high` − 1 at which I0 is off, and whether it stays so."""
    low, high = max(low - 2, 0), min(high + 2, len(log_i0))
    part = log_i0[low:high]
    if abs(part[-1] - part[0]) > (1 - 2 * _TAIL) * np.ptp(part):
        at = low + int(np.argmax(np.abs(np.diff(part)))) + 1
        return at, at, True
    away = np.abs(part - np.linspace(part[0], part[-1], len(part)))
    off = np.flatnonzero(away >= _TAIL * away.max())
    return low + int(off[0]), low + int(off[-1]) + 1, False


def _without(cells: Cells, found: tuple[Misfit, ...] | list[Misfit]) -> Floats:
    y = cells.y.copy() if found else cells.y
    for one in found:
        span = slice(one.first, one.last)
        y[one.last :] -= one.step
        y[span] -= one.excess
        if one.last - one.first > _LONG // 2:  # whose middle may not have been examined
            ends = [one.first, one.last - 1]
            y[span] = np.interp(cells.x[span], cells.x[ends], y[ends])
    return y
