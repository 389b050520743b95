"""Find µ of the reference that was measured beside the sample."""

from collections.abc import Iterator

from ..tables.roles import Role
from .probe import ALIKE
from .signals import Signal, ready, summed, transmission
from .survey import Survey

_CHAMBER = 0.1  # the least flicker with the beam of an unlabelled chamber behind a reference
_AS_QUIET = 1.6  # times the least noise, within which the first chamber before it is taken
_MOST_TRIED = 8  # columns


def find_reference(
    signal: Signal, raw: Signal | None, i0: int | None, survey: Survey
) -> Signal | None:
    """The likeliest reading of a reference that has an edge, or of the one that the user names."""
    assignment, probe = survey.assignment, survey.probe
    given = assignment.given.get(Role.REFERENCE)
    if assignment.wanted.reference == 0 or (not given and survey.is_reference(signal)):
        return None
    through = [raw.first] if raw and raw.mode == "transmission" else assignment.having(Role.I1)
    fronts = [index for index in through[:4] if probe.is_lit[index]]
    used = (*signal.columns, *(raw.columns if raw else ()), *fronts, i0)
    for columns in [given] if given else _columns(fronts, survey):
        free = [i for i in columns if i not in used and (given or probe.varies[i])][:_MOST_TRIED]
        ways = [way for index in free for way in _ways(index, fronts, i0, survey)]
        options = [one for _, one in sorted(ways, key=lambda way: way[0])]
        for one in options:
            # A merely numbered detector that rises with the sample's spectrum is its fluorescence.
            is_vague = one.mode != "transmission" and survey.table.is_numbered(one.first)
            if one.step.is_edge and (given or not (is_vague and signal.is_same_mu(one))):
                return one
        if given and ways:
            return ways[0][1]
    return None


def _columns(fronts: list[int], survey: Survey) -> Iterator[list[int]]:
    """The profile's, those labelled as its µ or as its detector, and those that behave so."""
    probe, assignment = survey.probe, survey.assignment
    yield list(filter(assignment.is_profiled, assignment.having(Role.REFERENCE)))
    yield assignment.having(Role.MU_REFERENCE)
    yield assignment.having(Role.REFERENCE)
    unnamed = (
        index
        for index in assignment.varying(Role.UNKNOWN)
        if survey.flicker[index] > _CHAMBER or set(fronts) & set(survey.dimmed_before(index))
    )
    yield [i for i in unnamed if survey.is_reference(transmission(probe, survey.beam, i))]
    small = (i for i in assignment.varying(Role.MU, Role.UNKNOWN) if probe.may_be_mu[i])
    yield [index for index in small if survey.is_reference(ready(probe, index))]


def _ways(
    index: int, fronts: list[int], i0: int | None, survey: Survey
) -> list[tuple[int, Signal]]:
    """The ways to read a column, each with its rank: a µ, a chamber, or a diode beside the foil."""
    probe, own = survey.probe, ready(survey.probe, index)
    if survey.assignment.labelled[index] is Role.MU_REFERENCE:
        return [(0, own)]
    if not (before := fronts or survey.dimmed_before(index) or survey.smooth[-1:]):
        return [(0, own)]
    ways = []
    # A negative current rises at the edge as a ready µ does, so its sign must tell them apart.
    is_alike = not probe.is_negative[index] or probe.is_negative[before].any()
    if not probe.may_be_mu[index] or (probe.is_intensity[index] and is_alike):
        behind = [transmission(probe, a, index) for a in before]
        least = max(one.step.quality for one in behind) / _AS_QUIET
        ways += [(1, one) for one in behind if one.step.quality >= least]
    if probe.may_be_mu[index] and probe.flicker(index)[before].max() < ALIKE:
        ways.append((2, own))
    return [*ways, (3, summed(probe, i0, [index]))]
