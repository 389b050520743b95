"""The cross-checks against a known µ0, and the comparison of all methods."""

import numpy as np
import pytest

from tests.simulate import (
    K2_PER_EV,
    SHARED,
    SHELLS,
    even_mesh,
    fine_structure,
    needs_shared,
    simulate,
    step_mesh,
)
from viper_qt import Curve, Feature, Knot, Settings, Spectrum, ViperError, extract, read
from viper_qt.engine.background import METHODS
from viper_qt.engine.diagnostics.comparison import compare
from viper_qt.engine.diagnostics.cross_checks import CROSS_CHECKS, cross_check
from viper_qt.engine.diagnostics.cross_checks.interface import Given
from viper_qt.engine.diagnostics.other_methods import OtherMethods

K = np.arange(0, 18, 0.05)
# The first shell alone, with the wrong distance, amplitude and σ².
STANDARD = Curve(K, fine_structure(K, ((2.35, 6.0, 0.002),)), "first shell")
WARM = tuple((r, amplitude, 1.8 * sigma2) for r, amplitude, sigma2 in SHELLS)


def hump(energy):
    """A feature of µ0 that a stiff spline does not follow."""
    return 0.03 * np.exp(-(((np.sqrt(np.abs(energy - 9000) * K2_PER_EV) - 8) / 1.8) ** 2))


def run(truth, method="joint", **settings):
    return extract(truth.spectrum, Settings(method=method, e0=9000.0, **settings))


def warmed(shells=WARM, shift=0.0, **more):
    """The warm scan, with another thickness, a drift of the detectors and a shift in energy."""
    scan = simulate(shells=shells, seed=1, **more).spectrum
    return Spectrum(scan.energy + shift, 1.3 * scan.mu + 2e-8 * (scan.energy - 9000) ** 2)


# Bridges's standard lacks the second shell, which also moves Stern's nodes off the zeros of χ.
TOLERANCES = {"kuzmin": 0.11, "bridges": 0.07, "boland": 0.09, "stern": 0.12, "hu": 0.1}


@pytest.mark.parametrize("energy", [step_mesh(9000), even_mesh(9000, 0.1)], ids=["step", "dense"])
@pytest.mark.parametrize("name", CROSS_CHECKS)
def test_finds_a_known_background(name, energy):
    truth = simulate(energy=energy, extra=hump)
    result = run(truth, standard=STANDARD)
    check = cross_check(result, name, warmed(shift=1.7, extra=hump))
    error = truth.error(result.energy, check.mu0)
    trend = Given(result, OtherMethods(result).neutral_problem(), None).trend()
    mesh = result._workings.parts.mesh
    trend = np.interp(result.energy - 9000, mesh.energy, trend) * result.edge_step
    assert error < TOLERANCES[name]
    assert error < 0.75 * truth.error(result.energy, trend + result.pre_edge)
    part = (result.k > 3.5) & (result.k < 14)
    miss, signal = ((c * result.k**2)[part] for c in (check.chi - truth.chi(result.k), check.chi))
    assert np.linalg.norm(miss) < 1.5 * TOLERANCES[name] * np.linalg.norm(signal)


@pytest.mark.parametrize("normalization", ["mu0", "step"])
@pytest.mark.parametrize("name", CROSS_CHECKS)
def test_curves_share_the_results_axes_normalization_and_transform(name, normalization):
    settings = {"kweight": 3, "kmin": 4, "window": "hanning", "background_kmin": 2.0}
    result = run(simulate(), standard=STANDARD, normalization=normalization, **settings)
    check = cross_check(result, name, warmed())
    assert (check.name, check.label) == (name, CROSS_CHECKS[name].label)
    assert check.caveat.count(". ") == 0 and check.caveat.endswith(".")
    divisor = check.mu0 - result.pre_edge if normalization == "mu0" else result.edge_step
    above = result.energy > 9040
    chi = (result.mu - check.mu0)[above] / np.broadcast_to(divisor, above.shape)[above]
    k = np.sqrt((result.energy[above] - 9000) * K2_PER_EV)
    assert np.interp(k, result.k, check.chi) == pytest.approx(chi, abs=1e-3)
    waves = np.exp(2j * np.outer(result.r, result.k)) * 0.05 / np.sqrt(np.pi)
    assert check.rho == pytest.approx(waves @ (check.chi * result.k**3 * result.window))
    assert (check.atomic_rho is not None) == (name == "hu")
    assert bool(len(check.nodes)) == (name in ("boland", "stern"))


