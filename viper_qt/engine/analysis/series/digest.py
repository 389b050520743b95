"""What a series keeps of one spectrum. All errors are 1σ."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...edge.normalization import PLAIN, Edge, find_edge
from ...errors import TooShort, ViperError
from ...numerics.interpolation import cell_bounds, points_between, resample
from ...numerics.threads import one_thread
from ...numerics.transform import Transform, window_on
from ...pipeline import pipeline_for
from ...results.extraction import Extraction, transformed, workings_of
from ...settings import Settings
from ...spectrum import Spectrum
from ...survey.surveyed import Surveyed
from ...units import Floats, Mask, to_energy, to_k
from ..shells.peaks import first_shell_peak
from ..shells.results import ModelFit
from ..shells.trends import trends_of
from .white_line import WhiteLine, common_end, white_line

_MOST_POINTS = 1000  # of µ; a denser scan is averaged
_COPIES = 10  # with added noise, whose scatter gives the errors of E0, µb and the step
_INDEPENDENT = 0.2  # the share of the differences behind the noise that count, being so alike
_LONGEST = 15.0  # Å⁻¹
_ENDS = np.array([0.3, 0.6, 1.0])  # of the longest k-range
_FARTHEST = 8.0  # Å
_ABOUT_PEAK = 0.15  # Å on either side of the first peak, within which its top is sought


class Line(NamedTuple):
    x: Floats
    y: Floats
    error: Floats


class Number(NamedTuple):
    value: float
    error: float


Numbers = Mapping[str, Number]


@dataclass(frozen=True, eq=False)
class Digest:
    """lines: "norm" and "flat" against E, "chi" (times k^w) against k, and "rho" (|ρ|) against r.

    edge: where the edge was found, whatever E0 is set to; None for a ready χ(k).
    ranges: E0 and the k-range of its transform, if it has one.
    errors: those of |ρ| for a few ends of the k-range, as a `Line` of rows against those ends.
    problem: why lines or numbers are missing or in doubt, unless the scan is merely short.
    whole: whether χ(k) was sought, or only the edge.
    white_line: its own, if it has one. Its height is taken with those of the whole series.
    """

    edge: float | None
    lines: Mapping[str, Line]
    numbers: Numbers
    ranges: tuple[float, float, float] | None = None
    problem: str = ""
    settings: Settings = field(default_factory=Settings)
    errors: Line | None = None
    whole: bool = True
    white_line: WhiteLine | None = None


@one_thread
def digest(
    spectrum: Spectrum,
    settings: Settings,
    fit_shell: Callable[[Extraction], ModelFit] | None = None,
    whole: bool = True,
) -> Digest:
    """Raises ViperError if there is not even an edge.

    Unless it is `whole`, it stops at the edge and builds no µ0.
    """
    pipeline, lines, numbers = pipeline_for(spectrum), dict[str, Line](), dict[str, Number]()
    if spectrum.mode != "chi":
        scan, edge = pipeline.prepared(settings), pipeline.edge(settings)
        noise = _noise(scan, edge)
        copies = _noisy_copies(scan, edge, noise, settings)
        numbers = _edge_numbers(scan, edge, noise, copies, settings)
        lines = _edge_lines(scan, edge, noise, copies)
    found = numbers["e0"].value if "e0" in numbers else None
    white = None if found is None else white_line(*lines["norm"], found)
    if not whole:
        return Digest(found, lines, numbers, settings=settings, whole=False, white_line=white)
    ranges, problem, errors = None, "", None
    try:
        result = pipeline.run(settings)
        weight, near = result.k**settings.kweight, result.r <= _FARTHEST
        lines["chi"] = _line(result.k, weight * result.chi, weight * result.chi_error)
        lines["rho"] = _line(result.r[near], np.abs(result.rho[near]), result.rho_error[near])
        ranges = result.e0, result.used["kmin"], result.used["kmax"]
        settings, errors = replace(settings, r0=result.used.get("r0")), _errors_by_end(result, near)
        numbers |= _first_peak(lines["rho"], result.k, result.window, settings)
        if fit_shell is not None:
            fit = fit_shell(result)
            numbers |= {name: Number(*pair) for name, pair in trends_of(fit).items()}
            problem = " ".join(fit.warnings)
    except ViperError as error:
        problem = "" if isinstance(error, TooShort) else str(error)
    return Digest(found, lines, numbers, ranges, problem, settings, errors, white_line=white)


def over_range(own: Digest, kmin: float, kmax: float) -> Digest:
    """With |ρ| and its first peak taken over another k-range. The error is interpolated."""
    if own.ranges is None or own.errors is None or own.ranges[1:] == (kmin, kmax):
        return own
    (k, chi, _), r, (ends, rows, _) = own.lines["chi"], own.lines["rho"].x, own.errors
    window = window_on(k, kmin, kmax, own.settings)
    shares = [np.interp(kmax, ends, unit) for unit in np.eye(len(ends))]
    rho = _line(r, np.abs(Transform(float(k[1]), window)(chi))[: len(r)], np.exp(shares @ rows))
    numbers = {name: number for name, number in own.numbers.items() if not name.startswith("peak_")}
    numbers |= _first_peak(rho, k, window, own.settings)
    return replace(own, lines={**own.lines, "rho": rho}, numbers=numbers)


def _errors_by_end(result: Extraction, near: Mask) -> Line:
    """Their logarithms. The covariance itself would take too much memory to keep."""
    kmin, last = result.used["kmin"], max(result.used["kmax"], min(float(result.k[-1]), _LONGEST))
    ends = kmin + (last - kmin) * _ENDS
    rows, covariance = [], workings_of(result).covariance
    for end in ends:
        rho, transform = transformed(result, kmin, end, result.settings)
        rows.append(np.log(covariance.of_rho(transform, rho).error[near] + 1e-30))
    return _line(ends, np.array(rows), np.zeros(0))


def _line(x: Floats, y: Floats, error: Floats) -> Line:
    return Line(x, y.astype(np.float32), error.astype(np.float32))


def _noise(scan: Surveyed, edge: Edge) -> Floats:
    """Of each point, in edge steps."""
    return (
        scan.noise if scan.mu_error is None else np.maximum(scan.noise, scan.mu_error)
    ) / edge.step


def _noisy_copies(scan: Surveyed, edge: Edge, noise: Floats, settings: Settings) -> list[Edge]:
    """The edges of copies with noise added, each with the scan's own µ over its µb and step."""
    draws = np.random.default_rng(0).standard_normal((_COPIES, len(noise))) * noise * edge.step
    copies = []
    for draw in draws:
        with suppress(ViperError):
            copy = find_edge(replace(scan, mu=scan.mu + draw), settings)
            copies.append(replace(copy, normalized=(scan.mu - copy.pre_edge) / copy.step))
    return copies if len(copies) > 2 else [edge, edge]


