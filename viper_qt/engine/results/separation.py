"""A scan split into µb, µ0 and the fine structure, and the covariance of χ that follows."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..background.interface import Background, Follower, Problem, Solver
from ..background.stiffness import Stiffness
from ..edge.normalization import Edge
from ..numerics.mesh import Mesh
from ..uncertainty.covariance import Covariance, Curves
from ..uncertainty.sources import LEAST_SCALE, Measurement, of_denominator, of_mu0
from ..units import Floats


def denominator_of(mu0: Floats, used: dict[str, Any]) -> Floats:
    """Of χ, in edge steps."""
    return np.maximum(mu0, LEAST_SCALE) if used["normalization"] == "mu0" else np.ones(mu0.shape)


@dataclass(frozen=True, eq=False)
class Separation:
    """A scan split into µb, µ0 and the fine structure.

    problem, solver, stiffness: None for a ready χ(k).
    scale: the denominator of χ on the mesh, in edge steps.
    """

    edge: Edge
    measurement: Measurement
    problem: Problem | None
    background: Background
    scale: Floats
    used: dict[str, Any]
    warnings: tuple[str, ...]
    solver: Solver | None = None
    stiffness: Stiffness | None = None

    @property
    def mesh(self) -> Mesh:
        return self.measurement.mesh

    @property
    def drawn_prior(self) -> Floats | None:
        return None if self.problem is None else self.problem.drawn_prior

    def chi(self) -> Floats:
        """On the grid."""
        return self.mesh.grid.resample((self.mesh.values - self.background.mu0) / self.scale)

    def chi_with(self, mu0: Floats) -> Floats:
        """What it would be with another µ0, or with each of several rows."""
        return self.mesh.grid.resample((self.mesh.values - mu0) / denominator_of(mu0, self.used))

    @property
    def follows(self) -> Follower | None:
        """How this µ0 answers a change of µ."""
        alpha = self.background.used.get("alpha", 0.0)
        return None if self.solver is None else partial(self.solver.follow, alpha)

    def covariance(self, chi: Floats) -> Covariance:
        mesh, background, scale = self.mesh, self.background, self.scale
        parts = {"mu0": of_mu0(mesh, background.error, background.spread, scale)}
        if (distance := background.distance) is not None and distance.any():
            # It is in the denominator too, and may be large enough to matter there.
            parts["distance"] = Curves(
                mesh.to_grid((distance / scale)[:, None]) * (1 + chi[:, None])
            )
        if (whole_scan := self.edge.whole_scan) is not None:
            parts["denominator"] = of_denominator(
                whole_scan, self.edge, mesh, background.mu0, scale, chi
            )
        return Covariance(parts | self.measurement.parts(scale, background.drift_gain))
