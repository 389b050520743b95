"""How a scan may differ from the sum of its standards, although the right ones were chosen.

A standard never quite equals the same compound in a sample: the calibration, the resolution, the
thickness and the normalisation all differ a little. Least squares on white noise takes such
differences for chemistry, and gives errors that are ten times too small. Here each is a term of
the covariance of the residual. All numbers are 1σ, in edge steps unless they have a unit.
"""

from typing import NamedTuple

import numpy as np

from ...uncertainty.drift import USUAL_R1
from ...units import Floats
from .fit_mesh import FitMesh
from .ingredients import CELL_IN_K, cell_position

# Independent at each point.
_JITTER = 0.03  # eV, of the energy of one point
_JITTER_OF_BEND = 0.02  # eV², times the second derivative: the error of interpolation
_ROUGHNESS = 0.0005  # of µ itself, which no detector measures better

# One shape each, for the whole scan.
_SHIFT = 1.0  # eV, of its calibration
_RESOLUTION = 0.3  # eV², half the difference of the squared widths
_THICKNESS = 0.05  # times µ(µ − 1): pinholes, harmonics and self-absorption damp the peaks
_BASELINE = 0.02  # of each term of the pre-edge, and of the post-edge, over _BASELINE_REACH
_BASELINE_REACH = 200.0  # eV
_DISORDER = 0.0005  # Å², of σ²: the temperature differs
_LOW_K = 3.0  # Å⁻¹, at which sizes in χ are given
_BACKGROUND = 0.01  # of χ; it falls as 1/k
_BACKGROUND_LENGTH = 1.5  # Å⁻¹, so that it has next to nothing beyond r = 1 Å

# One shape each for every standard, times its fraction and the mismatch.
_OWN_SHIFT = 0.15  # eV
_OWN_RESOLUTION = 0.2  # eV²
_OWN_THICKNESS = 0.06
_OWN_DISORDER = 0.0005  # Å²
# The mismatch is 0.1 or less for standards of the same session, and 1 or more for another beamline.
MISMATCHES = np.geomspace(0.04, 3.0, 5)

# What none of those explains is a random curve that is largest at the edge.
_UNEXPLAINED_LENGTH = 4.0  # eV: with the core hole's width, that of a near-edge feature
_UNEXPLAINED_FADES = 60.0  # eV above the edge
_UNEXPLAINED_ONSET = 10.0  # eV below the edge
_UNEXPLAINED_FAR = 0.05  # of its size: what is left of it far from the edge
_UNEXPLAINED_LENGTH_IN_K = 0.3  # Å⁻¹, which covers shells up to about 4 Å
UNEXPLAINED = np.geomspace(0.0002, 0.2, 11)  # its sizes, all equally likely

_DRIFT_LENGTH = 0.3  # Å⁻¹: slower drift goes into the background
DRIFT_GAINS = np.array([0.5, 1.5, 4.0, 10.0])  # over the usual drift; measured scans span these


class Spread(NamedTuple):
    """How far one scan may differ in its shift (eV), its resolution (eV²) and its thickness."""

    shift: float = _SHIFT
    resolution: float = _RESOLUTION
    thickness: float = _THICKNESS


def white_covariance(mesh: FitMesh, model: Floats, noise: Floats) -> Floats:
    """The `noise` of each cell, and what the jitter of the energy makes of a steep `model`."""
    slope, bend = _derivatives(mesh, model)
    level = model if mesh.scan.space == "e" else 0.0
    jitter = (_JITTER * slope) ** 2 + (_JITTER_OF_BEND * bend) ** 2
    return np.diag(noise**2 + jitter + (_ROUGHNESS * level) ** 2)


def drift_covariance(mesh: FitMesh, noise: Floats) -> Floats:
    """Slow noise of the usual strength: it has the power of the white `noise` at r = USUAL_R1.

    With the variance σ² and an exponential correlation over L in k, its power at r is
    2L·σ²/(1 + (2rL)²). Across the edge, cells take the place of steps in k.
    """
    position = CELL_IN_K * cell_position(mesh.above + mesh.scan.e0, mesh.scan.e0)
    white_power = noise**2 * np.gradient(position)
    sigma = np.sqrt(white_power * (1 + (2 * USUAL_R1 * _DRIFT_LENGTH) ** 2) / (2 * _DRIFT_LENGTH))
    return np.outer(sigma, sigma) * np.exp(-_distances(position) / _DRIFT_LENGTH)


def scan_covariance(mesh: FitMesh, model: Floats, spread: Spread) -> Floats:
    """What the scan's calibration, resolution, thickness and background may add to `model`."""
    slope, bend = _derivatives(mesh, model)
    shapes = [spread.shift * slope, spread.resolution * bend]
    if mesh.scan.space == "k":
        shapes += [spread.thickness * model, 2 * _DISORDER * mesh.k**2 * model]
        size = _BACKGROUND * _LOW_K / mesh.k.clip(min=1)
        smooth = np.exp(-((_distances(mesh.k) / _BACKGROUND_LENGTH) ** 2) / 2)
        return np.transpose(shapes) @ shapes + np.outer(size, size) * smooth
    x, risen = mesh.above / _BASELINE_REACH, np.maximum(mesh.above, 0) / _BASELINE_REACH
    shapes += [spread.thickness * model * (model - 1)]
    shapes += [_BASELINE * term for term in (np.ones(len(x)), x, x**2, risen, risen**2)]
    return np.transpose(shapes) @ shapes


def own_shapes(mesh: FitMesh, standards: Floats) -> Floats:
    """For each of the `standards`, which are rows, how it may differ at a mismatch of 1."""
    slope, bend = _derivatives(mesh, standards)
    if mesh.scan.space == "k":
        third = 2 * _OWN_DISORDER * mesh.k**2 * standards
    else:
        third = _OWN_THICKNESS * standards * (standards - 1)
    return np.stack((_OWN_SHIFT * slope, _OWN_RESOLUTION * bend, third), axis=1)


def unexplained_covariance(mesh: FitMesh) -> Floats:
    """For a size of 1. It is a Matérn-3/2 process, which fades as fine structure does."""
    if mesh.scan.space == "k":
        envelope = (_LOW_K / mesh.k.clip(min=_LOW_K)) ** 2
        apart = _distances(mesh.k) / _UNEXPLAINED_LENGTH_IN_K
    else:
        fades = np.where(mesh.above > 0, _UNEXPLAINED_FADES, _UNEXPLAINED_ONSET)
        envelope = np.exp(-np.abs(mesh.above) / fades) + _UNEXPLAINED_FAR
        apart = _distances(mesh.above) / (_UNEXPLAINED_LENGTH + mesh.scan.hole_width)
    apart *= np.sqrt(3)
    return np.outer(envelope, envelope) * (1 + apart) * np.exp(-apart)


def _derivatives(mesh: FitMesh, curves: Floats) -> tuple[Floats, Floats]:
    """The first and the second, by the energy in eV."""
    slope = np.gradient(curves, mesh.above, axis=-1)
    return slope, np.gradient(slope, mesh.above, axis=-1)


def _distances(x: Floats) -> Floats:
    return np.abs(x[:, None] - x)
