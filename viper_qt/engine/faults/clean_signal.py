"""The fewest cells, and perhaps a step, without which a stretch of µ is clean.

Clean µ is a Gaussian process: a parabola for µ0, fine structure on three scales, and white noise,
each as large as the allowance says. With its precision matrix P, letting µ be free along the
shapes S lowers χ² = yᵀPy by

    gain = (SᵀPy)ᵀ (SᵀPS)⁻¹ (SᵀPy)

and the sizes of those shapes are (SᵀPS)⁻¹ SᵀPy. The shapes are single cells, and a lasting step.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr, dpotrf

from ..numerics.cholesky import inverse_root
from ..numerics.outliers import median, runs
from ..units import Floats, Indices

_PRICE = 7.0  # the gain that each freed cell must bring
_SETTLING = 16.0  # and a step on top of them, which the cells between could feign
_CLEAR_STEP = 3.0  # σ
_SMALL_STEP = 0.01  # edge steps
_CLEAN_RUN = 4  # cells in a row that are hardly off, which part two artefacts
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
    """Some cells of a course, with the model of clean µ over them.

    allowed: the σ of the roughness at each stride, in these cells.
    """

    def __init__(self, cells: Indices, x: Floats, y: Floats, allowed: Floats) -> None:
        self.cells = cells
        spacing = median(x[1:] - x[:-1])
        apart = ((x[:, None] - x) / spacing) ** 2
        noise = allowed[0]
        narrow, wide = np.sqrt(np.maximum(allowed[1:] ** 2 - noise**2, 0.1 * allowed[1:] ** 2))
        covariance = np.diag(noise**2)
        # A bell as wide as the stride has 1/2.7 of its size as roughness. The last is the
        # first shell, of which even the longest stride sees little.
        close = min(spacing, 1.0)
        for size, width in (2.7 * narrow, 2), (2.7 * wide, 4), (10 * wide / close**4, 8 / close):
            # A random bell at each cell: their sum is smooth however `size` varies.
            bells = np.exp(apart / -(width**2))
            bells *= size / np.sqrt(np.vecdot(bells, bells))[:, None]
            covariance += bells @ bells.T
        root = inverse_root(covariance, _FAILURE)
        along = (x - x[len(x) // 2]) / (x[-1] - x[0])
        powers = np.array([along * along, along, np.ones(len(x))])
        parabola = dorgqr(*dgeqrf(root @ powers.T)[:2])[0]  # an orthonormal basis
        root -= parabola @ (parabola.T @ root)
        self._root, self._white = root, root @ (y - y[0])
        # Column i of these is a step that begins at cell i.
        self._steps = root[:, ::-1].cumsum(1)[:, ::-1]

    def best(self, low: int, high: int) -> Misfit:
        """The span within cells `low` to `high` − 1 that gains most beyond its price."""
        low, high = self.cells.searchsorted((low, high)).tolist()
        count = len(self.cells)
        options = []
        for stepping, shapes in enumerate((self._root, self._steps)):
            # A step needs clean cells on both sides.
            start, stop = (max(low, 3), min(high + 1, count - 3)) if stepping else (low, high)
            both = np.concatenate((shapes[:, start:stop], self._white[:, None]), axis=1)
            normal = both.T @ both
            normal.ravel()[:: len(normal) + 1] *= 1 + 1e-11
            normal[-1, -1] = 2 * normal[-1, -1] + 1  # keeps the whole positive definite
            for at in range(stop - start):
                # The last row of one factor gives the gains of all spans that begin here.
                factor, failed = dpotrf(normal[at:, at:], lower=1)
                if not failed:
                    worth = (np.square(factor[-1, :-1]) - _PRICE).cumsum()
                    if stepping:
                        worth[1:] -= _SETTLING
                    end = int(worth.argmax())
                    span = start + at, start + at + end + 1 - stepping, bool(stepping)
                    options.append((worth[end], span))
        gained, span = max(options, default=(0.0, (low, low + 1, False)))
        found = self._freed(*span)
        if not span[2]:
            return found
        # A glitch that swings both ways looks much like a small step, and a false step would
        # move all that follows.
        rival, other = max(option for option in options if not option[1][2])
        vague = len(found.excess) and abs(found.step) < _CLEAR_STEP * found.step_error
        if vague or (abs(found.step) < _SMALL_STEP and gained < rival + 2 * _SETTLING):
            return self._freed(*other)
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

    def _freed(self, first: int, last: int, stepping: bool) -> Misfit:
        shapes = np.hstack((self._root[:, first:last], self._steps[:, last : last + stepping]))
        root = inverse_root(shapes.T @ shapes, _FAILURE)
        pull = root @ (self._white @ shapes)
        sizes, errors = root.T @ pull, np.sqrt((root * root).sum(0))
        left = self._white - shapes @ sizes
        misfit = max(float(left @ left) / max(len(left) - len(sizes) - 3, 1), 1.0)
        sigmas = np.sqrt(max(float(pull @ pull) / misfit - 2 * (len(sizes) - 1), 0.0))
        step, step_error = (float(sizes[-1]), float(errors[-1])) if stepping else (0.0, 0.0)
        inside = last - first
        begin = int(self.cells[first])
        end = int(self.cells[last - 1]) + 1 if inside else begin
        cells = np.arange(begin, end)
        excess, error = (
            np.interp(cells, self.cells[first:last], values[:inside]) if inside else values[:0]
            for values in (sizes, errors)
        )
        return Misfit(begin, end, excess, error, step, step_error, float(sigmas))
