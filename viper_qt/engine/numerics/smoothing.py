"""The Bayesian smooth curve of the paper's appendix, in banded form."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs, ztbtrs

from ..errors import ViperError
from ..units import Floats

# Beyond this ratio of curvature term to data term, rounding erases the data from G. A point
# held so stiffly is already straight, so its stiffness stops growing with α.
_STIFFEST = 1e13


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior of the smooth curve at one α: Student's t with `points` degrees of freedom.

    misfit: the paper's d² − h². The covariance is misfit/(points − 2) · G⁻¹.
    factor: G's lower Cholesky factor in banded storage.
    """

    mean: Floats
    variance: Floats
    misfit: float
    points: float
    factor: Floats

    @property
    def inverse_diagonal(self) -> Floats:
        """That of G."""
        return self.variance * ((self.points - 2) / self.misfit)

    def spread(self, rows: Floats) -> Floats:
        """Z such that Z·Zᵀ is the covariance of `rows` @ curve."""
        # LAPACK's cost lies in stepping along a row, so two rows go as one complex row, and the
        # divisions by the diagonal are taken out. Together that is three times as fast.
        half, diagonal = (len(rows) + 1) // 2, self.factor[0]
        pairs = np.empty((half, len(diagonal)), complex)
        pairs.real, pairs.imag = rows[:half], rows[-half:]
        solved = ztbtrs(self.factor / diagonal, pairs.T, uplo="L", diag="U", overwrite_b=1)[0].T
        z, scale = np.empty(rows.shape), math.sqrt(self.misfit / (self.points - 2)) / diagonal
        np.multiply(solved.real, scale, out=z[:half])
        np.multiply(solved.imag, scale, out=z[-half:])
        return z


def curvature_rows(x: Floats) -> Floats:
    """The three coefficients of each row of D, shape (3, len(x) − 2), where Ω = DᵀD.

    tᵀΩt approximates ∫(t″)²dx on any mesh: each squared difference of slopes carries the
    quadrature weight 2/(Δᵢ₋₁ + Δᵢ). The paper has that weight in its matrix Ω, but omits it
    from the sums that it writes for the smoothing spline and for the prior.
    """
    steps = x[1:] - x[:-1]
    before, after = 1 / steps[:-1], 1 / steps[1:]
    return np.array([before, -before - after, after]) * np.sqrt(2 / (steps[:-1] + steps[1:]))


def curvature_bands(rows: Floats) -> Floats:
    """Ω = DᵀD in LAPACK's lower banded storage."""
    a, b, c = rows
    bands = np.zeros((3, len(a) + 2), order="F")
    bands[0, :-2] = a * a
    bands[0, 1:-1] += b * b
    bands[0, 2:] += c * c
    bands[1, :-2] = a * b
    bands[1, 1:-1] += b * c
    bands[2, :-2] = a * c
    return bands


def bends(rows: Floats, t: Floats) -> Floats:
    """D·t for the `rows` of D: its squares sum to ∫(t″)²dx."""
    return rows[0] * t[:-2] + rows[1] * t[1:-1] + rows[2] * t[2:]


