"""The envelope of χ(k), and the range over which it exceeds the uncertainty."""

import math
from functools import lru_cache

import numpy as np

from ..extraction import Extraction, workings_of
from ..numerics.mesh import Mesh
from ..numerics.transform import hanning, usual_range
from ..uncertainty.covariance import White
from ..units import Floats

_STRUCTURE = (0.5, 7.0)  # Å: below lies what is left of the background, and above, noise
_SMOOTHING = 0.6  # Å⁻¹, σ of the running mean that bridges the beats between shells
_WORST = 15.0  # the most sound nodes that one ruined node outweighs
_SHORTEST = 1.0  # Å⁻¹


class _Envelope:
    """What the envelope needs of one mesh, kept because a drag asks on every frame."""

    def __init__(self, mesh: Mesh) -> None:
        grid = mesh.grid
        k, step = grid.k, grid.step
        self._size = 1 << math.ceil(math.log2(len(k) + 3 / step))
        r = math.pi * np.fft.rfftfreq(self._size, step)
        passed = hanning(r, *_STRUCTURE, 0.5)
        self._passed = 2 * passed
        self._blur = np.exp(-2 * (_SMOOTHING * r) ** 2)
        self._weight = (1 + k * k) * (k >= mesh.kmin - 1e-9)  # evens out the decay of χ
        self._norm = np.maximum(self._smoothed(self._weight**2), 1e-3)
        self._noise_gain = 4 * (passed @ passed) / self._size * self._weight**2

    def __call__(self, chi: Floats, noise: Floats) -> Floats:
        """`noise` is the variance of independent nodes."""
        spectrum = np.fft.rfft(chi * self._weight, self._size) * self._passed
        analytic = np.fft.ifft(spectrum, self._size)[: len(chi)]
        power = np.abs(self._smoothed(analytic.real**2 + analytic.imag**2))
        signal = power - self._smoothed(self._noise_gain * noise)
        return np.sqrt(np.maximum(signal, 0.1 * power) / self._norm)

    def _smoothed(self, values: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(values, self._size) * self._blur)[: len(values)]


_envelope_on = lru_cache(maxsize=2)(_Envelope)


def envelope(result: Extraction) -> Floats:
    """The amplitude of unweighted χ on `result.k`.

    It is the running rms of the analytic signal of χ, taken over the r-range of structure, less
    what the noise and the glitches add there. What a µ0 tuned by hand adds is left out too.
    """
    workings = workings_of(result)
    split, chi = workings.parts, result.chi
    if (distance := split.background.distance) is not None:
        chi = chi + np.interp(result.k, split.mesh.k, distance / split.scale)
    white = (part for part in workings.covariance.parts.values() if isinstance(part, White))
    return _envelope_on(split.mesh)(chi, np.sum([part.density for part in white], axis=0))


def reliable_range(result: Extraction) -> tuple[float, float] | None:
    """(kmin, kmax) over which the envelope of χ exceeds its 1σ error; None if nowhere.

    It is the range with the largest sum of 1 − (error/envelope)². A node counts heavily against it
    only if its error exceeds all the signal that is still to come. So a beat does not end the
    range, but a ruined stretch does. It never starts before the automatic transform does:
    nearer the edge µ is no sum of shells, and the envelope means little.
    """
    k, mesh = result.k, workings_of(result).parts.mesh
    signal = envelope(result) + 1e-30
    to_come = np.maximum.accumulate(signal[::-1])[::-1]
    worst = np.clip((result.chi_error / to_come) ** 2, 1, _WORST)
    gain = np.maximum(1 - (result.chi_error / signal) ** 2, -worst)
    gain[k < usual_range(mesh)[0] - 1e-9] = -_WORST
    score = np.concatenate(([0], np.cumsum(gain)))
    stop = int(np.argmax(score - np.minimum.accumulate(score)))
    if not stop:
        return None
    start = int(np.argmin(score[:stop]))
    kmin = math.ceil(100 * float(k[start]) - 1e-6) / 100
    kmax = math.floor(100 * float(k[stop - 1]) + 1e-6) / 100
    return (kmin, kmax) if kmax - kmin >= max(_SHORTEST, 5 * mesh.grid.step) else None
