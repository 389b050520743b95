"""The one rule for repeats: scans are repeats if noise and drift explain their differences.

Two scans may differ freely in scale, background and energy shift. What is left is measured in
five ways, and each is set against what the noise and the drift of an instrument allow:

    distance = difference/√(drift² + (z·noise)²)

Repeats lie within a distance of 1. The same holds for the means of two sets of scans, whose
noise is smaller. z grows with the number of comparisons, so that the chance of a false alarm
among them all does not.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..units import Floats, Mask
from .table import REFERENCE_SHIFT, SAMPLE_SHIFT, UNKNOWN, Table, means


class Measure(IntEnum):
    EDGE = 0  # the shape of the edge: rms, in edge steps
    AMPLITUDE = 1  # of the fine structure against the step: a share of itself
    EXAFS = 2  # the shape of the fine structure: rms of k²χ, as a share of its own
    POSITION = 3  # of the edge against that of the reference, in eV
    DISORDER = 4  # σ², which damps the fine structure at high k, in Å²


# What drift may do to each Measure. They are just wide enough for the measured repeats at hand.
_EDGE_DRIFT = 0.01
_AMPLITUDE_DRIFT = 0.06
_EXAFS_DRIFT = 0.12
_DISORDER_DRIFT = 5e-4  # Å²: 10% of the amplitude at 10 Å⁻¹
_LEAST_CHANGE = 0.03  # of χ, rms: over a short range, even a large change of σ² does less
_SHAPE_AS_AMPLITUDE = 0.5  # the share of a difference in shape that may be taken for one of these
_POSITION_DRIFT = 4e-5  # of E0, as edges widen with energy: 0.33 eV at the Ni K edge
_LEAST_POSITION_DRIFT = 0.2  # eV
_REFERENCE_DRIFT = 0.3  # of the reference's own shift, which a trace of the sample in it distorts
_REFERENCE_ALONE = 0.5  # how much it counts if only the reference has moved: it is the weaker edge

_Z = 3.0  # for a single comparison
_UNSEEN = 0.5  # of the noise of one scan: a smaller difference splits no sets, however large
# Slow noise makes scans differ by more than their white noise. By how much, the neighbours in a
# run tell; a few scans rely on these usual factors, one for each Measure.
_USUAL_EXCESS = np.array([1.5, 2.0, 1.5, 2.0, 2.5])
# A Measure that is one number tells its own noise only roughly, so it has a floor.
_LEAST_EXCESS = np.array([1.0, 1.6, 1.0, 1.6, 2.3])
_USUAL_PAIRS = 3  # of neighbours, which the usual factors count as
_MOST_EXCESS = 3.0  # beyond this factor, neighbours differ in earnest
_MEDIAN_SQUARE = 0.455  # of a normal variable
_MOST_FREEDOM = 30  # of a mean square, since slow noise ties cells together
_FEWEST = 20  # cells, from which a region is compared
_STRONG = 10.0  # Å⁻¹, up to which k²χ is strong; beyond it, k² would only magnify the drift
_WEAKEST = 0.2  # Å⁻²: the least strength, as rms of k²χ, that drift is measured against


class Difference(NamedTuple):
    """The largest of the five. A signed `amount` is that of the second scan less the first."""

    measure: Measure
    amount: float
    distance: float


class Differences(NamedTuple):
    """Between pairs, one a row, with a column for each Measure.

    amounts: the differences, of shapes beyond their noise.
    distances: their sizes over what noise and drift allow.
    excess: the squared differences over those expected of white noise.
    patterns: the difference of each cell that no scale, background or shift explains, weighted.
    """

    amounts: Floats
    distances: Floats
    excess: Floats
    patterns: Floats

    @property
    def worst(self) -> Floats:
        return self.distances.max(1)

    def largest(self) -> Difference:
        """Of the pair that differs most."""
        row, at = np.unravel_index(self.distances.argmax(), self.distances.shape)
        amount, distance = float(self.amounts[row, at]), float(self.distances[row, at])
        return Difference(Measure(int(at)), amount, distance)


class _Pairs(NamedTuple):
    """The cells of pairs, one a row: their mean, and the change from the first to the second.

    The mean is weighted, which makes its noise independent of that of the change.
    """

    mean: Floats
    variance_of_mean: Floats
    change: Floats
    variance: Floats
    known: Mask

    def within(self, cells: slice) -> "_Pairs":
        """Those of one region. A pair that shares too few of its cells is not compared there."""
        *curves, known = (one[:, cells] for one in self)
        return _Pairs._make((*curves, known & (known.sum(1, keepdims=True) >= _FEWEST)))


class _Coefficient(NamedTuple):
    """A fitted number of each pair, its variance, and the variance that one usual scan gives it."""

    value: Floats
    variance: Floats
    of_one_scan: Floats


class _Measured(NamedTuple):
    """One Measure of each pair: the difference, and the squares that it is judged by."""

    amount: Floats
    allowed: Floats
    excess: Floats


class _Allowance(NamedTuple):
    """z; the share of the usual drift that is allowed; and the share of one scan's noise."""

    z: float
    drift: float
    unseen: float


