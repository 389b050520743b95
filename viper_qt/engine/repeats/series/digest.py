"""What a series keeps of one spectrum. All errors are 1σ."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...background.first_peak import first_peak
from ...diagnostics.shell.fitting import PARAMETERS, fit_to, numbers_of
from ...edge.normalization import PLAIN, Edge, find_edge
from ...errors import TooShort, ViperError
from ...extraction import Extraction
from ...feff_path import FeffPath
from ...numerics.interpolation import cell_bounds, divided_differences, points_between, resample
from ...numerics.threads import one_thread
from ...pipeline import pipeline_for
from ...settings import Settings
from ...spectrum import Spectrum
from ...uncertainty.noise import running_variance
from ...units import Floats, to_energy, to_k

_MOST_POINTS = 1000  # of µ; a denser scan is averaged
_COPIES = 10  # with added noise, whose scatter gives the errors of E0, µb and the step
_ORDER = 8
_INDEPENDENT = 0.2  # the share of such differences that count, neighbours being so alike
_LEAST = 1e-14  # squared edge steps
_FARTHEST = 8.0  # Å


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
    problem: why lines or numbers are missing or in doubt, unless the scan is merely short.
    """

    edge: float | None
    lines: Mapping[str, Line]
    numbers: Numbers
    ranges: tuple[float, float, float] | None = None
    problem: str = ""


@one_thread
def digest(
    spectrum: Spectrum,
    settings: Settings,
    standard: Callable[[], FeffPath | Extraction] | None = None,
) -> Digest:
    """`standard` gives that of the first shell. Raises ViperError if there is not even an edge."""
    pipeline, lines, numbers = pipeline_for(spectrum), dict[str, Line](), dict[str, Number]()
    if spectrum.mode != "chi":
        scan, edge = pipeline.prepared(settings).spectrum, pipeline.edge(settings)
        noise = _noise(scan, edge)
        copies = _noisy_copies(scan, edge, noise, settings)
        numbers = _edge_numbers(scan, edge, noise, copies, settings)
        lines = _edge_lines(scan, edge, noise, copies)
        numbers["white_line"] = _white_line(lines["norm"], edge.e0)
    ranges, problem = None, ""
    try:
        result = pipeline.run(settings)
        weight, near = result.k**settings.kweight, result.r <= _FARTHEST
        lines["chi"] = _line(result.k, weight * result.chi, weight * result.chi_error)
        lines["rho"] = _line(result.r[near], np.abs(result.rho[near]), result.rho_error[near])
        ranges = result.e0, result.used["kmin"], result.used["kmax"]
        numbers |= _first_peak(result)
        if standard is not None:
            fit = fit_to(result, standard(), settings)
            pairs = zip(PARAMETERS, *numbers_of(fit), strict=True)
            numbers |= {f"shell_{name}": Number(value, error) for name, value, error in pairs}
            problem = " ".join(fit.warnings)
    except ViperError as error:
        problem = "" if isinstance(error, TooShort) else str(error)
    found = numbers["e0"].value if "e0" in numbers else None
    return Digest(found, lines, numbers, ranges, problem)


def _line(x: Floats, y: Floats, error: Floats) -> Line:
    return Line(x, y.astype(np.float32), error.astype(np.float32))


def _noise(scan: Spectrum, edge: Edge) -> Floats:
    """Of each point, in edge steps, from high differences as for χ."""
    norm = edge.normalized
    runs, weights = divided_differences(scan.energy, _ORDER)
    squares = (weights * (norm[runs] - norm[runs[0]])).sum(0) ** 2 / (weights**2).sum(0)
    variance = running_variance(squares + _LEAST)
    noise = np.sqrt(np.interp(np.arange(len(norm)), runs[_ORDER // 2], variance))
    return noise if scan.mu_error is None else np.maximum(noise, scan.mu_error / edge.step)


def _noisy_copies(scan: Spectrum, edge: Edge, noise: Floats, settings: Settings) -> list[Edge]:
    """The edges of copies with noise added, each with the scan's own µ over its µb and step."""
    draws = np.random.default_rng(0).standard_normal((_COPIES, len(noise))) * noise * edge.step
    copies = []
    for draw in draws:
        with suppress(ViperError):
            copy = find_edge(replace(scan, mu=scan.mu + draw), settings)
            copies.append(replace(copy, normalized=(scan.mu - copy.pre_edge) / copy.step))
    return copies if len(copies) > 2 else [edge, edge]


def _edge_numbers(
    scan: Spectrum, edge: Edge, noise: Floats, copies: list[Edge], given: Settings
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


def _edge_lines(scan: Spectrum, edge: Edge, noise: Floats, copies: list[Edge]) -> dict[str, Line]:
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


def _white_line(norm: Line, e0: float) -> Number:
    """The highest normalised µ within 0.3% of the energy above E0."""
    near = np.flatnonzero(norm.x <= e0 + max(3e-3 * e0, 15.0))
    top = near[norm.y[near].argmax()]
    return Number(float(norm.y[top]), float(norm.error[top]))


def _first_peak(result: Extraction) -> dict[str, Number]:
    """The top of the parabola through the first peak of |ρ|.

    Its place errs by the error of the slope over the curvature. The slope's error is 2·Δk times
    that of |ρ|, where Δk is the rms width in k of the weighted errors.
    """
    r, height = result.r, np.abs(result.rho)
    low, high = first_peak(r, height, result.used.get("r0") or 1.0)
    near = np.flatnonzero((r >= low) & (r <= high))
    at, step = near[height[near].argmax()], r[1] - r[0]
    before, top, after = height[at - 1 : at + 2]
    slope, curvature = (after - before) / (2 * step), (2 * top - before - after) / step**2
    if top < max(before, after) or curvature <= 0:
        return {}
    power = (result.window * result.k**result.settings.kweight) ** 2
    width = math.sqrt(np.cov(result.k, aweights=power, ddof=0))
    error = float(result.rho_error[at])
    return {
        "peak_height": Number(float(top + slope**2 / (2 * curvature)), error),
        "peak_r": Number(float(r[at] + slope / curvature), float(2 * width * error / curvature)),
    }
