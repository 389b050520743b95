"""Several shells and the third cumulant, against simulated truth, repeats, and Larch."""

from dataclasses import replace

import numpy as np
import pytest

from tests.batch.feff_stand_ins import stand_in
from tests.engine.diagnostics.paths import chi_of, scan_of, write_path
from tests.simulate import SHARED, needs_shared
from viper_qt import (
    Neighbour,
    Settings,
    Tie,
    ViperError,
    chi_covariance,
    extract,
    fit_shell,
    fit_shells,
    read,
)
from viper_qt.engine.analysis.shells.peaks import first_shell_peak
from viper_qt.engine.analysis.shells.results import numbers_of

NEAR, FAR = (0.9, 2.42, 0.005), (1.8, 3.3, 0.007)  # amplitude, R and σ², with six atoms a path


def far(k):
    return chi_of(k, *FAR, length=3.3)


@pytest.fixture
def paths(tmp_path):
    (tmp_path / "far").mkdir()
    return [write_path(tmp_path), write_path(tmp_path / "far", length=3.3)]


@pytest.fixture(scope="module")
def result():
    return extract(scan_of(more=far))


def said(fit):
    return " ".join(fit.warnings)


def test_one_shell_is_fit_shell(result, paths):
    one, (same,) = fit_shell(result, paths[0]), (model := fit_shells(result, paths[:1])).shells
    assert np.array_equal(numbers_of(one), numbers_of(same)) and one.n_error == same.n_error
    assert model.supported is None and model.variables == ("N", "R", "σ²", "ΔE₀")


def test_an_exact_chi_gives_back_four_shells(result, tmp_path):
    truth = [(0.9, 2.02, 0.004), (0.6, 2.48, 0.006), (1.8, 3.35, 0.007), (2.0, 4.12, 0.009)]
    files, chi = [], 0
    for amplitude, r, sigma2 in truth:
        (folder := tmp_path / str(r)).mkdir()
        files.append(write_path(folder, length=round(r, 1)))
        chi = chi + chi_of(result.k, amplitude, r, sigma2, -3.0, length=round(r, 1))
    fit = fit_shells(replace(result, chi=chi), files)
    for shell, true in zip(fit.shells, truth, strict=True):
        assert (np.abs(numbers_of(shell)[0] - (*true, -3)) < (3e-3, 2e-4, 2e-5, 0.03)).all()
    assert fit.supported and "multiple scattering" in said(fit)


@pytest.mark.parametrize("ties", [{}, {"n": [6, None], "sigma2": [None, Tie(0, 1.4)]}])
def test_the_errors_are_the_scatter_of_fits_to_plausible_curves(result, paths, ties):
    exact, (values, axes) = chi_of(result.k) + far(result.k), np.linalg.eigh(chi_covariance(result))
    normal = np.random.default_rng(0).normal(size=(40, len(values)))
    draws = exact + normal * values.clip(0) ** 0.5 @ axes.T
    found = [fit_shells(replace(result, chi=one), paths, **ties).shells[1] for one in draws]
    stated = fit_shells(replace(result, chi=exact), paths, **ties).shells[1]
    scatter = np.std([numbers_of(one)[0] for one in found], axis=0)
    assert scatter == pytest.approx(numbers_of(stated)[1], rel=0.3)


def test_numbers_can_be_fixed_and_tied(result, paths):
    free = fit_shells(result, paths)
    fit = fit_shells(
        result, paths, n=[Tie(1, 0.5), None], r=[None, 3.3], sigma2=[None, Tie(0, 1.4)]
    )
    near, second = fit.shells
    assert fit.variables == ("N₂", "R₁", "σ²₁", "ΔE₀") and len(free.variables) == 7
    assert (second.n, second.sigma2) == pytest.approx((2 * near.n, 1.4 * near.sigma2))
    assert second.sigma2_error == pytest.approx(1.4 * near.sigma2_error)
    assert (second.r, second.r_error, second.r_absolute_error) == (3.3, 0, 0)
    assert near.amplitude == pytest.approx(0.9, abs=0.02) and near.delta_e0 == second.delta_e0
    assert second.n_error < 0.6 * free.shells[1].n_error  # it is as good as the first shell's


def test_a_fixed_n_measures_s02_unless_that_is_given(result, paths):
    near, second = fit_shells(result, paths, n=[6, None]).shells
    assert (near.n, near.n_error) == (6, 0) and abs(near.s02 - 0.9) < 3 * near.s02_error < 0.06
    assert second.n == pytest.approx(12, abs=0.4)
    near, second = fit_shells(result, paths, n=[None, 12]).shells  # a poor way to measure it
    assert (near.n_error / near.n, near.s02_error / near.s02) == pytest.approx((0.4, 0.4), abs=0.01)
    near, second = fit_shells(result, paths, n=[6, None], s02=0.8).shells
    assert (near.amplitude, near.amplitude_error) == (pytest.approx(0.8), 0)
    assert fit_shell(extract(scan_of(), Settings(shell_n=6)), paths[0]).s02 == pytest.approx(
        0.9, abs=0.02
    )
    with pytest.raises(ViperError, match="Both N and the amplitude"):
        fit_shell(extract(scan_of(), Settings(shell_n=6)), paths[0], amplitude=1)


def test_strong_correlations_are_named(result, paths):
    fit = fit_shells(result, paths)
    pairs = {(one, other): value for one, other, value in fit.correlated}
    at = fit.variables.index
    assert pairs["R₂", "ΔE₀"] == fit.correlation[at("R₂"), at("ΔE₀")] > 0.8
    assert ("N₁", "R₂") not in pairs


