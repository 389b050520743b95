"""How rough clean µ may be at each place, and where it is rougher.

Roughness is the size of a fourth difference, which is blind to µ0. Taken over every cell it sees
spikes and steps, and over every second or fourth cell it sees wider humps. Arrays have one row for
each of these strides, and are in edge steps.
"""

import math
from functools import cached_property

import numpy as np

from ...numerics.mesh import K_STEP
from ...numerics.noise import differences
from ...numerics.outliers import MAD, local_scatter, median, ranked
from ...units import K2_PER_EV, Floats, Indices, Mask, to_k
from .cells import Cells, edge_reach

STRIDES = (1, 2, 4)
SIGMAS = 5.0  # of the allowed roughness, above which a place is examined
_SIDES = (12, 16, 24)  # half the cells that tell the usual roughness, at each stride
_NODES = np.arange(-2, 3)[:, None, None]
_SHARES = np.array([1, 16, 36, 16, 1]) / 70  # of each node in the variance of a difference
_LOUDEST = 10.0  # times the quiet quarter of the scan: more is no longer the scan's noise
_QUIETEST = 2e-5  # edge steps
_FEWEST_BELOW = 8  # cells, from which the pre-edge tells its own noise
_STEP_SHOWS, SPIKE_SHOWS = 0.36, 0.72  # the roughness of a unit step, and of a unit spike
# k²χ in Å⁻², and the distance of its shell in Å. The first is what even sparse points may hold
# unseen, and the second what a cold metal stays under.
_USUAL_EXAFS, _STRONGEST_EXAFS = (0.5, 2.5), (4.0, 5.0)
_EARLIER_EXAFS = 1.5  # Å⁻² in k²χ of the edge before, in steps of this edge, on sparse points
_BROADENING = 0.08  # of the energy above the edge, by which real peaks widen
_TAIL = 0.01  # edge steps: what the edge's own tail leaves at its reach
_END, _END_BEND = 12, 2.0  # cells, and times their largest bend
_BEND = math.sqrt(6)  # the σ of a second difference of white noise


