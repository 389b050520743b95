"""The noise along k, from high differences between neighbouring cells of the grid.

An eighth difference keeps white noise and leaves 10⁻⁵ of a shell at 4 Å. Its running mean square,
without outliers, follows the counting time. An outlier is a glitch, and counts only where it is.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.interpolation import divided_differences
from ..numerics.mesh import Mesh
from ..units import Floats, Indices, Mask

_ORDER = 8
_RUNNING = np.hanning(91)[1:-1]  # weights of neighbouring differences: some 60 count
_QUIET = 24  # neighbours on each side
_OUTLIER = 7.0  # times the mean square, at which a difference counts half
_LOST = 0.07  # the share of Gaussian noise's variance that is then left out
_GLITCH = 16.0  # times the mean square, beyond which the excess is the point's own error
_LEAST = 1e-14  # squared edge steps


@dataclass(frozen=True, eq=False)
class Noise:
    """Variances of the mean µ in each cell of the grid, in squared edge steps.

    steady: from counting and electronics. glitches: beyond that.
    """

    steady: Floats
    glitches: Floats


def measure_noise(mesh: Mesh, filled: Mask, stated: Floats | None = None) -> Noise:
    """The cells that a repair has `filled` in say nothing of the noise.

    `stated` is a variance of each measured point, on the mesh, that the spectrum came with. It
    counts where it is larger, as it is after denoising.
    """
    grid = mesh.grid
    counts, values = grid.cells.counts, grid.cells.mean(mesh.values)
    own = np.flatnonzero(~filled) if np.sum(~filled) > _ORDER else np.arange(len(counts))
    order = min(_ORDER, len(own) - 1)
    runs, weights = divided_differences(grid.cell_k[own], order)
    runs = own[runs]
    differences = (weights * (values[runs] - values[runs[0]])).sum(0)
    gain = (weights**2 / counts[runs]).sum(0)  # their variance, for unit noise in each point
    squares = differences**2 / gain + _LEAST
    usual = running_variance(squares)

    middle = runs[order // 2]
    steady = np.interp(np.arange(len(counts)), middle, usual) / counts
    if stated is not None:
        steady = np.maximum(steady, grid.cells.mean(stated) / counts)
    # A point that is off by d makes the difference d·weight. Two or three in a row hide each
    # other, but stand out from the median of their neighbours. The last few share one difference.
    share = np.maximum(1 - _GLITCH * usual / squares, 0)
    glitches, near = np.zeros((2, len(counts)))
    excess = share * (differences / weights[order // 2]) ** 2
    glitches[middle] = np.convolve(excess, [0.7, 1, 0.7])[1:-1]
    glitches[runs[order // 2 :, -1]] = glitches[middle[-1]]
    near[middle] = np.minimum(np.convolve(share, np.ones(3))[1:-1], 1)
    if near.any():
        medians = np.sort(_neighbours(values, np.arange(-3, 4)), axis=0)[3]
        glitches = np.maximum(glitches, near * (values - medians) ** 2)
    return Noise(steady, glitches)


def _neighbours(values: Floats, offsets: Indices) -> Floats:
    """A row for each offset. Beyond its ends, `values` stays as it is there."""
    return values.take(np.arange(len(values)) + offsets[:, None], mode="clip")


def running_variance(squares: Floats, freedom: int = 1) -> Floats:
    """The running mean without outliers, sought from the running geometric mean.

    Each of `squares` is the mean square of `freedom` independent values.
    """

    def running(values: Floats) -> Floats:
        return np.convolve(values, _RUNNING)[len(_RUNNING) // 2 :][: len(values)]

    usual = 3.56 * np.exp(running(np.log(squares)) / running(np.ones(len(squares))))
    # Begin at the quietest place nearby, or a cluster of glitches would pass for noise.
    usual = _neighbours(usual, np.arange(-_QUIET, _QUIET + 1, 8)).min(0)
    for _ in range(5):
        ratio = np.minimum(squares / (_OUTLIER * usual), 1e30) ** 2
        trust = 1 / (1 + ratio * ratio)
        usual = running(trust * squares) / running(trust) / (1 - _LOST / freedom**2)
    return usual
