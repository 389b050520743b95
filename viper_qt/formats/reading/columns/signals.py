"""The ways to make µ out of a table's columns."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....engine.units import Floats
from ..tables.roles import words_of
from ..tables.table import Table
from .probe import Probe, Readings
from .steps import Step, noise_of

_LONG, _PLENTY = 0.1, 10  # the share of a scan, and counts that are never 0 by chance
_DARKEST = 0.05  # of its level above the edge: a window counts no less below it


@dataclass(frozen=True, eq=False)
class Signal:
    """ln(i0/columns[0]) in transmission, Σ columns/i0 in fluorescence, or Σ columns as "mu".

    Transmission without an `i0` is −ln(columns[0]).
    dead: channels of the same detector that were left out.
    """

    mode: Literal["transmission", "fluorescence", "mu"]
    columns: tuple[int, ...]
    i0: int | None
    step: Step
    dead: tuple[int, ...] = ()

    @property
    def first(self) -> int:
        return self.columns[0]

    def curve(self, readings: Readings) -> Floats:
        if self.mode == "mu":
            return np.sum([readings.column(index) for index in self.columns], axis=0)
        total = np.sum([readings.intensity(index) for index in self.columns], axis=0)
        ratio = total if self.i0 is None else total / readings.intensity(self.i0)
        return -np.log(ratio) if self.mode == "transmission" else ratio


def contrast_of(signal: Signal, probe: Probe) -> float:
    """The logarithm of the factor by which a fluorescence rises at its edge."""
    below, above = np.abs(probe.around(signal.curve(probe), signal.step.energy)[[0, -1]])
    return float(np.log(above / max(below, above * _DARKEST))) if above else 0.0


def transmission(probe: Probe, i0: int | None, i1: int) -> Signal:
    incident = 0.0 if i0 is None else probe.log(i0)
    return Signal("transmission", (i1,), i0, probe.step(incident - probe.log(i1)))


def ready(probe: Probe, column: int) -> Signal:
    return Signal("mu", (column,), None, probe.own_step(column))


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

    def merit(curve: Floats) -> float:
        means = probe.around(curve, step.energy)
        return float(np.sort(means[7:])[2] - np.sort(means[:5])[2]) / (noise_of(curve) or np.inf)

    merits = {index: merit(curves[index]) for index in whole.columns}
    typical = sorted(merits.values())[3 * len(merits) // 4]
    live = [index for index, merit in merits.items() if merit > min(0.15 * typical, 10.0)]
    steady = [
        index for index in live if not _drops_out(probe.column(index)[probe.energy > step.energy])
    ]
    live = steady if 2 * len(steady) > len(live) else live
    return whole if len(live) in (0, len(merits)) else total(live)


def _drops_out(counts: Floats) -> bool:
    """Whether a channel reads nothing for long, although it counts plenty elsewhere."""
    silent = counts == 0
    return bool(len(counts) and _LONG < silent.mean() < 1 and np.median(counts[~silent]) > _PLENTY)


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


def formula(table: Table, signal: Signal) -> str:
    """The signal for people: "ln(I0 / It)"."""
    names = [table.title(index) for index in signal.columns]
    total = " + ".join(names if len(names) < 5 else [*names[:2], "…", names[-1]])
    if signal.i0 is None:
        return total if signal.mode == "mu" else f"−ln({total})"
    if signal.mode == "transmission":
        return f"ln({table.title(signal.i0)} / {total})"
    return f"{total if len(names) == 1 else f'({total})'} / {table.title(signal.i0)}"
