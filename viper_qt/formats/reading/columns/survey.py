"""What is physically so of a table's columns, as the candidates for µ show it.

At the edge, I0 passes smoothly, I1 falls, the chamber behind a reference falls further, and
fluorescence rises. Detectors share the beam's flicker. A derived column repeats a ratio of others.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tables.roles import Role
from .candidates import Candidates
from .probe import shape_of
from .signals import Signal
from .steps import reach

LARGEST_MU = 50.0
_ALIKE = 0.5  # the correlation of two chambers' noise is above this
_LEAST_STEP = 0.005  # a smaller one may be a flicker of the ring current or a temperature


@dataclass(frozen=True)
class Source:
    """The ratio of detectors that is likest to a ready column.

    likeness: 1 if the column is a function of it. is_unlogged: that function lacks the logarithm.
    """

    signal: Signal
    likeness: float
    is_unlogged: bool

    @property
    def is_exact(self) -> bool:
        return self.likeness > 0.9999


class Survey:
    def __init__(self, candidates: Candidates, signals: list[Signal]) -> None:
        self.candidates, self.signals = candidates, signals
        self.table, self.probe, self.roles = candidates.table, candidates.probe, candidates.roles
        self.edges = [signal for signal in signals if signal.step.is_edge]
        self._sources: dict[tuple[int, ...], Source | None] = {}

    @cached_property
    def monitor_share(self) -> dict[Signal, float]:
        """For each ratio with an edge, how much of that edge is its monitor's doing."""
        probe, shares = self.probe, {}
        for one in self.edges:
            if one.i0 is not None:
                curve, monitor = one.curve(probe), probe.log(one.i0)
                if one.mode == "fluorescence":  # d(F/I0) = −(F/I0)·d ln I0
                    curve, monitor = np.log(np.maximum(curve, 0.05 * one.step.size)), -monitor
                shares[one] = probe.share(monitor, curve, one.step.energy)
        return shares

    @cached_property
    def ratios(self) -> list[Signal]:
        """The ratios whose edge is gradual, and the doing of the detector, not of the monitor.

        Of a weak edge that cannot be told. A chamber that falls is then likelier than one that
        rises.
        """
        fair = []
        for one, share in self.monitor_share.items():
            if share + 0.02 / self._part(one) < 0.5 and not one.step.is_sudden:
                fair.append(one)
        return fair

    def _part(self, one: Signal) -> float:
        """By what part the detector of a ratio falls (−) or rises (+) against the monitor."""
        if one.mode == "transmission":
            return -one.step.size
        return float(
            one.step.size / abs(self.probe.around(one.curve(self.probe), one.step.energy)[-1])
        )

    @cached_property
    def beam(self) -> int | None:
        """The column that stands best for the incident beam, against which all others are seen."""
        probe, merits = self.probe, dict[int, float]()
        responds: dict[int, float] = defaultdict(float)
        for one in self.ratios:
            assert one.i0 is not None
            flicker = probe.flicker(one.i0, one.first)
            is_derived = self.is_derived(one.i0) or self.is_derived(one.first)
            merit = np.log(min(one.step.quality, 1000)) + 5 * flicker - 6 * is_derived
            merit -= 5 * min(abs(self.monitor_share[one]), 1) + 2 * probe.rises_alone(one.i0)
            merit += 3 if self.roles[one.i0] is Role.I0 else -3 * probe.is_setting(one.i0)
            merits[one.i0] = max(merits.get(one.i0, -np.inf), merit)
            if not is_derived and abs(self._part(one)) > _LEAST_STEP:
                responds[one.first] = max(responds[one.first], flicker)
        return max(merits, key=lambda a: merits[a] - 8 * responds[a], default=None)

    @cached_property
    def own_step(self) -> dict[int, float]:
        """By what part each column falls (−) or rises (+) at the edge; 0 if it passes smoothly."""
        steps: dict[int, float] = defaultdict(float)
        for one in sorted(self.edges, key=lambda one: one.step.quality):
            if one.i0 is not None and one.i0 == self.beam and not one.step.is_sudden:
                size = self._part(one)
                steps |= dict.fromkeys(one.columns, size * (abs(size) > _LEAST_STEP))
        return steps

    def flicker(self, index: int) -> float:
        """How closely a column shares the beam's flicker, from 0 to 1."""
        return 1.0 if self.beam in (None, index) else max(self.probe.flicker(self.beam, index), 0)

    @cached_property
    def smooth_chambers(self) -> list[int]:
        """The detectors that show no edge, in the file's order. Copies of one count once."""
        chambers: list[int] = []
        for a in sorted(self.candidates.monitors):
            is_chamber = self.flicker(a) > _ALIKE or self.roles[a] in (Role.I0, Role.I1)
            is_new = not any(self._is_copy(a, b) for b in chambers)
            if is_chamber and is_new and not self.own_step[a] and not self.is_derived(a):
                chambers.append(a)
        return chambers

    @cached_property
    def through(self) -> dict[int, Signal]:
        """The transmission from the beam to each detector that falls at the edge."""
        return {
            one.first: one
            for one in self.edges
            if one.mode == "transmission" and one.i0 == self.beam and self.own_step[one.first] < 0
            if not self.is_derived(one.first)
        }

    def source(self, columns: tuple[int, ...]) -> Source | None:
        """The ratio of other columns that a ready column, or a sum of them, may come from."""
        if columns not in self._sources:
            own = shape_of(np.sum([self.probe.column(index) for index in columns], axis=0))
            found = [
                Source(one, abs(float(own @ shape)), is_unlogged)
                for one, shape, is_unlogged in self._shapes
                if not {one.i0, *one.columns} & set(columns)
            ]
            # A copy of a detector's own column has not been divided by anything.
            found = [
                one
                for one in found
                if one.likeness < 0.999
                or one.likeness > abs(own @ shape_of(self.probe.column(one.signal.first)))
            ]
            # The logarithm of a weak edge looks much like the ratio itself.
            best = max(found, key=lambda s: s.likeness - 1e-6 * s.is_unlogged, default=None)
            self._sources[columns] = best if best and best.likeness > 0.5 else None
        return self._sources[columns]

    @cached_property
    def _shapes(self) -> list[tuple[Signal, np.ndarray, bool]]:
        """Where nothing has an edge, any ratio of named detectors may be a source."""
        named = [s for s in self.signals if s.i0 is not None and self.roles[s.i0] is Role.I0]
        shapes = []
        for one in self.ratios or named[:20]:
            curve = one.curve(self.probe)
            shapes.append((one, shape_of(curve), False))
            if one.mode == "transmission":
                shapes += [(one, shape_of(np.exp(sign * curve)), True) for sign in (1, -1)]
        return shapes

    def is_derived(self, index: int) -> bool:
        """Whether the column was computed from two others, and so is no detector."""
        source = self.source((index,)) if self.probe.level(index) < LARGEST_MU else None
        if source is None or not source.is_exact:
            return False
        # A ratio could as well be solved for either part, so the label and the flicker decide.
        is_logarithm = source.signal.mode == "transmission" and not source.is_unlogged
        flickers = self.probe.flicker(index, source.signal.i0 or 0) > 0.8
        return is_logarithm or (self.roles[index] is Role.UNKNOWN and not flickers)

    @cached_property
    def confirmed(self) -> set[Signal]:
        """The ratios that the file itself has computed."""
        sources = (self.source(one.columns) for one in self.edges if one.mode == "mu")
        return {source.signal for source in sources if source and source.is_exact}

    def dimmed_before(self, index: int) -> list[int]:
        """The chambers that fall at the edge, and against which this one falls further.

        Unlike an input with cross-talk, they flicker with the beam or, if it is too steady to
        tell, are about as quiet as this one.
        """
        if index not in self.through:
            return []
        own = self.through[index].step
        further = {
            one.i0
            for one in self.edges
            if one.mode == "transmission" and one.first == index and not one.step.is_sudden
            if one.step.size > 0.1 * own.size
        }
        return [
            a
            for a, one in self.through.items()
            if a in further or 0.1 * own.size < one.step.size < 0.8 * own.size
            if self.flicker(a) > _ALIKE
            or (self.flicker(index) < _ALIKE and one.step.noise < 3 * own.noise)
        ]

    def _is_copy(self, a: int, b: int) -> bool:
        if self.roles[a] is not Role.UNKNOWN:
            return self.roles[a] is self.roles[b]
        ratio = self.probe.log(a) - self.probe.log(b)
        return bool(np.ptp(np.nanpercentile(ratio, [5, 95])) < 5e-3)

    def is_reference(self, signal: Signal) -> bool:
        """Whether its edge is that of a foil behind the sample."""
        role = self.candidates.role_of(signal)
        if role in (Role.REFERENCE, Role.MU_REFERENCE):
            return True
        if signal.mode == "mu":
            source = self.source(signal.columns)
            return bool(source and source.likeness > 0.999 and self.is_reference(source.signal))
        if signal.mode != "transmission" or (role is Role.I1 and self.table.labels_fit):
            return False
        return signal.first in self._thirds

    @cached_property
    def _thirds(self) -> set[int]:
        """The chambers behind a reference: they have two before them, and the sample between."""
        before = {index: self.dimmed_before(index) for index in self.through}
        shining = [
            one
            for one in self.edges
            if one.mode == "fluorescence" and one.i0 == self.beam and not self.is_derived(one.first)
        ]

        def is_third(index: int) -> bool:
            if before[index] or any(self.roles[a] is Role.I1 for a in self.smooth_chambers):
                return True
            # Two smooth chambers may also both precede the sample.
            has_foil_behind = any(
                index in before[b] and self.flicker(b) > _ALIKE * self.flicker(index)
                for b in before
            )
            is_shining = any(self.misfit(self.through[index], one) < 0.02 for one in shining)
            return len(self.smooth_chambers) > 1 and not (has_foil_behind or is_shining)

        return set(filter(is_third, self.through))

    def misfit(self, signal: Signal, other: Signal) -> float:
        return self.probe.misfit(signal.curve(self.probe), other.curve(self.probe), signal.step)

    def is_same_mu(self, signal: Signal, other: Signal) -> bool:
        """Whether two signals show one spectrum, within their noise."""
        a, b = signal.step, other.step
        if not (a.is_edge and b.is_edge and abs(a.energy - b.energy) < reach(a.energy)):
            return False
        return self.misfit(signal, other) < 0.03 + 1.5 * np.hypot(1 / a.quality, 1 / b.quality)