@pytest.mark.parametrize("name", CROSS_CHECKS)
def test_does_not_lean_on_the_background_that_it_checks(name):
    truth, other = simulate(white_line=1.2), warmed(white_line=1.2)
    results = [run(truth, method, standard=STANDARD) for method in METHODS]
    results += [run(truth, "spline", alpha=alpha, standard=STANDARD) for alpha in (1e2, 1e8)]
    first, *rest = (cross_check(result, name, other).mu0 for result in results)
    assert all(np.array_equal(first, mu0) for mu0 in rest)


@pytest.mark.parametrize("name", CROSS_CHECKS)
def test_takes_up_the_users_prior(name):
    def onset(energy):
        return 0.04 * (1 + np.tanh((energy - 9200) / 4.5)) / 2

    truth, other = simulate(extra=onset), warmed(extra=onset)
    plain, told = (
        cross_check(run(truth, "joint", standard=STANDARD, prior_features=features), name, other)
        for features in ((), (Feature("step", 9200, width=8, weight=0.04),))
    )
    energy = truth.spectrum.energy
    assert truth.error(energy, told.mu0) < 0.85 * truth.error(energy, plain.mu0)


def test_shorter_second_scan_leaves_the_last_nodes_in_place():
    result = run(simulate(shells=SHELLS[:1], noise=1e-5))
    short = warmed(WARM[:1], energy=step_mesh(9000, kmax=12.0), noise=1e-5)
    k = np.sqrt((cross_check(result, "stern", short).nodes - 9000) * K2_PER_EV)
    assert k[k > 4] == pytest.approx((np.pi * np.arange(6, 16) - 1) / 4, abs=0.15)


@pytest.mark.parametrize("name", ["boland", "stern"])
def test_nodes_of_one_shell_are_the_zeros_of_chi(name):
    result = run(simulate(shells=SHELLS[:1], noise=1e-5))
    nodes = cross_check(result, name, warmed(WARM[:1], shift=-2.0, noise=1e-5)).nodes
    k = np.sqrt((nodes - 9000) * K2_PER_EV)
    zeros = (np.pi * np.arange(6, 18) - 1) / 4
    assert k[(k > 4) & (k < 13.5)] == pytest.approx(zeros, abs=0.04)


def test_atomic_contribution_is_the_transform_of_a_wave_in_mu0():
    def wave(energy):
        return 0.01 * np.sin(2.6 * np.sqrt(np.abs(energy - 9000) * K2_PER_EV)) * (energy > 9000)

    def atomic(extra):
        result = run(simulate(shells=(), extra=extra), "spline", alpha=1.0, normalization="step")
        return result, cross_check(result, "hu").atomic_rho

    (result, with_wave), (_, without) = atomic(wave), atomic(None)
    at = np.argmin(np.abs(result.r - 1.3))
    weighted = wave(9000 + result.k**2 / K2_PER_EV) * result.k**2 * result.window
    wanted = weighted @ np.exp(2j * result.k * result.r[at]) * 0.05 / np.sqrt(np.pi)
    assert with_wave[at] - without[at] == pytest.approx(wanted, rel=0.1)


