"""What the file says comes first: the µ that its labels give, unless physics plainly forbids it."""

from dataclasses import replace

import numpy as np

from ..tables.roles import Role, channel_of, is_numbered
from .assignment import CHAMBERS, READY, Assignment
from .probe import ALIKE, LARGEST_MU
from .signals import Signal, detectors, over_monitor, ready, summed, transmission
from .survey import FURTHER, Survey

OPAQUE_STEP = 4.5  # a sample with a larger step passes under 1 % of the light
_GROSS = 0.1  # of an intensity: a rise or fall at the edge that no drift explains
_OWN_SHARE = 0.25  # of the edge: more of it in the monitor, and that is no monitor
_SCATTER = 0.05  # of its level: a detector that rises by less sees only scatter
_SAME_ENERGY = 0.002  # the relative difference of a planned and a measured energy
_MOST_CHAMBERS, _MOST_DETECTORS, _MOST_CHECKED = 8, 30, 60  # so that a wide table opens soon
_SIGNALS = (*READY, *CHAMBERS, Role.FLUORESCENCE)


def stated_signals(assignment: Assignment) -> list[Signal]:
    """The ways to the sample's µ that the labels give. Numbered chambers pair by their numbers."""
    probe, table, monitors = assignment.probe, assignment.table, assignment.monitors
    signals = [ready(probe, index) for index in assignment.varying(Role.MU)[:_MOST_CHAMBERS]]
    signals += [
        transmission(probe, i0, index)
        for index in assignment.varying(Role.I1)[:_MOST_CHAMBERS]
        for i0 in monitors
        if channel_of(table.labels[i0]) == channel_of(table.labels[index]) or len(monitors) == 1
    ]
    divided = detectors(table, assignment.varying(Role.MU_FLUORESCENCE))
    signals += [summed(probe, None, group) for group in divided[:_MOST_DETECTORS]]
    groups = detectors(table, assignment.having(Role.FLUORESCENCE))[:_MOST_DETECTORS]
    groups = [group for group in groups if probe.varies[group].any()]
    signals += [over_monitor(probe, i0, group) for i0 in monitors[:2] for group in groups]
    return signals + [ready(probe, i) for i in assignment.varying(Role.MU_NORMALIZED)[:2]]


def given_signals(assignment: Assignment, beam: int | None) -> list[Signal]:
    """The ways to µ through the columns that the user has named."""
    probe, given = assignment.probe, assignment.given
    signals = [ready(probe, index) for index in given.get(Role.MU, [])]
    signals += [transmission(probe, beam, index) for index in given.get(Role.I1, [])]
    if channels := given.get(Role.FLUORESCENCE):
        if beam is not None and assignment.wanted.mode is None:
            signals.append(over_monitor(probe, beam, channels, sift=False))
        elif beam is not None and assignment.wanted.mode == "fluorescence":
            signals.append(summed(probe, beam, channels, sift=False))
        elif Role.MU not in given:
            signals.append(summed(probe, None, channels, sift=False))
    return signals


def is_scatter(signal: Signal, survey: Survey) -> bool:
    """Whether a diode hardly rises, while the only chamber behind the sample falls."""
    if signal.mode != "fluorescence" or Role.I1 in survey.roles or signal.contrast > _SCATTER:
        return False
    return any(one.step.size > _GROSS for one in survey.falling.values())


def is_ready_mu(signal: Signal, survey: Survey) -> bool:
    """A µ has the beam divided out, and its logarithm taken. Behind an opaque sample, it holds
    whatever number the beamline has made up for no light."""
    if signal.step.size > OPAQUE_STEP and any(
        one.step.size > OPAQUE_STEP for one in survey.falling.values()
    ):
        return False
    if (source := survey.source(signal.columns)) and source.is_exact:
        return not source.is_unlogged
    return survey.flicker[signal.first] < ALIKE


