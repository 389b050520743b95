"""Spans where one channel departs from the others, as at a Bragg peak, and what fills them.

All channels see the same fine structure. They differ in gain, in the scatter that they catch and
a little in linearity, and these change slowly with energy. So with s the sum of the others and
x the energy, a channel is

    y = a₀ + a₁x + a₂x² + a₃x³ + (b₀ + b₁x)·s + c·s² + noise

What this leaves unexplained is a departure, and the fit is what the channel would have read.
"""

from dataclasses import dataclass

import numpy as np

from ..units import Floats, Mask

_FOUND = 6.0  # σ: the height of a departure
_ENDS = 1.0  # σ: where it has died away
_EDGE_SHIFT = 0.1  # eV by which channels may differ where µ is steep
_LIKENESS = 0.002  # of the signal: channels are never more alike than this
_NOISE_POINTS = 40
_FEWEST_POINTS = 30
_MOST_FITTED = 2000  # points; a denser scan is thinned for the fit
_MOST_ROUNDS = 12
_WIDEST = 0.3  # of the scan's points


@dataclass(frozen=True)
class Departure:
    """The points `first` to `last`, both included, of the channel in this `row`.

    height: the largest departure, in σ, with its sign.
    sure: the fault lies with this channel. If not, the span is reported and left as it is.
    """

    row: int
    first: int
    last: int
    height: float
    sure: bool = True

    @property
    def points(self) -> slice:
        return slice(self.first, self.last + 1)

    def overlaps(self, other: "Departure") -> bool:
        return self.first <= other.last and other.first <= self.last


def fill_departures(energy: Floats, curves: Floats) -> tuple[Floats, list[Departure]]:
    """The channels, one in each row of `curves`, with their departures filled; and those.

    A peak in one channel shows, weaker and upside down, in the residuals of all others. So each
    round takes only the strongest finds, fills them, and looks again.
    """
    filled, found = curves.copy(), list[Departure]()
    if len(curves) < 2 or len(energy) < _FEWEST_POINTS:
        return filled, found
    settled = np.zeros(curves.shape, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        total, fresh = filled.sum(axis=0), []
        expected = np.empty(curves.shape)
        for row, curve in enumerate(curves):
            expected[row], sigma = _expected(energy, curve, total - filled[row], ~settled[row])
            fresh += _spans(row, np.where(settled[row], 0, (curve - expected[row]) / sigma))
        new = _strongest(fresh, energy, filled)
        for one in new:
            settled[one.row if one.sure else slice(None), one.points] = True
        found += new
        for one in found:
            if one.sure:
                filled[one.row, one.points] = expected[one.row, one.points]
        if not new:
            break
    return filled, sorted(found, key=lambda one: (one.first, one.row))


def _expected(energy: Floats, curve: Floats, others: Floats, sound: Mask) -> tuple[Floats, Floats]:
    """What the channel should read, given the sum of the `others`, and the σ of that."""
    x = 2 * (energy - energy[0]) / (energy[-1] - energy[0]) - 1
    s = (others - np.median(others)) / (np.ptp(others) or 1.0)
    basis = np.stack([x**0, x, x**2, x**3, s, s * x, s**2], axis=1)
    noise = _local_noise(curve - s * np.ptp(others) * _share(curve, others))
    floor = _LIKENESS * np.median(np.abs(curve)) + 1e-300
    sigma = np.hypot(noise, floor)
    some = np.flatnonzero(sound)[:: len(energy) // _MOST_FITTED + 1]
    weight = 1 / sigma[some]
    # Least absolute values lead near the answer, and Tukey's biweight then ignores the peaks.
    for turn in range(10):
        fit = np.linalg.lstsq(basis[some] * weight[:, None], curve[some] * weight)[0]
        misfit = np.abs(curve[some] - basis[some] @ fit) / sigma[some]
        scale = max(1.4826 * float(np.median(misfit)), 1.0) if len(some) else 1.0
        if turn < 6:
            weight = 1 / np.sqrt(np.maximum(misfit, 1.0)) / sigma[some]
        else:
            weight = np.maximum(1 - (misfit / (4.685 * scale)) ** 2, 0) / sigma[some]
    expected = basis @ fit
    slope = np.gradient(expected) / np.maximum(np.gradient(energy), _EDGE_SHIFT)
    return expected, np.hypot(scale * sigma, _EDGE_SHIFT * slope)


def _share(curve: Floats, others: Floats) -> float:
    """The channel's gain, relative to the others."""
    own, theirs = (float(np.subtract(*np.percentile(one, [90, 10]))) for one in (curve, others))
    return own / theirs if theirs else 0.0


def _local_noise(values: Floats) -> Floats:
    """σ from point to point: the median second difference of each stretch, interpolated."""
    rough = np.abs(np.diff(values, 2)) * 1.4826 / np.sqrt(6)
    length = min(max(_NOISE_POINTS, len(rough) // 50), len(rough))
    starts = np.linspace(0, len(rough) - length, 2 * len(rough) // length).astype(int)
    medians = np.median(rough[starts[:, None] + np.arange(length)], axis=1)
    # Where a weak channel counts mostly nothing, the median is 0 and a single photon no peak.
    medians = np.where(medians > 0, medians, rough.mean())
    return np.interp(np.arange(len(values)), starts + length / 2, medians)


def _spans(row: int, residual: Floats) -> list[Departure]:
    """Each run of one sign that reaches `_FOUND`, out to where it has died away."""
    sign = np.sign(residual) * (np.abs(residual) > _ENDS)
    starts = np.flatnonzero(np.diff(sign, prepend=np.nan))
    heights = np.maximum.reduceat(np.abs(residual), starts)
    lasts = np.append(starts[1:], len(sign)) - 1
    return [
        Departure(row, int(starts[run]), int(lasts[run]), float(heights[run] * sign[starts[run]]))
        for run in np.flatnonzero(heights > _FOUND)
    ]


def _strongest(candidates: list[Departure], energy: Floats, curves: Floats) -> list[Departure]:
    """The finds within half of the highest, each laid at the door of one channel."""
    candidates = sorted(candidates, key=lambda one: -abs(one.height))
    taken: list[Departure] = []
    for one in candidates:
        if abs(one.height) < abs(candidates[0].height) / 2:
            break
        if any(one.overlaps(other) for other in taken):
            continue
        rivals = [
            other
            for other in candidates
            if other.overlaps(one) and -other.height / one.height > (len(curves) > 2) * 0.75
        ]
        sure = one.last - one.first < _WIDEST * len(energy)
        if rivals:  # no majority: the fault lies with the curve that leaves its own course
            (less, _), (more, one) = sorted(
                ((_bulge(energy, curves[each.row], one.points), each) for each in (one, rivals[0])),
                key=lambda pair: pair[0],
            )
            sure &= more > 2 * less
        taken.append(Departure(one.row, one.first, one.last, one.height, sure))
    return taken


def _bulge(energy: Floats, curve: Floats, span: slice) -> float:
    """How far the curve leaves the chord across the span, relative to its own range."""
    ends = [max(span.start - 1, 0), min(span.stop, len(curve) - 1)]
    chord = np.interp(energy[span], energy[ends], curve[ends])
    size = float(np.subtract(*np.percentile(curve, [90, 10]))) or 1.0
    return float(np.abs(curve[span] - chord).max()) / size
