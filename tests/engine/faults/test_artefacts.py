from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.faults import spoiling
from tests.engine.faults.spoiling import counted, find_artefacts, repair, spoil
from tests.simulate import SHARED, even_mesh, needs_shared, simulate, step_mesh
from viper_qt import Settings, Spectrum, read
from viper_qt.engine.diagnostics.review import OPEN, deglitched, review

CLEAN = counted()
COLD_METAL = ((2.5, 6, 0.002), (3.6, 2, 0.003), (4.4, 8, 0.003), (5.1, 12, 0.003))
KINDS = {
    "beam_lost_for_good": {"beam loss"},
    "beam_lost_for_a_while": {"beam loss"},
    "beam_fades_and_returns": {"beam loss"},
    "step_in_mu": {"step"},
    "change_of_gain": {"gain change", "step"},
    "refill": {"step"},
    "saturation": {"saturation"},
    "frozen_reading": {"saturation"},
    "spike": {"spike"},
    "single_count": {"spike", "beam loss"},
    "bragg_peak": {"spike", "disturbance"},
    "burst_of_noise": {"disturbance"},
}


def left_after_repair(spoilt, clean):
    repaired = repair(spoilt, deglitched(spoilt, Settings()))
    return np.abs(repaired.mu - np.interp(repaired.energy, clean.energy, clean.mu)).max()


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("at", [260, 310])
def test_an_artefact_is_found_once_named_and_repaired(name, at):
    spoilt, energy = spoil(CLEAN, getattr(spoiling, name), at, np.random.default_rng(at))
    (found,) = find_artefacts(spoilt)
    assert found.kind in KINDS[name] and found.state == "survives"
    assert found.start - 5 < energy < found.stop + 5
    after = review(spoilt, deglitched(spoilt, Settings())).finds[0]
    assert after.state in ("repaired, unsure", "cut off") or left_after_repair(spoilt, CLEAN) < 0.01
    assert after.state not in OPEN


@pytest.mark.parametrize("name", [name for name in KINDS if KINDS[name] != {"saturation"}])
def test_it_is_found_without_i0_too(name):
    rng = np.random.default_rng(1)
    spoilt, energy = spoil(CLEAN, getattr(spoiling, name), 300, rng, counts=False)
    assert any(one.start - 5 < energy < one.stop + 5 for one in find_artefacts(spoilt))


@pytest.mark.parametrize("noise", [0, 3e-4, 2e-2])
@pytest.mark.parametrize(
    "energy",
    [step_mesh(9000), step_mesh(9000, k_step=0.1), even_mesh(9000, 0.1), even_mesh(9000, 2.0)],
    ids=["steps", "coarse", "continuous", "even"],
)
def test_sharp_real_structure_is_no_artefact(energy, noise):
    def pre_edge_peak_and_second_electron(energy):
        return 0.8 / (1 + ((energy - 8988) / 0.9) ** 2) + 0.01 * np.tanh((energy - 9130) / 5)

    extra = pre_edge_peak_and_second_electron
    for details in {"shells": COLD_METAL}, {"white_line": 4.0, "extra": extra}:
        assert find_artefacts(simulate(energy=energy, noise=noise, **details).spectrum) == []


def test_noise_raises_hardly_an_alarm():
    assert sum(len(find_artefacts(counted(noise=3e-3, seed=seed))) for seed in range(100)) <= 1


def test_a_change_of_counting_time_is_no_loss_of_beam():
    time = np.where(CLEAN.energy < 8980, 0.02, 1.0)
    assert find_artefacts(Spectrum(CLEAN.energy, CLEAN.mu, CLEAN.i0 * time, CLEAN.i1 * time)) == []


def test_a_monitor_with_few_digits_is_not_saturated():
    i0 = np.round(200 - (CLEAN.energy - 8800) / 500, 1)
    assert find_artefacts(Spectrum(CLEAN.energy, CLEAN.mu, i0, i0 * np.exp(-CLEAN.mu))) == []


def test_a_saturated_pre_edge_is_named_but_not_dropped():
    i1 = np.minimum(CLEAN.i1, CLEAN.i1[CLEAN.energy < 8990].min())
    found = find_artefacts(Spectrum(CLEAN.energy, np.log(CLEAN.i0 / i1), CLEAN.i0, i1))[0]
    assert (found.kind, found.repair) == ("saturation", None)


@pytest.mark.parametrize("factor", [0.5, 1.1, 10])
def test_a_change_of_gain_in_fluorescence_is_a_factor(factor):
    mu = CLEAN.mu * np.where(np.arange(len(CLEAN.mu)) < 250, 1, factor)
    spoilt = Spectrum(CLEAN.energy, mu, CLEAN.i0, mu * CLEAN.i0)
    assert [one.repair.kind for one in find_artefacts(spoilt)] == ["scale"]
    assert left_after_repair(spoilt, CLEAN) < 2e-3


def test_a_scan_too_short_for_exafs_is_searched():
    clean = simulate(energy=np.arange(8940, 9080, 0.5), white_line=1.0).spectrum
    spikes = np.isin(clean.energy, (8955, 9004, 9050))
    found = find_artefacts(replace(clean, mu=clean.mu - 0.5 * spikes))
    assert [one.energy for one in found] == [8955, 9004, 9050]


def test_each_of_two_edges_is_searched_and_neither_is_repaired():
    energy = np.arange(8800, 10400, 1.5)
    first, second = (simulate(e0, energy, white_line=1.0).spectrum.mu for e0 in (9000, 9700))
    for weights in (1, 0.5), (0.1, 1):
        mu = weights[0] * first + weights[1] * second + 0.1 * np.isin(energy, (9400, 10150))
        found = review(Spectrum(energy, mu), Settings()).finds
        assert [one.kind for one in found] == ["spike", "next edge", "spike"]
        assert found[1].repair is None and found[1].energy == pytest.approx(9700, abs=8)


@settings(max_examples=60)
@given(st.integers(3, 300), st.integers(0, 9999))
def test_any_scan_can_be_reviewed_and_repaired(points, seed):
    rng = np.random.default_rng(seed)
    energy = 9000 + np.cumsum(rng.lognormal(0, rng.uniform(0, 2), points))
    mu = rng.choice([0, 1e-3, 1]) * rng.standard_cauchy(points) + rng.choice([0, 1]) * np.tanh(
        (energy - rng.choice(energy)) / 3
    )
    i0 = rng.choice([0, 1, 100]) + rng.choice([0, 1]) * rng.standard_cauchy(points)
    scan = Spectrum(energy, mu, (None, i0)[rng.integers(2)])
    settings = deglitched(scan, Settings())
    numbers = [
        (one.start, one.stop, one.energy, one.size or 0) for one in review(scan, settings).finds
    ]
    assert np.isfinite(numbers).all() and np.isfinite(repair(scan, settings).mu).all()


@needs_shared
@pytest.mark.parametrize("name", ["cu_metal_10K", "Fe_metal_rt_01", "CeO2", "gypsum_rt_01"])
def test_measured_sharp_structure_is_no_artefact(name):
    found = find_artefacts(read(SHARED / "xdi" / f"{name}.xdi")[0])
    assert all(one.kind == "glitch" and abs(one.size) < 0.005 for one in found)  # cusps at those
