"""The envelope of χ(k), and the range over which it exceeds the uncertainty."""

import math
from functools import lru_cache

import numpy as np

from ..extraction import Extraction, workings_of
from ..numerics.mesh import Mesh
from ..numerics.transform import hanning, usual_range
from ..uncertainty.noise import usual_noise
from ..units import Floats

_STRUCTURE = (0.5, 7.0)  # Å: below lies what is left of the background, and above, noise
_SMOOTHING = 0.6  # Å⁻¹, σ of the running mean that bridges the beats between shells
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
        points_per_k = np.interp(k, grid.cell_k, grid.cells.counts / np.gradient(grid.cell_k))
        power = 4 * (passed @ passed) / (self._size * step) * self._weight**2 / points_per_k
        self._unit_noise = self._smoothed(power) / self._norm

    def __call__(self, chi: Floats, noise: Floats | float) -> Floats:
        spectrum = np.fft.rfft(chi * self._weight, self._size) * self._passed
        analytic = np.fft.ifft(spectrum, self._size)[: len(chi)]
        power = np.abs(self._smoothed(analytic.real**2 + analytic.imag**2)) / self._norm
        return np.sqrt(np.maximum(power - noise * noise * self._unit_noise, 0.1 * power))

    def _smoothed(self, values: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(values, self._size) * self._blur)[: len(values)]


_envelope_on = lru_cache(maxsize=2)(_Envelope)


def envelope(result: Extraction) -> Floats:
    """The amplitude of unweighted χ on `result.k`.

    It is the running rms of the analytic signal of χ, taken over the r-range of structure, less
    what the noise adds there.
    """
    return _envelope_on(workings_of(result).parts.mesh)(result.chi, _point_noise(result))


def _point_noise(result: Extraction) -> Floats:
    """Not from the user's range, or applying the reliable range would change it."""
    mesh, scale = workings_of(result).parts.mesh, workings_of(result).parts.scale
    return usual_noise(mesh) / np.interp(result.k, mesh.k, scale)


def reliable_range(result: Extraction) -> tuple[float, float] | None:
    """(kmin, kmax) over which the envelope of χ exceeds its 1σ uncertainty; None if nowhere.

    A short dip, such as a beat, does not end the range: it is the one in which the nodes with
    signal outnumber those without by the most. It never starts before the automatic transform
    does: nearer the edge µ is no sum of shells, and the envelope means little.
    """
    k, mesh = result.k, workings_of(result).parts.mesh
    error = np.maximum(workings_of(result).bands.known, _point_noise(result) * mesh.grid.noise_gain)
    above = (envelope(result) > error) & (k >= usual_range(mesh)[0] - 1e-9)
    score = np.concatenate(([0], np.cumsum(2 * above - 1)))
    stop = int(np.argmax(score - np.minimum.accumulate(score)))
    if not stop:
        return None
    start = int(np.argmin(score[:stop]))
    kmin = math.ceil(100 * float(k[start]) - 1e-6) / 100
    kmax = math.floor(100 * float(k[stop - 1]) + 1e-6) / 100
    return (kmin, kmax) if kmax - kmin >= max(_SHORTEST, 5 * mesh.grid.step) else None
