"""What a shell is compared with: a complex wave whose imaginary part is χ.

The parameters are (amplitude, ΔR, σ², ΔE0). Each may be a column, for several waves at once.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ...background.first_peak import first_peak
from ...elements.table import edge_of, is_near, same_edge
from ...errors import ViperError
from ...feff_path import FeffPath
from ...numerics.transform import Transform
from ...results.extraction import Extraction, workings_of
from ...units import K2_PER_EV, Complexes, Floats

COMPUTED_E0 = 8.0  # eV: the usual ΔE0 of a computed path, whose Fermi level lies too high
_USUAL_SIGMA2 = 0.004  # Å²
_FADE = (0.5, 2.0)  # Å⁻¹: below this a measured χ is mostly the edge itself


def shifted(k: Floats, delta_e0: Floats) -> Floats:
    """The wave number q of the standard, if its E0 lies ΔE0 above the spectrum's."""
    return np.sqrt(np.maximum(k * k - K2_PER_EV * delta_e0, 0.01))


def _spline(x: Any, y: Any) -> Any:
    from scipy.interpolate import CubicSpline

    return CubicSpline(x, y, axis=-1)


class PathStandard:
    """The EXAFS equation with the complex momentum p = Re p + i/λ. With R₀ the path's length,

    χ = Im[ a·N·f/(q·R²) · exp(−2R₀/λ − 2p²σ² + i(2qR₀ + φ) + 2ip(ΔR − 2σ²/R₀)) ].
    """

    def __init__(self, path: FeffPath) -> None:
        if path.legs > 2:
            raise ViperError(
                f"{path.name} is a multiple-scattering path, with {path.legs} legs. The first "
                "shell is a single-scattering path: that is usually feff0001.dat."
            )
        self._path, self.name, self.distance, self.end = path, path.name, path.distance, path.k[-1]
        self.start = np.array([1.0, 0.0, _USUAL_SIGMA2, COMPUTED_E0 if path.neighbour else 0.0])
        self._tables = _spline(path.k, (path.amplitude, path.phase, path.free_path, path.momentum))

    def wave(self, k: Floats, parameters: Floats) -> Complexes:
        (a, dr, sigma2, delta_e0), r = parameters, self.distance
        q = shifted(k, delta_e0)
        f, phase, free_path, momentum = self._tables(np.minimum(q, self.end + 1))
        p = momentum + 1j / free_path
        turn = 2 * q * r + phase + 2 * p * (dr - 2 * sigma2 / r)
        damping = 2 * r / free_path + 2 * p * p * sigma2
        return a * self._path.degeneracy * f / (q * (r + dr) ** 2) * np.exp(1j * turn - damping)

    def peak(self, k: Floats, transform: Transform) -> float:
        """The middle of the path's |ρ|, which for a heavy scatterer has two tops."""
        power = np.abs(transform(self.wave(k, self.start).imag)) ** 4
        return float(np.average(transform.r, weights=power))

    def require_edge_of(self, result: Extraction) -> None:
        path, scan = self._path, workings_of(result).measured
        if scan.mode == "chi":
            own = scan.metadata.get("Element.symbol", "")
            fits = own.lower() in ("", path.element.lower())
        else:
            found = edge_of(scan, result.e0)
            own = f"{found.element} {found.edge}" if found else f"{result.e0:.0f} eV"
            fits = is_near(result.e0, path.element, path.edge)
        if path.element and not fits:
            raise ViperError(
                f"{path.name} is a path for the {path.element} {path.edge} edge, but this spectrum "
                f"has the {own} edge. Choose the neighbour anew, or a path file for that edge."
            )

    def spread(self, k: Floats, parameters: Floats, rows: Floats) -> dict[str, Floats]:
        """For each part of the standard's error, Z such that it adds Z·Zᵀ to that of `rows` @ χ.

        FEFF states none.
        """
        return {}


class MeasuredStandard:
    """The ratio method. With z the analytic signal of the standard's χ, so that χ = Im z,

    χ = Im[ a·z(q)·exp(2iq·ΔR − 2q²·Δσ²) ].

    z is not filtered, so a spectrum fits itself exactly, and further shells largely cancel.
    """

    start = np.array([1.0, 0.0, 0.0, 0.0])
    distance = 0.0

    def __init__(self, standard: Extraction) -> None:
        self._standard, k = standard, standard.k
        self.name, self.end = workings_of(standard).measured.name or "the standard", float(k[-1])
        # The Hilbert transform is taken of k²χ, which has about one size throughout.
        apart = np.subtract.outer(*[np.arange(len(k))] * 2)
        hilbert = apart % 2 * 2 / (np.pi * np.where(apart, apart, 1))
        fade = np.sin(np.interp(k, _FADE, (0, np.pi / 2))) ** 2
        self._real_part = -hilbert * (fade * k * k) / np.maximum(k * k, 1)[:, None]
        self._z = _spline(k, self._real_part @ standard.chi + 1j * standard.chi)

    def wave(self, k: Floats, parameters: Floats) -> Complexes:
        q = np.minimum(shifted(k, parameters[3]), self.end)
        return self._change(q, parameters) * self._z(q)

    @staticmethod
    def _change(q: Floats, parameters: Floats) -> Complexes:
        a, dr, sigma2, _ = parameters
        return a * np.exp(2j * q * dr - 2 * q * q * sigma2)

    def peak(self, k: Floats, transform: Transform) -> float:
        height = np.abs(transform(self.wave(k, self.start).imag))
        return sum(first_peak(transform.r, height, self._standard.used.get("r0") or 1.0)) / 2

    def require_edge_of(self, result: Extraction) -> None:
        own, other = result.e0, self._standard.e0
        if own and other and not same_edge(own, other):  # a ready χ(k) has no E0
            raise ViperError(
                f"The edge of {self.name} lies at {other:.0f} eV, and that of this spectrum at "
                f"{own:.0f} eV. The standard must be measured at the same edge."
            )

    def spread(self, k: Floats, parameters: Floats, rows: Floats) -> dict[str, Floats]:
        own, q = self._standard.k, shifted(k, parameters[3])
        nearness = np.maximum(
            1 - np.abs(np.subtract.outer(np.minimum(q, self.end), own)) / own[1], 0
        )
        change = self._change(q, parameters)
        rows = (rows * change.real) @ nearness + (rows * change.imag) @ nearness @ self._real_part
        return workings_of(self._standard).covariance.spread(rows)


Standard = PathStandard | MeasuredStandard


@lru_cache(maxsize=4)  # asked at every frame of a drag, and for every spectrum of a series
def standard_of(source: FeffPath | Extraction) -> Standard:
    return PathStandard(source) if isinstance(source, FeffPath) else MeasuredStandard(source)
