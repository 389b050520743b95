"""µ of one edge as the survey sees it: in edge steps, on cells that follow the fine structure."""

from dataclasses import dataclass

import numpy as np

from ...numerics.mesh import K_STEP, Bins
from ...spectrum import Spectrum
from ...units import Floats, Indices, to_k
from ..thresholds import SHARP_PEAKS, SLIGHT

FEWEST_CELLS = 24
_CELL = 0.7  # steps of 0.05 Å⁻¹: a scan in such steps keeps each point to itself
_NARROWEST = 1.4e-4  # of the energy: the core hole and the monochromator allow no sharper peak
_REACH = 14.0  # narrowest widths: how far from an edge at high energy its sharp peaks lie
_WEIGHT_FROM = 4.0  # Å⁻¹: sizes at lower k are weighted as they would be here


@dataclass(frozen=True, eq=False)
class Cells:
    """The points of one edge, averaged where the scan is dense.

    points, bins: the points of the scan that are used, and how they make the cells.
    above: energy above the edge, in eV.
    x: k in units of 0.05 Å⁻¹, mirrored below the edge. Fine structure is evenly smooth in it.
    y: µ over `step`.
    slight: the size of what is not worth a word, in edge steps.
    edge, step: the energy and the height of the edge.
    earlier: the energy of an edge whose fine structure runs through the pre-edge, if there is one.
    """

    spectrum: Spectrum
    points: Indices
    bins: Bins
    above: Floats
    x: Floats
    y: Floats
    slight: Floats
    edge: float
    step: float
    earlier: float | None

    @property
    def stated_error(self) -> Floats | None:
        """The σ of each cell by the scan's own `mu_error`, without its drift, in edge steps."""
        error, drift = self.spectrum.mu_error, self.spectrum.drift
        if error is None:
            return None
        variance = np.maximum(error**2 - (0.0 if drift is None else drift**2), 0.0)
        return np.sqrt(self.mean(variance) / self.bins.counts) / abs(self.step)

    @property
    def narrowest(self) -> float:
        return narrowest_peak(self.edge)

    def mean(self, values: Floats) -> Floats:
        """Values on the scan's points, averaged over each cell."""
        return self.bins.mean(values[self.points])

    def points_of(self, first: int, last: int) -> tuple[int, int]:
        """The first point and the end of cells `first` to `last` − 1."""
        starts = self.bins.starts
        begin = int(self.points[starts[first]])
        end = int(self.points[starts[last] - 1 if last < len(starts) else -1]) + 1
        return begin, end if first < last else begin

    def cells_of(self, first: int, last: int) -> tuple[int, int]:
        """The first cell and the end of those that hold any of points `first` to `last` − 1."""
        low, high = self.points.searchsorted((first, last)).tolist()
        end = int(self.bins.starts.searchsorted(high))
        return (int(self.bins.starts.searchsorted(low, "right")) - 1 if low < high else end), end


def narrowest_peak(energy: float) -> float:
    """The least width that a real peak has at this energy, in eV."""
    return max(_NARROWEST * abs(energy), 0.1)


def edge_reach(energy: float) -> float:
    """How far from an edge at this energy its sharp peaks lie, in eV."""
    return max(SHARP_PEAKS, _REACH * narrowest_peak(energy))


def cells_on(
    spectrum: Spectrum, points: Indices, edge: float, step: float, earlier: float | None
) -> Cells:
    """The cells over those `points` of a scan."""
    above = spectrum.energy[points] - edge
    offset = 3.3 * narrowest_peak(edge) ** 2  # at the edge, a unit is then 0.7 of that width
    x = np.copysign(to_k(np.abs(above) + offset) - to_k(offset), above) / K_STEP
    bins = Bins(x / _CELL, np.ones(len(x)))
    above, x, y = bins.mean(np.array([above, x, spectrum.mu[points] / step]))
    slight = SLIGHT / np.square(np.maximum(to_k(above), _WEIGHT_FROM))
    return Cells(spectrum, points, bins, above, x, y, slight, edge, step, earlier)