def belied(signal: Signal, survey: Survey) -> int | None:
    """A column that grossly belies its label at the edge of this signal, if there is one."""
    probe, roles, first = survey.probe, survey.roles[:_MOST_CHECKED], signal.first
    is_energy = np.abs(probe.values[:_MOST_CHECKED] / probe.energy - 1).max(1) < _SAME_ENERGY
    for index, role in enumerate(roles):
        is_still = role in (Role.MU, Role.I1) and probe.is_stepwise[index]
        is_counted = role in READY and probe.is_counts[index] and probe.level[index] > LARGEST_MU
        if probe.varies[index] and role in _SIGNALS and (is_energy[index] or is_still or is_counted):
            return index
    if signal.mode == "mu" and survey.roles[first] in READY and not is_ready_mu(signal, survey):
        return first if len(roles) > 2 else None
    if signal.i0 is not None and (probe.is_stepwise[first] or not probe.is_intensity[first]):
        return first
    if signal.i0 in survey.assignment.monitors and _has_better_monitor(signal, survey):
        return signal.i0
    i0 = survey.beam if signal.i0 is None else signal.i0
    return None if i0 is None else _out_of_line(signal, i0, survey)


def _has_better_monitor(signal: Signal, survey: Survey) -> bool:
    """Whether the detector flickers with a column that passes its edge smoothly, and not with I0.

    A steady I0 will do unless there is one, and a column of unknown kind counts only against an
    I0 that has no noise at all.
    """
    probe, flicker, i0 = survey.probe, survey.probe.flicker(signal.first), signal.i0 or 0
    for index, role in enumerate(survey.roles[:_MOST_CHECKED]):
        if index in signal.columns or flicker[index] < max(ALIKE, flicker[i0]) or index == i0:
            continue
        is_spare = role in (Role.OTHER, Role.ENERGY, *READY) and flicker[i0] < flicker[index] / 2
        if (is_spare or probe.is_setting[i0]) and not probe.is_setting[index]:
            is_smooth = not ready(probe, index).has_edge_of(signal)
            if is_smooth and replace(signal, i0=index).has_edge_of(signal):
                return True
    return False


def _out_of_line(signal: Signal, i0: int, survey: Survey) -> int | None:
    """A chamber whose rise or fall at the edge puts it elsewhere in the beam than its label."""
    probe, roles, edge = survey.probe, survey.roles[:_MOST_CHECKED], signal.step.energy
    flicker = probe.flicker(i0)
    lit = [i for i in range(len(roles)) if probe.is_lit[i]]
    lit = [i for i in lit if flicker[i] > ALIKE or roles[i] in CHAMBERS or i == signal.first]
    jumps = {i: probe.jump(probe.logs[i] - probe.logs[i0], edge) for i in lit if i != i0}
    own, moved = jumps.get(signal.first, 0.0), probe.jump(probe.logs[i0], edge)
    if signal.i0 is not None and abs(moved) > max(_OWN_SHARE * abs(own), _GROSS / 5):
        # A monitor may move at the edge by chance. It is none if a chamber is steadier there.
        steadier = (i for i in jumps if abs(jumps[i] + moved) < _OWN_SHARE * abs(moved))
        rises = moved > abs(own) / 2 and not probe.is_negative[i0]
        if any(flicker[i] > ALIKE for i in steadier) or (
            rises and ready(probe, i0).has_edge_of(signal)
        ):
            return i0
    for index, jump in jumps.items():
        role, is_chamber = survey.roles[index], flicker[index] > ALIKE
        if is_chamber and jump < -_GROSS and role not in (*CHAMBERS, Role.UNKNOWN):
            return index
        is_named = role in (Role.I0, Role.I1) and not is_numbered(survey.table.labels[index])
        if is_chamber and jump > _GROSS and is_named:
            return index
        # A chamber against which I1 falls further stands between the sample and that I1.
        is_other = role is Role.REFERENCE or (is_chamber and role is not Role.I1)
        if signal.mode == "transmission" and is_other and FURTHER * own < jump < _GROSS / 2 * own:
            further = transmission(probe, index, signal.first)
            if further.has_edge_of(signal) and further.step.size > _GROSS * signal.step.size:
                return index
    return None
