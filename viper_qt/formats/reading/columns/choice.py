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
from .assignment import MOST_COLUMNS, MOST_MONITORS, READY, Assignment, given_roles
from .beam import find_beam, is_unplugged
from .channels import same_from_channels
from .probe import Probe, beam_is_on
from .reference import find_reference
from .rules import SETTLING, best_of, is_what_its_label_says
from .samples import samples_in
from .search import searched_signals
from .signals import Signal, ready, transmission
from .stated import given_signals, stated_signals
from .survey import Survey

_NARROW = 3  # columns: the energy, µ, and perhaps its error
_NO_SIGNALS = (Role.ENERGY, Role.ANGLE, Role.OTHER, Role.COUNT_RATE, Role.MU_ERROR, Role.K, Role.R)
_SIGNALS = (Role.I1, Role.FLUORESCENCE, Role.MU, Role.MU_FLUORESCENCE)


@dataclass(frozen=True, eq=False)
class Choice:
    """The signal that gives µ, and how it was come by.

    others: all signals that it was chosen from.
    is_guess: neither the user nor the labels gave it.
    raw: the signal itself or, for a ready µ, the intensities that it seems to come from.
    samples: the µ of each, if the table holds several.
    """

    signal: Signal
    survey: Survey
    others: Sequence[Signal] = ()
    is_guess: bool = False
    raw: Signal | None = None
    i0: int | None = None
    reference: Signal | None = None
    samples: Sequence[Signal] = ()


def choose(table: Table, roles: list[Role], energy: Floats, wanted: Columns) -> Choice:
    """`roles` are those of the labels, with the energy column set aside as Role.ENERGY."""
    if not (wanted.mu or wanted.i1 or wanted.fluorescence):
        roles = _with_lone_column(table, roles, energy)
    choice = _first_with_edge(table, roles, energy, wanted)
    signal, survey, assignment = choice.signal, choice.survey, choice.survey.assignment
    is_profiled = assignment.is_profiled(*signal.columns) and not wanted.samples
    is_open = wanted.mode in (None, "mu") and not (assignment.dictated or is_profiled)
    if samples := samples_in(survey) if is_open else []:
        # One sample is no monitor for another. Without labels that tell, the first counts.
        is_labelled = signal in samples and survey.roles[signal.first] is not Role.UNKNOWN
        signal = signal if is_labelled else samples[0]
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


def _with_lone_column(table: Table, roles: list[Role], energy: Floats) -> list[Role]:
    """An export has nothing but µ, whatever its label says. A lone monitor is refused."""
    useful = [i for i, role in enumerate(roles) if role not in _NO_SIGNALS]
    if not useful and len(roles) <= _NARROW:
        useful = [i for i, role in enumerate(roles) if role is not Role.ENERGY][:1]
    elif [roles[index] for index in useful] != [Role.I0]:
        return roles
    elif not ready(Probe(energy, table.values, table.e0, None), useful[0]).step.is_edge:
        raise ViperError(
            f"It holds only the monitor, {table.title(useful[0])}, and no signal from "
            "the sample. Check that the detector was recorded, or choose that column as µ."
        )
    return [Role.UNKNOWN if index in useful else role for index, role in enumerate(roles)]


def _first_with_edge(table: Table, roles: list[Role], energy: Floats, wanted: Columns) -> Choice:
    """It looks at the rows that have beam, then at all rows, and last at ratios such as "It/I0"."""
    named = [index for index, role in enumerate(roles) if role is Role.I0]
    others = [index for index, role in enumerate(roles) if role in (Role.UNKNOWN, Role.I1)]
    monitors = given_roles(table, wanted).get(Role.I0) or named[:4]
    seconds = next((table.values[index] for index in table.counting_times()), None)
    on = beam_is_on(table.values, monitors, others[:MOST_COLUMNS])
    # Counts also drop where the counting time does.
    if not on.all() and seconds is not None and _is_dwell(seconds):
        on |= beam_is_on(table.values / seconds, monitors, others[:MOST_COLUMNS])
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


def _is_dwell(seconds: Floats) -> bool:
    """A column called time may also be a clock, which only grows."""
    return bool((seconds > 0).all() and (np.diff(seconds) <= 0).any())


def _with_edge(assignment: Assignment) -> Choice | None:
    """What the user, the profile or the labels give; if that leaves it open, a search."""

    def usable(signals: list[Signal]) -> list[Signal]:
        return [one for one in signals if assignment.allows(one) and one.step.is_edge]

    survey, offered = _offered(assignment)
    stated = usable(offered)
    if assignment.dictated:
        return Choice(best_of(stated, survey), survey, offered) if stated else None
    if stated := [one for one in stated if is_what_its_label_says(one, survey)]:
        best = best_of(stated, survey)
        spares = [] if Role.I0 in assignment.given else assignment.varying(Role.UNKNOWN)
        if is_unplugged(best, spares[:MOST_MONITORS]):
            return _with_edge(assignment.without_monitor(best.i0 or 0))
        if all(rule(best, survey) for rule in SETTLING):
            return Choice(best, survey, offered)
    survey = Survey(assignment, find_beam(assignment))
    found = usable(searched_signals(survey)) + stated
    if not found:
        return None
    return Choice(best_of(found, survey), survey, [*dict.fromkeys(found + offered)], True)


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
    return Choice(allowed[0], survey, is_guess=allowed[0].step.is_edge)
