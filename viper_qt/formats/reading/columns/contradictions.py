"""Gross evidence that a column is not what its label says. Only that overrules the labels."""

from dataclasses import replace

import numpy as np

from ..tables.roles import Role, is_counting_time, is_numbered
from .assignment import CHAMBERS, READY
from .probe import ALIKE, LARGEST_MU
from .signals import Signal, alone, ready, summed, transmission
from .stated import GROSS, is_ready_mu
from .survey import FURTHER, LEAST_STEP, Survey

_MOVES = 0.25  # of the edge: a monitor that moves less there needs no closer look
_OWN_SHARE = 0.7  # of the edge: more of it in the monitor, and that is no monitor
_SAME_ENERGY = 0.002  # the relative difference of a planned and a measured energy
_STILL = 0.01  # of its level: an energy that moves less is that of the ring or an analyser
_ALONG = 0.995  # the least correlation of two energies, in whatever units
_MOST_CHECKED, _MOST_RISING = 60, 4  # columns, so that a wide table opens soon
_SPARE = (*READY, Role.I0, Role.ENERGY, Role.OTHER)
_SIGNALS = (*READY, *CHAMBERS, Role.FLUORESCENCE)


def belied(signal: Signal, survey: Survey) -> int | None:
    """A column that belies its label at the edge of this signal, if there is one."""
    for test in (_is_no_signal, _is_no_detector, _is_no_monitor, _is_out_of_line):
        if (index := test(signal, survey)) is not None:
            return index
    return None


def _is_no_signal(signal: Signal, survey: Survey) -> int | None:
    """An energy or a time under the label of a signal or the reverse, or counts under that of µ."""
    probe = survey.probe
    is_energy = np.abs(probe.values[:_MOST_CHECKED] / probe.energy - 1).max(1) < _SAME_ENERGY
    for index, role in enumerate(survey.roles[:_MOST_CHECKED]):
        is_time = (role in (Role.MU, Role.I1) or index == signal.first) and probe.is_stepwise[index]
        is_raw = role in READY and probe.is_counts[index] and probe.level[index] > LARGEST_MU
        if role in _SIGNALS and probe.varies[index] and (is_energy[index] or is_time or is_raw):
            return index
        if role is Role.MU and probe.level[index] and not probe.varies[index]:
            return index  # a fixed counting time, which tells that the labels are out of step
        if role is Role.ENERGY and not is_energy[index]:
            moves = np.ptp(probe.values[index]) > _STILL * probe.level[index]
            if moves and abs(np.corrcoef(probe.values[index], probe.energy)[0, 1]) < _ALONG:
                return index
    return None


def _is_no_detector(signal: Signal, survey: Survey) -> int | None:
    """The signal's own column, if it is no µ or no intensity, or if it alone has no noise."""
    probe, first = survey.probe, signal.first
    if signal.i0 is not None:
        return None if probe.is_intensity[first] else first
    if survey.roles[first] in READY and len(survey.roles) > 2 and not is_ready_mu(signal, survey):
        return first
    others = survey.assignment.varying(Role.OTHER)[:_MOST_CHECKED]
    if others and not survey.is_exact(signal) and probe.is_setting[first]:
        noisy = [index for index in others if not probe.is_setting[index]]
        return first if any(one.step.is_edge for i in noisy for one in alone(probe, i)) else None
    return None


def _is_no_monitor(signal: Signal, survey: Survey) -> int | None:
    """I0, if it is a time or a µ, or if the detector flickers with another smooth column.

    A column of unknown kind counts only against an I0 that has no noise at all.
    """
    probe, i0 = survey.probe, signal.i0
    if i0 is None or survey.roles[i0] not in (Role.I0, Role.UNKNOWN):
        return None
    if probe.is_stepwise[i0] and np.ptp(probe.values[i0]) > GROSS * probe.level[i0]:
        return i0
    timers = [i for i, label in enumerate(survey.table.labels) if is_counting_time(label)]
    if timers and probe.is_setting[i0] and not probe.is_setting[timers].any():
        return i0
    flicker = probe.flicker(signal.first)[:_MOST_CHECKED]
    own = max(probe.flicker(i0)[signal.first], 0) if survey.roles[i0] is Role.I0 else 0
    if own < ALIKE and probe.may_be_mu[i0]:  # the noise of a µ is opposite to its detector's
        is_opposite = probe.flicker(i0)[signal.first] < 0
        if survey.is_derived(i0) or (is_opposite and ready(probe, i0).has_edge_of(signal)):
            return i0
    for index in np.flatnonzero(flicker > max(ALIKE, own)).tolist():
        role, other = survey.roles[index], replace(signal, i0=index)
        if index in (i0, *signal.columns) or probe.is_setting[index]:
            continue
        is_named = signal.mode == "transmission" and role is Role.FLUORESCENCE
        is_spare = (is_named or role in _SPARE) and flicker[index] > 2 * own
        if (is_spare or probe.is_setting[i0]) and ready(probe, index).contrast < GROSS:
            serves = other.step.is_edge or (probe.is_setting[i0] and role not in CHAMBERS)
            if serves and not survey.is_derived(index):
                return i0 if survey.roles[i0] is Role.I0 else index
    return None


