"""The interface between the pipeline and a way to build µ0."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..numerics.mesh import Mesh
from ..settings import Feature, Settings
from ..uncertainty.sources import Measurement, Spread
from ..units import Floats
from .features import Weighed

_SHOWS = 2.0  # σ

# Takes some curves, as a function that gives their rows at any k. Returns values of k, and at
# those what µ0 would take of each curve if it were added to µ.
Follower = Callable[[Callable[[Floats], Floats]], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method is given. All absorption is (µ − µb)/step.

    measurement: the errors of µ itself.
    prior: p(E) on the mesh.
    anchor: the last point below E0, as (E − E0, µ − p).
    scale: roughly µ0 on the k grid, by which χ is multiplied in µ; ones if the edge step is used.
    drawn_prior: p(E) on the spectrum's own energies, lying on µ; None if there is none.
    element: the absorber, if it is known.
    used, warnings: what was decided on the way here.
    sizes: for a draft, those that the joint model is to keep.
    free: features whose weights the joint model is to fit, each with its shape on the mesh.
    """

    mesh: Mesh
    measurement: Measurement
    prior: Floats
    anchor: tuple[float, float]
    scale: Floats
    drawn_prior: Floats | None
    element: str | None
    used: dict[str, Any]
    warnings: tuple[str, ...]
    sizes: tuple[Floats, ...] = ()
    free: tuple[tuple[Feature, Floats], ...] = ()


class FoundOnset(NamedTuple):
    """A multi-electron onset of an outer `level`, `above` E0 in eV. Heights are in edge steps."""

    level: str
    above: float
    step: float
    peak: float
    step_error: float
    peak_error: float

    @property
    def shows(self) -> bool:
        return self.step > _SHOWS * self.step_error or self.peak > _SHOWS * self.peak_error


@dataclass(frozen=True, eq=False)
class Background:
    """µ0 and its 1σ error on the mesh, in the units of the problem.

    spread: the covariance of µ0, in factored form.
    distance: of this µ0 from the joint model's own estimate, if that counts as a further error.
    used: the values of the settings that the method reads, automatic ones filled in.
    freedom: degrees of freedom of the posterior's Student distribution.
    knot_k: where the knots are, if there are any.
    standard: the scaled standard χ on the k grid, if one was used.
    sizes: the joint model's, without the standard and then with it.
    onsets: those that the joint model expected, with the heights that it found.
    features: those of the prior, as the joint model weighs them.
    drift_gain: the factor by which it finds the drift larger than the measurement alone does.
    """

    mu0: Floats
    error: Floats
    spread: Spread
    used: dict[str, Any]
    distance: Floats | None = None
    freedom: float = math.inf
    knot_k: Floats | None = None
    standard: Floats | None = None
    sizes: tuple[Floats, ...] = ()
    onsets: tuple[FoundOnset, ...] = ()
    features: tuple[Weighed, ...] = ()
    drift_gain: float = 1.0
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
            onsets=best.onsets,
            drift_gain=best.drift_gain,
            freedom=math.inf,
        )


class Solver(Hashable, Protocol):
    """A method, prepared for one problem, so that a move of α repeats only what α changes."""

    def solve(self, alpha: float | None) -> Background:
        """µ0 at this α, or at the method's own choice."""

    def mu0(self, alpha: float) -> Floats:
        """The curve alone, at this α."""

    def follow(self, alpha: float, curves: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """The `Follower` at this α."""


@dataclass(frozen=True)
class Method:
    """A row of the table of methods.

    prepare: reads all the settings that it needs except α, and does not keep `settings`.
    prior: the automatic shape of p(E).
    band: what the error band is, for the legend.
    alpha_unit: α carries over between methods of one unit.
    """

    prepare: Callable[[Problem, Settings], Solver]
    prior: str
    band: str
    alpha_unit: str = ""
