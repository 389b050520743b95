"""The Fourier transform ρ(r) = π^(−1/2) ∫ χ k^w W(k) e^(2ikr) dk, and its windows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import ViperError
from ..notes import Kind, Note, Severity
from ..settings import Settings
from ..units import Complexes, Floats
from .mesh import Mesh

R_MAX = 10.0
_LEAST_SPAN = 2.0  # Å⁻¹, of an automatic range
_SHORT_RATIO, _EARLIEST = 4.0, 1.5  # k max over k min, and Å⁻¹: a short range starts sooner
_FEW = 40  # values of r, up to which direct sums beat the FFT
_PADDED_K = 102.4  # Å⁻¹: 2048 steps of 0.05, which gives Larch's r grid


def kaiser(k: Floats, kmin: float, kmax: float, a: float = 1.5) -> Floats:
    """The Kaiser–Bessel window I₀(πA√(1 − x²))/I₀(πA), with x from −1 to 1 over the range."""
    part = slice(*k.searchsorted((kmin - 1e-9, kmax + 1e-9)).tolist())
    root = np.sqrt(np.abs((k[part] - kmin) * (kmax - k[part]))) * (2 / (kmax - kmin))
    values = np.zeros(len(k))
    bessel = np.i0(math.pi * a * np.append(root, 1.0))  # numpy's, as scipy's is slow to import
    values[part] = bessel[:-1] / bessel[-1]
    return values


def hanning(k: Floats, kmin: float, kmax: float, sill: float) -> Floats:
    """A flat top between two sin² sills, which lie inside the range."""
    inside = np.minimum(k - kmin, kmax - k)
    sill = min(sill, (kmax - kmin) / 2)
    if sill <= 0:
        return (inside >= -1e-9).astype(float)
    values = (inside >= sill).astype(float)
    rising = ((inside > 0) & (inside < sill)).nonzero()
    values[rising] = np.sin(np.pi / 2 / sill * inside[rising]) ** 2
    return values


def waves(r: Floats, k: Floats) -> Floats:
    """Rows of cos 2kr, then of sin 2kr. They serve errors, for which single precision is ample."""
    phase = (2 * r).astype(np.float32)[:, None] * k.astype(np.float32)
    return np.concatenate((np.cos(phase), np.sin(phase)), dtype=float)


class Transform:
    """The transform of curves on one uniform k grid, with `weight` = k^w·W(k), out to `rmax`."""

    def __init__(
        self, step: float, weight: Floats, rmax: float = R_MAX, padded: float = _PADDED_K
    ) -> None:
        self.size = 1 << math.ceil(math.log2(max(padded / step, len(weight))) - 1e-9)
        r_step = math.pi / (self.size * step)
        self.r: Floats = r_step * np.arange(min(int(rmax / r_step), self.size // 2) + 1)
        self.weight: Floats = weight * (step / math.sqrt(math.pi))

    def __call__(self, chi: Floats) -> Complexes:
        """ρ at `r`, along the last axis."""
        if len(self.r) <= _FEW:
            table = _turns(self.size, len(self.r))[: len(self.weight)]
            return ((chi * self.weight) @ table).view(np.complex128)
        return np.fft.rfft(chi * self.weight, self.size)[..., : len(self.r)].conj()


@lru_cache(maxsize=4)
def _turns(size: int, number: int) -> Floats:
    """The first `number` columns of the Fourier matrix, each as a cosine and a sine."""
    circle = np.exp((2j * math.pi / size) * np.arange(size))
    return circle[np.outer(np.arange(size), np.arange(number)) % size].view(float)


@dataclass(frozen=True, eq=False)
class Window:
    """The user's transform, with its range and its window on the k grid."""

    kmin: float
    kmax: float
    kweight: float
    values: Floats
    transform: Transform
    warnings: tuple[str, ...]


def usual_range(mesh: Mesh) -> tuple[float, float]:
    """The widest automatic range: from above the near-edge region, to 15 Å⁻¹ at most."""
    end = float(mesh.grid.k[-1])
    kmin = max(mesh.kmin, min(2.5, end / 3))
    return round(kmin, 2), round(min(end, max(15.0, kmin + 5)), 2)


def automatic_range(
    mesh: Mesh, end: float | None, kmin: float | None = None
) -> tuple[float, float]:
    """The usual range, cut where the signal ends. It starts at `kmin` if that is given."""
    start, stop = usual_range(mesh)
    end = min(end or stop, stop)
    if kmin is None:
        kmin = min(start, max(round(end / _SHORT_RATIO, 2), _EARLIEST, mesh.kmin))
    return kmin, min(stop, max(end, kmin + _LEAST_SPAN))


def usual_transform(mesh: Mesh, rmax: float = R_MAX, padded: float = _PADDED_K) -> Transform:
    """A k²-weighted transform that ignores the user's window, for judging µ0."""
    k = mesh.grid.k
    return Transform(mesh.grid.step, k * k * kaiser(k, *usual_range(mesh)), rmax, padded)


def window_on(k: Floats, kmin: float, kmax: float, settings: Settings) -> Floats:
    if settings.window == "kaiser":
        return kaiser(k, kmin, kmax, settings.kaiser_a)
    return hanning(k, kmin, kmax, settings.sill if settings.window == "hanning" else 0.0)


def common_range(
    ranges: Sequence[tuple[float, float]], ends: Iterable[float]
) -> tuple[float, float]:
    """One range over which to compare spectra: the median of their own, within all their data."""
    middle, end = (len(ranges) - 1) // 2, min(ends)
    kmin, kmax = (sorted(limits)[middle] for limits in zip(*ranges, strict=True))
    kmax = min(kmax, math.floor(100 * end) / 100)
    return min(kmin, round(end / 2, 2), max(round(kmax - 0.5, 2), 0.0)), kmax


def make_window(mesh: Mesh, settings: Settings, end: float | None = None) -> Window:
    """The transform of the settings, within the range of χ. Unasked, it stops at `end`."""
    k = mesh.grid.k
    kmin, kmax = automatic_range(mesh, end, settings.kmin)
    kmax = kmax if settings.kmax is None else settings.kmax
    warnings = []
    if kmin < kmax and kmax > k[-1] + mesh.grid.step:
        warnings.append(
            Note(
                f"χ(k) ends at {k[-1]:.2f} Å⁻¹, so the transform stops there.",
                Kind.RANGE,
                Severity.NEWS,
            )
        )
    if kmin < mesh.kmin < kmax:
        warnings.append(
            Note(
                f"χ(k) begins at {mesh.kmin:.2f} Å⁻¹, so the transform starts there.",
                Kind.RANGE,
                Severity.NEWS,
            )
        )
    asked = f"from k_min = {kmin:g} to k_max = {kmax:g} Å⁻¹"
    kmin, kmax = max(kmin, mesh.kmin), min(kmax, float(k[-1]))
    if kmax - kmin < max(0.5, 4 * mesh.grid.step):
        raise ViperError(
            f"The transform runs {asked}. k_min must lie at least 0.5 Å⁻¹ below k_max, within "
            f"the {mesh.kmin:g}–{k[-1]:.2f} Å⁻¹ that χ(k) covers; move one of the two."
        )
    if kmax <= mesh.k[0] or kmin >= mesh.k[-1]:
        raise ViperError(f"The transform runs {asked}, where nothing was measured. Widen it.")
    values = window_on(k, kmin, kmax, settings)
    transform = Transform(mesh.grid.step, k**settings.kweight * values)
    return Window(kmin, kmax, settings.kweight, values, transform, tuple(warnings))
