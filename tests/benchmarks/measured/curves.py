"""A χ(k) from any program, and the one transform by which all are judged."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from viper_qt.engine.numerics.transform import hanning
from viper_qt.engine.units import to_energy, to_k

K_STEP = 0.05  # Å⁻¹
SILL = 1.5  # Å⁻¹, of the Hanning window
R = np.arange(0, 4.01, 0.025)
LOWEST_PEAK = 1.0  # Å: no bond of these elements gives a peak of |ρ| below it
SHELL_SHARE = 0.4  # of the highest peak; a lower one may be a side lobe
BELOW_BONDS, FALSE_SHARE = 0.7, 1 / 3  # Å, and the share of the highest shell


@dataclass(frozen=True)
class Chi:
    """`kmin` and `kmax` are the range that the program would transform.

    `variance(rows)` is what the program's own uncertainty states for each of `rows` @ `chi`, and
    `error` is its band on `k`.
    """

    k: np.ndarray
    chi: np.ndarray
    e0: float
    kmin: float
    kmax: float
    error: np.ndarray
    variance: Callable

    def from_origin(self, e0):
        """The same curve, with k counted from another E0."""
        chi = np.interp(to_k(to_energy(self.k) + e0 - self.e0), self.k, self.chi)
        return replace(self, chi=chi, e0=e0)

    def height(self):
        """|ρ| on `R`."""
        return np.abs(waves(self.k, R, self.kmin, self.kmax) @ self.chi)

    def has_false_peak(self):
        height = self.height()
        return height[R < BELOW_BONDS].max() > FALSE_SHARE * height[R >= LOWEST_PEAK].max()

    def first_peak(self):
        """The r of the first peak of |ρ| that can be a shell."""
        height = self.height()
        shells = np.where(R >= LOWEST_PEAK, height, 0)
        tops = (shells >= np.roll(height, 1)) & (shells >= np.roll(height, -1))
        return R[np.argmax(tops & (shells >= SHELL_SHARE * shells[tops].max(initial=0)))]


def waves(k, r, kmin, kmax):
    """The matrix that turns χ on `k` into ρ on `r`, with k-weight 2."""
    weight = k**2 * hanning(k, kmin, kmax, SILL) * K_STEP / np.sqrt(np.pi)
    return np.exp(2j * np.outer(r, k)) * weight


def real_waves(k, r, kmin, kmax):
    """The same for Re ρ and then Im ρ."""
    both = waves(k, r, kmin, kmax)
    return np.concatenate((both.real, both.imag))
