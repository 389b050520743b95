"""The average over sets of standards and over hypotheses for the residual, by their evidence.

A hypothesis is a size of the unexplained curve, a gain of the drift, and a mismatch of the
standards. Arrays here run over (size and gain, mismatch, set, member).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from ...units import Floats
from .allowances import MISMATCHES
from .sets import Members, Products, Weighed, promising_sets

TRACE = 0.02  # a standard counts as present from this fraction on
_STEP_ERROR = 0.015  # of each standard's edge step: the scatter on simulated scans of known step
_STEP_MISMATCH = 0.06  # what a mismatch of 1 adds to that, in quadrature
_MISMATCH = MISMATCHES[:, None, None]


class Combination(NamedTuple):
    """One set: the places of its standards, their fractions, and the probability of the set."""

    standards: Members
    fractions: tuple[float, ...]
    probability: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays run over all standards.

    weights: their factors in the fit. fractions: the same, scaled to add up to 1.
    covariance: of the fractions. It includes the scatter between the sets, and hidden traces.
    probabilities: that a fraction exceeds `TRACE`.
    combinations: the sets, the likeliest first.
    hypotheses: the probability of each pair of an unexplained size and a drift.
    mismatch: its geometric mean.
    """

    weights: Floats
    fractions: Floats
    covariance: Floats
    probabilities: Floats
    combinations: tuple[Combination, ...]
    hypotheses: Floats
    mismatch: float


def posterior_of(
    products: Products, log_volumes: Floats, guess: Floats, required: Members
) -> Posterior:
    """`products` has one axis of hypotheses, and `log_volumes` is −½·ln det C for each.

    `guess` holds weights that fit roughly.
    """
    everywhere = replace(products, gram=products.gram[:, None])
    volumes = log_volumes[:, None, None]

    # Sets are sought under one hypothesis only: the best one for the guess.
    known = tuple(sorted({*np.flatnonzero(guess > TRACE / 2).tolist(), *required}))
    members = np.array([known])
    evidence = everywhere.weigh(members, _MISMATCH * guess[members]).log_evidence + volumes
    best, mismatch, _ = np.unravel_index(evidence.argmax(), evidence.shape)
    under_best = replace(products, gram=products.gram[best])
    under_best = under_best.with_shapes_of(MISMATCHES[mismatch] * guess)
    found = promising_sets(under_best, required, known)

    # Those are weighed under all hypotheses, each with shapes as large as its own weights.
    weighed = [everywhere.weigh(sets.members, _MISMATCH * sets.mean) for sets in found]
    logs = [sets.log_evidence + volumes for sets in weighed]
    total = logsumexp(np.concatenate(logs, axis=-1))
    averaged = _averaged(weighed, [np.exp(log - total) for log in logs], products.standards)
    hidden = _hidden_traces(under_best, averaged.combinations)
    return replace(averaged, covariance=averaged.covariance + hidden.T @ hidden)


def _hidden_traces(products: Products, combinations: Sequence[Combination]) -> Floats:
    """For each absent standard, a row: half of what it does to the likeliest set if it is added.

    The evidence rejects a trace that is near the noise, and would then give it an error of next
    to nothing. With these rows as further errors, 2σ covers the trace that the scan could hide.
    """
    likeliest = list(combinations[0].standards)
    absent = [i for i in range(products.standards) if i not in likeliest]
    rows = np.zeros((len(absent), products.standards))
    if not absent:
        return rows
    members = np.array([(*likeliest, i) for i in absent])
    added = products.weigh(members, np.zeros(members.shape))
    # How the fractions move with the added weight, for each unit of it.
    variance = added.covariance[:, -1, -1]
    follow = added.covariance[:, -1] / variance[:, None]
    follow -= added.mean / added.mean.sum(1, keepdims=True) * follow.sum(1, keepdims=True)
    # As far as a standard is in some set, the average has its error already.
    in_a_set = np.zeros(products.standards)
    for one in combinations:
        in_a_set[list(one.standards)] += one.probability
    mean_square = (added.mean[:, -1] ** 2 + variance) * np.maximum(1 - in_a_set[absent], 0)
    np.put_along_axis(rows, members, follow * np.sqrt(mean_square)[:, None] / 2, axis=1)
    return rows


def _averaged(weighed: Sequence[Weighed], chances: Sequence[Floats], standards: int) -> Posterior:
    weights, fractions, present = np.zeros((3, standards))
    squares, combinations = np.zeros((standards, standards)), []
    for sets, chance in zip(weighed, chances, strict=True):
        own, covariance = _as_fractions(sets)
        errors = np.sqrt(np.maximum(covariance.diagonal(0, -2, -1), 1e-20))
        above_trace = ndtr((own - TRACE) / errors)
        for total, values in (weights, sets.mean), (fractions, own), (present, above_trace):
            np.add.at(total, sets.members, np.einsum("hms,hmsi->si", chance, values))
        second_moments = covariance + own[..., :, None] * own[..., None, :]
        pairs = sets.members[:, :, None], sets.members[:, None, :]
        np.add.at(squares, pairs, np.einsum("hms,hmsij->sij", chance, second_moments))
        combinations += _combinations(sets, own, chance)
    joint = np.concatenate(chances, axis=-1)
    return Posterior(
        weights=weights,
        fractions=fractions,
        covariance=squares - np.outer(fractions, fractions),
        probabilities=np.minimum(present, 1.0),
        combinations=tuple(sorted(combinations, key=lambda one: -one.probability)),
        hypotheses=joint.sum((1, 2)),
        mismatch=float(np.exp(joint.sum((0, 2)) @ np.log(MISMATCHES))),
    )


def _as_fractions(sets: Weighed) -> tuple[Floats, Floats]:
    """f = w/Σw and its covariance, with the errors of the edge steps, which no fit can see."""
    unit = np.eye(sets.members.shape[1])
    step_variance = (_STEP_ERROR**2 + (_STEP_MISMATCH * _MISMATCH) ** 2) * sets.mean**2
    total = sets.mean.sum(-1, keepdims=True)
    fractions = sets.mean / total
    jacobian = (unit - fractions[..., None]) / total[..., None]
    covariance = sets.covariance + unit * step_variance[..., None]
    return fractions, jacobian @ covariance @ jacobian.swapaxes(-1, -2)


def _combinations(sets: Weighed, fractions: Floats, chance: Floats) -> list[Combination]:
    totals, summed = chance.sum((0, 1)), np.einsum("hms,hmsi->si", chance, fractions)
    return [
        Combination(tuple(members.tolist()), tuple((own / total).tolist()), float(total))
        for members, own, total in zip(sets.members, summed, totals, strict=True)
        if total > 0
    ]
