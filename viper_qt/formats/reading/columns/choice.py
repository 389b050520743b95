"""Choose the columns that make µ: from the user's wishes, then the labels, then the data."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....engine.errors import ViperError
from ....engine.units import Floats
from ...column_choice import Columns
from ..tables.roles import Role, words_of
from ..tables.table import Table
from .edge_quality import Probe
from .mislabelled import relabelled
from .signals import (
    Signal,
    detectors,
    first_clean,
    is_ready,
    misstates,
    ready,
    summed,
    transmission,
)
from .unlabelled import discover, smooth_columns

_SOLID_STEP = 0.1  # a sample with this step in transmission distorts its own fluorescence
OPAQUE_STEP = 4.5
CORRECTED = re.compile(r"dtc|corr|\bdt\b")


@dataclass(frozen=True, eq=False)
class Choice:
    """The signal that gives µ, and how it was come by.

    raw: the signal itself or, for a ready µ, the intensities that it seems to come from.
    rivals: every signal that was weighed. roles: as labelled, overruled by the user's choice.
    guessed: the data chose it, not the labels. dictated: the user chose it.
    """

    signal: Signal
    raw: Signal | None
    i0: int | None
    reference: Signal | None
    rivals: list[Signal]
    roles: list[Role]
    probe: Probe
    guessed: bool
    dictated: bool


def choose(table: Table, roles: list[Role], energy: Floats, wanted: Columns) -> Choice:
    """`roles` are those of the labels, with the energy column set aside as Role.ENERGY."""
    probe = Probe(energy, table.values)
    return _Chooser(table, relabelled(table, roles, probe), probe, wanted).choice()


def is_fluorescence(signal: Signal, roles: list[Role]) -> bool:
    labelled = roles[signal.columns[0]] in (Role.MU_FLUORESCENCE, Role.FLUORESCENCE)
    return signal.mode == "fluorescence" or (signal.mode == "mu" and labelled)


def is_expected(signal: Signal, table: Table, probe: Probe) -> bool:
    """Whether its edge is the header's or, failing that, early enough to be the scan's aim."""
    energy, e0, at = probe.energy, table.e0, signal.step.energy
    if e0 is not None and energy[0] < e0 < energy[-1]:
        return abs(at - e0) < 2 * probe.reach(e0)
    return bool(at < energy[0] + 0.55 * (energy[-1] - energy[0]))


def _check_distinct(table: Table, given: dict[Role, list[int]]) -> None:
    taken: set[int] = set()
    for index in (index for indices in given.values() for index in indices):
        if index in taken:
            raise ViperError(f"{table.title(index)} is given two roles. Choose one for it.")
        taken.add(index)


class _Chooser:
    def __init__(self, table: Table, roles: list[Role], probe: Probe, wanted: Columns) -> None:
        self.table, self.probe, self.wanted, self.labelled = table, probe, wanted, roles
        given = {
            Role.I0: [wanted.i0],
            Role.I1: [wanted.i1],
            Role.FLUORESCENCE: wanted.fluorescence,
            Role.MU: [wanted.mu],
            Role.REFERENCE: [wanted.reference],
        }
        self.given = {
            role: list(dict.fromkeys(table.index(column) for column in columns if column))
            for role, columns in given.items()
            if any(columns)
        }
        _check_distinct(table, self.given)
        displaced = self.given.keys() & {Role.I0, Role.I1}
        self.roles = [Role.UNKNOWN if role in displaced else role for role in roles]
        for role, indices in self.given.items():
            for index in indices:
                self.roles[index] = role
        self.dictated = bool(self.given.keys() & {Role.I1, Role.FLUORESCENCE, Role.MU})
        monitors = [index for index in self.having(Role.I0) if probe.is_lit(index)]
        exact = [i for i in monitors if re.fullmatch("i ?[0o]", words_of(table.labels[i]))]
        self.monitors = self.given.get(Role.I0) or list(dict.fromkeys(exact + monitors))[:6]
        self.i0 = next(iter(self.monitors), None)

    def having(self, *roles: Role) -> list[int]:
        """The columns with these roles: the user's, if the user gave any."""
        return [
            index
            for role in roles
            for index in self.given.get(role) or [i for i, r in enumerate(self.roles) if r is role]
        ]

    def choice(self) -> Choice:
        rivals = self.named()
        allowed = list(filter(self.allows, rivals))
        best, guessed = self.best(allowed), False
        faint = best and best.mode == "transmission" and best.step.size < _SOLID_STEP
        if (best is None or faint) and not self.dictated:
            rivals += (unnamed := self.unnamed(thorough=best is None))
            found = self.best(list(filter(self.allows, unnamed)))
            if found and (best is None or found.step.quality > 3 * best.step.quality):
                best, guessed = found, True
        elif best and best.mode == "fluorescence" and not (self.dictated or self.having(Role.I1)):
            rivals += (unnamed := self.unnamed_transmission(best))
            found = self.best([best, *filter(self.allows, unnamed)])
            best, guessed = found, found is not best
        if best is None and self.i0 is None and not self.dictated:
            guessed = bool(best := self.best(list(filter(self.allows, self.without_i0()))))
        signal = best or self.without_edge(allowed)
        if signal.i0 is not None and self.roles[signal.i0] is Role.UNKNOWN:
            guessed = guessed or sum(map(self.probe.varies, self.having(Role.UNKNOWN))) > 1
        raw = signal if signal.i0 is not None else self.source_of(signal, rivals)
        if raw and self.allows(raw) and misstates(signal, raw, self.probe):
            signal = raw
        i0 = self.i0 if raw is None else raw.i0
        reference = self.reference(signal, raw, i0)
        return Choice(
            signal, raw, i0, reference, rivals, self.roles, self.probe, guessed, self.dictated
        )

    def named(self) -> list[Signal]:
        """The signals that the labels and the user's choice describe."""
        probe, table = self.probe, self.table
        signals = [ready(probe, index) for index in self.having(Role.MU, Role.MU_NORMALIZED)[:20]]
        for group in detectors(table, self.having(Role.MU_FLUORESCENCE)):
            signals.append(summed(probe, None, group))
        given, channels = Role.FLUORESCENCE in self.given, self.having(Role.FLUORESCENCE)
        for index in self.having(Role.I1):
            nearest = sorted(self.unnamed_monitors, key=lambda i: (i > index, abs(index - i)))
            monitors: list[int] | list[None] = self.monitors or nearest or [None]
            signals.append(first_clean([transmission(probe, i0, index) for i0 in monitors]))
        undivided = given and self.wanted.mode == "mu" and Role.MU not in self.given
        for group in [channels] if given else detectors(table, channels)[:100]:
            monitors = [None] if undivided else self.monitors or self.unnamed_monitors or [None]
            signal = first_clean([summed(probe, i0, group, sift=not given) for i0 in monitors])
            signals.append(summed(probe, None, group) if self.is_divided(signal) else signal)
        return signals

    @cached_property
    def unnamed_monitors(self) -> list[int]:
        """The columns that could be I0, if none is named."""
        return [] if self.monitors else smooth_columns(self.probe, self.having(Role.UNKNOWN))

    def without_i0(self) -> list[Signal]:
        """Counts that fall at the edge: a laboratory spectrometer measures I0 in another scan."""
        ratios = [i for i in self.having(Role.OTHER) if "/" in self.table.labels[i]]
        columns = (self.having(Role.FLUORESCENCE, Role.UNKNOWN) + ratios)[:20]
        return [transmission(self.probe, None, i) for i in columns if self.probe.is_lit(i)]

    def is_divided(self, signal: Signal) -> bool:
        """Whether "fluorescence" beside an I0 in counts has been divided by it already."""
        if signal.i0 is None or Role.FLUORESCENCE in self.given:
            return False
        first = signal.columns[0]
        in_counts = np.count_nonzero(self.probe.intensity(signal.i0) > 1e3) > len(self.probe) / 2
        fractional = in_counts and np.any(self.table.values[first] % 1 > 0)
        over_i0 = signal.step if len(signal.columns) == 1 else None
        return bool(fractional and over_i0 and is_ready(self.probe, first, over_i0))

    def allows(self, signal: Signal) -> bool:
        """Whether the signal agrees with what the user chose."""
        mode, columns = self.wanted.mode, list(signal.columns)
        kinds = {"transmission": [Role.I1], "fluorescence": [Role.FLUORESCENCE]}
        if mode in kinds and signal.mode == "mu":
            if self.roles[columns[0]] is Role.UNKNOWN or Role.I1 in self.given:
                return False
            fluorescent = is_fluorescence(signal, self.labelled)
            if mode == "transmission" and not self.says_transmission(signal):
                return False
            if mode == "fluorescence" and not (fluorescent or is_fluorescence(signal, self.roles)):
                return False
        elif mode not in (None, signal.mode):
            return False
        roles = kinds.get(signal.mode, [Role.MU, Role.FLUORESCENCE])
        chosen = [self.given[role] for role in roles if role in self.given]
        return columns in chosen if chosen else mode is not None or not self.dictated

    def says_transmission(self, signal: Signal) -> bool:
        return re.search(r"tr|^ln|^log|mu ?0?1$", self.words(signal)) is not None

    def words(self, signal: Signal) -> str:
        return words_of(self.table.labels[signal.columns[0]])

    def unnamed(self, thorough: bool) -> list[Signal]:
        """The signals that only the data shows; if `thorough`, even against the labels."""
        free = self.having(Role.UNKNOWN)
        found = discover(self.table, self.probe, free, self.i0)
        if not thorough:
            return [signal for signal in found if signal.mode == "fluorescence"]
        if found or not (named := self.having(Role.I0, Role.I1, Role.FLUORESCENCE)):
            return found
        i0 = self.i0 if Role.I0 in self.given else None
        return discover(self.table, self.probe, sorted(free + named), i0)

    def unnamed_transmission(self, fluorescence: Signal) -> list[Signal]:
        """Transmission that is the sample's: a reference follows it, or it has the same shape."""
        probe, shape = self.probe, fluorescence.curve(self.probe)
        return [
            signal
            for signal in discover(self.table, probe, self.having(Role.UNKNOWN), self.i0)
            if signal.mode == "transmission"
            and (signal.reference is not None or probe.likeness(signal.curve(probe), shape) > 0.97)
        ]

    def best(self, signals: list[Signal]) -> Signal | None:
        """Of the signals with an edge, the most direct that is not far noisier than the best."""
        signals = [signal for signal in signals if signal.step.is_edge]
        signals = [s for s in signals if is_expected(s, self.table, self.probe)] or signals
        top = max(map(self.merit, signals), default=0.0)

        def rank(signal: Signal) -> tuple[int, float]:
            tier = self.tier(signal) if self.merit(signal) > top / 10 else 0
            return tier, -signal.columns[0] if tier else self.merit(signal)

        return max(signals, key=rank, default=None)

    def tier(self, signal: Signal) -> int:
        """The beamline's own µ comes first, then transmission if its step is solid."""
        role, solid = self.roles[signal.columns[0]], signal.step.size >= _SOLID_STEP
        if signal.mode == "transmission":
            return 2 * (solid and signal.step.size < OPAQUE_STEP)
        if role is Role.MU:
            return 3 * (solid or not self.says_transmission(signal))
        return int(signal.mode == "mu" and role is Role.UNKNOWN and solid)

    def merit(self, signal: Signal) -> float:
        """Signal to noise, weighted: up if ready or corrected for dead time, down if a total."""
        words, role = self.words(signal), self.roles[signal.columns[0]]
        weight = 3.0 if CORRECTED.search(words) else 0.5 if re.search("total|flat", words) else 1.0
        weight *= {Role.MU: 1.5, Role.MU_FLUORESCENCE: 1.5, Role.MU_NORMALIZED: 0.5}.get(role, 1)
        return weight * signal.step.quality

    def without_edge(self, allowed: list[Signal]) -> Signal:
        """The best guess when nothing has an edge, so that the data can still be seen."""
        probe, mode = self.probe, self.wanted.mode
        usable = [
            signal
            for signal in allowed
            if (signal.mode != "transmission" or probe.dark_share(signal.columns[0]) < 0.4)
            and probe.varies(signal.columns[0])
        ]
        if usable:
            clear = max(usable, key=lambda signal: signal.step.quality)
            return clear if clear.step.quality > max(10, 3 * usable[0].step.quality) else usable[0]
        free = [i for i in self.having(Role.UNKNOWN) if probe.varies(i)]
        if allowed and self.dictated:
            return allowed[0]
        lit = [i for i in ([] if self.i0 is None else [self.i0]) + free if probe.is_lit(i)]
        if len(lit) > 1 and mode != "mu" and not self.dictated:
            if mode == "fluorescence":
                return summed(probe, lit[0], lit[1:2])
            return transmission(probe, lit[0], lit[1])
        rest = [i for i, role in enumerate(self.roles) if role not in (Role.ENERGY, Role.ANGLE)]
        rest.sort(key=lambda i: (i not in free, not probe.varies(i), self.roles[i] is Role.OTHER))
        rest = [i for i in rest if np.isfinite(probe.column(i)).any()]
        if not rest or mode not in (None, "mu") or self.dictated:
            needs = "fluorescence needs I0 and a channel" if mode == "fluorescence" else None
            raise ViperError(
                f"It lacks the columns for µ: {needs or 'transmission needs I0 and I1'}. "
                "Choose the columns, or another mode."
            )
        return ready(probe, rest[0])

    def source_of(self, signal: Signal, others: list[Signal]) -> Signal | None:
        """The intensities behind a ready µ: those that give the likest curve."""
        mu = signal.curve(self.probe)
        scores = {o: Probe.likeness(mu, o.curve(self.probe)) for o in others if o.i0 is not None}
        return max((o for o in scores if scores[o] > 0.5), key=scores.__getitem__, default=None)

    def reference(self, signal: Signal, raw: Signal | None, i0: int | None) -> Signal | None:
        """µ of the reference, if one has an edge or the user names one."""
        if self.wanted.reference == 0:
            return None
        probe, given = self.probe, self.given.get(Role.REFERENCE)
        through = raw.columns if raw and raw.mode == "transmission" else self.having(Role.I1)
        fronts = [i for i in through[:4] if probe.is_lit(i)]
        fronts = fronts or [i for i in [i0] if i is not None and probe.is_lit(i)]
        guessed = [raw.reference] if raw and raw.reference is not None else []
        options = []
        for index in (given or self.having(Role.MU_REFERENCE, Role.REFERENCE) + guessed)[:8]:
            if index in signal.columns or index in fronts:
                continue
            if self.labelled[index] is Role.MU_REFERENCE or not fronts:
                options.append(ready(probe, index))
                continue
            options.append(behind := first_clean([transmission(probe, i, index) for i in fronts]))
            if not behind.step.is_edge:
                # A ready µ, or a diode that sees the foil's fluorescence.
                own = is_ready(probe, index) and not (
                    probe.is_negative(index) and probe.is_negative(fronts[0])
                )
                options.append(ready(probe, index) if own else summed(probe, i0, [index]))
        with_edge = [option for option in options if option.step.is_edge]
        return next(iter(with_edge or (options if given else [])), None)
