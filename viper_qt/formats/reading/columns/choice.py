"""Choose the columns that make µ: as the user or the file states them, or as a search finds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....engine.errors import ViperError
from ....engine.survey.scan import FEWEST_POINTS
from ....engine.units import Floats, Mask
from ...column_choice import Columns
from ..tables.roles import Role
from ..tables.table import Table
from .assignment import MOST_COLUMNS, READY, Assignment, given_roles
from .channels import same_from_channels
from .contradictions import belied
from .probe import Probe, beam_is_on
from .reference import find_reference
from .rules import best_of, has_the_edge, is_measured
from .samples import samples_in
from .search import find_beam, searched_signals
from .signals import Signal, ready, transmission
from .stated import given_signals, is_scatter, stated_signals
from .survey import Survey

_SIGNALS = (Role.I1, Role.FLUORESCENCE, Role.MU, Role.MU_FLUORESCENCE)


@dataclass(frozen=True, eq=False)
class Choice:
    """The signal that gives µ, and how it was come by.

    others: all signals that it was chosen from.
    is_guess: neither the user nor the labels gave it.
    odd: a column that belies its label, for which the labels were set aside.
    raw: the signal itself or, for a ready µ, the intensities that it seems to come from.
    samples: the µ of each, if the table holds several.
    """

    signal: Signal
    survey: Survey
    others: Sequence[Signal] = ()
    is_guess: bool = False
    odd: int | None = None
    raw: Signal | None = None
    i0: int | None = None
    reference: Signal | None = None
    samples: Sequence[Signal] = ()


def choose(table: Table, roles: list[Role], energy: Floats, wanted: Columns) -> Choice:
    """`roles` are those of the labels, with the energy column set aside as Role.ENERGY."""
    useful = [role for role in roles if role not in (Role.ENERGY, Role.ANGLE, Role.OTHER)]
    if useful == [Role.I0] and not (wanted.mu or wanted.i1 or wanted.fluorescence):
        raise ViperError(
            f"It holds only the monitor, {table.title(roles.index(Role.I0))}, and no signal from "
            "the sample. Check that the detector was recorded, or choose that column as µ."
        )
    choice = _first_with_edge(table, roles, energy, wanted)
    signal, survey, assignment = choice.signal, choice.survey, choice.survey.assignment
    is_open = not assignment.dictated and wanted.mode in (None, "mu")
    if samples := samples_in(survey) if is_open else []:
        # One sample is no monitor for another. Without labels that tell, the first counts.
        is_named = signal in samples and survey.roles[signal.first] is not Role.UNKNOWN
        signal = signal if is_named else samples[0]
        foil = find_reference(signal, None, None, survey)
        foil = foil if foil and survey.roles[foil.first] is not Role.UNKNOWN else None
        return replace(choice, signal=signal, reference=foil, samples=samples)
    if not assignment.dictated and wanted.mode != "mu":
        signal = same_from_channels(signal, choice.others, survey) or signal
    raw = None if signal.i0 is None else signal
    if signal.mode == "mu" and (source := survey.source(signal.columns)):
        is_foils = survey.is_reference(source.signal) and not survey.is_reference(signal)
        is_likely = source.signal.i0 == survey.beam and survey.probe.may_be_mu[signal.first]
        raw = source.signal if (source.is_exact or is_likely) and not is_foils else None
    i0 = raw.i0 if raw else next((a for a in assignment.monitors if a not in signal.columns), None)
    reference = find_reference(signal, raw, i0, survey)
    return replace(choice, signal=signal, raw=raw, i0=i0, reference=reference)


def _first_with_edge(table: Table, roles: list[Role], energy: Floats, wanted: Columns) -> Choice:
    """It looks at the rows that have beam, then at all rows, and last at ratios such as "It/I0"."""
    named = [index for index, role in enumerate(roles) if role is Role.I0]
    others = [index for index, role in enumerate(roles) if role in (Role.UNKNOWN, Role.I1)]
    monitors = given_roles(table, wanted).get(Role.I0) or named[:4]
    on = beam_is_on(table.values, monitors, others[:MOST_COLUMNS])
    attempts: list[tuple[Mask | None, list[Role]]] = [(None, roles)]
    if not on.all() and on.sum() > 2 * FEWEST_POINTS:
        attempts.insert(0, (on, roles))
    if Role.RATIO in roles:
        opened: list[Role] = [Role.UNKNOWN if role is Role.RATIO else role for role in roles]
        attempts.append((None, opened))
    for kept, tried in attempts:
        assignment = Assignment(table, tried, Probe(energy, table.values, table.e0, kept), wanted)
        if choice := _with_edge(assignment):
            return choice
    return _without_edge(assignment)


def _with_edge(assignment: Assignment) -> Choice | None:
    def usable(signals: list[Signal]) -> list[Signal]:
        return [one for one in signals if assignment.allows(one) and one.step.is_edge]

    survey, offered = _offered(assignment)
    stated, odd = usable(offered), None
    if assignment.dictated:
        return Choice(best_of(stated, survey), survey, offered) if stated else None
    if stated:
        best = best_of(stated, survey)
        odd = belied(best, survey)
        # A large "µ" may be a sum of channels that the labels do not name.
        is_large = best.mode == "mu" and not assignment.probe.may_be_mu[best.first]
        is_open = is_large or is_scatter(best, survey) or not is_measured(best, survey)
        is_open = is_open or not assignment.table.labels_fit
        if odd is None and not is_open and has_the_edge(best, survey):
            return Choice(best, survey, offered)
    survey = Survey(assignment, find_beam(assignment))
    found = usable(searched_signals(survey)) + (stated if odd is None else [])
    found = [one for one in found if not is_scatter(one, survey)] or found or stated
    if not found:
        return None
    best = best_of(found, survey)
    if odd is None and (odd := belied(best, survey)) is not None:
        odd = None if survey.roles[odd] is Role.UNKNOWN else odd
    return Choice(best, survey, [*dict.fromkeys(found + offered)], True, odd)


def _offered(assignment: Assignment) -> tuple[Survey, list[Signal]]:
    """The signals that the user or else the labels give."""
    beam = next(iter(assignment.monitors), None)
    if not assignment.dictated:
        return Survey(assignment, beam), stated_signals(assignment)
    if beam is None and (assignment.wanted.mode != "mu" or Role.I1 in assignment.given):
        beam = find_beam(assignment)
        beam = None if any(beam in columns for columns in assignment.given.values()) else beam
    return Survey(assignment, beam), given_signals(assignment, beam)


def _without_edge(assignment: Assignment) -> Choice:
    """What the labels give, or else the first columns that could be a blank scan."""
    table, probe, (survey, signals) = assignment.table, assignment.probe, _offered(assignment)
    given = [index for role in _SIGNALS for index in assignment.given.get(role, [])]
    columns = given or assignment.having(*_SIGNALS)
    if columns and not probe.varies[columns].any() and not probe.level[columns].any():
        held = "only zeros" if np.isfinite(table.values[columns[0]]).any() else "no numbers"
        raise ViperError(
            f"{table.title(columns[0])} is empty: it holds {held}, and no other column has an "
            "edge. Check that the detector was recorded, or choose other columns."
        )
    lit = assignment.monitors[:1] + [i for i in survey.detectors if probe.is_lit[i]]
    signals += [transmission(probe, lit[0], index) for index in lit[1:2]]
    rest = assignment.having(*READY, Role.I1, Role.FLUORESCENCE, Role.REFERENCE, Role.UNKNOWN)
    signals += [ready(probe, index) for index in sorted(rest, key=lambda i: not probe.varies[i])]
    if not (allowed := list(filter(assignment.allows, signals[:MOST_COLUMNS]))):
        rises = assignment.wanted.mode == "fluorescence"
        needs = "fluorescence needs I0 and a channel" if rises else "transmission needs I0 and I1"
        raise ViperError(
            f"It lacks the columns for µ: {needs}. Choose the columns, or another mode."
        )
    if assignment.wanted.mode == "mu":  # any column will do, since the user asks for one
        return Choice(max(allowed, key=lambda one: one.step.quality), survey, is_guess=True)
    # One that has an edge after all was passed over for cause.
    return Choice(allowed[0], survey, odd=allowed[0].first if allowed[0].step.is_edge else None)
