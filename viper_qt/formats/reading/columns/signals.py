"""The ways to make µ out of a table's columns."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ....engine.numerics.outliers import median
from ....engine.units import Floats
from ..tables.table import Table
from .probe import AMPERES, Probe, Readings, Step, moves_of, reach, unit

_DARKEST = 0.05  # of its level above the edge: a window counts no less below it
_LEAP = 4.0  # times the move of a ratio: its monitor has then leapt with the counting time
_LIVE = 0.15  # of the usual ratio of step to noise among the channels: a dead one has less,
_SURELY_LIVE = 10.0  # and less than this
_LONG = 0.1  # the share of a scan for which a channel may read nothing
_PLENTY = 10  # counts, which are never 0 by chance
_MANY_COUNTS = 1e3  # the level of an I0 beside which a small signal may be divided already
_SIGNIFICANT = 2.5  # times the correlation that two noises have by chance
_COMPARED = (-1, 5)  # reaches about the edge, over which two spectra are compared
_SAME = 0.03  # of the step: the rms difference of two measures of one spectrum, without
_SAME_NOISE = 1.5  # so many times their noise


@dataclass(frozen=True)
class Signal:
    """ln(i0/columns[0]) in transmission, Σ columns/i0 in fluorescence, or Σ columns as "mu".

    Transmission without an `i0` is −ln(columns[0]).
    dead: channels of the same detector that were left out.
    """

    probe: Probe
    mode: Literal["transmission", "fluorescence", "mu"]
    columns: tuple[int, ...]
    i0: int | None = None
    dead: tuple[int, ...] = field(default=(), compare=False)

    @property
    def first(self) -> int:
        return self.columns[0]

    @property
    def step(self) -> Step:
        """Its edge, which is sought only when it is asked for."""
        probe, key = self.probe, (self.mode, self.columns, self.i0)
        if key not in probe.steps and self.mode == "transmission":
            incident = 0.0 if self.i0 is None else probe.logs[self.i0]
            probe.steps[key] = probe.step(incident - probe.logs[self.first])
        elif key not in probe.steps:
            probe.steps[key] = probe.step(self.curve(probe))
        return probe.steps[key]

    @property
    def contrast(self) -> float:
        """The logarithm of the factor by which a fluorescence rises at its edge."""
        if not self.step.is_edge:
            return 0.0
        below, above = np.abs(self.probe.around(self.curve(self.probe), self.step.energy)[[0, -1]])
        return float(np.log(above / max(below, above * _DARKEST))) if above else 0.0

    @cached_property
    def monitors_share(self) -> float:
        """How much of a ratio's edge its monitor makes: 1 for all, and 0 for a true I0.

        It is a regression of differences, which a drift hardly moves.
        """
        probe, edge, monitor = self.probe, self.step.energy, self.probe.logs[self.i0 or 0]
        if self.mode == "transmission":
            whole = monitor - probe.logs[self.first]
        else:
            whole = -np.log(np.maximum(self.curve(probe), _DARKEST * self.step.size))
        moves = np.diff(monitor)
        moves[~(np.abs(moves) < _LEAP * (median(np.abs(moves)) + np.abs(np.diff(whole))))] = 0
        x, y = (moves_of(probe.around(one, edge)) for one in (whole, np.append(0, moves).cumsum()))
        return float(x @ y / (x @ x))

    def curve(self, readings: Readings) -> Floats:
        if self.mode == "mu":
            return np.add.reduce([readings.values[index] for index in self.columns])
        total = np.add.reduce([readings.intensity(index) for index in self.columns])
        ratio = total if self.i0 is None else total / readings.intensity(self.i0)
        return -np.log(ratio) if self.mode == "transmission" else ratio

    def has_edge_of(self, other: "Signal") -> bool:
        a, b = self.step, other.step
        return a.is_edge and b.is_edge and abs(a.energy - b.energy) < reach(a.energy)

    def is_same_mu(self, other: "Signal") -> bool:
        """Whether `other`, scaled and tilted, is this spectrum within the noise of both."""
        if not self.has_edge_of(other):
            return False
        own, theirs, step = self.curve(self.probe), other.curve(self.probe), self.step
        x = (self.probe.energy - step.energy) / reach(step.energy)
        near = (x > _COMPARED[0]) & (x < _COMPARED[1]) & np.isfinite(own + theirs)
        if np.count_nonzero(near) < 5:
            return False
        model = np.array([unit(theirs[near] - theirs[near].mean()), x[near], x[near] ** 0]).T
        left = own[near] - model @ np.linalg.lstsq(model, own[near], rcond=None)[0]
        noise = np.hypot(1 / step.quality, 1 / other.step.quality)
        return bool(left.std() / step.size < _SAME + _SAME_NOISE * noise)


def transmission(probe: Probe, i0: int | None, i1: int) -> Signal:
    return Signal(probe, "transmission", (i1,), i0)


def ready(probe: Probe, column: int) -> Signal:
    return Signal(probe, "mu", (column,))


def alone(probe: Probe, column: int) -> tuple[Signal, Signal]:
    """A column's own rise, and its own fall, before it is divided by anything."""
    return ready(probe, column), transmission(probe, None, column)


