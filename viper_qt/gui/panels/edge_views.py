"""µ(E) raw, normalised, flattened, magnified, or as its derivative."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.edge.normalization import Edge
from ...engine.units import Floats, to_k
from ..state.options import View

AXIS_LABELS = {
    View.RAW: "µ(E)",
    View.NORM: "Normalised µ(E)",
    View.FLAT: "Flattened µ(E)",
    View.DERIVATIVE: "dµ/dE, normalised (eV<sup>−1</sup>)",
    View.MAGNIFIED: "(µ − trend)·k<sup>w</sup>",
}


@dataclass(frozen=True, eq=False)
class Lens:
    """Shows anything in the units of µ as (µ − zero)·gain/unit + lift.

    `zero` and `gain` lie on `energy`.
    """

    energy: Floats
    zero: Floats | None = None
    unit: float = 1.0
    lift: float = 0.0
    gain: Floats | None = None

    def shown(self, energy: Floats, mu: Floats) -> Floats:
        if self.zero is None and not self.lift:
            return mu
        return (mu - self._zero(energy)) * self.scale(energy) + self.lift

    def scale(self, energy: Any) -> Any:
        """Of differences of µ."""
        return (1.0 if self.gain is None else np.interp(energy, self.energy, self.gain)) / self.unit

    def mu(self, energy: float, shown: float) -> float:
        return float((shown - self.lift) / max(self.scale(energy), 1e-12) + self._zero(energy))

    def _zero(self, energy: Any) -> Any:
        return 0.0 if self.zero is None else np.interp(energy, self.energy, self.zero)


def lens_of(
    view: View, energy: Floats, edge: Edge | None, kweight: float, lift: float = 0.0
) -> Lens | None:
    """None for the derivative, on which µ0 and its like have no place."""
    if view == View.RAW or edge is None:
        return Lens(energy, lift=lift)
    if view == View.DERIVATIVE:
        return None
    if view == View.MAGNIFIED:
        trend = edge.pre_edge + edge.step * edge.trend
        return Lens(energy, trend, edge.step, lift, _gain(energy, edge, kweight))
    tilt = edge.normalized - in_view(view, energy, edge, kweight)
    return Lens(energy, edge.pre_edge + edge.step * tilt, edge.step, lift)


def in_view(view: View, energy: Floats, edge: Edge, kweight: float) -> Floats:
    """The curve of any view but the raw one."""
    if view == View.DERIVATIVE:
        return edge.derivative(energy)
    if view == View.MAGNIFIED:
        return (edge.normalized - edge.trend) * _gain(energy, edge, kweight)
    return edge.flat(energy) if view == View.FLAT else edge.normalized


def _gain(energy: Floats, edge: Edge, kweight: float) -> Floats:
    """k^w over the range of this edge. What lies outside would dwarf the oscillations."""
    return to_k(energy - edge.e0) ** kweight * ((energy > edge.e0) & (energy <= edge.end))


def edge_range(e0: float) -> tuple[float, float]:
    """The energies about an edge that hold its near-edge structure. Edges widen with energy."""
    width = 2.0 + 6e-4 * e0
    return e0 - 4 * width, e0 + 8 * width
