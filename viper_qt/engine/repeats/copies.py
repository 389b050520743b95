"""One measurement in several files. Repeats never share their noise, and copies do."""

from collections.abc import Mapping

import numpy as np

from ..numerics.outliers import median
from ..units import Floats
from .alignment import Channel

_POINTS = 64  # of the stretch of noise by which candidates are found
_ORDER = 4  # of the differences that leave the noise of that stretch
_PAST_THE_EDGE = 60.0  # eV above E0, where it starts
_CANDIDATE = 0.9  # the least correlation of two such stretches
_SHARED = 0.02  # of the noise: copies differ by less,
_ROUNDED = 0.3  # or by up to this if one file has few digits
_BOUNDED = 2.3  # the 95th percentile over the median: 1.9 for rounding, 2.9 for noise


def copies_among(channels: Mapping[int, Channel]) -> dict[int, int]:
    """For each copy, the earlier scan that it is a copy of."""
    originals: list[int] = []
    stretches = np.zeros((len(channels), _POINTS))
    copies = {}
    for place, channel in channels.items():
        stretch = _stretch_of_noise(channel)
        correlations = stretches[: len(originals)] @ stretch
        if originals and correlations.max() > _CANDIDATE:
            original = originals[int(correlations.argmax())]
            if _is_copy(channel, channels[original]):
                copies[place] = original
                continue
        stretches[len(originals)] = stretch
        originals.append(place)
    return copies


def _anchor(channel: Channel) -> int:
    """A point that is the same in a copy, even if that is calibrated or trimmed."""
    past_the_edge = int(channel.energy.searchsorted(channel.e0 + _PAST_THE_EDGE))
    return max(min(past_the_edge, len(channel.energy) - _POINTS - _ORDER), 0)


def _stretch_of_noise(channel: Channel) -> Floats:
    """A unit vector, in which no single glitch counts for much."""
    noise = np.diff(channel.values[_anchor(channel) :][: _POINTS + _ORDER], _ORDER)
    noise = np.tanh(noise / (2 * median(np.abs(noise)) + 1e-300))
    return np.pad(noise, (0, _POINTS - len(noise))) / (np.linalg.norm(noise) + 1e-300)


def _is_copy(one: Channel, other: Channel) -> bool:
    """Whether they agree point by point, far within their noise, but for scale and background."""
    offset = _anchor(one) - _anchor(other)
    first, second = one.values[max(offset, 0) :], other.values[max(-offset, 0) :]
    points = min(len(first), len(second))
    above = one.energy[max(offset, 0) :][:points] - one.e0
    terms = np.column_stack((second[:points], np.vander(above / np.ptp(above), 4)))
    rest = np.abs(first[:points] - terms @ np.linalg.lstsq(terms, first[:points])[0])
    usual, largest = np.percentile(rest, (50, 95))
    limit = _ROUNDED if largest < _BOUNDED * usual else _SHARED
    return bool(usual < limit * min(one.noise, other.noise))
