"""What is usual in a series of values, whatever outliers it holds, and where those lie."""

import numpy as np

from ..units import Floats, Mask

MAD = 1.4826  # σ of a normal distribution over its median absolute deviation
# Values times their neighbours on a side, up to which they are sorted. That covers a usual step
# scan, where scipy's filter would be little faster, and is slow to import.
_SORTED = 60_000


def median(values: Floats) -> float:
    """The upper median: np.median takes ten times as long on short arrays."""
    return ranked(values, len(values) // 2)


def ranked(values: Floats, rank: int) -> float:
    """The value that would stand at `rank` if they were sorted."""
    values = values.copy()
    values.partition(rank)
    return float(values[rank])


def median_of_three(values: Floats) -> Floats:
    """Removes single spikes, and leaves a monotonic curve as it is."""
    a, b, c = values[:-2], values[1:-1], values[2:]
    inner = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return np.concatenate((inner[:1], inner, inner[-1:])) if len(inner) else values


def windows(values: Floats, width: int) -> Floats:
    """A view with a row for each run of `width` values. numpy's own takes ten times as long."""
    values = np.ascontiguousarray(values)
    return np.ndarray((len(values) - width + 1, width), values.dtype, values, 0, 2 * values.strides)


def running_median(values: Floats, side: int) -> Floats:
    """Over `side` neighbours on each side. The series is mirrored at its ends."""
    side = min(side, len(values) - 1)
    mirrored = values[side:0:-1], values, values[-2 : -2 - side : -1]
    return _inner_medians(np.concatenate(mirrored), side)


def _inner_medians(values: Floats, side: int) -> Floats:
    """Of each value that has `side` neighbours on both sides."""
    count = len(values) - 2 * side
    if not 0 < count * side <= _SORTED:
        from scipy.ndimage import median_filter

        return median_filter(values, 2 * side + 1)[side : side + count]
    # Two neighbouring windows share all but one value each, so one sort serves both.
    shared = windows(values[1:], 2 * side)[::2].copy()
    shared.sort()
    own = values[:count].copy()
    own[1::2] = values[2 * side + 1 :: 2]
    pair = np.arange(count) // 2
    return np.minimum(np.maximum(own, shared[:, side - 1][pair]), shared[:, side][pair])


def local_scatter(sizes: Floats, side: int) -> Floats:
    """The robust σ of absolute deviations before or after each one, whichever is larger.

    Each window holds 2·`side` + 1 values. Taking the larger means that the start of a noisier
    stretch is no outlier.
    """
    last = len(sizes) - 1
    side = min(side, last // 2)
    medians = _inner_medians(sizes, side)
    at = np.arange(last + 1)
    return MAD * np.maximum(medians.take(at - 2 * side, mode="clip"), medians.take(at, mode="clip"))


def runs(mask: Mask, joined: int = 0) -> list[tuple[int, int]]:
    """The first index and the end of each run of True. Up to `joined` False do not end a run."""
    at = mask.nonzero()[0]
    if not len(at):
        return []
    breaks = (at[1:] - at[:-1] > joined + 1).nonzero()[0]
    firsts, lasts = [at[0], *at[breaks + 1]], [*at[breaks], at[-1]]
    return [(int(first), int(last) + 1) for first, last in zip(firsts, lasts, strict=True)]
