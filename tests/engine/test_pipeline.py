"""The memory of stages: it saves work and never changes a result."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.simulate import simulate
from viper_qt import Feature, Repair, Settings, ViperError, extract
from viper_qt.engine import pipeline
from viper_qt.engine.pipeline import Pipeline

EDITS = {
    "method": ["joint", "bayes", "spline", "knots"],
    "alpha": [None, 1e4, 1e6],
    "e0": [None, 9002.0],
    "r0": [None, 0.8],
    "kmin": [None, 4.0],
    "kweight": [1, 3],
    "prior": [None, "none", "white-line"],
    "prior_features": [(), (Feature("step", 9200),)],
    "background_kmax": [None, 12.0],
    "normalization": ["mu0", "step"],
    "repairs": [(), (Repair(9300, 9310),)],
    "anchor": [None, True],
}


def test_a_kept_pipeline_equals_a_fresh_one_after_any_edits():
    spectrum, rng = simulate().spectrum, random.Random(0)
    pipeline, settings = Pipeline(spectrum), Settings()
    for _ in range(80):
        name = rng.choice(list(EDITS))
        settings = replace(settings, **{name: rng.choice(EDITS[name])})
        kept, fresh = pipeline.run(settings), extract(spectrum, settings)
        np.testing.assert_array_equal(kept.rho, fresh.rho)
        np.testing.assert_array_equal(kept.chi_error, fresh.chi_error)
        assert kept.used == fresh.used


def test_a_change_repeats_only_the_stages_that_it_reaches():
    pipeline = Pipeline(simulate().spectrum)
    first = pipeline.run(Settings(alpha=1e5))._workings.parts
    moved = pipeline.run(Settings(alpha=2e5))._workings.parts
    weighted = pipeline.run(Settings(alpha=2e5, kweight=3))._workings.parts
    assert moved.problem is first.problem
    assert moved.background is not first.background
    assert weighted.background is moved.background


def test_linear_algebra_has_one_thread_meanwhile_and_the_callers_afterwards(monkeypatch):
    def threads():
        ours = (pool for pool in threadpool_info() if re.search("numpy|scipy", pool["filepath"]))
        return {pool["num_threads"] for pool in ours if pool["user_api"] == "blas"}

    seen, real = [], pipeline.make_mesh
    monkeypatch.setattr(pipeline, "make_mesh", lambda *a: seen.append(threads()) or real(*a))
    with threadpool_limits(2):
        before = threads()
        extract(simulate().spectrum)
        with pytest.raises(ViperError):
            extract(simulate().spectrum, Settings(e0=1))
        assert threads() == before
    assert seen == [{1} if before else set()]


@pytest.mark.parametrize("method", ["joint", "knots"])
def test_a_drag_keeps_the_sizes_and_its_end_does_not_depend_on_it(method):
    spectrum = simulate(noise=5e-4).spectrum
    pipeline = Pipeline(spectrum)
    (sizes,) = pipeline.run(Settings(method=method))._workings.parts.background.sizes
    for e0 in 9001.0, 9002.0, 9003.0:
        settings = Settings(method=method, e0=e0)
        draft = pipeline.run(settings, hurried=True)
        assert draft._workings.parts.background.sizes[0] is sizes
    settled, fresh = pipeline.run(settings), extract(spectrum, settings)
    np.testing.assert_array_equal([settled.chi, settled.chi_error], [fresh.chi, fresh.chi_error])
    assert (np.abs(draft.chi - fresh.chi) < fresh.chi_error).all()
