"""What the file says comes first: the ways to µ that its labels give, or the user."""

from ..tables.roles import Role, channel_of
from .assignment import Assignment
from .probe import ALIKE
from .signals import Signal, detectors, over_monitor, ready, summed, transmission
from .survey import Survey

OPAQUE_STEP = 5.0  # a sample with a larger step passes under 1 % of the light
_MOST_CHAMBERS, _MOST_DETECTORS = 8, 30  # so that a wide table opens soon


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
    if assignment.wanted.mode == "mu":
        signals += [summed(probe, None, group) for group in groups]
    else:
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


def is_ready_mu(signal: Signal, survey: Survey) -> bool:
    """A µ has the beam divided out, and its logarithm taken. Behind an opaque sample, it holds
    whatever number the beamline has made up for no light."""
    if (source := survey.source(signal.columns)) and source.is_exact:
        return not source.is_unlogged
    steps = (
        (one.step.size for one in survey.falling.values()) if signal.step.size > OPAQUE_STEP else ()
    )
    chambers = [*survey.assignment.having(Role.I1), *([] if survey.beam is None else [survey.beam])]
    flickers = (survey.probe.flicker(signal.first)[index] > ALIKE for index in chambers)
    is_divided = signal.first in chambers or not any(flickers)
    return is_divided and max(steps, default=0) < OPAQUE_STEP
