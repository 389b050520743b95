import numpy as np
import pytest

from tests.engine.faults.spoiling import counted
from tests.simulate import SHARED, needs_shared
from viper_qt import Repair, Settings, Spectrum, extract, find_glitches, read
from viper_qt.engine.diagnostics.review import OPEN, deglitched, review

CLEAN = counted()
ENERGY = CLEAN.energy


def glitched(points, dip=0.0, residue=0.0, clean=CLEAN):
    i0, mu = clean.i0.copy(), clean.mu.copy()
    i0[points] *= 1 - dip
    mu[points] += residue
    return Spectrum(clean.energy, mu, i0, i0 * np.exp(-mu))


def states(scan, *repairs):
    return [
        one.state for one in review(scan, Settings(repairs=repairs, isolate_accidents=False)).finds
    ]


def over(first, last, kind="smooth"):
    return Repair(ENERGY[first] - 0.1, ENERGY[last] + 0.1, kind)


def test_a_cluster_is_one_find_and_one_repair():
    scan = glitched([300, 301, 304, 308], 0.03, np.array([0.02, -0.05, 0.01, 0.03]))
    (find,) = review(scan, Settings()).finds
    (glitch,) = find_glitches(scan)
    (repair,) = deglitched(scan, Settings()).repairs
    for span in find, glitch, repair:
        assert ENERGY[299] < span.start < ENERGY[300] and ENERGY[308] < span.stop < ENERGY[309]


def test_a_repair_is_checked_afterwards():
    scan = glitched(slice(300, 303), 0.05, 0.05)
    assert states(scan) == ["survives"]
    assert states(scan, over(300, 302)) == states(scan, over(300, 302, "drop")) == ["repaired"]
    assert states(scan, over(300, 301)) == states(scan, over(301, 301, "drop")) == ["still shows"]


def test_repair_all_finishes_a_repair_that_was_too_narrow():
    scan = glitched(slice(300, 303), 0.05, 0.05)
    settings = deglitched(scan, Settings(repairs=[over(300, 301)]))
    assert settings.repairs[0] == over(300, 301)
    assert states(scan, *settings.repairs) == ["repaired"]


def test_smoothing_does_not_repair_a_step():
    scan = glitched(slice(300, None), residue=0.05)
    assert states(scan, over(299, 300)) == ["still shows"]
    assert states(scan, *deglitched(scan, Settings()).repairs) == ["repaired"]


def test_a_bridge_over_whole_oscillations_is_unsure():
    scan = glitched(slice(200, 225), 0.9999, -1.0)
    assert states(scan, *deglitched(scan, Settings()).repairs) == ["repaired, unsure"]


def test_a_repair_that_does_harm_is_a_find():
    assert states(CLEAN, over(250, 280, "shift")) != []


def test_a_deep_dip_never_cancels():
    assert [states(glitched([300], dip)) for dip in (0.1, 0.8, 0.999)] == [
        ["cancels"],
        ["unsure"],
        ["survives"],
    ]
    assert find_glitches(glitched([300], 0.999))[0].survives


def test_a_glitch_on_a_pre_edge_peak_is_unsure_and_left_alone():
    clean = counted(extra=lambda energy: 0.3 * np.exp(-(((energy - 8988) / 0.8) ** 2)))
    scan = glitched(np.abs(ENERGY - 8988) < 0.6, 0.1, clean=clean)
    assert states(scan) == ["unsure"] and find_glitches(scan)[0].unsure
    assert deglitched(scan, Settings()).repairs == ()


@needs_shared
def test_measured_clusters_and_a_glitch_below_the_edge_are_repaired():
    scan = read(SHARED / "repeats/cr2o3_ssrl4_1_rt/cr2o3_ssrl4_1_rt_001.xdi")[0]
    shown = [
        one.energy
        for one in review(scan, Settings(isolate_accidents=False)).finds
        if one.state in OPEN
    ]
    assert shown == pytest.approx([5986, 6238, 6718], abs=1)
    settings = deglitched(scan, Settings())
    result = extract(scan, settings)
    assert review(scan, settings).count(*OPEN) == 0
    assert np.abs(result.chi * result.k**2)[result.k > 13].max() < 1.2  # it is 8 as measured
