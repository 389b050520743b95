"""Mixtures of simulated compounds, whose fractions are known."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tests.mixture_scans import COMPOUNDS, EDGE, ENERGY, Compound, scan, standards
from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import Repair, Settings, Spectrum, ViperError, extract, fit_mixture, normalize, read
from viper_qt.engine.analysis.mixtures import sets
from viper_qt.engine.analysis.mixtures.sets import Products, promising_sets
from viper_qt.engine.notes import Severity

SHARES = {"CuO": 0.5, "Cu2O": 0.2, "Cu": 0.3}
TRUE = np.array([SHARES.get(name, 0.0) for name in COMPOUNDS])


@pytest.fixture(scope="module")
def offered():
    return [normalize(one) for one in standards()]


def said(fit, word):
    return [note for note in fit.warnings if word in note]


def covers(fit, true=TRUE):
    return bool(np.all(np.abs(fit.fractions - true) < 2.5 * fit.fraction_errors + 1e-9))


@pytest.mark.parametrize(("space", "within"), [("e", 0.01), ("k", 0.03)])
def test_it_finds_the_standards_and_their_fractions(offered, space, within):
    fit = fit_mixture(scan(SHARES, shift=0.7), offered, space)
    assert fit.fractions == pytest.approx(TRUE, abs=within)
    assert fit.fractions.sum() == pytest.approx(1)
    assert covers(fit) and fit.fraction_errors.max() < 2 * within
    assert fit.probabilities == pytest.approx(1.0 * (TRUE > 0), abs=0.1)
    assert fit.combinations[0].standards == (0, 1, 2) and fit.combinations[0].probability > 0.8
    assert fit.shift == pytest.approx(0.7, abs=0.15)
    assert fit.warnings == ()
    assert np.abs(fit.parts.sum(0) - fit.fit).max() < 0.03
    assert np.std(fit.residual / fit.noise) < 1.2
    assert not fit.fractions.flags.writeable
    assert pickle.loads(pickle.dumps(fit)).names == tuple(COMPOUNDS)


def test_errors_stay_true_when_the_sample_is_thick_blurred_and_shifted(offered):
    """Plain least squares is off by many of its own errors on the same scans."""
    rng, scores, plain = np.random.default_rng(0), [], []
    for seed in range(8):
        clean = scan(SHARES, noise=0, shift=rng.normal(0, 0.5))
        mu = clean.mu - rng.normal(0, 0.04) * (clean.mu - 0.6) ** 2
        mu[1:-1] += rng.uniform(0, 0.2) * np.diff(mu, 2) * (np.diff(ENERGY)[1:] < 0.6)
        sample = normalize(Spectrum(ENERGY, mu + scan({}, seed).mu - scan({}, noise=0).mu))
        fit = fit_mixture(sample, offered)
        scores.append((fit.fractions - TRUE)[:3] / fit.fraction_errors[:3])
        assert not said(fit, "missing")
        near = np.abs(ENERGY - EDGE - 85) < 115
        design = np.array([one.flat[near] for one in offered[:3]]).T
        weights, (misfit,), *_ = np.linalg.lstsq(design, sample.flat[near])
        errors = np.sqrt(np.linalg.inv(design.T @ design).diagonal() * misfit / near.sum())
        plain.append((weights - TRUE[:3]) / errors)
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 1.5
    assert np.sqrt(np.mean(np.square(plain))) > 3


@pytest.mark.parametrize("space", ["e", "k"])
def test_a_withheld_standard_is_missing(offered, space):
    fit = fit_mixture(scan(SHARES), [one for at, one in enumerate(offered) if at != 1], space)
    (note,) = said(fit, "missing")
    worst = fit.x[np.abs(fit.residual).argmax()]
    worst = worst if space == "e" else fit.e0 + worst**2 / 0.26246829
    assert note.place[0] <= worst <= note.place[1] and note.severity is Severity.WARNING


def test_twins_are_given_as_a_sum(offered):
    fit = fit_mixture(scan(SHARES), [*offered, scan({"CuO": 1}, 7, 3e-4, name="CuO again")])
    (group,) = fit.groups
    assert group.standards == (0, 5) and group.fraction == pytest.approx(0.5, abs=0.01)
    assert group.error < 0.01 < 0.1 < fit.fraction_errors[0]
    assert said(fit, "CuO and CuO again cannot be told apart")
    same = fit_mixture(offered[0], [offered[0], offered[0]])
    assert same.fractions == pytest.approx([0.5, 0.5], abs=0.05)


def test_a_trace_lies_within_the_error_of_an_absent_standard(offered):
    shares = {"Cu": 0.87, "Cu2O": 0.124, "CuO": 0.006}
    fit = fit_mixture(scan(shares, 12, noise=3e-3), offered)
    assert fit.probabilities[0] < 0.05
    assert abs(fit.fractions[0] - 0.006) < 2.5 * fit.fraction_errors[0]


def test_a_noisy_standard_is_not_passed_over(offered):
    noisy = scan({"Cu2O": 1}, 5, noise=0.02)
    fit = fit_mixture(scan(SHARES, noise=2e-4), [offered[0], noisy, *offered[2:]])
    assert covers(fit) and fit.probabilities[1] > 0.99 and not said(fit, "missing")


def test_a_required_standard_is_in_every_set(offered):
    fit = fit_mixture(scan(SHARES), offered, required=[4])
    assert all(4 in one.standards for one in fit.combinations)
    assert fit.fractions == pytest.approx(TRUE, abs=0.01) and fit.fractions[4] > 0


def test_six_of_twenty_standards_are_found():
    rng, compounds = np.random.default_rng(1), {}
    for name in "abcdefghijklmnopqrst":
        peaks = rng.uniform((0, 1.5, 0.1), (30, 4, 0.5), (3, 3)).tolist()
        shells = rng.uniform((1.8, 2, 0.004), (4, 5, 0.01), (2, 3)).tolist()
        compounds[name] = Compound(rng.uniform(2, 9), peaks, shells)
    twenty = standards(compounds, compounds=compounds)
    fit = fit_mixture(scan(dict.fromkeys("adgkps", 1 / 6), compounds=compounds), twenty)
    assert "".join(np.array(fit.names)[fit.probabilities > 0.5]) == "adgkps"
    assert np.abs(fit.fractions[fit.probabilities > 0.5] - 1 / 6).max() < 0.015
    with pytest.raises(ViperError, match="1 to 20 standards, and 21"):
        fit_mixture(twenty[0], [*twenty, twenty[0]])


def test_each_spectrum_brings_its_own_calibration_and_repairs(offered):
    off = scan({"Cu2O": 1}, 101, 3e-4, shift=-3.0, name="Cu2O")
    spoilt = replace(off, mu=off.mu + 0.3 * (np.abs(off.energy - 9060) < 4))
    mended = Settings(energy_shift=-3.0, repairs=[Repair(9054, 9066, "smooth")])
    sample = extract(scan(SHARES))
    fit = fit_mixture(sample, [offered[0], extract(spoilt, mended), *offered[2:]])
    assert fit.fractions == pytest.approx(TRUE, abs=0.01) and not fit.warnings
    assert said(fit_mixture(sample, [offered[0], off, *offered[2:]]), "missing")


def test_a_large_shift_is_allowed_for_and_told(offered):
    fit = fit_mixture(scan(SHARES, shift=-5.6), offered)
    assert fit.fractions == pytest.approx(TRUE, abs=0.01)
    assert said(fit, "5.6 eV above") and len(fit.warnings) == 1


def test_in_k_the_tuning_and_e0_of_a_standard_hardly_matter():
    sample, (oxide, metal) = extract(scan({"CuO": 0.6, "Cu": 0.4})), standards(["CuO", "Cu"])
    retuned = extract(oxide, Settings(e0=EDGE + 12, method="spline", alpha=1e4, kweight=3))
    plain, other = (fit_mixture(sample, [one, metal], "k", start=3) for one in (oxide, retuned))
    assert other.fractions == pytest.approx(plain.fractions, abs=0.002)


def test_a_continuous_scan_is_fitted_on_few_cells(offered):
    dense = scan(SHARES, noise=0.01, energy=np.linspace(8800, 9600, 30_000))
    fit = fit_mixture(dense, offered)
    assert len(fit.x) < 250 and covers(fit) and not fit.warnings


def test_ready_chi_is_fitted_in_k_only():
    def ready(shares):
        result = extract(scan(shares), Settings(e0=EDGE + 5))
        return Spectrum(result.k[1:] ** 2 / 0.2624682917, result.chi[1:], mode="chi", name="χ")

    parts = [ready({"CuO": 1}), ready({"Cu": 1})]
    fit = fit_mixture(ready({"CuO": 0.7, "Cu": 0.3}), parts, "k", start=3)
    assert fit.fractions == pytest.approx([0.7, 0.3], abs=0.03)
    with pytest.raises(ViperError, match=r"χ: This is a ready χ\(k\).*Fit it in k"):
        fit_mixture(scan(SHARES), parts)


def test_standards_of_another_edge_or_too_short_are_refused_by_name(offered):
    sample, iron = normalize(scan(SHARES)), replace(simulate(7112).spectrum, name="iron")
    with pytest.raises(ViperError, match=r"Cu K edge.*iron \(Fe K\)"):
        fit_mixture(sample, [*offered, iron])
    stub = scan({"Cu": 1}, name="stub", energy=ENERGY[ENERGY < EDGE + 50])
    with pytest.raises(ViperError, match=r"Too short for the range from −30 to 200 eV.*: stub"):
        fit_mixture(sample, [*offered, stub])
    short = scan({"Cu": 1}, name="short", energy=ENERGY[ENERGY < EDGE + 120])
    fit = fit_mixture(sample, [*offered[:2], short])
    assert 100 < fit.stop < 120 and said(fit, "to suit short")[0].severity is Severity.NEWS
    with pytest.raises(ViperError, match=r"Too short.*: short"):
        fit_mixture(sample, [*offered[:2], short], stop=150)
    narrow = fit_mixture(sample, offered, start=-10, stop=40)
    assert narrow.x[[0, -1]] - narrow.e0 == pytest.approx([-10, 40], abs=1.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"space": "r"}, 'must be "e" or "k"'),
        ({"standards": []}, "1 to 20 standards"),
        ({"standards": [[1]]}, "as standard 1, not a list"),
        ({"standards": scan(SHARES)}, "must be lists"),
        ({"standards": [Spectrum(ENERGY, ENERGY * 0 + 1, name="blank")]}, "blank: No edge"),
        ({"start": 50, "stop": 20}, "is empty"),
        ({"start": 20, "stop": 21}, "Widen it"),
        ({"stop": float("nan")}, "finite number"),
        ({"required": [5]}, "from 0 to 4"),
    ],
)
def test_bad_arguments_are_named(offered, change, message):
    with pytest.raises(ViperError, match=message):
        fit_mixture(**{"spectrum": offered[0], "standards": offered} | change)


def test_standards_from_another_beamline_get_a_warning():
    def at(spectrum, beamline):
        return replace(spectrum, metadata={"Beamline.name": beamline})

    oxide, metal = standards(["CuO", "Cu"])
    sample, pair = scan({"CuO": 0.5, "Cu": 0.5}), [at(oxide, "APS 13-ID-E"), at(metal, "BMM")]
    (note,) = fit_mixture(at(sample, "13IDE"), pair).warnings
    assert note.startswith("Cu (BMM) was measured at another beamline than the scan (13IDE).")
    assert said(fit_mixture(sample, pair), "another beamline than CuO")
    assert not fit_mixture(at(sample, "13IDE"), [pair[0], metal]).warnings


def test_the_evidence_of_a_set_is_the_integral_of_its_likelihood():
    """Against quadrature over both weights, with the standards' shapes in a dense covariance."""
    rng = np.random.default_rng(0)
    curves, shapes = 6 * rng.normal(size=(2, 30)), rng.normal(size=(2, 30))
    grid = np.linspace(0, 1.2, 481)[1:] - 0.00125
    weights = np.stack(np.meshgrid(grid, grid, indexing="ij"), -1).reshape(-1, 2)
    sizes, found = np.array([0.7, 2.0]), []
    precision = np.linalg.inv(np.eye(30) + (shapes.T * sizes**2) @ shapes)
    for true in (0.6, 0.4), (0.99, 0.01):  # the second lies against the bound
        data = true @ curves + rng.normal(size=30)
        left = data - weights @ curves
        cost = np.sum(left @ precision * left, 1) + ((weights.sum(1) - 1) / sets._SUM_ERROR) ** 2
        density = np.exp(-(cost + np.sum((weights - 0.5) ** 2, 1) / sets._WEIGHT_SPREAD**2) / 2)
        columns = np.vstack((curves, shapes, data))
        ours = Products(columns @ columns.T, 2, 1).weigh(np.array([[0, 1]]), sizes[None])
        assert ours.mean[0] == pytest.approx(density @ weights / density.sum(), abs=1e-3)
        assert ours.covariance[0] == pytest.approx(np.cov(weights.T, aweights=density), abs=1e-5)
        found.append(ours.log_evidence[0] - np.log(density.sum()))
    assert found[0] == pytest.approx(found[1], abs=0.01)


