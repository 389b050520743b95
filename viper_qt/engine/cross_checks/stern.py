"""Nodal points where the scans at two temperatures cross (Stern and others)."""

import math
from dataclasses import replace

import numpy as np

from ..errors import ViperError
from ..mesh import make_mesh
from ..noise import measure_noise
from ..pipeline import Pipeline
from ..spectrum import Spectrum
from ..transform import usual_range
from ..units import Floats
from .base import Found, Given, crossings, through_nodes

_LOAD = "Open a scan of the same sample and edge at another temperature, and choose it."
_SAME_EDGE = 25.0  # eV
_BLUR = 0.1  # Å⁻¹; keeps noise from making crossings of its own
_DRIFT_R = 0.6  # in units of r0
_LEAST_CHANGE = 0.06  # of the k²-weighted fine structure; repeats of one scan differ by less


def stern(given: Given) -> Found:
    """Temperature changes the amplitude of χ and not µ0, so the scans cross where χ is zero.

    The second scan is aligned with the first at the edge. Their slow difference, which comes from
    the detectors, is removed. A crossing counts if the scans part by thrice the noise on each side.
    """
    mesh, k = given.mesh, given.mesh.grid.k
    theirs, end, their_noise = _second_scan(given)
    difference = (mesh.values - theirs) * (mesh.energy <= end)
    difference -= given.smooth(difference, _DRIFT_R * given.r0)
    difference = given.blurred(given.on_grid(difference), _BLUR)
    own = given.blurred(given.on_grid(mesh.values - given.trend()), _BLUR)
    last = float(np.interp(end, mesh.energy, mesh.k))
    shared = (k >= given.start) & (k <= last)

    averaged = max(2 * math.sqrt(math.pi) * _BLUR / mesh.grid.step, 1.0)  # nodes within the blur
    noise = mesh.grid.noise_gain() * given.result._workings.noise.point
    noise = np.hypot(noise, their_noise) / math.sqrt(averaged)
    weight = k**4 * shared
    if weight @ (difference**2 - 4 * noise**2) <= _LEAST_CHANGE**2 * (weight @ own**2):
        raise ViperError(f"The two scans hardly differ, so their crossings say nothing. {_LOAD}")

    nodes = crossings(k[shared], difference[shared], given.start)
    lobes = np.zeros(len(nodes) + 1)
    np.maximum.at(lobes, np.searchsorted(nodes, k[shared]), np.abs(difference / noise)[shared])
    nodes = nodes[(lobes[:-1] > 3) & (lobes[1:] > 3)]
    return through_nodes(given, nodes, np.interp(nodes, k, own), _LOAD)


def _second_scan(given: Given) -> tuple[Floats, float, Floats]:
    """The other scan on this one's mesh, where it ends above E0, and its noise on the k grid."""
    other, result, mesh = given.other, given.result, given.mesh
    if not isinstance(other, Spectrum) or other.mode == "chi":
        raise ViperError(f"This cross-check needs µ(E) at a second temperature. {_LOAD}")
    # The corrections belong to the sample, and so to both scans. These belong to one scan.
    own = ("repairs", "e0", "energy_shift", "trim_start", "trim_stop")
    settings = replace(result.settings, **dict.fromkeys(own))
    try:
        pipeline = Pipeline(other)
        energy, edge = pipeline.prepared(settings).energy, pipeline.edge(settings)
        their_mesh = make_mesh(energy - edge.e0, edge.normalized, edge.end - edge.e0, settings)
    except ViperError as error:
        raise ViperError(f"The scan at the second temperature cannot be used. {error}") from None
    if abs(edge.e0 - result.e0) > _SAME_EDGE:
        raise ViperError(
            f"The second scan has its edge at {edge.e0:.0f} eV, and this one at "
            f"{result.e0:.0f} eV. {_LOAD}"
        )
    above = energy - result.e0 - _offset(given, energy - result.e0, edge.normalized)
    points = np.interp(result.energy[mesh.points] - result.e0, above, edge.normalized)
    noise = measure_noise(their_mesh, *usual_range(their_mesh), 2).point
    gain = np.interp(mesh.grid.k, their_mesh.grid.k, their_mesh.grid.noise_gain())
    end = float(edge.end - energy[0] + above[0])
    return mesh.bins.mean(points), end, noise * gain + 1e-12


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
