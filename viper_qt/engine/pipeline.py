"""Spectrum → channels → survey → repairs → corrections → µb → µ0 → χ(k) → ρ(r)."""

import numpy as np

from .background import METHODS, has_calibrated_band
from .background.interface import Background, Problem, Solver
from .background.joint import estimate
from .background.joint.drafts import Drafts
from .background.problem import pose, pose_untuned
from .channels.summing import sum_channels
from .corrections.sequence import CORRECTIONS
from .edge.normalization import Edge, find_edge
from .errors import ViperError
from .numerics.mesh import make_mesh
from .numerics.threads import one_thread
from .numerics.transform import Window, make_window
from .results.extraction import Extraction, Workings, assemble
from .results.normalization import Normalization, normalized
from .results.ready_chi import already_separated, as_read, unit_edge
from .results.separation import Separation
from .settings import Settings
from .spectrum import Spectrum, require_spectrum
from .stages import Stages
from .survey.scan import Survey, survey
from .survey.surveyed import Surveyed, choose_edge, repaired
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
        scan = self.prepared(settings)
        parts = self.separated(scan, settings, hurried)
        chi = parts.chi()
        window = self._stages.under(settings)(_window, parts.measurement)
        workings = Workings(self.spectrum, scan, parts, window, parts.covariance(chi))
        return assemble(workings, chi, window.transform(chi), settings)

    @one_thread
    def normalize(self, settings: Settings) -> Normalization:
        return normalized(self.spectrum, self.prepared(settings), self.edge(settings), settings)

    def prepared(self, settings: Settings) -> Surveyed:
        """The scan after the survey, the repairs and the corrections."""
        stage = self._stages.under(settings)
        found = stage(_survey, stage(sum_channels, self.spectrum))
        scan = stage(repaired, found, stage(choose_edge, found))
        for correct in CORRECTIONS:
            scan = stage(correct, scan)
        return scan

    def edge(self, settings: Settings) -> Edge:
        """E0, µb and the step of the prepared scan."""
        return self._stages.under(settings)(find_edge, self.prepared(settings))

    def separated(self, scan: Surveyed, settings: Settings, hurried: bool) -> Separation:
        """The prepared scan, split into µb, µ0 and the fine structure."""
        stage = self._stages.under(settings)
        edge = stage(find_edge, scan)
        measurement = stage(_measurement, scan, edge)
        problem = stage(pose, scan, edge, measurement)
        posed = self._drafts.offer(problem, hurried) if settings.method == "joint" else problem
        background = stage(_background, stage(_solver, posed))
        if has_calibrated_band(settings):
            untuned = self._drafts.offer(stage(pose_untuned, scan, edge, measurement), hurried)
            background = background.judged_by(stage(estimate, untuned))
        self._drafts.note(background)
        scale = np.ones(len(background.mu0))
        if problem.used["normalization"] == "mu0":
            scale = np.maximum(background.mu0, LEAST_SCALE)
        return Separation(
            edge, measurement, problem, background, scale, problem.used, problem.warnings
        )


class ReadyChi(Pipeline):
    """A file that holds χ(k) joins the way after µ0."""

    def normalize(self, settings: Settings) -> Normalization:
        raise ViperError("This is a ready χ(k), which has no edge. Open the scan itself.")

    def prepared(self, settings: Settings) -> Surveyed:
        return self._stages.under(settings)(as_read, self.spectrum)

    def edge(self, settings: Settings) -> Edge:
        return unit_edge(self.spectrum)

    def separated(self, scan: Surveyed, settings: Settings, hurried: bool) -> Separation:
        return self._stages.under(settings)(already_separated, scan)


def _survey(spectrum: Spectrum, settings: Settings) -> Survey:
    return survey(spectrum)


def _measurement(scan: Surveyed, edge: Edge, settings: Settings) -> Measurement:
    mesh = make_mesh(scan.energy - edge.e0, edge.normalized, edge.end - edge.e0, settings)
    return of_scan(scan, edge, mesh)


def _solver(problem: Problem, settings: Settings) -> Solver:
    return METHODS[settings.method].prepare(problem, settings)


def _background(solver: Solver, settings: Settings) -> Background:
    return solver.solve(settings.alpha)


def _window(measurement: Measurement, settings: Settings) -> Window:
    """An automatic k max ends with the reliable range, which no tuning of µ0 moves."""
    reliable = measurement.reliable if None in (settings.kmin, settings.kmax) else None
    return make_window(measurement.mesh, settings, reliable and reliable[1])