def test_the_last_shell_is_supported_only_where_it_is_there(paths):
    def weak(k):
        return 0.1 * far(k)

    there, absent = (
        [fit_shells(extract(scan_of(seed, 1e-3, more)), paths) for seed in range(5)]
        for more in (weak, None)
    )
    assert all(fit.supported and "support" not in said(fit) for fit in there)
    assert all(not fit.supported and "do not support shell 2" in said(fit) for fit in absent)


def test_a_further_shell_has_wider_absolute_errors(result, paths):
    near, second = fit_shells(result, paths, s02=0.9).shells
    assert near.n_error < 0.05 * near.n and second.n_error == pytest.approx(
        0.4 * second.n, rel=0.05
    )
    assert near.r_absolute_error == pytest.approx(0.02, abs=1e-3)
    # Something that the model lacks cancels the shell at low k, as in ceria.
    hidden = extract(scan_of(more=lambda k: far(k) - chi_of(k, 2.2, 3.32, 0.022, length=3.3)))
    second = fit_shells(hidden, paths, s02=0.9).shells[1]
    assert second.n < 7 and 12 - second.n < 2 * second.n_error and second.n_error > 0.41 * second.n


def test_neighbours_share_the_clusters_of_the_nearest(result, paths, monkeypatch):
    asked = stand_in(monkeypatch)
    second, near = fit_shells(result, [Neighbour("S", 3.15), Neighbour("S", 2.5)]).shells
    assert (near.r, second.r) == pytest.approx((2.42, 3.3), abs=0.01)
    assert set(asked) == {("S", 2.4), ("S", 2.6)}
    assert "Fermi levels may differ" in said(fit_shells(result, [Neighbour("S"), paths[1]]))


def test_multiple_scattering_is_named_beyond_the_second_shell_of_a_metal(result, monkeypatch):
    stand_in(monkeypatch)
    for first, r, named in ("Cu", 3.5, False), ("Cu", 4.3, True), ("S", 4.3, False):
        fit = fit_shells(result, [Neighbour(first), Neighbour("S")], r=[2.5, r], sigma2=[0.005] * 2)
        assert ("multiple scattering" in said(fit)) == named


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rmin": 2.0, "rmax": 2.9}, "7 parameters need 8"),
        ({"n": 6}, "a list with one item for each shell"),
        ({"r": [2.4]}, "each of 2 shells, not 1"),
        ({"sigma2": ["x", None]}, "sigma2 must be a number"),
        ({"n": [None, -1]}, "must lie between"),
        ({"n": [Tie(1), Tie(0)]}, "tied to itself"),
        ({"r": [None, Tie(2)]}, "which the model lacks"),
        ({"r": [None, 0.1]}, "the whole distance"),
    ],
)
def test_bad_arguments_are_explained(result, paths, arguments, message):
    with pytest.raises(ViperError, match=message):
        fit_shells(result, paths, **arguments)


def test_bad_standards_and_ties_are_explained(result, paths):
    for standards, message in [
        ([], "1 to 4 shells, not 0"),
        (paths * 3, "1 to 4 shells, not 6"),
        (str(paths[0]), "must be a list"),
        (Neighbour("O"), "must be a list"),
        ([result], "use fit_shell"),
    ]:
        with pytest.raises(ViperError, match=message):
            fit_shells(result, standards)
    for arguments in (-1,), (0.5,), (0, 0), (0, np.nan):
        with pytest.raises(ViperError, match="tie"):
            Tie(*arguments)


def test_a_third_cumulant_is_suggested_and_mends_r(paths):
    hot, cold = (extract(scan_of(sigma2=0.011, c3=c3)) for c3 in (6e-4, 0.0))
    plain, skewed = fit_shell(hot, paths[0]), fit_shell(hot, paths[0], third_cumulant=True)
    assert plain.r < 2.39 and plain.c3 is None and "Fit the third cumulant" in said(plain)
    assert abs(skewed.r - 2.42) < 2 * skewed.r_error < 0.01 and not skewed.warnings
    assert abs(skewed.c3 - 6e-4) < 2 * skewed.c3_error < 1e-4
    assert not fit_shell(cold, paths[0]).warnings
    assert fit_shell(cold, hot, third_cumulant=True).c3 == pytest.approx(-6e-4, rel=0.25)


def test_a_negative_third_cumulant_is_not_suggested(paths):
    assert "cumulant" not in said(fit_shell(extract(scan_of(sigma2=0.011, c3=-6e-4)), paths[0]))


@pytest.mark.parametrize(("low", "first"), [(1.7, 1.7), (2.15, 2.65)])
def test_a_low_peak_is_the_first_shell_unless_it_may_be_a_side_lobe(low, first):
    r = np.arange(0, 6, 0.025)
    height = 0.35 * np.exp(-(((r - low) / 0.15) ** 2)) + np.exp(-(((r - 2.65) / 0.15) ** 2))
    assert first_shell_peak(r, height, 0.01 + 0 * r, 1.0) == pytest.approx(first, abs=0.03)


@needs_shared
@pytest.mark.parametrize("third_cumulant", [False, True])
def test_two_shells_of_measured_iron_agree_with_feffit(tmp_path, third_cumulant):
    pytest.importorskip("larch")
    pytest.importorskip("feff10")
    from tests.peer import feffit_of_shells, path_files

    result = extract(read(SHARED / "xdi/Fe_metal_rt_01.xdi")[0])
    files = path_files(tmp_path, "fe k", "Fe", (2.4, 2.8))
    fit = fit_shells(result, files, rmin=1.2, third_cumulant=third_cumulant)
    first = fit.shells[0]
    theirs = feffit_of_shells(result, files, first.rmin, first.rmax, third_cumulant)
    for shell, (values, errors) in zip(fit.shells, theirs, strict=True):
        ours = np.array([*numbers_of(shell)[0], shell.c3 or 0.0])
        assert (np.abs(ours - values) <= errors).all()