def _is_out_of_line(signal: Signal, survey: Survey) -> int | None:
    """A chamber whose rise or fall at the edge puts it elsewhere in the beam than its label."""
    probe, roles, edge = survey.probe, survey.roles[:_MOST_CHECKED], signal.step.energy
    if (i0 := survey.beam if signal.i0 is None else signal.i0) is None:
        return None
    flickers = probe.flicker(i0) > ALIKE
    seen = {i for i, role in enumerate(roles) if flickers[i] or role in CHAMBERS}
    seen = {i for i in seen | set(signal.columns[: signal.i0 is not None]) if probe.is_lit[i]}
    jumps = {i: probe.jump(probe.logs[i] - probe.logs[i0], edge) for i in sorted(seen - {i0})}
    own = jumps.get(signal.first, 0.0)
    if (index := _shows_monitors_edge(signal, survey, i0, jumps)) is not None:
        return index
    for index, jump in jumps.items():
        role, is_named = survey.roles[index], not is_numbered(survey.table.labels[index])
        may_fall = role in (Role.I1, Role.REFERENCE, Role.UNKNOWN)
        may_rise = role not in (Role.I0, Role.I1) or not is_named
        if flickers[index] and abs(jump) > GROSS and not (may_fall if jump < 0 else may_rise):
            return index
        # A chamber against which I1 falls further stands between the sample and that I1.
        is_other = role is Role.REFERENCE or (flickers[index] and role is not Role.I1)
        if signal.mode == "transmission" and is_other and FURTHER * own < jump < -LEAST_STEP:
            further = transmission(probe, index, signal.first)
            falls = all(map(signal.has_edge_of, (further, transmission(probe, i0, index))))
            if falls and further.step.size > GROSS * signal.step.size:
                return index
    return None


def _shows_monitors_edge(
    signal: Signal, survey: Survey, i0: int, jumps: dict[int, float]
) -> int | None:
    """The monitor if it has the edge itself, or a column that is smoother there than it.

    jumps: by what part each chamber rises against the monitor.
    """
    probe, flickers = survey.probe, survey.probe.flicker(i0) > ALIKE
    own, moved = jumps.get(signal.first, 0.0), probe.jump(probe.logs[i0], signal.step.energy)
    is_apart = not flickers[list(jumps)].any() and probe.may_be_mu[i0]
    is_gross = moved < -GROSS or (moved > GROSS and is_apart)  # the counting time may lift it
    if is_gross and survey.roles[i0] is Role.I0 and any(map(signal.has_edge_of, alone(probe, i0))):
        return i0
    # Where the monitor moves at the edge, that may be chance or the counting time, or the edge.
    least = min(_MOVES * abs(own) or GROSS, GROSS)
    for index in (i for i in jumps if flickers[i] and jumps[i] > _MOVES * least):
        if survey.roles[index] in (Role.REFERENCE, *_SPARE) and not probe.is_setting[index]:
            ratio = summed(probe, i0, [index])
            if ratio.contrast > least / 2 and not ready(probe, index).has_edge_of(ratio):
                return index  # a detector of fluorescence would rise by itself too
    rising = [i for i in jumps if least < jumps[i] and abs(moved) > min(_MOVES * jumps[i], GROSS)]
    ratios = [summed(probe, i0, [index]) for index in rising[:_MOST_RISING]]
    ratios += [signal] * (signal.i0 is not None and abs(moved) > _MOVES * abs(own))
    for one in ratios if ratios and not survey.is_reference(signal) else ():
        if one.step.is_edge and one.monitors_share > _OWN_SHARE:
            return one.first if survey.roles[i0] is Role.UNKNOWN else i0
    return None
