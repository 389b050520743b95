"""How repeated scans differ: the error of their mean."""

import numpy as np

from ..numerics.mesh import K_STEP, Bins
from ..numerics.noise import differences, running_variance
from ..numerics.smoothing import Smoother
from ..numerics.transform import hanning
from ..uncertainty.sources import DRIFT_BAND
from ..units import Floats, to_k

_DRIFT = 0.5  # Å: differences slower than a shell at this distance go into µ0
_FREEDOM = 30  # degrees of freedom behind each point's error
_FEWEST = 20  # bins above the edge, from which drift can be told from noise


class Scatter:
    """The deviations of scans from their weighted mean, one a row, at energies `above` E0.

    Offsets and slow drifts are taken out, since µb and µ0 absorb them.
    """

    def __init__(self, above: Floats, deviations: Floats) -> None:
        k = np.sign(above) * to_k(np.abs(above))
        bins = Bins(k / K_STEP, np.ones(len(k)))
        self._k, binned = bins.mean(k), bins.mean(deviations)
        drift = np.repeat(deviations.mean(1, keepdims=True), len(self._k), axis=1)
        if len(self._k) > 4:
            widths, alpha = np.gradient(self._k), (2 * _DRIFT) ** -4
            drift = np.array([Smoother(self._k, row, widths).mean(alpha) for row in binned])
        self._rest = deviations - np.array([np.interp(k, self._k, row) for row in drift])
        self._points_k, self._means = k, binned - drift

    def error(self, weights: Floats) -> Floats:
        """1σ of the mean, √(Σwᵢdᵢ²/(n − 1)); with few scans, pooled over neighbouring points."""
        variance = weights @ self._rest**2 / (len(weights) - 1)
        side = int(_FREEDOM / (len(weights) - 1) / 2)
        padded = np.pad(variance, side, mode="reflect")
        return np.sqrt(np.convolve(padded, np.ones(2 * side + 1), "valid") / (2 * side + 1))

    def drift(self, weights: Floats) -> tuple[Floats, float]:
        """1σ of the mean from what is slower than noise, and the power of r with which it falls.

        It is what the deviations hold in the r-range of the shells, beyond their white noise.
        """
        k, uniform = self._k[self._k > 0], np.arange(0, self._k[-1], K_STEP)
        if len(k) < _FEWEST:
            return np.zeros(len(self._points_k)), 2.0
        rows = self._means[:, self._k > 0]
        shares = weights / (len(weights) - 1)
        squares = shares @ differences(k, rows, 4) ** 2
        # A coarser mesh puts more of its noise on the shells.
        white = running_variance(squares + 1e-30, len(rows) - 1) * np.gradient(k)[2:-2] / K_STEP
        white = np.interp(uniform, k[2:-2], white)

        size = 2 * len(uniform)
        r = np.pi * np.fft.rfftfreq(size, K_STEP)
        spectra = np.fft.rfft([np.interp(uniform, k, row) for row in rows], size)

        def excess(rmin: float, rmax: float) -> Floats:
            passed = hanning(r, rmin - 0.2, rmax + 0.2, 0.4)
            squares = shares @ np.fft.irfft(spectra * passed, size)[:, : len(uniform)] ** 2
            power = running_variance(squares + 1e-30, len(rows) - 1)
            return np.maximum(power - white * np.mean(passed**2), 0)

        rmin, rmax = DRIFT_BAND
        middle = np.sqrt(rmin * rmax)
        slow, quick = excess(rmin, middle), excess(middle, rmax)
        # Under r^(−p), the first band holds (middle/rmin)^(p − 1) times as much as the second.
        floor = 0.02 * white
        ratio = np.median((slow + floor) / (quick + floor))
        power = np.clip(1 + np.log(ratio) / np.log(middle / rmin), 0, 3)
        error = np.sqrt(np.interp(self._points_k, uniform, slow + quick, left=0))
        return error, round(float(power), 2)
