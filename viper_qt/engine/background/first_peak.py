"""The paper's criterion for α: where the height of the first peak of |ρ| starts to saturate."""

import math
from collections.abc import Callable

import numpy as np

from ..errors import ViperError
from ..notes import Kind, Note
from ..numerics.mesh import Mesh
from ..numerics.transform import usual_transform
from ..units import Floats, Indices

_STEP = 0.5  # in ln α
_SHELLS_END = 3.4  # Å
_HALF = 0.15  # Å on either side of the peak; more would take in the flank of the next one


def tops_of(height: Floats) -> Indices:
    """Where `height` has its inner maxima."""
    inner = height[1:-1]
    return 1 + np.flatnonzero((inner >= height[:-2]) & (inner > height[2:]))


def first_peak(r: Floats, height: Floats, r0: float) -> tuple[float, float]:
    """The r-range of the first shell: the first peak above `r0` at least half the highest."""
    tops = tops_of(height)
    tops = tops[(r[tops] > r0) & (r[tops] < max(_SHELLS_END, r0 + 1.5))]
    centre = r[tops[height[tops] >= 0.5 * height[tops].max()][0]] if len(tops) else r0 + 0.8
    return round(float(max(centre - _HALF, 0)), 2), round(float(centre + _HALF), 2)


def peak_range(
    found: tuple[float, float], rmin: float | None, rmax: float | None
) -> tuple[float, float]:
    """The limits that the user gave, completed from the range that was `found`."""
    if rmin is None:
        rmin = found[0] if rmax is None else max(min(found[0], rmax - 0.5), 0.0)
    return rmin, max(found[1], rmin + 2 * _HALF) if rmax is None else rmax


def alpha_passing(mesh: Mesh, r: float, k: float = 7.0) -> float:
    """The α at which a smoothing spline takes half of a shell at `r`, around `k`."""
    k = min(max(k, mesh.kmin), 0.7 * mesh.kmax + 0.3 * mesh.kmin)
    near = np.abs(mesh.k - k) <= 2.0
    per_k = 2 * k * mesh.energy[-1] / mesh.k[-1] ** 2  # dE/dk
    density = max(mesh.counts[near].sum(), 1.0) / (4.0 * per_k)
    return float(density * (per_k / (2 * r)) ** 4)


class FirstPeak:
    """The squared height H² of the first peak against ln α, and the minimum of its curvature.

    The peak is chosen once, at a stiff α: the plain maximum of |ρ| would jump to the low-r
    artefact as α grows. `mu0` gives the background at any α.
    """

    def __init__(
        self,
        mesh: Mesh,
        mu0: Callable[[float], Floats],
        r0: float,
        rmin: float | None,
        rmax: float | None,
    ) -> None:
        self._mesh, self._mu0 = mesh, mu0
        self._transform = usual_transform(mesh, padded=51.2)
        self.r = self._transform.r
        stiff = self.heights(np.array([alpha_passing(mesh, 0.6 * r0)]))[0]
        self.rmin, self.rmax = peak_range(first_peak(self.r, stiff, r0), rmin, rmax)
        inside = (self.r >= self.rmin) & (self.r <= self.rmax)
        if not inside.any():
            raise ViperError(
                f"The first-peak range from {self.rmin:g} to {self.rmax:g} Å is empty. "
                "Its start must lie below its end."
            )
        peak = max(float(self.r[inside][np.argmax(stiff[inside])]), 0.3)
        self.log_alpha: Floats = math.log(alpha_passing(mesh, peak)) + _STEP * np.arange(-6, 15)
        self.squared: Floats = self.heights(np.exp(self.log_alpha))[:, inside].max(1) ** 2
        self.curvature: Floats = np.diff(self.squared, 2) / _STEP**2
        self.optimum, self.warnings = self._saturation()

    def heights(self, alphas: Floats) -> Floats:
        """|ρ(r)| at each α, one row each."""
        residual = self._mesh.values - np.array([self._mu0(alpha) for alpha in alphas])
        return np.abs(self._transform(self._mesh.grid.resample(residual)))

    def _saturation(self) -> tuple[float, tuple[str, ...]]:
        """The first deep minimum of the curvature; later ones come from the low-r artefact."""
        c = self.curvature
        dips = tops_of(-c)
        dips = dips[c[dips] < 0]
        if not len(dips):
            warning = Note(
                "The first peak does not saturate with α, so α is a guess. Set it by hand.",
                Kind.BACKGROUND,
            )
            return float(f"{math.exp(self.log_alpha[11]):.3g}"), (warning,)
        at = dips[c[dips] <= 0.3 * c[dips].min()][0]
        offset = (c[at - 1] - c[at + 1]) / (2 * (c[at - 1] - 2 * c[at] + c[at + 1]))
        return float(f"{math.exp(self.log_alpha[at + 1] + _STEP * offset):.3g}"), ()
