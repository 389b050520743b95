"""Find the column that a scan runs along. Negative energies lose their sign, with a note."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....engine.errors import ViperError
from ....engine.units import Floats
from ...column_choice import Columns, Unit
from ..motor_scans import is_wavelength, scanned_motor
from ..tables.roles import Role, words_of
from ..tables.table import Table
from .axis_shape import bulk_of, is_steady, is_strict, thinned
from .axis_units import ANGSTROMS, Axis, from_angle, in_each_unit

_LEAST_EV = 150  # smaller numbers are more often keV, degrees or a motor's position

_MEASURED = re.compile(r"achiev|actual|read|rbv|fbk|feedback|enc|observ|measur|calib|corr|angle o$")
_REQUESTED = re.compile(r"request|nominal|set|demand|command|drive|target|\bsp\b")
_READY = {Role.MU, Role.MU_FLUORESCENCE, Role.MU_NORMALIZED}


def find_axes(table: Table, roles: list[Role], wanted: Columns) -> list[Axis]:
    """The ways to read the energy, the likeliest first; or k, for a ready χ(k)."""
    index = None if wanted.energy is None else table.index(wanted.energy)
    if wanted.mode == "chi" or (wanted.mode is None and _is_chi(table, roles, wanted, index)):
        if index is None:
            index = roles.index(Role.K) if Role.K in roles else 0
        if not 0 < thinned(table.values[index]).max(initial=0) < 100:
            raise ViperError(f"{table.title(index)} does not hold k in Å⁻¹. Choose the columns.")
        return [Axis(index, "k", table.values[index])]
    if index is None and roles[0] is Role.R:
        raise ViperError(
            "It holds a transform in r space, from which χ(k) cannot be recovered. "
            "Open the scan, or its export in k space."
        )
    table, negated = _with_positive_energies(table, roles, index)
    axes = _energy_axes(table, roles, index, wanted)
    note = "The energies are negative in the file; their sign was dropped."
    return [
        replace(axis, note=f"{note} {axis.note}".strip()) if axis.index in negated else axis
        for axis in axes
    ]


def _with_positive_energies(
    table: Table, roles: list[Role], chosen: int | None
) -> tuple[Table, list[int]]:
    """The table without the minus sign that some programs give every energy, and where it was."""
    named = [at for at, role in enumerate(roles) if role is Role.ENERGY]
    negated = []
    for index in [chosen] if chosen is not None else named or [0]:
        values = thinned(table.values[index])
        # Without a label, only eV are taken: small negative numbers are a motor's positions.
        highest = 0 if named or chosen is not None else -_LEAST_EV
        if len(values) and values.max() <= 0 and bulk_of(values)[1] < highest:
            negated.append(index)
    if not negated:
        return table, []
    positive = table.values.copy()
    positive[negated] *= -1
    return replace(table, values=positive), negated


def _energy_axes(table: Table, roles: list[Role], index: int | None, wanted: Columns) -> list[Axis]:
    if index is not None:
        return list(in_each_unit(table, roles[index], index, wanted))
    index = _energy_column(table, roles, wanted.unit)
    first, *other_units = in_each_unit(table, roles[index], index, wanted)
    same = [first, *_other_energies(table, roles, first, wanted)]
    axes = [*_measured_first(table, same), *other_units]
    is_guess = Role.ENERGY not in roles and not wanted.unit
    return [
        replace(axis, is_guess=is_guess and roles[axis.index] is not Role.ANGLE) for axis in axes
    ]


def _other_energies(table: Table, roles: list[Role], axis: Axis, wanted: Columns) -> Iterator[Axis]:
    """The other columns that give about the same energies: planned, measured or calibrated."""
    for index, role in enumerate(roles[:50]):
        if index != axis.index and axis.unit == "degrees":
            is_bare = role is roles[axis.index] is Role.UNKNOWN
            if is_bare and _agree(table.values[index], table.values[axis.index]):
                yield from_angle(table, role, index, wanted.d_spacing)
        elif index != axis.index and role in (Role.ENERGY, Role.UNKNOWN):
            ratio = bulk_of(thinned(axis.values / table.values[index]))
            for unit, scale in (("eV", 1), ("keV", 1000)):
                agrees = 0.98 * scale < ratio[0] <= ratio[1] < 1.02 * scale
                if agrees and wanted.unit in (None, unit) and is_strict(table.values[index]):
                    yield Axis(index, "eV" if scale == 1 else "keV", table.values[index] * scale)


def _measured_first(table: Table, axes: list[Axis]) -> list[Axis]:
    """If two energies disagree by more than a few steps, the measured one comes first, with a note.

    The labels tell which that is; or else the jitter, which a planned energy lacks.
    """
    if len(axes) == 1 or len(axes[0].values) < 4:
        return axes
    first = axes[0]
    steps = np.abs(np.gradient(first.values[:100_000]))
    allowed = 3 * np.maximum(steps, np.nanmedian(steps))
    for other in axes[1:]:
        gaps = np.abs(other.values - first.values)[:100_000]
        if np.mean(gaps > allowed) > 0.05:
            ranks = [_rank(table, one.index) for one in (first, other)]
            is_planned = _jitter(other.values) > 3 * _jitter(first.values)
            if ranks[1] < ranks[0] or (ranks[1] == ranks[0] and is_planned):
                first, other = other, first
            used, spare = table.title(first.index), table.title(other.index)
            gap = f"{used} and {spare} differ by up to {np.nanpercentile(gaps, 99):.3g} eV"
            rest = [one for one in axes if one is not first]
            return [
                replace(
                    first, note=f"{gap}. The energy is {used}, which seems to be the measured one."
                ),
                *(
                    replace(
                        one,
                        note=f"{gap}. The energy is {table.title(one.index)}, which fits the edge.",
                    )
                    for one in rest
                ),
            ]
    return axes


def _jitter(energy: Floats) -> float:
    """How irregular the most regular tenth of the steps are, in eV."""
    return float(np.nanpercentile(np.abs(np.diff(energy[:2000], 3)), 10)) + 1e-7


def _is_chi(table: Table, roles: list[Role], wanted: Columns, index: int | None) -> bool:
    if wanted.unit or wanted.i1 or wanted.fluorescence:
        return False
    if index is not None and roles[index] is not Role.UNKNOWN:
        return roles[index] is Role.K
    if Role.ENERGY in roles or Role.ANGLE in roles:
        return roles[0] is Role.K and Role.CHI in roles and not _READY & set(roles)
    if Role.K in roles and Role.CHI in roles:
        return True
    if roles[0] is not Role.UNKNOWN:
        return roles[0] is Role.K
    k, chi = thinned(table.values[index or 0]), thinned(table.values[1])
    if len(k) < 3 or len(chi) < 3 or not (0 <= k.min() < 0.4 * k.max() and 5 < k.max() < 40):
        return False
    return is_steady(k) and 0.2 < float(np.mean(chi > 0)) < 0.8


def _energy_column(table: Table, roles: list[Role], unit: Unit | None) -> int:
    def varies(index: int) -> bool:
        low, high = bulk_of(thinned(table.values[index]))
        return low < high < 1e6 and high > 0

    waves = [at for at, label in enumerate(table.labels) if is_wavelength(label) and varies(at)]
    waves = [at for at in waves if is_steady(table.values[at])]  # Lambda is also a detector
    has_energy = any(role is Role.ENERGY and varies(at) for at, role in enumerate(roles))
    if waves and (unit in ANGSTROMS or not (unit or has_energy)):
        return waves[0]
    for role in (Role.ANGLE, Role.ENERGY) if unit == "degrees" else (Role.ENERGY, Role.ANGLE):
        found = [index for index, own in enumerate(roles) if own is role and varies(index)]
        if found:
            best = min(found, key=lambda index: _rank(table, index)) if found[1:] else found[0]
            if role is Role.ANGLE and unit != "degrees":
                # An unlabelled energy needs no d spacing.
                best = _energy_beside(table, roles, best)
            elif roles[0] is Role.UNKNOWN and _agree(table.values[0], table.values[best]):
                best = 0  # the scanned axis, which FIO files leave unnamed
            return best
    free = [i for i, role in enumerate(roles) if role is Role.UNKNOWN and _could_be_axis(table, i)]
    if (motor := scanned_motor(table)) and 0 not in free:
        raise ViperError(
            f"It is a scan of {motor}, not of the energy. Choose the columns if one is an energy."
        )
    steady = [index for index in free if is_steady(table.values[index])]
    steady.sort(key=lambda index: table.values[index, -1] < table.values[index, 0])  # angles fall
    if not steady and _could_be_axis(table, 0) and is_steady(table.values[0]):
        steady = [0] if bulk_of(thinned(table.values[0]))[0] > 150 else []  # whatever its label
    if steady or free[:1] == [0]:
        return _energy_beside(table, roles, (steady or free)[0])
    raise ViperError(
        "No column looks like an energy: none is labelled so, or runs steadily through a range "
        "in eV, keV or degrees. Choose the columns."
    )


def _rank(table: Table, index: int) -> tuple[bool, bool, bool]:
    """A measured energy is better than a requested one, unless it stalls or turns back."""
    words, values = words_of(table.labels[index]), table.values[index]
    measured = is_strict(values) and _MEASURED.search(words) is not None
    return not is_steady(values), not measured, _REQUESTED.search(words) is not None


def _could_be_axis(table: Table, index: int) -> bool:
    values = thinned(table.values[index])
    low, high = bulk_of(values)
    counts_rows = len(values) > 1 and values[0] in (0, 1) and values[1] % 1 == 0 and values[1] < low
    widest = 2.5 if high < 150 else 3.5
    most = 90 * table.steps_per_degree if table.steps_per_degree else 2e5
    return (
        not counts_rows
        and 0.1 < low < high < min(widest * low, max(most, 2e5))
        and high > 1.0003 * low
    )


def _agree(a: Floats, b: Floats) -> bool:
    ratio = thinned(a / b)
    return len(ratio) > 0 and bool(np.mean(np.abs(ratio - 1) < 2e-3) > 0.9)


def _energy_beside(table: Table, roles: list[Role], index: int) -> int:
    """An unlabelled column that is the energy of the angle in `index`; failing that, `index`."""
    sine = np.sin(np.radians(table.values[index]))
    for other, role in enumerate(roles[:50]):
        if role is Role.UNKNOWN and other != index and _could_be_axis(table, other):
            low, high = bulk_of(thinned(table.values[other] * sine))
            least, most = bulk_of(thinned(table.values[other]))
            if 400 < low < 2e4 and high / low - 1 < 0.01 * (most / least - 1):
                return other
    return index
