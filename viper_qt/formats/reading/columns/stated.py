"""What the file says comes first: the µ that its labels give, unless physics plainly forbids it."""

import numpy as np

from ....engine.errors import ViperError
from ....engine.spectrum import Spectrum
from ....engine.survey.scan import survey as survey_scan
from ....engine.units import Floats
from ..tables.roles import Role, channel_of, is_numbered
from .candidates import READY, Candidates
from .evidence import OPAQUE_STEP
from .probe import Probe, shape_of
from .signals import Signal, contrast_of, detectors, ready, summed, transmission
from .steps import Step, reach
from .survey import LARGEST_MU, Survey

_OWN_SHARE = 0.25  # of the edge: more of it in the monitor, and that is no monitor
_BEFORE = (0.05, 0.8)  # of a chamber's fall, for one that stands before it and behind the sample
_GROSS = 0.1  # a rise or fall at the edge that no drift explains
_SAME_ENERGY, _ALONG = 0.002, 0.98  # the relative distance and the correlation of two energies
_SCATTER = 0.05  # the least part by which a true fluorescence rises
_FLICKERS = 0.6  # the correlation of two chambers' noise is above this
_BEHIND = (Role.I1, Role.REFERENCE, Role.FLUORESCENCE, *READY)
_MOST_COLUMNS = 60  # that are looked at for a contradiction
_MOST_CHAMBERS, _MOST_DETECTORS = 8, 30


def stated_signals(candidates: Candidates) -> list[Signal]:
    """The ways to the sample's µ that the labels give. Numbered chambers pair by their numbers."""
    probe, table, monitors = candidates.probe, candidates.table, _monitors(candidates)
    signals = [_with_survey(ready(probe, i), candidates) for i in candidates.having(Role.MU)[:4]]
    signals += [
        transmission(probe, i0, index)
        for index in candidates.having(Role.I1)[:_MOST_CHAMBERS]
        for i0 in monitors
        if channel_of(table.labels[i0]) == channel_of(table.labels[index])
    ]
    divided = detectors(table, [*filter(probe.varies, candidates.having(Role.MU_FLUORESCENCE))])
    signals += [summed(probe, None, group) for group in divided[:_MOST_DETECTORS]]
    groups = detectors(table, candidates.having(Role.FLUORESCENCE))[:_MOST_DETECTORS]
    groups = [group for group in groups if any(map(probe.varies, group))]
    signals += [summed(probe, i0, group) for i0 in monitors[:2] for group in groups]
    return signals + [ready(probe, i) for i in candidates.having(Role.MU_NORMALIZED)[:2]]


def reference_signals(candidates: Candidates) -> list[Signal]:
    """Through the chambers that may stand behind a reference. They tell where a ready µ is from."""
    probe, labels = candidates.probe, candidates.table.labels
    behind = [
        index
        for index in candidates.having(Role.REFERENCE, Role.UNKNOWN)
        if candidates.roles[index] is Role.REFERENCE or is_numbered(labels[index])
        if probe.is_intensity(index)
    ]
    fronts = _monitors(candidates)[:2] + candidates.having(Role.I1)[:2]
    return [transmission(probe, front, index) for index in behind[:3] for front in fronts]


def without_scatter(signals: list[Signal], survey: Survey) -> list[Signal]:
    """If there is no I1, a diode that hardly rises sees only scatter from what the last chamber
    measures, and that chamber gives µ."""
    behind = (one for one in survey.edges if one.mode == "transmission" and one not in signals)
    if Role.I1 in survey.roles or (chamber := next(behind, None)) is None:
        return signals
    faint = (s.mode == "fluorescence" and contrast_of(s, survey.probe) < _SCATTER for s in signals)
    return [chamber] if signals and all(faint) and chamber.step.size > _GROSS else signals


def is_credible(signal: Signal, survey: Survey) -> bool:
    """Whether its own columns behave about its edge as their labels say."""
    probe, step, first = survey.probe, signal.step, signal.first
    is_made_up = signal.mode == "mu" and step.size > OPAQUE_STEP and Role.I1 in survey.roles
    if is_made_up:
        return False
    if signal.i0 is None:
        is_ready = probe.level(first) < LARGEST_MU and not probe.is_counts(first)
        flickers = (probe.flicker(i0, first) > _FLICKERS for i0 in _monitors(survey.candidates))
        if is_ready and any(flickers):
            return bool((source := survey.source(signal.columns)) and source.is_exact)
        return is_ready
    if (_is_stepwise(probe, first) and probe.is_setting(first)) or not probe.is_intensity(first):
        return False
    if _is_stepwise(probe, signal.i0):  # a constant monitor will do, unless a true one is at hand
        others = (i for i, role in enumerate(survey.roles[:_MOST_COLUMNS]) if role not in _BEHIND)
        if any(i != first and probe.flicker(i, first) > _FLICKERS for i in others):
            return False
    if signal.mode == "fluorescence":  # a ready µ would pass for a detector, and be divided again
        is_raw = probe.is_counts(first) or probe.level(first) > LARGEST_MU
        return is_raw or probe.flicker(signal.i0, first) > _FLICKERS / 2
    return True


