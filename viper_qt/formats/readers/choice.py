"""Choose the columns that make µ: from the user's wishes, then the labels, then the data."""

import re
from dataclasses import dataclass

import numpy as np

from ...engine.errors import ViperError
from ...engine.units import Floats
from ..columns import Columns
from .probe import Probe, Step
from .roles import Role, words_of
from .signals import Signal, detectors, discover, is_ready, ready, summed, transmission
from .table import Table

_SOLID_STEP = 0.1  # a sample with this step in transmission distorts its own fluorescence
_CORRECTED = re.compile(r"dtc|corr|\bdt\b")
_READY = (Role.MU, Role.MU_FLUORESCENCE, Role.MU_NORMALIZED)


@dataclass(frozen=True)
class Choice:
    """signal: what gives µ. raw: for a ready µ, the intensities that it seems to come from.

    reference: a ready µ, or ln(i/columns[0]).
    """

    signal: Signal
    raw: Signal | None
    i0: int | None
    reference: Signal | None
    doubt: str
    notes: tuple[str, ...]


def formula(table: Table, signal: Signal) -> str:
    """The signal for people: "ln(I0 / It)"."""
    names = [table.title(index) for index in signal.columns]
    total = " + ".join(names if len(names) < 5 else [*names[:2], "…", names[-1]])
    if signal.i0 is None:
        return total
    if signal.mode == "transmission":
        return f"ln({table.title(signal.i0)} / {total})"
    return f"{total if len(names) == 1 else f'({total})'} / {table.title(signal.i0)}"


def choose(table: Table, roles: list[Role], energy: Floats, wanted: Columns) -> Choice:
    """`roles` are those of the labels, with the energy column set aside as Role.ENERGY."""
    return _Chooser(table, roles, Probe(energy, table.values), wanted).choice()


