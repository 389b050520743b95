"""The banded smoother against the paper's eigenvector formulas and against SciPy."""

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from tests.simulate import even_mesh, simulate
from viper_qt import Settings, extract
from viper_qt.engine.numerics.smoothing import Smoother


def omega(x):
    """Ω, term by term from its definition."""
    matrix = np.zeros((len(x), len(x)))
    for i in range(1, len(x) - 1):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        row = np.zeros(len(x))
        row[i - 1 : i + 2] = 1 / before, -1 / before - 1 / after, 1 / after
        matrix += np.outer(row, row) * 2 / (before + after)
    return matrix


def by_eigenvectors(x, d, alpha):
    """The mean and the variance by eigenvectors, as the paper's appendix writes them."""
    values, vectors = np.linalg.eigh(alpha * omega(x) + np.eye(len(x)))
    h = vectors.T @ d / np.sqrt(values)
    mean = vectors @ (h / np.sqrt(values))
    return mean, (d @ d - h @ h) / (len(x) - 2) * (vectors**2 @ (1 / values))


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    x = np.cumsum(rng.uniform(0.5, 4, 150))
    return x, np.sin(x / 30) + 0.1 * np.sin(x / 3) + rng.normal(0, 0.02, len(x))


@pytest.mark.parametrize("alpha", [0.1, 100, 1e5])
def test_mean_and_variance_equal_the_eigenvector_formulas(data, alpha):
    x, d = data
    posterior = Smoother(x, d, np.ones(len(x))).posterior(alpha)
    mean, variance = by_eigenvectors(x, d, alpha)
    np.testing.assert_allclose(posterior.mean, mean, atol=1e-7)
    np.testing.assert_allclose(posterior.variance, variance, rtol=1e-5)


def test_extract_returns_the_eigenvector_curve_and_band():
    scan = simulate()
    result = extract(
        scan.spectrum, Settings(method="bayes", alpha=3e4, prior="none", e0=scan.e0, band="paper")
    )
    above = result.energy >= scan.e0
    lifted = (result.mu - result.pre_edge)[above]
    mean, variance = by_eigenvectors(result.energy[above], lifted, 3e4)
    np.testing.assert_allclose((result.mu0 - result.pre_edge)[above], mean, atol=1e-6)
    np.testing.assert_allclose(result.mu0_error[above], np.sqrt(variance), rtol=1e-4)


def test_anchored_curve_is_the_constrained_minimum(data):
    x, d = data
    anchor = (x[0] - 1.5, -0.7)
    full = 500 * omega(np.concatenate(([anchor[0]], x)))
    expected = np.linalg.solve(full[1:, 1:] + np.eye(len(x)), d - full[1:, 0] * anchor[1])
    found = Smoother(x, d, np.ones(len(x)), anchor=anchor).mean(500)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_curve_is_close_to_scipys_smoothing_spline(data):
    x, d = data
    ours = Smoother(x, d, np.ones(len(x))).mean(2e3)
    assert np.abs(ours - make_smoothing_spline(x, d, lam=2e3)(x)).max() < 2e-3


def test_a_huge_alpha_gives_the_straight_line(data):
    x, d = data
    line = np.polyval(np.polyfit(x, d, 1), x)
    np.testing.assert_allclose(Smoother(x, d, np.ones(len(x))).mean(1e20), line, atol=1e-3)


def test_spline_and_bayes_are_one_curve_until_anchored():
    spectrum = simulate().spectrum
    spline, bayes, anchored = (
        extract(spectrum, Settings(alpha=1e5, prior="none", method=method, anchor=anchor))
        for method, anchor in (("spline", True), ("bayes", False), ("bayes", True))
    )
    np.testing.assert_array_equal(spline.mu0, bayes.mu0)
    first = np.searchsorted(bayes.energy, bayes.e0)
    assert abs(anchored.mu0[first] - bayes.mu[first - 1]) < 0.05
    assert abs(bayes.mu0[first] - bayes.mu[first - 1]) > 0.2


def test_alpha_keeps_its_meaning_on_a_binned_scan():
    """A hundred times the points and a hundred times α are the same functional."""
    curves = []
    for step, alpha in ((1.0, 1e5), (0.01, 1e7)):
        scan = simulate(energy=even_mesh(9000, step), noise=0)
        result = extract(
            scan.spectrum, Settings(method="bayes", alpha=alpha, e0=9000, prior="none")
        )
        curves.append(np.interp(np.arange(9100, 9850), result.energy, result.mu0))
    assert np.abs(curves[0] - curves[1]).max() < 1e-3
