"""An artefact in one scan of a merge is filled from the other scans."""

import numpy as np

from ..faults.repairs import STEP_KINDS
from ..settings import Settings
from ..survey.surveyed import Surveyed
from ..units import Floats, Mask

_FLANK = 6  # points on each side, which give the offset between a scan and the others


def faulty_points(scan: Surveyed, settings: Settings, energy: Floats) -> Mask:
    """Where a scan was interpolated, or holds an artefact that does not last."""
    spans = [(one.start, one.stop) for one in scan.repairs if one.kind not in STEP_KINDS]
    if settings.isolate_accidents:
        spans += [(a.start, a.stop) for a in scan.artefacts if a.size and not a.is_step]
    faulty = np.zeros(len(energy), dtype=bool)
    for start, stop in spans:
        faulty |= (energy >= start + scan.shift) & (energy <= stop + scan.shift)
    return faulty


def filled_from_others(
    energy: Floats, rows: Floats, faulty: Mask, weights: Floats
) -> tuple[Floats, Mask]:
    """The rows, and where each was filled. A fault that most scans share is left as it is."""
    rows, filled = rows.copy(), np.zeros_like(faulty)
    for own, (row, bad) in enumerate(zip(rows, faulty, strict=True)):
        for first, last in np.flatnonzero(np.diff(bad, prepend=False, append=False)).reshape(-1, 2):
            shares = weights * ~faulty[:, first:last].any(1)
            sides = slice(max(first - _FLANK, 0), first), slice(last, last + _FLANK)
            sides_seen = [side for side in sides if len(row[side])]
            if 2 * np.count_nonzero(shares) < len(rows) or not sides_seen:
                continue
            others = shares @ rows / shares.sum()
            offsets = [np.median((row - others)[side]) for side in sides_seen]
            offset = np.interp(energy[first:last], [energy[s].mean() for s in sides_seen], offsets)
            row[first:last], filled[own, first:last] = others[first:last] + offset, True
    return rows, filled
