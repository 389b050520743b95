"""Every way to make µ that the labels and the user's wishes leave open."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ....engine.errors import ViperError
from ...column_choice import Columns
from ..tables.roles import Role, is_numbered, words_of
from ..tables.table import Table
from .probe import Probe
from .signals import Signal, contrast_of, detectors, ready, summed, transmission

READY = (Role.MU, Role.MU_FLUORESCENCE, Role.MU_NORMALIZED, Role.MU_REFERENCE)
DETECTORS = (Role.I0, Role.I1, Role.REFERENCE, Role.FLUORESCENCE, Role.UNKNOWN)
_MOST_MONITORS = 10
_MOST_COLUMNS = 200
_ALIKE = 0.6  # of the largest contrast, for the channels of one detector
_MANY_COUNTS = (
    100.0  # a level that only counts reach, even if a correction has made them fractional
)


def given_roles(table: Table, wanted: Columns) -> dict[Role, list[int]]:
    """The columns that the user has named, by role."""
    named = {
        Role.I0: [wanted.i0],
        Role.I1: [wanted.i1],
        Role.FLUORESCENCE: wanted.fluorescence,
        Role.MU: [wanted.mu],
        Role.REFERENCE: [wanted.reference],
    }
    given = {
        role: list(dict.fromkeys(table.index(column) for column in columns if column))
        for role, columns in named.items()
        if any(columns)
    }
    taken = [index for indices in given.values() for index in indices]
    if twice := [index for index in taken if taken.count(index) > 1]:
        raise ViperError(f"{table.title(twice[0])} is given two roles. Choose one for it.")
    return given


class Candidates:
    """`roles` are the labels', overruled by the user's; `labelled` are the labels' alone."""

    def __init__(self, table: Table, roles: list[Role], probe: Probe, wanted: Columns) -> None:
        self.table, self.probe, self.wanted, self.labelled = table, probe, wanted, roles
        self.given = given_roles(table, wanted)
        self._taken = {index: role for role, indices in self.given.items() for index in indices}
        displaced = self.given.keys() & {Role.I0, Role.I1}
        if any(role is Role.UNKNOWN for role in roles):
            roles = [Role.OTHER if self._is_clock(i, r) else r for i, r in enumerate(roles)]
        self.roles = [
            self._taken.get(index, Role.UNKNOWN if role in displaced else role)
            for index, role in enumerate(roles)
        ]
        self.dictated = bool(self.given.keys() & {Role.I1, Role.FLUORESCENCE, Role.MU})

    def _is_clock(self, index: int, role: Role) -> bool:
        """A scaler's clock, under the name of the monitor that it belongs to."""
        if role is not Role.I0 or not self.probe.is_counts(index):
            return False
        column = self.probe.column(index)
        return bool(np.ptp(column) < 0.1 * np.sqrt(abs(column[0])) and column[0] > _MANY_COUNTS)

    def having(self, *roles: Role) -> list[int]:
        """The columns with these roles, in the file's order."""
        return [index for index, role in enumerate(self.roles) if role in roles]

    def _free(self, *roles: Role) -> list[int]:
        """Those of them that hold something, and to which the user has given no role."""
        free = [index for index in self.having(*roles) if index not in self._taken]
        return list(filter(self.probe.varies, free[:_MOST_COLUMNS]))

    @cached_property
    def monitors(self) -> list[int]:
        """The columns that may stand for the incident beam: if many, those that flicker alike."""
        if Role.I0 in self.given:
            return self.given[Role.I0]
        probe = self.probe
        named = [i for i in self.having(Role.I0) if probe.lit_share(i) > 0.8][:_MOST_MONITORS]
        lit = [i for i in self._free(*DETECTORS) if probe.lit_share(i) > 0.8 and i not in named]
        lit = list(filter(probe.is_intensity, lit))
        others = [i for i in lit if self.roles[i] in (Role.UNKNOWN, Role.I1)][:40]
        if len(others) > _MOST_MONITORS:
            best = {
                a: max(probe.flicker(a, b) for b in named + others if a != b)
                - probe.is_setting(a)
                - probe.rises_alone(a)
                for a in others
            }
            others = sorted(sorted(others, key=best.__getitem__)[-_MOST_MONITORS:])
        return named + (others or lit[:1])

    def all(self) -> list[Signal]:
        """A column that is labelled as a time, a rate or a position is in none of them."""
        found = [*self._transmissions(), *self._fluorescences(), *self._ready()]
        level = self.having(*READY, Role.UNKNOWN)  # as a blank scan may be
        return found or [ready(self.probe, index) for index in level[:1]]

    def _transmissions(self) -> Iterator[Signal]:
        probe = self.probe
        alone: list[int | None] = [] if set(self.monitors) & set(self.having(Role.I0)) else [None]
        channels = self._free(Role.FLUORESCENCE)
        columns = self._free(Role.I0, Role.I1, Role.REFERENCE, Role.UNKNOWN)
        columns += channels if len(channels) < 3 else []
        for index in self.given.get(Role.I1) or filter(probe.is_intensity, columns):
            for i0 in self.monitors + alone:
                if i0 != index:
                    yield transmission(probe, i0, index)

    def _fluorescences(self) -> Iterator[Signal]:
        probe, given = self.probe, self.given.get(Role.FLUORESCENCE)
        named = [i for i in self.having(Role.FLUORESCENCE) if i not in self._taken]
        groups = [one for one in detectors(self.table, named) if any(map(probe.varies, one))]
        for i0 in self.monitors:
            if given:
                yield summed(probe, i0, given, sift=False)
                continue
            yield from (summed(probe, i0, group) for group in groups[:100] if i0 not in group)
            others = self._free(Role.UNKNOWN, Role.I1, Role.REFERENCE)
            singles = {index: summed(probe, i0, [index]) for index in others if index != i0}
            for group in self._rising_together(singles):
                yield summed(probe, i0, group)
                for index in group:
                    del singles[index]
            yield from singles.values()

    def _rising_together(self, singles: dict[int, Signal]) -> list[list[int]]:
        """Unnamed channels of one detector: alike in label, and in how far they rise."""
        probe, contrast = self.probe, {}
        for index, one in singles.items():
            is_counter = probe.is_counts(index) or probe.level(index) > _MANY_COUNTS
            if self.roles[index] is Role.UNKNOWN and one.step.is_edge and is_counter:
                contrast[index] = contrast_of(one, probe)
        groups = [
            [
                index
                for index in group
                if contrast[index] > _ALIKE * max(map(contrast.__getitem__, group))
            ]
            for group in detectors(self.table, list(contrast))
        ]
        return [group for group in groups if len(group) > 1]

    def _ready(self) -> Iterator[Signal]:
        probe, given = self.probe, self.given.get(Role.FLUORESCENCE)
        if Role.MU in self.given:
            yield ready(probe, self.given[Role.MU][0])
        elif given:
            yield summed(probe, None, given, sift=False)
        else:
            grouped = (Role.MU_FLUORESCENCE, Role.FLUORESCENCE)
            for role in grouped:
                yield from (
                    summed(probe, None, one) for one in detectors(self.table, self._free(role))
                )
            singles = [role for role in (*READY, *DETECTORS) if role not in grouped]
            bare = self._chambers if self.having(Role.I0) else ()
            yield from (ready(probe, i) for i in self._free(*singles) if i not in bare)

    @cached_property
    def _chambers(self) -> set[int]:
        """Those labelled as bare detectors. "Transmission" and "Reference" may name a ready µ."""
        named = self.having(Role.I0, Role.I1, Role.REFERENCE)
        return {index for index in named if words_of(self.table.labels[index]).startswith("i")}

    def is_fluorescence(self, signal: Signal) -> bool:
        kinds = (Role.MU_FLUORESCENCE, Role.FLUORESCENCE)
        named = self.roles[signal.first] in kinds or self.labelled[signal.first] in kinds
        return signal.mode == "fluorescence" or (signal.mode == "mu" and named)

    def role_of(self, signal: Signal) -> Role:
        """What the label says of the signal's column. A number alone does not make a chamber."""
        index = signal.first
        rises = signal.mode == "fluorescence" and index not in self._taken
        if rises and self.roles[index] is not Role.I0 and is_numbered(self.table.labels[index]):
            return Role.UNKNOWN
        return self.roles[index]

    def allows(self, signal: Signal) -> bool:
        """Whether the signal agrees with what the user chose."""
        mode = self.wanted.mode
        slots = {"transmission": [Role.I1], "fluorescence": [Role.FLUORESCENCE]}
        if mode in slots and signal.mode == "mu":  # a ready µ that was measured in that mode
            if Role.I1 in self.given or self.roles[signal.first] is Role.UNKNOWN:
                return False
            if not (
                self.is_fluorescence(signal)
                if mode == "fluorescence"
                else self.table.says_transmission(signal.first)
            ):
                return False
        elif mode not in (None, signal.mode):
            return False
        roles = slots.get(signal.mode, [Role.MU, Role.FLUORESCENCE])
        chosen = [self.given[role] for role in roles if role in self.given]
        return list(signal.columns) in chosen if chosen else mode is not None or not self.dictated
