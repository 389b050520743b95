"""Divide a table in which the energy runs through its range more than once."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity
from ...engine.numerics.outliers import median_of_three
from ...engine.units import Floats, count
from ..column_choice import Direction
from .tables.table import Table

SHORTEST = 12  # rows
_WHOLE = 0.9  # of the usual sweep's range


@dataclass(frozen=True)
class Sweep:
    """`number` counts the whole sweeps of a stream from 1."""

    rows: slice
    is_up: bool
    number: int


def repeats(table: Table, axis: Floats) -> list[slice]:
    """The rows of each scan, where the axis starts again after a break in the text."""
    if table.lines is None:
        return [slice(None)]
    gaps = np.diff(table.lines)
    cuts = [0]
    for row in (np.flatnonzero(gaps > gaps.min()) + 1).tolist():
        start = cuts[-1]
        if min(row - start, len(axis) - row) >= SHORTEST:
            # It starts again if it leaps, or turns, back over the range that it has covered.
            covered = axis[row - 1] - axis[start]
            leaps = (axis[row - 1] - axis[row]) / covered > 0.5
            ahead = axis[row : row + SHORTEST]
            if leaps or (np.diff(ahead) * covered < 0).all():
                cuts.append(row)
    return [slice(*ends) for ends in pairwise([*cuts, None])]


def find_sweeps(energy: Floats) -> list[Sweep]:
    """The whole sweeps of a quick-EXAFS stream, in linear time; none for a single scan.

    The energy turns at its extreme between two visits to the opposite quarter of its range, so
    jitter is no turn. A quick way back to the start is no sweep.
    """
    if (energy[1:] >= energy[:-1]).all():
        return []
    calm = median_of_three(energy)
    low, high = calm.min(), calm.max()
    side = (calm > high - (high - low) / 4).astype(np.int8) - (calm < low + (high - low) / 4)
    outer = np.flatnonzero(side)
    visits = outer[np.flatnonzero(np.diff(side[outer], prepend=0))].tolist()
    if not 2 < len(visits) < len(energy) / (SHORTEST / 2) + 1:
        return []
    turns = []
    for start, stop in pairwise([*visits, len(energy)]):
        turn = start + int(np.argmax(side[start] * calm[start:stop]))
        near = slice(max(turn - 1, 0), turn + 2)  # the median has blunted the turn
        turns.append(near.start + int(np.argmax(side[start] * energy[near])))
    legs = list(pairwise(turns))
    lengths = np.array([stop - start for start, stop in legs])
    spans = np.array([abs(energy[stop] - energy[start]) for start, stop in legs])
    usual = max(np.median(lengths[::2]), np.median(lengths[1::2]))
    is_whole = (lengths >= max(SHORTEST, usual / 5)) & (spans > _WHOLE * np.percentile(spans, 75))
    sweeps: list[Sweep] = []
    for at in np.flatnonzero(is_whole).tolist():
        start, stop = legs[at]
        # A turn that is read twice gives one row to each of its sweeps.
        start += bool(stop - start > 1 and at and is_whole[at - 1])
        sweeps.append(Sweep(slice(start, stop + 1), bool(side[visits[at]] < 0), len(sweeps) + 1))
    return sweeps


def blocks_of(sweeps: list[Sweep], direction: Direction | None, size: int) -> list[list[Sweep]]:
    """The sweeps that run in `direction`, `size` at a time. The last block may be smaller."""
    chosen = [one for one in sweeps if direction != ("down" if one.is_up else "up")]
    if not chosen:
        other = "down" if direction == "up" else "up"
        raise ViperError(f"It has no sweep {direction} in energy. Choose the sweeps {other}.")
    return [chosen[at : at + size] for at in range(0, len(chosen), size)]


def averaged(table: Table, energy: Floats, block: list[Sweep]) -> tuple[Table, Floats]:
    """The block as one ascending scan with as many points as a sweep.

    Its rows are pooled, and each N neighbours in energy averaged. Nothing is interpolated, so
    the points' noise stays independent.
    """
    rows = np.concatenate([np.arange(one.rows.start, one.rows.stop) for one in block])
    rows = rows[np.argsort(energy[rows], kind="stable")]
    starts = np.arange(0, len(rows), len(block))
    # Rows of one energy stay together.
    starts = np.unique(np.searchsorted(energy[rows], energy[rows[starts]]))
    sizes = np.diff(starts, append=len(rows))
    values = np.add.reduceat(table.values[:, rows], starts, axis=1) / sizes
    lines = None if table.lines is None else table.lines[rows[starts]]
    return replace(table, values=values, lines=lines), np.add.reduceat(energy[rows], starts) / sizes


def name_of(block: list[Sweep]) -> str:
    first, last = block[0], block[-1]
    numbers = f"sweep {first.number}" if first is last else f"sweeps {first.number}–{last.number}"
    directions = {"up" if one.is_up else "down" for one in block}
    return f"{numbers} {directions.pop()}" if len(directions) == 1 else numbers


def note_on(sweeps: list[Sweep], rows: int) -> list[str]:
    """Say so if more rows lie outside the sweeps than a monochromator spends in turning."""
    left = rows - sum(one.rows.stop - one.rows.start for one in sweeps)
    if left < 0.05 * rows / len(sweeps):
        return []
    return [
        Note(
            f"Left out {count(left, 'row')} outside the {count(len(sweeps), 'whole sweep')}.",
            Kind.POINTS,
            Severity.NEWS,
        )
    ]
