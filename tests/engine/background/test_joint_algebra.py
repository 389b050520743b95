"""The joint model's fast forms against the plain Gaussian-process formulas."""

import numpy as np
import pytest

from tests.simulate import simulate, step_mesh
from viper_qt import Settings, extract
from viper_qt.engine.background.joint import JointModel
from viper_qt.engine.background.joint.cells import cell_means
from viper_qt.engine.background.joint.evidence import TOLERANCE, Evidence
from viper_qt.engine.background.joint.fit import fit_model
from viper_qt.engine.background.joint.priors import PRIORS
from viper_qt.engine.background.joint.sizes import Sizes, Spreads
from viper_qt.engine.background.joint.structure import FineStructure

STEP_MEAN = 1.5


@pytest.fixture(scope="module")
def problem():
    """A step too faint to be certain, so that many candidates share the posterior."""
    scan = simulate(
        energy=step_mesh(9000, 11),
        noise=4e-3,
        white_line=0.7,
        extra=lambda energy: 0.002 * (1 + np.tanh((energy - 9200) / 15)),
    )
    return extract(scan.spectrum, Settings(method="joint", e0=9000))._workings.parts.problem


@pytest.fixture(scope="module")
def fit(problem):
    return fit_model(problem, None, None, PRIORS)


@pytest.fixture(scope="module")
def evidence(fit):
    shapes, structure = fit.shapes, FineStructure(fit.cells.layout, PRIORS)
    white = structure.white_sizes(np.full(len(fit.data), 4e-4))
    return Evidence(
        data=fit.data,
        known=shapes.fixed.cells @ shapes.fixed.cells.T,
        structure=structure,
        shell_sizes=structure.scaled_to(fit.data, 1.7)[1],
        bumps=shapes.bumps.cells.T,
        drift=fit.drift,
        sizes=Sizes.joined(shapes.sizes, white, Sizes(np.zeros(1), Spreads(np.ones((1, 1))))),
        steps=shapes.steps.cells.T,
        step_odds=shapes.step_odds,
    )


def columns(terms):
    return np.vstack((terms.origin, terms.nodes))


def log_density(data, covariance):
    return -(data @ np.linalg.solve(covariance, data) + np.linalg.slogdet(covariance)[1]) / 2


def dense_posterior(fit, anchor):
    """The mixture of one Gaussian process without a step and one for each candidate."""
    size = len(fit.base)
    observe = np.hstack((np.zeros((len(fit.data), 1)), cell_means(np.eye(size - 1))))
    data, rest = fit.data, fit.structure + fit.drift + np.diag(fit.white)
    if anchor is not None:
        observe, data = np.vstack((observe, np.eye(1, size))), np.append(data, anchor - fit.base[0])
        rest = np.pad(rest, (0, 1))
        rest[-1, -1] = 1e-8
    terms = np.hstack((columns(fit.fixed), columns(fit.shapes.bumps) * fit.sizes))
    smooth = terms @ terms.T
    logs, means, covariances = [], [], []
    for odds, step in [
        (0, np.zeros(size)),
        *zip(fit.shapes.step_odds, columns(fit.shapes.steps).T, strict=True),
    ]:
        prior, left = smooth + np.outer(step, step), data - STEP_MEAN * observe @ step
        total = observe @ prior @ observe.T + rest
        gain = np.linalg.solve(total, observe @ prior).T
        logs.append(odds + log_density(left, total))
        means.append(STEP_MEAN * step + gain @ left)
        covariances.append(prior - gain @ observe @ prior)
    chance = np.exp(logs - np.logaddexp.reduce(logs))
    assert chance.max() < 0.9  # or the mixture would go untested
    mean = chance @ means
    apart = means - mean
    covariance = np.tensordot(chance, covariances, 1) + apart.T @ (chance[:, None] * apart)
    return (fit.base + mean)[1:], covariance[1:, 1:]


@pytest.mark.parametrize("anchor", [False, True])
def test_mean_band_and_covariance_are_those_of_the_dense_process(problem, fit, anchor):
    mean, covariance = dense_posterior(fit, problem.anchor[1] if anchor else None)
    found = JointModel(problem, Settings(anchor=anchor)).solve(None)
    k, nodes = problem.mesh.k, fit.cells.nodes
    error = np.interp(k, nodes, np.sqrt(covariance.diagonal()))
    assert np.abs((found.mu0 - np.interp(k, nodes, mean)) / error).max() < 0.01
    assert found.error == pytest.approx(error, rel=0.01)

    k = problem.mesh.grid.k
    rows = np.cos(np.outer([0.0, 0.7, 1.5], k)) * k**2
    on_nodes = rows @ np.array([np.interp(k, nodes, unit) for unit in np.eye(len(nodes))]).T
    spread = rows @ found.spread.columns
    assert spread @ spread.T == pytest.approx(on_nodes @ covariance @ on_nodes.T, rel=0.01)


def test_the_cost_is_the_dense_evidence_times_the_prior(evidence):
    z = np.random.default_rng(0).normal(0, 0.5, evidence.unknowns)
    trial, structure = evidence.at(z), evidence.structure
    bumps, white, drift = np.split(trial.sizes**2, [len(evidence.bumps), -1])
    total = evidence.known + evidence.drift * drift + np.diag(white.reshape(2, -1).sum(0))
    total += evidence.bumps.T @ np.diag(bumps) @ evidence.bumps
    for size, cos, sin in zip(trial.shells, *structure.waves, strict=True):
        phase = np.arctan2(sin, cos)
        total += np.outer(size, size) * structure.coherence * np.cos(phase[:, None] - phase)
    logs = [log_density(evidence.data, total)] + [
        odds + log_density(evidence.data - STEP_MEAN * step, total + np.outer(step, step))
        for odds, step in zip(evidence.step_odds, evidence.steps, strict=True)
    ]
    assert trial.cost == pytest.approx(z @ z / 2 - np.logaddexp.reduce(logs), abs=0.01)


def test_the_gradient_is_that_of_finite_differences(evidence):
    z = np.random.default_rng(1).normal(0, 0.5, evidence.unknowns)
    moves = 1e-3 * np.eye(len(z))
    slopes = [(evidence.at(z + move).cost - evidence.at(z - move).cost) / 2e-3 for move in moves]
    assert evidence.gradient(evidence.at(z)) == pytest.approx(slopes, abs=2e-3)


def test_the_search_ends_near_where_a_general_optimiser_does(evidence):
    from scipy.optimize import minimize

    start = np.zeros(evidence.unknowns)
    best = evidence.averaged(start[None])
    thorough = minimize(
        lambda z: evidence.at(z).cost, start, jac=lambda z: evidence.gradient(evidence.at(z))
    )
    assert best.cost < thorough.fun + TOLERANCE < evidence.at(start).cost
