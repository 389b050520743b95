"""The joint model's rules for drift, onsets and the shortest bond."""

import numpy as np
import pytest

from tests.engine.background.test_element import HG, SR, false_peak, onsets, scan_at
from tests.engine.uncertainty.test_drift import drifting
from viper_qt import Settings, extract
from viper_qt.engine.background.joint import fit
from viper_qt.engine.background.joint.cells import Layout
from viper_qt.engine.background.joint.priors import PRIORS
from viper_qt.engine.background.joint.structure import FineStructure
from viper_qt.engine.numerics.transform import kaiser, waves
from viper_qt.engine.results.extraction import workings_of
from viper_qt.engine.uncertainty.drift import Drift, slow_ripples


def test_drift_is_split_at_the_corner_and_nothing_is_lost():
    k, r = np.arange(0, 40, 0.05), np.array([0.5, 1.05, 2.0])
    rows = waves(r, k) * kaiser(k, 0, 40)
    slow, quick = (
        (columns**2).sum(1).reshape(2, -1).sum(0)
        for columns in (rows @ slow_ripples(k, 2.0), Drift(k, np.ones(len(k))).spread(rows))
    )
    assert slow / (slow + quick) == pytest.approx([1, 0.5, 0], abs=0.1)
    whole = (slow + quick) * (r * r + 0.5**2)
    assert whole / whole.mean() == pytest.approx(1, abs=0.1)


def test_slow_drift_is_a_term_of_mu0(monkeypatch):
    def error():
        result = extract(drifting(0, 6), Settings(e0=9000))
        return np.median(result.background_error[result.k > 5])

    allowed = error()
    monkeypatch.setattr(fit.Cells, "slow_drift", lambda self, _: np.zeros((len(self.nodes) + 1, 1)))
    assert allowed > 1.1 * error()


def test_the_evidence_scales_the_drift():
    def gain(seed, r1):
        result = extract(drifting(seed, r1), Settings(e0=9000))
        return workings_of(result).parts.background.drift_gain

    calm, rough = (np.median([gain(seed, r1) for seed in range(5)]) for r1 in (0, 20))
    assert calm < 1 < rough


def test_an_onset_may_be_a_peak():
    result = extract(scan_at(SR, lambda above, k: 0.01 * np.exp(-(((above - 157) / 10) ** 2))))
    found = onsets(result)["3d"]
    assert found.shows and found.peak > 2 * found.peak_error


def test_the_bond_lowers_only_the_bands_below_it_and_not_to_nothing():
    layout = Layout(0, 56)

    def amplitudes(element):
        structure = FineStructure(layout, PRIORS)
        sizes = structure.scaled_to(1e-3 * np.sin(5 * layout.k), element)[1]
        return sizes(np.zeros(sizes.unknowns))[:, 20]

    ratio = amplitudes("Hg") / amplitudes(None)
    assert ratio[2] == pytest.approx(np.exp(-2), rel=0.01)  # the band at 1 Å
    assert ratio[7:] == pytest.approx(1, abs=0.01)  # from 2.15 Å


def test_a_small_peak_below_any_bond_gets_no_warning():
    def short_wave(above, k):
        return 0.05 * np.sin(2 * 1.15 * k) * np.minimum(k / 3, 1) ** 4 / (1 + k * k)

    assert not false_peak(extract(scan_at(HG, short_wave, shells=((2.4, 2.0, 0.005),))))
