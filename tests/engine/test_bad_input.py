"""Bad input gives a message that names the cause, or a stated repair."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.simulate import simulate, step_mesh
from viper_qt import Curve, Feature, Repair, Settings, Spectrum, ViperError, extract
from viper_qt.engine.settings import SPECS
from viper_qt.engine.spectrum import from_intensities

SCAN = simulate().spectrum
E, MU = SCAN.energy, SCAN.mu
NOISE = np.random.default_rng(0).normal(0, 1e-3, len(E))


@pytest.mark.parametrize(
    ("spectrum", "given_settings", "cause"),
    [
        (Spectrum(E, 0 * E), {}, "No edge"),
        (Spectrum(E, NOISE), {}, "No edge"),
        (Spectrum(E, (9000 / E) ** 3 + NOISE), {}, "No edge"),
        (Spectrum(E, -MU), {}, "swapped"),
        (Spectrum(E[:8], MU[:8]), {}, "Too few points"),
        (simulate(energy=step_mesh(9000, 4.5)).spectrum, {}, "too short for EXAFS"),
        (SCAN, {"e0": 7000}, "outside the scan"),
        (SCAN, {"kmin": 9, "kmax": 4}, "k_min must lie"),
        (SCAN, {"kmin": 5, "kmax": 5}, "k_min must lie"),
        (SCAN, {"background_kmin": 9, "background_kmax": 4}, "k_min must lie"),
        (SCAN, {"pre_edge_start": -20, "pre_edge_stop": -90}, "pre-edge range"),
        (SCAN, {"prior": "measured"}, "needs a spectrum"),
        (SCAN, {"trim_start": 9900}, "Trimming leaves nothing"),
        ([SCAN], {}, "returns a list"),
    ],
)
def test_extraction_names_the_cause(spectrum, given_settings, cause):
    with pytest.raises(ViperError, match=cause):
        extract(spectrum, Settings(**given_settings))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Settings(alpha=-1), "alpha is -1"),
        (lambda: Settings(alpha=float("nan")), "alpha is nan"),
        (lambda: Settings(knots=2.5), "whole number"),
        (lambda: Settings(method="autobk"), "Use one of"),
        (lambda: Settings(e0="9000"), "must be a number"),
        (lambda: Settings(repairs=[(1, 2)]), "list of Repair"),
        (lambda: Repair(2, 1), "Swap"),
        (lambda: Feature("bump", 9000), "Unknown kind"),
        (lambda: Curve([1, 3, 2], [0, 0, 0]), "ascend"),
        (lambda: Spectrum(E, MU[1:]), "points but mu has"),
        (lambda: Spectrum(E, np.nan * E), "Too few points"),
        (lambda: from_intensities(E, 0 * E, 0 * E, "transmission"), "zero or negative"),
    ],
)
def test_values_name_the_cause(make, cause):
    with pytest.raises(ViperError, match=cause):
        make()


def test_nan_points_are_left_out_with_a_note():
    mu = MU.copy()
    mu[[200, 201]] = np.nan, np.inf
    result = extract(Spectrum(E, mu))
    assert len(result.mu) == len(E) - 2
    assert "Left out 2 points with a NaN" in result.warnings[0]
    assert np.isfinite(result.chi).all()


def test_zero_and_negative_counts_are_left_out_with_a_note():
    i0 = np.full(len(E), 1e5)
    i1 = i0 * np.exp(-MU)
    i0[150], i1[250] = 0, -3
    result = extract(from_intensities(E, i0, i1, "transmission"))
    assert "2 points with zero or negative counts" in result.warnings[0]
    np.testing.assert_allclose(result.mu, np.delete(MU, [150, 250]))


def test_descending_and_repeated_energies_are_sorted_and_averaged():
    spectrum = Spectrum([3, 2, 2, 1], [30, 10, 20, 5])
    assert spectrum.energy.tolist() == [1, 2, 3]
    assert spectrum.mu.tolist() == [5, 15, 30]
    assert len(spectrum.notes) == 2


def test_measured_data_cannot_change():
    mu = MU.copy()
    spectrum = Spectrum(E, mu)
    mu[0] = 99
    assert spectrum.mu[0] == MU[0]
    with pytest.raises(ValueError, match="read-only"):
        spectrum.mu[0] = 0


def plausible(name):
    spec = SPECS[name]
    if spec.choices:
        return st.sampled_from(list(spec.choices))
    if spec.kind is bool:
        return st.booleans()
    if spec.kind is int:
        return st.integers(*spec.limits)
    low, high = spec.limits
    near = {"Å⁻¹": (0, 16), "Å": (low, 4)}.get(
        spec.unit, (8700, 9900) if high == 1e6 else (low, high)
    )
    return st.floats(low, high) | st.floats(max(low, near[0]), min(high, near[1]))


SIMPLE = [
    name
    for name, spec in SPECS.items()
    if spec.choices or spec.kind in (bool, int, float)
    if name != "self_absorption"
]
some_settings = st.lists(st.sampled_from(SIMPLE), max_size=4).flatmap(
    lambda names: st.fixed_dictionaries({name: plausible(name) for name in [*names, "method"]})
)


@settings(max_examples=300)
@given(some_settings, st.integers(0, 150), st.integers(1, 250), st.integers(1, 6))
def test_any_settings_give_finite_curves_or_our_error(values, head, tail, stride):
    part = slice(head % 60, -tail, stride)
    try:
        result = extract(Spectrum(E[part], MU[part]), Settings(**values))
    except ViperError:
        return
    for name in ("mu0", "mu0_error", "chi", "chi_error", "rho", "rho_error"):
        assert np.isfinite(getattr(result, name)).all(), name
