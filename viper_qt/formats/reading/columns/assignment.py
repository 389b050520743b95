"""The role of each column, as the labels give it and as the user overrules them."""

from ....engine.errors import ViperError
from ...column_choice import Columns
from ..tables.roles import Role
from ..tables.table import Table
from .probe import Probe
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
    monitors: the columns called I0 that have beam. unplugged: those that have none.
    """

    def __init__(self, table: Table, roles: list[Role], probe: Probe, wanted: Columns) -> None:
        self.table, self.probe, self.wanted, self.labelled = table, probe, wanted, roles
        self.given = given_roles(table, wanted)
        self._taken = {index: role for role, indices in self.given.items() for index in indices}
        displaced = self.given.keys() & {Role.I0, Role.I1}
        self.roles = [
            self._taken.get(index, Role.UNKNOWN if role in displaced else role)
            for index, role in enumerate(roles)
        ]
        parts = _PARTS.get(wanted.mode or "", [Role.I1, Role.FLUORESCENCE, Role.MU])
        self.dictated = any(role in self.given for role in parts)
        self.unplugged: list[int] = []
        self.monitors = self.given.get(Role.I0) or self._working_monitors()

    def _working_monitors(self) -> list[int]:
        """A profile lists its monitors in order of preference, and one of them is enough."""
        probe, named = self.probe, self.having(Role.I0)
        detectors = self.varying(Role.I1, Role.REFERENCE, Role.FLUORESCENCE, Role.UNKNOWN)
        lit = [i for i in named if probe.is_lit[i] and not probe.is_idle(i, detectors)]
        if len(lit) > 1:
            lit = [i for i in lit if not (probe.is_stepwise[i] or probe.is_noiseless[i])] or lit
        self.unplugged = [index for index in named if index not in lit]
        for index in self.unplugged:
            self.roles[index] = Role.OTHER
        preferred = [index for index in self.table.profiled.roles if index in lit]
        return preferred[:1] or lit[:MOST_MONITORS]

    def without_monitor(self, index: int) -> "Assignment":
        """The same, once that monitor has proved to be unplugged."""
        roles = [Role.OTHER if at == index else role for at, role in enumerate(self.labelled)]
        other = Assignment(self.table, roles, self.probe, self.wanted)
        other.unplugged += [index, *self.unplugged]
        return other

    def is_profiled(self, *columns: int) -> bool:
        """Whether there are columns, and a profile has named them all."""
        return bool(columns) and all(index in self.table.profiled.roles for index in columns)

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
        if rises and self.roles[index] is not Role.I0 and self.table.is_numbered(index):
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
