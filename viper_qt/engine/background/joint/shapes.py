"""The terms of µ0: a trend, the tail of the edge, and bumps whose sizes the evidence sets."""

import math
from typing import NamedTuple

import numpy as np

from ...units import Floats, to_energy
from .beliefs import Beliefs
from .sizes import Sizes, bell, profiles
from .step import candidate_steps

_DECAYS = np.array([2.0, 5.0, 12.0, 30.0, 75.0])  # eV
_WIDTHS = np.array([0.4, 0.8, 1.6, 3.2])  # Å⁻¹, of the undulations
_AMPLE_RANGE = 12.0  # Å⁻¹
_REPAIRED_STEP = 0.02  # edge steps: how wrong the repair of a step may be
_REPAIR_WIDTH = 0.05  # Å⁻¹
_LINE_WIDTH = 0.28  # Å⁻¹


class Shapes:
    """The terms of µ0 as columns, with one row for each of `k`.

    trend: a parabola in energy, at its sizes. They are set per eV, so that over a short range it
        is nearly straight and cannot follow a shell.
    fixed: how far that may be from a first guess, decays from the edge, and a step at each k
        where one was `repaired`. That takes back what the repair got wrong, or a false one.
    bumps: Gaussians in k of unit height, with `sizes`: undulations, the edge and its white line.
    gauge: for the undulations, which come first, the weights of their squared sizes in 1/α. That
        is about the variance of µ0 in the EXAFS range, less its broadest undulations.
    steps: the multi-electron steps that may be there, with `step_odds`.
    """

    def __init__(self, k: Floats, beliefs: Beliefs, repaired: tuple[float, ...] = ()) -> None:
        kmax = float(k[-1])
        decays = np.exp(-np.minimum(to_energy(k)[:, None] / _DECAYS, 50))
        decays *= beliefs.tail_size * (30 / _DECAYS) ** beliefs.tail_power
        half = float(to_energy(kmax)) / 2
        sizes = np.array([beliefs.trend_bend * half**2, beliefs.trend_slope * half, 1.0])
        parabola = np.vander(2 * (k / kmax) ** 2 - 1, 3)
        self.trend: Floats = parabola * sizes
        left = _REPAIRED_STEP * np.clip(np.subtract.outer(k, repaired) / _REPAIR_WIDTH, -0.5, 0.5)
        trend = parabola * np.minimum(sizes, beliefs.trend_size)
        self.fixed: Floats = np.hstack((trend, decays, left))

        families = _undulations(kmax, beliefs), _edge(kmax, beliefs), _white_line(beliefs)
        centres = np.concatenate([family.centres for family in families])
        widths = np.concatenate([family.widths for family in families])
        self.bumps = bell(np.subtract.outer(k, centres) / (1.5**0.5 * widths))

        doubts = _block_diagonal([family.doubts for family in families])
        mean = np.concatenate([family.log_sizes for family in families])
        ceiling = np.concatenate([family.ceilings for family in families])
        self.sizes = Sizes(mean[None], np.ones((1, doubts.shape[1])), doubts, ceiling)
        centres, widths = families[0].centres, families[0].widths
        self.gauge: Floats = (widths < _WIDTHS[-1]) * (centres >= min(3, kmax / 2)) * widths / kmax
        self.steps, self.step_odds = candidate_steps(k, beliefs)


class _Bumps(NamedTuple):
    """A family of bumps. Each column of `doubts` is one way in which `log_sizes` may be off.

    The `ceilings` keep the bumps far smaller than a shell of their own period. Without them, the
    evidence can prefer to explain the whole first shell of a short bond as µ0.
    """

    centres: Floats
    widths: Floats
    log_sizes: Floats
    doubts: Floats
    ceilings: Floats


def _undulations(kmax: float, b: Beliefs) -> _Bumps:
    """Drift and atomic structure over the whole range, larger towards the edge."""
    rows = [np.arange(0, kmax + width, width) for width in _WIDTHS]
    counts = [len(row) for row in rows]
    centres, widths = np.concatenate(rows), np.repeat(_WIDTHS, counts)
    broad = np.log(widths / _WIDTHS[2])
    low_k = np.exp(-centres / b.low_k_reach) * (1 - 0.6 * broad)
    usual = np.log([b.finest_size, b.fine_size, b.broad_size, b.broadest_size])
    doubts = (
        np.full(len(centres), b.size_doubt),
        b.width_doubt * broad,
        b.low_k_doubt * low_k,
        b.local_doubt * profiles(centres, 0, kmax, 4.0),
    )
    log_sizes = np.repeat(usual, counts) + b.low_k_gain * low_k
    ceilings = b.roughest * (widths / _WIDTHS[1]) ** b.roughest_power
    return _Bumps(centres, widths, log_sizes, np.column_stack(doubts), ceilings)


def _edge(kmax: float, b: Beliefs) -> _Bumps:
    """The shape of the edge. A short scan cannot tell it from a shell, so it is kept closer in."""
    centres = np.arange(0, 4.5, 0.8 * b.edge_width)
    out = centres / min(kmax / _AMPLE_RANGE, 1) ** 0.5
    log_sizes = math.log(b.edge_size) - (out / b.edge_reach) ** b.edge_power
    doubts = np.column_stack((np.full(len(centres), b.edge_doubt), b.reach_doubt * centres))
    ceilings = 2 * np.exp(-np.minimum((out / b.farthest_reach) ** 5, 30))
    return _Bumps(centres, np.full(len(centres), b.edge_width), log_sizes, doubts, ceilings)


def _white_line(b: Beliefs) -> _Bumps:
    centres = np.arange(0, 2.5, 0.25)
    log_sizes = math.log(b.line_size) - (centres / b.line_reach) ** 4
    doubts = np.full((len(centres), 1), b.line_doubt)
    return _Bumps(
        centres, np.full(len(centres), _LINE_WIDTH), log_sizes, doubts, 10 * np.exp(log_sizes)
    )


def _block_diagonal(blocks: list[Floats]) -> Floats:
    whole = np.zeros(np.sum([block.shape for block in blocks], axis=0))
    row = column = 0
    for block in blocks:
        rows, columns = block.shape
        whole[row : row + rows, column : column + columns] = block
        row, column = row + rows, column + columns
    return whole
