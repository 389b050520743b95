"""The working mesh on which µ0 is built, and the way from it to the uniform k grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import TooShort, ViperError
from ..settings import Settings
from ..units import K2_PER_EV, Floats, Indices, count, to_energy, to_k

K_STEP = 0.05
SHORTEST_SCAN = 6.0  # Å⁻¹
_MIN_POINTS = 12
_MIN_SPAN = 2.0  # Å⁻¹
_FINEST = 0.2  # eV: closer points make the smoother's normal equations lose precision
_DENSE = 1500  # points, above which the mesh is also binned in k
_DENSE_STEP = K_STEP / 2
# Steps of the grid. A scan in about such steps keeps each point to itself. Otherwise a move of E0
# by 0.01 eV could carry half of its points across the borders of their cells, and pair them.
_OWN_CELL = 0.7


class Bins:
    """Runs of neighbouring points that fall into one unit cell of `position`, which ascends.

    Bins whose centres would lie closer than `gap` are joined. Points that lie `apart` or more
    never share one.
    """

    def __init__(
        self, position: Floats, weights: Floats, gap: float = 0.4, apart: float = 1.0
    ) -> None:
        self._weights = weights
        cell, first = np.floor(position), np.empty(len(position), bool)
        first[:1], first[1:] = True, cell[1:] != cell[:-1]
        if apart < 1:
            first[1:] |= position[1:] - position[:-1] >= apart
        self._set(first.nonzero()[0])
        centres = self.mean(position)
        separate = centres[1:] - centres[:-1] >= gap
        if np.count_nonzero(separate) < len(separate):
            self._set(self.starts[np.concatenate(([True], separate))])

    def _set(self, starts: Indices) -> None:
        self.starts = starts
        alone = len(starts) == len(self._weights)
        self.counts: Floats = self._weights if alone else np.add.reduceat(self._weights, starts)

    def mean(self, values: Floats) -> Floats:
        """The weighted mean in each bin, along the last axis."""
        if len(self.starts) == len(self._weights):
            return values
        return np.add.reduceat(values * self._weights, self.starts, axis=-1) / self.counts


class Grid:
    """The uniform k grid from 0, and a linear map onto it.

    Points within one step are averaged, so that a continuous scan loses none. The averages sit
    at their own centres, `cell_k`, and a local cubic carries them to the nodes: a straight line
    would damp the outer shells. Nodes below `kmin` get zero.
    """

    def __init__(self, k: Floats, counts: Floats, kmin: float, kmax: float, step: float) -> None:
        self.step = step
        self.k: Floats = step * np.arange(int(kmax / step + 1e-9) + 1)
        self.cells = Bins(k / step + 0.5, counts, apart=_OWN_CELL)
        self.cell_k = self.cells.mean(k)
        if len(self.cell_k) < 4:
            raise ViperError("The points above the edge lie too close together to give χ(k).")
        self.sources, self.weights = cubic_weights(self.cell_k, self.k)
        self.weights[:, : self.k.searchsorted(kmin - 1e-9)] = 0

    @property
    def noise_gain(self) -> Floats:
        """The noise at each node, for unit noise in each measured point."""
        return np.sqrt((self.weights**2 / self.cells.counts.take(self.sources)).sum(0))

    @cached_property
    def shared_weights(self) -> Floats:
        """Each of `weights`, times the sum of all that its source has."""
        shares = np.bincount(self.sources.ravel(), self.weights.ravel(), len(self.cell_k))
        return self.weights * shares[self.sources]

    def resample(self, values: Floats) -> Floats:
        """Values on the mesh, along the last axis, on the grid."""
        return (self.cells.mean(values).take(self.sources, axis=-1) * self.weights).sum(-2)

    def onto_cells(self, rows: Floats) -> Floats:
        """The rows that take from the cells' means what `rows` take from the grid."""
        return transposed(rows, self.sources, self.weights, len(self.cell_k))


@dataclass(frozen=True, eq=False)
class Mesh:
    """The points between `kmin` and `kmax`, binned where they lie very close.

    points: where they are in the spectrum.
    energy: above E0, in eV.
    values: (µ − µb)/step.
    counts: measured points in each; as weights they keep α's meaning on a binned scan.
    scatter: the sum of squares that binning removed.
    """

    points: slice
    bins: Bins
    energy: Floats
    k: Floats
    values: Floats
    counts: Floats
    scatter: float
    kmin: float
    kmax: float
    grid: Grid

    def to_grid(self, columns: Floats) -> Floats:
        """Smooth curves, the columns, at the grid's nodes: by straight lines, and flat beyond."""
        (left, right), (near, far) = self._lines
        return columns[left] * near[:, None] + columns[right] * far[:, None]

    def from_grid(self, rows: Floats) -> Floats:
        """The rows that take from a curve on the mesh what `rows` take from `to_grid` of it."""
        return transposed(rows, *self._lines, len(self.k))

    @cached_property
    def _lines(self) -> tuple[Indices, Floats]:
        place = np.interp(self.grid.k, self.k, np.arange(len(self.k)))
        left = np.minimum(place.astype(np.intp), len(self.k) - 2)
        return np.array([left, left + 1]), np.array([left + 1 - place, place - left])


