"""The ways to make µ out of a table's columns, and how good an edge each gives."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .probe import Probe, Step
from .roles import words_of
from .table import Table

_MOST_UNNAMED = 10  # intensities that are compared in pairs
_LARGEST_MU = 50.0


@dataclass(frozen=True)
class Signal:
    """ln(i0/columns[0]) in transmission, Σ columns/i0 in fluorescence, or Σ columns as "mu".

    dead: channels of the same detector that were left out.
    reference: a column that seems to lie behind a reference sample.
    """

    mode: Literal["transmission", "fluorescence", "mu"]
    columns: tuple[int, ...]
    i0: int | None = None
    step: Step = Step()
    dead: tuple[int, ...] = ()
    reference: int | None = None


def transmission(probe: Probe, i0: int, i1: int) -> Signal:
    step = probe.step(np.log(probe.intensity(i0) / probe.intensity(i1)))
    return Signal("transmission", (i1,), i0, step if probe.is_lit(i1) else Step())


def ready(probe: Probe, column: int) -> Signal:
    return Signal("mu", (column,), None, probe.step(probe.column(column)))


def summed(probe: Probe, i0: int | None, channels: list[int], sift: bool = True) -> Signal:
    """The sum of a detector's channels, over `i0` if any. `sift` leaves out the dead ones."""
    mode: Literal["mu", "fluorescence"] = "mu" if i0 is None else "fluorescence"
    curves = {
        index: probe.column(index) if i0 is None else probe.intensity(index) / probe.intensity(i0)
        for index in channels
    }

    def total(indices: list[int]) -> Signal:
        step = probe.step(np.sum([curves[index] for index in indices], axis=0))
        dead = tuple(index for index in channels if index not in indices)
        return Signal(mode, tuple(indices), i0, step, dead)

    if not sift or len(channels) == 1:
        return total(channels)
    whole = total([index for index in channels if probe.varies(index)] or channels)
    step = whole.step
    if not step.is_edge:  # one wild channel can drown the rest
        steps = [probe.step(curves[index]) for index in whole.columns[:64]]
        step = max(steps, key=lambda one: (one.is_edge, one.quality))
        if not step.is_edge:
            return whole
    merits = {
        index: probe.change(curves[index], step.energy) / (probe.noise(curves[index]) or np.inf)
        for index in whole.columns
    }
    typical = sorted(merits.values())[3 * len(merits) // 4]
    live = [index for index, merit in merits.items() if merit > min(0.15 * typical, 10.0)]
    return whole if len(live) in (0, len(merits)) else total(live)


def detectors(table: Table, columns: list[int]) -> list[list[int]]:
    """Group the columns whose labels differ only in a channel number."""
    kinds: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)
    for index in columns:
        words = words_of(table.labels[index])
        kinds[re.sub(r"\d+", "#", words)].append((index, re.findall(r"\d+", words)))
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for kind, members in kinds.items():
        # Of several numbers, the one with most values counts channels; the others name windows.
        variety = [len(set(one)) for one in zip(*(numbers for _, numbers in members), strict=True)]
        channel = variety.index(max(variety)) if variety else 0
        for index, numbers in members:
            groups[kind, *numbers[:channel], *numbers[channel + 1 :]].append(index)
    return list(groups.values())


def is_ready(probe: Probe, column: int, over_i0: Step) -> bool:
    """Whether a column is µ already: small, with an edge that dividing by I0 does not improve."""
    own = probe.step(probe.column(column))
    small = np.nanmax(np.abs(probe.column(column))) < _LARGEST_MU
    return bool(own.is_edge and small and (not over_i0.is_edge or own.quality > over_i0.quality))


def discover(table: Table, probe: Probe, columns: list[int], i0: int | None) -> list[Signal]:
    """Signals with an edge among columns whose labels say nothing.

    At the edge, I0 passes smoothly, I1 falls, the intensity behind a reference falls further,
    and fluorescence and a ready µ rise.
    """
    columns = [index for index in columns if probe.varies(index) and index != i0][:200]
    lit = [index for index in columns if probe.is_lit(index)]
    lit = [index for index in lit if not _follows_energy(probe, index)] or lit
    bases = lit[:_MOST_UNNAMED] if i0 is None else [i0]
    logs = {index: np.log(probe.intensity(index)) for index in {*lit[:_MOST_UNNAMED], *bases}}
    falling: dict[int, list[Signal]] = defaultdict(list)
    for base in bases:
        for index in lit[:_MOST_UNNAMED]:
            if index != base and (signal := transmission(probe, base, index)).step.is_edge:
                front, back = (probe.change(logs[i], signal.step.energy) for i in (base, index))
                if -back > abs(front):
                    falling[index].append(signal)
    own = {index: probe.step(probe.column(index)) for index in columns}
    smooth = [i for i in bases if i == i0 or not (i in falling or own[i].is_edge)]
    found = []
    behind = [
        _best_base(usable)
        for signals in falling.values()
        if (usable := [signal for signal in signals if signal.i0 in smooth])
    ]
    if behind:
        least = min(signal.step.size for signal in behind)
        first = next(signal for signal in behind if signal.step.size < 1.1 * least)
        further = (s.columns[0] for s in behind if s.step.size > 1.1 * first.step.size)
        found.append(replace(first, reference=next(further, None)))
        smooth = [i for i in smooth if i == first.i0]
    rising = [index for index in columns if index not in falling and index not in smooth]
    raw = []
    for index in rising:
        ratios = [summed(probe, base, [index]) for base in smooth]
        ratio = _best_base(ratios) if ratios else Signal("mu", (index,))
        if own[index].is_edge and (not ratios or is_ready(probe, index, ratio.step)):
            found.append(Signal("mu", (index,), None, own[index]))
        elif ratio.step.is_edge or i0 is not None:
            raw.append(ratio)
    if raw:
        base = max(raw, key=lambda signal: signal.step.quality).i0
        groups = detectors(table, [signal.columns[0] for signal in raw])
        found += [summed(probe, base, group) for group in groups]
    return [signal for signal in found if signal.step.is_edge]


def _follows_energy(probe: Probe, index: int) -> bool:
    """Whether the column is another measure of the monochromator's position."""
    column = probe.intensity(index)
    return any(
        np.ptp(one) < 2e-3 * np.mean(one) for one in (column / probe.energy, column * probe.energy)
    )


def _best_base(signals: list[Signal]) -> Signal:
    """Of one column over several I0, the nearest before it, unless another is far cleaner."""
    best = max(signal.step.quality for signal in signals)

    def distance(signal: Signal) -> float:
        gap = signal.columns[0] - (signal.i0 or 0)
        return gap if gap > 0 else 1000 - gap

    return min((signal for signal in signals if signal.step.quality >= best / 1.6), key=distance)