def test_the_search_finds_the_best_of_all_sets():
    rng = np.random.default_rng(2)
    curves = 30 * rng.normal(size=(1, 60)) + 4 * rng.normal(size=(11, 60))
    columns = np.vstack((curves, curves[[1, 4, 5, 9]].mean(0) + rng.normal(size=60)))
    products = Products(columns @ columns.T, 11, 0)
    every = [np.array([*combinations(range(11), size)]) for size in range(1, 7)]
    whole = np.concatenate([products.weigh(one, 0.0 * one).log_evidence for one in every])
    found = np.concatenate([one.log_evidence for one in promising_sets(products, (), (0,))])
    assert np.exp(found - whole.max()).sum() > 0.99 * np.exp(whole - whole.max()).sum()


@needs_shared
def test_gold_chloride_is_reduced_to_the_metal_in_cyanobacteria():
    spectra = {one.name: one for one in read(SHARED / "mixtures" / "cyanobacteria.prj")}
    three = [spectra[name] for name in ("Au3 Cl aq", "Au sulphide", "Au foil")]
    early, late = (fit_mixture(spectra[hours], three).fractions for hours in ("0.12", "720"))
    assert early == pytest.approx([0.7, 0.3, 0.0], abs=0.08)
    assert late[2] > 0.7 and late[1] < 0.05