class _Chooser:
    def __init__(self, table: Table, roles: list[Role], probe: Probe, wanted: Columns) -> None:
        self.table, self.probe, self.wanted = table, probe, wanted
        self.roles = list(roles)
        given = {
            Role.I0: [wanted.i0],
            Role.I1: [wanted.i1],
            Role.FLUORESCENCE: wanted.fluorescence,
            Role.MU: [wanted.mu],
            Role.REFERENCE: [wanted.reference],
        }
        self.given = {
            role: list(dict.fromkeys(table.index(column) for column in columns))
            for role, columns in given.items()
            if any(columns)
        }
        for role, indices in self.given.items():
            for index in indices:
                self.roles[index] = role
        self.is_dictated = bool(self.given.keys() & {Role.I1, Role.FLUORESCENCE, Role.MU})
        monitors = [index for index in self.having(Role.I0) if probe.is_lit(index)]
        exact = [i for i in monitors if re.fullmatch("i ?[0o]", words_of(table.labels[i]))]
        self.i0 = next(iter(self.given.get(Role.I0, []) + exact + monitors), None)
        if self.i0 is None and Role.UNKNOWN not in self.roles:
            self.i0 = next(iter(self.having(Role.I0)), None)

    def having(self, *roles: Role) -> list[int]:
        """The columns with these roles: the user's, if the user gave any."""
        return [
            index
            for role in roles
            for index in self.given.get(role) or [i for i, r in enumerate(self.roles) if r is role]
        ]

    def choice(self) -> Choice:
        named = self.named()
        allowed = [signal for signal in named if self.allows(signal)]
        best, doubt = self.best(allowed), ""
        if best is None or self.is_faint(best):
            named += (unnamed := self.unnamed(thorough=best is None))
            found = self.best([signal for signal in unnamed if self.allows(signal)])
            if found and (best is None or found.step.quality > 3 * best.step.quality):
                best, doubt = found, self.doubt_on_guess(found, unnamed)
        signal = best or self.without_edge(allowed)
        raw = signal if signal.i0 is not None else self.source_of(signal, named)
        reference = self.reference(signal, raw)
        if best is None:
            doubt = self.doubt_on_edge(signal, reference)
        elif not doubt and not self.is_dictated:
            doubt = self.doubt_on_rival(signal, allowed)
        i0 = self.i0 if raw is None else raw.i0
        return Choice(signal, raw, i0, reference, doubt, self.notes(signal))

    def named(self) -> list[Signal]:
        """The signals that the labels and the user's choice describe."""
        probe, table = self.probe, self.table
        signals = [ready(probe, index) for index in self.having(Role.MU, Role.MU_NORMALIZED)[:20]]
        for group in detectors(table, self.having(Role.MU_FLUORESCENCE)):
            signals.append(summed(probe, None, group))
        channels = self.having(Role.FLUORESCENCE)
        given = Role.FLUORESCENCE in self.given
        groups = [channels] if given else detectors(table, channels)
        bases = [self.i0]
        if self.i0 is None and (groups or self.having(Role.I1)):
            bases = [*[i for i in self.having(Role.UNKNOWN) if probe.is_lit(i)][:1]] or [None]
        for i0 in bases:
            if i0 is not None:
                signals += [transmission(probe, i0, i1) for i1 in self.having(Role.I1)]
            for group in groups:
                undivided = self.wanted.mode == "mu" and given and Role.MU not in self.given
                signal = summed(probe, None if undivided else i0, group, sift=not given)
                # "fluo" beside an I0 in counts may have been divided by it already.
                if not given and i0 is not None and self.is_divided(signal, i0):
                    signal = summed(probe, None, group)
                signals.append(signal)
        return signals

    def is_divided(self, signal: Signal, i0: int) -> bool:
        total = np.sum([self.probe.column(index) for index in signal.columns], axis=0)
        if np.nanmedian(self.probe.intensity(i0)) < 1e3 or not np.abs(total).max() < 50:
            return False
        raw = self.table.values[signal.columns[0]]
        return bool(np.any(raw % 1 > 0)) and is_ready(self.probe, signal.columns[0], signal.step)

    def allows(self, signal: Signal) -> bool:
        mode = self.wanted.mode
        undivided = mode == "fluorescence" and self.i0 is None and self.is_fluorescence(signal)
        if mode not in (None, signal.mode) and not undivided:
            return False
        kinds = {"transmission": [Role.I1], "fluorescence": [Role.FLUORESCENCE]}
        roles = kinds.get(signal.mode, [Role.MU, Role.FLUORESCENCE])
        chosen = [self.given[role] for role in roles if role in self.given]
        return (
            list(signal.columns) in chosen if chosen else mode is not None or not self.is_dictated
        )

    def is_fluorescence(self, signal: Signal) -> bool:
        role = self.roles[signal.columns[0]]
        return signal.mode == "fluorescence" or role in (Role.MU_FLUORESCENCE, Role.FLUORESCENCE)

    def is_faint(self, signal: Signal) -> bool:
        return signal.mode == "transmission" and signal.step.size < _SOLID_STEP

    def unnamed(self, thorough: bool) -> list[Signal]:
        """The signals that only the data shows; if `thorough`, even against the labels."""
        if self.is_dictated and not thorough:
            return []
        free = self.having(Role.UNKNOWN)
        found = discover(self.table, self.probe, free, self.i0)
        if not thorough:
            return [signal for signal in found if signal.mode == "fluorescence"]
        if found:
            return found
        free = sorted(free + self.having(Role.I0, Role.I1, Role.FLUORESCENCE))
        return discover(self.table, self.probe, free, self.i0 if Role.I0 in self.given else None)

    def best(self, signals: list[Signal]) -> Signal | None:
        """The best signal that has an edge."""
        signals = [signal for signal in signals if signal.step.is_edge]
        expected = [signal for signal in signals if self.is_expected(signal)]
        signals = expected or signals
        if not signals:
            return None
        top = max(map(self.merit, signals))

        def rank(signal: Signal) -> tuple[bool, bool, bool, bool, float]:
            role = self.roles[signal.columns[0]]
            merit = self.merit(signal)
            solid = not self.is_fluorescence(signal) and signal.step.size >= _SOLID_STEP
            generic = role is Role.MU and not re.search("tr|ln|log|1", self.words(signal))
            favoured = merit > top / 10 and (solid or generic) and role is not Role.MU_NORMALIZED
            # A column that the beamline computed, over the same signal computed here.
            stated = role in _READY[:2] and (favoured or merit > top / 1.5)
            raw = favoured and role is not Role.MU and signal.mode != "mu"
            order = -signal.columns[0] if favoured else merit
            return favoured, stated, raw, role is not Role.MU_NORMALIZED, order

        return max(signals, key=rank)

    def words(self, signal: Signal) -> str:
        return words_of(self.table.labels[signal.columns[0]])

    def merit(self, signal: Signal) -> float:
        """Signal to noise; counts corrected for dead time are worth more, and totals less."""
        words = self.words(signal)
        weight = 3.0 if _CORRECTED.search(words) else 0.5 if "total" in words else 1.0
        return weight * signal.step.quality

    def is_expected(self, signal: Signal) -> bool:
        """Whether its edge is the header's or, failing that, early enough to be the scan's aim."""
        energy, e0, at = self.probe.energy, self.table.e0, signal.step.energy
        if e0 is not None and energy[0] < e0 < energy[-1]:
            return abs(at - e0) < 2 * self.probe.reach(e0)
        return bool(at < energy[0] + 0.55 * (energy[-1] - energy[0]))

    def without_edge(self, allowed: list[Signal]) -> Signal:
        """The best guess when nothing has an edge, so that the data can still be seen."""
        probe, mode = self.probe, self.wanted.mode
        usable = [
            signal
            for signal in allowed
            if (signal.mode != "transmission" or probe.is_lit(signal.columns[0]))
            and probe.varies(signal.columns[0])
        ]
        if usable:
            clear = max(usable, key=lambda signal: signal.step.quality)
            return clear if clear.step.quality > max(10, 3 * usable[0].step.quality) else usable[0]
        free = [i for i in self.having(Role.UNKNOWN) if probe.varies(i)]
        if allowed and (self.is_dictated or not free):
            return allowed[0]
        lit = [i for i in ([] if self.i0 is None else [self.i0]) + free if probe.is_lit(i)]
        if len(lit) > 1 and mode != "mu":
            if mode == "fluorescence":
                return summed(probe, lit[0], lit[1:2])
            return transmission(probe, lit[0], lit[1])
        rest = [i for i, role in enumerate(self.roles) if role not in (Role.ENERGY, Role.ANGLE)]
        rest = [i for i in free + rest if np.isfinite(self.table.values[i]).any()]
        if not rest or mode not in (None, "mu"):
            needs = {"transmission": "I0 and I1", "fluorescence": "I0 and a fluorescence channel"}
            raise ViperError(
                f"It lacks the columns for µ: {needs.get(mode or '', 'a signal')} must be among "
                "them. Choose the columns, or another mode."
            )
        return ready(probe, rest[0])

    def source_of(self, signal: Signal, others: list[Signal]) -> Signal | None:
        """The intensities behind a ready µ: those that give the likest curve."""
        mu = np.sum([self.probe.column(index) for index in signal.columns], axis=0)

        def likeness(other: Signal) -> float:
            total = np.sum([self.probe.intensity(index) for index in other.columns], axis=0)
            ratio = total / self.probe.intensity(other.i0 or 0)
            curves = np.array([mu, -np.log(ratio) if other.mode == "transmission" else ratio])
            curves = np.diff(curves[:, np.isfinite(curves).all(0)])
            return float(np.nan_to_num(np.corrcoef(curves)[0, 1])) if curves.shape[1] > 2 else 0.0

        scores = {other: likeness(other) for other in others if other.i0 is not None}
        return max((o for o in scores if scores[o] > 0.5), key=scores.__getitem__, default=None)

    def reference(self, signal: Signal, raw: Signal | None) -> Signal | None:
        """µ of the reference, if one has an edge or the user names one."""
        if self.wanted.reference == 0:
            return None
        probe, given = self.probe, self.given.get(Role.REFERENCE)
        through = raw.columns if raw and raw.mode == "transmission" else self.having(Role.I1)
        fronts = [i for i in (*through[:1], self.i0) if i is not None and probe.is_lit(i)]
        guessed = [raw.reference] if raw and raw.reference is not None else []
        options = []
        for index in given or self.having(Role.MU_REFERENCE, Role.REFERENCE) + guessed:
            if index in signal.columns:
                continue
            ratios = [transmission(probe, front, index) for front in fronts[:1]]
            own = ready(probe, index)
            if own.step.is_edge and self.i0 is not None and not is_ready(probe, index, Step()):
                own = summed(probe, self.i0, [index])  # a diode that sees the foil's fluorescence
            is_mu = self.roles[index] is Role.MU_REFERENCE
            options += [ready(probe, index)] if is_mu else [*ratios, own]
        with_edge = [option for option in options if option.step.is_edge]
        return next(iter(with_edge or (options if given else [])), None)

    def doubt_on_guess(self, signal: Signal, found: list[Signal]) -> str:
        """Nothing if the table allows no other reading, or has a µ of its own that agrees."""
        spare = [
            index
            for index in self.having(Role.UNKNOWN)
            if index not in (*signal.columns, signal.i0) and self.probe.varies(index)
        ]
        used = [index for index in (*signal.columns, signal.i0) if index is not None]
        name = formula(self.table, signal)
        if any(self.roles[i] in (Role.I0, Role.I1) and i != signal.i0 for i in used) or (
            signal.i0 is not None and self.roles[signal.i0] not in (Role.I0, Role.UNKNOWN)
        ):
            return f"The columns give no edge as labelled, so µ is {name}. Check the columns."
        labelled = set(self.roles) & {Role.I1, Role.FLUORESCENCE, *_READY}
        if self.is_dictated or not (spare or labelled):
            return ""
        readies = (other for other in found if other.mode == "mu" and signal.mode != "mu")
        for other in readies:
            if abs(other.step.size / signal.step.size - 1) < 0.01 and other == next(
                one for one in found if one.mode == "mu"
            ):
                return ""
        return f"The labels do not say which column is which; µ is {name}. Check the columns."

    def doubt_on_edge(self, signal: Signal, reference: Signal | None) -> str:
        name = formula(self.table, signal)
        if reference is not None and reference.step.is_edge:
            return (
                f"The sample's signal, {name}, shows no edge; only the reference does. "
                "Check the columns, and that the sample was in the beam."
            )
        where = name if self.is_dictated else f"any column; µ is {name}"
        return f"No clear edge was found in {where}. Check the columns and the scan's range."

    def doubt_on_rival(self, signal: Signal, others: list[Signal]) -> str:
        """Transmission and fluorescence that show different edges cannot both be the sample."""
        for other in others:
            apart = abs(other.step.energy - signal.step.energy)
            if (
                other.step.is_edge
                and self.is_fluorescence(other) != self.is_fluorescence(signal)
                and self.is_expected(other)
                and other.step.quality > signal.step.quality
                and apart > 2 * self.probe.reach(signal.step.energy)
            ):
                return (
                    f"µ is {formula(self.table, signal)}, but {formula(self.table, other)} has "
                    f"another edge, near {other.step.energy:.0f} eV. Check the columns."
                )
        return ""

    def notes(self, signal: Signal) -> tuple[str, ...]:
        notes = []
        if signal.dead:
            names = ", ".join(self.table.title(index) for index in signal.dead)
            notes.append(f"Left out of the sum, as dead or without the edge: {names}.")
        if signal.mode == "mu" and self.roles[signal.columns[0]] is Role.FLUORESCENCE:
            if self.i0 is None and self.wanted.mode != "mu":
                notes.append("The file has no usable I0, so the signal is not divided by one.")
        elif signal.mode == "fluorescence" and Role.COUNT_RATE in self.roles:
            if not _CORRECTED.search(self.words(signal)):
                notes.append("The file records dead time, but the counts were summed as they are.")
        return tuple(notes)
