"""Find the signal among columns whose labels say nothing.

At the edge, I0 passes smoothly, I1 falls, the intensity behind a reference falls further, and
fluorescence and a ready µ rise.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..tables.table import Table
from .edge_quality import Probe
from .signals import Signal, detectors, first_clean, is_ready, ready, summed, transmission

_MOST_COLUMNS = 200
_MOST_PAIRED = 10
_LEAST_STEP = 0.003  # a smaller one may be a flicker of the ring current or a temperature


def discover(table: Table, probe: Probe, columns: list[int], i0: int | None) -> list[Signal]:
    """The signals with an edge that `columns` give, over `i0` if it is known."""
    columns = [index for index in columns[:_MOST_COLUMNS] if probe.varies(index) and index != i0]
    if len(columns) > 2:  # motors, counting times and k are not signals
        columns = [i for i in columns if not _is_setting(probe, i)] or columns
    lit = [index for index in columns if probe.is_lit(index)][:_MOST_PAIRED]
    # A negative current rises at the edge as a ready µ does, but can still be I1.
    lit = [index for index in lit if probe.is_negative(index) or not is_ready(probe, index)]
    bases = [index for index in lit if not is_ready(probe, index)] if i0 is None else [i0]
    falling, smooth = _pairs(probe, bases, lit)
    smooth = smooth if i0 is None else [i0]
    found = _first_in_beam(falling, smooth)
    # Two chambers without an edge and then one with: the sample is dilute, and the edge a foil's.
    chambers = (
        chambers_before(probe, found[0], lit + bases) if len(falling) == len(found) == 1 else []
    )
    if found:
        smooth = chambers[:1] or [i for i in smooth if i == found[0].i0]
    raw = []
    for index in columns:
        if index in falling or index in smooth or index in chambers:
            continue
        ratio = _best_base([summed(probe, base, [index]) for base in smooth]) if smooth else None
        # Beside an I0 in counts, small fractions are no detector's reading.
        in_counts = any(np.median(probe.intensity(base)) > 1e3 for base in smooth)
        fractional = in_counts and np.any(table.values[index] % 1 > 0)
        if ratio is None or is_ready(probe, index, None if fractional else ratio.step):
            found.append(ready(probe, index))
        elif ratio.step.is_edge or (i0 is not None and table.labels[index]):
            raw.append(ratio)
    if raw:
        monitor = max(raw, key=lambda signal: signal.step.quality).i0
        groups = detectors(table, [signal.columns[0] for signal in raw])
        sums = [summed(probe, monitor, group) for group in groups]
        if chambers and any(signal.step.is_edge for signal in sums):
            found = found[1:]
        found += sums
    return [signal for signal in found if signal.step.is_edge]


def smooth_columns(probe: Probe, columns: list[int]) -> list[int]:
    """The columns that could be I0: they are measured, and neither rise nor fall at the edge."""
    lit = [i for i in columns[:_MOST_COLUMNS] if probe.is_lit(i) and probe.is_measured(i)]
    lit = [index for index in lit[:_MOST_PAIRED] if not is_ready(probe, index)]
    return _pairs(probe, lit, lit)[1]


def chambers_before(probe: Probe, signal: Signal, columns: list[int]) -> list[int]:
    """The columns before a transmission's last that flicker with the beam and show no edge.

    Nothing, unless there are several: one is just its I0.
    """
    if signal.mode != "transmission" or signal.i0 is None:
        return []
    beam = np.log(probe.intensity(signal.i0))
    chambers = [
        index
        for index in sorted(set(columns))
        if index < signal.columns[0]
        and probe.likeness(beam, np.log(probe.intensity(index)), order=2) > 0.8
        and not transmission(probe, index, signal.i0).step.is_edge
    ]
    return chambers if len(chambers) > 1 else []


def _pairs(
    probe: Probe, bases: list[int], lit: list[int]
) -> tuple[dict[int, list[Signal]], list[int]]:
    """Each column that falls against one of `bases`, and the bases that neither fall nor rise."""
    falling: dict[int, list[Signal]] = defaultdict(list)
    rising = set()
    for base in bases:
        for index in lit:
            if index == base or probe.is_negative(index) != probe.is_negative(base):
                continue
            signal = transmission(probe, base, index)
            if signal.step.is_edge and signal.step.size > _LEAST_STEP:
                part = np.log(probe.intensity(base))
                if probe.share(part, signal.curve(probe), signal.step.energy) < 0.5:
                    falling[index].append(signal)
                else:
                    rising.add(base)
    return falling, [index for index in bases if not (index in falling or index in rising)]


def _is_setting(probe: Probe, index: int) -> bool:
    """Whether the column holds still, counts up, or follows the monochromator."""
    column, energy = probe.intensity(index), probe.energy
    if len(np.unique(column)) < 6:
        return True
    start = column[: max(len(column) // 10, 12)]
    if start[0] > 0 and (start == start[0]).all():
        return True  # a counting time that grows above the edge
    if (np.diff(column) > 0).all() and column[0] < column[-1] / 10:
        return True  # a clock seems to jump at the edge, where the steps are fine
    moving = column > 0
    if np.count_nonzero(moving) < 6:
        return False
    forms = (column, column**2, 1 / np.sin(np.radians(column)))  # energy, k, Bragg angle
    likeness = np.array(np.corrcoef([energy[moving], *(form[moving] for form in forms)]))[0, 1:]
    return bool(np.any(likeness > 1 - 1e-5))


def _first_in_beam(falling: dict[int, list[Signal]], smooth: list[int]) -> list[Signal]:
    """The transmission with the least step, since a reference adds its own to the sample's."""
    behind = [
        _best_base(usable)
        for _, signals in sorted(falling.items())
        if (usable := [signal for signal in signals if signal.i0 in smooth])
    ]
    if not behind:
        return []
    least = min(signal.step.size for signal in behind)
    first = next(signal for signal in behind if signal.step.size < 1.1 * least)
    further = (signal.columns[0] for signal in behind if signal.step.size > 1.1 * first.step.size)
    return [replace(first, reference=next(further, None))]


def _best_base(signals: list[Signal]) -> Signal:
    """Of one column over several I0, the nearest before it, unless another is far cleaner."""

    def distance(signal: Signal) -> tuple[bool, int]:
        gap = signal.columns[0] - (signal.i0 or 0)
        return gap < 0, abs(gap)

    return first_clean(sorted(signals, key=distance))
