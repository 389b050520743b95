"""The range of a column, and whether it runs as an axis does."""

import numpy as np

from ....engine.units import Floats


def thinned(column: Floats) -> Floats:
    """Up to about 2,000 finite values, in order."""
    some = column[:: len(column) // 2000 + 1]
    return some[np.isfinite(some)]


def bulk_of(values: Floats) -> tuple[float, float]:
    """The range without its outermost values, which may be stray rows."""
    ordered, cut = np.sort(values), len(values) // 10
    return (float(ordered[cut]), float(ordered[-1 - cut])) if len(values) else (0.0, 0.0)


def is_steady(values: Floats) -> bool:
    """Whether the values sweep rather than wander: they seldom turn round.

    A long stream turns often, so its start may show it instead.
    """

    def seldom_turns(part: Floats) -> bool:
        signs = np.sign(np.diff(thinned(part[:: len(part) // 300 + 1])))
        signs = signs[signs != 0]
        turns = np.count_nonzero(np.diff(signs))
        return len(signs) > min(len(part), 150) / 4 and int(turns) <= 0.1 * len(signs)

    return any(seldom_turns(values[:rows]) for rows in (len(values), 100_000, 10_000, 1000))


def is_strict(values: Floats) -> bool:
    """Whether the values neither stall nor turn back, but at the ends of sweeps."""
    signs = np.sign(np.diff(values[:100_000]))
    return bool(np.mean(signs[1:] * signs[:-1] > 0) > 0.98)
