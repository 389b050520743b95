"""What the user should know about a choice of columns."""

import re

import numpy as np

from ....engine.elements.table import nearest_edge
from ....engine.notes import Kind, Note, Severity
from ..tables.roles import Role, role_of
from ..tables.table import Table, listed
from .assignment import READY
from .choice import Choice
from .label_checks import mislabelled
from .peaks import peak_without_edge
from .probe import CHANCE, LARGEST_MU
from .rules import (
    FAR_NOISIER,
    NEEDED,
    NOISIER,
    follows_the_profile,
    has_the_edge,
    is_labelled,
    is_more_than_a_trace,
    passing,
)
from .signals import Signal, formula
from .stated import OPAQUE_STEP
from .survey import Survey

_FAINT = 30.0  # times the noise: the ramp of a counting time can pass for a smaller edge
_SOON = 300.0  # eV: a scan that ends nearer below the header's edge was meant to reach it
_LATE = 0.7  # of a scan's range: a rise beyond it is the foot of an edge that was not reached
_THICK_STEP, _DARK_SHARE = 2.0, 0.02  # opaque too, if I1 reads nothing at this share of the points
_FITTING = {
    "transmission": (Role.I1, Role.REFERENCE, Role.UNKNOWN),
    "fluorescence": (Role.FLUORESCENCE, Role.UNKNOWN),
}


def doubt_on(choice: Choice, table: Table) -> str:
    """Why the columns may be the wrong ones, or "". A signal that the user names has none."""
    signal, survey = choice.signal, choice.survey
    if survey.assignment.dictated or _stops_early(choice, table):
        return ""
    name, role = formula(table, signal), survey.assignment.role_of(signal)
    if not signal.step.is_edge:
        return f"{_no_edge(choice, table)} Check the columns and the scan's range."
    is_counts = not survey.probe.may_be_mu[signal.first] and len(survey.roles) > 2
    is_other = role_of(table.labels[signal.first]) in (Role.I0, Role.RATIO)
    if signal.mode == "mu" and (is_other or (choice.is_guess and is_counts and role not in READY)):
        return f"µ is {name} as it stands, though it is not labelled as µ. Check the columns."
    if signal.mode == "transmission" and signal.i0 is None and role is not Role.I1:
        return f"The counts fall at the edge, so µ is {name}. Check the columns."
    if survey.assignment.unplugged and signal.mode != "mu" and not survey.assignment.monitors:
        unplugged = table.title(survey.assignment.unplugged[0])
        return f"{unplugged} does not follow the beam, so µ is {name}. Check the columns."
    if contradicts_labels(choice):
        return f"The columns give no edge as labelled, so µ is {name}. Check the columns."
    objection = _objection(choice, table)
    return objection and f"µ is {name}, but {objection}. Check the columns."


def refusal_of(choice: Choice, table: Table) -> str:
    """Why the scan is no absorption spectrum, or "". A signal that the user names is read."""
    if choice.survey.assignment.dictated or _stops_early(choice, table):
        return ""
    peak = peak_without_edge(choice.signal, is_labelled(choice.signal, choice.survey))
    if peak is None:
        return ""
    return (
        f"It shows no absorption edge, only a peak at {peak:.0f} eV that falls back, as an "
        "emission line or a Bragg reflection does. To open it all the same, choose its columns."
    )


def _objection(choice: Choice, table: Table) -> str:
    signal, survey = choice.signal, choice.survey
    edge = signal.step.energy
    if (odd := mislabelled(signal, survey)) is not None:
        return f"{table.title(odd)} does not behave as its label says"
    if not has_the_edge(signal, survey):
        return f"its edge lies at {edge:.0f} eV, and not at the header's {table.e0:g} eV"
    if rival := _rival(choice):
        return f"{formula(table, rival)} is possible too, and gives another spectrum"
    if not choice.is_guess:
        return ""
    if signal.step.quality < _FAINT:
        return "its edge is faint"
    if _has_unproven_monitor(signal, survey):
        return f"nothing shows that {table.title(signal.i0 or 0)} is the monitor"
    if len(signal.columns) > 1 and not table.labels[signal.first]:
        return "no label tells which columns are the detector's channels"
    return "" if nearest_edge(edge) else f"no element has an edge at {edge:.0f} eV"


def _no_edge(choice: Choice, table: Table) -> str:
    name = formula(table, choice.signal)
    if choice.reference is not None and choice.reference.step.is_edge:
        return f"The sample's signal, {name}, shows no edge; only the reference does."
    where = name if choice.survey.assignment.dictated else f"any column; µ is {name}"
    return f"No clear edge was found in {where}."


def contradicts_labels(choice: Choice) -> bool:
    """Whether a ratio uses one of its columns otherwise than the label or the profile says."""
    signal, survey = choice.signal, choice.survey
    if signal.i0 is None:
        return False
    monitors = {Role.I0} if Role.I0 in survey.roles else {Role.UNKNOWN}
    if survey.is_reference(signal):
        monitors |= {Role.I1, Role.UNKNOWN}
    fits = survey.assignment.role_of(signal) in _FITTING[signal.mode]
    return not (fits and survey.roles[signal.i0] in monitors)


