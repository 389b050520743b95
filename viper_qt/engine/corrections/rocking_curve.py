"""The monochromator's rocking curve, and the broadening that it does on any mesh."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import ViperError
from ..numerics.mesh import cubic_weights
from ..settings import SPECS, Curve, Settings
from ..units import Floats

_CORE = 5  # widths on either side
_CELLS = 16  # to a width
_TAIL_GROWTH = 1.15
_HEAVIEST_TAILS = 0.3
_END_STRETCH = 150.0  # eV
_NO_WEIGHT = 1e-7


@dataclass(frozen=True, eq=False)
class RockingCurve:
    """A curve K(u) of unit area about u = 0, which makes d(E) = ∫K(u)·t(E + u)du.

    width: the full width at half maximum, in eV.
    offset, area: the area of K below each offset.

    Its core goes into a banded matrix. The tails, which for a Lorentzian span the whole scan,
    are applied apart.
    """

    width: float
    offset: Floats
    area: Floats

    def weights(self, bounds: Floats) -> Floats:
        """The area between neighbouring `bounds`."""
        return np.diff(np.interp(bounds, self.offset, self.area))

    def core(self, x: Floats) -> Any:
        """The sparse matrix r of dᵢ = Σⱼ rᵢⱼtⱼ on the mesh `x`, for the core of the curve.

        Between nodes t is a local cubic. Where the mesh is coarser than the curve, a straight
        line there would make the broadening several times too strong. Past either end t is
        mirrored through the end point, which keeps its slope.
        """
        from scipy.sparse import coo_array

        bounds = self.width / _CELLS * np.arange(-_CORE * _CELLS, _CORE * _CELLS + 1)
        weights = self.weights(bounds)
        held = weights > _NO_WEIGHT
        weights = weights[held] * (weights.sum() / weights[held].sum())
        at = np.add.outer(x, ((bounds[1:] + bounds[:-1]) / 2)[held]).ravel()
        rows, weights = np.repeat(np.arange(len(x)), len(weights)), np.tile(weights, len(x))
        inside = np.clip(at, x[0], x[-1])
        beyond = at != inside
        sources, shares = cubic_weights(x, 2 * inside - at)
        ends = np.where(at[beyond] < x[0], 0, len(x) - 1)
        shares *= np.where(beyond, -weights, weights)
        values = np.append(shares, 2 * weights[beyond])
        places = np.append(np.tile(rows, 4), rows[beyond]), np.append(sources, ends)
        return coo_array((values, places), shape=(len(x), len(x))).tocsr()

    def tails(self, x: Floats, t: Floats) -> Floats:
        """What the tails add to the broadened `t`, which runs straight on past its ends."""
        start = _CORE * self.width
        cells = math.ceil(math.log(max(float(np.ptp(x)) / start, 2), _TAIL_GROWTH))
        outward = start * _TAIL_GROWTH ** np.arange(cells + 1)
        integral = np.append(0, np.cumsum(np.diff(x) * (t[1:] + t[:-1]) / 2))
        added, slopes = np.zeros(len(x)), _end_slopes(x, t)
        for bounds, end in (-outward[::-1], 0), (outward, -1):
            at = np.add.outer(bounds, x)
            past = at - np.clip(at, x[0], x[-1])
            summed = np.interp(at, x, integral) + past * (t[end] + slopes[end] * past / 2)
            added += self.weights(bounds) / np.diff(bounds) @ np.diff(summed, axis=0)
        below, above = self.weights(np.array([-np.inf, -outward[-1], outward[-1], np.inf]))[::2]
        return added + below * t[0] + above * t[-1]


def _end_slopes(x: Floats, t: Floats) -> list[float]:
    """The slope of `t` at each end, over a stretch that keeps clear of the edge."""
    edge, slopes = x[np.argmax(np.diff(t))], []
    for end in x[0], x[-1]:
        near = np.abs(x - end) <= min(abs(edge - end) / 2, _END_STRETCH)
        slopes.append(float(np.polyfit(x[near] - end, t[near], 1)[0]) if near.sum() > 2 else 0.0)
    return slopes


def rocking_curve(settings: Settings) -> RockingCurve:
    """The curve that the settings ask for."""
    if settings.deconvolution == "tabulated":
        return _tabulated(settings.kernel)
    width = settings.kernel_width
    x = np.sinh(np.linspace(-12, 12, 8001)) / 4  # in widths
    if settings.deconvolution == "lorentzian":
        return _from_table(width, width * x, 1 / (1 + 4 * x * x))
    return _from_table(width, width * x, np.exp2(-np.minimum(4 * x * x, 200)))


def _from_table(width: float, offset: Floats, intensity: Floats) -> RockingCurve:
    area = np.append(0, np.cumsum(np.diff(offset) * (intensity[1:] + intensity[:-1])))
    return RockingCurve(width, offset, area / area[-1])


def _tabulated(table: Curve | None) -> RockingCurve:
    """A measured curve, of any height and centred on its centroid, so that the edge stays put."""
    if table is None:
        raise ViperError(
            "Deconvolution by a tabulated curve needs one. Load a rocking curve, or choose a "
            "Gaussian or a Lorentzian."
        )
    what = f"The rocking curve {table.name}".rstrip()
    remedy = "It must be one peak of intensity against energy in eV"
    x, y = np.array(table.x), np.array(table.y)
    if y.max() <= 0 or y.min() < -0.1 * y.max():
        raise ViperError(f"{what} is zero throughout, or has negative parts. {remedy}.")
    y = np.maximum(y / y.max(), 0)
    first, last = np.flatnonzero(y >= 0.5)[[0, -1]]
    if first == 0 or last == len(y) - 1:
        raise ViperError(f"{what} does not fall to half its height on both sides. {remedy}.")
    rising, falling = [first - 1, first], [last + 1, last]
    left, right = (float(np.interp(0.5, y[flank], x[flank])) for flank in (rising, falling))
    width, (least, most) = right - left, SPECS["kernel_width"].limits
    if not least <= width <= most:
        raise ViperError(f"{what} is {width:.3g} wide. {remedy}, {least:g}–{most:g} eV wide.")
    fine = np.union1d(x, np.clip(left + width * np.linspace(-_CORE, _CORE + 1, 2001), x[0], x[-1]))
    y, core = np.interp(fine, x, y), np.abs(fine - (left + right) / 2) <= _CORE * width
    centroid = np.trapezoid((fine * y)[core], fine[core]) / np.trapezoid(y[core], fine[core])
    curve = _from_table(width, fine - centroid, y)
    tails = 1 - curve.weights(_CORE * width * np.array([-1, 1]))[0]
    if tails > _HEAVIEST_TAILS:
        raise ViperError(
            f"{what} has {tails:.0%} of its area far from its peak. Subtract its baseline."
        )
    return curve