def summed(probe: Probe, i0: int | None, channels: list[int], sift: bool = True) -> Signal:
    """The sum of a detector's channels, over `i0` if any. `sift` leaves out the dead ones."""

    def total(live: list[int]) -> Signal:
        dead = tuple(index for index in channels if index not in live)
        return Signal(probe, "mu" if i0 is None else "fluorescence", tuple(live), i0, dead)

    if not sift or len(channels) == 1:
        return total(channels)
    whole = total([index for index in channels if probe.varies[index]] or channels)
    singles, step = [total([index]) for index in whole.columns], whole.step
    if not step.is_edge:  # one wild channel can drown the rest
        step = max((one.step for one in singles[:64]), key=lambda one: one.quality)
    if not step.is_edge:
        return whole
    curves = np.array([one.curve(probe) for one in singles])
    means = np.array([probe.around(curve, step.energy) for curve in curves])
    rises = np.sort(means[:, 7:])[:, 2] - np.sort(means[:, :5])[:, 2]
    merits = np.nan_to_num(rises / probe.noise(curves), posinf=0)
    least = min(_LIVE * np.sort(merits)[3 * len(merits) // 4], _SURELY_LIVE)
    live = [index for index, merit in zip(whole.columns, merits, strict=True) if merit > least]
    steady = [i for i in live if not _drops_out(probe.values[i, probe.energy > step.energy])]
    return total(steady if 2 * len(steady) > len(live) else live) if live else whole


def over_monitor(probe: Probe, i0: int, channels: list[int], sift: bool = True) -> Signal:
    """As `summed`, but small fractions that lack the flicker of I0 are not divided by it again."""
    first = channels[0]
    if probe.may_be_mu[first] and probe.level[first] > AMPERES and probe.level[i0] > _MANY_COUNTS:
        # A detector's noise would correlate with that of I0 by the ratio of their relative sizes.
        expected = min(np.divide(*probe.noise(probe.logs[[i0, first]])), 1.0)
        can_tell = expected * np.sqrt(len(probe.energy)) > _SIGNIFICANT
        if can_tell and probe.flicker(i0)[first] < expected / 2:
            return summed(probe, None, channels, sift)
    return summed(probe, i0, channels, sift)


def _drops_out(counts: Floats) -> bool:
    """Whether a channel reads nothing for long, although it counts plenty elsewhere."""
    silent = counts == 0
    return bool(len(counts) and _LONG < silent.mean() < 1 and np.median(counts[~silent]) > _PLENTY)


def detectors(table: Table, columns: list[int]) -> list[list[int]]:
    """Group the columns whose labels differ only in a channel number."""
    kinds: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)
    for index in columns:
        words = "summed" if index in table.profiled.summed else table.words(index)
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
