"""What the user should know about a choice of columns."""

import re

import numpy as np

from ..tables.roles import Role, role_of
from ..tables.table import Table, listed
from .candidates import READY
from .choice import Choice
from .evidence import OPAQUE_STEP
from .signals import Signal, formula
from .stated import contradiction, is_credible
from .steps import reach
from .survey import LARGEST_MU

_NEARLY_AS_GOOD = 1.0  # in evidence, among the signals that the labels give
_CONCEIVABLE = 6.0  # the same for a guess: odds of 400 to 1
FROM_REFERENCE = "from the reference's place in the beam"
_FITTING = {
    "transmission": (Role.I1, Role.REFERENCE, Role.UNKNOWN),
    "fluorescence": (Role.FLUORESCENCE, Role.REFERENCE, Role.UNKNOWN),
}


def doubt_on(choice: Choice, table: Table) -> str:
    """Why the columns may be the wrong ones, or ""."""
    if _stops_early(choice, table) or _is_opaque(choice):
        return ""  # the measurement is at fault, and no other columns would help
    signal, survey = choice.signal, choice.survey
    name, role = formula(table, signal), survey.candidates.role_of(signal)
    if not signal.step.is_edge:
        if choice.reference is not None and choice.reference.step.is_edge:
            return (
                f"The sample's signal, {name}, shows no edge; only the reference does. "
                "Check the columns, and that the sample was in the beam."
            )
        where = name if survey.candidates.dictated else f"any column; µ is {name}"
        return f"No clear edge was found in {where}. Check the columns and the scan's range."
    if survey.candidates.dictated:
        return ""
    if signal.mode == "mu" and role_of(table.labels[signal.first]) in (Role.I0, Role.RATIO):
        return f"µ is {name} as it stands, though it is not labelled as µ. Check the columns."
    if signal.mode == "transmission" and signal.i0 is None and role is not Role.I1:
        return f"The counts fall at the edge, so µ is {name}. Check the columns."
    if signal.i0 is not None and _contradicts_labels(signal, choice):
        return f"The columns give no edge as labelled, so µ is {name}. Check the columns."
    if not choice.stated and (odd := _odd_column(choice)) is not None:
        behaves = f"{table.title(odd)} does not behave as its label says"
        return f"µ is {name}, but {behaves}. Check the columns."
    for rival in choice.rivals(_NEARLY_AS_GOOD if choice.stated else _CONCEIVABLE):
        is_named = survey.candidates.role_of(rival) in (Role.REFERENCE, Role.MU_REFERENCE)
        if survey.is_reference(rival) and (is_named or survey.is_reference(signal)):
            continue
        if not (survey.is_same_mu(signal, rival) or _are_two_modes(signal, rival, choice)):
            return (
                f"µ is {name}, but {formula(table, rival)} is possible too, and gives "
                "another spectrum. Check the columns."
            )
    return ""


def _odd_column(choice: Choice) -> int | None:
    """A labelled column that the search has had to pass over, or to use against the evidence."""
    signal, survey = choice.signal, choice.survey
    odd = contradiction(signal, survey)
    if odd is not None and survey.roles[odd] is not Role.UNKNOWN:
        return odd
    role = survey.candidates.role_of(signal)
    if role is Role.REFERENCE and signal.mode != "mu" and Role.I1 in survey.roles:
        is_foil = signal.mode == "transmission" and survey.roles[signal.i0 or 0] is Role.I1
        return None if is_foil else survey.roles.index(Role.I1)
    if role in (Role.MU, Role.I1) and survey.table.labels_fit and not is_credible(signal, survey):
        is_named = signal.i0 is not None or role is Role.MU
        return (signal.i0 or signal.first) if is_named and len(survey.roles) > 2 else None
    return None


def _contradicts_labels(signal: Signal, choice: Choice) -> bool:
    survey = choice.survey
    monitors = {Role.I0} if Role.I0 in survey.roles else {Role.UNKNOWN}
    if survey.is_reference(signal):
        monitors |= {Role.I1, Role.UNKNOWN}
    fits = survey.candidates.role_of(signal) in _FITTING[signal.mode]
    return not (fits and signal.i0 is not None and survey.roles[signal.i0] in monitors)


def _are_two_modes(signal: Signal, rival: Signal, choice: Choice) -> bool:
    """Whether both are labelled as the sample's, and show one edge: either is right."""
    if signal.mode == rival.mode == "transmission":
        return False
    named = (Role.I1, Role.FLUORESCENCE, *READY)
    survey, edge = choice.survey, signal.step.energy
    return abs(rival.step.energy - edge) < reach(edge) and all(
        survey.candidates.role_of(one) in named and not survey.is_reference(one)
        for one in (signal, rival)
    )


def notes_on(choice: Choice, table: Table) -> list[str]:
    signal, survey, notes = choice.signal, choice.survey, []
    probe, role = survey.probe, survey.roles[signal.first]
    if _stops_early(choice, table):
        notes.append(
            f"The scan stops at {probe.span[1]:.0f} eV, below the edge at {table.e0:g} eV that "
            "its header names. It was interrupted, or is still running."
        )
    if _is_opaque(choice):
        notes.append(
            "The sample is too thick: almost no light passes it above the edge, so µ there is "
            "mostly the detector's noise and offset. Measure a thinner sample, or in fluorescence."
        )
    is_beside_sample = len(survey.roles) > 2 and not survey.candidates.dictated
    is_meant = role is Role.MU or _says_foil(table)
    if signal.step.is_edge and is_beside_sample and not is_meant and survey.is_reference(signal):
        notes.append(
            f"µ is {formula(table, signal)}, {FROM_REFERENCE}: only the "
            "reference shows a clear edge. If a sample was in the beam, this is not its spectrum."
        )
    if signal.mode == "transmission" and signal.i0 is None:
        notes.append("The file has no usable I0, so the beam's own structure stays in µ.")
    if signal.dead:
        names = listed([table.title(index) for index in signal.dead], 12)
        notes.append(f"Left out of the sum, as dead or without the edge: {names}.")
    if signal.mode == "mu" and survey.candidates.is_fluorescence(signal):
        is_raw = role is Role.FLUORESCENCE and choice.i0 is None
        if probe.is_negative(signal.first):
            notes.append(
                "The fluorescence in this file is negative, as if a logarithm had been taken. "
                "If so, the amplitude of χ is wrong."
            )
        elif is_raw and np.nanmax(np.abs(signal.curve(probe))) > LARGEST_MU:
            notes.append("The file has no usable I0, so the counts are not divided by one.")
    return notes


def _says_foil(table: Table) -> bool:
    """Whether the header says that what was to be measured sits in the reference position."""
    said = (table.metadata.get(f"Sample.{key}", "") for key in ("name", "prep", "stage"))
    mode = table.metadata.get("Scan.mode", "")
    return bool(re.search(r"\bref(?:erence)?\b", " ".join((*said, mode)), re.IGNORECASE))


def _stops_early(choice: Choice, table: Table) -> bool:
    start, end = choice.survey.probe.span
    if table.e0 is None or not end < table.e0 < end + 300:
        return False
    step = choice.signal.step
    return not step.is_edge or bool(step.energy > start + 0.7 * (end - start))


def _is_opaque(choice: Choice) -> bool:
    raw, probe = choice.raw, choice.survey.probe
    if raw is None or raw.mode != "transmission" or not raw.step.is_edge:
        return False
    dark = probe.intensity(raw.first)[probe.energy > raw.step.energy] <= 0
    return raw.step.size > OPAQUE_STEP or (raw.step.size > 2 and dark.mean() > 0.02)
