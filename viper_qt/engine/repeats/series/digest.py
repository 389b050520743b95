"""What a series keeps of one spectrum. All errors are 1σ."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...background.first_peak import first_peak
from ...edge.normalization import PLAIN, Edge, find_edge
from ...errors import TooShort, ViperError
from ...extraction import Extraction
from ...numerics.interpolation import cell_bounds, divided_differences, points_between, resample
from ...numerics.threads import one_thread
from ...pipeline import pipeline_for
from ...settings import Settings
from ...spectrum import Spectrum
from ...uncertainty.noise import running_variance
from ...units import Floats, to_energy, to_k

_MOST_POINTS = 1000  # of µ; a denser scan is averaged
_COPIES = 16  # with added noise, whose scatter gives the errors of E0 and the step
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
    problem: why some of the lines or numbers are missing, unless the scan is merely short.
    """

    edge: float | None
    lines: Mapping[str, Line]
    numbers: Numbers
    ranges: tuple[float, float, float] | None = None
    problem: str = ""


@one_thread
def digest(
    spectrum: Spectrum, settings: Settings, more: Callable[[Extraction], Numbers] | None = None
) -> Digest:
    """`more` adds numbers of the extraction. Raises ViperError if there is not even an edge."""
    pipeline, lines, numbers = pipeline_for(spectrum), dict[str, Line](), dict[str, Number]()
    if spectrum.mode != "chi":
        scan, edge = pipeline.prepared(settings).spectrum, pipeline.edge(settings)
        noise = _noise(scan, edge)
        numbers = _edge_numbers(scan, edge, noise, settings)
        lines = _edge_lines(scan, edge, noise, numbers["edge_step"].error / edge.step)
        numbers["white_line"] = _white_line(lines["norm"], edge.e0)
    ranges, problem = None, ""
    try:
        result = pipeline.run(settings)
        weight, near = result.k**settings.kweight, result.r <= _FARTHEST
        lines["chi"] = _line(result.k, weight * result.chi, weight * result.chi_error)
        lines["rho"] = _line(result.r[near], np.abs(result.rho[near]), result.rho_error[near])
        ranges = result.e0, result.used["kmin"], result.used["kmax"]
        numbers |= _first_peak(result)
        numbers |= more(result) if more else {}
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


def _edge_numbers(scan: Spectrum, edge: Edge, noise: Floats, given: Settings) -> dict[str, Number]:
    """E0 is found anew: one that is tied, or stored in the file, would hide a moving edge."""
    model = PLAIN.pre_edge_model if given.pre_edge_model == "atomic" else given.pre_edge_model
    free = replace(
        given, e0=None, e0_rule=given.e0_rule or "half-step", edge_step=None, pre_edge_model=model
    )
    draws = np.random.default_rng(0).standard_normal((_COPIES, len(noise))) * noise * edge.step
    e0, e0_error, step_error = edge.e0, math.nan, math.nan
    with suppress(ViperError):  # an edge too faint to be found without its E0
        found = [find_edge(Spectrum(scan.energy, scan.mu + draw), free) for draw in (0, *draws)]
        e0_error, step_error = np.std([(one.e0, one.step) for one in found[1:]], 0, ddof=1).tolist()
        e0 = found[0].e0
    above = noise[scan.energy >= edge.e0]
    level = float(np.sqrt(np.mean(above**2)))
    return {
        "e0": Number(e0, e0_error),
        "edge_step": Number(edge.step, step_error if given.edge_step is None else 0.0),
        "noise": Number(level, level / math.sqrt(2 * _INDEPENDENT * len(above))),
    }


def _edge_lines(scan: Spectrum, edge: Edge, noise: Floats, step_error: float) -> dict[str, Line]:
    energy = mesh = scan.energy
    if len(energy) > _MOST_POINTS:
        mesh = _sparser(energy, edge.e0)
        points = np.maximum(points_between(energy, cell_bounds(mesh)), 1)
        noise = np.interp(mesh, energy, noise) / np.sqrt(points)
    norm, flat = (resample(energy, y, mesh) for y in (edge.normalized, edge.flat(energy)))
    error = np.hypot(noise, norm * np.nan_to_num(step_error))
    return {"norm": _line(mesh, norm, error), "flat": _line(mesh, flat, error)}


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
