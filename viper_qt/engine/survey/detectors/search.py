"""Searches µ, from narrow features to wide ones, for what no clean signal explains."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.outliers import runs
from ...units import Floats
from .cells import Cells
from .clean_signal import Misfit, Stretch
from .roughness import STRIDES, Roughness

FLANK = 14  # clean cells on each side of a suspect
_TOGETHER = 5  # suspects with fewer clean cells between them are examined together
_LONG = 48  # cells: of a longer span only the ends are examined
_MOST = 40  # suspects at each stride; a scan with more is noisy
_FINEST = 1 / 20  # of what is slight: however quiet the scan, no span grows over less


@dataclass(frozen=True, eq=False)
class Search:
    """Some cells, and the misfits `found` in them so far, in order of energy."""

    cells: Cells
    found: tuple[Misfit, ...] = ()

    @cached_property
    def cleaned(self) -> Floats:
        """µ without what was found."""
        return without(self.cells, self.found)

    @cached_property
    def roughness(self) -> Roughness:
        """What was found no longer raises the allowance, and its flanks may then stand out."""
        return Roughness(self.cells, self.cleaned)

    def stretch(
        self,
        low: int,
        high: int,
        flanks: tuple[int, int] = (FLANK, FLANK),
        y: Floats | None = None,
        noise: Floats | None = None,
    ) -> Stretch:
        """Cells `low` to `high` − 1 as they are, between neighbours without their misfits.

        y: other values in place of those. noise: that of each cell, for a place that I0 names.
        There no allowance is made for sharp real peaks, nor for a rough neighbourhood.
        """
        cells = self.cells
        at = np.arange(max(low - flanks[0], 0), min(high + flanks[1], len(cells.x)))
        if high - low > _LONG:
            at = at[(at < low + _LONG // 2) | (at >= high - _LONG // 2)]
        if y is None:
            y = without(cells, [one for one in self.found if not one.near(low, high, 1)])
        allowed = self.roughness.allowed_at(at, sharp_peaks=noise is None)
        if noise is not None:
            allowed[0] = np.minimum(allowed[0], noise[at])
        return Stretch(at, cells.x[at], y[at], np.maximum(allowed, _FINEST * cells.slight[at]))


# Says whether a misfit is a fault. The search needs that on its way: it takes each fault out of µ,
# so that smaller ones beside it can show.
IsFault = Callable[[Search, Misfit], bool]


def search(cells: Cells, is_fault: IsFault) -> tuple[Search, list[Misfit]]:
    """All spikes, humps and steps of these cells; and the misfits that passed as no faults."""
    done = Search(cells)
    passed: list[Misfit] = []
    for row in range(len(STRIDES)) if done.roughness.suspects.any() else ():
        for _ in range(2):  # once more, if taking something out has changed the allowance
            found = _examined(done, row, is_fault, passed)
            if found is done.found:
                break
            done = Search(cells, found)
    return done, passed


def _examined(
    before: Search, row: int, is_fault: IsFault, passed: list[Misfit]
) -> tuple[Misfit, ...]:
    """The faults with the suspects at one stride explained, the roughest first."""
    stride, cells, found = STRIDES[row], before.cells, before.found
    margin, count, flank = 2 * stride + 1, len(cells.x), FLANK + 2 * stride
    pending = runs(before.roughness.suspects[row], joined=_TOGETHER + 2 * stride)
    pending.sort(key=lambda run: before.roughness.measured[row, run[0] : run[1]].max())
    del pending[:-_MOST]
    while pending:
        low, high = pending.pop()
        low, high = max(low - margin, 0), min(high + margin, count)
        near = [one for one in found if one.near(low, high, _TOGETHER)]
        low, high = min([low, *(m.first for m in near)]), max([high, *(m.last for m in near)])
        if count - (high - low) < FLANK:
            continue
        # The flanks stop short of the suspects that are still to be examined.
        left = min([flank, *(low - end for _, end in pending if end <= low)])
        right = min([flank, *(start - high for start, _ in pending if start >= high)])
        y = without(cells, [one for one in found if not one.near(low, high, 1)])
        misfit = before.stretch(low, high, (left, right), y=y).best(low, high)
        if is_fault(before, misfit):
            kept = [one for one in found if not one.near(misfit.first, misfit.last, 1)]
            found = tuple(sorted([*kept, misfit], key=lambda one: one.first))
        else:
            passed.append(misfit)
    return found


def without(cells: Cells, misfits: Iterable[Misfit]) -> Floats:
    """µ on the cells, less these misfits."""
    y = cells.y
    for one in misfits:
        y, span = y.copy(), slice(one.first, one.last)
        y[one.last :] -= one.step
        y[span] -= one.excess
        if one.last - one.first > _LONG // 2:  # whose middle may not have been examined
            ends = [one.first, one.last - 1]
            y[span] = np.interp(cells.x[span], cells.x[ends], y[ends])
    return y
