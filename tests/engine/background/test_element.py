"""What the joint model takes from its element: the shortest bond, and multi-electron onsets."""

import numpy as np
import pytest

from tests.simulate import K2_PER_EV, SHARED, needs_shared, simulate, step_mesh
from viper_qt import Settings, Spectrum, extract, read, reliable_range
from viper_qt.engine.elements.onsets import onsets_of

SR, HG, CR = 16105.0, 12284.0, 5989.0


def scan_at(e0, extra=None, shells=None, **more):
    """The simulated scan, moved to this edge."""
    more |= {"shells": shells} if shells else {}
    scan = simulate(energy=step_mesh(9000, 14), **more).spectrum
    above = scan.energy - 9000
    k = np.sqrt(K2_PER_EV * above.clip(0))
    return Spectrum(above + e0, scan.mu + (0 if extra is None else extra(above, k)))


def onsets(result):
    return {one.level: one for one in result._workings.parts.background.onsets}


def false_peak(result):
    return any("cannot be a shell" in warning for warning in result.warnings)


def test_the_onsets_are_the_levels_of_the_next_element():
    xraydb = pytest.importorskip("xraydb")
    shells = {"p": ("2", "3", 1 / 3), "d": ("4", "5", 0.4), "f": ("6", "7", 3 / 7)}
    checked = 0
    for z in range(12, 97):
        edges = xraydb.xray_edges(z + 1)
        for level, above in onsets_of(xraydb.atomic_symbol(z)):
            letter, (low, high, share) = "KLMNO"[int(level[0]) - 1], shells[level[1]]
            pair = [edges[letter + n].energy for n in (low, high) if letter + n in edges]
            assert above == pytest.approx(share * pair[0] + (1 - share) * pair[-1], abs=1)
            checked += 1
    assert checked > 100


@pytest.mark.parametrize("height", [0.0, 0.008])
def test_an_onset_is_found_with_its_height_only_where_it_is(height):
    result = extract(scan_at(SR, lambda above, k: height * (1 + np.tanh((above - 160) / 10)) / 2))
    found = onsets(result)["3d"]
    assert found.shows == bool(height)
    assert found.step * result.edge_step == pytest.approx(height, abs=0.003)
    assert not onsets(result)["3p"].shows


@pytest.mark.parametrize(("e0", "possible"), [(HG, False), (CR, True)])
def test_a_peak_near_one_angstrom_can_be_a_chromate_but_not_mercury(e0, possible):
    def short_wave(above, k):
        return 0.5 * np.sin(2 * 1.15 * k) * np.minimum(k / 3, 1) ** 4 / (1 + k * k)

    result = extract(scan_at(e0, short_wave, shells=((2.4, 2.0, 0.005),)))
    assert false_peak(result) != possible
    assert (result.used["r0"] < 0.8) == possible


def test_a_clean_scan_gets_no_such_warning():
    assert not false_peak(extract(scan_at(HG, shells=((2.4, 2.0, 0.005),))))


def test_the_reliable_range_holds_still_when_r0_moves_a_little():
    scan = scan_at(HG, noise=4e-3)
    r0 = extract(scan).used["r0"]
    ranges = [reliable_range(extract(scan, Settings(r0=r0 + move))) for move in (-0.1, 0, 0.1)]
    assert np.ptp(ranges, axis=0).max() < 0.3


@needs_shared
def test_the_repeats_of_strontium_sulphate_all_show_the_3d_onset():
    for path in sorted((SHARED / "repeats/SrSO4_rt").iterdir()):
        assert onsets(extract(read(path)[0]))["3d"].shows


def test_the_model_version_changes_nothing():
    scan = scan_at(SR)
    np.testing.assert_array_equal(extract(scan, Settings(joint_version=1)).chi, extract(scan).chi)


def test_the_short_bond_of_a_phosphate_is_not_taken_for_background():
    """A short, noisy scan, whose distant shell passes for drift."""
    shells = (1.15, 2.5, 0.001), (5.5, 15, 0.002)
    scan = simulate(2152.0, step_mesh(2152.0, 8), shells, 0.01, white_line=1.5)
    result = extract(scan.spectrum, Settings(e0=2152.0))
    assert scan.error(result.energy, result.mu0, kmax=7.9) < 0.2