@pytest.mark.parametrize(
    ("name", "standard", "other", "message"),
    [
        ("bridges", None, None, "Load a χ.k. file or a FEFF path"),
        ("bridges", Curve(K, fine_structure(K, ((5.0, 9.0, 0.003),))), None, "does not fit"),
        ("bridges", Curve(K[:20], K[:20]), None, "hardly overlaps"),
        ("stern", None, None, "second temperature.* Spectra list.* --other"),
        ("stern", None, simulate(seed=1).spectrum, "differ in amplitude by only"),
        ("stern", None, warmed(((2.6, 4.0, 0.005),)), "not show the same fine structure"),
        ("stern", None, warmed(((2.34, 3.6, 0.005), SHELLS[1])), "more in phase"),
        ("stern", None, simulate(e0=7112.0).spectrum, "its edge at 711"),
        ("stern", None, Spectrum(K + 9000, K), "cannot be used"),
        ("autobk", None, None, "Use one of kuzmin"),
    ],
)
def test_says_what_is_missing_or_wrong(name, standard, other, message):
    with pytest.raises(ViperError, match=message):
        cross_check(run(simulate(), standard=standard), name, other)


def test_scans_that_hardly_overlap_are_refused():
    result = run(simulate(), background_kmin=8.0)
    with pytest.raises(ViperError, match="share less than"):
        cross_check(result, "stern", warmed(energy=step_mesh(9000, kmax=9.0)))


def test_ready_chi_has_no_background_to_check():
    result = extract(Spectrum(K[1:] ** 2 / K2_PER_EV, fine_structure(K[1:]), mode="chi"))
    for call in (lambda: cross_check(result, "hu")), (lambda: compare(result)):
        with pytest.raises(ViperError, match="ready χ"):
            call()


def test_comparison_has_a_row_for_everything_and_says_why_one_cannot_run():
    rows = {row.name: row for row in compare(run(simulate()))}
    assert list(rows) == [*METHODS, *CROSS_CHECKS]
    assert {name for name, row in rows.items() if row.problem} == {"bridges", "stern"}
    assert (rows["stern"].peak, rows["stern"].low_r, rows["stern"].distance) == (None,) * 3
    assert rows["joint"].distance == 0
    assert not any(row.problem for row in compare(run(simulate(), standard=STANDARD), warmed()))


def test_comparison_numbers_are_those_of_a_separate_extraction():
    truth = simulate()
    result = run(truth, "spline", alpha=2e4, kmin=4, kmax=12)
    rows = {row.name: row for row in compare(result)}
    for name, method in METHODS.items():
        own = run(truth, name, alpha=2e4 if method.alpha_unit == "eV³" else None, kmin=4, kmax=12)
        k = np.sqrt(np.maximum(own.energy - 9000, 0) * K2_PER_EV)
        apart = ((own.mu0 - result.mu0) / result.mu0_error)[(k >= 4) & (k <= 12)]
        assert rows[name].distance == pytest.approx(np.sqrt(np.mean(apart**2)), rel=0.03)
        assert rows[name].peak == pytest.approx(np.abs(own.rho).max())
        assert rows[name].low_r == pytest.approx(np.abs(own.rho)[own.r < 0.7].mean())


def test_a_pinned_knot_does_not_make_the_distance_infinite():
    rows = compare(run(simulate(), "knots", pins=(Knot(8.0, 0.93),)))
    assert max(row.distance for row in rows if not row.problem) < 100


@needs_shared
@pytest.mark.parametrize(
    "pair", [("cu_metal_10K", "cu_metal_rt"), ("SrTiO3_rt_01", "SrTiO3_10K_01")]
)
@pytest.mark.parametrize("method", ["joint", "knots"])
def test_measured_temperature_pairs_give_the_same_first_peak(pair, method):
    scan, other = (read(SHARED / "xdi" / f"{name}.xdi")[0] for name in pair)
    rows = {row.name: row for row in compare(extract(scan, Settings(method=method)), other)}
    for name in "kuzmin", "boland", "stern", "hu":
        assert rows[name].peak == pytest.approx(rows[method].peak, rel=0.08)


@needs_shared
def test_two_measured_compounds_are_no_temperature_pair():
    scan, other = (read(SHARED / "xdi" / f"{name}_rt_01.xdi")[0] for name in ("Fe2O3", "FeO"))
    with pytest.raises(ViperError, match="same fine structure"):
        cross_check(extract(scan, Settings(method="joint")), "stern", other)
