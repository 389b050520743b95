"""The terms of µ0: a trend, the tail of the edge, and bumps and onsets of inferred sizes.

    m(k) = Σⱼ wⱼ·sⱼ·φⱼ(k) + at most one further step,    wⱼ ~ N(0, 1)

    term               shape φ                                     standard deviation s
    trend              a parabola in energy                        fixed
    tail of the edge   exp(−(E − E0)/τ), for five τ                fixed
    edge, white line   Gaussians in k near the edge                inferred
    undulations        rows of Gaussians in k, of four widths      inferred, larger at low k
    onsets             three steps and three peaks about each      inferred

`fit` adds the slowest drift, the prior's free features, and a step wherever one was repaired.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...elements.onsets import Onset, onsets_of
from ...units import Floats, to_energy, to_k
from .cells import KEPT_LAYOUTS, Layout, cell_means
from .priors import START, Priors
from .sizes import Sizes, Spreads, bell, padded, profiles
from .step import candidate_steps

_DECAYS = np.array([2.0, 5.0, 12.0, 30.0, 75.0])  # eV
_WIDTHS = np.array([0.4, 0.8, 1.6, 3.2])  # Å⁻¹, of the undulations
_AMPLE_RANGE = 12.0  # Å⁻¹
_ONSET_PLACES = np.array([-1.0, 0.0, 1.0])
ONSET_TERMS = 2 * len(_ONSET_PLACES)
_USUAL_ONSET = 150.0  # eV above the edge, at which an onset has its stated sizes
_HIGHEST_ONSET = 0.03  # edge steps
_LINE_WIDTH = 0.28  # Å⁻¹


class Shapes:
    """The terms of µ0 for one layout and one absorber.

    trend: the sizes of the three terms of a `parabola` in energy. They are set per eV, so that
        over a short range it is nearly straight and cannot follow a shell.
    fixed: how far that may be from a first guess, and decays from the edge, at their sizes.
    bumps: of unit height, with `sizes`: undulations, the edge, its white line, and the onsets.
    gauge: for the undulations, which come first, the weights of their squared sizes in 1/α. That
        is about the variance of µ0 in the EXAFS range, less its broadest undulations.
    onsets: the multi-electron onsets in the range, whose terms come last.
    steps: the one further step that may be there, with `step_odds`.
    """

    def __init__(self, layout: Layout, element: str | None, priors: Priors) -> None:
        k = np.append(0.0, layout.nodes)
        self._kmax = kmax = float(k[-1])
        common = _common(layout, priors)
        self.trend, self.fixed, self.gauge = common.trend, common.fixed, common.gauge
        self.steps, self.step_odds = common.steps, common.step_odds
        self.onsets = tuple(
            one for one in onsets_of(element) if k[1] + 1 < to_k(one.above) < kmax - 1
        )
        families = [*common.families, *(_onset(k, one, priors) for one in self.onsets)]
        self.bumps = families[0].terms.joined(*(family.terms for family in families[1:]))
        self.sizes = Sizes.joined(*(family.sizes for family in families))
        self.start = np.concatenate([family.start for family in families])

    def parabola(self, k: Floats) -> Floats:
        return _parabola(k / self._kmax)


shapes_for = lru_cache(maxsize=12)(Shapes)


class Terms(NamedTuple):
    """Curves as columns: at k = 0, on the nodes, and averaged over the cells."""

    origin: Floats
    nodes: Floats
    cells: Floats

    @classmethod
    def of(cls, curves: Floats) -> "Terms":
        """From a row for k = 0, and then one for each node."""
        return cls(curves[0], curves[1:], cell_means(curves[1:]))

    def joined(self, *others: "Terms") -> "Terms":
        if not others:
            return self
        return Terms(*(np.concatenate(parts, axis=-1) for parts in zip(self, *others, strict=True)))


class _Family(NamedTuple):
    """Terms whose sizes go together.

    Their ceilings keep the terms far smaller than a shell of their own period. Without them, the
    evidence can prefer to explain the whole first shell of a short bond as µ0.
    start: the hyperparameters from which the search begins.
    """

    terms: Terms
    sizes: Sizes
    start: Floats


class _Common(NamedTuple):
    """What the `Shapes` of all absorbers share: everything but the onsets."""

    trend: Floats
    fixed: Terms
    families: list[_Family]
    gauge: Floats
    steps: Terms
    step_odds: Floats


@lru_cache(maxsize=KEPT_LAYOUTS)
def _common(layout: Layout, b: Priors) -> _Common:
    k = np.append(0.0, layout.nodes)
    kmax = float(k[-1])
    decays = np.exp(-np.minimum(to_energy(k)[:, None] / _DECAYS, 50))
    decays *= b.tail_size * (30 / _DECAYS) ** b.tail_power
    half = float(to_energy(kmax)) / 2
    trend = np.array([b.trend_bend * half**2, b.trend_slope * half, 1.0])
    fixed = np.hstack((_parabola(k / kmax) * np.minimum(trend, b.trend_size), decays))
    families = [_undulations(k, b), _edge(k, b), _white_line(k, b)]
    centres, widths = _undulation_places(kmax)
    gauge = (widths < _WIDTHS[-1]) * (centres >= min(3, kmax / 2)) * widths / kmax
    steps, odds = candidate_steps(k, b)
    return _Common(trend, Terms.of(fixed), families, gauge, Terms.of(steps), odds)


def _parabola(share: Floats) -> Floats:
    """Its terms, at these shares of the range of k."""
    x = 2 * share * share - 1
    return np.array([x * x, x, np.ones(len(x))]).T


def _bells(k: Floats, centres: Floats, widths: Floats | float) -> Terms:
    return Terms.of(bell(np.subtract.outer(k, centres) / (1.5**0.5 * widths)))


def _undulation_places(kmax: float) -> tuple[Floats, Floats]:
    rows = [np.arange(0, kmax + width, width) for width in _WIDTHS]
    return np.concatenate(rows), np.repeat(_WIDTHS, [len(row) for row in rows])


def _undulations(k: Floats, b: Priors) -> _Family:
    """Drift and atomic structure over the whole range, larger towards the edge."""
    centres, widths = _undulation_places(float(k[-1]))
    broad = np.log(widths / _WIDTHS[2])
    low_k = np.exp(-centres / b.low_k_reach) * (1 - 0.6 * broad)
    usual = np.log([b.finest_size, b.fine_size, b.broad_size, b.broadest_size])
    spreads = np.column_stack(
        (
            np.full(len(centres), b.size_spread),
            b.width_spread * broad,
            b.low_k_spread * low_k,
            b.local_spread * profiles(centres, 0, float(k[-1]), 4.0),
        )
    )
    log_sizes = usual[_WIDTHS.searchsorted(widths)] + b.low_k_gain * low_k
    ceilings = b.roughest * (widths / _WIDTHS[1]) ** b.roughest_power
    start = padded(START.undulations, spreads.shape[1])
    return _Family(_bells(k, centres, widths), Sizes(log_sizes, Spreads(spreads), ceilings), start)


def _edge(k: Floats, b: Priors) -> _Family:
    """The shape of the edge. A short scan cannot tell it from a shell, so it is kept closer in."""
    centres = np.arange(0, 4.5, 0.8 * b.edge_width)
    out = centres / min(k[-1] / _AMPLE_RANGE, 1) ** 0.5
    log_sizes = math.log(b.edge_size) - (out / b.edge_reach) ** b.edge_power
    spreads = np.column_stack((np.full(len(centres), b.edge_spread), b.reach_spread * centres))
    ceilings = 2 * np.exp(-np.minimum((out / b.farthest_reach) ** 5, 30))
    sizes = Sizes(log_sizes, Spreads(spreads), ceilings)
    return _Family(_bells(k, centres, b.edge_width), sizes, np.array(START.edge))


def _white_line(k: Floats, b: Priors) -> _Family:
    centres = np.arange(0, 2.5, 0.25)
    log_sizes = math.log(b.line_size) - (centres / b.line_reach) ** 4
    spreads = Spreads(np.full((len(centres), 1), b.line_spread))
    sizes = Sizes(log_sizes, spreads, 10 * np.exp(log_sizes))
    return _Family(_bells(k, centres, _LINE_WIDTH), sizes, np.array(START.line))


def _onset(k: Floats, onset: Onset, b: Priors) -> _Family:
    """Three steps and then three peaks about its energy. Deeper levels are excited less often."""
    past = np.subtract.outer(to_energy(k), onset.above + b.onset_scatter * _ONSET_PLACES)
    curves = np.hstack((np.tanh(past / b.onset_rise) / 2, bell(past / b.onset_rise)))
    sizes = (
        np.repeat([b.onset_step, b.onset_peak], 3) * (_USUAL_ONSET / onset.above) ** b.onset_power
    )
    sizes *= 1 if onset.level[1] in "df" else b.onset_p_level
    spreads = Spreads(b.onset_spread * np.repeat(np.eye(2), 3, axis=0))
    return _Family(Terms.of(curves), Sizes(np.log(sizes), spreads, _HIGHEST_ONSET), np.zeros(2))
