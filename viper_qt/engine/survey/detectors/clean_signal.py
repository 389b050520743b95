"""The fewest cells, and perhaps a step, without which a stretch of µ is clean.

Clean µ is a Gaussian process: a parabola for µ0, fine structure on three scales, and white noise,
each as large as the allowance says. With its precision matrix P, letting µ be free along the
shapes S lowers χ² = yᵀPy by

    gain = (SᵀPy)ᵀ (SᵀPS)⁻¹ (SᵀPy)

and the sizes of those shapes are (SᵀPS)⁻¹ SᵀPy. The shapes are single cells, and a lasting step.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr, dpotrf

from ...numerics.cholesky import inverse_root
from ...numerics.outliers import median, runs
from ...units import Floats, Indices

_PRICE = 7.0  # the gain that each freed cell must bring
_SETTLING = 16.0  # and a step on top of them, which the cells between could feign
_CLEAR_STEP = 3.0  # σ: a vaguer step gives way to a span without one,
_SMALL_STEP = 0.01  # edge steps: and so does a smaller one, unless it fits far better
_CLEAN_RUN = 4  # cells in a row that are hardly off, which part two artefacts
_CLEAN_LOSS = 5.0  # the most χ² for each cell of such a run, when it is taken as measured
_FAINTEST = -40.0  # ln of a bell's tail: smaller numbers add nothing, and are slow to multiply
_FAILURE = "The search for artefacts failed on this scan. Check its energies."


@dataclass(frozen=True, eq=False)
class Misfit:
    """Cells `first` to `last` − 1 are off by `excess`, and all that follows by `step`.

    error, step_error: how well the clean neighbours tell these, as 1σ.
    sigmas: the square root of the gain, beyond what chance gives.
    """

    first: int
    last: int
    excess: Floats
    error: Floats
    step: float
    step_error: float
    sigmas: float

    @property
    def size(self) -> float:
        """The largest deviation, with its sign."""
        return max([*self.excess.tolist(), self.step], key=abs)

    @property
    def uncertainty(self) -> float:
        """The largest 1σ error of its sizes."""
        return float(max(self.step_error, self.error.max(initial=0.0)))

    def near(self, low: int, high: int, within: int) -> bool:
        """Whether fewer than `within` cells lie between it and cells `low` to `high` − 1."""
        return self.first - high < within and low - self.last < within

    def split(self, slight: Floats) -> list["Misfit"]:
        """Its parts, without the runs of cells in its middle that are less than `slight` off."""
        parts = runs(np.abs(self.excess) > slight[self.first : self.last], _CLEAN_RUN - 1)
        if self.step or len(parts) < 2:
            return [self]
        parts[0], parts[-1] = (0, parts[0][1]), (parts[-1][0], len(self.excess))
        return [
            replace(
                self, first=self.first + low, last=self.first + high, excess=self.excess[low:high]
            )
            for low, high in parts
        ]


class Stretch:
    """Some cells, with the model of clean µ over them.

    allowed: the σ of the roughness at each stride, in these cells.
    """

    def __init__(self, cells: Indices, x: Floats, y: Floats, allowed: Floats) -> None:
        self.cells = cells
        spacing = median(x[1:] - x[:-1])
        apart = ((x[:, None] - x) / spacing) ** 2
        noise = allowed[0]
        narrow, wide = np.sqrt(np.maximum(allowed[1:] ** 2 - noise**2, 0.1 * allowed[1:] ** 2))
        # Fine structure is a random bell at each cell, of three widths: their sum is smooth however
        # the sizes vary. A bell as wide as the stride has 1/2.7 of its size as roughness. The last
        # is the first shell, of which even the longest stride sees little.
        close = min(spacing, 1.0)
        sizes = np.array([2.7 * narrow, 2.7 * wide, 10 / close**4 * wide])
        steepness = -1 / np.square([2, 4, 8 / close])
        bells = np.exp(np.maximum(apart[:, None, :] * steepness[:, None], _FAINTEST))
        bells *= sizes / np.sqrt(np.vecdot(bells, bells))[:, :, None]
        bells = bells.reshape(len(x), -1)
        covariance = bells @ bells.T
        covariance.ravel()[:: len(x) + 1] += noise * noise
        root = inverse_root(covariance, _FAILURE)
        along = (x - x[len(x) // 2]) / (x[-1] - x[0])
        powers = np.array([along * along, along, np.ones(len(x))])
        parabola = dorgqr(*dgeqrf(root @ powers.T)[:2])[0]  # an orthonormal basis
        root -= parabola @ (parabola.T @ root)
        self._root, self._white = root, root @ (y - y[0])

    @cached_property
    def _steps(self) -> Floats:
        """Column i is a step that begins at cell i."""
        return self._root[:, ::-1].cumsum(1)[:, ::-1]

    def best(self, low: int, high: int, may_step: bool = True) -> Misfit:
        """The span within cells `low` to `high` − 1 that gains most beyond its price."""
        low, high = self.cells.searchsorted((low, high)).tolist()
        worth, first, last = _best_run(self._root[:, low:high], self._white, 0.0)
        plain = low + first, low + last
        # A step needs clean cells on both sides.
        start, stop = max(low, 3), min(high + 1, len(self.cells) - 3)
        if not may_step or start >= stop:
            return self._without_clean_middle(*plain)
        gained, first, last = _best_run(self._steps[:, start:stop], self._white, _SETTLING)
        if gained < worth:
            return self._without_clean_middle(*plain)
        found = self._freed(start + first, start + last - 1, stepping=True)
        # A glitch that swings both ways looks much like a small step, and a false step would
        # move all that follows.
        vague = len(found.excess) and abs(found.step) < _CLEAR_STEP * found.step_error
        if vague or (abs(found.step) < _SMALL_STEP and gained < worth + 2 * _SETTLING):
            return self._without_clean_middle(*plain)
        return found

    def freed(self, first: int, last: int, stepping: bool) -> Misfit:
        """What the neighbours say about just these cells, and a step after them."""
        first, last = self.cells.searchsorted((first, last)).tolist()
        return self._freed(first, last, stepping)

    def along(self, shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """How much µ holds of the first of some `shapes`, the error of that, and the gain of all.

        `shapes` has a row for each of `cells`. Leading axes are separate trials.
        """
        seen = self._root @ shapes
        normal = seen.swapaxes(-1, -2) @ seen
        covariance = np.linalg.inv(normal + 1e-9 * np.eye(shapes.shape[-1]))
        pull = self._white @ seen
        sizes = (covariance @ pull[..., None])[..., 0]
        gain = np.vecdot(sizes, pull)
        misfit = np.maximum((self._white @ self._white - gain) / len(self.cells), 1.0)
        return sizes[..., 0], np.sqrt(misfit * np.abs(covariance[..., 0, 0])), gain

    def _without_clean_middle(self, first: int, last: int) -> Misfit:
        """Free these cells, but for runs in their middle that the data show to be clean.

        Two spikes in one stretch must both be freed before either fits, and with them all that
        lies between. Interpolating over the whole would lose the fine structure there.
        """
        free = np.arange(first, last)
        while len(free) > _CLEAN_RUN + 1:
            shapes = self._root[:, free]
            root = inverse_root(shapes.T @ shapes, _FAILURE)
            sizes = root.T @ (root @ (self._white @ shapes))
            run = _cheapest_run(sizes[1:-1], (root.T @ root)[1:-1, 1:-1])
            if run is None:
                break
            free = np.delete(free, slice(1 + run[0], 1 + run[1]))
        return self._freed(first, last, stepping=False, free=free)

    def _freed(self, first: int, last: int, stepping: bool, free: Indices | None = None) -> Misfit:
        """Of the cells `first` to `last` − 1, only the `free` ones may be off; by default all."""
        free = np.arange(first, last) if free is None else free
        shapes = self._root[:, free]
        if stepping:
            shapes = np.hstack((shapes, self._steps[:, last : last + 1]))
        root = inverse_root(shapes.T @ shapes, _FAILURE)
        pull = root @ (self._white @ shapes)
        sizes, errors = pull @ root, np.sqrt((root * root).sum(0))
        left = self._white - shapes @ sizes
        misfit = max(float(left @ left) / max(len(left) - len(sizes) - 3, 1), 1.0)
        sigmas = math.sqrt(max(float(pull @ pull) / misfit - 2 * (len(sizes) - 1), 0.0))
        step, step_error = (float(sizes[-1]), float(errors[-1])) if stepping else (0.0, 0.0)
        begin = int(self.cells[first])
        end = int(self.cells[last - 1]) + 1 if last > first else begin
        both = np.zeros((2, last - first))
        both[:, free - first] = sizes[: len(free)], errors[: len(free)]
        if end - begin > last - first:  # the middle of a long span was not examined
            cells, examined = np.arange(begin, end), self.cells[first:last]
            both = np.array([np.interp(cells, examined, values) for values in both])
        return Misfit(begin, end, both[0], both[1], step, step_error, sigmas)


def _run_gains(normal: Floats) -> Floats:
    """Row i holds what each of the shapes i, i + 1, … adds to the gain of those before it.

    `normal` is the Gram matrix of the shapes and, last, the data. Past the end a row holds NaN.
    """
    count = len(normal) - 1
    normal.ravel()[:: count + 2] *= 1 + 1e-11
    normal[-1, -1] = 2 * normal[-1, -1] + 1  # keeps the whole positive definite
    pulls = np.full((count, count), np.nan)
    for at in range(count):
        # The last row of one factor gives the gains of all runs that begin here.
        factor, failed = dpotrf(normal[at:, at:], lower=1, clean=0)
        if not failed:
            pulls[at, : count - at] = factor[-1, :-1]
    return pulls * pulls


def _best_run(shapes: Floats, white: Floats, further_price: float) -> tuple[float, int, int]:
    """The worth, the first and the end of the best run of `shapes`.

    Its worth is its gain less the price of each shape, and a `further_price` if it has several.
    """
    both = np.concatenate((shapes, white[:, None]), axis=1)
    worth = (_run_gains(both.T @ both) - _PRICE).cumsum(1)
    worth[:, 1:] -= further_price
    worth[np.isnan(worth)] = -np.inf
    first, length = divmod(int(worth.argmax()), len(worth))
    return float(worth[first, length]), first, first + length + 1


def _cheapest_run(sizes: Floats, covariance: Floats) -> tuple[int, int] | None:
    """The first and the end of the run of `sizes` that best agrees with zero, if any does."""
    normal = np.zeros((len(sizes) + 1,) * 2)
    normal[:-1, :-1], normal[-1, :-1], normal[-1, -1] = covariance, sizes, 1e300
    saved = (_CLEAN_LOSS - _run_gains(normal)).cumsum(1)
    saved[:, : _CLEAN_RUN - 1] = saved[np.isnan(saved)] = -np.inf
    first, length = divmod(int(saved.argmax()), len(saved))
    return (first, first + length + 1) if saved[first, length] > 0 else None
