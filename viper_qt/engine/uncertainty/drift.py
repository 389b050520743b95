"""Slow noise: what a measured scan holds beyond its white noise at the r of the shells.

Its power is that of the white noise times (r₁/r)². What lies below the `CORNER` is part of µ0, and
the rest is an error of χ. In measured repeats r₁ is a few Å, but ranges widely. The scan
itself tells more: late in its range, little structure is left at 5–10 Å, so the excess power there
is mostly drift.

r₁ is the geometric mean of what that excess suggests and the usual value. Relative to the white
noise, the power at r is g²·r₁²/(r² + (0.5 Å)²), where the gain g is a hyperparameter of the joint
model. The share 1/(1 + (r/CORNER)⁸) of it is too slow to tell from the background.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..numerics.transform import Transform, waves
from ..units import Complexes, Floats

USUAL_R1 = 4.0  # Å: measured repeats have quartiles of 3 and 10, and the scan adds its own say
FAR = (5.0, 10.0)  # Å: the band whose excess power tells of drift
CORNER = 1.05  # Å: slower drift is part of µ0
_LEVEL = 0.5  # Å, below which its power grows no further
_TRUST = 0.5  # the weight of the scan's own evidence against the usual value, in the logarithm
_LEAST_EXCESS = 0.1  # of the white noise: less cannot be told from none
_MOST_R1 = 40.0  # Å, that the evidence can ask for: a larger excess is structure
_FASTEST = 12.0  # Å: beyond, it is lost in the white noise


def drift_r1(excess: float) -> float:
    """The r at which drift equals the white noise, from the `excess` in the `FAR` band."""
    asked = math.sqrt(max(excess, _LEAST_EXCESS) * FAR[0] * FAR[1])
    return USUAL_R1 ** (1 - _TRUST) * (asked / math.hypot(1, asked / _MOST_R1)) ** _TRUST


@dataclass(frozen=True, eq=False)
class Drift:
    """A random curve of rms `size` along `k`, whose power falls as r to the −`power`."""

    k: Floats
    size: Floats
    power: float = 2.0

    @classmethod
    def over_white(cls, k: Floats, density: Floats, r1: float) -> "Drift":
        """With (`r1`/r)² times the power of nodes whose independent variance is `density`."""
        return cls(k, r1 * np.sqrt(density * (2 * float(k[1]) / math.pi * _area(2.0))))

    @property
    def variance(self) -> Floats:
        return self.size * self.size

    def density(self, r: Floats) -> Floats:
        """The variance of independent nodes that has as much power at `r`, for a size of 1."""
        return _shape(r, self.power) * (math.pi / (2 * float(self.k[1]) * _area(self.power)))

    def correlation(self, apart: Floats) -> Floats:
        """Between two places that lie `apart` in k."""
        weights = _shape(_R, self.power)
        return np.cos(2 * np.multiply.outer(apart, _R)) @ (weights / weights.sum())

    def spread(self, rows: Floats) -> Floats:
        return (rows * self.size) @ self._ripples

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        """The window blurs the power along r, the more the shorter it is."""
        weight = transform.weight**2 * self.variance + 1e-300
        total = weight.sum()
        width = (self.k - self.k @ weight / total) ** 2 @ weight / total
        blur = np.exp(-np.minimum(8 * width * _APART, 40))
        blurred = blur @ self.density(_R) / blur.sum(1)
        power = total * np.exp(np.interp(transform.r, _BLURRED_R, np.log(blurred)))
        return power, np.zeros(len(power), complex)

    @cached_property
    def _ripples(self) -> Floats:
        return ripples(self.k, 0.0, _FASTEST, lambda r: _shape(r, self.power))


def ripples(k: Floats, rmin: float, rmax: float, power: Callable[[Floats], Floats]) -> Floats:
    """Columns for a random curve of unit rms along k, with this `power` along r."""
    number = math.ceil((rmax - rmin) * (k[-1] + 3) / math.pi)  # so that it never repeats itself
    r = rmin + (np.arange(number) + 0.5) * (rmax - rmin) / number
    return waves(r, k).T * np.sqrt(np.tile(power(r) / power(r).sum(), 2))


_R = np.arange(0.04, _FASTEST, 0.08)  # Å
_BLURRED_R = np.concatenate((np.arange(0, 1.7, 0.2), np.geomspace(2, 10, 7)))
_APART = np.subtract.outer(_BLURRED_R, _R) ** 2


def _shape(r: Floats, power: float) -> Floats:
    return _whole(r, power) * (1 - _slow_share(r))


def _whole(r: Floats, power: float) -> Floats:
    return (r * r + _LEVEL**2) ** (-power / 2)


def _slow_share(r: Floats) -> Floats:
    return 1 / (1 + (r / CORNER) ** 8)


def slow_ripples(k: Floats, power: float) -> Floats:
    """Columns for the part below the corner, of a drift whose size is 1. It belongs to µ0."""
    r = _R[_R < 1.4 * CORNER]
    variance = (_whole(r, power) * _slow_share(r)).sum() / _shape(_R, power).sum()
    return math.sqrt(variance) * ripples(
        k, 0.0, 1.4 * CORNER, lambda r: _whole(r, power) * _slow_share(r)
    )


@cache
def _area(power: float) -> float:
    return float(_shape(_R, power).sum() * (_R[1] - _R[0]))
