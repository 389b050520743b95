"""What is physically so of a table's columns, seen against the one that stands for the beam.

At the edge, I0 passes smoothly, I1 falls, the chamber behind a reference falls further, and
fluorescence rises. Detectors share the beam's flicker. A derived column repeats a ratio of others.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....engine.units import Floats
from ..tables.roles import Role
from .assignment import CHAMBERS, Assignment
from .probe import ALIKE, LEAST_STEP, moves_of, unit
from .signals import Signal, detectors, summed, transmission

FURTHER = 1.25  # times the fall of I1, from which a chamber has a reference before it
_OWN_SHARE = 0.8  # of a ratio's edge: if the beam makes more, the other column has none
_ROUNDING = 1e-6  # of a likeness
_CROSS_TALK = 0.25  # of the flicker of the best chamber that falls: an idle input shares less
_NOISIER = 3.0  # times the noise of a chamber: one before it that does not flicker has less
_LIKE, _EXACT = 0.5, 0.999  # the likeness of a column to a ratio that is its source, or equals it


class Source(NamedTuple):
    """The ratio of detectors that is likest to a ready column.

    is_exact: the column was computed from it. is_unlogged: but without the logarithm.
    """

    signal: Signal
    is_exact: bool
    is_unlogged: bool


class Survey:
    """`beam` is the column of the incident beam, if there is one. The rest is found on demand."""

    def __init__(self, assignment: Assignment, beam: int | None) -> None:
        self.assignment, self.beam = assignment, beam
        self.table, self.probe, self.roles = assignment.table, assignment.probe, assignment.roles
        self._sources: dict[tuple[int, ...], Source | None] = {}

    @cached_property
    def flicker(self) -> list[float]:
        """How closely each column shares the beam's flicker, up to 1."""
        if self.beam is None:
            return [0.0] * len(self.roles)
        return list(self.probe.flicker(self.beam))

    @cached_property
    def detectors(self) -> list[int]:
        """The columns beside the beam's that may hold an intensity as it was measured."""
        probe, named = self.probe, self.assignment.varying(*CHAMBERS, Role.FLUORESCENCE)
        unnamed = [i for i in self.assignment.varying(Role.UNKNOWN) if not probe.is_setting[i]]
        columns = (i for i in sorted(named + unnamed) if i != self.beam and probe.is_intensity[i])
        return [index for index in columns if not self.is_derived(index)]

    @cached_property
    def falling(self) -> dict[int, Signal]:
        """The transmission to each chamber behind an absorber.

        An idle input may fall too, by cross-talk. It shares far less of the beam's flicker.
        """
        signals = (transmission(self.probe, self.beam, index) for index in self.detectors)
        found = {one.first: one for one in signals if one.step.size > LEAST_STEP}
        found = {
            i: one
            for i, one in found.items()
            if self.beam is None or one.monitors_share < _OWN_SHARE
        }
        best = max((self.flicker[index] for index in found), default=0.0)
        least = _CROSS_TALK * best if best > ALIKE else -1.0
        return {index: one for index, one in found.items() if self.flicker[index] > least}

    @cached_property
    def smooth(self) -> list[int]:
        """The chambers that show no edge, in the file's order. Copies of one count once."""
        chambers = [] if self.beam is None else [self.beam]
        for a in self.detectors if chambers else ():
            is_chamber = self.flicker[a] > ALIKE or self.roles[a] in (Role.I0, Role.I1)
            rises = summed(self.probe, self.beam, [a])
            if is_chamber and a not in self.falling and rises.contrast < LEAST_STEP:
                chambers += [a] * (not any(self._is_copy(a, b) for b in chambers))
        return sorted(chambers)

    def _is_copy(self, a: int, b: int) -> bool:
        if self.roles[a] is not Role.UNKNOWN:
            return self.roles[a] is self.roles[b]
        ratio = self.probe.logs[a] - self.probe.logs[b]
        return bool(np.ptp(np.nanpercentile(ratio, [5, 95])) < LEAST_STEP)

    def dimmed_before(self, index: int) -> list[int]:
        """The chambers that fall at the edge too, but less than this one."""
        own = self.falling[index].step if index in self.falling else None
        return [
            a
            for a, one in self.falling.items()
            if own and FURTHER * one.step.size < own.size and one.has_edge_of(self.falling[index])
            if self.flicker[a] > ALIKE or one.step.noise < _NOISIER * own.noise
        ]

    def is_reference(self, signal: Signal) -> bool:
        """Whether its edge is that of a foil behind the sample."""
        role, index = self.assignment.role_of(signal), signal.first
        if role in (Role.REFERENCE, Role.MU_REFERENCE):
            return True
        if signal.mode == "mu":
            source = self.source(signal.columns)
            return bool(source and source.is_exact and self.is_reference(source.signal))
        if signal.mode != "transmission" or (role is Role.I1 and self.table.labels_fit):
            return False
        if index not in self.falling or self.dimmed_before(index):
            return index in self.falling
        if any(self.roles[a] is Role.I1 for a in self.smooth):
            return True
        # Two smooth chambers have a dilute sample between them, or else both precede the sample.
        rising = (summed(self.probe, self.beam, [a]) for a in self.detectors)
        return len(self.smooth) > 1 and not (
            any(index in self.dimmed_before(other) for other in self.falling)
            or any(map(self.falling[index].is_same_mu, rising))
        )

    def is_exact(self, signal: Signal) -> bool:
        """Whether a ready µ was computed from other columns of the table."""
        return bool((source := self.source(signal.columns)) and source.is_exact)

    def is_derived(self, index: int) -> bool:
        """Whether the column was computed from two others, and so is no detector."""
        source = None if self.probe.is_counts[index] else self.source((index,))
        if source is None or not source.is_exact:
            return False
        # A plain ratio could as well be solved for either part, so label and flicker decide.
        is_logarithm = source.signal.mode == "transmission" and not source.is_unlogged
        return is_logarithm or (self.roles[index] is Role.UNKNOWN and self.flicker[index] < ALIKE)

    def source(self, columns: tuple[int, ...]) -> Source | None:
        """The ratio of other columns that a ready column, or a sum of them, may come from."""
        if columns not in self._sources:
            self._sources[columns] = self._source(columns)
        return self._sources[columns]

    @cached_property
    def _pairs(self) -> tuple[list[int], Floats, Floats]:
        """The intensities, the moves of their logarithms, and the length of those of each ratio."""
        parts = self.assignment.varying(*CHAMBERS, Role.FLUORESCENCE, Role.UNKNOWN)
        parts = [index for index in parts if self.probe.is_intensity[index]]
        moves = moves_of(self.probe.logs[parts])
        products = moves @ moves.T
        lengths = np.sqrt(products.diagonal() + products.diagonal()[:, None] - 2 * products)
        return parts, moves, np.where(lengths > _ROUNDING, lengths, np.inf)

    def _source(self, columns: tuple[int, ...]) -> Source | None:
        probe, assignment, (parts, moves, lengths) = self.probe, self.assignment, self._pairs
        own = np.add.reduce(probe.values[list(columns)])
        shape, is_other = unit(moves_of(own)), np.array([i not in columns for i in parts])
        if np.count_nonzero(is_other) < 2 or len(own) < 2:
            return None
        options = []
        for one in (shape, unit(moves_of(np.log(np.abs(own))))):
            # The likeness of ln(a/b) to the column, or to its logarithm, for all pairs at once.
            along = np.where(is_other, moves @ one, np.nan)
            best = int(np.fmax((along[:, None] - along) / lengths, -1).argmax())
            a, b = parts[best // len(parts)], parts[best % len(parts)]
            rises = b in (*assignment.monitors, self.beam) or self.roles[a] is Role.FLUORESCENCE
            options.append(summed(probe, b, [a]) if rises else transmission(probe, a, b))
        channels = [i for i in assignment.having(Role.FLUORESCENCE) if i not in columns]
        groups = [channels] if Role.FLUORESCENCE in assignment.given else None
        for group in (groups or detectors(self.table, channels)) if self.beam is not None else ():
            options += [summed(probe, self.beam, group, not groups)] if len(group) > 1 else []
        found = [(one, one.curve(probe), False) for one in dict.fromkeys(options)]
        through = [(one, curve) for one, curve, _ in found if one.mode == "transmission"]
        found += [(one, np.exp(sign * curve), True) for one, curve in through for sign in (1, -1)]
        likeness = np.abs(unit(moves_of(np.array([curve for _, curve, _ in found]))) @ shape)
        # The logarithm of a weak edge looks much like the ratio itself, so it comes first.
        best = int(np.argmax(likeness > likeness.max() - _ROUNDING))
        signal, _, is_unlogged = found[best]
        is_copy = likeness[best] <= abs(unit(moves_of(probe.values[signal.first])) @ shape)
        if not likeness[best] > _LIKE or (likeness[best] > _EXACT and is_copy):
            return None
        return Source(signal, bool(likeness[best] > _EXACT), is_unlogged)
