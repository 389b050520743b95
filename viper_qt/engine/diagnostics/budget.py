"""The signal and each of its errors against k: the paper's fourth figure."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..background import METHODS
from ..errors import ViperError
from ..numerics.mesh import make_mesh
from ..pipeline import Pipeline
from ..results.extraction import Extraction, Frozen, workings_of
from ..spectrum import Mode, arrays_of
from ..uncertainty.covariance import White
from ..uncertainty.high_r import high_r_noise
from ..uncertainty.sources import of_scan
from ..units import Floats
from .other_methods import OtherMethods
from .reliable import envelope

_FEWEST_PHOTONS = 3.0  # below this, the variance of a ratio of counts is undefined


@dataclass(frozen=True, eq=False)
class ErrorBudget(Frozen):
    """The envelope of unweighted χ and its 1σ errors, on the nodes `k` of the µ0 range.

    parts: each part of the result's error, by name; `total` is their sum in quadrature.
    background: the error of µ0 by each method that can run; empty for a ready χ(k).
    noise: the part of that name, without its ripple from node to node.
    high_r_noise: the same by the paper's rule, from the transform at 15–25 Å.
    poisson: the noise that the counts predict, or None, and then `poisson_note` says why.
    matching_c: the counts per photon at which `poisson` would equal `noise`; None without counts.
    """

    k: Floats
    envelope: Floats
    background: Mapping[str, Floats]
    noise: Floats
    poisson: Floats | None
    poisson_note: str
    matching_c: float | None
    parts: Mapping[str, Floats]
    total: Floats
    high_r_noise: Floats


def error_budget(result: Extraction) -> ErrorBudget:
    """Compare each part of the error of χ, and the Poisson noise, with the signal.

    The parts are independent, so total² = Σ part². With N0 and N1 photons in I0 and I1, the
    Poisson variance of µ is 1/N0 + 1/N1 in transmission, and about µ²·(1/N0 + 1/N1) in
    fluorescence. The setting `counts_per_photon` turns the counts into photons.

    Parameters
    ----------
    result : Extraction
        What `extract` returned.

    Returns
    -------
    ErrorBudget
        A frozen result with these fields. Its curves lie on `k`, and are 1σ errors of the
        unweighted χ unless stated otherwise:

        - `k`: the nodes within the range of µ0, in Å⁻¹.
        - `envelope`: the amplitude of χ itself.
        - `parts`, `total`: each part of the error by its name, and the whole error.
        - `background`: the error of µ0 by each method that can run, by the method's name.
        - `noise`: the measured noise, smoothed along k.
        - `high_r_noise`: the noise by Klementev's rule, from the transform at 15–25 Å.
        - `poisson`: the noise that the counts predict, or None. `poisson_note` then says why.
        - `matching_c`: the counts per photon at which `poisson` would equal `noise`, or None.

    Raises
    ------
    ViperError
        If `result` is not an extraction.

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> budget = viper_qt.error_budget(result)
    >>> signal_to_error = budget.envelope / budget.total
    >>> "noise" in budget.parts
    True
    """
    workings = workings_of(result)
    mesh, covariance = workings.parts.mesh, workings.covariance
    inside = result.k >= mesh.kmin - 1e-9
    k = result.k[inside]
    background, methods = {}, OtherMethods(result)
    for method in METHODS if workings.parts.problem else ():
        with suppress(ViperError):
            background[method] = methods.by(method).background_error[inside]

    parts = {name: covariance.error(name)[inside] for name in covariance.parts}
    noise = evened(parts["noise"])
    gain = evened(mesh.grid.noise_gain[inside]) / np.interp(k, mesh.k, workings.parts.scale)
    poisson, matching_c = None, None
    note = "The Poisson noise needs the counts I0 and I1, which this spectrum does not have."
    measured = workings.measured
    counted = measured.i0 is not None and measured.i1 is not None
    if counted and measured.mode in ("transmission", "fluorescence"):
        counts = _Counts(result, k)
        matching_c = counts.matching_c()
        # The denominator and the corrections act on both noises alike.
        growth = noise / counts.noise
        try:
            poisson, note = counts.poisson(result.settings.counts_per_photon) * growth, ""
        except ViperError as error:
            note = str(error)
    return ErrorBudget(
        k,
        envelope(result)[inside],
        background,
        noise,
        poisson,
        note,
        matching_c,
        parts,
        result.chi_error[inside],
        high_r_noise(mesh) * gain,
    )


def evened(error: Floats) -> Floats:
    """The running rms over about 0.5 Å⁻¹."""
    kernel = np.hanning(21)
    return np.sqrt(np.convolve(np.pad(error**2, 10, "reflect"), kernel / kernel.sum(), "valid"))


def poisson_variance(i0: Floats, i1: Floats, mode: Mode, c: float) -> Floats:
    """The variance of µ, where one photon gives `c` counts.

    For N0 and N1 photons it is 1/N0 + 1/N1 in transmission, and that of the ratio,
    N1·(N1 + N0 − 1)/((N0 − 1)²·(N0 − 2)), in fluorescence.
    """
    incident, other = i0 / c, i1 / c
    if mode == "transmission":
        return 1 / incident + 1 / other
    return other / (incident - 1) * (other + incident - 1) / (incident - 1) / (incident - 2)


class _Counts:
    """The scan as it was counted: repaired, but neither rescaled, rebinned nor smoothed.

    noise: at the nodes `k`, in edge steps.
    """

    def __init__(self, result: Extraction, k: Floats) -> None:
        settings = replace(
            result.settings,
            e0=result.e0,
            background_kmax=result.used["background_kmax"],
            leak=0.0,
            self_absorption="none",
            rebin=False,
            denoise="none",
            deconvolution="none",
        )
        pipeline = Pipeline(workings_of(result).measured)
        spectrum, edge = pipeline.prepared(settings), pipeline.edge(settings)
        mesh = make_mesh(spectrum.energy - edge.e0, edge.normalized, edge.end - edge.e0, settings)
        self._mesh, self._k, self._step, self._mode = mesh, k, edge.step, spectrum.mode
        self._i0, self._i1 = (np.abs(arrays_of(spectrum)[n][mesh.points]) for n in ("i0", "i1"))
        # Fluorescence counts may be zero: they are no divisor.
        self._fewest = min(
            self._i0.min(), self._i1.min() if self._mode == "transmission" else np.inf
        )
        self._weight = (k**settings.kweight * np.interp(k, result.k, result.window)) ** 2
        self.noise = self._at_nodes(of_scan(spectrum, edge, mesh).noise)

    def poisson(self, c: float) -> Floats:
        """The Poisson noise at the nodes, in edge steps."""
        if self._fewest < _FEWEST_PHOTONS * c:
            raise ViperError(
                f"The intensities fall to {self._fewest:.3g}, fewer than {_FEWEST_PHOTONS:g} "
                f"photons at {c:g} counts per photon. If they are currents or volts, lower that "
                "factor."
            )
        return self._predicted(c)

    def matching_c(self) -> float | None:
        """The c that gives the measured noise; the variance is proportional to c."""
        if not self._fewest > 0 or not self._i1.any():
            return None
        small = 1e-9 * self._fewest
        measured, predicted = self.noise**2, self._predicted(small) ** 2
        return float(small * (self._weight @ measured) / (self._weight @ predicted))

    def _predicted(self, c: float) -> Floats:
        variance = poisson_variance(self._i0, self._i1, self._mode, c) / self._step**2
        cells = self._mesh.grid.cells
        return self._at_nodes(cells.mean(self._mesh.bins.mean(variance)) / cells.counts)

    def _at_nodes(self, cells: Floats) -> Floats:
        grid = self._mesh.grid
        variance = White(grid, cells, np.ones(len(grid.k))).variance
        return evened(np.sqrt(np.interp(self._k, grid.k, variance))) + 1e-100
