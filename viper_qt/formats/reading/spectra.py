"""From a table to its spectra: one for each scan, sweep or sample."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.elements.table import nearest_edge
from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity
from ...engine.spectrum import MIN_POINTS
from ...engine.units import Floats, Mask, count
from ..column_choice import Columns
from .columns.axis_check import doubt_on_axis, misfit, runs_backwards, runs_forwards
from .columns.axis_units import Axis, NoSpacingError, as_millidegrees
from .columns.choice import Choice, choose
from .columns.doubts import contradicts_labels, doubt_on, notes_on, refusal_of
from .columns.energy_axis import find_axes
from .columns.signals import Signal, formula
from .ready_chi import chi_scan
from .scan import Recipe, Rival, Scan
from .source import MAX_POINTS, MAX_SCANS, check_limit
from .sweeps import SHORTEST, Sweep, averaged, blocks_of, find_sweeps, name_of, note_on, repeats
from .tables.roles import Role
from .tables.table import Table

_MOST_RIVALS = 5


@dataclass(frozen=True, eq=False)
class _Reading:
    """A table along one axis, without its stray rows, and the choice of columns for it."""

    table: Table
    axis: Axis
    energy: Floats
    sweeps: list[Sweep]
    choice: Choice
    notes: list[str]


def scans_of(table: Table, wanted: Columns, every_sample: bool = False) -> Iterator[Scan]:
    """`every_sample` holds where `wanted` leaves that open."""
    if (rows := table.values.shape[1]) < MIN_POINTS:
        lying = len(table.labels) > 50
        remedy = (
            "If the scan runs along them, transpose it" if lying else "Check that it is complete"
        )
        raise ViperError(f"Too few points: the table has {count(rows, 'row')}. {remedy}.")
    roles = table.roles()
    axes = find_axes(table, roles, wanted)
    parts = repeats(table, axes[0].values)
    check_limit(len(parts), MAX_SCANS, "scans")
    for part in parts:
        own = [replace(axis, values=axis.values[part]) for axis in axes]
        if own[0].unit == "k":
            check_limit(len(own[0].values), MAX_POINTS, "points in a scan")
            yield chi_scan(table.rows(part), _with_axis(roles, own[0]), own[0], wanted)
        else:
            reading = _best_reading(table.rows(part), roles, own, wanted)
            yield from _scans(reading, wanted, every_sample)


def _with_axis(roles: list[Role], axis: Axis) -> list[Role]:
    return [Role.ENERGY if index == axis.index else role for index, role in enumerate(roles)]


def _best_reading(table: Table, roles: list[Role], axes: list[Axis], wanted: Columns) -> _Reading:
    """Along the likeliest axis, unless its edge makes no sense and another's does."""
    best = _reading(table, roles, axes[0], wanted)
    if len(axes) > 1 and misfit(best.axis, best.choice):
        others = (_reading(table, roles, axis, wanted) for axis in axes[1:])
        best = next((one for one in others if not misfit(one.axis, one.choice)), best)
    if best.choice.is_guess and not wanted.unit:
        best = _along_millidegrees(best, table, roles, wanted) or best
    if best.axis.refusal and table.profiled.roles and (why := _misfit(best)):
        raise ViperError(why)  # so that a wrong profile asks for no d spacing
    if best.axis.refusal:
        raise NoSpacingError(best.axis.refusal)
    return best


def _along_millidegrees(
    reading: _Reading, table: Table, roles: list[Role], wanted: Columns
) -> _Reading | None:
    """Angles that were taken for eV mirror the spectrum, which swaps the roles of its chambers."""
    role = roles[reading.axis.index]
    axis = as_millidegrees(table, role, reading.axis, wanted)
    if axis is None:
        return None
    is_backwards, rises = runs_backwards(reading.choice), reading.energy[0] < reading.energy[-1]
    is_known_edge = nearest_edge(reading.choice.signal.step.energy) is not None
    if rises and (not is_backwards or (is_known_edge and role is not Role.ANGLE)):
        return None  # a scan runs up in energy, and a tall pre-edge can look like fine structure
    turned = _reading(table, roles, axis, wanted)
    is_likelier = is_backwards or (role is not Role.ENERGY and runs_forwards(turned.choice))
    return turned if is_likelier and not misfit(axis, turned.choice) else None


