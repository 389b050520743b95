from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.faults.spoiling import repair, search_i0
from tests.simulate import SHARED, even_mesh, needs_shared, simulate
from viper_qt import Repair, Settings, Spectrum, ViperError, find_glitches, read
from viper_qt.engine.diagnostics.review import deglitched


def scan(energy=None, noise=5e-4, seed=0, **details):
    """A scan whose I0 slopes, is noisy, and is counted ever longer above the edge."""
    clean = simulate(energy=energy, **details).spectrum
    above = clean.energy - 9000
    time = 1 + 4 * np.maximum(above - 30, 0) / 800
    rough = np.random.default_rng(seed + 100).normal(0, noise, len(above)) / np.sqrt(time)
    i0 = 1e5 * time * np.exp(-above / 900 + rough)
    return Spectrum(clean.energy, clean.mu, i0, i0 * np.exp(-clean.mu))


def spoilt(spectrum, points, change, residue=0.0):
    i0, mu = spectrum.i0.copy(), spectrum.mu.copy()
    i0[points] *= 1 + np.asarray(change)
    mu[points] += residue
    return Spectrum(spectrum.energy, mu, i0, i0 * np.exp(-mu))


def held(spectrum, glitch):
    return list(
        np.flatnonzero((spectrum.energy >= glitch.start) & (spectrum.energy <= glitch.stop))
    )


@pytest.mark.parametrize("at", [0, 20, 36, 80, 135, 200, 370])
@pytest.mark.parametrize("change", [[-0.05], [0.03, 0.03], [-0.02, -0.06, -0.03], [-0.04, 0, 0.03]])
def test_a_glitch_is_listed_with_its_points_and_size(at, change):
    points = list(range(at, at + len(change)))
    spectrum = spoilt(scan(), points, change)
    (glitch,) = find_glitches(spectrum, steps=True)
    assert held(spectrum, glitch) == points
    assert glitch.start < glitch.energy < glitch.stop
    assert glitch.size == pytest.approx(max(change, key=abs), abs=0.006)
    assert (glitch.kind, glitch.survives) == ("glitch", False)


@pytest.mark.parametrize("noise", [0, 1e-3, 3e-2])
def test_slope_noise_and_counting_time_raise_no_alarm(noise):
    assert sum(len(search_i0(scan(noise=noise, seed=seed)).found) for seed in range(40)) <= 1


def test_a_noisy_stretch_and_a_gap_raise_no_alarm():
    spectrum = scan()
    rough = np.random.default_rng(1).normal(0, 0.02, 120)
    assert not search_i0(spoilt(spectrum, slice(140, 260), rough)).found
    assert not search_i0(scan(np.delete(spectrum.energy, np.s_[250:300]))).found


def test_a_lasting_step_is_not_a_glitch_and_hides_none():
    spectrum = spoilt(spoilt(scan(), slice(200, None), 1.0), slice(203, 205), -0.03)
    step, glitch = find_glitches(spectrum, steps=True)
    assert find_glitches(spectrum) == [glitch]
    assert (step.kind, step.survives, held(spectrum, glitch)) == ("step", False, [203, 204])
    assert spectrum.energy[199] < step.start < step.stop < spectrum.energy[200]
    assert step.size == pytest.approx(1, abs=0.01)


def test_a_wide_glitch_in_a_continuous_scan_is_one_glitch():
    clean = scan(even_mesh(9000, 0.01), noise=5e-3, seed=2)
    shape = np.exp(-(((clean.energy - 9400) / 1.5) ** 2))
    spectrum = spoilt(clean, slice(None), -0.05 * shape, 0.005 * shape)
    (glitch,) = find_glitches(spectrum, steps=True)
    assert glitch.energy == pytest.approx(9400, abs=0.3)
    assert glitch.survives
    assert np.abs(repair(spectrum, deglitched(spectrum, Settings())).mu - clean.mu).max() < 1.5e-3


def test_a_swing_with_long_tails_is_no_step():
    clean = scan(even_mesh(9000, 0.35))
    x = (clean.energy - 9500) / 1.2
    swing = x / (1 + x * x)
    spectrum = spoilt(clean, slice(None), 0.2 * swing, 0.004 * swing)
    assert [one.kind for one in deglitched(spectrum, Settings()).repairs] == ["smooth"]
    assert {one.stays for one in search_i0(spectrum).found} == {False}