def transposed(rows: Floats, sources: Indices, weights: Floats, size: int) -> Floats:
    """`rows` @ M, where row j of M has `weights`[:, j] in the columns `sources`[:, j]."""
    places = size * np.arange(len(rows))[:, None, None] + sources
    sums = np.bincount(places.ravel(), (rows[:, None] * weights).ravel(), size * len(rows))
    return np.asarray(sums, dtype=float).reshape(len(rows), size)


def make_mesh(
    above: Floats,
    normalized: Floats,
    end: float,
    settings: Settings,
    shortest: float = SHORTEST_SCAN,
) -> Mesh:
    """The mesh of a scan at energies `above` E0, whose automatic range stops at `end`.

    That range must reach k = `shortest`.
    """
    kmin, kmax = settings.background_kmin or 0.0, settings.background_kmax
    if kmax is None:
        kmax = min(float(to_k(end)), 40.0)
        if kmax < shortest:
            cause = "ends" if end >= above[-1] else "meets another edge"
            raise TooShort(
                f"The scan is too short for EXAFS: it {cause} {end:.0f} eV above the edge, at "
                f"k = {kmax:.1f} Å⁻¹, and needs to reach {shortest:g} Å⁻¹. To extract χ(k) "
                "all the same, set the end of the µ0 range (background_kmax) by hand."
            )
    kmax = min(kmax, float(to_k(above[-1])))
    if kmax - kmin < _MIN_SPAN:
        raise ViperError(
            f"The µ0 range runs from k_min = {kmin:g} to k_max = {kmax:.4g} Å⁻¹. k_min must lie "
            f"at least {_MIN_SPAN:g} Å⁻¹ below k_max; move one of the two."
        )
    first, last = above.searchsorted((to_energy(kmin), to_energy(kmax) * (1 + 1e-12)))
    points = slice(int(first), int(last))
    energy, values = above[points], normalized[points]
    if len(energy) < _MIN_POINTS:
        raise ViperError(
            f"Too few points: the µ0 range holds {count(len(energy), 'point')}, and needs at "
            f"least {_MIN_POINTS}. Widen the range or check E0."
        )
    bins = Bins(_cells(energy), np.ones(len(energy)))
    energy, binned = bins.mean(energy), bins.mean(values)
    scatter = max(float(values @ values - bins.counts @ (binned * binned)), 0.0)
    k = to_k(energy)
    kmax = min(kmax, float(to_k(above[last - 1])) + K_STEP / 2)
    step = K_STEP if settings.k_grid == "artemis" else kmax / (min(len(values), 4000) - 1)
    grid = Grid(k, bins.counts, kmin, kmax, step)
    return Mesh(points, bins, energy, k, binned, bins.counts, scatter, kmin, kmax, grid)


def _cells(energy: Floats) -> Floats:
    """A coordinate in which the bins of the working mesh are one unit wide."""
    if len(energy) <= _DENSE:
        return energy / _FINEST
    turn = to_energy(_FINEST * K2_PER_EV / (2 * _DENSE_STEP))  # where the two widths agree
    beyond = to_k(np.maximum(energy, turn)) - to_k(turn)
    return np.minimum(energy, turn) / _FINEST + beyond / _DENSE_STEP


def cubic_weights(x: Floats, at: Floats) -> tuple[Indices, Floats]:
    """Four sources and Lagrange weights for each of `at`; linear across gaps, flat beyond `x`."""
    at = np.minimum(np.maximum(at, x[0]), x[-1])
    sources = x[2:-2].searchsorted(at, side="right") + np.arange(4)[:, None]
    a, b, c, d = nodes = x.take(sources)
    ta, tb, tc, td = at - nodes
    ab, ac, ad, bc, bd, cd = b - a, c - a, d - a, c - b, d - b, d - c
    low, high = ta * tb, tc * td
    weights = np.array(
        [
            -tb * high / (ab * ac * ad),
            ta * high / (ab * bc * bd),
            -low * td / (ac * bc * cd),
            low * tc / (ad * bd * cd),
        ]
    )
    wild = (np.abs(weights).sum(0) > 2).nonzero()[0]  # a cubic would amplify the noise
    if len(wild):
        near = x[1:-1].searchsorted(at[wild], side="right")
        share = (at[wild] - x[near]) / (x[near + 1] - x[near])
        weights[:, wild] = 0
        weights[near - sources[0, wild], wild] = 1 - share
        weights[near + 1 - sources[0, wild], wild] = share
    return sources, weights
