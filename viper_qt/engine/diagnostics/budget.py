"""The signal and each of its errors against k: the paper's fourth figure."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..background import METHODS
from ..errors import ViperError
from ..extraction import Extraction, Frozen, workings_of
from ..numerics.mesh import Mesh, make_mesh
from ..numerics.transform import hanning
from ..pipeline import pipeline_for
from ..spectrum import Mode, arrays_of
from ..uncertainty.noise import measure_noise
from ..units import Floats
from .other_methods import OtherMethods
from .reliable import envelope

_FEWEST_PHOTONS = 3.0  # [Poisson3] has no variance below this


@dataclass(frozen=True, eq=False)
class ErrorBudget(Frozen):
    """The envelope of unweighted χ and its 1σ errors, on the nodes `k` of the µ0 range.

    background: the error of µ0 by each method that can run; empty for a ready χ(k).
    noise: from the transform at high r. It varies with the number of points behind a node.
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


def error_budget(result: Extraction) -> ErrorBudget:
    """Compare the errors of every µ0 method, the noise and the Poisson noise with the signal."""
    workings = workings_of(result)
    mesh = workings.parts.mesh
    inside = result.k >= mesh.kmin - 1e-9
    k = result.k[inside]
    background, methods = {}, OtherMethods(result)
    for method in METHODS if workings.parts.problem else ():
        with suppress(ViperError):
            background[method] = methods.by(method).background_error[inside]

    scale = np.interp(k, mesh.k, workings.parts.scale)
    noise = workings.errors.noise.point * _gain(mesh, k) / scale
    poisson, matching_c = None, None
    note = "The Poisson noise needs the counts I0 and I1, which this spectrum does not have."
    measured = workings.measured
    counted = measured.i0 is not None and measured.i1 is not None
    if counted and measured.mode in ("transmission", "fluorescence"):
        counts = _Counts(result, k)
        # Corrections magnify the noise, and the Poisson noise with it. Smoothing only hides it.
        growth = max(float(np.median(noise * scale / counts.gain)) / counts.noise, 1.0)
        noise = np.maximum(noise, counts.noise * counts.gain / scale)
        matching_c = counts.matching_c()
        try:
            poisson, note = counts.poisson(result.settings.counts_per_photon) * growth / scale, ""
        except ViperError as error:
            note = str(error)
    return ErrorBudget(k, envelope(result)[inside], background, noise, poisson, note, matching_c)


def poisson_variance(i0: Floats, i1: Floats, mode: Mode, c: float) -> Floats:
    """The variance of µ, where one photon gives `c` counts: [Poisson4], or [Poisson3]."""
    incident, other = i0 / c, i1 / c
    if mode == "transmission":
        return 1 / incident + 1 / other
    return other / (incident - 1) * (other + incident - 1) / (incident - 1) / (incident - 2)


def _gain(mesh: Mesh, k: Floats) -> Floats:
    """The noise at `k` for unit noise in each point, without its ripple from node to node."""
    inside = mesh.grid.k >= mesh.kmin - 1e-9
    squares, kernel = np.pad(mesh.grid.noise_gain[inside] ** 2, 10, "reflect"), np.hanning(21)
    mean = np.convolve(squares, kernel / kernel.sum(), "valid")
    return np.sqrt(np.interp(k, mesh.grid.k[inside], mean))


class _Counts:
    """The scan as it was counted: repaired, but neither rescaled, rebinned nor smoothed.

    noise: of one point, in edge steps. gain: carries that to the nodes `k`.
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
        pipeline = pipeline_for(workings_of(result).measured)
        spectrum, edge = pipeline.prepared(settings).spectrum, pipeline.edge(settings)
        mesh = make_mesh(spectrum.energy - edge.e0, edge.normalized, edge.end - edge.e0, settings)
        self._mesh, self._k, self._step, self._mode = mesh, k, edge.step, spectrum.mode
        self._i0, self._i1 = (np.abs(arrays_of(spectrum)[n][mesh.points]) for n in ("i0", "i1"))
        # Fluorescence counts may be zero: they are no divisor.
        self._fewest = min(
            self._i0.min(), self._i1.min() if self._mode == "transmission" else np.inf
        )
        kmin, kmax = result.used["kmin"], result.used["kmax"]
        self.noise = max(measure_noise(mesh, kmin, kmax, settings.kweight).point, 1e-300)
        self.gain = _gain(mesh, k)
        # The weight with which each node enters that noise.
        self._weight = k**settings.kweight * hanning(k, max(kmin, min(2.5, kmax / 2)), kmax, 1.5)

    def poisson(self, c: float) -> Floats:
        """The Poisson noise at the nodes, in edge steps."""
        if self._fewest < _FEWEST_PHOTONS * c:
            raise ViperError(
                f"The intensities fall to {self._fewest:.3g}, fewer than {_FEWEST_PHOTONS:g} "
                f"photons at {c:g} counts per photon. If they are currents or volts, lower that "
                "factor."
            )
        return self._at_nodes(poisson_variance(self._i0, self._i1, self._mode, c))

    def matching_c(self) -> float | None:
        """The c that gives the measured noise; the variance is proportional to c."""
        if not self._fewest > 0 or not self._i1.any():
            return None
        small = 1e-9 * self._fewest
        predicted = self._at_nodes(poisson_variance(self._i0, self._i1, self._mode, small))
        ratio = np.linalg.norm(self._weight * self.gain) / np.linalg.norm(self._weight * predicted)
        return float(small * (self.noise * ratio) ** 2)

    def _at_nodes(self, variance: Floats) -> Floats:
        grid = self._mesh.grid
        mean = grid.cells.mean(self._mesh.bins.mean(variance))
        return np.sqrt(np.interp(self._k, grid.cell_k, mean)) * self.gain / self._step
