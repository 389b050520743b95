"""Spectrum → channels → survey → repairs → corrections → µb → µ0 → χ(k) → ρ(r)."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from .background import METHODS, has_calibrated_band
from .background.interface import Background, Problem, Solver
from .background.joint import estimate
from .background.joint.drafts import Drafts
from .background.problem import pose, pose_untuned
from .background.stiffness import Stiffness
from .channels.summing import sum_channels
from .corrections.sequence import CORRECTIONS
from .edge.normalization import Edge, find_edge
from .errors import ViperError
from .numerics.mesh import make_mesh
from .numerics.threads import one_thread
from .numerics.transform import Window, make_window
from .results.extraction import Extraction, Workings, assemble, change_from, verdict, workings_of
from .results.normalization import Normalization, normalized
from .results.ready_chi import already_separated, as_read, unit_edge
from .results.separation import Separation, denominator_of
from .results.verdict import Verdict
from .settings import Settings
from .spectrum import Spectrum, require_spectrum
from .stages import Stages
from .survey.choice import choose_edge
from .survey.overrules import survey_under
from .survey.surveyed import Surveyed, repaired
from .uncertainty.sources import Measurement, of_scan


def extract(spectrum: Spectrum, settings: Settings | None = None) -> Extraction:
    """Extract χ(k) and its Fourier transform ρ(r) from a scan, with their uncertainties.

    The scan is repaired and corrected as the settings say. Then the pre-edge background µb and
    the atomic background µ0 are found, and::

        k² = 0.2624682917·(E − E0)                      k in Å⁻¹, E in eV
        χ(k) = (µ − µ0)/(µ0 − µb)
        ρ(r) = π^(−1/2) ∫ χ(k)·k^w·W(k)·exp(2ikr) dk    w is the k-weight, W the window

    Parameters
    ----------
    spectrum : Spectrum
        The scan. A ready χ(k) is only transformed.
    settings : Settings, optional
        How to extract. By default everything is automatic.

    Returns
    -------
    Extraction
        The curves, their 1σ errors, the values that were used, and any warnings.

    Raises
    ------
    ViperError
        If the scan has no edge or is too short for EXAFS, or if the settings do not suit it.

    See Also
    --------
    normalize : The edge alone, for a scan of any length.

    Notes
    -----
    While it runs, the BLAS libraries of the process are limited to one thread.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> result = viper_qt.extract(spectrum, viper_qt.Settings(kmin=3, kweight=3))
    >>> result.used["edge"], result.used["kmin"]
    ('Bi L3', 3.0)
    >>> weighted = result.chi * result.k**3
    """
    return pipeline_for(spectrum).run(Settings() if settings is None else settings)


def normalize(spectrum: Spectrum, settings: Settings | None = None) -> Normalization:
    """Find the edge of a scan and normalise it: norm = (µ − µb)/(edge step).

    It builds no µ0, so it also serves a near-edge scan that is too short for `extract`.

    Parameters
    ----------
    spectrum : Spectrum
        The scan.
    settings : Settings, optional
        The repairs, the corrections and the settings of the edge count. By default everything
        is automatic.

    Returns
    -------
    Normalization
        A frozen result. `energy` is in eV, and these arrays lie on it, after repairs and
        corrections: `mu`; `pre_edge`, which is µb; `post_edge`, the polynomial through µ above
        the edge; `norm`; `flat`, which is `norm` less the fall of that polynomial; and
        `derivative`, which is d`norm`/dE in eV⁻¹. `e0`, `edge_step`, `warnings`, `settings` and
        `used` are as in an `Extraction`.

    Raises
    ------
    ViperError
        If the scan has no edge or is a ready χ(k), or if the settings do not suit it.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> edge = viper_qt.normalize(spectrum, viper_qt.Settings(e0=13425))
    >>> edge.e0
    13425.0
    >>> white_line = edge.flat.max()
    """
    return pipeline_for(spectrum).normalize(Settings() if settings is None else settings)


def pipeline_for(spectrum: Spectrum) -> "Pipeline":
    require_spectrum(spectrum)
    return ReadyChi(spectrum) if spectrum.mode == "chi" else Pipeline(spectrum)


class Pipeline:
    """Extracts one scan again and again, repeating only the stages that a change reaches."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self._stages, self._drafts = Stages(), Drafts()
        self._best, self._automatic = _Estimator(), _Estimator()

    @one_thread
    def run(self, settings: Settings, hurried: bool = False) -> Extraction:
        """A `hurried` result, as during a drag, may be a draft that depends on those before it."""
        scan = self.prepared(settings)
        parts = self.separated(scan, settings, hurried)
        chi = parts.chi()
        window = self._window(parts.measurement, settings)
        workings = Workings(self.spectrum, scan, parts, window, parts.covariance(chi))
        return assemble(workings, chi, window.transform(chi), settings)

    @one_thread
    def normalize(self, settings: Settings) -> Normalization:
        return normalized(self.spectrum, self.prepared(settings), self.edge(settings), settings)

    def prepared(self, settings: Settings) -> Surveyed:
        """The scan after the survey, the repairs and the corrections."""
        stage = self._stages.under(settings)
        found = stage(survey_under, stage(sum_channels, self.spectrum))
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
        best, features = None, settings.prior_features
        judged = has_calibrated_band(settings) or bool(features and settings.method == "joint")
        if judged or any(one.weight is None for one in features):
            best = self._best.estimate(scan, edge, measurement, settings, hurried)
            features = tuple(one.used for one in best.features)
        problem = stage(pose, scan, edge, measurement, features)
        posed = self._drafts.offer(problem, hurried) if settings.method == "joint" else problem
        solver = stage(_solver, posed)
        stiffness = stage(_stiffness, posed, solver)
        background = stage(Stiffness.background, stiffness)
        if settings.method == "joint":
            self._drafts.note(background)
        if best is not None:
            background = background.judged_by(best) if judged else background
            background = replace(background, features=best.features)
        scale = denominator_of(background.mu0, problem.used)
        warnings = problem.warnings + tuple(w for one in background.features for w in one.warnings)
        return Separation(
            edge, measurement, problem, background, scale, problem.used, warnings, solver, stiffness
        )

    def _window(self, measurement: Measurement, settings: Settings) -> Window:
        """The file's own k-range replaces an automatic one, as far as χ(k) reaches."""
        mesh, stored = measurement.mesh, self.spectrum.stored_edge
        limits: dict[str, Any] = {
            name: min(max(stored[name], mesh.kmin), float(mesh.grid.k[-1]))
            for name in ("kmin", "kmax")
            if name in stored and getattr(settings, name) is None
        }
        if limits and settings.use_stored_edge:
            with suppress(ViperError):
                return self._stages.under(replace(settings, **limits))(_window, measurement)
        return self._stages.under(settings)(_window, measurement)

    @one_thread
    def verdict(self, result: Extraction, hurried: bool = False) -> Verdict:
        """On the µ0 of a `result`, with its change from the joint model's when told nothing."""
        workings, settings = workings_of(result), result.settings
        parts = workings.parts
        if parts.problem is None:
            return verdict(result)
        inputs = workings.prepared, parts.edge, parts.measurement
        # A result knows the best estimate unless it has the paper's band, or a shape that is tried.
        if parts.background.distance is None or (settings.method == "joint" and settings.prior):
            found = verdict(result, self._best.estimate(*inputs, settings, hurried).mu0)
        else:
            found = verdict(result)
        if not (settings.prior_features or settings.standard or settings.prior == "measured"):
            return found
        plain = replace(settings, prior=None, prior_features=(), standard=None)
        automatic = parts.chi_with(self._automatic.estimate(*inputs, plain, hurried).mu0)
        return found._replace(change=change_from(result, automatic))


