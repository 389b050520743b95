"""Spectrum → repairs and corrections → edge, µb → prior → µ0 → χ(k) → ρ(r)."""

from dataclasses import replace

import numpy as np

from .background import METHODS, has_calibrated_band
from .background.interface import Background, Problem, Solver
from .background.joint import estimate
from .background.joint.drafts import Drafts
from .background.problem import pose, pose_untuned
from .edge.normalization import Edge, find_edge
from .errors import ViperError
from .extraction import Extraction, Workings, assemble
from .normalized import Normalization, normalized
from .numerics.mesh import Mesh, make_mesh
from .numerics.threads import one_thread
from .numerics.transform import make_window
from .preparation import Prepared, prepare
from .ready_chi import already_separated, unit_edge
from .separation import Separation, covariance_of
from .settings import Settings
from .spectrum import Spectrum, require_spectrum
from .stages import Stages
from .uncertainty.gaps import Span
from .uncertainty.sources import LEAST_SCALE, Measurement, of_scan


def extract(spectrum: Spectrum, settings: Settings | None = None) -> Extraction:
    """Extract χ(k) and its transform, with their errors. Raises ViperError on bad input."""
    return pipeline_for(spectrum).run(Settings() if settings is None else settings)


def normalize(spectrum: Spectrum, settings: Settings | None = None) -> Normalization:
    """Find the edge and normalise µ, for a scan of any length. Raises ViperError on bad input."""
    return pipeline_for(spectrum).normalize(Settings() if settings is None else settings)


def pipeline_for(spectrum: Spectrum) -> "Pipeline":
    require_spectrum(spectrum)
    return ReadyChi(spectrum) if spectrum.mode == "chi" else Pipeline(spectrum)


class Pipeline:
    """Extracts one scan again and again, repeating only the stages that a change reaches."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self._stages, self._drafts = Stages(), Drafts()

    @one_thread
    def run(self, settings: Settings, hurried: bool = False) -> Extraction:
        """A `hurried` result, as during a drag, may be a draft that depends on those before it."""
        stage = self._stages.under(settings)
        prepared = self.prepared(settings)
        parts = self.separated(prepared, settings, hurried)
        mesh, background = parts.mesh, parts.background
        sound_chi = mesh.grid.resample((mesh.values - background.mu0) / parts.scale)
        chi = sound_chi + parts.damage_to_chi(parts.scale)
        window = stage(make_window, mesh)
        rho = window.transform(chi)
        covariance = covariance_of(parts, sound_chi)
        workings = Workings(self.spectrum, prepared, parts, window, covariance)
        return assemble(workings, chi, rho, settings)

    @one_thread
    def normalize(self, settings: Settings) -> Normalization:
        return normalized(self.spectrum, self.prepared(settings), self.edge(settings), settings)

    def prepared(self, settings: Settings) -> Prepared:
        """The scan after repairs, corrections and calibration."""
        return prepare(self.spectrum, settings, self._stages)

    def edge(self, settings: Settings) -> Edge:
        """The edge of the prepared scan, which its accidents have not moved."""
        stage, prepared = self._stages.under(settings), self.prepared(settings)
        return stage(_as_measured, stage(_edge, prepared), prepared)

    def separated(self, prepared: Prepared, settings: Settings, hurried: bool) -> Separation:
        """The prepared scan, split into µb, µ0 and the fine structure."""
        stage, spectrum = self._stages.under(settings), prepared.sound
        edge = stage(_edge, prepared)
        mesh = stage(_mesh, spectrum, edge)
        measurement = stage(_measurement, spectrum, edge, mesh, prepared.repaired)
        problem = stage(pose, spectrum, edge, measurement)
        posed = self._drafts.offer(problem, hurried) if settings.method == "joint" else problem
        background = stage(_background, stage(_solver, posed))
        if has_calibrated_band(settings):
            untuned = self._drafts.offer(stage(pose_untuned, spectrum, edge, measurement), hurried)
            background = background.judged_by(stage(estimate, untuned))
        self._drafts.note(background)
        scale = np.ones(len(mesh.k))
        if problem.used["normalization"] == "mu0":
            scale = np.maximum(background.mu0, LEAST_SCALE)
        damage = prepared.damage
        if damage is not None:
            damage = mesh.bins.mean(damage[mesh.points]) / edge.step
        used, warnings = problem.used, problem.warnings
        return Separation(
            edge, mesh, measurement, problem, background, scale, used, warnings, damage
        )


class ReadyChi(Pipeline):
    """A file that holds χ(k) joins the way after µ0."""

    def normalize(self, settings: Settings) -> Normalization:
        raise ViperError("This is a ready χ(k), which has no edge. Open the scan itself.")

    def prepared(self, settings: Settings) -> Prepared:
        return Prepared(
            self.spectrum, self.spectrum, {"energy_shift": 0.0}, warnings=self.spectrum.notes
        )

    def edge(self, settings: Settings) -> Edge:
        return unit_edge(self.spectrum)

    def separated(self, prepared: Prepared, settings: Settings, hurried: bool) -> Separation:
        return self._stages.under(settings)(already_separated, self.spectrum)


def _edge(prepared: Prepared, settings: Settings) -> Edge:
    return find_edge(prepared.sound, settings, prepared.ends)


def _as_measured(edge: Edge, prepared: Prepared, settings: Settings) -> Edge:
    damage = prepared.damage
    return (
        edge if damage is None else replace(edge, normalized=edge.normalized + damage / edge.step)
    )


def _mesh(spectrum: Spectrum, edge: Edge, settings: Settings) -> Mesh:
    return make_mesh(spectrum.energy - edge.e0, edge.normalized, edge.end - edge.e0, settings)


def _solver(problem: Problem, settings: Settings) -> Solver:
    return METHODS[settings.method].prepare(problem, settings)


def _background(solver: Solver, settings: Settings) -> Background:
    return solver.solve(settings.alpha)


def _measurement(
    spectrum: Spectrum,
    edge: Edge,
    mesh: Mesh,
    repaired: tuple[Span, ...],
    settings: Settings,
) -> Measurement:
    return of_scan(spectrum, edge, mesh, repaired)