class Likeness:
    """Compares the scans of a table, whose rows are in the order of measurement."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._edge = slice(len(table.above))
        self._exafs = slice(len(table.above), SAMPLE_SHIFT)
        # The variance of one usual scan, where most scans have that cell.
        usual = _lower_median(means(table.sums)[1])
        self._one_scan = np.where(usual < UNKNOWN / 2, usual, 0.0)
        self.excess = _USUAL_EXCESS
        self.excess = self._excess_of_neighbours()

    def between(
        self, first: Floats, second: Floats, comparisons: int = 1, strictness: float = 1.0
    ) -> Differences:
        """Between rows of `Table.sums`, or sums of them. One row may stand against many.

        A `strictness` above 1 allows that much less drift, to find a trend among repeats.
        """
        shape = (-1, *self.table.sums.shape[1:])
        first, second = np.broadcast_arrays(first.reshape(shape), second.reshape(shape))
        (before, variance), (after, more) = means(first), means(second)
        variance = variance + more
        pairs = _Pairs(*means(first + second), after - before, variance, variance < UNKNOWN / 2)
        allow = _Allowance(z_for(comparisons), 1 / strictness, _UNSEEN * (strictness == 1))

        edge, scale, edge_pattern = self._edges(pairs, allow)
        amplitude, exafs, disorder, exafs_pattern = self._fine_structures(pairs, scale, allow)
        position, position_pattern = self._positions(pairs, allow)

        measured = np.array([edge, amplitude, exafs, position, disorder])
        amounts, allowed, excess = measured.transpose(1, 2, 0)
        patterns = np.hstack((edge_pattern, exafs_pattern, position_pattern[:, None]))
        return Differences(amounts, np.abs(amounts) / np.sqrt(allowed), excess, patterns)

    def drift(self, measure: Measure) -> float:
        """How far an instrument's drift alone may move it."""
        position = max(_POSITION_DRIFT * self.table.e0, _LEAST_POSITION_DRIFT)
        return (_EDGE_DRIFT, _AMPLITUDE_DRIFT, _EXAFS_DRIFT, position, _DISORDER_DRIFT)[measure]

    def _excess_of_neighbours(self) -> Floats:
        """By what factor the noise of each Measure exceeds white noise."""
        sums = self.table.sums
        pairs = len(sums) - 2  # a single pair says nothing on its own noise
        if pairs < 1:
            return _USUAL_EXCESS
        # Two samples may take turns, so the next but one is tried too.
        lags = (1, 2) if pairs > _USUAL_PAIRS else (1,)
        medians = [_lower_median(self.between(sums[:-n], sums[n:]).excess) for n in lags]
        measured = np.clip(np.min(medians, axis=0), _LEAST_EXCESS**2, _MOST_EXCESS**2)
        pooled = pairs * measured + _USUAL_PAIRS * _USUAL_EXCESS**2
        return np.sqrt(pooled / (pairs + _USUAL_PAIRS))

    def _edges(self, pairs: _Pairs, allow: _Allowance) -> tuple[_Measured, _Coefficient, Floats]:
        """The difference in shape, the change of scale, and the pattern."""
        mean, _, change, variance, known = pairs.within(self._edge)
        one_scan, excess = self._one_scan[self._edge], self.excess[Measure.EDGE]
        unit = np.maximum(mean, 1.0)  # a tall white line drifts in proportion
        weights = known / (excess**2 * variance + (_EDGE_DRIFT * unit) ** 2)
        line = np.linspace(-1, 1, mean.shape[1])
        terms = mean, np.gradient(mean, axis=1), np.ones_like(line), line
        scale, rest = _fit(terms, change, weights, variance, one_scan)
        shape = _shape(rest, weights, unit, variance, one_scan, excess, _EDGE_DRIFT, allow)
        return shape, scale, known * rest / np.sqrt(one_scan + (_EDGE_DRIFT * unit) ** 2)

    def _fine_structures(
        self, pairs: _Pairs, scale: _Coefficient, allow: _Allowance
    ) -> tuple[_Measured, _Measured, _Measured, Floats]:
        """The differences in amplitude, in shape and in disorder, and the pattern of all."""
        mean, variance_of_mean, change, variance, known = pairs.within(self._exafs)
        if not known.any():
            nothing = _Measured(*np.outer((0, 1, 0), np.ones(len(mean))))
            return nothing, nothing, nothing, np.zeros_like(mean)
        k, one_scan, excess = self.table.k, self._one_scan[self._exafs], self.excess[Measure.EXAFS]
        unit = _strength(k, mean, variance_of_mean, known)[:, None] / np.minimum(k, _STRONG) ** 2
        weights = known / (excess**2 * variance + (_EXAFS_DRIFT * unit) ** 2)
        terms = mean, np.gradient(mean, axis=1) / k  # the second is a shift of the energy
        gain, rest = _fit(terms, change, weights, variance, one_scan)
        shape = _shape(rest, weights, unit, variance, one_scan, excess, _EXAFS_DRIFT, allow)

        def number(measure: Measure, found: _Coefficient, profile: Floats | float) -> _Measured:
            """Of a change of the mean times `profile`.

            What differs in shape can pass in part for such a change. So can the noise of the
            noisier scan, as far as noise makes up the mean.
            """
            power = (weights * (mean * profile) ** 2).sum(1) + 1e-30
            by_noise = excess**2 * (weights * variance_of_mean * np.abs(profile)).sum(1) / power
            per_share = np.sqrt((weights * mean**2).sum(1) / power)  # of a change of χ, rms
            mistaken = np.hypot(_SHAPE_AS_AMPLITUDE * shape.amount * per_share, by_noise)
            drift = np.maximum(self.drift(measure), _LEAST_CHANGE * per_share)
            return _number(found, self.excess[measure], drift, allow, mistaken)

        # A thicker sample raises the step and the fine structure alike.
        relative = _Coefficient(
            (gain.value - scale.value) * known.any(1),
            gain.variance + scale.variance,
            gain.of_one_scan + scale.of_one_scan,
        )
        amplitude = number(Measure.AMPLITUDE, relative, 1.0)
        # Disorder multiplies χ by exp(−2σ²k²). Its mean over k has gone into the amplitude.
        strong = weights * mean**2 + 1e-30
        damping = -2 * (k**2 - (strong @ k**2 / strong.sum(1))[:, None])
        found = _fit((mean * damping,), rest, weights, variance, one_scan)[0]
        disorder = number(Measure.DISORDER, found, damping)
        pattern = rest + relative.value[:, None] * mean * (_EXAFS_DRIFT / _AMPLITUDE_DRIFT)
        pattern *= known / np.sqrt(one_scan + (_EXAFS_DRIFT * unit) ** 2)
        return amplitude, shape, disorder, pattern

    def _positions(self, pairs: _Pairs, allow: _Allowance) -> tuple[_Measured, Floats]:
        """A move of the edge that the reference does not share is chemistry."""
        _, _, change, variance, known = pairs
        referenced = known[:, REFERENCE_SHIFT]
        moved, reference_moved = -change[:, SAMPLE_SHIFT], -change[:, REFERENCE_SHIFT]
        against = (moved - reference_moved) * referenced
        own_share = np.abs(moved) / (np.abs(against) + 1e-12)
        steady = self.drift(Measure.POSITION)
        drift = np.hypot(steady, _REFERENCE_DRIFT * reference_moved)
        drift /= np.clip(own_share, _REFERENCE_ALONE, 1)
        shifts = slice(SAMPLE_SHIFT, None)
        found = _Coefficient(against, variance[:, shifts].sum(1), self._one_scan[shifts].sum())
        # In the pattern, one number must weigh as much as a region of many cells.
        pattern = against * math.sqrt(_MOST_FREEDOM / (steady**2 + float(found.of_one_scan)))
        return _number(found, self.excess[Measure.POSITION], drift, allow), pattern