class _Estimator:
    """Keeps the joint model's own estimate, by which another µ0 is judged."""

    def __init__(self) -> None:
        self._stages, self._drafts = Stages(), Drafts()

    def estimate(
        self, scan: Surveyed, edge: Edge, measured: Measurement, settings: Settings, hurried: bool
    ) -> Background:
        stage = self._stages.under(settings)
        untuned = self._drafts.offer(stage(pose_untuned, scan, edge, measured), hurried)
        self._drafts.note(best := stage(estimate, untuned))
        return best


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


def _measurement(scan: Surveyed, edge: Edge, settings: Settings) -> Measurement:
    mesh = make_mesh(scan.energy - edge.e0, edge.normalized, edge.end - edge.e0, settings)
    return of_scan(scan, edge, mesh)


def _solver(problem: Problem, settings: Settings) -> Solver:
    return METHODS[settings.method].prepare(problem, settings)


def _stiffness(problem: Problem, solver: Solver, settings: Settings) -> Stiffness:
    return Stiffness(problem, solver)


def _window(measurement: Measurement, settings: Settings) -> Window:
    """An automatic k max ends with the reliable range, which no tuning of µ0 moves."""
    reliable = measurement.reliable if None in (settings.kmin, settings.kmax) else None
    return make_window(measurement.mesh, settings, reliable and reliable[1])
