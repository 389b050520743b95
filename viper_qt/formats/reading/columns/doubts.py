"""What the user should know about a choice of columns."""

import numpy as np

from ..tables.roles import Role, words_of
from ..tables.table import Table, listed
from .choice import CORRECTED, OPAQUE_STEP, Choice, is_expected, is_fluorescence
from .signals import formula
from .unlabelled import chambers_before

_SIGNALS = {Role.I1, Role.FLUORESCENCE, Role.MU, Role.MU_FLUORESCENCE, Role.MU_NORMALIZED}
_REFERENCES = (Role.REFERENCE, Role.MU_REFERENCE)


def doubt_on(choice: Choice, table: Table) -> str:
    """Why the columns may be the wrong ones, or ""."""
    if _stops_early(choice, table) or _is_opaque(choice):
        return ""  # the measurement is at fault, and no other columns would help
    name = formula(table, choice.signal)
    if not choice.signal.step.is_edge:
        if choice.reference is not None and choice.reference.step.is_edge:
            return (
                f"The sample's signal, {name}, shows no edge; only the reference does. "
                "Check the columns, and that the sample was in the beam."
            )
        where = name if choice.dictated else f"any column; µ is {name}"
        return f"No clear edge was found in {where}. Check the columns and the scan's range."
    if choice.dictated:
        return ""
    role = choice.roles[choice.signal.columns[0]]
    if role in _REFERENCES and len(choice.roles) > 2:
        return f"µ is {name}, which is labelled as a reference. Check the columns."
    if role in (Role.OTHER, Role.COUNT_RATE) and choice.signal.mode == "mu":
        return f"µ is {name} as it stands, though it is not labelled as µ. Check the columns."
    return _on_guess(choice, name) if choice.guessed else _on_rival(choice, table, name)


def _on_guess(choice: Choice, name: str) -> str:
    """Nothing if the table allows no other reading, or its first µ is the same curve."""
    signal, roles, probe = choice.signal, choice.roles, choice.probe
    unknown = [index for index, role in enumerate(roles) if role in (Role.UNKNOWN, Role.I0)][:20]
    if signal.mode == "transmission" and signal.i0 is None:
        return f"The counts fall at the edge, so µ is {name}. Check the columns."
    if chambers_before(probe, signal, unknown):
        return (
            f"µ is {name}, but that may be a reference behind a dilute sample: two chambers "
            "before it show no edge. Check the columns."
        )
    if roles[signal.columns[0]] in _SIGNALS and Role.I0 not in roles:
        return f"The labels do not say which column is I0; µ is {name}. Check the columns."
    if roles[signal.columns[0]] is not Role.UNKNOWN or (
        signal.i0 is not None and roles[signal.i0] not in (Role.I0, Role.UNKNOWN)
    ):
        return f"The columns give no edge as labelled, so µ is {name}. Check the columns."
    used = (*signal.columns, signal.i0)
    spare = (i for i, role in enumerate(roles) if role is Role.UNKNOWN and i not in used)
    if not (_SIGNALS & set(roles) or len(signal.columns) > 1 or any(map(probe.varies, spare))):
        return ""
    own = next((rival for rival in choice.rivals if rival.mode == "mu"), signal)
    if own is not signal:
        difference = own.curve(probe) - signal.curve(probe)
        if np.ptp(difference) < 0.01 * signal.step.size:
            return ""
    return f"The labels do not say which column is which; µ is {name}. Check the columns."


def _on_rival(choice: Choice, table: Table, name: str) -> str:
    """Transmission and fluorescence that show different edges cannot both be the sample."""
    signal, probe = choice.signal, choice.probe
    for rival in choice.rivals:
        if (
            rival.step.is_edge
            and rival.step.quality > signal.step.quality
            and is_fluorescence(rival, choice.roles) != is_fluorescence(signal, choice.roles)
            and is_expected(rival, table, probe)
            and abs(rival.step.energy - signal.step.energy) > 2 * probe.reach(signal.step.energy)
        ):
            return (
                f"µ is {name}, but {formula(table, rival)} has another edge, near "
                f"{rival.step.energy:.0f} eV. Check the columns."
            )
    return ""


def notes_on(choice: Choice, table: Table) -> list[str]:
    signal, roles, probe = choice.signal, choice.roles, choice.probe
    first, notes = signal.columns[0], []
    if _stops_early(choice, table):
        notes.append(
            f"The scan stops at {probe.energy[-1]:.0f} eV, below the edge at {table.e0:g} eV that "
            "its header names. It was interrupted, or is still running."
        )
    if _is_opaque(choice):
        notes.append(
            "The sample is too thick: almost no light passes it above the edge, so µ there is "
            "mostly the detector's noise and offset. Measure a thinner sample, or in fluorescence."
        )
    if signal.mode == "transmission" and signal.i0 is None:
        notes.append("The file has no usable I0, so the beam's own structure stays in µ.")
    if signal.dead:
        names = listed([table.title(index) for index in signal.dead], 12)
        notes.append(f"Left out of the sum, as dead or without the edge: {names}.")
    undivided = signal.mode == "mu" and roles[first] is Role.FLUORESCENCE and choice.i0 is None
    if signal.mode == "mu" and is_fluorescence(signal, roles) and probe.is_negative(first):
        notes.append(
            "The fluorescence in this file is negative, as if a logarithm had been taken. "
            "If so, the amplitude of χ is wrong."
        )
    elif undivided and np.abs(signal.curve(probe)).max() > 50:
        notes.append("The file has no usable I0, so the counts are not divided by one.")
    corrected = CORRECTED.search(words_of(table.labels[first]))
    if signal.mode == "fluorescence" and Role.COUNT_RATE in roles and not corrected:
        notes.append("The file records dead time, but the counts were used without correction.")
    return notes


def _stops_early(choice: Choice, table: Table) -> bool:
    start, end = choice.probe.energy[[0, -1]]
    if table.e0 is None or not end < table.e0 < end + 300:
        return False
    step = choice.signal.step
    return not step.is_edge or bool(step.energy > start + 0.7 * (end - start))


def _is_opaque(choice: Choice) -> bool:
    raw, probe = choice.raw, choice.probe
    if raw is None or raw.mode != "transmission" or not raw.step.is_edge:
        return False
    dark = probe.intensity(raw.columns[0])[probe.energy > raw.step.energy] <= 0
    return raw.step.size > OPAQUE_STEP or (raw.step.size > 2 and dark.mean() > 0.02)
