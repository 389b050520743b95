"""Where the labels do not give µ: find the beam, and see what each column does against it."""

from collections.abc import Iterator

from ..tables.roles import Role, words_of
from .assignment import CHAMBERS, MOST_MONITORS, READY, Assignment
from .probe import ALIKE, AMPERES
from .signals import Signal, alone, detectors, over_monitor, ready, summed, transmission
from .stated import is_ready_mu
from .survey import LEAST_STEP, Survey

_OWN_SHARE = 0.5  # of a ratio's edge: if its monitor makes more, the two have changed places
_WEAK = 0.02  # an edge of which that cannot be told; a chamber that falls is then the likelier
_FAINTER = 30.0  # times the best ratio's noise, from which an edge is cross-talk
_CHANCE = 0.25  # the correlation that the noise of two columns may have by chance
_ONE_DETECTOR = 0.6  # of the largest contrast: an input rate, with its scatter, rises by less
_RISES = 0.5  # of its level: a column with such an edge is the last to be tried as the monitor
_STEADY = 0.25  # of a ratio's edge: the beam makes less of it, either way


def find_beam(assignment: Assignment) -> int | None:
    """The column that passes the edge smoothly, and flickers with one that does not."""
    probe, roles = assignment.probe, assignment.roles
    if Role.I0 in assignment.given:
        return assignment.monitors[0]
    columns = assignment.varying(*CHAMBERS, Role.FLUORESCENCE, Role.UNKNOWN)
    columns = [i for i in columns if probe.is_intensity[i] and not probe.is_setting[i]]
    others = [i for i in columns if probe.is_lit[i] and i not in assignment.monitors]
    others.sort(key=lambda i: ready(probe, i).step.size > _RISES * probe.level[i])
    ratios = {
        one: flicker
        for a in assignment.monitors + others[:MOST_MONITORS]
        for b, flicker in zip(columns, probe.flicker(a)[columns].tolist(), strict=True)
        for one in (transmission(probe, a, b), summed(probe, a, [b]))
        if a != b and one.step.is_edge and _is_monitor(one, flicker)
    }
    # Where either may have moved, as with a counting time that grows at the edge, it is a fall.
    behind = {
        one.first
        for one, flicker in ratios.items()
        if flicker > ALIKE and transmission(probe, one.first, one.i0 or 0) not in ratios
    }
    least = max((one.step.quality for one in ratios), default=0.0) / _FAINTER

    def merit(one: Signal) -> tuple[float, ...]:
        a, flicker, quality = one.i0 or 0, max(ratios[one], _CHANCE), one.step.quality
        is_smooth = abs(one.monitors_share) < _STEADY or not any(
            map(one.has_edge_of, alone(probe, a))
        )
        is_clear = flicker > ALIKE or quality > least
        return is_clear, roles[a] is Role.I0, a not in behind, is_smooth, flicker, quality

    return max(ratios, key=merit).i0 if ratios else next(iter(assignment.monitors), None)


def _is_monitor(ratio: Signal, flicker: float) -> bool:
    """Whether the edge of a ratio is the doing of its detector, and the other column is no µ."""
    probe, i0 = ratio.probe, ratio.i0 or 0
    if probe.may_be_mu[i0] and flicker < ALIKE and ready(probe, i0).has_edge_of(ratio):
        return False
    part = -ratio.step.size if ratio.mode == "transmission" else ratio.contrast
    return abs(part) > LEAST_STEP and ratio.monitors_share + _WEAK / part < _OWN_SHARE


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
    if not (probe.may_be_mu[index] and is_ready_mu(signal, survey)):
        return False
    if role in READY:
        return True
    # "Transmission" and "Reference" name a mode as often as a detector, but "It" does not.
    is_chamber = role in CHAMBERS and words_of(survey.table.labels[index]).startswith("i")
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
        least = _ONE_DETECTOR * max(contrast.values(), default=0.0)
        alike = [
            one.first
            for one in contrast
            if contrast[one] > least and roles[one.first] is Role.UNKNOWN
            if not probe.may_be_mu[one.first]
        ]
        if len(alike) > 1:
            yield summed(probe, i0, alike)
        else:
            yield from contrast
