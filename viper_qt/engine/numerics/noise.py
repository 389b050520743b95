"""The noise of a curve on any mesh, from high differences between neighbours.

An eighth difference keeps white noise, and in steps of 0.05 Å⁻¹ leaves 10⁻⁵ of a shell at 4 Å.
Its running mean square, without outliers, follows the counting time. An outlier counts only where
it is. Every estimate of white noise in the package comes from here.
"""

import math
from typing import NamedTuple

import numpy as np

from ..units import Floats
from .outliers import MAD, running_median

ORDER = 8
_ROUGH_ORDER = 4  # enough to tell an edge from noise, and a glitch spoils fewer differences
_BLOCK = 4  # neighbouring differences that are summed before the running mean
_RUNNING = (
    np.cos(np.arange(-11, 12) * np.pi / 22.5) ** 2
)  # weights of neighbouring blocks: some 60 differences count
_QUIET = np.arange(-6, 7, 2)[:, None]  # the neighbouring blocks among which the quietest is sought
_GEOMETRIC = 3.56  # the mean square of a normal variable over its geometric mean
_ROUNDS = 3  # of reweighting; more change the result by under 1%
_OUTLIER = 7.0  # times the mean square, at which a difference counts half
_LOST = 0.07  # the share of Gaussian noise's variance that is then left out
_GLITCH = 16.0  # times the mean square, beyond which the excess is the point's own error
_SHARED_GLITCH = np.array([0.7, 1, 0.7])  # a glitch's place is known only to a point or so
_LEAST = 1e-7  # of the curve's range: rounding


class Noise(NamedTuple):
    """1σ errors at each value of a curve.

    steady: of one measured point, from counting and electronics.
    outliers: of the value itself, beyond that. It is zero nearly everywhere.
    """

    steady: Floats
    outliers: Floats


def differences(x: Floats, y: Floats, order: int, counts: Floats | None = None) -> Floats:
    """Divided differences along the last axis of `x` and `y`, in which white noise keeps its σ.

    Each is taken over `order` + 1 neighbours, and is blind to any lower polynomial. With `counts`
    measured points behind each value, σ is that of one such point.

    The weights of a divided difference alternate in sign. So the same steps with sums give the
    sum of their sizes, and that is in nearly fixed proportion to their root sum of squares.
    """
    weights = np.ones_like(x) if counts is None else 1 / np.sqrt(counts)
    for reach in range(1, order + 1):
        widths = x[..., reach:] - x[..., :-reach]
        y = (y[..., 1:] - y[..., :-1]) / widths
        weights = (weights[..., 1:] + weights[..., :-1]) / widths
    return y / weights * (2**order / math.sqrt(math.comb(2 * order, order)))


def measure_noise(x: Floats, y: Floats, counts: Floats | None = None) -> Noise:
    """The noise of `y` along `x`, which ascends. `counts` measured points lie behind each value."""
    order, least = min(ORDER, len(x) - 1), _LEAST * float(y.max() - y.min()) + 1e-140
    squares = np.square(differences(x, y / least, order, counts=counts)) + 1
    usual = running_variance(squares)
    at = np.arange(len(x)) - order // 2  # the difference whose middle each value is
    steady = least * np.sqrt(usual).take(at, mode="clip")
    excess = np.maximum(squares - _GLITCH * usual, 0)
    if not np.count_nonzero(excess):
        return Noise(steady, np.zeros(len(x)))

    # A point that is off by d makes its own difference d·weight.
    weight = math.comb(order, order // 2) ** 2 / math.comb(2 * order, order)
    own = np.correlate(excess, _SHARED_GLITCH, "full")[1:-1].take(at, mode="clip")
    own *= least * least / weight
    # Two or three in a row hide each other, but stand out from the median of their neighbours.
    near = np.correlate(excess / squares, np.ones(3), "full")[1:-1].take(at, mode="clip")
    hidden = np.minimum(near, 1) * np.square(y - running_median(y, 3))
    return Noise(steady, np.sqrt(np.maximum(own if counts is None else own / counts, hidden)))


def usual_noise(x: Floats, y: Floats) -> float:
    """The σ of one point, as it is over most of a curve."""
    return float(np.median(measure_noise(x, y).steady)) if len(x) > 4 else 0.0


def rough_differences(x: Floats, y: Floats) -> Floats:
    """Quick `differences` of each row of `y`. They are 0 where it holds no number."""
    found = differences(x, y, min(_ROUGH_ORDER, len(x) - 1))
    return np.where(np.isfinite(found), found, 0.0)


def rough_noise(differences: Floats) -> Floats:
    """The σ of one point in each row of `rough_differences`: a quick form of `usual_noise`."""
    middle = differences.shape[-1] // 2
    return MAD * np.partition(np.abs(differences), middle)[..., middle]


def running_variance(squares: Floats, freedom: int = 1) -> Floats:
    """The running mean without outliers, sought from the running geometric mean.

    Each of `squares` is positive, and the mean square of `freedom` independent values.
    """
    # The mean changes slowly, so it is taken on blocks of values, and interpolated at the end.
    count = len(squares)
    starts = np.arange(0, count, _BLOCK)
    inside = slice(len(_RUNNING) // 2, len(_RUNNING) // 2 + len(starts))

    def running(values: Floats) -> Floats:
        return np.correlate(np.add.reduceat(values, starts), _RUNNING, "full")[inside]

    usual = _GEOMETRIC * np.exp(running(np.log(squares)) / running(np.ones(count)))
    # Begin at the quietest place nearby, or a cluster of glitches would pass for noise.
    usual = usual.take(np.arange(len(usual)) + _QUIET, mode="clip").min(0)
    for _ in range(_ROUNDS):
        ratio = np.minimum(squares / (_OUTLIER * usual).repeat(_BLOCK)[:count], 1e30)
        trust = 1 / (1 + np.square(ratio * ratio))
        usual = running(trust * squares) / ((1 - _LOST / freedom**2) * running(trust))
    return np.interp(np.arange(count), starts + (_BLOCK - 1) / 2, usual)
