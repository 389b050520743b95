"""The share of a shell that µ0 swallows, and the verdict on a tuning."""

import numpy as np
import pytest

from tests.simulate import K2_PER_EV, simulate
from viper_qt import Knot, Settings, Spectrum, extract
from viper_qt.engine.diagnostics.swallowed import R, swallowed
from viper_qt.engine.pipeline import Pipeline

SCAN = simulate().spectrum


def judged(**settings):
    pipeline = Pipeline(SCAN)
    result = pipeline.run(Settings(**settings))
    return pipeline.verdict(result), result


@pytest.mark.parametrize(
    "settings", [{"method": "spline", "alpha": 1e5}, {"method": "knots"}, {"method": "joint"}]
)
def test_the_share_is_what_an_added_shell_loses(settings):
    held = Settings(e0=9000, edge_step=1.0, prior="none", pre_edge_model="offset", **settings)
    plain = extract(SCAN, held)
    parts, k = plain._workings.parts, np.sqrt(K2_PER_EV * (SCAN.energy - 9000).clip(0))
    found, window = (
        swallowed(parts.mesh, parts.solver, plain.alpha),
        np.interp(k, plain.k, plain.window),
    )
    for r in 0.3, found.half, 2.2:
        lost = whole = 0
        for phase in 0, np.pi / 2:
            shell = 2e-4 * np.sin(2 * r * k + phase) / (1 + k * k) * (k > 0)
            taken = extract(Spectrum(SCAN.energy, SCAN.mu + shell), held).mu0 - plain.mu0
            weight = (window * (1 + k * k)) ** 2 * np.gradient(k)
            lost, whole = lost + taken * shell @ weight, whole + shell * shell @ weight
        assert lost / whole == pytest.approx(np.interp(r, R, found.share), abs=0.1)


def test_the_figures_are_those_of_the_two_transforms():
    (found, result), best = judged(method="spline", alpha=5e4), extract(SCAN)
    now, was, low = np.abs(result.rho), np.abs(best.rho), result.r < 1
    assert found.peak == pytest.approx(now[np.argmax(was)] / was.max() - 1, abs=0.03)
    assert found.residue == pytest.approx(np.sqrt(np.mean(now[low] ** 2)) / was.max())
    sigma = best.rho_error[np.argmax(was)]
    assert 0.5 < found.peak_sigmas / (found.peak * was.max() / sigma) < 2
    assert (found.words, found.harms) == ("eats the first shell", True)


@pytest.mark.parametrize("band", [{}, {"band": "paper"}])
@pytest.mark.parametrize("method", ["spline", "bayes", "knots"])
def test_the_papers_methods_are_not_scolded_at_their_own_settings(method, band):
    found, result = judged(method=method, **band)
    assert found.words and not found.harms and not result.warnings


def test_a_false_peak_is_named_with_its_place():
    found, result = judged(method="knots", pins=[Knot(7.0, 1.2)], knots=8)
    assert found.words.startswith("leaves a false peak at ")
    assert any(found.words in warning for warning in result.warnings)
