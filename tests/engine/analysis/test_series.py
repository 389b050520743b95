"""The numbers, matrices and positions of a series, against the scatter of simulated repeats."""

import numpy as np
import pytest

from tests.simulate import SHARED, even_mesh, needs_shared, simulate, step_mesh
from viper_qt import Settings, Spectrum, ViperError, extract, read
from viper_qt.engine.analysis.series.digest import digest, white_line_heights
from viper_qt.engine.analysis.series.matrix import matrix_of
from viper_qt.engine.analysis.series.sharing import tied

NOISE = 2e-3


@pytest.fixture(scope="module")
def repeats():
    scans = (simulate(noise=NOISE, white_line=0.5, seed=seed).spectrum for seed in range(30))
    return [digest(scan, Settings(kmax=13)) for scan in scans]


@pytest.mark.parametrize(
    ("name", "least"),
    # The errors of |ρ| hold that of µ0 and µb too, which repeats share.
    [("e0", 0.5), ("edge_step", 0.5), ("noise", 0.6), ("peak_height", 0.2), ("peak_r", 0.2)],
)
def test_error_bars_match_the_scatter_of_repeats(repeats, name, least):
    values, errors = np.array([one.numbers[name] for one in repeats]).T
    assert least < values.std(ddof=1) / errors.mean() < 1.5


def test_noise_is_that_put_in(repeats):
    assert np.mean([one.numbers["noise"].value for one in repeats]) == pytest.approx(NOISE, rel=0.1)


def test_a_real_change_stands_out_from_the_noise_of_repeats(repeats):
    changed = digest(simulate(noise=NOISE, white_line=0.55, seed=99).spectrum, Settings())
    matrix = matrix_of([one.lines["norm"] for one in (*repeats, changed)])
    differences = matrix.minus(0)
    rms = differences.rms_in_errors()
    assert np.isnan(rms[0]) and rms[1:-1].mean() == pytest.approx(1, abs=0.3)
    assert rms[-1] > 1.5 * rms[1:-1].mean()
    assert matrix.x[differences.values[-1].argmax()] == pytest.approx(9007, abs=1.5)


def test_other_meshes_make_no_difference_and_leave_no_data_empty():
    meshes = step_mesh(9000)[:200] + 0.2, step_mesh(9000), even_mesh(9000, 0.05)
    scans = [simulate(energy=mesh, shells=(), noise=1e-5).spectrum for mesh in meshes]
    settings = Settings(edge_step=1.0, pre_edge_model="offset")
    lines = [digest(scan, settings).lines["norm"] for scan in scans]
    matrix = matrix_of([*lines, None])
    assert len(lines[2].x) < 1000
    assert np.isnan(matrix.values[0, -1]) and np.isnan(matrix.values[3]).all()
    assert np.nanmax(np.abs(matrix.minus(1).values[:3])) < 1e-3


def test_e0_is_found_although_it_is_tied():
    scans = [simulate(e0=e0).spectrum for e0 in (9000, 9001.5)]
    first, second = (digest(scan, Settings(e0=9000)).numbers["e0"].value for scan in scans)
    assert second - first == pytest.approx(1.5, abs=0.02)


def test_a_failed_transform_keeps_the_edge_and_says_why():
    found = digest(simulate().spectrum, Settings(kmin=14.9))
    assert set(found.lines) == {"norm", "flat"} and "transform" in found.problem


def heights(spectra):
    return np.array(white_line_heights([digest(one, Settings(), whole=False) for one in spectra])).T


@pytest.mark.parametrize("noise", [1e-4, 3e-3])
def test_the_white_line_is_followed_below_a_later_peak_until_it_is_gone(noise):
    energy, rng = step_mesh(9000, 8), np.random.default_rng(0)

    def peak(at, width):
        return np.exp(-0.5 * ((energy - 9000 - at) / width) ** 2)

    edge = 1 / (1 + np.exp(9000 - energy)) + 0.3 * peak(22, 3)
    sizes = np.array([0.5, 0.25, 0.1, 0.0])
    scans = [edge + size * peak(6, 2) + rng.normal(0, noise, len(energy)) for size in sizes]
    values, _ = heights(Spectrum(energy, mu) for mu in scans)
    assert values == pytest.approx(1 + sizes, abs=0.03)


@needs_shared
def test_the_white_line_of_gold_only_falls_as_it_is_reduced():
    values, _ = heights(read(SHARED / "mixtures" / "cyanobacteria.prj")[:8])
    assert (np.diff(values) < 0.02).all() and values[-1] < 0.9


def test_tying_keeps_within_each_scan():
    used = extract(simulate().spectrum).used
    shorter, short = (simulate(9001, step_mesh(9001, kmax)).spectrum for kmax in (10, 4.5))
    result = extract(shorter, tied(shorter, Settings(), used))
    assert (result.e0, result.used["r0"]) == (used["e0"], used["r0"])
    assert result.used["kmax"] == pytest.approx(10, abs=0.1)
    assert tied(short, Settings(), used).kmax is None
    with pytest.raises(ViperError):
        tied(short, Settings(), {**used, "post_edge_start": 300})


def test_the_first_peak_of_rock_salt_is_not_its_taller_second_shell():
    scan = simulate(shells=((2.1, 4.0, 0.008), (3.0, 12.0, 0.004))).spectrum
    found = digest(scan, Settings())
    assert found.numbers["peak_height"].value < 0.5 * found.lines["rho"].y.max()
    assert found.numbers["peak_r"].value == pytest.approx(2.1, abs=0.45)
