"""The error of χ where nothing was measured: over a repair, or across missing points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.mesh import Mesh
from ..survey.surveyed import Surveyed
from ..units import Floats, Mask, to_k

_WIDE = 2.5  # times the neighbouring steps, from which a step is a gap
_FINE = 0.06  # Å⁻¹: finer neighbouring steps count as this
_TRIALS = np.linspace(0.0, 1.2, 13)  # Å⁻¹ beyond the gap's flanks, on each side
_FLANK = 0.1  # Å⁻¹: about how far the points that carry a smooth repair reach


class Gap(NamedTuple):
    """The k of the intact points on either side, and whether a straight line joins them."""

    start: float
    stop: float
    straight: bool = False


def gaps_of(scan: Surveyed, e0: float) -> list[Gap]:
    """The gaps that the repairs of a scan fill, above its edge."""
    gaps = []
    for one in scan.repairs:
        start, stop, straight = (
            one.start + scan.shift,
            one.stop + scan.shift,
            one.kind in ("line", "drop"),
        )
        before, after = scan.energy.searchsorted(start) - 1, scan.energy.searchsorted(stop, "right")
        low, high = to_k(np.maximum(scan.energy.take([before, after], mode="clip") - e0, 0))
        if after == len(scan.energy):  # nothing holds the far end, so the error is largest there
            high += high - low
        if high > low:
            gaps.append(Gap(low, high, straight))
    return gaps


def repair_errors(scan: Surveyed, e0: float, at: Floats) -> Floats:
    """The error that its repairs leave in a scan, at the energies `at`."""
    errors, above = np.zeros(len(at)), scan.energy > e0
    k, at = to_k(scan.energy[above] - e0), to_k(np.maximum(at - e0, 0))
    for gap in gaps_of(scan, e0):
        inside = (at > gap.start) & (at < gap.stop)
        errors[inside] = _trial_miss(k, scan.mu[above], *gap)
    return errors


def _filled_cells(mesh: Mesh, repairs: Sequence[Gap]) -> Mask:
    k, filled = mesh.grid.cell_k, np.zeros(len(mesh.grid.cell_k), dtype=bool)
    for gap in repairs:
        filled |= (k > gap.start + 1e-9) & (k < gap.stop - 1e-9)
    return filled


def gap_errors(mesh: Mesh, repairs: Sequence[Gap]) -> Floats:
    """Columns on the grid, in edge steps: a hump and a wave across each gap.

    Their size is how far the same interpolation misses intact points nearby.
    """
    grid = mesh.grid
    if not (gaps := (*repairs, *_missing(grid.cell_k, repairs))):
        return np.zeros((len(grid.k), 0))
    intact = ~_filled_cells(mesh, repairs)
    if not intact.any():
        intact = ~intact
    k, values = grid.cell_k[intact], grid.cells.mean(mesh.values)[intact]
    columns = []
    for start, stop, straight in gaps:
        x = (2 * grid.k - start - stop) / max(stop - start, 1e-9)
        if np.any(inside := np.abs(x) < 1):
            miss = _trial_miss(k, values, start, stop, straight) * inside
            columns += [miss * np.sqrt(np.abs(1 - x * x)), miss * np.sin(np.pi * x) / 2]
    return np.array(columns).reshape(-1, len(grid.k)).T


def _missing(k: Floats, repairs: Sequence[Gap]) -> list[Gap]:
    steps = k[1:] - k[:-1]
    if steps[k.searchsorted(2.0) - 1 :].max(initial=0.0) <= _WIDE * _FINE:
        return []
    beside = np.minimum(np.append(steps[1:], np.inf), np.append(np.inf, steps[:-1]))
    wide = np.flatnonzero((steps > _WIDE * np.maximum(beside, _FINE)) & (k[1:] > 2))
    gaps = [Gap(k[at], k[at + 1], straight=True) for at in wide]
    return [g for g in gaps if not any(r.start < (g.start + g.stop) / 2 < r.stop for r in repairs)]


def _trial_miss(k: Floats, values: Floats, start: float, stop: float, straight: bool) -> float:
    """The rms miss in the middle of such a gap: of a chord, or of a cubic through its flanks."""
    half = (stop - start) / 2
    beyond = half + _FLANK + _TRIALS
    middles = np.concatenate((start - beyond, stop + beyond))
    usable = (middles - half > max(k[0], min(start - 0.5, 2.0))) & (middles + half < k[-1])
    if not usable.any():  # the gap is most of the scan, and may hide all that is there
        return float(np.std(values))
    middles = middles[usable]

    def chord(reach: float) -> Floats:
        return (np.interp(middles - reach, k, values) + np.interp(middles + reach, k, values)) / 2

    bridge = chord(half)
    if not straight:
        outer = half + _FLANK
        bridge = (outer**2 * bridge - half**2 * chord(outer)) / (outer**2 - half**2)
    return float(np.sqrt(np.mean((np.interp(middles, k, values) - bridge) ** 2)))