class Smoother:
    """Minimises Σ wᵢ(tᵢ − dᵢ)² + α∫s(t″)²dx over t, for data `d` on the mesh `x`.

    `weights` count the measured points behind each value and `scatter` is the sum of squares
    among them. `anchor` is a point (x, t) before the mesh through which the curve must pass.
    `profile` is the stiffness s at each inner point, which is 1 in the paper.
    With G = αΩ + diag(w), the mean is G⁻¹(w·d). The paper's appendix finds the same from the
    eigenvectors of Ω; G has five diagonals, so here the time grows only linearly with N.
    """

    def __init__(
        self,
        x: Floats,
        d: Floats,
        weights: Floats,
        scatter: float = 0.0,
        anchor: tuple[float, float] | None = None,
        profile: Floats | None = None,
    ) -> None:
        total = float(weights.sum())
        # Ω ignores straight lines, so taking one out changes nothing but the rounding. Through
        # the anchor, it also makes the anchored value zero, so that it adds no term to G·t = w·d.
        x0, d0 = anchor or (weights @ x / total, weights @ d / total)
        lever = weights * (x - x0)
        self._line = d0 + (x - x0) * (lever @ (d - d0)) / (lever @ (x - x0))
        self._data = d - self._line
        self._weights, self._weighted = weights, weights * self._data
        self._scatter, self.points = scatter, total
        self._skip = 0 if anchor is None else 1
        self._rows = curvature_rows(x if anchor is None else np.append(x0, x))
        if profile is not None:
            self._rows *= np.sqrt(profile)
        self._limits = _STIFFEST * weights[1 - self._skip : -1] / self._rows[1] ** 2
        self._limit = float(self._limits.min())
        self._omega = curvature_bands(self._rows)[:, self._skip :]

    def mean(self, alpha: float) -> Floats:
        """The smooth curve alone."""
        return self._line + self._solve(cholesky(self._matrix(alpha)))

    def response(self, alpha: float, rows: Floats) -> Floats:
        """How the curve would move if each of the `rows` were added to the data."""
        return dpbtrs(cholesky(self._matrix(alpha)), (rows * self._weights).T, lower=1)[0].T

    def evidence(self, alpha: float) -> float:
        """ln P(ln α | d) = ½·rank·ln α − ½·ln det G − ½·(N − free)·ln misfit + a constant.

        Ω leaves straight lines free, so its rank stands where the paper's appendix has N.
        """
        factor = cholesky(self._matrix(alpha))
        rank = self._rows.shape[1]
        free = len(self._data) - rank
        misfit = self._misfit(self._solve(factor), alpha)
        return float(
            rank / 2 * np.log(alpha)
            - np.log(factor[0]).sum()
            - (self.points - free) / 2 * np.log(misfit)
        )

    def posterior(self, alpha: float) -> Posterior:
        """The mean of the curve, and its variance misfit/(N − 2)·(G⁻¹)ⱼⱼ at each point."""
        matrix = self._matrix(alpha)
        factor = cholesky(matrix)
        mean = self._solve(factor)
        misfit = self._misfit(mean, alpha)
        variance = misfit / (self.points - 2) * inverse_diagonal(matrix, factor)
        return Posterior(self._line + mean, variance, misfit, self.points, factor)

    def _matrix(self, alpha: float) -> Floats:
        if alpha <= self._limit:
            matrix = alpha * self._omega
        else:
            rows = self._rows * np.sqrt(np.minimum(alpha, self._limits))
            matrix = curvature_bands(rows)[:, self._skip :]
        matrix[0] += self._weights
        return matrix

    def _solve(self, factor: Floats) -> Floats:
        return dpbtrs(factor, self._weighted, lower=1)[0]

    def _misfit(self, mean: Floats, alpha: float) -> float:
        """The paper's d² − h² as a sum of squares: the difference would be lost to rounding."""
        miss, bend = (
            self._data - mean,
            bends(self._rows, np.append(0.0, mean) if self._skip else mean),
        )
        squares = self._weights @ (miss * miss) + np.minimum(alpha, self._limits) @ (bend * bend)
        return max(float(squares) + self._scatter, 1e-200)


def cholesky(matrix: Floats) -> Floats:
    factor, failed = dpbtrf(matrix, lower=1)
    if failed:
        raise ViperError("The smooth curve cannot be computed at this α. Choose a smaller α.")
    return factor


def inverse_diagonal(matrix: Floats, forward: Floats) -> Floats:
    """The diagonal of G⁻¹, from Cholesky factors taken from both ends.

    The marginal precision of a pair of neighbours is the sum of its two Schur complements, one
    from each side, minus its own 2×2 block of G.
    """
    flipped = np.zeros(matrix.shape, order="F")
    flipped[0] = matrix[0, ::-1]
    flipped[1, :-1] = matrix[1, -2::-1]
    flipped[2, :-2] = matrix[2, -3::-1]
    f0, f1 = forward[0], forward[1, :-1]
    backward = cholesky(flipped)
    b0, b1 = backward[0, ::-1], backward[1, -2::-1]
    f00, b00 = f0 * f0, b0 * b0
    first = f00[:-1] + b1 * b1 + b00[:-1] - matrix[0, :-1]
    second = f1 * f1 + f00[1:] + b00[1:] - matrix[0, 1:]
    cross = f0[:-1] * f1 + b0[1:] * b1 - matrix[1, :-1]
    determinant = first * second - cross * cross
    return np.abs(np.concatenate((second / determinant, first[-1:] / determinant[-1:])))
