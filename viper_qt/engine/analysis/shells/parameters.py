"""From the free variables of a fit to the numbers of all its shells.

Each shell has five numbers: the amplitude, ΔR, σ², ΔE0 and C₃. Fixed values, ties and the common
ΔE0 and S0² are all linear, so the numbers are `offset + matrix @ variables`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import ViperError
from ...settings import Settings
from ...units import Floats
from .model import SYMBOLS, Constraints, root_of
from .standards import AMPLITUDE, C3, DELTA_E0, DELTA_R, SCALES, SIGMA2, Standard

S02 = "S₀²"
_COLUMNS = {"n": AMPLITUDE, "r": DELTA_R, "sigma2": SIGMA2}
_SHORTEST = 0.5  # Å: the least R that may be fixed
_SUBSCRIPTS = "₁₂₃₄"


@dataclass(frozen=True, eq=False)
class Parameters:
    """names: of the variables, as the user reads them.

    offset, matrix: a row for each shell and a column for each number; `matrix` has the variables
        as its third axis.
    fixed_n: the N of each shell, where that is fixed or tied to one that is.
    """

    names: tuple[str, ...]
    offset: Floats
    matrix: Floats
    fixed_n: tuple[float | None, ...]

    @property
    def scales(self) -> Floats:
        """Changes of the variables that matter about equally."""
        return 1 / np.abs(self.matrix / SCALES[:, None]).max(axis=(0, 1), initial=0)

    def numbers(self, variables: Floats) -> Floats:
        return self.offset + self.matrix @ variables

    def nearest(self, numbers: Floats) -> Floats:
        """The variables that come closest to these `numbers`, which may break the constraints."""
        # No number depends on two variables, so the least squares fall apart.
        weights = np.sum(self.matrix**2, axis=(0, 1))
        return np.tensordot(numbers - self.offset, self.matrix, 2) / weights

    def varies(self, shell: int, column: int) -> bool:
        return bool(self.matrix[shell, column].any())


def parameters_of(
    standards: Sequence[Standard], constraints: tuple[Constraints, ...], settings: Settings
) -> Parameters:
    """A fixed N needs S0². If the settings do not give that, it is fitted."""
    count = len(standards)
    constraints = with_settings(constraints, settings)
    offset, slopes = np.zeros((count, len(SCALES))), dict[str, Floats]()
    fixed_n: list[float | None] = [None] * count

    def vary(name: str, shell: int, column: int, slope: float = 1.0) -> None:
        slopes.setdefault(name, np.zeros_like(offset))[shell, column] = slope

    for shell, standard in enumerate(standards):
        offset[shell, DELTA_R] = -standard.distance  # the constraints are on the whole of R
        for name, column in _COLUMNS.items():
            root, factor = root_of(constraints, shell, name)
            value = getattr(constraints[root], name)
            label = SYMBOLS[name] + _SUBSCRIPTS[root] * (count > 1)
            if name == "n":
                factor /= standard.degeneracy  # from N·S0² to the amplitude
            if name == "n" and root == 0 and settings.shell_amplitude is not None:
                offset[shell, column] = settings.shell_amplitude * (
                    factor * standards[0].degeneracy
                )
            elif value is None:
                vary(label, shell, column, factor)
            elif name == "n":
                fixed_n[shell] = factor * value * standard.degeneracy
                if settings.shell_s02 is None:
                    vary(S02, shell, column, factor * value)
                else:
                    offset[shell, column] = factor * value * settings.shell_s02
            else:
                offset[shell, column] += factor * value
                if name == "r":
                    _require_distance(factor * value, standard)
    for shell in range(count):
        if settings.shell_delta_e0 is None:
            vary("ΔE₀", shell, DELTA_E0)
        else:
            offset[shell, DELTA_E0] = settings.shell_delta_e0
    if settings.shell_third_cumulant:
        vary("C₃", 0, C3)

    matrix = np.zeros((*offset.shape, len(slopes)))
    for at, slope in enumerate(slopes.values()):
        matrix[..., at] = slope
    return Parameters(tuple(slopes), offset, matrix, tuple(fixed_n))


def with_settings(
    constraints: tuple[Constraints, ...], settings: Settings
) -> tuple[Constraints, ...]:
    """The settings fix what the constraints leave free of the first shell."""
    first, *further = constraints
    given = {name: getattr(settings, f"shell_{name}") for name in SYMBOLS}
    first = replace(first, **{n: value for n, value in given.items() if getattr(first, n) is None})
    if first.n is not None and settings.shell_amplitude is not None:
        raise ViperError("Both N and the amplitude of the first shell are set. Set one free.")
    return first, *further


def _require_distance(r: float, standard: Standard) -> None:
    if standard.distance and r < _SHORTEST:
        raise ViperError(
            f"R is fixed at {r:g} Å. Against a path it is the whole distance, not a difference. "
            "Raise it, or set it free."
        )
