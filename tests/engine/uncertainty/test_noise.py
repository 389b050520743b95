"""The noise along k: against known noise, at a glitch and over a repair."""

from dataclasses import replace

import numpy as np
import pytest

from tests.simulate import K2_PER_EV, SHARED, even_mesh, needs_shared, simulate, step_mesh
from viper_qt import Repair, Settings, error_budget, extract, merge, read
from viper_qt.engine.uncertainty.high_r import high_r_noise

MESHES = {
    "step scan": step_mesh(9000),
    "coarse steps": step_mesh(9000, k_step=0.09),
    "1 eV steps": even_mesh(9000, 1.0),
    "continuous": even_mesh(9000, 0.05),
}
FIXED = Settings(e0=9000)
STIFF = Settings(method="bayes", alpha=1e8, e0=9000, band="paper")


def at(k):
    return 9000 + k * k / K2_PER_EV


@pytest.mark.parametrize("mesh", MESHES)
def test_noise_that_changes_along_k_is_the_scatter_of_repeats(mesh):
    clean = simulate(energy=MESHES[mesh], noise=0).spectrum
    size = 4e-3 / (1 + np.maximum(clean.energy - 9000, 0) / 150)  # as the counting time grows
    rng = np.random.default_rng(0)
    results = [extract(replace(clean, mu=clean.mu + rng.normal(0, size)), STIFF) for _ in range(16)]
    k = results[0].k
    stated = np.mean([r._workings.covariance.error("noise") ** 2 for r in results], axis=0)
    scatter = np.var([result.chi for result in results], axis=0, ddof=1)
    for low in 3, 7, 11:
        part = (k > low) & (k < low + 3)
        assert np.sqrt(stated[part].mean() / scatter[part].mean()) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("mesh", MESHES)
def test_the_papers_noise_is_the_white_noise_put_in(mesh):
    results = [
        extract(simulate(energy=MESHES[mesh], noise=1e-3, seed=seed).spectrum, STIFF)
        for seed in range(12)
    ]
    found = [high_r_noise(one._workings.parts.mesh) * one.edge_step for one in results]
    assert np.mean(found) == pytest.approx(1e-3, rel=0.15)


def test_shells_are_not_taken_for_noise():
    cold = simulate(shells=((2.5, 12.0, 0.002), (5.0, 30.0, 0.003), (7.0, 30.0, 0.004)), noise=1e-4)
    assert extract(cold.spectrum).noise == pytest.approx(1e-4, rel=0.35)


@pytest.mark.parametrize("points", [1, 2, 3])
def test_the_band_rises_at_a_glitch_and_only_there(points):
    scan = simulate(noise=3e-4)
    mu, first = scan.spectrum.mu.copy(), int(np.searchsorted(scan.spectrum.energy, at(11)))
    mu[first : first + points] += 0.01
    clean, hit = extract(scan.spectrum, FIXED), extract(replace(scan.spectrum, mu=mu), FIXED)
    assert (np.abs(hit.chi - clean.chi) < 3 * hit.chi_error).all()
    away = (np.abs(hit.k - 11) > 1) & (hit.k > 4)
    assert np.median(hit.chi_error[away] / clean.chi_error[away]) < 1.2
    assert hit.noise == pytest.approx(clean.noise, rel=0.15)


@pytest.mark.parametrize("kind", ["line", "smooth", "drop"])
@pytest.mark.parametrize("width", [0.2, 0.7])
def test_the_band_covers_what_a_repair_misses(kind, width):
    scan, scores = simulate(noise=1e-4), []
    clean = extract(scan.spectrum, FIXED)
    for start in np.arange(6.0, 10.0, 0.37):
        repair = Repair(at(start), at(start + width), kind)
        result = extract(scan.spectrum, replace(FIXED, repairs=[repair]))
        inside = (result.k > start) & (result.k < start + width)
        scores.append(((result.chi - scan.chi(result.k)) / result.chi_error)[inside])
        away = (np.abs(result.k - start) > 2.5) & (result.k > 4)
        assert np.median(result.chi_error[away] / clean.chi_error[away]) < 1.5
    assert 0.3 < np.sqrt(np.mean(np.concatenate(scores) ** 2)) < 1.6


def test_a_merge_remembers_where_all_its_scans_were_repaired():
    scans = [simulate(noise=1e-4, seed=seed).spectrum for seed in range(3)]
    settings = Settings(repairs=[Repair(at(8), at(8.5), "line")])
    result = extract(merge(scans, [settings] * 3), FIXED)
    inside = (result.k > 8) & (result.k < 8.5)
    miss = np.abs(result.chi - simulate().chi(result.k))
    assert (miss < 3 * result.chi_error)[inside].all()
    assert miss[inside].max() > 10 * result.noise


@needs_shared
def test_measured_glitches_leave_the_rest_of_the_band_alone():
    result = extract(read(SHARED / "repeats/cr2o3_ssrl4_1_rt/cr2o3_ssrl4_1_rt_001.xdi")[0])
    budget = error_budget(result)
    quiet, glitches = (budget.k > 8) & (budget.k < 12), (budget.k > 13.6) & (budget.k < 14.5)
    assert budget.total[glitches].max() > 10 * np.median(budget.total[quiet])
