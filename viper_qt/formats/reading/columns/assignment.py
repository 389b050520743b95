"""The role of each column, as the labels give it and as the user overrules them."""

import numpy as np

from ....engine.errors import ViperError
from ...column_choice import Columns
from ..tables.roles import Role, is_numbered
from ..tables.table import Table
from .probe import LARGEST_MU, Probe
from .signals import Signal

READY = (Role.MU, Role.MU_FLUORESCENCE, Role.MU_NORMALIZED, Role.MU_REFERENCE)
CHAMBERS = (Role.I0, Role.I1, Role.REFERENCE)
MOST_COLUMNS = 200  # of one role that are tried, so that a very wide table opens soon
MOST_MONITORS = 10
_PARTS = {
    "transmission": [Role.I1],
    "fluorescence": [Role.FLUORESCENCE],
    "mu": [Role.MU, Role.FLUORESCENCE],
}
_CLOCK = 0.1  # of the noise that so many counts would have: a clock's ticks vary less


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


class Assignment:
    """`roles` are the labels', overruled by the user's; `labelled` are the labels' alone.

    dictated: the user has named the signal of the wanted mode.
    monitors: the columns called I0 that have beam.
    """

    def __init__(self, table: Table, roles: list[Role], probe: Probe, wanted: Columns) -> None:
        self.table, self.probe, self.wanted, self.labelled = table, probe, wanted, roles
        self.given = given_roles(table, wanted)
        self._taken = {index: role for role, indices in self.given.items() for index in indices}
        displaced = self.given.keys() & {Role.I0, Role.I1}
        if Role.UNKNOWN in roles:
            roles = [Role.OTHER if self._is_clock(i, r) else r for i, r in enumerate(roles)]
        self.roles = [
            self._taken.get(index, Role.UNKNOWN if role in displaced else role)
            for index, role in enumerate(roles)
        ]
        parts = _PARTS.get(wanted.mode or "", [Role.I1, Role.FLUORESCENCE, Role.MU])
        self.dictated = any(role in self.given for role in parts)
        lit = [index for index in self.having(Role.I0) if probe.is_lit[index]]
        self.monitors = self.given.get(Role.I0) or lit[:MOST_MONITORS]

    def _is_clock(self, index: int, role: Role) -> bool:
        """A scaler's clock, under the name of the monitor that it belongs to."""
        probe, level = self.probe, self.probe.level[index]
        is_counts = role is Role.I0 and probe.is_counts[index] and level > LARGEST_MU
        return bool(is_counts and np.ptp(probe.values[index]) < _CLOCK * np.sqrt(level))

    def having(self, *roles: Role) -> list[int]:
        """The columns with these roles, in the file's order."""
        return [index for index, role in enumerate(self.roles) if role in roles]

    def varying(self, *roles: Role) -> list[int]:
        """Those of them that hold something."""
        return [index for index in self.having(*roles) if self.probe.varies[index]][:MOST_COLUMNS]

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
        if mode not in (None, "mu") and signal.mode == "mu":  # a ready µ, measured in that mode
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
        chosen = [self.given[role] for role in _PARTS[signal.mode] if role in self.given]
        return list(signal.columns) in chosen if chosen else mode is not None or not self.dictated
