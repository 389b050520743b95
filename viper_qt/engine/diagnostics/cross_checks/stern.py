"""Nodal points where the scans at two temperatures cross (Stern and others)."""

import math
from dataclasses import replace

import numpy as np

from ...errors import ViperError
from ...numerics.interpolation import resample
from ...numerics.noise import usual_noise
from ...pipeline import pipeline_for
from ...settings import shared
from ...spectrum import Spectrum
from ...units import Floats
from .interface import Found, Given, crossings, through_nodes

_LOAD = (
    "Give a scan of the same sample at another temperature: open it and tick it in the Spectra "
    "list of the window, or name it with --other."
)
_SAME_EDGE = 25.0  # eV
_BLUR = 0.1  # Å⁻¹; keeps noise from making crossings of its own
_DRIFT_R = 0.6  # in units of r0
_LEAST_CHANGE = 0.03  # of the amplitude; repeats of one scan differ by less
_LEAST_LIKENESS = 0.8  # correlation of the two χ; that of different compounds is far lower
_LEAST_DAMPING = 0.6  # correlation of their difference with their mean
_JUDGED_SPAN = 8.0  # Å⁻¹ over which those three are judged
_SHORTEST = 2.0  # Å⁻¹ that the scans must share above the near-edge region


def stern(given: Given) -> Found:
    """Temperature changes the amplitude of χ and not µ0, so the scans cross where χ is zero.

    The second scan is aligned with the first at the edge. Their slow difference, which comes from
    the detectors, is removed. A crossing counts if the scans part by thrice the noise on each side.
    """
    mesh, k = given.mesh, given.mesh.grid.k
    theirs, end = _second_scan(given)
    both = (k >= given.start) & (k <= np.interp(end, mesh.energy, mesh.k))
    if both.sum() * mesh.grid.step < _SHORTEST:
        raise ViperError(
            f"The two scans share less than {_SHORTEST:g} Å⁻¹ of fine structure. Widen the µ0 "
            "range, or choose a longer second scan."
        )
    measured = (mesh.values - theirs)[mesh.energy <= end]
    measured -= given.smooth(measured, _DRIFT_R * given.r0)
    sharp = given.on_grid(np.pad(measured, (0, len(theirs) - len(measured))))
    difference = given.blurred(sharp, _BLUR)
    own = given.blurred(given.on_grid(mesh.values - given.trend()), _BLUR)
    judged = both & (k < given.start + _JUDGED_SPAN)
    _require_damping(k[judged], own[judged], (own - difference)[judged])

    averaged = max(2 * math.sqrt(math.pi) * _BLUR / mesh.grid.step, 1.0)  # nodes within the blur
    noise = usual_noise(k[both], sharp[both]) / math.sqrt(averaged)
    nodes = crossings(k[both], difference[both], given.start)
    lobes = np.zeros(len(nodes) + 1)
    np.maximum.at(lobes, np.searchsorted(nodes, k[both]), np.abs(difference[both]))
    nodes = nodes[np.minimum(lobes[:-1], lobes[1:]) > 3 * noise]
    return through_nodes(given, nodes, np.interp(nodes, k, own), _LOAD)


def _require_damping(k: Floats, ours: Floats, theirs: Floats) -> None:
    """Refuse two χ unless one is mainly a damped copy of the other: else they cross anywhere."""
    ours, theirs = ours * k * k, theirs * k * k
    mean, difference = (ours + theirs) / 2, ours - theirs
    if _correlation(ours, theirs) < _LEAST_LIKENESS:
        raise ViperError(f"The two scans do not show the same fine structure. {_LOAD}")
    # Noise, and a shift in energy, do not go with the fine structure; a change of amplitude does.
    change = abs(mean @ difference) / (mean @ mean)
    if change < _LEAST_CHANGE:
        raise ViperError(
            f"Below k = {k[-1]:.1f} Å⁻¹ the two scans differ in amplitude by only {change:.1%}, "
            "so they do not cross on µ0. Choose a scan at a more distant temperature."
        )
    if abs(_correlation(mean, difference)) < _LEAST_DAMPING:
        raise ViperError(
            "The two scans differ more in phase, noise or glitches than in amplitude, so they do "
            "not cross on µ0. Choose a cleaner pair, or a more distant temperature."
        )


def _correlation(a: Floats, b: Floats) -> float:
    return float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-300))


def _second_scan(given: Given) -> tuple[Floats, float]:
    """The other scan on this one's mesh, and where it ends above E0."""
    other, result, mesh = given.other, given.result, given.mesh
    if not isinstance(other, Spectrum) or other.mode == "chi":
        raise ViperError(f"This cross-check needs µ(E) at a second temperature. {_LOAD}")
    # The corrections belong to the sample, and so to both scans. Its own E0 shows a wrong edge.
    settings = replace(shared(result.settings, "sample"), e0=None)
    try:
        pipeline = pipeline_for(other)
        energy, edge = pipeline.prepared(settings).energy, pipeline.edge(settings)
    except ViperError as error:
        raise ViperError(f"The scan at the second temperature cannot be used. {error}") from None
    if abs(edge.e0 - result.e0) > _SAME_EDGE:
        raise ViperError(
            f"The second scan has its edge at {edge.e0:.0f} eV, and this one at "
            f"{result.e0:.0f} eV. {_LOAD}"
        )
    above = energy - result.e0 - _offset(given, energy - result.e0, edge.normalized)
    points = resample(above, edge.normalized, result.energy[mesh.points] - result.e0)
    return mesh.bins.mean(points), float(edge.end - energy[0] + above[0])


def _offset(given: Given, above: Floats, normalized: Floats) -> float:
    """How far the other scan's edge lies above this one's, by the correlation of their slopes."""
    result, step = given.result, 0.05
    x = np.arange(-2 * _SAME_EDGE, 2 * _SAME_EDGE, step)
    kernel = np.gradient(np.exp(-0.5 * (np.arange(-60, 61) * step) ** 2))
    ours, theirs = (
        np.convolve(np.interp(x, *curve), kernel, "valid")
        for curve in ((result.energy - result.e0, result.mu), (above, normalized))
    )
    return step * (int(np.argmax(np.correlate(theirs, ours, "full"))) - len(ours) + 1)