def z_for(comparisons: int) -> float:
    """The σ that noise exceeds in some of so many comparisons as rarely as `_Z` in one."""
    return math.sqrt(_Z**2 + 2 * math.log(max(comparisons, 1)))


def _lower_median(rows: Floats) -> Floats:
    """Of each column. Of two, it is the smaller, since the other may be a real difference."""
    return np.sort(rows, axis=0)[(len(rows) - 1) // 2]


def _fit(
    terms: tuple[Floats, ...], change: Floats, weights: Floats, variance: Floats, one_scan: Floats
) -> tuple[_Coefficient, Floats]:
    """Weighted least squares in each row. Returns the first term's coefficient, and the rest."""
    basis = np.stack(np.broadcast_arrays(*terms), axis=1)
    weighted = basis * weights[:, None]
    normal = weighted @ basis.transpose(0, 2, 1)
    normal += 1e-9 * np.eye(len(terms)) * (1 + normal)  # a row may have no cell at all
    solver = np.linalg.solve(normal, weighted)
    coefficients = (solver * change[:, None]).sum(2)
    rest = change - (coefficients[:, :, None] * basis).sum(1)
    squares = solver[:, 0] ** 2
    return _Coefficient(coefficients[:, 0], (squares * variance).sum(1), squares @ one_scan), rest


def _number(
    found: _Coefficient,
    excess: float,
    drift: Floats | float,
    allow: _Allowance,
    mistaken: Floats | float = 0.0,
) -> _Measured:
    """`mistaken` is how much of it something else may have caused."""
    noise = excess**2 * (allow.z**2 * found.variance + allow.unseen**2 * found.of_one_scan)
    squares = found.value**2 / (_MEDIAN_SQUARE * found.variance + 1e-300)
    return _Measured(found.value, (allow.drift * drift) ** 2 + mistaken**2 + noise, squares)


def _shape(
    rest: Floats,
    weights: Floats,
    unit: Floats,
    variance: Floats,
    one_scan: Floats,
    excess: float,
    drift: float,
    allow: _Allowance,
) -> _Measured:
    """The weighted rms of `rest` beyond its noise, in `unit`."""
    total = (weights * unit**2).sum(1) + 1e-300
    square = (weights * rest**2).sum(1) / total
    shares = weights * variance
    white = shares.sum(1) / total
    noise = excess**2 * white
    # The mean square of noise is χ²-distributed. Its cube root is normal (Wilson and Hilferty).
    freedom = np.clip(shares.sum(1) ** 2 / ((shares**2).sum(1) + 1e-300), 1, _MOST_FREEDOM)
    chance = noise * ((1 + allow.z * np.sqrt(2 / (9 * freedom))) ** 3 - 1)
    unseen = (allow.unseen * excess) ** 2 * (weights @ one_scan) / total
    allowed = (allow.drift * drift) ** 2 + chance + unseen
    return _Measured(np.sqrt(np.maximum(square - noise, 0)), allowed, square / (white + 1e-300))


def _strength(k: Floats, chi: Floats, variance: Floats, known: Mask) -> Floats:
    """The rms of k²χ beyond its noise, in each row."""
    counted = known & (k < _STRONG)
    power = (counted * k**4 * (chi**2 - variance)).sum(1) / np.maximum(counted.sum(1), 1)
    return np.sqrt(np.maximum(power, _WEAKEST**2))
