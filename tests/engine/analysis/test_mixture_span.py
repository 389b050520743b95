"""The number of components of simulated series, and the standards in their span."""

import pickle

import numpy as np
import pytest

from tests.mixture_scans import ENERGY, scan, standards
from tests.simulate import simulate
from viper_qt import Settings, ViperError
from viper_qt.batch import mixtures
from viper_qt.engine.analysis.mixtures.span import in_span_word
from viper_qt.formats.writing.mixture_setup import MixtureSetup
from viper_qt.formats.writing.project import Entry


def entries(spectra):
    return [Entry(one.name, one, Settings()) for one in spectra]


def span_of(scans, offered=(), space="e"):
    recipe = mixtures.recipe_of(entries(offered), MixtureSetup(space))
    *_, span = mixtures.span_steps(dict(enumerate(entries(scans))), recipe)
    return span


def series(names, noise=2e-3, scans=12):
    shares = np.random.default_rng(0).dirichlet([2] * len(names), scans)
    return [scan(dict(zip(names, own, strict=True)), n, noise) for n, own in enumerate(shares)]


@pytest.mark.parametrize(
    ("names", "space"),
    [
        (["Cu"], "e"),
        (["CuO", "Cu"], "e"),
        (["CuO", "Cu2O", "Cu", "CuSO4"], "e"),
        (["CuO", "Cu2O", "Cu"], "k"),
    ],
)
def test_the_components_are_counted_and_the_true_standards_lie_in_their_span(names, space):
    offered = standards()
    span = span_of(series(names), offered, space)
    assert (span.scans, span.components) == (12, len(names))
    inside = [in_span_word(distance) == "yes" for distance in span.distances]
    assert inside == [one.name in names for one in offered]


def test_the_work_on_a_series_can_go_to_another_process_and_back():
    recipe = mixtures.recipe_of(entries(standards(["CuO", "Cu"])), MixtureSetup())
    work = pickle.loads(pickle.dumps(recipe.fractions_of))
    found = pickle.loads(pickle.dumps(work(*entries([scan({"Cu2O": 1})]))))
    assert found.mixture.warnings[0].place and not found.mixture.parts.size


def test_noise_is_no_component_even_if_one_scan_has_much_more():
    scans = [*series(["CuO", "Cu"]), scan({"Cu": 0.5, "CuO": 0.5}, 99, noise=0.03)]
    assert span_of(scans).components == 2
    assert span_of(series(["CuO"], noise=0.02)).components == 1


def test_other_edges_and_aborted_scans_are_left_out(monkeypatch):
    iron, aborted = simulate(7112).spectrum, scan({"Cu2S": 1}, energy=ENERGY[ENERGY < 9020])
    span = span_of([iron, aborted, *series(["CuO", "Cu"], scans=5)], [iron, *standards(["Cu"])])
    assert (span.scans, span.components) == (5, 2)
    assert [*map(in_span_word, span.distances)] == ["-", "yes"]
    with pytest.raises(ViperError, match="at least two"):
        span_of(series(["Cu"], scans=1))
    monkeypatch.setattr(mixtures, "_MOST_SCANS", 4)
    assert list(mixtures.counted(dict.fromkeys(range(10)))) == [0, 3, 6, 9]
