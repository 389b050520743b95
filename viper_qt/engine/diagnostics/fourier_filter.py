"""The part of χ(k) that an r-range holds."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import ViperError
from ..numerics.transform import R_MAX
from ..results.extraction import Extraction, Frozen
from ..units import Floats
from .other_methods import first_peak_of

_SILL = 0.2  # Å, centred on each end of the r-range
_LEAST_WINDOW = 0.15  # below this, dividing by the forward window magnifies the filter's ripple
_WIDEST_FLANK = 0.8  # Å


@dataclass(frozen=True, eq=False)
class BackTransform(Frozen):
    """χ(k)·k^w of the range from `rmin` to `rmax` (Å), with the forward window divided out.

    k: the nodes of the result's grid at which that window is at least 0.15.
    """

    k: Floats
    chi: Floats
    rmin: float
    rmax: float


def back_transform(
    result: Extraction, rmin: float | None = None, rmax: float | None = None
) -> BackTransform:
    """Transform a range of ρ(r) back, to get the part of χ(k)·k^w that it holds.

    With a window V(r) over the range, whose sills are 0.2 Å wide, and the forward window W(k)::

        χ(k)·k^w = 2·π^(−1/2)·Re ∫ ρ(r)·V(r)·exp(−2ikr) dr / W(k)

    Parameters
    ----------
    result : Extraction
        What `extract` returned.
    rmin, rmax : float, optional
        The ends of the range, in Å. The defaults are the settings `back_rmin` and `back_rmax`,
        or else the minima of |ρ| on either side of the first peak.

    Returns
    -------
    BackTransform
        A frozen result. `k` holds the nodes at which W is at least 0.15, in Å⁻¹. `chi` is the
        filtered χ(k)·k^w on them, and `rmin` and `rmax` are the ends that were used.

    Raises
    ------
    ViperError
        If `rmin` does not lie below `rmax`, or the range reaches beyond that of ρ.

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> shell = viper_qt.back_transform(result, 1.2, 2.1)
    >>> unweighted = shell.chi / shell.k**result.settings.kweight
    """
    rmin = result.settings.back_rmin if rmin is None else rmin
    rmax = result.settings.back_rmax if rmax is None else rmax
    if rmin is None or rmax is None:
        low, high = _first_shell(result)
        if rmin is None:
            rmin = low if rmax is None or rmax > low else max(rmax - (high - low), 0.0)
        if rmax is None:
            rmax = high if high > rmin else min(rmin + (high - low), R_MAX)
    if not 0 <= rmin < rmax <= R_MAX:
        raise ViperError(
            f"The back transform runs from {rmin:g} to {rmax:g} Å. Its start must lie below its "
            f"end, within 0–{R_MAX:g} Å; move one of the two."
        )
    r, step = result.r, float(result.k[1])
    passed = _rise(r - rmin) - _rise(r - rmax) + _rise(-r - rmin)  # the last mirrors it at r = 0
    size = round(math.pi / (r[1] * step))
    windowed = np.fft.irfft(result.rho.conj() * passed, size)[: len(result.k)]
    safe = result.window >= _LEAST_WINDOW
    chi = windowed[safe] / result.window[safe] * (math.sqrt(math.pi) / step)
    return BackTransform(result.k[safe], chi, float(rmin), float(rmax))


def _first_shell(result: Extraction) -> tuple[float, float]:
    """The r-range of the first peak of |ρ|, out to the minimum on either side."""
    r, height = result.r, np.abs(result.rho)
    centre = sum(first_peak_of(result, r, height)) / 2
    dips = r[1:-1][(height[1:-1] < height[:-2]) & (height[1:-1] <= height[2:])]
    low = dips[dips < centre - 0.1].max(initial=max(centre - _WIDEST_FLANK, 0.0))
    high = dips[dips > centre + 0.1].min(initial=centre + _WIDEST_FLANK)
    return round(float(low), 2), round(float(high), 2)


def _rise(distance: Floats) -> Floats:
    return (1 + np.sin(np.pi * np.minimum(np.maximum(distance / _SILL, -0.5), 0.5))) / 2
