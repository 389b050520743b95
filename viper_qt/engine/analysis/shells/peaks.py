"""Which peaks of |ρ| may be shells, and which is the first, before any path is known."""

import numpy as np

from ...background.first_peak import first_peak, tops_of
from ...elements.bonds import shortest_bond
from ...results.extraction import Extraction
from ...units import Floats

PEAK_BELOW = 0.4  # Å: how far a peak of |ρ| usually lies below its distance
_LOW_PEAK = 0.2  # of the tall peak: the least that may be a shell
_SIGMAS = 3.0  # by which it must stand above zero
_FLANK = 0.1  # Å below the tall peak, within which a top is that peak itself
_SIDE_LOBES = 0.62  # Å below its main peak, within which a heavy scatterer has its side lobe
_WEAKEST = 0.04  # of the tallest peak: lower ones are ripples of the window
_PEAKS = (0.8, 5.6)  # Å: those of the distances for which a path can be computed


def shell_peaks(result: Extraction) -> list[float]:
    """The r of each peak that the user may take for a shell."""
    r, height = result.r, np.abs(result.rho)
    tops = [at for at in tops_of(height) if _PEAKS[0] <= r[at] <= _PEAKS[1]]
    least = _WEAKEST * height[tops].max(initial=0)
    return [float(r[at]) for at in tops if height[at] > least]


def first_peaks(
    r: Floats, height: Floats, error: Floats, start: float, element: str | None
) -> list[float]:
    """The first tall peak above `start`, after a low one before it if there is one.

    The low one is the first shell in rock salt, but a side lobe of the tall one in platinum.
    """
    tall = sum(first_peak(r, height, start)) / 2
    start = max(start, shortest_bond(element) - PEAK_BELOW)
    least = np.maximum(_LOW_PEAK * np.interp(tall, r, height), _SIGMAS * error)
    low = [at for at in tops_of(height) if start < r[at] < tall - _FLANK and height[at] > least[at]]
    return [*(float(r[at]) for at in low[:1]), tall]


def first_shell_peak(r: Floats, height: Floats, error: Floats, start: float) -> float:
    """The likelier of those: the low one, if it lies too far from the tall one for a side lobe."""
    peaks = first_peaks(r, height, error, start, None)
    return peaks[0] if peaks[-1] - peaks[0] > _SIDE_LOBES else peaks[-1]
