"""The ranges and the order with which Athena and Larch find our edge step in a short scan.

Both subtract a line through the pre-edge range, and extrapolate a polynomial through the
post-edge range to E0. Athena reads `bkg_nnorm` as its number of terms and Larch as its degree,
and only Athena heeds a fixed step.
"""

from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyfit

from ...engine.units import Floats
from ..reading.athena_settings import RANGES

Range = tuple[float, float]

_CLOSE = 0.01  # of the step
_CUTS = np.linspace(0, 0.6, 9).tolist()  # of a range, from either end
_FEWEST = 8  # points in a range that was changed


class _Trial(NamedTuple):
    """`athena` and `larch` are the shares by which each misses the step."""

    limits: tuple[float, ...]
    terms: int
    change: float
    athena: float
    larch: float


def matching_step(
    above: Floats, mu: Floats, step: float, own: dict[str, float], kept: Collection[str]
) -> dict[str, float]:
    """Athena's arguments, as near to our `own` ranges as will do. Those named in `kept` stay.

    `above` is the energy above E0. If no choice suits both, the ranges suit Larch and the step is
    fixed for Athena.
    """
    trials = list(_trials(above, mu, step, own, kept))
    if not trials:
        return {"bkg_fixstep": 1}
    both = [one for one in trials if max(one.athena, one.larch) <= _CLOSE]
    best = min(both or trials, key=lambda one: (max(one.larch, _CLOSE), one.change + one.larch))
    arguments = dict(zip(RANGES, best.limits, strict=True)) | {"bkg_nnorm": best.terms}
    return arguments if both else arguments | {"bkg_fixstep": 1}


def _trials(
    above: Floats, mu: Floats, step: float, own: dict[str, float], kept: Collection[str]
) -> Iterator[_Trial]:
    x = above - above[np.abs(above).argmin()]  # they take the step at the point nearest to E0
    lines = [
        (limits, change, polyfit(x[part], mu[part], 1))
        for limits, change, part in _ranges(above, own, ("bkg_pre1", "bkg_pre2"), kept, _CUTS[::2])
        if part.stop - part.start > 2
    ]
    for post, moved, part in _ranges(above, own, ("bkg_nor1", "bkg_nor2"), kept, _CUTS):
        if part.stop - part.start < 5:
            continue
        heights = [float(polyfit(x[part], mu[part], degree)[0]) for degree in range(3)]
        middle = float(x[part].mean())
        for pre, change, (level, slope) in lines:
            steps = heights[0] - level - slope * middle, heights[1] - level, heights[2] - level
            misses = [abs(one / step - 1) for one in steps]
            for terms in 2, 1:
                yield _Trial((*pre, *post), terms, change + moved, misses[terms - 1], misses[terms])


def _ranges(
    above: Floats,
    own: dict[str, float],
    keys: tuple[str, str],
    kept: Collection[str],
    cuts: list[float],
) -> Iterator[tuple[Range, float, slice]]:
    """Our range and others near it, each with how far it has moved, and its points in Larch."""
    low, high = (own[key] for key in keys)
    # A post-edge range may also start sooner, which shortens the extrapolation.
    sooner = [-share * low / (high - low) for share in (0.2, 0.4, 0.6) if 0 < low < high]
    starts, stops = [0.0] if keys[0] in kept else cuts + sooner, [0.0] if keys[1] in kept else cuts
    for start, stop in product(starts, stops):
        limits = round(low + start * (high - low), 3), round(high - stop * (high - low), 3)
        first = max(int(above.searchsorted(limits[0], "right")) - 1, 0)
        part = slice(first, int(np.abs(above - limits[1]).argmin()))
        change = abs(start) + stop
        if not change or (start + stop <= cuts[-1] and part.stop - part.start >= _FEWEST):
            yield limits, change, part
