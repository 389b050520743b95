"""Find µ of the reference that was measured beside the sample."""

from ..tables.roles import Role, is_numbered
from .signals import Signal, ready, summed, transmission
from .survey import LARGEST_MU, Survey

_CHAMBER = 0.1  # the least flicker with the beam of an unlabelled chamber behind a reference


def find_reference(
    signal: Signal, raw: Signal | None, i0: int | None, survey: Survey
) -> Signal | None:
    """The likeliest reading of a reference that has an edge, or of the one that the user names."""
    candidates, probe = survey.candidates, survey.probe
    given = candidates.given.get(Role.REFERENCE)
    if candidates.wanted.reference == 0 or (not given and survey.is_reference(signal)):
        return None
    through = [raw.first] if raw and raw.mode == "transmission" else candidates.having(Role.I1)
    fronts = [index for index in through[:4] if probe.lit_share(index) > 0.8]
    unnamed = [
        one
        for one in survey.edges
        if one.mode == "mu" or survey.flicker(one.first) > _CHAMBER
        if survey.is_reference(one)
    ]
    columns = given or [
        *candidates.having(Role.MU_REFERENCE),
        *candidates.having(Role.REFERENCE),
        *(one.first for one in sorted(unnamed, key=lambda one: one.mode == "mu")),
    ]
    options: list[tuple[int, Signal]] = []
    for index in list(dict.fromkeys(columns))[:8]:
        if index in (*signal.columns, *(raw.columns if raw else ()), *fronts, i0):
            continue
        before = fronts or survey.dimmed_before(index) or survey.smooth_chambers[-1:]
        own = ready(probe, index)
        # A negative current rises at the edge as a ready µ does.
        is_current = probe.is_negative(index) and any(map(probe.is_negative, before))
        is_small = probe.level(index) < LARGEST_MU and not probe.is_counts(index)
        source = survey.source((index,))
        if candidates.labelled[index] is Role.MU_REFERENCE or not before:
            options.append((0, own))
        elif is_small and own.step.is_edge and not is_current:
            is_ready = (source and source.is_exact) or max(
                probe.flicker(a, index) for a in before
            ) < 0.5
            options.append((2, own if is_ready else summed(probe, i0, [index])))
        else:
            behind = [transmission(probe, a, index) for a in before]
            best = max(one.step.quality for one in behind)
            options += [(1, one) for one in behind if one.step.quality >= best / 1.6]
            options.append((3, summed(probe, i0, [index])))  # a diode beside the foil
    with_edge = [one for _, one in sorted(options, key=lambda pair: pair[0]) if one.step.is_edge]
    if given:
        return next(iter(with_edge + [one for _, one in options]), None)
    return next((one for one in with_edge if not _is_sample(one, signal, survey)), None)


def _is_sample(option: Signal, signal: Signal, survey: Survey) -> bool:
    """Whether a merely numbered detector rises with the sample's own spectrum: its fluorescence."""
    is_vague = is_numbered(survey.table.labels[option.first])
    return option.mode != "transmission" and is_vague and survey.is_same_mu(signal, option)
