"""Signs that the labels stand over the wrong columns. They change no choice, but ask the user."""

from collections.abc import Iterator

import numpy as np

from ..tables.roles import Role
from .assignment import CHAMBERS, READY
from .beam import SMOOTH, is_unplugged
from .probe import ALIKE, LARGEST_MU, LEAST_STEP
from .signals import Signal, ready, transmission
from .survey import Survey

_FURTHER = 1.1  # times the fall of one chamber, from which another stands behind it
_OWN_SHARE = 0.7  # of the edge: a true monitor makes less of it
_SAME_ENERGY = 0.002  # the relative difference of a planned and a measured energy
_MOST_CHECKED = 24  # columns, so that a wide table opens soon


def mislabelled(signal: Signal, survey: Survey) -> int | None:
    """A column that belies its label, if there is one."""
    checks = [_energy_out_of_place, _mu_that_is_no_spectrum]
    if signal.i0 is not None and not survey.is_reference(signal):
        checks += [
            _monitor_that_is_a_time,
            _monitor_out_of_the_beam,
            _monitor_with_the_edge,
            _chambers_out_of_order,
        ]
    return next((index for check in checks for index in check(signal, survey)), None)


def _energy_out_of_place(signal: Signal, survey: Survey) -> Iterator[int]:
    """A second energy, such as the requested one, has the label of a detector or of a µ."""
    probe = survey.probe
    columns = survey.assignment.varying(*READY, *CHAMBERS, Role.FLUORESCENCE)[:_MOST_CHECKED]
    gaps = np.abs(probe.values[columns] / probe.energy - 1).max(1, initial=0)
    yield from (index for index, gap in zip(columns, gaps, strict=True) if gap < _SAME_ENERGY)


def _mu_that_is_no_spectrum(signal: Signal, survey: Survey) -> Iterator[int]:
    """A counting time or whole counts under the label of µ tell that the labels are out of step."""
    probe = survey.probe
    for index in survey.assignment.having(Role.MU) if len(survey.roles) > 2 else ():
        if probe.level[index] and (probe.is_stepwise[index] or probe.is_counts[index]):
            yield index


def _monitor_that_is_a_time(signal: Signal, survey: Survey) -> Iterator[int]:
    """I0 stands still at a few seconds. Some programs write 1 where there is no monitor."""
    probe, monitor = survey.probe, signal.i0 or 0
    if 1 != probe.level[monitor] < LARGEST_MU and probe.is_stepwise[monitor]:
        yield monitor


def _monitor_out_of_the_beam(signal: Signal, survey: Survey) -> Iterator[int]:
    """The column that behaves as the monitor is labelled as a time or a position."""
    others = [
        i for i in survey.assignment.varying(Role.OTHER) if not survey.assignment.is_profiled(i)
    ]
    if is_unplugged(signal, others[:_MOST_CHECKED]):
        yield signal.i0 or 0


def _monitor_with_the_edge(signal: Signal, survey: Survey) -> Iterator[int]:
    """I0 makes the edge by rising, as a µ does, or falls there against a smooth detector."""
    probe, monitor = survey.probe, signal.i0 or 0
    move = probe.jump(probe.logs[monitor], signal.step.energy)
    if move > LEAST_STEP and signal.mode == "transmission":
        # The noise of a µ is opposite to that of the chamber behind the sample.
        is_opposite = probe.flicker(monitor)[signal.first] < 0
        is_mu = is_opposite and ready(probe, monitor).has_edge_of(signal)
        if is_mu or signal.monitors_share > _OWN_SHARE:
            yield monitor
    for index in _others(signal, survey) if move < -LEAST_STEP else ():
        before = transmission(probe, index, monitor)
        falls = _is_in_the_beam(index, monitor, survey) and before.has_edge_of(signal)
        if falls and abs(before.monitors_share) < SMOOTH:
            yield monitor


def _chambers_out_of_order(signal: Signal, survey: Survey) -> Iterator[int]:
    """Another chamber stands between the sample and I1: it falls at the edge, but I1 further."""
    probe, monitor = survey.probe, signal.i0 or 0
    for index in _others(signal, survey) if signal.mode == "transmission" else ():
        if survey.roles[index] in (Role.I0, Role.I1, Role.UNKNOWN):
            continue
        fall = probe.jump(probe.logs[monitor] - probe.logs[index], signal.step.energy)
        is_between = LEAST_STEP < fall < signal.step.size / _FURTHER
        if is_between and _is_in_the_beam(index, monitor, survey):
            ratios = transmission(probe, monitor, index), transmission(probe, index, signal.first)
            if all(map(signal.has_edge_of, ratios)):
                yield index


def _others(signal: Signal, survey: Survey) -> Iterator[int]:
    """The columns beside the monitor that could be a chamber, whatever their labels."""
    probe = survey.probe
    for index, role in enumerate(survey.roles[:_MOST_CHECKED]):
        is_ignored = role is Role.OTHER and survey.assignment.is_profiled(index)
        is_free = index != signal.i0 and not is_ignored
        is_axis = role is Role.ENERGY and index == survey.roles.index(Role.ENERGY)
        if is_free and not is_axis and probe.is_lit[index] and probe.varies[index]:
            yield index


def _is_in_the_beam(index: int, monitor: int, survey: Survey) -> bool:
    return survey.roles[index] is Role.REFERENCE or survey.probe.flicker(monitor)[index] > ALIKE
