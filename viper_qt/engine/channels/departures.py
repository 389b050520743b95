"""Spans where one channel departs from the others, as at a Bragg peak, and what fills them.

All channels see the same fine structure. They differ in gain and in the scatter that they catch,
and these change slowly with energy. So with s the sum of the others and x the energy, a channel is

    y = a₀ + a₁x + a₂x² + a₃x³ + (b₀ + b₁x)·s + noise

A departure is a span that this leaves unexplained, while it explains the points on either side.
The second part matters: another element's edge, which the channels see differently, spoils the
fit far and wide. The fit, joined to both sides, is what the channel would have read.

Of two channels, the one that leaves its own course is taken for the faulty one. Nothing is filled
if that does not decide, if most channels deviate at once, or if the span covers much of the scan.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.noise import measure_noise
from ..numerics.outliers import MAD, running_median
from ..units import Floats, Indices, Mask

_FOUND = 6.0  # σ: the height of a departure
_ENDS = 1.0  # σ: where it has died away
_EDGE_SHIFT = 0.1  # eV by which channels may differ where µ is steep
_DAMPING = 0.05  # of a white line: self-absorption and dead time differ between channels
_LIKENESS = 0.002  # of their range: channels are never more alike than this
_WIDTHS = (1, 3, 11)  # points averaged: a broad peak may lie below the noise of one point
_BRIGHTEST = 4.0  # a white line over its surroundings
_LEAST_NOISE = 0.6  # of the usual one
_STRETCH = 40  # points
_FLANK_POINTS = 12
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
        total = filled.sum(axis=0)
        fits = [
            _fit(energy, curve, total - filled[row], ~settled[row])
            for row, curve in enumerate(curves)
        ]
        new = _strongest(_candidates(fits, ~settled), energy, filled)
        for one in new:
            settled[one.row if one.sure else slice(None), one.points] = True
        found += new
        for one in (one for one in found if one.sure):
            misfit = _across(fits[one.row].residual, one, ~settled[one.row])
            residual = fits[one.row].residual[one.points]
            filled[one.row, one.points] = curves[one.row, one.points] - residual + misfit
        if not new:
            break
    # Where most of the channels depart, those that are left are no standard.
    disputed = 2 * settled.sum(axis=0) > len(curves)
    found = [replace(one, sure=False) if disputed[one.points].any() else one for one in found]
    for one in (one for one in found if not one.sure):
        filled[one.row, one.points] = curves[one.row, one.points]
    return filled, _merged(found)


@dataclass(frozen=True, eq=False)
class _Fit:
    """A `curve` less what it should read; the σ of that from `noise`, and from `unlikeness`."""

    curve: Floats
    residual: Floats
    noise: Floats
    unlikeness: Floats

    def score(self, width: int, clean: Mask) -> Floats:
        """The mean residual over `width` points, in its own σ. Only the noise averages out."""
        mean = np.convolve(self.residual * clean, np.ones(width) / width, "same")
        return mean / np.hypot(self.noise / np.sqrt(width), self.unlikeness)

    def comes_back_or_fails(self, one: Departure) -> bool:
        """A span that runs to an end of the scan counts only if the channel itself has fallen.

        A lasting rise is another element's edge or the tail of the scatter peak, and no fault.
        """
        if one.first > 0 and one.last < len(self.curve) - 1:
            return True
        beside = self.curve[one.first - 1 if one.first else min(one.last + 1, len(self.curve) - 1)]
        fall = beside - np.median(self.curve[one.points])
        return bool(one.height < 0 and fall > -np.median(self.residual[one.points]) / 2)


def _fit(energy: Floats, curve: Floats, others: Floats, clean: Mask) -> _Fit:
    """Fit the `clean` points of a channel to the sum of the `others`."""
    x = 2 * (energy - energy[0]) / (energy[-1] - energy[0]) - 1
    s = (others - np.median(others)) / (_range(others) or 1.0)
    basis = np.stack([x**0, x, s, s * x, x**2, x**3], axis=1)
    usual = running_median(others, max(_STRETCH, len(others) // 50) // 2)
    brighter = np.clip(others / np.where(usual > 0, usual, np.inf), 1, _BRIGHTEST)
    noise = _noise(energy, curve - s * _range(curve)) * np.sqrt(
        brighter
    )  # Poisson, at a white line
    floor = _LIKENESS * _range(curve) or 1.0
    some = np.flatnonzero(clean)[:: len(energy) // _MOST_FITTED + 1]
    sigma = np.hypot(noise, floor)[some]
    weight = 1 / sigma
    # Least absolute values of the stiff terms lead near the answer, even if a channel stops for
    # good. Tukey's biweight then ignores the departures.
    for turn in range(12):
        terms = basis[some, : 3 if turn < 8 else None]
        factors = np.linalg.lstsq(terms * weight[:, None], curve[some] * weight)[0]
        misfit = np.abs(curve[some] - terms @ factors) / sigma
        scale = max(MAD * float(np.median(misfit)), 1.0) if len(some) else 1.0
        if turn < 7:
            weight = 1 / np.sqrt(np.maximum(misfit, 1.0)) / sigma
        else:
            weight = np.maximum(1 - (misfit / (4.685 * scale)) ** 2, 0) / sigma
    expected = basis @ factors
    slope = np.gradient(expected) / np.maximum(np.gradient(energy), 10 * _EDGE_SHIFT)
    structure = (others - usual) * _range(curve) / (_range(others) or 1.0)
    variance = (scale * floor) ** 2 + (_EDGE_SHIFT * slope) ** 2 + (_DAMPING * structure) ** 2
    return _Fit(curve, curve - expected, scale * noise, np.sqrt(variance))


def _range(curve: Floats) -> float:
    """From the pre-edge to the level above the edge, whatever peaks stand on it."""
    low, high = np.percentile(curve, [2, 80])
    return float(high - low)


def _noise(energy: Floats, values: Floats) -> Floats:
    """Where a channel counts almost nothing, as below the edge, a few photons are no peak."""
    noise = measure_noise(energy, values).steady
    return np.maximum(noise, _LEAST_NOISE * np.median(noise))


def _candidates(fits: list[_Fit], clean: Mask) -> list[Departure]:
    """The spans of all channels, at the least width of averaging that shows any."""
    for width in _WIDTHS:
        if width * _FEWEST_POINTS <= clean.shape[1] and (
            spans := [
                one
                for row, fit in enumerate(fits)
                for one in _spans(row, fit.score(width, clean[row]), clean[row])
                if fit.comes_back_or_fails(one)
            ]
        ):
            return spans
    return []


def _spans(row: int, score: Floats, clean: Mask) -> list[Departure]:
    """Each run of one sign that stands `_FOUND` times above the misfit of its flanks."""
    sign = np.sign(score) * (np.abs(score) > _ENDS) * clean
    starts = np.flatnonzero(np.diff(sign, prepend=np.nan))
    lengths = np.diff(starts, append=len(sign))
    heights = np.maximum.reduceat(score * sign, starts) * sign[starts]
    spans = []
    for run in np.flatnonzero(np.abs(heights) > _FOUND):
        first, height = int(starts[run]), float(heights[run])
        one = Departure(row, first, first + int(lengths[run]) - 1, height)
        peaks = np.repeat(heights * np.sign(height) > _FOUND, lengths)  # its like are no misfit
        misfits = [np.median(np.abs(score[side])) for side in _flanks(one, clean & ~peaks)]
        if misfits and abs(height) > _FOUND * MAD * max(misfits):
            spans.append(one)
    return spans


def _flanks(one: Departure, clean: Mask) -> list[Indices]:
    """The clean points before the span and after it, each as many as it has itself."""
    points, length = np.flatnonzero(clean), max(one.last - one.first, _FLANK_POINTS)
    sides = points[points < one.first][-length:], points[points > one.last][:length]
    return [side for side in sides if len(side)]


def _across(residual: Floats, one: Departure, clean: Mask) -> Floats | float:
    """The misfit of the flanks, carried across the span, so that the fill meets both."""
    if not (sides := _flanks(one, clean)):
        return 0.0
    places, misfits = [side.mean() for side in sides], [np.median(residual[side]) for side in sides]
    return np.interp(np.arange(one.first, one.last + 1), places, misfits)


def _merged(found: list[Departure]) -> list[Departure]:
    """In order of energy, with a peak and its wings, which later rounds find, as one."""
    merged: list[Departure] = []
    for one in sorted(found, key=lambda one: (one.row, one.sure, one.first)):
        last = merged[-1] if merged else None
        if last and (last.row, last.sure) == (one.row, one.sure) and one.first <= last.last + 1:
            height = max(last.height, one.height, key=abs)
            merged[-1] = replace(last, last=max(last.last, one.last), height=height)
        else:
            merged.append(one)
    return sorted(merged, key=lambda one: (one.first, one.row))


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
            sure &= more > (2 if one.height > 0 else 4) * less  # peaks are likelier than dips
        taken.append(replace(one, sure=sure))
    return taken


def _bulge(energy: Floats, curve: Floats, span: slice) -> float:
    """How far the curve leaves the chord across the span, relative to its own range."""
    ends = [max(span.start - 1, 0), min(span.stop, len(curve) - 1)]
    chord = np.interp(energy[span], energy[ends], curve[ends])
    return float(np.abs(curve[span] - chord).max()) / (_range(curve) or 1.0)
