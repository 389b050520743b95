"""The interface between the pipeline and a way to build µ0."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from ..numerics.mesh import Mesh
from ..settings import Settings
from ..uncertainty.sources import Measurement
from ..units import Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method is given. All absorption is (µ − µb)/step.

    measurement: the errors of µ itself.
    prior: p(E) on the mesh.
    anchor: the last point below E0, as (E − E0, µ − p).
    scale: roughly µ0 on the k grid, by which χ is multiplied in µ; ones if the edge step is used.
    drawn_prior: p(E) on the spectrum's own energies, lying on µ; None if there is none.
    used, warnings: what was decided on the way here.
    sizes: for a draft, those that the joint model is to keep.
    """

    mesh: Mesh
    measurement: Measurement
    prior: Floats
    anchor: tuple[float, float]
    scale: Floats
    drawn_prior: Floats | None
    used: dict[str, Any]
    warnings: tuple[str, ...]
    sizes: tuple[Floats, ...] = ()


@dataclass(frozen=True, eq=False)
class Background:
    """µ0 and its 1σ error on the mesh, in the units of the problem.

    spread: columns Z such that Z·Zᵀ is the covariance of µ0; or a function that takes rows F on
        the mesh, and returns such a Z for F @ µ0.
    distance: of this µ0 from the joint model's own estimate, if that counts as a further error.
    used: the values of the settings that the method reads, automatic ones filled in.
    freedom: degrees of freedom of the posterior's Student distribution.
    knot_k: where the knots are, if there are any.
    standard: the scaled standard χ on the k grid, if one was used.
    sizes: the joint model's, without the standard and then with it.
    """

    mu0: Floats
    error: Floats
    spread: Floats | Callable[[Floats], Floats]
    used: dict[str, Any]
    distance: Floats | None = None
    freedom: float = math.inf
    knot_k: Floats | None = None
    standard: Floats | None = None
    sizes: tuple[Floats, ...] = ()
    warnings: tuple[str, ...] = field(default=())

    @property
    def whole_error(self) -> Floats:
        return self.error if self.distance is None else np.hypot(self.error, self.distance)

    def judged_by(self, best: "Background") -> "Background":
        """This µ0, with the error of the `best` estimate and its distance from it."""
        distance = self.mu0 - best.mu0
        return replace(
            self,
            error=best.error,
            spread=best.spread,
            distance=distance,
            sizes=best.sizes,
            freedom=math.inf,
        )


class Solver(Protocol):
    """A method, prepared for one problem, so that a move of α repeats only what α changes."""

    def solve(self, alpha: float | None) -> Background:
        """µ0 at this α, or at the method's own choice."""


@dataclass(frozen=True)
class Method:
    """A row of the table of methods.

    prepare: reads all the settings that it needs except α, and does not keep `settings`.
    prior: the automatic shape of p(E).
    band: what the error band is, for the legend.
    alpha_unit: α carries over between methods of one unit.
    alpha_range: what its slider covers.
    """

    prepare: Callable[[Problem, Settings], Solver]
    prior: str
    band: str
    alpha_unit: str = ""
    alpha_range: tuple[float, float] = (1e2, 1e9)
