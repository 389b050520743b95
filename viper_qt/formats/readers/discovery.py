"""Find the signal among columns whose labels say nothing.

At the edge, I0 passes smoothly, I1 falls, the intensity behind a reference falls further, and
fluorescence and a ready µ rise.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from .probe import Probe
from .signals import Signal, detectors, is_ready, ready, summed, transmission
from .table import Table

_MOST_COLUMNS = 200
_MOST_PAIRED = 10
_LEAST_STEP = 0.003  # a smaller one may be a flicker of the ring current or a temperature


def discover(table: Table, probe: Probe, columns: list[int], i0: int | None) -> list[Signal]:
    """The signals with an edge that `columns` give, over `i0` if it is known."""
    columns = [index for index in columns[:_MOST_COLUMNS] if probe.varies(index) and index != i0]
    if len(columns) > 2:  # motors, counting times and k are not signals
        columns = [i for i in columns if not _is_setting(probe, i)] or columns
    lit = [index for index in columns if probe.is_lit(index)][:_MOST_PAIRED]
    bases = [index for index in lit if not is_ready(probe, index)] if i0 is None else [i0]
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
    smooth = [i for i in bases if i == i0 or not (i in falling or i in rising)]
    found = _first_in_beam(falling, smooth)
    if found:
        smooth = [i for i in smooth if i == found[0].i0]
    raw = []
    for index in columns:
        if index in falling or index in smooth:
            continue
        ratio = _best_base([summed(probe, base, [index]) for base in smooth]) if smooth else None
        if ratio is None or is_ready(probe, index, ratio.step):
            found.append(ready(probe, index))
        elif ratio.step.is_edge or i0 is not None:
            raw.append(ratio)
    if raw:
        monitor = max(raw, key=lambda signal: signal.step.quality).i0
        groups = detectors(table, [signal.columns[0] for signal in raw])
        found += [summed(probe, monitor, group) for group in groups]
    return [signal for signal in found if signal.step.is_edge]


def _is_setting(probe: Probe, index: int) -> bool:
    """Whether the column takes only a few values, or follows the monochromator."""
    column, energy = probe.intensity(index), probe.energy
    if len(np.unique(column)) < 6:
        return True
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
    best = max(signal.step.quality for signal in signals)

    def distance(signal: Signal) -> tuple[bool, int]:
        gap = signal.columns[0] - (signal.i0 or 0)
        return gap < 0, abs(gap)

    return min((signal for signal in signals if signal.step.quality >= best / 1.6), key=distance)
