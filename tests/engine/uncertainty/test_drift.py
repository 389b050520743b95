"""The slow noise of a single scan."""

import numpy as np
import pytest

from tests.simulate import K2_PER_EV, simulate
from viper_qt import Settings, Spectrum, extract
from viper_qt.engine.numerics.transform import Transform, kaiser, waves
from viper_qt.engine.uncertainty.drift import Drift

NOISE = 3e-3
SHELLS = ((2.2, 3.0, 0.006),)
CLEAN = simulate(noise=0, shells=SHELLS).spectrum


def drifting(seed, r1):
    """White noise, and a random walk in k whose power equals that at r₁."""
    rng = np.random.default_rng(seed)
    k = np.sqrt(K2_PER_EV * (CLEAN.energy - 9000).clip(0))
    walk = np.cumsum(rng.normal(0, NOISE * 2 * r1 * 0.05, len(k)) * (k > 2))
    return Spectrum(CLEAN.energy, CLEAN.mu + rng.normal(0, NOISE, len(k)) + walk)


def misses(r1):
    """Of |ρ| among the shells, in σ; and the drift's share of the error."""
    settings = Settings(e0=9000, kmin=3, kmax=12)
    true, z, shares = np.abs(extract(CLEAN, settings).rho), [], []
    for seed in range(12):
        result = extract(drifting(seed, r1), settings)
        z.append(
            ((np.abs(result.rho) - true) / result.rho_error)[(result.r > 1.2) & (result.r < 4)]
        )
        covariance = result._workings.covariance
        shares.append(np.median(covariance.error("drift") / covariance.error("noise")))
    return np.abs(z), np.median(shares)


def test_the_band_holds_the_truth_under_drift_and_grows_with_it():
    (_, calm), (z, rough) = misses(0), misses(6)
    assert np.mean(z < 2) > 0.82  # it is drawn towards the usual drift, which is weaker
    assert rough > 1.4 * calm


def test_its_power_is_that_of_the_white_noise_at_r1():
    k = np.arange(0, 15, 0.05)
    transform = Transform(0.05, kaiser(k, 2, 14))
    drift, white = Drift.over_white(k, np.ones(len(k)), 4.0), (transform.weight**2).sum()
    for r in 2.0, 4.0, 8.0:
        exact = (drift.spread(waves(np.array([r]), k) * transform.weight) ** 2).sum()
        assert exact / white == pytest.approx((4 / r) ** 2, rel=0.1)
        assert np.interp(r, transform.r, drift.moments(transform)[0]) == pytest.approx(
            exact, rel=0.1
        )
