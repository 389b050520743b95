"""Runs of neighbouring points."""

import numpy as np

from ...units import Mask


def runs(mask: Mask, bridged: int = 0) -> list[tuple[int, int]]:
    """The first index and the end of each run of True. Up to `bridged` False do not end a run."""
    at = np.flatnonzero(mask)
    if not len(at):
        return []
    breaks = np.flatnonzero(np.diff(at) > bridged + 1)
    firsts, lasts = at[np.append(0, breaks + 1)], at[np.append(breaks, -1)] + 1
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