def _edge_numbers(
    scan: Surveyed, edge: Edge, noise: Floats, copies: list[Edge], given: Settings
) -> dict[str, Number]:
    """E0 is found anew: one that is tied, or stored in the file, would hide a moving edge."""
    e0, level = edge.e0, edge.normalized
    with suppress(ViperError):  # an edge too faint to be found without its E0
        e0 = find_edge(scan, replace(PLAIN, e0_rule=given.e0_rule or "half-step")).e0
    # The edge moves by the errors of µ there over its slope.
    slope = np.diff(np.interp(e0 + np.array([-0.5, 0.5]), scan.energy, level)).item()
    scale = np.std([np.interp(e0, scan.energy, one.normalized) for one in copies], ddof=1)
    e0_error = math.hypot(0.8 * np.interp(e0, scan.energy, noise), scale) / (abs(slope) + 1e-9)
    above = noise[scan.energy >= edge.e0]
    rms = float(np.sqrt(np.mean(above**2)))
    return {
        "e0": Number(e0, e0_error),
        "edge_step": Number(edge.step, float(np.std([one.step for one in copies], ddof=1))),
        "noise": Number(rms, rms / math.sqrt(2 * _INDEPENDENT * len(above))),
    }


def _edge_lines(scan: Surveyed, edge: Edge, noise: Floats, copies: list[Edge]) -> dict[str, Line]:
    energy = mesh = scan.energy
    if len(energy) > _MOST_POINTS:
        mesh = _sparser(energy, edge.e0)
        points = np.maximum(points_between(energy, cell_bounds(mesh)), 1)
        noise = np.interp(mesh, energy, noise) / np.sqrt(points)

    def line(own: Floats, *others: Floats) -> Line:
        slow = np.interp(mesh, energy, np.std(others, axis=0, ddof=1))
        return _line(mesh, resample(energy, own, mesh), np.hypot(noise, slow))

    return {
        "norm": line(*(one.normalized for one in (edge, *copies))),
        "flat": line(*(one.flat(energy) for one in (edge, *copies))),
    }


def _sparser(energy: Floats, e0: float) -> Floats:
    """Fine across the edge, even in k above it, and coarse below."""
    width = max(1e-3 * e0, 3.0)
    near = width * np.arange(-3, 5, 0.025)
    below = np.arange(near[0] - 3, energy[0] - e0, -3.0)[::-1]
    above = to_energy(np.arange(to_k(near[-1]) + 0.03, to_k(energy[-1] - e0), 0.03))
    mesh = e0 + np.concatenate((below, near, above))
    return mesh[(mesh >= energy[0]) & (mesh <= energy[-1])]


def white_line_heights(series: Sequence[Digest]) -> list[Number]:
    """The highest normalised µ of each, up to one distance above its edge. NaN for a ready χ(k)."""
    e0 = next((one.edge for one in series if one.edge), 0.0)
    end = common_end((one.white_line for one in series), e0)
    return [
        Number(math.nan, math.nan)
        if one.edge is None
        else _highest(one.lines["norm"], one.edge + end)
        for one in series
    ]


def _highest(line: Line, stop: float) -> Number:
    top = line.y[: max(line.x.searchsorted(stop, "right"), 1)].argmax()
    return Number(float(line.y[top]), float(line.error[top]))


def _first_peak(rho: Line, k: Floats, window: Floats, settings: Settings) -> dict[str, Number]:
    """The top of the parabola through the first peak of |ρ|.

    Its place errs by the error of the slope over the curvature. The slope's error is 2·Δk times
    that of |ρ|, where Δk is the rms width in k of the weighted errors.
    """
    r, height = rho.x, rho.y.astype(float)
    peak = first_shell_peak(r, height, rho.error, settings.r0 or 1.0)
    near = np.flatnonzero(np.abs(r - peak) <= _ABOUT_PEAK)
    at, step = near[height[near].argmax()], r[1] - r[0]
    before, top, after = height[at - 1 : at + 2]
    slope, curvature = (after - before) / (2 * step), (2 * top - before - after) / step**2
    if top < max(before, after) or curvature <= 0:
        return {}
    power = (window * k**settings.kweight) ** 2
    width = math.sqrt(np.cov(k, aweights=power, ddof=0))
    error = float(rho.error[at])
    return {
        "peak_height": Number(float(top + slope**2 / (2 * curvature)), error),
        "peak_r": Number(float(r[at] + slope / curvature), float(2 * width * error / curvature)),
    }
