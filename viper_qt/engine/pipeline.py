"""Spectrum → repairs and corrections → edge, µb → prior → µ0 → χ(k) → ρ(r)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .edge import Edge, find_edge
from .extraction import Extraction, Workings
from .mesh import Mesh, make_mesh
from .methods import METHODS
from .methods.base import Background, LowRank, Problem, Solver
from .noise import Noise, measure_noise, usual_noise
from .preparation import prepare
from .prior import make_prior
from .rho_error import RhoError
from .settings import Settings
from .spectrum import Spectrum, require_spectrum, shift_in_force
from .stages import Once, Stages
from .threads import one_thread
from .transform import Window, make_window, usual_range
from .units import Floats, to_k

_LEAST_SCALE = 0.2  # edge steps; µ0 − µb falls below this only at the foot of the edge


def extract(spectrum: Spectrum, settings: Settings | None = None) -> Extraction:
    """Extract χ(k) and its transform, with their errors. Raises ViperError on bad input."""
    return Pipeline(spectrum, Once()).run(Settings() if settings is None else settings)


@dataclass(frozen=True, eq=False)
class _Posed:
    """The problem for the method, and what was decided on the way to it."""

    problem: Problem | None
    prior: Floats | None
    used: dict[str, Any]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _View:
    """All that depends on the transform's settings but not on µ0.

    beyond: a factor on the noise; above 1 where a noisier part is left out of the transform.
    """

    window: Window
    noise: Noise
    beyond: Floats
    rho_error: RhoError
    warnings: tuple[str, ...]


class Pipeline:
    """Extracts one spectrum again and again, repeating only the stages that a change reaches."""

    def __init__(self, spectrum: Spectrum, stages: Stages | None = None) -> None:
        require_spectrum(spectrum)
        self.spectrum = spectrum
        self._stages = stages or Stages()

    def prepared(self, settings: Settings) -> Spectrum:
        """The spectrum after repairs, corrections and calibration."""
        return prepare(self.spectrum, settings, self._stages)

    def edge(self, settings: Settings) -> Edge:
        """The edge of the prepared spectrum."""
        return self._stages.run(_edge, self.prepared(settings), settings=settings)

    @one_thread
    def run(self, settings: Settings) -> Extraction:
        run = self._stages.run
        spectrum = self.prepared(settings)
        edge = run(_edge, spectrum, settings=settings)
        mesh = run(_mesh, spectrum, edge, settings=settings)
        view = run(_view, mesh, settings=settings)
        posed = run(_pose, spectrum, edge, mesh, settings=settings)
        solver = run(_solver, mesh, posed, settings=settings)
        background = run(_background, solver, settings=settings)
        return self._result(spectrum, edge, mesh, view, posed, background, settings)

    def _result(
        self,
        spectrum: Spectrum,
        edge: Edge,
        mesh: Mesh,
        view: _View,
        posed: _Posed,
        background: Background,
        settings: Settings,
    ) -> Extraction:
        grid, window = mesh.grid, view.window
        if posed.used["normalization"] == "mu0":
            scale = np.maximum(background.mu0, _LEAST_SCALE)
        else:
            scale = np.ones(len(mesh.k))
        chi = grid.resample((mesh.values - background.mu0) / scale)
        rho = window.transform(chi)

        background_error = np.interp(grid.k, mesh.k, background.error / scale)
        weight = window.transform.weight
        passed = weight * grid.noise_gain / np.interp(grid.k, mesh.k, scale)
        rho_noise = view.noise.point * math.sqrt(passed @ passed)
        known_error = background_error
        if spectrum.mu_error is not None:
            own = mesh.bins.mean(spectrum.mu_error[mesh.points]) / (edge.step * scale)
            own = np.interp(grid.k, mesh.k, own)
            if spectrum.mode != "chi":  # then it is noise, which denoising hides from the transform
                own *= grid.noise_gain
                rho_noise = max(rho_noise, float(np.linalg.norm(weight * own)))
            known_error = np.maximum(known_error, own)
        noise = rho_noise / math.sqrt(weight @ weight)
        chi_error = np.maximum(known_error, noise * view.beyond)
        rho_error = np.maximum(view.rho_error(background.spread, scale, rho), rho_noise / 2**0.5)

        energy, inside = spectrum.energy, mesh.points
        built, error = background.mu0, background.error
        if len(mesh.k) < inside.stop - inside.start:
            above = energy[inside] - edge.e0
            built, error = (
                np.interp(above, mesh.energy, built),
                np.interp(above, mesh.energy, error),
            )
        mu0, mu0_error = spectrum.mu.copy(), np.empty(len(energy))
        mu0[inside] = edge.pre_edge[inside] + edge.step * built
        mu0_error[inside] = edge.step * error
        mu0_error[: inside.start] = mu0_error[inside.start]
        mu0_error[inside.stop :] = mu0_error[inside.stop - 1]

        used = vars(settings) | edge.used | posed.used | background.used
        used |= {"background_kmin": mesh.kmin, "background_kmax": mesh.kmax}
        used |= {"kmin": window.kmin, "kmax": window.kmax}
        used["energy_shift"] = shift_in_force(self.spectrum, settings.energy_shift)
        if found := spectrum.metadata.get("Viper.deconvolution_alpha"):
            used["deconvolution_alpha"] = float(found)
        standard = None if background.standard is None else window.transform(background.standard)
        return Extraction(
            energy=energy,
            mu=spectrum.mu,
            pre_edge=edge.pre_edge,
            mu0=mu0,
            mu0_error=mu0_error,
            k=grid.k,
            chi=chi,
            chi_error=chi_error,
            background_error=background_error,
            noise=noise,
            window=window.values,
            r=window.transform.r,
            rho=rho,
            rho_error=rho_error,
            e0=edge.e0,
            edge_step=edge.step,
            alpha=background.used.get("alpha"),
            warnings=spectrum.notes + posed.warnings + background.warnings + view.warnings,
            settings=settings,
            used=used,
            _workings=Workings(
                self.spectrum,
                spectrum,
                mesh,
                posed.problem,
                background,
                scale,
                posed.prior,
                view.noise,
                known_error,
                standard,
            ),
        )


def _edge(spectrum: Spectrum, settings: Settings) -> Edge:
    if spectrum.mode != "chi":
        return find_edge(spectrum, settings)
    zero = np.zeros(len(spectrum.mu))
    return Edge(0.0, 1.0, zero, spectrum.mu, zero + 1, float(spectrum.energy[-1]), {})


def _mesh(spectrum: Spectrum, edge: Edge, settings: Settings) -> Mesh:
    above = spectrum.energy - edge.e0
    return make_mesh(above, edge.normalized, edge.end - edge.e0, settings, spectrum.mode == "chi")


def _view(mesh: Mesh, settings: Settings) -> _View:
    window = make_window(mesh, settings)
    noise = measure_noise(mesh, window.kmin, window.kmax, window.kweight)
    warnings = window.warnings
    if noise.falling:
        warnings += (
            f"Structure reaches into {noise.rmin:.0f}–{noise.rmax:.0f} Å, where the noise is "
            "measured, so the noise is probably overestimated.",
        )
    beyond = np.ones(len(mesh.grid.k))
    if window.kmax < usual_range(mesh)[1] - mesh.grid.step and noise.point > 0:
        beyond[mesh.grid.k > window.kmax] = max(usual_noise(mesh) / noise.point, 1.0)
    return _View(window, noise, beyond, RhoError(mesh, window), warnings)


def _pose(spectrum: Spectrum, edge: Edge, mesh: Mesh, settings: Settings) -> _Posed:
    if spectrum.mode == "chi":
        note = (
            "A χ(k) file does not say how its errors are correlated, so the band on |ρ| holds "
            "the noise alone, and not the error of µ0."
        )
        return _Posed(None, None, {"normalization": "step"}, (note,))
    warnings = _mesh_warnings(spectrum, edge, mesh)
    normalization = settings.normalization
    energy, trend = spectrum.energy[mesh.points], edge.trend[mesh.points]
    # An atom's absorption falls about as E⁻³. Far from that, the extrapolated µb is at fault.
    ratio = energy / edge.e0
    if normalization == "mu0" and ((trend * ratio * ratio**2).min() < 0.6 or trend.max() > 1.5):
        normalization = "step"
        warnings.append(
            f"The extrapolated pre-edge puts µ0 − µb at {trend[-1]:.0%} of the edge step by the "
            "end of the range, which is not credible, so χ is divided by the edge step instead."
        )
    if normalization == "mu0":
        scale = np.interp(mesh.grid.k, mesh.k, mesh.bins.mean(trend))
    else:
        scale = np.ones(len(mesh.grid.k))
    prior = make_prior(spectrum, edge, mesh, METHODS[settings.method].prior, settings)
    shape = prior.shape
    below = int(spectrum.energy.searchsorted(edge.e0)) - 1
    anchor = spectrum.energy[below] - edge.e0, edge.normalized[below] - prior.curve[below]
    shown = shape != "none" or settings.prior_features
    return _Posed(
        Problem(mesh, prior.values, anchor, scale),
        edge.pre_edge + edge.step * (prior.curve + (shape == "none")) if shown else None,
        {"normalization": normalization, "prior": shape},
        tuple(warnings),
    )


def _mesh_warnings(spectrum: Spectrum, edge: Edge, mesh: Mesh) -> list[str]:
    warnings = []
    if edge.end < spectrum.energy[-1]:
        inside = mesh.kmax > to_k(edge.end - edge.e0) + 0.1
        outcome = "the µ0 range runs across it" if inside else "χ(k) stops before it"
        warnings.append(f"A second edge or a step follows {edge.end:.0f} eV; {outcome}.")
    gaps = (mesh.k[1:] - mesh.k[:-1]) * (mesh.k[:-1] > 2)
    if gaps.max() > 0.3:
        at = int(np.argmax(gaps))
        warnings.append(
            f"There are no points between k = {mesh.k[at]:.2f} and {mesh.k[at + 1]:.2f} Å⁻¹; "
            "χ(k) is interpolated across such gaps."
        )
    return warnings


class _NoBackground:
    """A ready χ(k) has none."""

    def __init__(self, mesh: Mesh) -> None:
        self._zero = np.zeros(len(mesh.k))

    def solve(self, alpha: float | None) -> Background:
        return Background(self._zero, self._zero, LowRank(self._zero[:, None]), {})


def _solver(mesh: Mesh, posed: _Posed, settings: Settings) -> Solver:
    if posed.problem is None:
        return _NoBackground(mesh)
    return METHODS[settings.method].prepare(posed.problem, settings)


def _background(solver: Solver, settings: Settings) -> Background:
    return solver.solve(settings.alpha)
