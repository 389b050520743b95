"""The units that the axis's column could have, and the energies that each gives.

A wavelength without a unit gets the one that puts its edge at an element's, and is then in doubt.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....engine.errors import ViperError
from ....engine.units import Floats
from ...column_choice import Columns, Unit
from ..motor_scans import is_wavelength
from ..tables.roles import Role, words_of
from ..tables.table import Table
from .axis_shape import bulk_of, is_steady, thinned

HC = 12398.41984  # eV·Å
_SI_111 = 3.1356  # Å
ANGSTROMS = {"angstrom": 1.0, "nm": 10.0}  # in each unit of wavelength
_HARD_X_RAYS = (0.1, 6.0)  # Å; an axis without a label may be a wavelength only here
# Degrees of Bragg angle in one unit of a column, by its label.
_ANGLE_SCALES = {
    r"\b(?:mdeg|millideg)": 1e-3,
    r"\brad(?:ians?)?\b": 180 / np.pi,
    r"\b(?:(?:2|two) ?theta|tth)\b": 0.5,
}


class NoSpacingError(ViperError):
    """The axis holds Bragg angles, and nothing gives the d spacing."""


@dataclass(frozen=True, eq=False)
class Axis:
    """`values` are in eV, or in Å⁻¹ if `unit` is "k".

    doubt: what had to be assumed to get them.
    is_guess: neither the user nor a label says that this is the axis.
    refusal: why it cannot be used. Its values are then only good for judging it.
    """

    index: int
    unit: Unit | Literal["k"]
    values: Floats
    d_spacing: float | None = None
    doubt: str = ""
    note: str = ""
    is_guess: bool = False
    refusal: str = ""


def in_each_unit(table: Table, role: Role, index: int, wanted: Columns) -> Iterator[Axis]:
    """One column in the units that it could have, the likeliest first."""
    for unit in [wanted.unit] if wanted.unit else _units(table, role, index, wanted):
        if unit == "degrees":
            yield from_angle(table, role, index, wanted.d_spacing)
            continue
        if unit in ANGSTROMS:
            yield _from_wavelength(table, index, unit, wanted)
            continue
        values, doubt = table.values[index] * (1000 if unit == "keV" else 1), ""
        if _is_relative(thinned(values)) and table.e0:
            values = values + table.e0
            doubt = f"The energies seem to count from the edge, so {table.e0:g} eV was added."
        yield Axis(index, unit, values, doubt=doubt)


def _is_relative(values: Floats) -> bool:
    return len(values) > 0 and -1000 < values.min() < 0 < values.max() < 3000 and is_steady(values)


def _units(table: Table, role: Role, index: int, wanted: Columns) -> list[Unit]:
    """The units that a column could have, the likeliest first."""
    values = thinned(table.values[index])
    low, high = bulk_of(values)
    words = _words(table, index).split()
    if is_wavelength(table.labels[index]) and role is not Role.ENERGY:
        return [stated] if (stated := _wavelength_unit(table, index)) else ["angstrom", "nm"]
    if _angle_scale(table, index) != 1 or (
        role is not Role.ENERGY and {"deg", "degrees"} & set(words)
    ):
        return ["degrees"]
    if "kev" in words and high <= 150:
        return ["keV"]
    is_ev = high > 150 or _is_relative(values) or (high - low > 8 and role is Role.ENERGY)
    units: list[Unit] = ["eV"] if is_ev or ("ev" in words and low > 20) else ["keV"]
    if role is Role.ENERGY:
        return (
            ["degrees"]
            if high < 90 and (wanted.d_spacing or "deg" in words or "degrees" in words)
            else units
        )
    if not 0 < low < high < 90 / _counts_scale(table, high):
        return units
    # A scan runs up in energy, and so down in angle.
    falls = low >= 2 and _falls(values)
    is_known = wanted.d_spacing or (table.d_spacing and (high < 90 or table.steps_per_degree))
    if (
        (role is Role.ANGLE and high < 90)
        or (wanted.d_spacing and high < 90)
        or (falls and (is_known or role is Role.ANGLE))
    ):
        return ["degrees", *units] if role is not Role.ANGLE else ["degrees"]
    if falls or table.d_spacing or wanted.d_spacing:
        units.append("degrees")
    if _HARD_X_RAYS[0] < low < high < _HARD_X_RAYS[1] and "kev" not in words:
        units.append("angstrom")
    return units


def _falls(values: Floats) -> bool:
    known = thinned(values)
    return len(known) > 1 and bool(known[0] > known[-1])


def as_millidegrees(table: Table, role: Role, axis: Axis, wanted: Columns) -> Axis | None:
    """A column that was taken for eV, if it could as well hold angles in millidegrees."""
    column = table.values[axis.index]
    low, high = bulk_of(thinned(column))
    may_be_angle = axis.unit == "eV" and 1000 < low < high < 90_000
    if may_be_angle and (role is not Role.ENERGY or _falls(column)):
        return from_angle(table, role, axis.index, wanted.d_spacing)
    return None


def _wavelength_unit(table: Table, index: int) -> Unit | None:
    """The unit that the file gives a wavelength."""
    words = _words(table, index)
    if re.search(r"\b(?:nm|nanomet\w+)\b", words):
        return "nm"
    is_angstrom = re.search(r"\b(?:aa?|ang\w*)\b", words) or re.search(
        r"[(\[]A[)\]]", table.labels[index]
    )
    return "angstrom" if is_angstrom else None


def _from_wavelength(table: Table, index: int, unit: Unit, wanted: Columns) -> Axis:
    """E = hc/λ."""
    doubt = ""
    if not (wanted.unit or _wavelength_unit(table, index)):
        doubt = (
            f"The values in {table.title(index)} were taken for wavelengths in "
            f"{'nm' if unit == 'nm' else 'Å'}."
        )
    return Axis(index, unit, HC / (table.values[index] * ANGSTROMS[unit]), doubt=doubt)


def _counts_scale(table: Table, highest: float) -> float:
    """Degrees in one unit of an angle too large for degrees: a motor step, or a millidegree."""
    return 1.0 if highest < 90 else 1 / (table.steps_per_degree or 1000)


def _words(table: Table, index: int) -> str:
    return words_of(f"{table.labels[index]} {table.units.get(index, '')}")


def _angle_scale(table: Table, index: int) -> float:
    words = _words(table, index)
    return math.prod(scale for unit, scale in _ANGLE_SCALES.items() if re.search(unit, words))


def from_angle(table: Table, role: Role, index: int, given: float | None) -> Axis:
    """Bragg's law: E = hc/(2d·sin θ)."""
    angle = table.values[index] * _angle_scale(table, index)
    if role is not Role.ENERGY or _falls(angle):
        angle = angle * _counts_scale(table, bulk_of(thinned(angle))[1])
    low, high = bulk_of(thinned(angle))
    if not 0 < low <= high < 90:
        raise ViperError(
            f"{table.title(index)} runs from {low:g} to {high:g}, which are not Bragg angles in "
            "degrees. Choose another column or unit."
        )
    d_spacing, doubt, refusal = given or table.d_spacing, "", ""
    if d_spacing is None:
        refusal = (
            f"It seems to give Bragg angles ({table.title(index)}) but no d spacing. Give the d "
            "spacing with the choice of columns: 3.1356 Å for Si(111), 1.6375 Å for Si(311). "
            "If they are energies, choose their unit instead."
        )
    elif table.crystal and not given:
        doubt = f"The header has no d spacing, so {d_spacing:g} Å was assumed for {table.crystal}."
    energy = HC / (2 * (d_spacing or _SI_111) * np.sin(np.radians(angle)))
    return Axis(index, "degrees", energy, given, doubt, refusal=refusal)
