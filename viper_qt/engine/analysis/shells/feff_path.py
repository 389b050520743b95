"""A scattering path as FEFF tabulates it."""

import math
from dataclasses import dataclass

from ...errors import ViperError

DAMAGED = "Its FEFF path is damaged. Run FEFF again."
TABLES = ("k", "amplitude", "phase", "free_path", "momentum")


@dataclass(frozen=True, repr=False)
class FeffPath:
    """element, edge: of the absorber, such as "Cu" and "K"; "" where the file does not say.

    legs: 2 for single scattering. distance: half the path's length, in Å.
    amplitude, phase: |f| times the reduction factor, and 2φc + φ without jumps, at each k.
    free_path, momentum: λ in Å, and the real part of p in Å⁻¹.
    neighbour: the scattering element, if this program had the path computed; otherwise "".
    """

    name: str
    element: str
    edge: str
    legs: int
    degeneracy: float
    distance: float
    k: tuple[float, ...]
    amplitude: tuple[float, ...]
    phase: tuple[float, ...]
    free_path: tuple[float, ...]
    momentum: tuple[float, ...]
    neighbour: str = ""

    def __post_init__(self) -> None:
        for name in TABLES:
            object.__setattr__(self, name, tuple(map(float, getattr(self, name))))
        k, tables = self.k, [getattr(self, name) for name in TABLES]
        texts = self.name, self.element, self.edge, self.neighbour
        if not (
            all(isinstance(text, str) for text in texts)
            and all(len(table) == len(k) > 3 and math.isfinite(sum(table)) for table in tables)
            and all(map(float.__lt__, k, k[1:]))
            and 0 <= k[0] < 1 < k[-1] < 100
            and min(self.free_path) > 0 < max(self.amplitude)
            and 0 < self.degeneracy < math.inf
            and 0 < self.distance < 100
            and self.legs >= 2
        ):
            raise ViperError(DAMAGED)

    def __repr__(self) -> str:
        return f"<FeffPath {self.name!r}: {self.degeneracy:g} × {self.distance:g} Å>"
