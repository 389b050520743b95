"""The functions that are fitted to µ below and above the edge, and the two rules for E0."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgels

from ..errors import ViperError
from ..numerics.outliers import MAD, median, median_of_three
from ..survey.detectors.jumps import thinned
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
_RISE = (5.0, 3.0)  # windows of the edge search, below and above the edge, that hold its rise
# Half the band of levels over which E0 is averaged. It is narrow on a quiet scan, so that E0 is
# the plain crossing unless a shoulder lies at half the step itself.
_BAND = (0.01, 0.25)  # edge steps: the least and the most
_BAND_NOISES = 4.0  # times the noise of a point
_NODES = 1601  # of the mesh on which the rise is integrated: 200 in a window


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


def half_step(
    energy: Floats, normalized: Floats, noise: Floats, near: float, width: float
) -> float:
    """Where µ rises through half the step for the last time, so that no pre-edge peak counts.

    On a shoulder at half the step, one crossing would flip from end to end with the noise. So
    this is the mean of the crossings of all levels in a band about one half, which is a
    continuous function of the data. `noise` is that of each point, in edge steps.
    """
    limits = near - _RISE[0] * width, near + _RISE[1] * width
    first, last = energy.searchsorted(limits).tolist()
    around = slice(max(first - 1, 0), last + 1)
    x, y = thinned(energy[around], normalized[around])
    y = median_of_three(y)
    noise_of_y = float(noise[around].mean()) * math.sqrt(len(x) / len(energy[around]))
    band = min(math.hypot(_BAND[0], _BAND_NOISES * noise_of_y), _BAND[1])

    # After a tall white line µ may fall into the band again, which is no part of the rise.
    risen = np.flatnonzero(y >= 0.5 + band)
    end = int(risen[-1] if len(risen) else y.argmax())
    if y[end] < 0.5 or y[: end + 1].min() >= 0.5:
        return near
    mesh = np.linspace(x[0], x[end], _NODES)
    lowest_ahead = np.minimum.accumulate(np.interp(mesh, x, y)[::-1])[::-1]
    # At each energy, the share of the levels that µ has left behind for good.
    crossed = np.clip((lowest_ahead - (0.5 - band)) / (2 * band), 0, 1)
    return float(mesh[-1] - np.trapezoid(crossed, mesh))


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
