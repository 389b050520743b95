"""The functions that are fitted to µ below and above the edge, and where the edge is steepest."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgels

from ..errors import ViperError
from ..numerics.outliers import MAD, median
from ..survey.jumps import thinned
from ..units import Floats, count

_OUTLIER = 4.0  # σ of the pre-edge, beyond which a point is left out of its fit
_POWERS = {
    "offset": (0, -3),
    "victoreen": (-3, -4),
    "constant": (0,),
    "linear": (0, 1),
    "quadratic": (0, 1, 2),
}
_REACHES = (100.0, 400.0)  # eV of post-edge range that support a line, and a parabola
_FALLS_BACK = 0.15  # edge steps: a rise after which µ falls by more is that of a pre-edge peak


class PreEdge(NamedTuple):
    """µb on the whole scan, the points that it was fitted to, and their scatter about it."""

    mu_b: Floats
    points: slice
    scatter: float


class Parabola(NamedTuple):
    """A polynomial in the energy above `origin`."""

    origin: float
    a: float
    b: float = 0.0
    c: float = 0.0

    def __call__(self, energy: Any) -> Any:
        above = energy - self.origin
        return self.a + above * (self.b + above * self.c)


def fit_pre_edge(
    energy: Floats, mu: Floats, edge: float, low: float, high: float, model: str
) -> PreEdge:
    """One of the forms of µb, fitted without outliers between two energies."""
    first, last = energy.searchsorted((low * (1 - 1e-7), high * (1 + 1e-7))).tolist()
    powers, x = _POWERS[model], energy / edge
    if last - first < len(powers):
        raise ViperError(
            f"The pre-edge range holds {count(last - first, 'point')}, too few to fit µb. "
            "Widen it, or choose a constant µb."
        )
    basis = np.array([(x - 1) ** p if p >= 0 else x**p for p in powers])
    rows, values = basis[:, first:last], mu[first:last]
    fitted = _least_squares(rows, values)
    miss = np.abs(values - fitted @ rows)
    scatter = MAD * median(miss)
    kept = miss <= _OUTLIER * scatter
    if 2 * len(powers) < np.count_nonzero(kept) < len(kept):
        fitted = _least_squares(rows * kept, values * kept)
    return PreEdge(fitted @ basis, slice(first, last), scatter)


def fit_post_edge(
    energy: Floats, lifted: Floats, edge: float, low: float, high: float, by_hand: bool
) -> Parabola:
    """A polynomial through µ − µb between two energies, of a degree that the range supports."""
    first, last = energy.searchsorted((low, high + 1e-9)).tolist()
    if last - first < 3:
        raise ViperError(
            f"The post-edge range holds {count(max(last - first, 0), 'point')}, too few to measure "
            "the step. Widen it, or leave it automatic."
            if by_hand
            else "The scan stops at the edge, with too few points above E0 to measure the step. "
            "Check E0, and that the scan was completed."
        )
    end = high - edge
    x, reach = (energy[first:last] - edge) / end, min(end, 1.5 * (high - low) + 1e-6)
    degree = min(sum(reach > needed for needed in _REACHES), (last - first) // 3)
    fitted = _least_squares(np.array([x**p for p in range(degree + 1)]), lifted[first:last])
    return Parabola(edge, *(value / end**p for p, value in enumerate(fitted.tolist())))


def inflection(energy: Floats, normalized: Floats, half: float, width: float) -> float:
    """The steepest point of the main rise, leaving out the flanks of pre-edge peaks."""
    x = np.linspace(half - 2 * width, half + 2 * width, 401)
    near = slice(max(int(np.searchsorted(energy, x[0])) - 1, 0), np.searchsorted(energy, x[-1]) + 1)
    y = np.interp(x, *thinned(energy[near], normalized[near]))
    offsets = np.arange(-20, 21)
    slope = np.correlate(np.pad(y, 20, mode="edge"), offsets * np.exp(-(offsets**2) / 50), "valid")
    falls_back = np.zeros(len(x), dtype=bool)
    falls_back[:200] = y[:200] - np.minimum.accumulate(y[:200][::-1])[::-1] > _FALLS_BACK
    slope[: np.flatnonzero(falls_back).max(initial=0)] = -np.inf
    return float(x[np.argmax(slope)])


def _least_squares(rows: Floats, values: Floats) -> Floats:
    return dgels(rows.T, values)[1][: len(rows)]
