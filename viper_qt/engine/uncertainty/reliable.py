"""The envelope of the fine structure, and the range over which it exceeds an error."""

import math

import numpy as np

from ..numerics.mesh import Mesh
from ..numerics.smoothing import Smoother
from ..numerics.transform import hanning, usual_range
from ..units import Floats

_STRUCTURE = (0.5, 7.0)  # Å: below lies what is left of the background, and above, noise
_SMOOTHING = 0.6  # Å⁻¹, σ of the running mean that bridges the beats between shells
_WORST = 15.0  # the most good nodes that one ruined node outweighs
_SHORTEST = 1.0  # Å⁻¹


def envelope(mesh: Mesh, values: Floats, noise: Floats) -> Floats:
    grid = mesh.grid
    k, step = grid.k, grid.step
    inside = k >= max(mesh.kmin, min(1.5, k[-1] / 4))
    y = grid.resample(values)
    weights = step * np.clip(k[inside] / 3, 0.1, 1) ** 8
    y[inside] -= Smoother(k[inside], y[inside], weights).mean((2 * 0.6) ** -4)
    size = 1 << math.ceil(math.log2(len(k) + 3 / step))
    r = math.pi * np.fft.rfftfreq(size, step)
    passed = hanning(r, *_STRUCTURE, 0.5)
    blur = np.exp(-2 * (_SMOOTHING * r) ** 2)
    weight = (1 + k * k) * inside

    def smoothed(values: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(values, size) * blur)[: len(values)]

    analytic = np.fft.ifft(np.fft.rfft(y * weight, size) * 2 * passed, size)[: len(y)]
    power = np.abs(smoothed(analytic.real**2 + analytic.imag**2))
    signal = power - smoothed(4 * (passed @ passed) / size * weight**2 * noise)
    return np.sqrt(np.maximum(signal, 0.1 * power) / np.maximum(smoothed(weight**2), 1e-3))


def range_above(mesh: Mesh, signal: Floats, error: Floats) -> tuple[float, float] | None:
    k, signal = mesh.grid.k, signal + 1e-30
    to_come = np.maximum.accumulate(signal[::-1])[::-1]
    worst = np.clip((error / to_come) ** 2, 1, _WORST)
    gain = np.maximum(1 - (error / signal) ** 2, -worst)
    gain[k < usual_range(mesh)[0] - 1e-9] = -_WORST
    score = np.concatenate(([0], np.cumsum(gain)))
    stop = int(np.argmax(score - np.minimum.accumulate(score)))
    if not stop:
        return None
    start = int(np.argmin(score[:stop]))
    kmin = math.ceil(100 * float(k[start]) - 1e-6) / 100
    kmax = math.floor(100 * float(k[stop - 1]) + 1e-6) / 100
    return (kmin, kmax) if kmax - kmin >= max(_SHORTEST, 5 * mesh.grid.step) else None
