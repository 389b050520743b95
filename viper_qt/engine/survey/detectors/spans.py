"""Where a fault lies: relative to the edges and to the ends of the scan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...faults.findings import Kind, Reason
from ...units import Floats, to_k
from ..thresholds import TOGETHER
from .candidate import measure
from .cells import edge_reach
from .deviations import Deviation

_WHITE_LINE = 1.5  # times an edge's reach: how far above it a white line may stand


@dataclass(eq=False)
class Fault:
    """Points `first` to `last` − 1 of a scan, or the place between two, that the rules have named.

    energy: of the scan. edges: the energies of those that can be extracted.
    peak: the energy at which it is largest, or at which it begins if it is `stepping`.
    size: how far µ is off, in edge steps.
    deviations: those of µ that it is made of. It has none if the counts themselves show it.
    """

    energy: Floats
    edges: Sequence[float]
    first: int
    last: int
    kind: Kind
    size: float
    peak: float
    stepping: bool
    reason: Reason
    deviations: tuple[Deviation, ...] = ()
    cause: str = ""

    def __post_init__(self) -> None:
        # A few points beyond a fault are too few to keep.
        if self.first < TOGETHER:
            self.first = 0
        if self.last > len(self.energy) - TOGETHER:
            self.last = len(self.energy)
        self.start, self.stop = _span(self.energy, self.first, self.last)

    @measure("only a glitch of I0 has led to the place", "µ shows it by itself")
    def known_place(self) -> bool:
        return bool(self.deviations) and all(one.known_place for one in self.deviations)

    @measure("its significance")
    def significance(self) -> float:
        return max((one.significance for one in self.deviations), default=math.inf)

    @measure("its distance from the edge")
    def from_edge(self) -> float:
        return max((one.from_edge for one in self.deviations), default=math.inf)

    @measure("what the change of I0 alone leaves unexplained")
    def beyond_i0(self) -> float:
        return min((one.beyond_i0 for one in self.deviations), default=0.0)

    @measure(
        "µ falls below the pre-edge, which no absorption does", "µ does not fall below the pre-edge"
    )
    def falls_through(self) -> bool:
        return any(one.falls_through for one in self.deviations)

    @measure("its distance from an edge and its sharp peaks")
    def from_sharp_peaks(self) -> float:
        distances = (
            max(edge - self.stop, (self.start - edge) / _WHITE_LINE, 0.0) / edge_reach(edge)
            for edge in self.edges
        )
        return min(distances, default=math.inf)

    @measure("it reaches an end of the scan", "it lies inside the scan")
    def at_an_end(self) -> bool:
        return self.first == 0 or self.last == len(self.energy)

    @measure("its width")
    def points(self) -> float:
        return self.last - self.first

    @measure("its width against the edge's sharp peaks")
    def reaches(self) -> float:
        return (self.stop - self.start) / edge_reach(self.start)

    @measure("its width in k")
    def k_width(self) -> float:
        edge = max((at for at in self.edges if at < self.start), default=math.inf)
        return float(to_k(self.stop - edge) - to_k(self.start - edge))


def _span(energy: Floats, first: int, last: int) -> tuple[float, float]:
    """Energies that enclose just the points `first` to `last` − 1, or lie between two points."""
    if first == last:
        inset = 0.1 * (energy[first] - energy[first - 1])
        return float(energy[first - 1] + inset), float(energy[first] - inset)
    before = energy[first - 1] if first else 2 * energy[0] - energy[1]
    after = energy[last] if last < len(energy) else 2 * energy[-1] - energy[-2]
    return float(before + energy[first]) / 2, float(energy[last - 1] + after) / 2