class Roughness:
    """That of the values `y` on some cells.

    usual: the σ of noise and fine structure, as the neighbours on the rougher side show them,
        or as the scan's stated errors give it where that is more.
    """

    def __init__(self, cells: Cells, y: Floats) -> None:
        self._cells, self._y, count = cells, y, len(y)
        strides = np.minimum(STRIDES, (count - 1) // 4)[:, None]
        centres = np.minimum(np.maximum(np.arange(count), 2 * strides), count - 1 - 2 * strides)
        self._nodes = centres + _NODES * strides  # the five cells behind each difference
        x = cells.x.take(self._nodes)
        self._reach = x[-1] - x[0]
        self.measured = np.abs(differences(x.T, y.take(self._nodes).T, 4).T[0])
        self._stated = self._stated_errors()
        self.usual = self._at_least_stated(self._usual())

    @cached_property
    def suspects(self) -> Mask:
        """Where µ is too rough, even for the sharpest real peaks."""
        y, slight = self._y, self._cells.slight
        rough = self.measured > np.maximum(SIGMAS * self.usual, _STEP_SHOWS * slight)
        # A fourth difference gives an end cell little weight, so its bend is compared instead.
        for end, values in (0, y[:_END].tolist()), (-1, y[: -_END - 1 : -1].tolist()):
            first, *others = (
                abs(a - 2 * b + c) for a, b, c in zip(values, values[1:], values[2:], strict=False)
            )
            stated = 0.0 if self._stated is None else _BEND * SIGMAS * self._stated[0, end]
            rough[0, end] |= first > max(_END_BEND * max(others), slight[end], stated)
        rows, at = rough.nonzero()
        if len(at):
            rough[rows, at] = self.measured[rows, at] > self._xanes(self._nodes[:, rows, at])
        return rough

    def allowed_at(self, at: Indices, sharp_peaks: bool) -> Floats:
        """The σ of clean µ at some cells: what is usual, or with `sharp_peaks` what those make."""
        allowed = self.usual[:, at]
        if sharp_peaks:
            allowed = np.maximum(allowed, self._xanes(self._nodes[:, :, at]) / SIGMAS)
        # A long stride sees the edge from far below it, where the cell itself is calm.
        distance = self._cells.above / edge_reach(self._cells.edge)
        below = int(distance.searchsorted(-1.0))
        if count := int(at.searchsorted(below)):
            foot = _highest_peak(distance[:below]) / SIGMAS + _TAIL / distance[:below] ** 2
            foot = (foot + self._earlier(below))[at[:count]]
            own = allowed[:, :count]
            own[0] = np.minimum(own[0], foot + 2 * self.usual[0, :below].min())
            own[1:] = np.minimum(own[1:], foot + 3 * own[0])
        return allowed if self._stated is None else np.maximum(allowed, self._stated[:, at])

    def _stated_errors(self) -> Floats | None:
        """The roughness that the stated errors explain.

        They are scaled down if most of the scan is quieter than they say, as when they are the
        scatter of single scans. Errors that are too large throughout thus hide no artefact.
        """
        error = self._cells.stated_error
        if error is None:
            return None
        stated = np.sqrt(np.tensordot(_SHARES, np.square(error[self._nodes]), 1))
        if not (known := stated[0] > 0).any():
            return None
        scale = min(MAD * median(self.measured[0, known] / stated[0, known]), 1.0)
        return scale * np.maximum(stated, error)

    def _at_least_stated(self, sigma: Floats) -> Floats:
        return sigma if self._stated is None else np.maximum(sigma, self._stated)

    def _usual(self) -> Floats:
        cells, measured = self._cells, self.measured
        usual = np.array([local_scatter(*pair) for pair in zip(measured, _SIDES, strict=True)])
        quiet = ranked(usual[0], len(cells.x) // 4)
        # The roughness of a shell at 1 Å, from how far its phase turns over the five cells.
        turn = np.square(np.square(self._reach)) * ((K_STEP / 2) ** 4 / math.sqrt(70))
        decay = 1 / np.maximum(K2_PER_EV * np.abs(cells.above), 4.0)
        floor, ceiling = (
            np.minimum(turn * (size * r**4), size) * decay
            for size, r in (_USUAL_EXAFS, _STRONGEST_EXAFS)
        )
        ceiling = np.maximum(ceiling, _LOUDEST * quiet)
        # Below the edge there is only noise, but the windows reach into the edge.
        below = int(cells.above.searchsorted(-edge_reach(cells.edge)))
        floor[:, :below] = self._earlier(below)
        if below >= _FEWEST_BELOW:
            ordered = np.sort(measured[:, :below])
            noise = MAD * ordered[:, below // 2, None]
            noise[0] = min(noise[0, 0], SIGMAS * ordered[0, below // 4])
            ceiling[:, :below] = 2 * np.maximum(noise, quiet)
        return np.maximum(np.minimum(usual, ceiling), floor) + _QUIETEST

    def _earlier(self, below: int) -> Floats | float:
        """What the fine structure of an earlier edge may add to the first `below` cells."""
        cells = self._cells
        if cells.earlier is None:
            return 0.0
        k = to_k(cells.above[:below] + (cells.edge - cells.earlier))
        return _EARLIER_EXAFS / np.maximum(k * k, 4.0)

    def _xanes(self, nodes: Indices) -> Floats:
        """The roughness of the sharpest real peak that is as high as µ varies over `nodes`."""
        cells = self._cells
        values, first, last = self._y[nodes], cells.above[nodes[0]], cells.above[nodes[-1]]
        nearest = np.minimum(np.maximum(first, 0.0), last)
        highest = _highest_peak(nearest / edge_reach(cells.edge))
        width = cells.narrowest + _BROADENING * np.maximum(first, 0)
        sharpness = np.minimum(np.maximum(1.5 * np.square((last - first) / (4 * width)), 0.1), 1.0)
        return np.minimum(values.max(0) - values.min(0), highest) * sharpness


def _highest_peak(distance: Floats) -> Floats:
    """In edge steps, at a distance from the edge in units of its reach. Below, peaks end sooner."""
    square = distance * distance
    return 1 / (0.05 + np.where(distance > 0, square, np.square(square * square)))
