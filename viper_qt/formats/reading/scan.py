"""A spectrum with the choice of columns that made it, and how a choice makes one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.channels.summing import from_channels
from ...engine.notes import Kind, Note
from ...engine.spectrum import Mode, Spectrum, from_intensities
from ...engine.units import Floats
from ..column_choice import Columns, columns_to_text
from .columns.channels import is_uncorrected, wiring_of
from .columns.choice import Choice
from .columns.counting import counting_time
from .columns.probe import Readings
from .columns.signals import formula
from .columns.stated_errors import stated_error
from .tables.roles import Role
from .tables.table import Table


@dataclass(frozen=True, eq=False)
class Rival:
    """A likely choice of columns, with its µ on a coarse mesh."""

    columns: Columns
    formula: str
    energy: Floats
    mu: Floats
    is_reference: bool


@dataclass(frozen=True, eq=False)
class Scan:
    """A spectrum with the choice that made it. `name` is its own within the file, if any.

    rivals: finds the likeliest choices, this one first. sweeps, samples: how many its table holds.
    refusal: why it is no absorption spectrum. It may still serve as a blank.
    misfit: tells how the data contradict this reading, by which a profile is judged.
    """

    spectrum: Spectrum
    name: str = ""
    columns: Columns | None = None
    doubt: str = ""
    rivals: Callable[[], tuple[Rival, ...]] = tuple
    sweeps: int = 0
    samples: int = 0
    refusal: str = ""
    misfit: Callable[[], str] = str


def source_fields(table: Table, columns: Columns, signal: str) -> dict[str, str]:
    return {**table.metadata, "Source.columns": columns_to_text(columns), "Source.signal": signal}


class Recipe:
    """Makes the spectrum of one choice of columns, from any rows of its table."""

    def __init__(self, choice: Choice, columns: Columns) -> None:
        self._choice = choice
        signal, table, roles = choice.signal, choice.survey.table, choice.survey.roles
        described = formula(table, signal)
        self._timer = counting_time(signal, table, choice.survey.probe)
        if self._timer is not None:
            described += f", allowing for the counting time in {table.title(self._timer[0])}"
        if choice.reference is not None:
            described += f", reference {formula(table, choice.reference)}"
        self._metadata = source_fields(table, columns, described)
        self._wiring = None
        is_sum = len(signal.columns) > 1 and not choice.survey.probe.is_negative[signal.first]
        if signal.mode == "fluorescence" or (is_sum and choice.i0 is None):
            wiring = wiring_of(signal, table, roles)
            self._wiring = wiring if wiring.is_needed else None
        raw = choice.raw
        self._is_uncorrected = bool(
            raw and raw.mode == "fluorescence" and is_uncorrected(signal, raw, table, roles)
        )

    def spectrum(
        self, table: Table, energy: Floats, before: list[str], after: Sequence[str]
    ) -> Spectrum:
        """`before` and `after` are the notes around those on rows that are left out."""
        choice, notes = self._choice, list(before)
        signal, raw = choice.signal, choice.raw
        for index in (*signal.columns, *([] if choice.i0 is None else [choice.i0])):
            holes = ~np.isfinite(table.values[index])
            if holes.any() and not holes.all():
                notes.append(table.left_out(holes, f"{table.title(index)} is not a number"))
                table, energy = table.rows(~holes), energy[~holes]
        if self._is_uncorrected:
            notes.append(
                Note(
                    "The file records dead time, but the counts were used without correction.",
                    Kind.SIGNAL,
                )
            )
        readings = Readings(table.values)
        details: dict[str, Any] = {"notes": (*notes, *after), "metadata": self._metadata}
        if choice.reference is not None:
            details["reference"] = choice.reference.curve(readings)
        if (error := stated_error(signal, table, choice.survey.roles)) is not None:
            details["mu_error"] = error
        # The sign of a current is the amplifier's business, and needs no warning.
        i0 = None if choice.i0 is None else readings.intensity(choice.i0)
        if self._timer is not None and i0 is not None:
            time = table.values[self._timer[0]]
            i0 = i0 * (time / np.nanmedian(time)) ** self._timer[1]
            details.pop("mu_error", None)
        i1 = None if raw is None else np.sum([readings.intensity(i) for i in raw.columns], axis=0)
        if self._wiring is not None:
            mode = {"mode": self._stated_mode()} if i0 is None else {}
            return from_channels(energy, i0, self._wiring.detector(table), **mode, **details)
        if signal.mode != "mu" and i0 is not None and i1 is not None:
            return from_intensities(energy, i0, i1, signal.mode, **details)
        stated = self._stated_mode() if i1 is None else "mu"
        return Spectrum(energy, signal.curve(readings), i0, i1, mode=stated, **details)

    def _stated_mode(self) -> Mode:
        signal, survey = self._choice.signal, self._choice.survey
        if signal.mode != "mu":
            return signal.mode
        if survey.assignment.labelled[signal.first] is Role.MU_FLUORESCENCE:
            return "fluorescence"
        if survey.table.mode in ("transmission", "fluorescence") and len(survey.roles) < 4:
            return "transmission" if survey.table.mode == "transmission" else "fluorescence"
        words = survey.table.words(signal.first)
        return "transmission" if re.search("trans|^ln", words) else "mu"
