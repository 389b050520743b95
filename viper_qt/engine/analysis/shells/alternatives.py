"""The fit against its nearest rivals: one shell fewer, and a third cumulant more.

Each rival is fitted in the same range and under the same weights.
"""

from dataclasses import replace
from typing import NamedTuple

from scipy.special import betainc

from ...errors import ViperError
from ...settings import Settings
from .model import Constraints
from .parameters import parameters_of
from .solution import Solution
from .standards import AMPLITUDE, C3, DELTA_R

_CHANCE = 0.05  # the usual level of significance


class Support(NamedTuple):
    """gain: the misfit with the last shell over that without it.

    chance: that its parameters would gain as much by fitting noise alone.
    """

    gain: float
    chance: float
    positive: bool

    @property
    def holds(self) -> bool:
        return self.positive and self.chance < _CHANCE


class Skew(NamedTuple):
    """What a third cumulant does to the first shell.

    gain: the misfit with it over that without. shift: of R, in Å.
    """

    c3: float
    error: float
    gain: float
    shift: float


def support_of_last(
    solution: Solution, constraints: tuple[Constraints, ...], settings: Settings, spare: float
) -> Support | None:
    """Hamilton's test: the F-test, with the `spare` independent points as degrees of freedom."""
    last = len(constraints) - 1
    if not last:
        return None
    remaining = tuple(one.without(last) for one in constraints[:last])
    fewer = parameters_of(solution.plain.standards[:last], remaining, settings)
    gain = solution.weighted_misfit / (solution.refitted(fewer).weighted_misfit + 1e-300)
    added = max(len(solution.variables) - len(fewer.names), 1)
    chance = float(betainc(spare / 2, added / 2, min(gain, 1.0)))
    return Support(gain, chance, bool(solution.numbers[last, AMPLITUDE] > 0))


def skew_in(
    solution: Solution, constraints: tuple[Constraints, ...], settings: Settings
) -> Skew | None:
    skewed = replace(settings, shell_third_cumulant=True)
    rival = solution.refitted(parameters_of(solution.plain.standards, constraints, skewed))
    try:
        error = float(rival.errors.whole[-1])  # C₃ is the last variable
    except ViperError:
        return None
    gain = rival.weighted_misfit / (solution.weighted_misfit + 1e-300)
    shift = float(rival.numbers[0, DELTA_R] - solution.numbers[0, DELTA_R])
    return Skew(float(rival.numbers[0, C3]), error, gain, shift)