def test_the_plot_explains_the_list_at_any_level():
    spectrum = spoilt(scan(), [150, 250, 350], [-0.01, -0.05, -0.3])
    automatic = search_i0(spectrum)
    assert search_i0(spectrum, automatic.level).found == automatic.found
    counts = []
    for level in (automatic.level / 3, automatic.level, 0.015, 0.04, 1.0):
        view = search_i0(spectrum, level)
        assert view.level == level <= view.threshold.min()
        steep = np.flatnonzero(view.slope > view.threshold)
        ends = np.array([(one.start, one.stop) for one in view.found]).reshape(-1, 2)
        meets = (ends[:, :1] <= spectrum.energy[steep + 1]) & (
            ends[:, 1:] >= spectrum.energy[steep]
        )
        assert meets.any(0).all() and meets.any(1).all()
        counts.append(len(view.found))
    assert counts[0] > 3 and counts[1:] == [3, 2, 1, 0]


def test_one_action_repairs_what_survives_and_only_once():
    clean = scan()
    spectrum = spoilt(clean, [220], -0.1)
    spectrum = spoilt(spectrum, [300, 301], -0.1, 0.004)
    spectrum = spoilt(spectrum, slice(340, None), 0.5, 0.01)
    spectrum = spoilt(spectrum, [-1], -0.5, 0.05)
    own = Repair(8850, 8860)
    settings = deglitched(spectrum, Settings(repairs=[own], apply_repairs=False))
    assert [one.kind for one in settings.repairs] == ["line", "smooth", "shift", "drop"]
    assert deglitched(spectrum, settings) == settings
    assert np.abs(repair(spectrum, settings).mu - clean.mu[:-1]).max() < 8e-4
    assert 10 < find_glitches(spectrum)[1].residue < 0.004 / 1e-4


@pytest.mark.parametrize("step", [0.5, 2.0, 5.0])
def test_the_edge_and_a_sharp_peak_are_never_repaired(step):
    def peak(energy):
        return 0.5 * np.exp(-(((energy - 8988) / 0.7) ** 2))

    clean = scan(even_mesh(9000, step, kmax=8), white_line=1.0, extra=peak)
    for at in np.flatnonzero(np.abs(clean.energy - 8997) < 14):
        for stop in (at + 1, at + 3, None):
            assert not deglitched(spoilt(clean, slice(at, stop), -0.2), Settings()).repairs


def test_a_spike_of_i0_alone_is_repaired_near_the_edge_too():
    spectrum = spoilt(scan(), [120], -0.1, np.log(0.9))
    assert [one.survives for one in find_glitches(spectrum)] == [True]


def test_dead_points_and_negative_currents():
    spectrum = scan()
    i0 = -spectrum.i0
    i0[200] = 0
    (glitch,) = find_glitches(replace(spectrum, i0=i0))
    assert held(spectrum, glitch) == [200] and glitch.size < -0.99


def test_refusals_say_why():
    spectrum = simulate().spectrum
    for bad in (spectrum, replace(spectrum, i0=0 * spectrum.mu)):
        with pytest.raises(ViperError, match=r"without I0.*by hand"):
            find_glitches(bad)
    with pytest.raises(ViperError, match="critical level"):
        find_glitches(scan(), -1)
    with pytest.raises(ViperError, match="one Spectrum"):
        find_glitches([scan()])


@given(st.integers(3, 120), st.integers(0, 999), st.sampled_from([None, 1e-9, 1e-2]))
def test_any_scan_gives_finite_glitches(points, seed, level):
    rng = np.random.default_rng(seed)
    energy = 9000 + np.cumsum(rng.lognormal(0, rng.uniform(0, 4), points))
    mu = rng.choice([0, 1]) * rng.normal(size=points)
    view = search_i0(Spectrum(energy, mu, 10 + rng.standard_cauchy(points)), level)
    numbers = [(one.start, one.stop, one.energy, one.size) for one in view.found]
    assert np.isfinite(numbers).all() and np.isfinite(view.threshold).all()


@needs_shared
@pytest.mark.parametrize(
    ("name", "energies"),
    [("k2cro4_rt_001", (5987, 6242, 6703, 6806)), ("Se_Na2SeO4_rt_01", (13274,))],
)
def test_measured_glitches_are_found_in_a_short_list(name, energies):
    found = find_glitches(read(SHARED / "xdi" / f"{name}.xdi")[0])
    assert all(any(one.start <= energy <= one.stop for one in found) for energy in energies)
    assert len(found) <= 10


@needs_shared
def test_a_measured_change_of_counting_time_is_a_step():
    found = find_glitches(read(SHARED / "xdi" / "SrTiO3_10K_01.xdi")[0], steps=True)
    assert [one.kind for one in found if abs(one.energy - 16154) < 30] == ["step"]
