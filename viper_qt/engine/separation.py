"""A scan split into µb, µ0 and the fine structure, and the covariance of χ that follows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .background.interface import Background, Problem
from .edge.normalization import Edge
from .numerics.mesh import Mesh
from .uncertainty.covariance import Covariance, Curves
from .uncertainty.sources import Measurement, of_denominator, of_mu0
from .units import Floats


@dataclass(frozen=True, eq=False)
class Separation:
    """A scan split into µb, µ0 and the fine structure.

    problem: None for a ready χ(k).
    scale: the denominator of χ on the mesh, in edge steps.
    damage: what unrepaired accidents add to the mesh's values. All else here is without them.
    """

    edge: Edge
    mesh: Mesh
    measurement: Measurement
    problem: Problem | None
    background: Background
    scale: Floats
    used: dict[str, Any]
    warnings: tuple[str, ...]
    damage: Floats | None = None

    def damage_to_chi(self, scale: Floats | float) -> Floats:
        """What unrepaired accidents add to χ on the grid, for this denominator."""
        if self.damage is None:
            return np.zeros(len(self.mesh.grid.k))
        return self.mesh.grid.resample(self.damage / scale)

    @property
    def drawn_prior(self) -> Floats | None:
        return None if self.problem is None else self.problem.drawn_prior


def covariance_of(split: Separation, chi: Floats) -> Covariance:
    """`chi` is without the unrepaired accidents."""
    mesh, background, scale = split.mesh, split.background, split.scale
    parts = {"mu0": of_mu0(mesh, background.error, background.spread, scale)}
    if (distance := background.distance) is not None and distance.any():
        # It is in the denominator too, and may be large enough to matter there.
        parts["distance"] = Curves(mesh.to_grid((distance / scale)[:, None]) * (1 + chi[:, None]))
    if (whole_scan := split.edge.whole_scan) is not None:
        parts["denominator"] = of_denominator(
            whole_scan, split.edge, mesh, background.mu0, scale, chi
        )
    if (damage := split.damage_to_chi(scale)).any():
        parts["faults"] = Curves(damage[:, None])
    return Covariance(parts | split.measurement.parts(scale))
