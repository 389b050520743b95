"""Scans of one edge, aligned and averaged into common cells, so that any sets can be compared.

The scans are aligned by the whole shape of their edges. No scan's own E0 enters the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..elements.table import same_edge
from ..numerics.interpolation import cell_bounds, points_between
from ..numerics.mesh import cubic_weights
from ..numerics.smoothing import Smoother
from ..units import Floats, Mask, to_energy, to_k
from .alignment import Channel, Shift, shift_between, typical
from .parts import EDGE_REGION, Signature

UNKNOWN = 1e6  # the variance of a cell that holds no measurement
SAMPLE_SHIFT, REFERENCE_SHIFT = -2, -1  # the columns after the cells

_CELL = 1e-4  # of E0: the width of a cell at the edge, about the resolution
_CELL_LIMITS = (0.4, 3.0)  # eV
_EDGE_CELLS = 30  # on each side of E0
_K_STEP = 0.1  # Å⁻¹: it keeps shells up to 15 Å
_K_END = 20.0  # Å⁻¹
_BACKGROUND = 0.7  # Å: what is slower than a shell at this distance is background
_END_EFFECT = 1.0  # Å⁻¹ before the end of a short scan, in which its background is less sure
_JITTER = 2e-6  # of the energy: how far a monochromator misses each point, 0.02 eV at 10 keV
_INTERPOLATION = 0.03  # of the spacing of the points: the same effect from a coarse mesh
_FEWEST = 5  # cells that a background can be fitted to
_NO_WEIGHT = 1e-9


@dataclass(frozen=True, eq=False)
class Table:
    """One row for each scan. Its columns are the cells at the edge, those in k, and two shifts.

    above: the cells at the edge, in eV from E0. They hold the normalised µ.
    k: the other cells, in Å⁻¹. They hold the fine structure, without its slow background.
    sums: the weight w, w·value and w²·variance, in shape (scans, 3, columns). The sum of any
        rows stands for their weighted mean, which `means` unpacks.
    weights: of each scan as a whole.
    shifts, shift_errors: that lay each scan on a common axis, in eV.
    """

    e0: float
    above: Floats
    k: Floats
    sums: Floats
    weights: Floats
    shifts: Floats
    shift_errors: Floats


def means(sums: Floats) -> tuple[Floats, Floats]:
    """The values and the variances that rows of `Table.sums`, or sums of such rows, stand for."""
    weight = sums[..., 0, :]
    return sums[..., 1, :] / weight, sums[..., 2, :] / weight**2


def table_of(signatures: Sequence[Signature]) -> Table:
    """Of scans that show one edge."""
    target = typical([one.sample for one in signatures])
    shifts = [_shift(one.sample, target) for one in signatures]
    references = _reference_shifts([one.reference for one in signatures])

    cell = float(np.clip(_CELL * target.e0, *_CELL_LIMITS))
    above = np.arange(-_EDGE_CELLS * cell, max(_EDGE_CELLS * cell, EDGE_REGION), cell)
    ends = sorted(one.end + shift.value for one, shift in zip(signatures, shifts, strict=True))
    k_end = min(float(to_k(ends[len(ends) // 2] - target.e0)) - _K_STEP, _K_END)
    # The two regions overlap, since the first oscillations tell most about the amplitude.
    k = np.arange(float(to_k(above[-1] / 2)), k_end, _K_STEP)

    sums = np.empty((len(signatures), 3, len(above) + len(k) + 2))
    weights = np.empty(len(signatures))
    for row, (one, shift, reference) in enumerate(zip(signatures, shifts, references, strict=True)):
        e0 = target.e0 - shift.value
        values, variance = np.hstack((_in_cells(one, e0 + above), _fine_structure(one, e0, k)))
        # The sample's shift counts only where there is a reference to hold it against.
        pair = (shift, reference) if reference else (Shift(0.0, UNKNOWN**0.5),) * 2
        values = np.append(values, [own.value for own in pair])
        variance = np.append(variance, [own.error**2 for own in pair])
        known = variance < UNKNOWN
        weights[row] = 1 / np.median(variance[known]) if known.any() else _NO_WEIGHT
        weight = np.where(known, weights[row], _NO_WEIGHT)
        sums[row] = weight, weight * values, weight**2 * variance
    return Table(target.e0, above, k, sums, weights, *np.array(shifts).T)


def _shift(channel: Channel, target: Channel) -> Shift:
    """Edges that are too unlike to be aligned are laid together roughly."""
    if not target.width:  # a ready χ(k)
        return Shift(0.0, 0.0)
    return shift_between(channel, target) or Shift(target.e0 - channel.e0, target.width)


def _reference_shifts(references: Sequence[Channel | None]) -> list[Shift | None]:
    clear = [one for one in references if one is not None]
    if len(clear) < 2:
        return [None] * len(references)
    target = typical(clear)
    return [
        shift_between(one, target) if one and same_edge(one.e0, target.e0) else None
        for one in references
    ]


def _in_cells(signature: Signature, mesh: Floats) -> tuple[Floats, Floats]:
    """The value and the variance of the cell about each energy."""
    sample, bounds = signature.sample, cell_bounds(mesh)
    values = _averaged(sample.energy, sample.values, bounds)
    points = np.maximum(points_between(sample.energy, bounds), 1e-9)

    def cell_mean(of_points: Floats | Mask) -> Floats:
        running = np.concatenate(([0.0], np.cumsum(of_points)))
        return np.diff(np.interp(bounds, cell_bounds(sample.energy), running)) / points

    jitter = np.hypot(_JITTER * sample.e0, _INTERPOLATION * sample.spacing)
    variance = cell_mean(signature.variance) / np.maximum(points, 1) + 1e-12
    variance += (jitter * np.gradient(values, mesh)) ** 2
    inside = (mesh >= sample.energy[0]) & (mesh <= signature.end)
    known = inside & (cell_mean(signature.faulty) == 0)
    return values, np.where(known, variance, UNKNOWN)


def _fine_structure(signature: Signature, e0: float, k: Floats) -> tuple[Floats, Floats]:
    """As `_in_cells`, in k and without the slow background."""
    k_end = float(to_k(signature.end - e0))
    if np.count_nonzero(k < k_end) < _FEWEST:
        return np.zeros(len(k)), np.full(len(k), UNKNOWN)
    values, variance = _in_cells(signature, e0 + to_energy(k))
    weights = _K_STEP * np.where(variance < UNKNOWN, 1.0, 1e-6)
    background = Smoother(k, values, weights).mean((2 * _BACKGROUND) ** -4)
    if k_end < k[-1]:
        variance[k > k_end - _END_EFFECT] = UNKNOWN
    return values - background, variance


def _averaged(energy: Floats, values: Floats, bounds: Floats) -> Floats:
    """The mean between neighbouring `bounds`, from the integral of the curve; flat beyond it.

    Unlike binning, that damps the fine structure alike wherever the points fall in the cells.
    """
    own = cell_bounds(energy)
    area = np.concatenate(([0.0], np.cumsum(values * np.diff(own))))
    within = np.clip(bounds, own[0], own[-1])
    sources, weights = cubic_weights(own, within)
    beyond = (bounds - within) * np.where(bounds < own[0], values[0], values[-1])
    return np.diff((area[sources] * weights).sum(0) + beyond) / np.diff(bounds)
