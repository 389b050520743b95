"""What the tables say about the smooth absorption of one level of an atom."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..units import Floats
from .table import TabulatedEdge

# For each kind of edge: its energy and the core hole's full width in eV, and the power of E with
# which the level's cross-section falls over the next 1,500 eV. The widths are Krause and Oliver's,
# and the powers a smoothed mean of Elam's and Chantler's tables, which differ by up to 0.3; all as
# xraydb gives them. They stand here because importing xraydb takes seconds.
_LEVELS = {
    "K": (
        (543, 0.16, 2.70),
        (2472, 0.59, 2.57),
        (4966, 0.94, 2.55),
        (7112, 1.25, 2.52),
        (9659, 1.67, 2.58),
        (12658, 2.33, 2.66),
        (20000, 4.52, 2.62),
        (29200, 8.49, 2.55),
        (50239, 22.3, 2.60),
        (115606, 96.1, 2.50),
    ),
    "L3": (
        (707, 0.36, 2.60),
        (2520, 1.78, 2.60),
        (5723, 3.48, 2.70),
        (8944, 4.60, 2.85),
        (11564, 5.31, 2.75),
        (17166, 7.43, 2.72),
    ),
}
_GENERIC_POWER = 2.6
_GENERIC_WIDTH = 3e-4  # of the edge's energy


class Level(NamedTuple):
    """A core level. `doubt` is the 1σ error of `power`."""

    width: float
    power: float
    doubt: float

    def absorption(self, energy: Floats, edge: float) -> Floats:
        """A unit step at `edge`, broadened by the core hole, that falls as a power of E."""
        broadened = 0.5 + np.arctan((energy - edge) * (2 / self.width)) / np.pi
        return broadened * (np.maximum(energy, edge) / edge) ** -self.power


def level_of(known: TabulatedEdge | None, energy: float) -> Level:
    """The level of a `known` edge, or else a generic one for an edge at `energy`."""
    if known is None or known.edge not in _LEVELS:
        return Level(_GENERIC_WIDTH * energy, _GENERIC_POWER, 0.4)
    return _tabulated(known)


@cache
def _tabulated(known: TabulatedEdge) -> Level:
    energies, widths, powers = np.transpose(_LEVELS[known.edge])
    width = np.exp(np.interp(np.log(known.energy), np.log(energies), np.log(widths)))
    return Level(float(width), float(np.interp(known.energy, energies, powers)), 0.15)