def _rival(choice: Choice) -> Signal | None:
    """Another signal that could be the sample's, and gives another spectrum."""
    signal, survey = choice.signal, choice.survey
    edges = [one for one in choice.others if one.step.is_edge and survey.assignment.allows(one)]
    rules = (*NEEDED, follows_the_profile, is_more_than_a_trace)
    rivals = passing([signal, *edges], rules, survey, FAR_NOISIER if choice.is_guess else NOISIER)
    # An unlabelled chamber is surely the reference's only if the file lists it behind the sample's.
    unnamed = (one for one in edges if survey.roles[one.first] is Role.UNKNOWN)
    rivals += [one for one in unnamed if one.mode == "transmission" and one.first < signal.first]
    rivals += [one for one in edges if choice.is_guess and not signal.has_edge_of(one)]
    for one in rivals:
        # Two signals that are both labelled as the sample's, with one edge, are both right.
        are_named = is_labelled(one, survey) and is_labelled(signal, survey)
        if one != signal and not (signal.has_edge_of if are_named else signal.is_same_mu)(one):
            return one
    return None


def _has_unproven_monitor(signal: Signal, survey: Survey) -> bool:
    """Without the detector's flicker, an unlabelled monitor could be any smooth column."""
    if signal.i0 is None or survey.roles[signal.i0] is not Role.UNKNOWN:
        return False
    could_be_mu = signal.mode == "fluorescence" and survey.probe.may_be_mu[signal.first]
    others = set(survey.detectors) - {signal.i0, *signal.columns, *survey.falling}
    shared = survey.probe.flicker(signal.i0)[list(signal.columns)].max()
    return bool(shared < CHANCE and (could_be_mu or others))


def notes_on(choice: Choice, table: Table) -> list[Note]:
    signal, survey, notes = choice.signal, choice.survey, []
    probe, role = survey.probe, survey.roles[signal.first]
    if _stops_early(choice, table):
        notes.append(
            Note(
                f"The scan stops at {probe.span[1]:.0f} eV, below the edge at {table.e0:g} eV that "
                "its header names. It was interrupted, or is still running.",
                Kind.SIGNAL,
            )
        )
    elif survey.assignment.dictated and not signal.step.is_edge:
        notes.append(Note(_no_edge(choice, table), Kind.SIGNAL))
    if _is_opaque(choice):
        notes.append(
            Note(
                "The sample is too thick: almost no light passes it above the edge, so µ there "
                "is mostly the detector's noise and offset. Measure a thinner sample, or in "
                "fluorescence.",
                Kind.SIGNAL,
            )
        )
    is_beside_sample = len(survey.roles) > 2 and not survey.assignment.dictated
    is_meant = role is Role.MU or _says_foil(table)
    if signal.step.is_edge and is_beside_sample and not is_meant and survey.is_reference(signal):
        notes.append(
            Note(
                f"µ is {formula(table, signal)}, from the reference's place in the beam: only the "
                "reference shows a clear edge. If a sample was in the beam, this is not its "
                "spectrum.",
                Kind.REFERENCE_AS_SAMPLE,
            )
        )
    if signal.mode == "transmission" and signal.i0 is None:
        notes.append(
            Note("The file has no usable I0, so the beam's own structure stays in µ.", Kind.SIGNAL)
        )
    if signal.dead:
        names = listed([table.title(index) for index in signal.dead], 12)
        notes.append(
            Note(
                f"Left out of the sum, as dead or without the edge: {names}.",
                Kind.SIGNAL,
                Severity.MENDED,
            )
        )
    if signal.mode == "mu" and survey.assignment.is_fluorescence(signal):
        is_raw = role is Role.FLUORESCENCE and choice.i0 is None
        if probe.is_negative[signal.first]:
            notes.append(
                Note(
                    "The fluorescence in this file is negative, as if a logarithm had been taken. "
                    "If so, the amplitude of χ is wrong.",
                    Kind.SIGNAL,
                )
            )
        elif is_raw and (np.abs(signal.curve(probe)) > LARGEST_MU).any():
            notes.append(
                Note(
                    "The file has no usable I0, so the counts are not divided by one.", Kind.SIGNAL
                )
            )
    return notes


def _says_foil(table: Table) -> bool:
    """Whether the header says that what was to be measured sits in the reference position."""
    said = (table.metadata.get(f"Sample.{key}", "") for key in ("name", "prep", "stage"))
    mode = table.metadata.get("Scan.mode", "")
    return bool(re.search(r"\bref(?:erence)?\b", " ".join((*said, mode)), re.IGNORECASE))


def _stops_early(choice: Choice, table: Table) -> bool:
    start, end = choice.survey.probe.span
    if table.e0 is None or not end < table.e0 < end + _SOON:
        return False
    step = choice.signal.step
    return not step.is_edge or bool(step.energy > start + _LATE * (end - start))


def _is_opaque(choice: Choice) -> bool:
    raw, probe = choice.raw, choice.survey.probe
    if raw is None or raw.mode != "transmission" or not raw.step.is_edge:
        return False
    dark = probe.intensity(raw.first)[probe.energy > raw.step.energy] <= 0
    return raw.step.size > OPAQUE_STEP or (
        raw.step.size > _THICK_STEP and dark.mean() > _DARK_SHARE
    )
