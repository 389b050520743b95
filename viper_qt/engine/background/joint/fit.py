"""The joint model of one spectrum, with all its sizes set. Neither α nor r0 enters."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...numerics.transform import hanning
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


@dataclass(frozen=True, eq=False)
class Fit:
    """Curves of µ0 have a row for k = 0 and then one for each node; the rest lies on the cells.

    base: a first guess at µ0 − p.
    data: µ − p, less `base` and any standard.
    fixed: the trend and the edge of µ0 at their sizes. α spares them.
    bumps: the undulations of µ0 at their sizes, which correspond to `alpha`.
    structure, white: the covariance of the fine structure, and the variance of all else.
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
    cost: float
    alpha: float
    r0: float
    standard: Floats | None
    standard_scale: float | None


@lru_cache(maxsize=2)  # so that a move of r0 or of the anchor does not repeat it
def fit_model(
    problem: Problem, standard: Curve | None, scale: float | None, beliefs: Beliefs
) -> Fit:
    """Fit the sizes. With a standard, the fine structure is what the standard leaves."""
    mesh, values = problem.mesh, problem.mesh.values - problem.prior
    cells = Cells(mesh)
    shapes, data = Shapes(np.append(0.0, cells.nodes), beliefs), cells.from_mesh(values)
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
    evidence = Evidence(
        data,
        fixed @ fixed.T + mismatch @ mismatch.T,
        structure,
        bumps,
        shapes.sizes,
        white_sizes(cells.k, cells.noise(values, structure.envelope), beliefs),
        cells.mean(shapes.steps[1:]),
        shapes.step_odds,
    )
    best = evidence.best()
    waves = structure.terms(best.shells)
    covariance = structure.coherence * (waves @ waves.T) + mismatch @ mismatch.T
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
        best.cost,
        float(f"{1 / (shapes.gauge @ best.bumps[0, :count] ** 2):.3g}"),
        _low_r_end(cells.k, fine),
        scaled,
        scale,
    )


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
    slope = np.gradient(chi, k)
    terms = np.array([chi, 0.2 * chi, 0.004 * k * k * chi, 0.015 * k * slope, slope / (2 * k + 1)])
    terms = cells.mean((terms * fade * np.interp(k, grid, problem.scale)).T)
    return terms[:, 0], terms[:, 1:]


def _low_r_end(k: Floats, fine: Floats) -> float:
    """0.6 of the way to the first peak of |ρ| that reaches a quarter of the highest.

    A peak under half the height of one close above it is taken for that one's side lobe.
    """
    weight = k * k * hanning(k, min(1.5, k[-1] / 4), min(k[-1], k[0] + 16), 4.0)
    height = np.abs(np.exp(2j * np.outer(_PEAK_R, k)) @ (fine * weight))
    for top in 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])):
        close = height[top:][_PEAK_R[top:] < _PEAK_R[top] + 0.7]
        if height[top] >= max(height.max() / 4, close.max() / 2):
            return round(min(0.6 * float(_PEAK_R[top]), 1.5), 2)
    return 1.0
