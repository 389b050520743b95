"""The joint model of one spectrum, with all its sizes set. Neither α nor r0 enters."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dposv

from ...elements.bonds import PEAK_BELOW, shortest_bond
from ...numerics.mesh import K_STEP
from ...numerics.transform import hanning, waves
from ...settings import Curve
from ...units import Floats
from ..features import spread_of
from ..interface import Problem
from ..standard import scaled_standard
from .cells import KEPT_LAYOUTS, Cells, Layout, cell_means
from .evidence import Evidence
from .priors import START, Priors
from .shapes import Shapes, Terms, shapes_for
from .sizes import Sizes, Spreads
from .structure import FineStructure, structure_for

_PEAK_R = np.arange(0.9, 3.5, 0.02)  # Å, where the first shell is sought
_CLOSE = 35  # of those places: 0.7 Å
_BOND_SOFTNESS = 0.06  # Å
_AMBIGUOUS = 1.58  # Å: with a shortest bond below this, a peak near 1 Å may be a shell
_REPAIRED_STEP = 0.02  # edge steps: how wrong the repair of a step may be
_PEAK_SPREAD = (
    0.15  # in ln height: a peak this near the threshold is about as likely a shell as not
)


@dataclass(frozen=True, eq=False)
class Fit:
    """Curves of µ0 lie on the nodes, and the rest on the cells.

    base: a first guess at µ0 − p, at k = 0 and then on the nodes.
    data: µ − p, less `base` and any standard.
    fixed: the terms of µ0 whose sizes are given.
    sizes: those of the shapes' bumps. The undulations among them correspond to `alpha`.
    structure, drift, white: the covariances of the first two, and the variance of all else.
    drift_gain: the size of the drift over that which the measurement alone suggests.
    z: the hyperparameters, which set all sizes.
    cost: −ln(evidence · prior), comparable between fits of one problem.
    standard, standard_scale: the scaled standard on the mesh's grid, if there is one.
    """

    cells: Cells
    shapes: Shapes
    base: Floats
    data: Floats
    fixed: Terms
    sizes: Floats
    structure: Floats
    drift: Floats
    drift_gain: float
    white: Floats
    z: Floats
    cost: float
    alpha: float
    r0: float
    standard: Floats | None
    standard_scale: float | None


@lru_cache(maxsize=4)  # so that a move of r0 or of the anchor does not repeat it
def fit_model(problem: Problem, standard: Curve | None, scale: float | None, priors: Priors) -> Fit:
    """Fit the sizes. With a standard, the fine structure is what the standard leaves."""
    mesh, values, bond = (
        problem.mesh,
        problem.mesh.values - problem.prior,
        shortest_bond(problem.element),
    )
    cells = Cells(mesh)
    shapes = shapes_for(cells.layout, problem.element, priors)
    structure = structure_for(cells.layout, priors)
    base, whole = _first_guess(cells, shapes, cells.from_mesh(values))
    fixed = _with_steps(shapes.fixed, cells, problem.measurement.steps)
    fixed = _after_features(fixed, cells, problem)
    data, scaled = whole, None
    drift, *measured = map(cells.drift, problem.measurement.drifts)
    slow, *slow_measured = (Terms.of(cells.slow_drift(one)) for one in problem.measurement.drifts)
    fixed = fixed.joined(*slow_measured)
    mismatch: Floats | float = 0.0
    if standard is not None:
        rough = mesh.grid.resample(values - cells.to_mesh(base[1:])) / problem.scale
        scaled, scale = scaled_standard(standard, scale, mesh, rough, _PEAK_R[0])
        model, columns = _standard_terms(problem, cells, standard, scale)
        data, mismatch = data - model, columns @ columns.T

    envelope, shell_sizes = structure.scaled_to(data, problem.element)
    white_sizes = structure.white_sizes(cells.noise(problem.measurement, envelope))
    drift_size = Sizes(np.log([priors.drift_size]), Spreads(np.array([[priors.drift_spread]])))
    evidence = Evidence(
        data,
        fixed.cells @ fixed.cells.T + (sum(measured) + mismatch),
        structure,
        shell_sizes,
        shapes.bumps.cells.T.copy(),
        drift + slow.cells @ slow.cells.T,
        Sizes.joined(shapes.sizes, white_sizes, drift_size),
        shapes.steps.cells.T.copy(),
        shapes.step_odds,
    )
    start = np.concatenate((structure.start, shapes.start, START.white, START.drift))
    kept = problem.sizes[standard is not None :]
    if kept and len(kept[0]) == len(start):
        best = evidence.at(kept[0])
    else:
        best = evidence.averaged(start[None] if bond > _AMBIGUOUS else _rivals(start, structure))

    covariance = best.structure + mismatch
    fine = covariance @ best.pull + whole - data
    sizes, drift_gain = best.sizes[: len(evidence.bumps)], float(best.sizes[-1])
    return Fit(
        cells,
        shapes,
        base,
        data,
        fixed.joined(Terms(*(part * drift_gain for part in slow))),
        sizes,
        covariance,
        drift * drift_gain**2 + sum(measured),
        drift_gain,
        best.white,
        best.z,
        best.cost,
        float(f"{1 / (shapes.gauge @ sizes[: len(shapes.gauge)] ** 2):.3g}"),
        _low_r_end(cells.layout, fine, bond),
        scaled,
        scale,
    )


def _rivals(start: Floats, structure: FineStructure) -> Floats:
    """Two starts for the sizes: what lies near 1 Å is a short bond, or else rough µ0 and noise."""
    starts = np.array([start, start])
    short, rough = structure.short_bonds, len(structure.start)
    starts[:, short : short + 3] = (1.0, 1.1, 1.1), (-1.0, -0.5, -0.5)
    starts[:, rough : rough + 2] = (-0.6, 0.3), (0.6, -1.3)  # all undulations; broad over narrow
    starts[1, -1 - len(START.white)] = 2.0  # the noise
    return starts


def _first_guess(cells: Cells, shapes: Shapes, data: Floats) -> tuple[Floats, Floats]:
    """The trend through the data, and what it leaves of them.

    The fine structure is taken as noise that falls as 1/k². Subtracting the trend keeps the
    covariance of what is left well conditioned.
    """
    weight = np.square(np.minimum(cells.k, 10) * np.square(np.minimum(cells.k / 3, 1))) / 2
    trend = cell_means(shapes.parabola(cells.reached)) * shapes.trend
    seen = trend.T * weight
    factors = dposv(seen @ seen.T + np.eye(3), seen @ (data * weight))[1]
    base = shapes.parabola(np.concatenate(([0.0], cells.nodes))) @ (factors * shapes.trend)
    return base, data - trend @ factors


def _after_features(fixed: Terms, cells: Cells, problem: Problem) -> Terms:
    """With a term in front for each feature whose weight is free."""
    if not problem.free:
        return fixed
    curves = [spread_of(feature) * shape for feature, shape in problem.free]
    nodes = np.array([np.interp(cells.nodes, problem.mesh.k, curve) for curve in curves]).T
    return Terms(nodes[0], nodes, np.array([*map(cells.from_mesh, curves)]).T).joined(fixed)


def _with_steps(fixed: Terms, cells: Cells, repaired: tuple[float, ...]) -> Terms:
    """And a step at each k where one was `repaired`. It takes back what that repair got wrong."""
    if not repaired:
        return fixed
    past = np.subtract.outer(np.append(0.0, cells.nodes), repaired) / K_STEP
    return fixed.joined(Terms.of(_REPAIRED_STEP * np.clip(past, -0.5, 0.5)))


def _standard_terms(
    problem: Problem, cells: Cells, standard: Curve, scale: float
) -> tuple[Floats, Floats]:
    """The standard's share of µ, and columns for how the sample may differ from it.

    Those are 20% in amplitude, 0.002 Å² in σ², 1.5% in distance and 4 eV in E0. The standard
    fades at its ends and towards the edge, where a calculated χ is not to be trusted.
    """
    k, grid = cells.reached, problem.mesh.grid.k
    chi = scale * np.interp(k, standard.x, standard.y)
    fade = hanning(k, max(standard.x[0], 0.5), standard.x[-1], 2.0)
    distinct = 1 + int(np.argmax(k))  # the nodes beyond the end all lie on it
    slope = np.interp(k, k[:distinct], np.gradient(chi[:distinct], k[:distinct]))
    terms = np.array([chi, 0.2 * chi, 0.004 * k * k * chi, 0.015 * k * slope, slope / (2 * k + 1)])
    terms = cell_means((terms * fade * np.interp(k, grid, problem.scale)).T)
    return terms[:, 0], terms[:, 1:]


def _low_r_end(layout: Layout, fine: Floats, bond: float) -> float:
    """0.6 of the way to the first peak of |ρ| that reaches a quarter of the highest.

    A peak under half the height of one close above it is taken for that one's side lobe. One near
    those thresholds, or near the lowest r that the absorber's shortest `bond` allows, counts in
    part.
    """
    height = np.hypot(*(_peak_rows(layout) @ fine).reshape(2, -1))
    r0, left, least = 0.0, 1.0, height.max() / 4
    for top in (
        1 + ((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])).nonzero()[0]
    ).tolist():
        r = float(_PEAK_R[top])
        margin = math.log(height[top] / max(least, height[top : top + _CLOSE].max() / 2))
        possible = (1 + math.tanh((r - bond + PEAK_BELOW) / _BOND_SOFTNESS + 2)) / 2
        chance = left * possible * (1 + math.tanh(margin / _PEAK_SPREAD)) / 2
        r0, left = r0 + chance * min(0.6 * r, 1.5), left - chance
    return round(r0 + left * min(max(1.0, 0.6 * (bond - PEAK_BELOW)), 1.5), 2)


@lru_cache(maxsize=KEPT_LAYOUTS)
def _peak_rows(layout: Layout) -> Floats:
    k = layout.k
    return waves(_PEAK_R, k) * (k * k * hanning(k, min(1.5, k[-1] / 4), min(k[-1], k[0] + 16), 4.0))
