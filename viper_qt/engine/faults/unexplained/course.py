"""µ as the search for accidents sees it: in edge steps, on cells that follow the fine structure."""

from dataclasses import dataclass

import numpy as np

from ...numerics.mesh import Bins
from ...spectrum import Spectrum
from ...units import Floats, Indices, to_k
from .landmarks import Landmarks, narrowest_peak

FEWEST_CELLS = 24
_UNIT = 0.05  # Å⁻¹
_CELL = 0.7  # units: a scan in steps of one unit keeps each point to itself


@dataclass(frozen=True, eq=False)
class Course:
    """One edge of a scan, averaged where the scan is dense.

    first, last: the points of the scan that each cell holds are `first` to `last` − 1.
    above: energy above the edge, in eV.
    x: k in units of 0.05 Å⁻¹, mirrored below the edge. Fine structure is evenly smooth in it.
    y: µ over `step`.
    response: the change of `y` if ln I0 alone rose by 1.
    log_i0: None without I0.
    edge, step: the energy and the height of the edge.
    narrowest: the width of the sharpest real peak, in eV.
    """

    first: Indices
    last: Indices
    above: Floats
    x: Floats
    y: Floats
    response: Floats
    log_i0: Floats | None
    edge: float
    step: float
    narrowest: float

    @property
    def slight(self) -> Floats:
        """The size of what is not worth a word: 0.15 Å⁻² in k²χ, and at most 1% of the step."""
        return 0.15 / np.maximum(to_k(self.above), 4.0) ** 2


def follow(spectrum: Spectrum, i0: Floats | None, points: Indices, marks: Landmarks) -> Course:
    """The course through those `points` of a scan. `i0` is positive."""
    energy, mu = spectrum.energy, spectrum.mu
    narrowest = narrowest_peak(marks.edge)
    above = energy[points] - marks.edge
    offset = 3.3 * narrowest**2  # at the edge, a unit is then 0.7 of the narrowest width
    x = np.sign(above) * (to_k(np.abs(above) + offset) - to_k(offset)) / _UNIT
    cells = Bins(x / _CELL, np.ones(len(x)))
    y = cells.mean(mu[points]) / marks.step
    return Course(
        first=points[cells.starts],
        last=points[np.append(cells.starts[1:], len(x)) - 1] + 1,
        above=cells.mean(above),
        x=cells.mean(x),
        y=y,
        response=-y if spectrum.mode == "fluorescence" else np.full(len(y), 1 / marks.step),
        log_i0=None if i0 is None else cells.mean(np.log(i0[points])),
        edge=marks.edge,
        step=marks.step,
        narrowest=narrowest,
    )
