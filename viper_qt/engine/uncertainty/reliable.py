"""The envelope of the fine structure, and the range over which it stands above all of the noise."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..numerics.mesh import Mesh
from ..numerics.outliers import windows
from ..numerics.smoothing import Smoother
from ..numerics.transform import hanning, usual_range
from ..units import Floats
from .drift import FAR

SHELLS = (1.0, 4.0)  # Å: the band whose power decides
_SILL = 0.6  # Å, centred on each end of a band
_BACKGROUND = 0.6  # Å: what is slower is taken out first, so that the ends of the scan do not ring
_FROM = (1.5, 3.0)  # Å⁻¹: where the oscillations begin to count, and where they count fully
_SMOOTHING = 0.7  # Å⁻¹, σ of the running mean that spans the beats between shells
_LATE = 0.6  # of the k-range, after which the far band tells of drift
_MATURE = 7.5  # Å⁻¹, from which the fine structure of any sample decays
_LOOK_BACK = (7.0, 1.5)  # Å⁻¹: the stretch before a place, with whose envelope it is compared
_GROWTH = 2.0  # in the power of k·χ over that stretch's highest: more is no fine structure
_EARLY_END = 8.0  # Å⁻¹: by here, χ·k^1.5 of nearly any sample has shown its highest swing
_SWING = (1.4, 1.8)  # times that and the envelope: where a swing begins to count, and counts fully
_WORST = 15.0  # the most good nodes that one ruined node outweighs
_SHORTEST = 1.0  # Å⁻¹


class Powers(NamedTuple):
    """The local power of µ's oscillations at each node, in squared edge steps.

    shells: in the band of the `SHELLS`, noise included.
    white: what the white noise alone would leave there.
    excess: that of the far band over its white noise, late in the range.
    swings: the oscillations themselves, in edge steps.
    """

    shells: Floats
    white: Floats
    excess: float
    swings: Floats


def local_powers(mesh: Mesh, values: Floats, density: Floats) -> Powers:
    """Of `values` on the mesh, whose noise is that of independent nodes of variance `density`."""
    grid = mesh.grid
    k, step, count = grid.k, grid.step, len(grid.k)
    first = min(int(k.searchsorted(max(mesh.kmin, min(_FROM[0], k[-1] / 4)))), count - 5)
    filters, x = _filters(1 << math.ceil(math.log2(count + 3 / step)), step), k[first:]
    share = np.minimum(x / max(_FROM[1], x[0]), 1.0) ** 4
    y = grid.resample(values)[first:]
    y -= Smoother(x, y, step * share * share + 1e-9).mean((2 * _BACKGROUND) ** -4)
    weight = np.zeros(count)
    weight[first:] = share * (1 + x * x)  # evens out the decay of χ
    spectrum = np.fft.rfft(np.concatenate((weight[:first], y * weight[first:])), filters.size)
    analytic = np.fft.ifft(spectrum * filters.bands, filters.size)[:, :count]
    near, far = analytic.real**2 + analytic.imag**2
    weight *= weight
    rows = np.array([near, weight * density, weight])
    near, white, norm = np.fft.irfft(np.fft.rfft(rows, filters.size) * filters.blur)[:, :count]
    norm = np.maximum(norm, 1e-3)
    late = slice(first + int(_LATE * (count - first)), count)
    ratios = far[late] / (rows[1, late] + 1e-300)
    excess = float(ratios.sum()) / len(ratios) / filters.gains[1] - 1
    swings = np.concatenate((np.zeros(first), y))
    return Powers(np.abs(near) / norm, filters.gains[0] * np.abs(white) / norm, excess, swings)


def without_growth(k: Floats, power: Floats) -> Floats:
    """The most of a local power that can be fine structure, which dies away with k."""
    step = float(k[1])
    far, near = (round(reach / step) for reach in _LOOK_BACK)
    first = max(int(k.searchsorted(_MATURE)), far)
    weighted, kept = power * k * k, power.copy()
    if len(k) > first:
        highest = windows(weighted[first - far + 1 : -near], far - near).max(1)
        most = _GROWTH * np.minimum.accumulate(highest)
        kept[first:] = np.minimum(power[first:], most / k[first:] ** 2)
    return kept


def overshoot(k: Floats, chi: Floats, envelope: Floats) -> Floats:
    """The square of χ where it swings beyond any fine structure, and 0 elsewhere.

    A plunge over a few points is too brief to show in a local power, so each node is compared:
    with the highest swing at low k, and with the `envelope` of the fine structure around it. A
    cold heavy metal exceeds only the first, and noise on a weak signal only the second.
    """
    first, mature = k.searchsorted((_FROM[1], _EARLY_END)).tolist()
    size = np.abs(chi)
    weighted = size * k * np.sqrt(k)
    over_early = weighted / (weighted[first:mature].max(initial=0.0) + 1e-30)
    # At the end nothing follows that could tell a plunge from growth, and it raises the envelope.
    last = int(k.searchsorted(k[-1] - _LOOK_BACK[1]))
    envelope = np.concatenate((envelope[:last], np.minimum(envelope[last:], envelope[last])))
    ratio = np.minimum(over_early, size / (envelope + 1e-30))
    ratio[:mature] = 0
    # It fades in, so that a swing near the limit does not make the range jump.
    share = np.minimum(np.maximum((ratio - _SWING[0]) / (_SWING[1] - _SWING[0]), 0.0), 1.0)
    return share * chi * chi


def range_above(
    mesh: Mesh, signal: Floats, noise: Floats, rooted: bool
) -> tuple[float, float] | None:
    """The range of k with the largest sum of 1 − `noise`/`signal`, which are powers.

    A node counts heavily against it only if its noise exceeds all the signal that is still to
    come. So a beat does not end the range, but a ruined stretch does. It never starts before the
    automatic transform does: nearer the edge µ is no sum of shells. If it is `rooted`, it starts
    just there, and so is no island on an artefact.
    """
    k, signal = mesh.grid.k, signal + 1e-60
    first = int(k.searchsorted(usual_range(mesh)[0] - 1e-9))
    to_come = np.maximum.accumulate(signal[::-1])[::-1]
    worst = np.minimum(np.maximum(noise / to_come, 1), _WORST)
    score = np.zeros(len(k) - first + 1)
    np.maximum(1 - noise / signal, -worst)[first:].cumsum(out=score[1:])
    stop = int((score if rooted else score - np.minimum.accumulate(score)).argmax())
    if not stop:
        return None
    start = 0 if rooted else int(np.argmin(score[:stop]))
    kmin = math.ceil(100 * float(k[first + start]) - 1e-6) / 100
    kmax = math.floor(100 * float(k[first + stop - 1]) + 1e-6) / 100
    return (kmin, kmax) if kmax - kmin >= max(_SHORTEST, 5 * mesh.grid.step) else None


class _Filters(NamedTuple):
    """For spectra of curves padded to `size` nodes. `gains` are the powers of unit white noise."""

    size: int
    bands: Floats
    gains: list[float]
    blur: Floats


@lru_cache(maxsize=4)
def _filters(size: int, step: float) -> _Filters:
    r = math.pi * np.fft.rfftfreq(size, step)
    bands = 2 * np.array(
        [hanning(r, a - _SILL / 2, b + _SILL / 2, _SILL) for a, b in (SHELLS, FAR)]
    )
    gains = (np.vecdot(bands, bands) / size + 1e-30).tolist()
    return _Filters(size, bands, gains, np.exp(-2 * (_SMOOTHING * r) ** 2))
