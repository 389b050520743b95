"""Stretches in which a detector measured nothing: no beam came, or its reading stood still.

µ may be perfectly smooth there, so the counts themselves must tell.
"""

import numpy as np

from ..numerics.outliers import median, ranked, runs
from ..spectrum import Spectrum
from ..units import Floats

_DARK = 0.05  # of the usual I0
_SUDDEN = 5.0  # I0 falls at least by this factor within a few points, as no counting time does
_BRIEF = 15  # points: after more, a µ that carries on calmly shows that the beam was there
_STILL = 0.01  # of the usual change from point to point
_BY_CHANCE = 1e-8
_BESIDE = 10  # points


def positive_i0(spectrum: Spectrum) -> Floats | None:
    """I0 over its usual value, and above zero. None if the spectrum has none, or zeros."""
    if spectrum.i0 is None:
        return None
    usual = median(spectrum.i0)
    return np.maximum(spectrum.i0 / usual, 1e-4) if usual else None


def lost_beam(spectrum: Spectrum) -> list[tuple[int, int]]:
    """The first point and the end of each stretch without beam."""
    mu, i0, i1 = spectrum.mu, positive_i0(spectrum), spectrum.i1
    if i0 is None or i0.min() > _DARK * i0.max():
        return []
    bright = ranked(i0, -1 - len(i0) // 10)
    found = []
    for first, last in runs(i0 < _DARK * bright, joined=2):
        # The points just inside and just outside each border that the stretch has.
        borders = [(slice(first, min(first + 3, last)), slice(max(first - 4, 0), first))] * (
            first > 0
        )
        borders += [(slice(max(last - 3, first), last), slice(last, last + 4))] * (last < len(i0))
        channels = [i0] if i1 is None or last - first <= _BRIEF else [i0, np.abs(i1)]
        fell = all(
            any(counts[out].max() > factor * counts[inside].min() for inside, out in borders)
            for counts, factor in zip(channels, (_SUDDEN, 2.0), strict=False)
        )
        if fell and not (last - first > _BRIEF and _carries_on(mu, first, last, i1 is None)):
            found.append((first, last))
    return found


def _carries_on(mu: Floats, first: int, last: int, may_step: bool) -> bool:
    """Whether µ is as calm in a stretch as outside it, and has no step at its borders."""
    bends = np.abs(np.diff(mu, 2))
    outside = np.concatenate((bends[: max(first - 2, 0)], bends[last:]))
    if not len(outside):
        return True
    usual = median(outside)
    borders = [bends[max(at - 2, 0) : at].max() for at in (first, last) if 0 < at < len(mu)]
    calm = median(bends[first : last - 2]) <= 10 * usual
    return calm and (may_step or max(borders) <= np.quantile(outside, 0.98) + 10 * usual)


def stuck_detector(spectrum: Spectrum) -> list[tuple[int, int]]:
    """The first point and the end of each stretch in which a restless reading stands still."""
    channels = [counts for counts in (spectrum.i0, spectrum.i1) if counts is not None]
    return [run for counts in channels or [spectrum.mu] for run in _still(counts)]


def _still(counts: Floats) -> list[tuple[int, int]]:
    changes = np.abs(counts[1:] - counts[:-1])
    if np.maximum(changes[1:], changes[:-1]).min() > 5 * _STILL * median(changes):
        return []
    changes[changes < 1e-12 * np.abs(counts[1:])] = 0  # rounding
    moving = changes[changes > 0]
    if len(moving) < _BESIDE:
        return []
    # A saturated amplifier repeats its reading, but for a trace of noise at the top of its range.
    top = counts[1:] >= counts.max() - 5 * _STILL * median(moving)
    still = changes <= top * _STILL * 5 * median(moving)
    found, stretches = [], runs(still[1:] & still[:-1])
    brief = sum(last - first for first, last in runs(still) if last - first < 3) if stretches else 0
    for first, last in stretches:
        last += 1
        before, after = changes[max(first - _BESIDE, 0) : first], changes[last : last + _BESIDE]
        beside = np.concatenate((before, after))
        # A reading with few digits or few counts repeats itself by chance.
        grain = float(changes[first:last].max()) or _last_digit(moving)
        usual = median(beside)
        if usual <= grain or max(grain / usual, brief / len(moving)) ** (last - first) > _BY_CHANCE:
            continue
        # A smooth maximum is flat too, and a computed channel may be constant for a while.
        restless = max(median(np.abs(np.diff(part))) for part in (before, after) if len(part) > 1)
        if restless > 1e-5 * abs(counts[first]) and grain < 10 * _STILL * usual:
            found.append((first, last + 1))
    return found


def _last_digit(changes: Floats) -> float:
    """The finest difference that a reading shows, from its changes that are not zero."""
    gaps = np.diff(np.sort(changes), prepend=0.0)
    return float(gaps[gaps > 1e-9 * changes.max()].min())
