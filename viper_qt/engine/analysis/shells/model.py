"""What is fitted: the path of each shell, and which of its numbers are fixed or tied."""

import math
import numbers
from dataclasses import dataclass, replace

from ...errors import ViperError
from ...settings import SPECS
from .feff_path import FeffPath

MOST_SHELLS = 4
SYMBOLS = {"n": "N", "r": "R", "sigma2": "σ²"}  # the numbers that each shell has for itself
_FACTORS = (1e-3, 1e3)  # of a tie


@dataclass(frozen=True)
class Tie:
    """For `fit_shells`: a number of one shell is a multiple of the same number of another.

    Parameters
    ----------
    shell : int
        The index of that other shell among the standards, from 0.
    factor : float, optional
        The multiple. By default the two numbers are equal.

    Raises
    ------
    ViperError
        If `shell` is no index of a shell, or the factor lies outside 0.001–1000.

    Examples
    --------
    In a face-centred metal, the second shell has half as many atoms, √2 times as far away:

    >>> ties = {"n": [None, viper_qt.Tie(0, 0.5)], "r": [None, viper_qt.Tie(0, 2**0.5)]}
    """

    shell: int
    factor: float = 1.0

    def __post_init__(self) -> None:
        if not (isinstance(self.shell, numbers.Integral) and 0 <= self.shell < MOST_SHELLS):
            raise ViperError(
                f"A tie names a shell by its index from 0 to {MOST_SHELLS - 1}, not by "
                f"{self.shell!r:.40}."
            )
        low, high = _FACTORS
        if not (isinstance(self.factor, numbers.Real) and low <= self.factor <= high):
            raise ViperError(
                f"The factor of a tie is {self.factor!r:.40}; it must lie between {low:g} and "
                f"{high:g}."
            )
        object.__setattr__(self, "shell", int(self.shell))
        object.__setattr__(self, "factor", float(self.factor))


Constraint = float | Tie | None  # fixed, tied or free


@dataclass(frozen=True)
class Constraints:
    """On the numbers of one shell. R is in Å, and σ² in Å²."""

    n: Constraint = None
    r: Constraint = None
    sigma2: Constraint = None

    def __post_init__(self) -> None:
        for name in SYMBOLS:
            if not isinstance(value := getattr(self, name), Tie):
                object.__setattr__(self, name, SPECS[f"shell_{name}"].checked(name, value))

    def without(self, index: int) -> "Constraints":
        """Once shell `index` has left the model. What was tied to it is free."""
        changes: dict[str, Constraint] = {}
        for name in SYMBOLS:
            if isinstance(tie := getattr(self, name), Tie) and tie.shell >= index:
                changes[name] = None if tie.shell == index else replace(tie, shell=tie.shell - 1)
        return replace(self, **changes)


@dataclass(frozen=True)
class ShellModel:
    """A path and its constraints for each shell, in the order in which they were added.

    The settings hold the rest: the range, ΔE0, S0², and what the first shell leaves free here.
    """

    paths: tuple[FeffPath, ...]
    constraints: tuple[Constraints, ...]

    def __post_init__(self) -> None:
        if len(self.paths) != len(self.constraints):
            raise ViperError("A model needs one set of constraints for each path.")
        check(self.constraints)

    @property
    def name(self) -> str:
        return " + ".join(path.name for path in self.paths)

    @property
    def plainest(self) -> "FeffPath | ShellModel":
        """One free shell is stored as its path alone."""
        return self.paths[0] if self.constraints == (Constraints(),) else self

    def without(self, index: int) -> "ShellModel":
        kept = [at for at in range(len(self.paths)) if at != index]
        return ShellModel(
            tuple(self.paths[at] for at in kept),
            tuple(self.constraints[at].without(index) for at in kept),
        )

    def constrained(self, index: int, name: str, value: Constraint) -> "ShellModel":
        constraints = list(self.constraints)
        constraints[index] = replace(constraints[index], **{name: value})
        return replace(self, constraints=tuple(constraints))


def model_of(standard: FeffPath | ShellModel) -> ShellModel:
    """A path alone is a model of one free shell."""
    if isinstance(standard, FeffPath):
        return ShellModel((standard,), (Constraints(),))
    return standard


def check(constraints: tuple[Constraints, ...]) -> None:
    """Refuse too many shells, and ties that lead nowhere."""
    if not 1 <= len(constraints) <= MOST_SHELLS:
        raise ViperError(
            f"A model has 1 to {MOST_SHELLS} shells, not {len(constraints)}. For more, and for "
            "multiple scattering, use Artemis or Larch."
        )
    for index in range(len(constraints)):
        for name in SYMBOLS:
            root_of(constraints, index, name)


def root_of(constraints: tuple[Constraints, ...], index: int, name: str) -> tuple[int, float]:
    """The shell at the end of this one's ties, and the product of their factors."""
    factors, seen = [], [index]
    while isinstance(tie := getattr(constraints[seen[-1]], name), Tie):
        what = f"{SYMBOLS[name]} of shell {seen[-1] + 1}"
        if tie.shell >= len(constraints):
            raise ViperError(f"{what} is tied to shell {tie.shell + 1}, which the model lacks.")
        if tie.shell in seen:
            raise ViperError(f"{what} is tied to itself, perhaps by way of others. Set it free.")
        factors.append(tie.factor)
        seen.append(tie.shell)
    return seen[-1], math.prod(factors)