def _reading(table: Table, roles: list[Role], axis: Axis, wanted: Columns) -> _Reading:
    notes, energy = [*table.notes], axis.values
    if axis.note:
        notes.append(Note(axis.note, Kind.SIGNAL))
    stray = _stray(energy)
    if stray.any():
        notes.append(table.left_out(stray, "its energy is missing or far outside the scan"))
        table, energy = table.rows(~stray), energy[~stray]
    if len(energy) < MIN_POINTS:
        raise ViperError(
            f"{table.title(axis.index)} holds no usable energies. Choose the columns and the unit."
        )
    sweeps = find_sweeps(energy)
    # The sweeps share one choice. It is made on the middle one or, failing that, on an outer one.
    trials = [one.rows for one in sweeps[len(sweeps) // 2 :][:1] + sweeps[:1] + sweeps[-1:]]
    for rows in trials or [slice(None)]:
        check_limit(len(energy[rows]), MAX_POINTS, "points in a scan")
        choice = choose(table.rows(rows), _with_axis(roles, axis), energy[rows], wanted)
        if choice.signal.step.is_edge:
            break
    notes += note_on(sweeps, len(energy)) if sweeps else []
    return _Reading(table, axis, energy, sweeps, choice, notes)


def _scans(reading: _Reading, wanted: Columns, every_sample: bool) -> Iterator[Scan]:
    table, choice, survey = reading.table, reading.choice, reading.choice.survey
    samples = choice.samples
    is_confirmed = wanted.energy is not None and wanted.unit is not None
    doubts = [] if is_confirmed else [doubt_on_axis(reading.axis, choice)]
    notes = [Note(reading.axis.doubt, Kind.SIGNAL)] if is_confirmed and reading.axis.doubt else []
    if samples and (every_sample if wanted.samples is None else wanted.samples):
        columns = replace(_columns(reading, choice, wanted), mu=None, reference=None, samples=True)
        chosen = {table.title(one.first): Choice(one, survey) for one in samples}
    else:
        columns, chosen = _columns(reading, choice, wanted), {"": choice}
        notes += notes_on(choice, table)
        if samples:
            notes.append(
                Note(
                    f"The table holds µ of {len(samples)} samples, of which this is "
                    f"{formula(table, choice.signal)}. To read them all, ask for the samples with "
                    "the choice of columns.",
                    Kind.SIGNAL,
                )
            )
            if not table.labels[choice.signal.first]:
                doubts.append("No label tells which sample is meant. Check the columns.")
        else:
            doubts.append(doubt_on(choice, table))
    doubt = " ".join(filter(None, doubts))
    if doubt:
        notes.append(Note(doubt, Kind.GUESSED_COLUMNS, Severity.DECISION))
    rivals = tuple if samples else partial(_rivals, reading, wanted)
    recipes = {name: Recipe(one, columns) for name, one in chosen.items()}
    scan = partial(
        Scan,
        columns=columns,
        doubt=doubt,
        rivals=rivals,
        sweeps=len(reading.sweeps),
        samples=len(samples),
        refusal="" if samples else refusal_of(choice, table),
        misfit=partial(_misfit, reading),
    )
    blocks = (
        [[]]
        if not reading.sweeps
        else blocks_of(reading.sweeps, wanted.sweeps, wanted.average or 1)
    )
    if len(blocks) > MAX_SCANS:
        raise ViperError(
            f"Its {len(reading.sweeps):,} sweeps are more than the limit of {MAX_SCANS:,} scans. "
            "Average them in blocks, with the choice of columns."
        )
    check_limit(len(blocks) * len(recipes), MAX_SCANS, "scans")
    for block in blocks:
        rows = averaged(table, reading.energy, block) if block else (table, reading.energy)
        before = reading.notes if block is blocks[0] else []
        for sample, recipe in recipes.items():
            name = " ".join(filter(None, (table.name, name_of(block) if block else "", sample)))
            spectrum = recipe.spectrum(*rows, before, notes)
            yield scan(spectrum, name)


def _misfit(reading: _Reading) -> str:
    """How the data contradict the roles or the axis that they were read by, or ""."""
    choice = reading.choice
    if choice.survey.assignment.dictated:
        return ""
    if not choice.signal.step.is_edge or contradicts_labels(choice):
        return "its columns give no edge"
    return misfit(reading.axis, choice)


def _rivals(reading: _Reading, wanted: Columns) -> tuple[Rival, ...]:
    """The choice, the other detectors with an edge, and beside a reference the sample's signal."""
    choice = reading.choice
    survey, probe = choice.survey, choice.survey.probe
    allowed = list(filter(survey.assignment.allows, choice.others))
    edges = sorted((one for one in allowed if one.step.is_edge), key=lambda one: -one.step.quality)
    likely: dict[tuple[str, tuple[int, ...]], Signal] = {}
    for one in (choice.signal, *sorted(edges, key=survey.is_reference)):
        likely.setdefault((one.mode, one.columns), one)
    shown = list(likely.values())[:_MOST_RIVALS]
    if survey.is_reference(choice.signal):
        shown += [one for one in allowed if not one.step.is_edge][:1]
    return tuple(
        Rival(
            _columns(reading, Choice(one, survey, i0=one.i0), wanted),
            formula(reading.table, one),
            probe.energy,
            one.curve(probe),
            survey.is_reference(one),
        )
        for one in shown
    )


def _stray(energy: Floats) -> Mask:
    """Rows without an energy, and the few that lie further from the rest than the rest is wide."""
    stray = ~(np.abs(energy) < 1e7)
    steps = energy[1:] - energy[:-1]
    is_plain = len(energy) > 24 and energy[0] > 0 and steps.min() >= 0 and not stray[-1]
    if is_plain and steps.max() < energy[-6] - energy[5]:
        return stray
    if not (energy < 0).any():
        stray |= energy == 0
    ordered = energy[~stray]
    if len(ordered) > 24:  # only the ends matter
        ordered = np.partition(ordered, (11, -12))[np.r_[:12, -12:0]]
    ordered = np.sort(ordered)
    if len(ordered) >= SHORTEST:
        few = min(int(np.count_nonzero(~stray)) // 6, 5)
        wide = np.flatnonzero(np.diff(ordered) > 2 * (ordered[-1 - few] - ordered[few]))
        low = ordered[wide[wide < few].max(initial=-1) + 1]
        high = ordered[wide[wide >= len(ordered) - 1 - few].min(initial=len(ordered) - 1)]
        stray |= (energy < low) | (energy > high)
    return stray


def _columns(reading: _Reading, choice: Choice, wanted: Columns) -> Columns:
    """The choice in full, so that it gives the same spectra again."""
    table, axis = reading.table, reading.axis
    fields: dict[str, Any] = {}
    for signal in filter(None, (choice.raw, choice.signal)):
        names = [table.column(index) for index in signal.columns]
        if signal.mode == "fluorescence" or len(names) > 1:
            fields["fluorescence"] = names
        else:
            fields["i1" if signal.mode == "transmission" else "mu"] = names[0]
    if choice.reference or wanted.reference == 0:
        fields["reference"] = table.column(choice.reference.first) if choice.reference else 0
    if reading.sweeps:
        fields |= {"sweeps": wanted.sweeps, "average": wanted.average}
    return Columns(
        energy=table.column(axis.index),
        i0=None if choice.i0 is None else table.column(choice.i0),
        mode=choice.signal.mode,
        unit=None if axis.unit == "k" else axis.unit,
        d_spacing=axis.d_spacing,
        **fields,
    )
