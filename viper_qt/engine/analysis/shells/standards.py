"""What a shell is compared with: a complex wave whose imaginary part is χ.

A wave has five parameters: the amplitude, ΔR, σ², ΔE0 and the third cumulant C₃.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ...background.first_peak import first_peak
from ...elements.table import edge_of, is_near, same_edge
from ...errors import ViperError
from ...numerics.transform import Transform
from ...results.extraction import Extraction, workings_of
from ...units import K2_PER_EV, Complexes, Floats
from .feff_path import FeffPath

AMPLITUDE, DELTA_R, SIGMA2, DELTA_E0, C3 = range(5)  # their places
SCALES = np.array([0.1, 0.01, 0.001, 1.0, 1e-4])  # changes of them that matter about equally
COMPUTED_E0 = 8.0  # eV: the usual ΔE0 of a computed path, whose Fermi level lies too high
_E0_STEP = 1e-5  # eV, for the derivative
_USUAL_SIGMA2 = 0.004  # Å²
_FADE = (0.5, 2.0)  # Å⁻¹: below this a measured χ is mostly the edge itself

_UnitWave = tuple[Complexes, tuple[Any, Any, Any]]


def shifted(k: Floats, delta_e0: Floats) -> Floats:
    """The wave number q of the standard, if its E0 lies ΔE0 above the spectrum's."""
    return np.sqrt(np.maximum(k * k - K2_PER_EV * delta_e0, 0.01))


def _spline(x: Any, y: Any) -> Any:
    from scipy.interpolate import CubicSpline

    return CubicSpline(x, y, axis=-1)


class _Wave:
    """Its logarithm has simple derivatives, except by ΔE0, which moves the tables."""

    def wave(self, k: Floats, parameters: Floats) -> Complexes:
        return parameters[AMPLITUDE] * self._unit(k, parameters, parameters[DELTA_E0])[0]

    def linearised(self, k: Floats, parameters: Floats) -> tuple[Floats, Floats]:
        """χ, and a row for its derivative by each parameter."""
        shifts = parameters[DELTA_E0] + np.array([[0.0], [_E0_STEP]])
        (unit, moved), (by_r, by_sigma2, by_c3) = self._unit(k, parameters, shifts)
        amplitude = parameters[AMPLITUDE]
        wave, by_e0 = amplitude * unit, amplitude * (moved - unit) / _E0_STEP
        slopes = unit, wave * by_r[0], wave * by_sigma2[0], by_e0, wave * by_c3[0]
        return wave.imag, np.imag(slopes)

    def _unit(self, k: Floats, parameters: Floats, delta_e0: Floats) -> _UnitWave:
        """The wave of amplitude 1, and the derivatives of its logarithm by ΔR, σ² and C₃."""
        raise NotImplementedError


class PathStandard(_Wave):
    """The EXAFS equation with the complex momentum p = Re p + i/λ. With R₀ the path's length,

    χ = Im[ a·N·f/(q·R²) · exp(−2R₀/λ − 2p²σ² + i(2qR₀ + φ) + 2ip(ΔR − 2σ²/R₀ − ⅔p²C₃)) ].
    """

    def __init__(self, path: FeffPath) -> None:
        if path.legs > 2:
            raise ViperError(
                f"{path.name} is a multiple-scattering path, with {path.legs} legs. A shell is a "
                "single-scattering path, such as feff0001.dat. For more, use Artemis or Larch."
            )
        self._path, self.name, self.distance, self.end = path, path.name, path.distance, path.k[-1]
        self.degeneracy = path.degeneracy
        self.start = np.array([1.0, 0.0, _USUAL_SIGMA2, COMPUTED_E0 * bool(path.neighbour), 0.0])
        self._tables = _spline(path.k, (path.amplitude, path.phase, path.free_path, path.momentum))

    def _unit(self, k: Floats, parameters: Floats, delta_e0: Floats) -> _UnitWave:
        (_, dr, sigma2, _, c3), r = parameters, self.distance
        q = shifted(k, delta_e0)
        f, phase, free_path, momentum = self._tables(np.minimum(q, self.end + 1))
        p = momentum + 1j / free_path
        by_sigma2, by_c3 = -2 * p * p - 4j * p / r, -4j / 3 * p * p * p
        at_rest = 1j * (2 * q * r + phase) - 2 * r / free_path
        exponent = at_rest + 2j * p * dr + by_sigma2 * sigma2 + by_c3 * c3
        wave = self.degeneracy * f / (q * (r + dr) ** 2) * np.exp(exponent)
        return wave, (2j * p - 2 / (r + dr), by_sigma2, by_c3)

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


class MeasuredStandard(_Wave):
    """The ratio method. With z the analytic signal of the standard's χ, so that χ = Im z,

    χ = Im[ a·z(q)·exp(2iq·ΔR − 2q²·Δσ² − (4/3)iq³·ΔC₃) ].

    z is not filtered, so a spectrum fits itself exactly, and further shells largely cancel.
    """

    start = np.array([1.0, 0.0, 0.0, 0.0, 0.0])
    distance, degeneracy = 0.0, 1.0

    def __init__(self, standard: Extraction) -> None:
        self._standard, k = standard, standard.k
        self.name, self.end = workings_of(standard).measured.name or "the standard", float(k[-1])
        # The Hilbert transform is taken of k²χ, which has about one size throughout.
        apart = np.subtract.outer(*[np.arange(len(k))] * 2)
        hilbert = apart % 2 * 2 / (np.pi * np.where(apart, apart, 1))
        fade = np.sin(np.interp(k, _FADE, (0, np.pi / 2))) ** 2
        self._real_part = -hilbert * (fade * k * k) / np.maximum(k * k, 1)[:, None]
        self._z = _spline(k, self._real_part @ standard.chi + 1j * standard.chi)

    def _unit(self, k: Floats, parameters: Floats, delta_e0: Floats) -> _UnitWave:
        q = np.minimum(shifted(k, delta_e0), self.end)
        change, slopes = self._change(q, parameters)
        return change * self._z(q), slopes

    @staticmethod
    def _change(q: Floats, parameters: Floats) -> _UnitWave:
        _, dr, sigma2, _, c3 = parameters
        by_r, by_sigma2, by_c3 = 2j * q, -2 * q * q, -4j / 3 * q**3
        return np.exp(by_r * dr + by_sigma2 * sigma2 + by_c3 * c3), (by_r, by_sigma2, by_c3)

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
        own, q = self._standard.k, shifted(k, parameters[DELTA_E0])
        nearness = np.maximum(
            1 - np.abs(np.subtract.outer(np.minimum(q, self.end), own)) / own[1], 0
        )
        change = parameters[AMPLITUDE] * self._change(q, parameters)[0]
        rows = (rows * change.real) @ nearness + (rows * change.imag) @ nearness @ self._real_part
        return workings_of(self._standard).covariance.spread(rows)


Standard = PathStandard | MeasuredStandard


@lru_cache(maxsize=12)  # asked at every frame of a drag, and for every spectrum of a series
def standard_of(source: FeffPath | Extraction) -> Standard:
    return PathStandard(source) if isinstance(source, FeffPath) else MeasuredStandard(source)
