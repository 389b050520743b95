"""µb inferred from the whole scan, on scans made from xraydb's cross-sections."""

import numpy as np
import pytest
import xraydb

from tests.simulate import K2_PER_EV, fine_structure, simulate, step_mesh
from viper_qt import Settings, Spectrum, ViperError, extract, normalize
from viper_qt.engine.elements.atom import level_of
from viper_qt.engine.elements.table import TabulatedEdge


def level(element, edge, energy):
    """The level's own cross-section over its value at the edge, and all that lies under it."""
    e0 = xraydb.xray_edge(element, edge).energy
    below = e0 * np.array([0.9, 0.99])
    law = np.polyfit(np.log(below), np.log(xraydb.mu_elam(element, below, kind="photo")), 1)
    above = np.maximum(energy, e0 + 5)
    own = xraydb.mu_elam(element, above, kind="photo") - np.exp(np.polyval(law, np.log(above)))
    return own / own[0]


def beamline(element, edge, mode, seed):
    """A scan whose beamline bends µb, or multiplies the signal; and its true µb and E0."""
    rng, e0 = np.random.default_rng(seed), xraydb.xray_edge(element, edge).energy
    energy = step_mesh(e0, kmax=14)
    above, x = energy - e0, (energy - e0) / 1000
    atom = level(element, edge, energy)
    atom *= 0.5 + np.arctan(2 * above / xraydb.core_width(element, edge)) / np.pi
    atom *= 1 + fine_structure(np.sqrt(np.maximum(above, 0) * K2_PER_EV))
    if mode == "transmission":
        mu_b = 3 * (e0 / energy) ** 2.8 + rng.normal(0, 0.3) * x + rng.normal(0, 0.08) * x * x
    else:
        atom *= (energy / e0) ** rng.uniform(3, 6)
        mu_b = 0.1 + rng.normal(0, 0.03) * x
    return energy, mu_b + atom + rng.normal(0, 3e-4, len(x)), mu_b, e0


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("mode", ["transmission", "fluorescence"])
def test_mu_b_is_found_within_its_error_and_better_than_by_extrapolation(mode, told):
    misses, plain, scores = [], [], []
    for seed, name in enumerate([("Fe", "K"), ("Zn", "K"), ("Mo", "K"), ("Pt", "L3")] * 3):
        energy, mu, mu_b, e0 = beamline(*name, mode, seed)
        scan = Spectrum(energy, mu, mode=mode if told else "mu")
        result, at = extract(scan), np.searchsorted(energy, e0 + 550)
        edge = result._workings.parts.edge
        misses.append(result.pre_edge[at] - mu_b[at])
        scores.append(misses[-1] / np.linalg.norm(edge.whole_scan.deviations(energy[[at]])))
        plain.append(normalize(scan, Settings(pre_edge_model="offset")).pre_edge[at] - mu_b[at])
    assert np.abs(misses).mean() < min(0.015, 0.6 * np.abs(plain).mean())
    assert np.abs(scores).max() < 3


@pytest.mark.parametrize(
    ("element", "edge"), [("Ca", "K"), ("Mn", "K"), ("Ge", "K"), ("Zr", "K"), ("Au", "L3")]
)
def test_the_built_in_levels_agree_with_xraydb(element, edge):
    e0 = xraydb.xray_edge(element, edge).energy
    ours = level_of(TabulatedEdge(element, edge, e0), e0)
    assert ours.width == pytest.approx(xraydb.core_width(element, edge), rel=0.08)
    energy = e0 + np.array([150.0, 1200.0])
    power = -np.diff(np.log(level(element, edge, energy))) / np.diff(np.log(energy))
    assert power[0] == pytest.approx(ours.power, abs=1.2 * ours.doubt)


def test_an_edge_of_no_element_gets_the_generic_fall():
    scan = simulate(e0=10_090.0)
    result = extract(scan.spectrum, Settings(e0=scan.e0))
    assert result._workings.parts.edge.whole_scan.level.doubt > 0.3
    np.testing.assert_allclose(result.pre_edge, scan.pre_edge, atol=0.02)


def test_a_short_scan_is_normalised_though_it_cannot_be_extracted():
    scan = simulate(energy=step_mesh(9000, kmax=5), shells=())
    with pytest.raises(ViperError, match="too short"):
        extract(scan.spectrum)
    edge = normalize(scan.spectrum)
    assert (edge.e0, edge.edge_step) == pytest.approx((9000, 1), abs=0.1)
    np.testing.assert_allclose(edge.norm, scan.mu0 - scan.pre_edge, atol=0.03)
    assert edge.energy[edge.derivative.argmax()] == pytest.approx(9000, abs=0.5)
    assert edge.derivative.max() == pytest.approx(1 / 8, rel=0.05)


def test_normalize_agrees_with_extract_and_flattens():
    scan = simulate(shells=()).spectrum
    edge, result = normalize(scan), extract(scan)
    assert (edge.e0, edge.edge_step) == (result.e0, result.edge_step)
    np.testing.assert_allclose(edge.flat[edge.energy > 9030], 1, atol=2e-3)


def test_the_post_edge_range_and_the_step_can_be_set():
    scan = simulate(shells=(), extra=lambda energy: 0.04 * np.exp(-(((energy - 9080) / 30) ** 2)))
    near, far = (
        normalize(scan.spectrum, Settings(post_edge_start=start, post_edge_stop=stop))
        for start, stop in ((60, 100), (200, 800))
    )
    assert far.edge_step == pytest.approx(1, abs=0.01)
    assert near.edge_step == pytest.approx(1.01, abs=0.01)
    assert (far.used["post_edge_start"], far.used["post_edge_stop"]) == (200, 800)
    by_hand = normalize(scan.spectrum, Settings(edge_step=2))
    np.testing.assert_allclose(by_hand.norm, (by_hand.mu - by_hand.pre_edge) / 2)
    with pytest.raises(ViperError, match="edge step is set to 100"):
        normalize(scan.spectrum, Settings(edge_step=100))
    with pytest.raises(ViperError, match="post-edge range holds 0 points"):
        normalize(scan.spectrum, Settings(post_edge_start=300, post_edge_stop=200))
