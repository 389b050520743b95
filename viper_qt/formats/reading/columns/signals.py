"""The ways to make µ out of a table's columns, and how good an edge each gives."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....engine.units import Floats
from ..tables.roles import words_of
from ..tables.table import Table
from .edge_quality import Channels, Probe, Step

_LARGEST_MU = 50.0


@dataclass(frozen=True)
class Signal:
    """ln(i0/columns[0]) in transmission, Σ columns/i0 in fluorescence, or Σ columns as "mu".

    Transmission without an `i0` is −ln(columns[0]).
    dead: channels of the same detector that were left out.
    reference: a column that seems to lie behind a reference sample.
    """

    mode: Literal["transmission", "fluorescence", "mu"]
    columns: tuple[int, ...]
    i0: int | None
    step: Step
    dead: tuple[int, ...] = ()
    reference: int | None = None

    def curve(self, channels: Channels) -> Floats:
        if self.mode == "mu":
            return np.sum([channels.column(index) for index in self.columns], axis=0)
        total = np.sum([channels.intensity(index) for index in self.columns], axis=0)
        ratio = total if self.i0 is None else total / channels.intensity(self.i0)
        return -np.log(ratio) if self.mode == "transmission" else ratio


def transmission(probe: Probe, i0: int | None, i1: int) -> Signal:
    incident = 1.0 if i0 is None else probe.intensity(i0)
    return Signal("transmission", (i1,), i0, probe.step(np.log(incident / probe.intensity(i1))))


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
    merits = {
        index: probe.change(curves[index], step.energy) / (probe.noise(curves[index]) or np.inf)
        for index in whole.columns
    }
    typical = sorted(merits.values())[3 * len(merits) // 4]
    live = [index for index, merit in merits.items() if merit > min(0.15 * typical, 10.0)]
    return whole if len(live) in (0, len(merits)) else total(live)


def first_clean(signals: list[Signal]) -> Signal:
    """The first of `signals`, unless another is far cleaner."""
    signals = [signal for signal in signals if signal.step.is_edge] or signals[:1]
    best = max(signal.step.quality for signal in signals)
    return next(signal for signal in signals if not signal.step.quality < best / 1.6)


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


def is_ready(probe: Probe, column: int, over_i0: Step | None = None) -> bool:
    """Whether a column is µ already: small, with an edge that dividing by I0 does not improve."""
    if np.any(np.abs(probe.column(column)) > _LARGEST_MU):
        return False
    own = probe.own_step(column)
    return own.is_edge and not (over_i0 and over_i0.is_edge and over_i0.quality > own.quality)


def misstates(own: Signal, raw: Signal, probe: Probe) -> bool:
    """Whether a file's own µ is not the transmission `raw` that it was made from.

    Where no light came through, it holds a made-up number. Or no logarithm was taken.
    """
    if raw.mode != "transmission":
        return False
    stated, true = own.curve(probe), raw.curve(probe)
    unlogged = max(probe.likeness(stated, sign * np.exp(sign * true)) for sign in (1, -1))
    is_dark = probe.dark_share(raw.columns[0]) > 0
    return is_dark or unlogged > max(0.9999, probe.likeness(stated, true))


def formula(table: Table, signal: Signal) -> str:
    """The signal for people: "ln(I0 / It)"."""
    names = [table.title(index) for index in signal.columns]
    total = " + ".join(names if len(names) < 5 else [*names[:2], "…", names[-1]])
    if signal.i0 is None:
        return total if signal.mode == "mu" else f"−ln({total})"
    if signal.mode == "transmission":
        return f"ln({table.title(signal.i0)} / {total})"
    return f"{total if len(names) == 1 else f'({total})'} / {table.title(signal.i0)}"
