"""Tell the scans of a slit or a stage from the spectra among them, without a search."""

import re
from collections.abc import Sequence

import numpy as np

from ...engine.units import Floats
from .tables.roles import Role, role_of, words_of
from .tables.table import Table

# Of the energy. The readback of a monochromator at rest wanders by less, and no spectrum is as
# short: it is 3 eV at 10 keV.
_LEAST_RANGE = 3e-4


def motor_scans(tables: Sequence[Table]) -> frozenset[Table]:
    """The tables of one file along which no labelled energy moves, if it does along others."""
    if len(tables) < 2:
        return frozenset()
    still = frozenset(table for table in tables if not _has_moving_axis(table))
    return still if len(still) < len(tables) else frozenset()


def scanned_motor(table: Table) -> str:
    """The motor of a SPEC scan, which is its first column, unless the label tells its role."""
    is_spec = re.search(r"(?:^| )scan \d+$", table.name) and table.lines is not None
    return table.labels[0] if is_spec and role_of(table.labels[0]) is Role.UNKNOWN else ""


def is_wavelength(label: str) -> bool:
    return "λ" in label or bool(re.search(r"\b(?:wave ?length|lambda)", words_of(label)))


def _has_moving_axis(table: Table) -> bool:
    roles = [role_of(label) for label in table.labels]
    for index, (label, role) in enumerate(zip(table.labels, roles, strict=True)):
        if role is Role.K:  # but not that of the Miller indices H K L
            is_axis = Role.CHI in roles or (index == 0 and "L" not in table.labels)
        elif role is Role.ANGLE:  # but not the rocking of a crystal or a sample about zero
            is_axis = not (table.values[index] < 0).any()
        else:
            is_axis = role is Role.ENERGY or is_wavelength(label)
        if is_axis and _moves(table.values[index]):
            return True
    return False


def _moves(column: Floats) -> bool:
    values = column[np.isfinite(column) & (column != 0)]
    if len(values) < 2:
        return len(column) < 2  # a scan that has just begun is left to say so
    return bool(np.ptp(values) > _LEAST_RANGE * np.abs(values).max())
