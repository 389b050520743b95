"""The joint model of one spectrum, with all its sizes set. Neither α nor r0 enters."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...numerics.transform import hanning, waves
from ...settings import Curve
from ...units import Floats
from ..interface import Problem
from ..standard import scaled_standard
from .beliefs import Beliefs
from .cells import Cells
from .evidence import Evidence
from .shapes import Shapes
from .structure import FineStructure, white_sizes

_PEAK_R = np.arange(0.9, 3.5, 0.02)  # Å, where the first shell is sought
_PEAK_DOUBT = 0.15  # in ln height: a peak this near the threshold is about as likely a shell as not


@dataclass(frozen=True, eq=False)
class Fit:
    """Curves of µ0 have a row for k = 0 and then one for each node; the rest lies on the cells.

    base: a first guess at µ0 − p.
    data: µ − p, less `base` and any standard.
    fixed: the trend and the edge of µ0 at their sizes. α spares them.
    bumps: the undulations of µ0 at their sizes, which correspond to `alpha`.
    structure, white: the covariance of the fine structure, and the variance of all else.
    z: the unknowns that set all sizes.
    cost: −ln(evidence · prior), comparable between fits of one problem.
    standard, standard_scale: the scaled standard on the mesh's grid, if there is one.
    """

    cells: Cells
    shapes: Shapes
    base: Floats
    data: Floats
    fixed: Floats
    bumps: Floats
    structure: Floats
    white: Floats
    z: Floats
    cost: float
    alpha: float
    r0: float
    standard: Floats | None
    standard_scale: float | None


@lru_cache(maxsize=4)  # so that a move of r0 or of the anchor does not repeat it
def fit_model(
    problem: Problem,
    standard: Curve | None,
    scale: float | None,
    beliefs: Beliefs,
    version: int = 2,
) -> Fit:
    """Fit the sizes. With a standard, the fine structure is what the standard leaves.

    Version 1, which old files keep, can jump when the scan changes a little: its cells move with
    the scan's end, it takes the first maximum of the evidence, and its r0 follows a threshold.
    """
    mesh, values = problem.mesh, problem.mesh.values - problem.prior
    cells = Cells(mesh, stretched=version == 1)
    shapes, data = (
        Shapes(np.append(0.0, cells.nodes), beliefs, problem.measurement.steps),
        cells.from_mesh(values),
    )
    base = _first_guess(cells, shapes.trend, data)
    whole = data = data - cells.mean(base[1:])

    scaled = None
    mismatch: Floats = np.zeros((len(data), 0))
    if standard is not None:
        rough = mesh.grid.resample(values - cells.to_mesh(base[1:])) / problem.scale
        scaled, scale = scaled_standard(standard, scale, mesh, rough, _PEAK_R[0])
        model, mismatch = _standard_terms(problem, cells, standard, scale)
        data = data - model

    structure = FineStructure(cells, data, beliefs)
    fixed, bumps = cells.mean(shapes.fixed[1:]), cells.mean(shapes.bumps[1:])
    if version == 1:
        noise = cells.first_noise(values, structure.envelope)
    else:
        noise = cells.noise(problem.measurement, structure.envelope)
    evidence = Evidence(
        data,
        fixed @ fixed.T + mismatch @ mismatch.T,
        structure,
        bumps,
        shapes.sizes,
        white_sizes(cells.k, noise, beliefs),
        cells.mean(shapes.steps[1:]),
        shapes.step_odds,
    )
    kept = problem.sizes[standard is not None :]
    if kept and len(kept[0]) == evidence.unknowns:
        best = evidence.at(kept[0])
    else:
        best = evidence.best() if version == 1 else evidence.averaged(_rivals(structure, evidence))
    covariance = structure.coherence * (best.waves @ best.waves.T) + mismatch @ mismatch.T
    fine = covariance @ (best.precision @ data) + whole - data
    sized, count = shapes.bumps * best.bumps, len(shapes.gauge)
    return Fit(
        cells,
        shapes,
        base,
        data,
        np.hstack((shapes.fixed, sized[:, count:])),
        sized[:, :count],
        covariance,
        (best.white**2).sum(0),
        best.z,
        best.cost,
        float(f"{1 / (shapes.gauge @ best.bumps[0, :count] ** 2):.3g}"),
        _low_r_end(cells.k, fine, 1e-9 if version == 1 else _PEAK_DOUBT),
        scaled,
        scale,
    )


def _rivals(structure: FineStructure, evidence: Evidence) -> Floats:
    """Two starts for the sizes: what lies near 1 Å is a short bond, or else rough µ0 and noise."""
    starts = np.zeros((2, evidence.unknowns))
    short, rough = structure.short_bonds, structure.sizes.unknowns
    starts[:, short : short + 3] = (1.0, 1.1, 1.1), (-1.0, -0.5, -0.5)
    starts[:, rough : rough + 2] = (-0.6, 0.3), (0.6, -1.3)  # all undulations; broad over narrow
    starts[1, -evidence.white_sizes.unknowns] = 2.0  # the noise
    return starts


def _first_guess(cells: Cells, trend: Floats, data: Floats) -> Floats:
    """The trend through the data, taking the fine structure as noise that falls as 1/k².

    Subtracting it keeps the covariance of what is left well conditioned.
    """
    weight = np.minimum(cells.k, 10) ** 2 / 2 * np.minimum(cells.k / 3, 1) ** 4
    seen = cells.mean(trend[1:]) * weight[:, None]
    return trend @ np.linalg.solve(seen.T @ seen + np.eye(3), seen.T @ (data * weight))


def _standard_terms(
    problem: Problem, cells: Cells, standard: Curve, scale: float
) -> tuple[Floats, Floats]:
    """The standard's share of µ, and columns for how the sample may differ from it.

    Those are 20% in amplitude, 0.002 Å² in σ², 1.5% in distance and 4 eV in E0. The standard
    fades at its ends and towards the edge, where a calculated χ is not to be trusted.
    """
    k, grid = cells.nodes, problem.mesh.grid.k
    chi = scale * np.interp(k, standard.x, standard.y)
    fade = hanning(k, max(standard.x[0], 0.5), standard.x[-1], 2.0)
    distinct = 1 + int(np.argmax(k))  # the nodes beyond the end all lie on it
    slope = np.interp(k, k[:distinct], np.gradient(chi[:distinct], k[:distinct]))
    terms = np.array([chi, 0.2 * chi, 0.004 * k * k * chi, 0.015 * k * slope, slope / (2 * k + 1)])
    terms = cells.mean((terms * fade * np.interp(k, grid, problem.scale)).T)
    return terms[:, 0], terms[:, 1:]


def _low_r_end(k: Floats, fine: Floats, doubt: float) -> float:
    """0.6 of the way to the first peak of |ρ| that reaches a quarter of the highest.

    A peak under half the height of one close above it is taken for that one's side lobe. Peaks
    within `doubt` of those thresholds count in part.
    """
    weight = k * k * hanning(k, min(1.5, k[-1] / 4), min(k[-1], k[0] + 16), 4.0)
    height = np.hypot(*np.split(waves(_PEAK_R, k) @ (fine * weight), 2))
    r0, left = 0.0, 1.0
    for top in 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])):
        close = height[top:][_PEAK_R[top:] < _PEAK_R[top] + 0.7]
        margin = math.log(height[top] / max(height.max() / 4, close.max() / 2))
        chance = left * (1 + math.tanh(margin / doubt)) / 2
        r0, left = r0 + chance * min(0.6 * float(_PEAK_R[top]), 1.5), left - chance
    return round(r0 + left * 1.0, 2)
