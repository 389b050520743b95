"""The covariance of χ: its forms agree with each other, and with the scatter of simulations."""

from dataclasses import replace

import numpy as np
import pytest

from tests.simulate import K2_PER_EV, simulate
from viper_qt import (
    Knot,
    Repair,
    Settings,
    Spectrum,
    chi_covariance,
    error_budget,
    extract,
    merge,
    reliable_range,
)

SCAN = simulate(noise=3e-4)
CASES = {
    "default": {},
    "stiff": {"alpha": 1e11},
    "knots": {"method": "knots", "pre_edge_model": "linear"},
    "paper's knots": {"method": "knots", "band": "paper"},
    "paper's spline": {"method": "spline", "band": "paper", "normalization": "step"},
    "repaired": {"repairs": [Repair(9300, 9340, "line")], "k_grid": "points", "kweight": 3},
}


def disfavoured(result):
    return any("disfavour" in warning for warning in result.warnings)


@pytest.mark.parametrize("case", CASES)
def test_both_bands_and_the_budget_follow_from_the_covariance(case):
    result = extract(SCAN.spectrum, Settings(**CASES[case]))
    covariance = chi_covariance(result)
    # Each part gives its variance and its spread by separate formulas, which must agree.
    for name, part in result._workings.covariance.parts.items():
        own = np.linalg.norm(part.spread(np.eye(len(result.k))), axis=1)[result.k > 1]
        np.testing.assert_allclose(
            own, np.sqrt(part.variance)[result.k > 1], rtol=0.05, atol=1e-12, err_msg=name
        )
    budget = error_budget(result)
    np.testing.assert_allclose(sum(part**2 for part in budget.parts.values()), budget.total**2)

    rng, k = np.random.default_rng(0), result.k
    draws = rng.multivariate_normal(0 * k, covariance, 3000, method="eigh")
    waves = np.exp(2j * np.outer(k, result.r)) * k[1] / np.sqrt(np.pi)
    moves = (draws * k**result.settings.kweight * result.window) @ waves
    ratio = result.rho_error / np.abs(result.rho + moves).std(0)
    # Where the error rivals |ρ|, the magnitude folds at zero and has no symmetric band.
    clear = np.abs(result.rho) > 4 * result.rho_error
    assert clear.sum() > 20
    assert np.abs(ratio[clear] - 1).max() < 0.2
    assert ((ratio > 0.7) & (ratio < 1.8)).all()

    power = np.mean(np.abs(moves[:, (result.r >= 1) & (result.r <= 3)]) ** 2)
    white = np.sum((k**result.settings.kweight * result.window * k[1]) ** 2) / np.pi
    assert result.epsilon_k == pytest.approx(np.sqrt(power / white), rel=0.12)


@pytest.mark.parametrize(
    "chosen",
    [{"pre_edge_model": "constant"}, {"normalization": "step"}, {"method": "spline", "alpha": 1e3}],
)
def test_the_band_covers_the_truth_after_a_poor_choice(chosen):
    result = extract(SCAN.spectrum, Settings(e0=SCAN.e0, **chosen))
    inside = (result.k > 3) & (result.k < 14)
    z = np.abs(result.chi - SCAN.chi(result.k))[inside] / result.chi_error[inside]
    assert np.mean(z < 2) > 0.93
    assert np.median(z) > 0.5


def test_a_dragged_knot_ends_the_reliable_range_and_is_disfavoured():
    plain = extract(SCAN.spectrum, Settings(method="knots"))
    height = np.interp(9000 + 81 / K2_PER_EV, plain.energy, plain.mu0 - plain.pre_edge)
    dragged = extract(SCAN.spectrum, Settings(method="knots", pins=[Knot(9.0, height + 0.15)]))
    assert reliable_range(plain)[1] > 13
    assert reliable_range(dragged)[1] < 9
    assert disfavoured(dragged)


def test_the_joint_model_disfavours_only_an_alpha_far_from_its_own():
    own = extract(SCAN.spectrum)
    assert not own.warnings
    assert not disfavoured(extract(SCAN.spectrum, Settings(alpha=own.alpha * 3)))
    assert disfavoured(extract(SCAN.spectrum, Settings(alpha=own.alpha * 1e-6)))


def test_the_calibrated_band_changes_no_curve():
    true, paper = (
        extract(SCAN.spectrum, Settings(method="spline", band=band))
        for band in ("calibrated", "paper")
    )
    np.testing.assert_array_equal(true.chi, paper.chi)
    assert true.chi_error[true.k > 10].mean() < paper.chi_error[true.k > 10].mean() / 5


def drifting(seed, size):
    """White noise, and noise with a memory of 0.4 Å⁻¹."""
    scan, rng = simulate(noise=1e-4, seed=seed).spectrum, np.random.default_rng(100 + seed)
    k = np.sqrt(np.maximum(scan.energy - 9000, 0) * K2_PER_EV)
    slow = np.convolve(rng.normal(0, size / 2.1, 400), np.exp(-np.arange(60) / 8), "valid")
    return replace(scan, mu=scan.mu + np.interp(k, 0.05 * np.arange(len(slow)), slow) * (k > 0))


@pytest.mark.parametrize("size", [0, 5e-4])
def test_a_merge_knows_the_drift_of_its_scans(size):
    settings = Settings(e0=9000)
    merges = [
        extract(merge([drifting(3 * n + i, size) for i in range(3)]), settings) for n in range(8)
    ]
    r = merges[0].r
    for low, high in (1.5, 3), (3, 6):
        rows = np.exp(2j * np.outer(r[(r > low) & (r < high)], merges[0].k))
        rows = rows * merges[0].k ** 2 * merges[0].window
        scatter = np.var([rows @ one.chi for one in merges], axis=0, ddof=1).mean()
        parts = [one._workings.covariance.parts for one in merges]
        random = [
            sum(
                (2 * p[n].spread(rows.real) ** 2).sum(1).mean()
                for n in p.keys() & {"noise", "drift"}
            )
            for p in parts
        ]
        assert np.sqrt(np.mean(random) / scatter) == pytest.approx(1.05, abs=0.35)


def test_a_reopened_chi_keeps_its_band():
    first = extract(SCAN.spectrum)
    again = extract(
        Spectrum(first.k**2 / K2_PER_EV, first.chi, mode="chi", mu_error=first.chi_error)
    )
    inside = first.k > 2
    np.testing.assert_allclose(again.chi_error[inside], first.chi_error[inside], rtol=0.2)
    assert again.rho_error[-1] == pytest.approx(first.rho_error[-1], rel=0.25)
