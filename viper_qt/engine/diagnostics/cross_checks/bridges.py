"""µ0 = µ/(1 + χ_th), with a standard fitted in r-space (Bridges and others)."""

from itertools import product

import numpy as np

from ...background.standard import scaled_standard
from ...errors import ViperError
from ...numerics.transform import Transform, hanning, usual_range
from ...settings import Curve
from ...units import K2_PER_EV, Floats
from .interface import Found, Given

_ROUNDS = 3
_SMOOTH_R = 0.8  # in units of r0
_WORST_MISFIT = 0.6  # share of |ρ|² that the fitted standard may leave
_LEAST_SHARE = 0.05  # of |ρ|², that must lie where the standard has its weight
# ΔE0 in eV, the relative change of all distances, and Δσ² in Å².
_LOW, _HIGH = (-25.0, -0.08, -0.01), (25.0, 0.08, 0.03)


class _Model:
    """χ_th(k) = S·χ_st((1 + ε)·k′)·exp(−2Δσ²k²), where k′ is k with E0 moved by ΔE0.

    It is compared with χ over the r-range in which the standard has its weight.
    """

    def __init__(self, given: Given, standard: Curve, on_grid: Floats) -> None:
        self._x, self._y = np.array(standard.x), np.array(standard.y)
        self._k = k = given.mesh.grid.k
        end = min(usual_range(given.mesh)[1], standard.x[-1])
        start = max(1.2 * given.start, standard.x[0])
        self._transform = Transform(k[1], k * k * hanning(k, start, end, 1.0), 6.0, padded=25.0)
        r, height = self._transform.r, np.abs(self._transform(on_grid))
        strong = r[height >= 0.25 * height.max()]
        self._inside = (r >= min(max(strong[0], given.r0), strong[-1] - 0.5)) & (r <= strong[-1])

    def shape(self, k: Floats, change: Floats) -> Floats:
        """χ_th for S = 1."""
        shift, strain, sigma2 = change
        moved = (1 + strain) * np.sqrt(np.maximum(k * k - K2_PER_EV * shift, 0))
        damping = np.exp(-2 * sigma2 * np.minimum(k, 20.0) ** 2)
        return np.interp(moved, self._x, self._y, left=0.0, right=0.0) * damping

    def rho(self, chi: Floats) -> Floats:
        """The real and imaginary parts of ρ over the range of the fit."""
        rho = self._transform(chi)[self._inside]
        return np.concatenate((rho.real, rho.imag))

    def power(self, chi: Floats) -> float:
        """Σ|ρ|² over all r."""
        return float(np.linalg.norm(self._transform(chi))) ** 2

    def scale(self, change: Floats, wanted: Floats) -> tuple[float, Floats]:
        """The best S, and the share of `wanted` that it leaves."""
        own = self.rho(self.shape(self._k, change))
        scale = max(float(own @ wanted) / (float(own @ own) + 1e-300), 0.0)
        return scale, (wanted - scale * own) / (np.linalg.norm(wanted) + 1e-300)

    def miss(self, change: Floats, wanted: Floats) -> Floats:
        return self.scale(change, wanted)[1]


def bridges(given: Given) -> Found:
    """Fit the standard to a rough χ, divide it out of µ, smooth what is left, and repeat."""
    standard, mesh, prior = given.result.settings.standard, given.mesh, given.problem.prior
    if standard is None:
        raise ViperError(
            "This cross-check needs a standard. Load a χ(k) file or a FEFF path file as the "
            "standard: under Diagnostics › Cross-checks in the window, or with --standard."
        )
    from scipy.optimize import least_squares

    mu0 = given.trend()
    rough = given.on_grid(mesh.values - mu0)
    model = _Model(given, standard, scaled_standard(standard, 1.0, mesh, rough, given.r0)[0])
    # The misfit has a minimum for every turn of the phase, so the first fit starts from a grid.
    starts = np.array(list(product(np.arange(-15, 16, 5), np.arange(-4, 5) / 70, (0.0, 0.005))))
    for _ in range(_ROUNDS):
        chi = given.on_grid((mesh.values - mu0) / np.maximum(mu0, 0.2))
        wanted = model.rho(chi)
        start = starts[np.argmin([np.linalg.norm(model.miss(s, wanted)) for s in starts])]
        fit = least_squares(model.miss, start, bounds=(_LOW, _HIGH), x_scale=_HIGH, args=(wanted,))
        scale, miss = model.scale(fit.x, wanted)
        if miss @ miss > _WORST_MISFIT or wanted @ wanted < _LEAST_SHARE * model.power(chi):
            raise ViperError(
                f"{f'The standard {standard.name}'.rstrip()} does not fit this spectrum. Load one "
                "with the same neighbours at about the same distances."
            )
        divided = mesh.values / np.maximum(1 + scale * model.shape(mesh.k, fit.x), 0.3)
        mu0, starts = prior + given.smooth(divided - prior, _SMOOTH_R * given.r0), fit.x[None]
    return Found(mu0)