def contradiction(signal: Signal, survey: Survey) -> int | None:
    """A column that grossly belies its label at the edge of this signal, if there is one."""
    probe, roles, monitors = survey.probe, survey.roles, _monitors(survey.candidates)
    if (odd := _misplaced(survey)) is not None:
        return odd
    if signal.i0 is None and not monitors:
        return None
    i0 = monitors[0] if signal.i0 is None else signal.i0
    jumps = _jumps(survey.candidates, signal.step.energy, i0)
    own = jumps.get(signal.first, 0.0)
    moved = _jump(probe, probe.log(i0), signal.step)
    if signal.i0 is not None and abs(moved) > max(_OWN_SHARE * abs(own), _GROSS / 5):
        # A monitor may move at the edge by chance. It is none if a chamber is steadier there.
        steadier = (i for i, jump in jumps.items() if abs(jump + moved) < abs(moved) / 4)
        if any(probe.flicker(index, i0) > _FLICKERS for index in steadier):
            return i0
        if moved > abs(own) / 2 and probe.rises_alone(i0):
            return i0
    for index, jump in jumps.items():
        role, label = roles[index], survey.table.labels[index]
        is_chamber = probe.flicker(index, i0) > _FLICKERS
        falls = jump < -_GROSS and is_chamber
        if falls and role in (Role.FLUORESCENCE, Role.COUNT_RATE, Role.OTHER, *READY):
            return index
        if jump > _GROSS and is_chamber and role in (Role.I1, Role.I0) and not is_numbered(label):
            return index
        if role in READY and probe.is_counts(index) and probe.level(index) > LARGEST_MU:
            return index
        is_between = signal.mode == "transmission" and _BEFORE[1] * own < jump < _BEFORE[0] * own
        if is_between and (role is Role.REFERENCE or (is_chamber and role is not Role.I1)):
            return index
    return None


def _misplaced(survey: Survey) -> int | None:
    """An energy under the label of a detector or the reverse, or a clock under that of µ."""
    probe = survey.probe
    for index, role in enumerate(survey.roles[:_MOST_COLUMNS]):
        if not probe.varies(index):
            continue
        column = probe.column(index)
        if role in (*READY, Role.I0, Role.I1, Role.REFERENCE, Role.FLUORESCENCE):
            if np.abs(column / probe.energy - 1).max() < _SAME_ENERGY:
                return index
            if (
                role in (Role.MU, Role.I1)
                and probe.is_setting(index)
                and _is_stepwise(probe, index)
            ):
                return index
        elif (
            role is Role.ENERGY
            and not abs(shape_of(np.cumsum(column)) @ shape_of(np.cumsum(probe.energy))) > _ALONG
        ):
            return index
    return None


def _is_stepwise(probe: Probe, index: int) -> bool:
    """Whether it takes only a few values, as a counting time does."""
    return len(np.unique(probe.column(index))) < len(probe) / 3


def _jumps(candidates: Candidates, edge: float, i0: int) -> dict[int, float]:
    """By what part each lit column rises against the monitor, at the edge."""
    probe, step = candidates.probe, Step(edge)
    return {
        index: _jump(probe, probe.log(index) - probe.log(i0), step)
        for index, role in enumerate(candidates.roles[:_MOST_COLUMNS])
        if index != i0 and role is not Role.ENERGY and probe.lit_share(index) > 0.8
    }


def _jump(probe: Probe, curve: Floats, step: Step) -> float:
    """The rise of a curve at the edge, beyond the slope that it has on either side."""
    means = probe.around(curve, step.energy).tolist()
    slope = min(means[3] - means[0], means[11] - means[8], key=abs) / 3
    return (sum(means[8:]) - sum(means[:4])) / 4 - 8 * slope


def _monitors(candidates: Candidates) -> list[int]:
    named = candidates.having(Role.I0)[:_MOST_CHAMBERS]
    return [index for index in named if candidates.probe.lit_share(index) > 0.8]


def _with_survey(signal: Signal, candidates: Candidates) -> Signal:
    """A weak edge of the file's own µ may escape the quick look, but not the engine's survey."""
    probe, table = candidates.probe, candidates.table
    if signal.step.is_edge or table.e0 is None:
        return signal
    curve = signal.curve(probe)
    good = np.isfinite(curve)
    try:
        found = survey_scan(Spectrum(probe.energy[good], curve[good], metadata=table.metadata))
    except ViperError:
        return signal
    for edge in found.edges:
        if edge.extractable and abs(edge.energy - table.e0) < reach(table.e0):
            step = Step(edge.energy, edge.height, float(np.median(found.noise)) + 1e-12, True)
            return Signal("mu", signal.columns, None, step)
    return signal
