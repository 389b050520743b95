"""Where the labels do not give µ: see what each column does against the beam."""

from collections.abc import Iterator

import numpy as np

from ..tables.roles import Role
from .assignment import CHAMBERS, READY
from .probe import ALIKE, AMPERES, LEAST_STEP
from .signals import Signal, detectors, over_monitor, ready, summed, transmission
from .stated import is_ready_mu
from .survey import Survey

_ONE_DETECTOR = 0.6  # of the largest contrast: an input rate, with its scatter, rises by less
_SAME_SUM = 0.01  # the relative difference of a detector's own sum from that of its channels


def searched_signals(survey: Survey) -> list[Signal]:
    """Every µ with an edge that physics allows. No time, rate or position is in any of them."""
    probe, assignment = survey.probe, survey.assignment
    columns = assignment.varying(*READY, *CHAMBERS, Role.FLUORESCENCE, Role.UNKNOWN)
    mu = [ready(probe, i) for i in columns if i != survey.beam and _is_ready(i, survey)]
    rest = [i for i in survey.detectors if ready(probe, i) not in mu or survey.roles[i] is Role.I1]
    through = [transmission(probe, _front(i, survey), i) for i in rest if i in survey.falling]
    rising = _fluorescences([i for i in rest if i not in survey.falling], survey)
    return [one for one in (*through, *rising, *mu) if one.step.is_edge]


def _front(index: int, survey: Survey) -> int | None:
    """The chamber just before the absorber that dims this one. Files list them along the beam."""
    if survey.beam is None or Role.I0 in survey.assignment.given:
        return survey.beam
    is_foil = survey.is_reference(transmission(survey.probe, survey.beam, index))
    if is_foil and (dimmed := survey.dimmed_before(index)):
        return dimmed[0]
    named = [a for a in survey.smooth if survey.roles[a] is (Role.I1 if is_foil else Role.I0)]
    before = [a for a in survey.smooth if a < index and survey.roles[a] is not Role.REFERENCE]
    return (named[:1] or before or [survey.beam])[-1]


def _is_ready(index: int, survey: Survey) -> bool:
    """Whether a column is a µ as it stands. One whose detectors are at hand need not be."""
    probe, role, beam = survey.probe, survey.roles[index], survey.beam
    signal = ready(probe, index)
    if not signal.step.is_edge or probe.is_stepwise[index]:
        return False
    if beam is None:
        return role in READY or not probe.is_negative[index] or probe.level[index] > AMPERES
    if role not in READY and probe.is_setting[index] and not survey.is_derived(index):
        return False  # a counting time that grows above the edge
    if not (probe.may_be_mu[index] and is_ready_mu(signal, survey)):
        return False
    if role in READY:
        return True
    # "Transmission" and "Reference" name a mode as often as a detector, but "It" does not.
    is_chamber = role in CHAMBERS and survey.table.words(index).startswith("i")
    # Beside a monitor in volts or amperes, a column of the same sort is a detector.
    is_alike = probe.may_be_mu[beam] and (beam < index or probe.level[index] < AMPERES)
    is_current = probe.level[index] < AMPERES or survey.flicker[index] > ALIKE
    return not (is_chamber or is_alike or is_current or survey.is_derived(index))


def _fluorescences(columns: list[int], survey: Survey) -> Iterator[Signal]:
    """Each detector that rises. Unlabelled channels are summed if they rise alike."""
    probe, roles = survey.probe, survey.roles
    named = [a for a in survey.smooth if roles[a] is Role.I0]
    if (i0 := next(iter(named + survey.smooth), None)) is None:
        channels = survey.assignment.varying(Role.FLUORESCENCE)
        yield from (summed(probe, None, one) for one in detectors(survey.table, channels))
        return
    for group in detectors(survey.table, [i for i in columns if i not in survey.smooth]):
        if roles[group[0]] is Role.FLUORESCENCE:
            yield over_monitor(probe, i0, group)
            continue
        singles = (summed(probe, i0, [index]) for index in group)
        contrast = {one: one.contrast for one in singles if one.contrast > LEAST_STEP}
        unnamed = {
            one.first: rise
            for one, rise in contrast.items()
            if roles[one.first] is Role.UNKNOWN and not probe.may_be_mu[one.first]
        }
        least = _ONE_DETECTOR * max(contrast.values(), default=0.0)
        alike = [index for index, rise in unnamed.items() if rise > least]
        channels = _parts_of_total(list(unnamed), survey) or alike
        if len(channels) > 1:
            yield summed(probe, i0, channels)
        else:
            yield from contrast


def _parts_of_total(columns: list[int], survey: Survey) -> list[int]:
    """If one of the columns is the sum of the others, those are a detector's channels."""
    if len(columns) < 3:
        return []
    counts = np.nansum(survey.probe.values[columns], axis=1)
    total = int(counts.argmax())
    rest = counts.sum() - counts[total]
    is_total = abs(rest / counts[total] - 1) < _SAME_SUM
    return [index for at, index in enumerate(columns) if is_total and at != total]
