"""The heights of the peaks of |ρ| against α: the paper's second figure."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..background import METHODS
from ..background.first_peak import peak_range, tops_of
from ..errors import ViperError
from ..numerics.transform import usual_transform
from ..results.extraction import Extraction, Frozen
from ..settings import SPECS
from ..units import Floats
from .other_methods import first_peak_of, problem_of

_STEP = 0.25  # in ln α
_REACH = 6.0  # on either side of the optimum
_FARTHEST = 14.0  # if the first peak falls, or the Cook–Sayers α lies, only that far from it
_FALLEN = 0.5  # of the first peak's squared height at the optimum
_LOW_R = 0.5  # Å
_LAST_SHELL = 6.0  # Å


@dataclass(frozen=True, eq=False)
class AlphaScan(Frozen):
    """|ρ|² against ln α, from a k²-weighted transform that ignores the user's window.

    peaks: the squared heights of two or three peaks, one row each, the first shell first.
    peak_r: where they lie, in Å.
    low_r: the square of the mean |ρ| below 0.5 Å.
    curvature: the second derivative of the first row against ln α.
    optimum: the method's automatic α. The spline and the Bayesian curve take it from the first
        deep minimum of `curvature`. The joint model infers it from the spectrum, and it then
        lies on the plateau beyond that minimum.
    cook_sayers: the α from which H_R − H_N ≥ 0.05·H_M holds; None if no α nearby is such.
    rmin, rmax: the range in which the first peak is sought.
    """

    log_alpha: Floats
    peaks: Floats
    peak_r: Floats
    low_r: Floats
    curvature: Floats
    optimum: float
    cook_sayers: float | None
    rmin: float
    rmax: float


def alpha_scan(result: Extraction) -> AlphaScan:
    """Show how the peaks of |ρ| depend on the stiffness α of µ0.

    A µ0 that is too soft lowers the first peak, and one that is too stiff leaves a signal at low
    r. This is the plot of Klementev's section "Smoothing spline". It scans α around the
    automatic value of the result's method, whatever α is set, and uses a k²-weighted transform
    that ignores the window of the settings.

    Parameters
    ----------
    result : Extraction
        What `extract` returned.

    Returns
    -------
    AlphaScan
        A frozen result with these fields, in which α has the unit of `result.alpha`:

        - `log_alpha`: the values of ln α, on which the next three lie.
        - `peaks`: |ρ|² at two or three peaks in Å⁻⁶, one row each, the first shell first.
        - `low_r`: the square of the mean |ρ| below 0.5 Å.
        - `curvature`: the second derivative of the first row of `peaks` against ln α.
        - `peak_r`: where those peaks lie, in Å.
        - `rmin`, `rmax`: the range in which the first peak is sought, in Å.
        - `optimum`: the method's automatic α.
        - `cook_sayers`: the α of Cook and Sayers' criterion, or None if none lies nearby.

    Raises
    ------
    ViperError
        If the method has no α, or the result is that of a ready χ(k).

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> scan = viper_qt.alpha_scan(result)
    >>> scan.optimum == result.alpha
    True
    """
    problem, settings = problem_of(result, "The α plot"), result.settings
    if result.alpha is None:
        label = SPECS["method"].choices[settings.method]
        raise ViperError(f"The method “{label}” has no α to scan. Choose one that has.")
    solver: Any = METHODS[settings.method].prepare(problem, settings)
    automatic = solver.solve(None).used
    # One more step at each end, for the second derivative there.
    steps = round(_FARTHEST / _STEP) + 1
    log_alpha = math.log(automatic["alpha"]) + _STEP * np.arange(-steps, steps + 1)
    mesh = problem.mesh
    chi = mesh.grid.resample(mesh.values - np.array([solver.mu0(a) for a in np.exp(log_alpha)]))
    transform = usual_transform(mesh)
    r, heights = transform.r, np.abs(transform(chi))

    rmin, rmax = peak_range(
        first_peak_of(result, r, heights[steps]),
        automatic.get("peak_rmin", settings.peak_rmin),
        automatic.get("peak_rmax", settings.peak_rmax),
    )
    first = (r >= rmin) & (r <= rmax)
    if not first.any():
        raise ViperError(f"No point of ρ(r) lies from {rmin:g} to {rmax:g} Å. Widen that range.")
    ranges = [first, *(np.abs(r - top) <= 0.15 for top in _outer_peaks(r, heights[steps], rmax))]
    peaks = np.array([heights[:, inside].max(1) ** 2 for inside in ranges])

    reach = round(_REACH / _STEP)
    fallen = np.flatnonzero(peaks[0, :steps] < _FALLEN * peaks[0, steps])
    start = max(min(fallen.max(initial=0), steps - reach), 1)
    cubed = np.abs(transform(chi[start:-1] * mesh.grid.k))
    cook_sayers = _cook_sayers(log_alpha[start:-1], r, cubed)
    marked = int(np.searchsorted(log_alpha, math.log(cook_sayers or 1e-300)))
    shown = np.arange(start, min(max(marked + 2, steps + reach) + 1, 2 * steps))
    return AlphaScan(
        log_alpha=log_alpha[shown],
        peaks=peaks[:, shown],
        peak_r=np.array([r[inside][np.argmax(heights[steps, inside])] for inside in ranges]),
        low_r=heights[shown][:, r < _LOW_R].mean(1) ** 2,
        curvature=np.diff(peaks[0], 2)[shown - 1] / _STEP**2,
        optimum=automatic["alpha"],
        cook_sayers=cook_sayers,
        rmin=rmin,
        rmax=rmax,
    )


def _outer_peaks(r: Floats, height: Floats, start: float) -> Floats:
    """The two highest peaks beyond `start`, in order of r; at least one place."""
    tops = tops_of(height)
    tops = tops[(r[tops] > start + 0.15) & (r[tops] < max(_LAST_SHELL, start + 2))]
    if not len(tops):
        return np.array([min(start + 0.5, r[-1])])
    return np.sort(r[tops[np.argsort(height[tops])[-2:]]])


def _cook_sayers(log_alpha: Floats, r: Floats, heights: Floats) -> float | None:
    """Where H_R − H_N last rises through 0.05·H_M, in the k³-weighted `heights`.

    H_R is the mean below 0.25 Å, H_M the maximum at 1–5 Å, and H_N the mean at 9–10 Å. The last
    crossing counts, because a very soft µ0 leaves no peak to compare with.
    """
    excess = (
        heights[:, r <= 0.25].mean(1)
        - heights[:, r >= 0.9 * r[-1]].mean(1)
        - 0.05 * heights[:, (r >= 1) & (r <= 5)].max(1)
    )
    rises = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    if not len(rises):
        return None
    around = slice(rises[-1], rises[-1] + 2)
    return float(f"{math.exp(np.interp(0.0, excess[around], log_alpha[around])):.3g}")
