"""Every µ0 method and cross-check on one spectrum, side by side."""

from dataclasses import dataclass

import numpy as np

from ..background import METHODS
from ..errors import ViperError
from ..results.extraction import Extraction
from ..settings import SPECS
from ..spectrum import Spectrum
from ..units import to_energy
from .cross_checks import CROSS_CHECKS, cross_check
from .other_methods import OtherMethods, first_peak_of, problem_of

_LOW_R = 0.7  # Å


@dataclass(frozen=True)
class Comparison:
    """One method's µ0, judged with the transform of the result that it is compared with.

    peak: the height of |ρ| at that result's first peak.
    low_r: the mean |ρ| below 0.7 Å.
    distance: the rms difference of the two µ0 over the transform's range, in units of the
        result's 1σ error of µ0.
    problem: why the method cannot run, and then the numbers are None; otherwise empty.
    """

    name: str
    label: str
    peak: float | None = None
    low_r: float | None = None
    distance: float | None = None
    problem: str = ""


def compare(result: Extraction, other: Spectrum | None = None) -> list[Comparison]:
    """Build µ0 by every method and every cross-check, and compare each with a result.

    Parameters
    ----------
    result : Extraction
        What `extract` returned. Its edge, its ranges and its transform serve for all.
    other : Spectrum, optional
        A scan of the same sample at a second temperature, which the cross-check "stern" needs.

    Returns
    -------
    list of Comparison
        A frozen row for each method, and then for each cross-check, with these fields:

        - `name`, `label`: its name in the settings or in `cross_check`, and in the window.
        - `peak`: the height of its |ρ| at the first peak of `result`, in the unit of `rho`.
        - `low_r`: its mean |ρ| below 0.7 Å.
        - `distance`: the rms difference of the two µ0 over the range of the transform, in units
          of `result.mu0_error`.
        - `problem`: why it cannot run, in which case the three numbers are None. Otherwise "".

    Raises
    ------
    ViperError
        If the result is that of a ready χ(k).

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> [row.name for row in viper_qt.compare(result) if row.problem]
    ['bridges', 'stern']
    """
    problem_of(result, "A comparison of backgrounds")
    r, k = result.r, result.k
    low, high = first_peak_of(result, r, np.abs(result.rho))
    at = result.e0 + to_energy(k[(k >= result.used["kmin"]) & (k <= result.used["kmax"])])
    band = np.interp(at, result.energy, result.mu0_error)
    band = np.maximum(band, max(0.1 * np.median(band), 1e-12 * result.edge_step))  # 0 at a pin

    labels = {name: SPECS["method"].choices[name] for name in METHODS}
    labels |= {name: row.label for name, row in CROSS_CHECKS.items()}
    methods, rows = OtherMethods(result), []
    for name, label in labels.items():
        try:
            curves = methods.by(name) if name in METHODS else cross_check(result, name, other)
        except ViperError as error:
            rows.append(Comparison(name, label, problem=str(error)))
            continue
        height = np.abs(curves.rho)
        apart = np.interp(at, result.energy, curves.mu0 - result.mu0) / band
        peak, low_r = height[(r >= low) & (r <= high)].max(initial=0.0), height[r < _LOW_R].mean()
        distance = np.sqrt(np.mean(apart * apart))
        rows.append(Comparison(name, label, float(peak), float(low_r), float(distance)))
    return rows
