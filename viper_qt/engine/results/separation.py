"""A scan split into µb, µ0 and the fine structure, and the covariance of χ that follows."""

from dataclasses import dataclass
from typing import Any

from ..background.interface import Background, Problem
from ..edge.normalization import Edge
from ..numerics.mesh import Mesh
from ..uncertainty.covariance import Covariance, Curves
from ..uncertainty.sources import Measurement, of_denominator, of_mu0
from ..units import Floats


@dataclass(frozen=True, eq=False)
class Separation:
    """A scan split into µb, µ0 and the fine structure.

    problem: None for a ready χ(k).
    scale: the denominator of χ on the mesh, in edge steps.
    """

    edge: Edge
    measurement: Measurement
    problem: Problem | None
    background: Background
    scale: Floats
    used: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def mesh(self) -> Mesh:
        return self.measurement.mesh

    @property
    def drawn_prior(self) -> Floats | None:
        return None if self.problem is None else self.problem.drawn_prior

    def chi(self) -> Floats:
        """On the grid."""
        return self.mesh.grid.resample((self.mesh.values - self.background.mu0) / self.scale)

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
