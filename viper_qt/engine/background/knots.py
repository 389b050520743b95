"""The interpolating spline through knots whose heights minimise |ρ| at low r."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..errors import ViperError
from ..notes import Kind, Note
from ..numerics.cholesky import inverse_root
from ..numerics.mesh import Mesh
from ..numerics.transform import Transform, hanning
from ..settings import Knot, Settings
from ..uncertainty.high_r import high_r_noise
from ..units import Complexes, Floats, Mask
from .interface import Background, Problem
from .standard import scaled_standard

_PULL = 1e-3
_UNDETERMINED = "The low-r region does not determine the knots. Use fewer, or raise r0."


def max_knots(r0: float, k_span: float) -> int:
    """Most knots that the region below `r0` (Å) determines: 2·r0·Δk/π + 1."""
    return int(2 * r0 * k_span / math.pi) + 1


def spline_basis(knots: Floats, x: Floats) -> Floats:
    """The natural cubic splines that are 1 at one knot and 0 at the others, one row each."""
    x, unit = x - knots[0], (knots[-1] - knots[0]) / (len(knots) - 1)
    places = ((knots - knots[0]) / unit).round(13)
    terms = np.empty((len(knots) + 2, len(x)))
    terms[0], terms[1] = 1.0, x / unit
    apart = np.subtract(terms[1], places[:, None], out=terms[2:])
    apart *= np.square(np.abs(apart, out=apart))
    return _spline_weights(tuple(places.tolist())) @ terms


@lru_cache(maxsize=8)  # even knots give the same for every scan
def _spline_weights(places: tuple[float, ...]) -> Floats:
    """A natural spline is a line plus Σcⱼ|x − xⱼ|³, with Σcⱼ = Σcⱼxⱼ = 0."""
    n, line = len(places), np.vander(places, 2, increasing=True)
    cubes = np.abs(np.subtract.outer(places, places)) ** 3
    system = np.block([[line, cubes], [np.zeros((2, 2)), line.T]])
    return np.linalg.solve(system, np.eye(n + 2, n)).T


class _LowR:
    """The least-squares problem below r0. The last of `curves` is the data, the others splines.

    root: root·rootᵀ is the inverse of the normal matrix.
    """

    def __init__(self, curves: Floats, transform: Transform) -> None:
        self.rho = transform(curves)
        stacked = _stacked(self.rho)
        self._design = stacked[:-1]
        # A light pull towards the data holds knots that the weight hides, such as those at k = 0.
        pull = (_PULL * float(np.abs(self._design).max(initial=0.0))) ** 2
        self._pulled, self._transform = pull * curves[:-1], transform
        held = self._pulled @ curves.T
        self._held, self.normal = held[:, -1], self._design @ self._design.T + held[:, :-1]
        self.root = inverse_root(self.normal, _UNDETERMINED).T

    def fit(self, wanted: Complexes | float) -> Floats:
        """The heights that bring the complex ρ closest to `wanted`."""
        right = self._design @ _stacked(self.rho[-1] - wanted) + self._held
        return self.root @ (right @ self.root)

    def response(self, rows: Floats) -> Floats:
        """How the heights would move if each of the `rows` were added to the data."""
        right = _stacked(self._transform(rows)) @ self._design.T + rows @ self._pulled.T
        return right @ self.root @ self.root.T

    def left(self, heights: Floats) -> Complexes:
        """ρ of what these heights leave of the data."""
        return self.rho[-1] - (heights @ self._design).view(np.complex128)

    def fit_magnitude(self, standard: Complexes) -> Floats:
        """Minimise Σ(|ρ| − |standard|)², by alternating between the phases and the linear fit.

        Magnitudes have many minima. The start from the standard's own phases wins a near tie.
        """
        wanted = np.abs(standard)
        found = []
        for heights in self.fit(0.0), self.fit(standard):
            for _ in range(30):
                heights = self.fit(wanted * np.exp(1j * np.angle(self.left(heights))))
            miss = np.abs(self.left(heights)) - wanted
            found.append((float(miss @ miss), heights))
        return found[1][1] if found[1][0] < 2 * found[0][0] else found[0][1]


class VariedKnots:
    """µ0 = p + a cubic spline in k, through evenly spaced knots and any pinned by hand.

    χ is linear in the heights, so minimising the complex ρ below r0 is one least-squares solve.
    Against a standard the magnitudes are fitted, starting from that solution.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        mesh, grid = problem.mesh, problem.mesh.grid
        r0 = settings.r0 or 1.0
        n_max = max(max_knots(r0, mesh.kmax - mesh.kmin), 2)
        number, warnings = _number_of_knots(settings.knots, n_max, len(grid.cell_k))
        knots, pinned, free = _place(mesh, number, settings.pins, warnings)
        both = spline_basis(knots, np.concatenate((mesh.k, grid.k)))
        fixed = problem.prior
        if not free.all():
            pinned = pinned[~free] - np.interp(knots[~free], mesh.k, problem.prior)
            fixed, both = fixed + pinned @ both[~free, : len(mesh.k)], both[free]
        basis = both[:, : len(mesh.k)]
        curves = np.concatenate((both[:, len(mesh.k) :], grid.resample(mesh.values - fixed)[None]))
        self._k, self._splines = grid.k, both[:, len(mesh.k) :]
        self._seen = (grid.k >= mesh.kmin - 1e-9) / problem.scale
        curves *= self._seen
        weight = grid.k**settings.knot_kweight * hanning(grid.k, mesh.kmin, mesh.kmax + 0.05, 0.1)
        transform = Transform(grid.step, weight, r0, padded=2 * mesh.kmax)
        self._low_r = low_r = _LowR(curves, transform)
        heights = low_r.fit(0.0)

        used: dict[str, object] = {"r0": r0, "knots": number}
        standard = None
        wanted: Floats = np.zeros(len(transform.r))
        if settings.standard is not None:
            chi = curves[-1] - heights @ curves[:-1]
            standard, used["standard_scale"] = scaled_standard(
                settings.standard, settings.standard_scale, mesh, chi, r0
            )
            wanted = np.abs(transform(standard))
            heights = low_r.fit_magnitude(transform(standard))

        noise = high_r_noise(mesh)
        gain = transform.weight * grid.noise_gain / problem.scale
        sigma = noise * math.sqrt(gain @ gain)
        if settings.knot_errors == "uncorrelated":
            root: Floats = np.diag(np.diag(low_r.normal) ** -0.5)
        else:
            miss = np.abs(low_r.left(heights)) - wanted
            root, sigma = low_r.root, max(sigma, math.sqrt(miss @ miss / len(miss)))
        # Only N_max of the r points are independent, so the paper's χ² has the factor N_max/M.
        factor = (root.T * (sigma * math.sqrt(len(transform.r) / n_max))) @ basis
        self._background = Background(
            fixed + heights @ basis,
            np.sqrt((factor * factor).sum(0)),
            factor.T,
            used,
            knot_k=knots,
            standard=standard,
            warnings=tuple(warnings),
        )

    def solve(self, alpha: float | None) -> Background:
        return self._background

    def mu0(self, alpha: float) -> Floats:
        return self._background.mu0

    def follow(self, alpha: float, curves: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """As without a standard."""
        return self._k, self._low_r.response(curves(self._k) * self._seen) @ self._splines


def _number_of_knots(asked: int | None, n_max: int, points: int) -> tuple[int, list[str]]:
    most = max(min(n_max, points // 3), 2)
    if asked is None or asked <= most:
        return asked or most, []
    why = f"N_max = {n_max}" if most == n_max else "the number of points"
    return most, [
        Note(
            f"{asked} knots exceed {why} for this r0 and k-range, so {most} are used.",
            Kind.BACKGROUND,
        )
    ]


def _place(
    mesh: Mesh, number: int, pins: tuple[Knot, ...], warnings: list[str]
) -> tuple[Floats, Floats, Mask]:
    """The knots' k, the heights of the pinned ones, and which are free."""
    knots = mesh.kmin + np.arange(number) * ((mesh.kmax - mesh.kmin) / (number - 1))
    heights, free = np.zeros(number), np.ones(number, dtype=bool)
    if not pins:
        return knots, heights, free
    for pin in pins:
        outside = not mesh.kmin - 0.01 <= pin.k <= mesh.kmax + 0.01
        if outside or not free.any():
            why = "lies outside the µ0 range" if outside else "has no knot left to hold"
            warnings.append(
                Note(f"The pin at k = {pin.k:.2f} Å⁻¹ {why}, and is ignored.", Kind.BACKGROUND)
            )
            continue
        at = np.argmin(np.where(free, np.abs(knots - pin.k), np.inf))
        knots[at], heights[at], free[at] = pin.k, pin.height, False
    order = np.argsort(knots)
    if np.diff(knots[order]).min() < 0.02:
        raise ViperError("Two knots lie at the same k. Move or release one of the pinned knots.")
    return knots[order], heights[order], free[order]


def _stacked(rho: Complexes) -> Floats:
    """Real and imaginary parts in turn."""
    return np.ascontiguousarray(rho).view(float)
