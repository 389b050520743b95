"""Spectrum → repairs and corrections → edge, µb → prior → µ0 → χ(k) → ρ(r)."""

import numpy as np

from .background import METHODS
from .background.interface import Background, Problem, Solver
from .background.problem import pose
from .edge.normalization import Edge, find_edge
from .errors import ViperError
from .extraction import Extraction, Separation, Workings, assemble
from .normalized import Normalization, normalized
from .numerics.mesh import Mesh, make_mesh
from .numerics.threads import one_thread
from .numerics.transform import Window, make_window
from .preparation import Prepared, prepare
from .ready_chi import already_separated, unit_edge
from .settings import Settings
from .spectrum import Spectrum, require_spectrum
from .stages import Stages
from .uncertainty.bands import ErrorModel

_LEAST_SCALE = 0.2  # edge steps; µ0 − µb falls below this only at the foot of the edge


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
        self._stages = Stages()

    @one_thread
    def run(self, settings: Settings) -> Extraction:
        stage = self._stages.under(settings)
        prepared = self.prepared(settings)
        parts = self.separated(prepared.spectrum, settings)
        mesh, background = parts.mesh, parts.background
        chi = mesh.grid.resample((mesh.values - background.mu0) / parts.scale)
        window = stage(make_window, mesh)
        rho = window.transform(chi)
        errors = stage(_error_model, mesh, window)
        stated = prepared.spectrum.mu_error
        if stated is not None:
            stated = mesh.bins.mean(stated[mesh.points]) / parts.edge.step
        bands = errors.bands(
            background.error, background.spread, parts.scale, rho, stated, parts.problem is not None
        )
        workings = Workings(self.spectrum, prepared, parts, window, errors, bands)
        return assemble(workings, chi, rho, settings)

    @one_thread
    def normalize(self, settings: Settings) -> Normalization:
        return normalized(self.spectrum, self.prepared(settings), self.edge(settings), settings)

    def prepared(self, settings: Settings) -> Prepared:
        """The scan after repairs, corrections and calibration."""
        return prepare(self.spectrum, settings, self._stages)

    def edge(self, settings: Settings) -> Edge:
        return self._stages.under(settings)(find_edge, self.prepared(settings).spectrum)

    def separated(self, spectrum: Spectrum, settings: Settings) -> Separation:
        """The prepared scan, split into µb, µ0 and the fine structure."""
        stage = self._stages.under(settings)
        edge = stage(find_edge, spectrum)
        mesh = stage(_mesh, spectrum, edge)
        problem = stage(pose, spectrum, edge, mesh)
        background = stage(_background, stage(_solver, problem))
        scale = np.ones(len(mesh.k))
        if problem.used["normalization"] == "mu0":
            scale = np.maximum(background.mu0, _LEAST_SCALE)
        return Separation(edge, mesh, problem, background, scale, problem.used, problem.warnings)


class ReadyChi(Pipeline):
    """A file that holds χ(k) joins the way after µ0."""

    def normalize(self, settings: Settings) -> Normalization:
        raise ViperError("This is a ready χ(k), which has no edge. Open the scan itself.")

    def prepared(self, settings: Settings) -> Prepared:
        return Prepared(self.spectrum, {"energy_shift": 0.0})

    def edge(self, settings: Settings) -> Edge:
        return unit_edge(self.spectrum)

    def separated(self, spectrum: Spectrum, settings: Settings) -> Separation:
        return self._stages.under(settings)(already_separated, spectrum)


def _mesh(spectrum: Spectrum, edge: Edge, settings: Settings) -> Mesh:
    return make_mesh(spectrum.energy - edge.e0, edge.normalized, edge.end - edge.e0, settings)


def _solver(problem: Problem, settings: Settings) -> Solver:
    return METHODS[settings.method].prepare(problem, settings)


def _background(solver: Solver, settings: Settings) -> Background:
    return solver.solve(settings.alpha)


def _error_model(mesh: Mesh, window: Window, settings: Settings) -> ErrorModel:
    return ErrorModel(mesh, window)
