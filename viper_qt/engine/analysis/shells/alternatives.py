"""The fit against its nearest rivals: one shell fewer, and a third cumulant more.

Each rival is fitted in the same range and under the same weights.
"""

from dataclasses import replace
from typing import NamedTuple

from ...errors import ViperError
from ...settings import Settings
from .model import Constraints
from .parameters import parameters_of
from .solution import Solution
from .standards import AMPLITUDE, C3, DELTA_R

_CHANCE = 0.05  # the usual level of significance


class Support(NamedTuple):
    """chance: that the last shell's parameters would gain as much by fitting noise alone.

    positive: whether its amplitude is.
    """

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
    """The misfit must fall by more than the stated errors allow, and than what is left suggests.

    The first is the χ² test. The second is Hamilton's: the F-test, with the `spare` independent
    points as degrees of freedom.
    """
    last = len(constraints) - 1
    if not last:
        return None
    from scipy.special import betainc, gammaincc

    remaining = tuple(one.without(last) for one in constraints[:last])
    fewer = parameters_of(solution.plain.standards[:last], remaining, settings)
    with_it, without = solution.weighted_misfit, solution.refitted(fewer).weighted_misfit + 1e-300
    added = max(len(solution.variables) - len(fewer.names), 1)
    by_errors = gammaincc(added / 2, max(without - with_it, 0.0) / 2)
    by_residual = betainc(spare / 2, added / 2, min(with_it / without, 1.0))
    chance = float(max(by_errors, by_residual))
    return Support(chance, bool(solution.numbers[last, AMPLITUDE] > 0))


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
