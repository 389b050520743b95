"""A measured rocking curve, the kernel of a deconvolution."""

import numpy as np

from ...engine.errors import ViperError
from ...engine.settings import Curve
from .tables.roles import Role, roles_of, words_of
from .tables.table import Table


def rocking_curve(table: Table, name: str) -> Curve:
    """Intensity against the offset in eV. Absolute energies are counted from the peak's centre."""
    roles = roles_of(table.labels)
    one_way = np.abs(np.nansum(np.sign(np.diff(table.values)), axis=1))
    axis = roles.index(Role.ENERGY) if Role.ENERGY in roles else int(np.argmax(one_way))
    words = set(words_of(f"{table.labels[axis]} {table.units.get(axis, '')}").split())
    if roles[axis] is Role.ANGLE or words & {"arcsec", "urad", "murad", "mrad", "mdeg"}:
        raise ViperError(
            "It runs along an angle. Convert it to an energy offset in eV: ΔE = E·Δθ/tan θ."
        )
    others = [index for index in range(len(roles)) if index != axis]
    signal = min(others, key=lambda index: roles[index] in (Role.OTHER, Role.ENERGY, Role.ANGLE))
    pair = table.values[[axis, signal]]
    if len(holes := np.flatnonzero(~np.isfinite(pair).all(0))):
        raise ViperError(f"A number is missing in {table.place(int(holes[0]))}. Repair the file.")
    x, place = np.unique(pair[0] * (1000 if "kev" in words else 1), return_inverse=True)
    y = np.bincount(place, pair[1]) / np.bincount(place)
    if len(y) < 3 or not max(y[0], y[-1], 0) < y.max() / 2:
        raise ViperError(
            f"{table.title(signal)} is not a peak that falls below half its height on both "
            "sides. A rocking curve has two columns: energy offset in eV, and intensity."
        )
    if not x[0] < 0 < x[-1]:
        top = y >= y.max() / 2
        x = x - np.sum(x[top] * y[top]) / np.sum(y[top])
    return Curve(tuple(x), tuple(y), name)
