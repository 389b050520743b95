"""Which edge is extracted, and where the others end its range."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.engine.survey.minerals import E0, PLAIN, with_edge
from tests.simulate import SHARED, needs_shared, simulate, step_mesh
from viper_qt import (
    Repair,
    Settings,
    Spectrum,
    ViperError,
    export,
    extract,
    normalize,
    read,
    reliable_range,
)
from viper_qt.engine.survey import scan as surveying
from viper_qt.engine.survey.scan import survey

CLEAN = extract(PLAIN)


def header(symbol, edge="K"):
    return {"metadata": {"Element.symbol": symbol, "Element.edge": edge}}


def last_energy(result):
    return result.e0 + result.k[-1] ** 2 / 0.26247


@pytest.mark.parametrize("height", [0.3, 3, 20])
def test_the_edge_is_the_headers_or_else_the_first(height):
    assert extract(with_edge(7120, height)).e0 == pytest.approx(CLEAN.e0, abs=0.5)
    assert extract(with_edge(7120, height, **header("Mn"))).used["edge"] == "Mn K"
    assert extract(with_edge(7120, height, **header("Fe"))).e0 == pytest.approx(7120, abs=2)
    assert extract(with_edge(7120, height, **header("Cu"))).used["edge"] == "Mn K"


def test_another_edge_is_chosen_by_its_name_by_e0_or_by_trimming():
    scan = with_edge(7120, 1.0)
    for chosen in {"edge": "fe  k"}, {"e0": 7120}, {"trim_start": 6900}:
        result = extract(scan, Settings(**chosen))
        assert result.used["edge"] == "Fe K" and result.edge_step == pytest.approx(1, abs=0.2)
    with pytest.raises(ViperError, match=r"no edge 'Cu K'.*Mn K, Fe K"):
        extract(scan, Settings(edge="Cu K"))


@pytest.mark.parametrize(("height", "white_line"), [(0.01, 0.6), (0.04, 0.3), (0.5, 4), (5, 2)])
def test_another_edge_ends_the_range_with_its_foot_and_is_named(height, white_line):
    result = extract(with_edge(7120, height, white_line))
    assert 7040 < last_energy(result) < 7100
    (warning,) = result.warnings
    assert warning.startswith("A second edge follows: Fe K. χ(k) stops before it")
    assert abs(result.rho[0]) < 0.1 * np.abs(result.rho).max()


def test_an_edge_just_past_the_end_is_cut_off_only_if_it_shows():
    short = Spectrum(*(values[PLAIN.energy < 7106] for values in (PLAIN.energy, PLAIN.mu)))
    assert not extract(short).warnings
    result = extract(with_edge(7116, 1.5, 2, short))
    assert last_energy(result) < 7075 and "Fe K" in result.warnings[0]


def test_an_l3_scan_stops_short_of_its_own_l2_edge():
    energy = step_mesh(5725, 10.65)
    result = extract(replace(simulate(5725, energy).spectrum, **header("Ce", "L3")))
    assert last_energy(result) < 6136 and "Ce L2" in result.warnings[0]


def test_a_faint_early_trace_is_repaired_so_that_the_range_stays():
    faint = simulate(E0, PLAIN.energy, shells=((2.0, 0.3, 0.01),)).spectrum
    result = extract(with_edge(6720, 0.015, 0.6, faint))
    assert result.k[-1] == CLEAN.k[-1] and "a trace of" in result.warnings[0]


def test_a_rise_that_is_repaired_as_a_step_ends_no_range():
    repair = Repair(7105, 7140, "shift")
    assert extract(with_edge(7120, 0.1), Settings(repairs=[repair])).k[-1] == CLEAN.k[-1]


@pytest.mark.parametrize("length", [60, 150, 400])
def test_a_smooth_rise_is_no_edge(length):
    upturn = np.exp((PLAIN.energy - PLAIN.energy[-1]) / length)
    assert len(survey(Spectrum(PLAIN.energy, PLAIN.mu + upturn)).edges) == 1


@pytest.mark.parametrize("k_step", [0.3, 0.5, 0.8])
def test_the_fine_structure_of_sparse_points_is_no_edge_and_no_artefact(k_step):
    energy = np.union1d(step_mesh(E0, 3.5), step_mesh(E0, 11, k_step)[-int(7 / k_step) :])
    found = survey(simulate(E0, energy).spectrum)
    assert len(found.edges) == 1 and not found.artefacts


def test_a_scan_is_surveyed_once(monkeypatch):
    calls = []
    for name in "find_jumps", "measure_noise":
        own = getattr(surveying, name)
        monkeypatch.setattr(surveying, name, lambda *a, own=own: calls.append(own) or own(*a))
    scan = replace(PLAIN)
    extract(scan), normalize(scan), extract(scan, Settings(rebin=True, e0=E0, method="knots"))
    assert len(calls) == 2


@pytest.mark.parametrize("noise", [1e-2, 3e-2])
def test_the_automatic_k_max_ends_with_the_reliable_range_and_holds_still(noise):
    scan = simulate(noise=noise).spectrum
    result = extract(scan)
    assert result.used["kmax"] == reliable_range(result)[1] < result.k[-1] - 1
    for tuned in {"alpha": 10.0}, {"r0": 1.6}, {"method": "knots"}, {"kweight": 3}:
        assert extract(scan, Settings(**tuned)).used["kmax"] == result.used["kmax"]


@pytest.mark.parametrize("curve", ["norm", "flat"])
def test_a_normalised_mu_keeps_its_zero_and_its_step(curve):
    ready = Spectrum(PLAIN.energy, getattr(normalize(PLAIN), curve))
    result = extract(ready)
    assert result.used["normalized"] and result.edge_step == 1 and not result.pre_edge.any()
    # Flattening keeps the oscillations as they are over the edge step.
    want = extract(PLAIN, Settings(normalization="mu0" if curve == "norm" else "step"))
    late = want.k > 9
    assert result.chi[late] @ want.chi[late] / (want.chi[late] @ want.chi[late]) == pytest.approx(
        1, abs=0.015
    )
    assert extract(ready, Settings(normalized=False)).pre_edge.any()


def test_normalised_already_can_be_chosen():
    assert not CLEAN.used["normalized"]
    lifted = Spectrum(PLAIN.energy, normalize(PLAIN).norm + 0.05)
    assert (
        extract(lifted).pre_edge.any()
        and not extract(lifted, Settings(normalized=True)).pre_edge.any()
    )


def test_a_denominator_far_from_the_atoms_fall_is_told_in_transmission():
    mu = PLAIN.mu - 8e-4 * np.maximum(PLAIN.energy - E0, 0)
    told = {
        mode: " ".join(extract(Spectrum(PLAIN.energy, mu, mode=mode)).warnings)
        for mode in ("transmission", "fluorescence")
    }
    assert "the atom's absorption falls to" in told["transmission"] and not told["fluorescence"]


@needs_shared
@pytest.mark.parametrize(
    ("name", "edge", "following"),
    [
        ("Mn-Axinite", "Mn K", "Fe K"),
        ("Mn-K-Piemonite", "Mn K", "Fe K"),
        ("Mn-Rhodonite", "Mn K", "Fe K"),
        ("Ti-K-BaTiO3", "Ti K", "Ba L3"),
        ("Ti-K-Ce2Ti2O7", "Ti K", "Ce L3"),
        ("Mn-Manganosite", "Mn K", ""),
        ("CePO4", "Ce L3", ""),
    ],
)
def test_measured_minerals(name, edge, following):
    scan = read(SHARED / "library" / f"{name}.xdi.gz")[0]
    for one in scan, replace(scan, metadata={}):
        result = extract(one)
        next_edge = result._workings.prepared.chosen.next_edge
        assert (result.used["edge"], next_edge.names if next_edge else "") == (edge, following)
        assert abs(result.rho[0]) < 0.2 * np.abs(result.rho).max()


def at_15200(**details):
    """An edge at the energy of both Rb K and Pb L2."""
    return replace(simulate(15200, step_mesh(15200, 12)).spectrum, **details)


def test_two_edges_that_fit_are_both_named_and_offered():
    result = extract(at_15200())
    (warning,) = result.warnings
    assert "Rb K" in warning and "Pb L2" in warning and warning.needs_user
    for edge in "", "Pb L2", "rb k":
        assert extract(at_15200(), Settings(edge=edge))._workings.prepared.edges == (
            "Rb K",
            "Pb L2",
        )
    assert not extract(at_15200(**header("Rb"))).warnings


@pytest.mark.parametrize("details", [{}, header("Rb")], ids=["no header", "another header"])
@pytest.mark.parametrize("e0", [None, 15201.0])
def test_the_users_edge_wins_in_the_model_and_in_the_export(tmp_path, details, e0):
    result = extract(at_15200(**details), Settings(edge="Pb L2", e0=e0))
    assert result.used["edge"] == "Pb L2" and not result.warnings
    assert result._workings.parts.problem.element == "Pb"
    export(result, tmp_path / "a.xdi")
    text = (tmp_path / "a.xdi").read_text("utf-8")
    assert re.findall(r"Element\.(?:symbol|edge): (\w+)", text) == ["Pb", "L2"]
    export(result, tmp_path / "a.prj")
    assert read(tmp_path / "a.prj")[0].metadata["Element.symbol"] == "Pb"


def test_an_l3_edge_is_known_by_its_l2():
    """La L3 lies where V K does in the higher oxides."""
    vanadium = simulate(5480, step_mesh(5480, 13)).spectrum
    assert extract(vanadium).used["edge"] == "V K" and not extract(vanadium).warnings
    assert extract(with_edge(5888, 0.45, 1.5, vanadium)).used["edge"] == "La L3"


def titanate(end):
    """Its scan ends on the foot of La L3."""
    scan = with_edge(5484, 1.0, 1.5, simulate(4980, step_mesh(4980, 12), noise=2e-4).spectrum)
    return Spectrum(scan.energy[scan.energy < end], scan.mu[scan.energy < end])


def test_a_foot_that_two_edges_explain_is_given_both_names():
    assert "La L3 or V K" in extract(titanate(5476)).warnings[0]
    assert "La L3." in extract(titanate(5500)).warnings[0]


def test_chi_does_not_jump_as_a_foot_leaves_the_scan():
    results = [extract(titanate(end)) for end in range(5476, 5440, -4)]
    curves = np.array([(one.chi * one.k**2)[60:180] for one in results])
    assert np.linalg.norm(curves - curves[0], axis=1).max() < 0.02 * np.linalg.norm(curves[0])


def test_noisy_chi_does_not_jump_as_the_points_cross_the_nodes_of_the_grid():
    k = np.arange(2.825, 12, 0.05)  # midway between the nodes, and rounded as a file has them
    energy = np.union1d(step_mesh(9000, 2.8), np.round(9000 + k**2 / 0.2624682917, 1))
    scan = simulate(energy=energy, noise=2e-2).spectrum
    curves = [extract(scan, Settings(e0=e0)).chi[60:220] for e0 in (8999.97, 9000.03)]
    assert np.linalg.norm(curves[1] - curves[0]) < 0.02 * np.linalg.norm(curves[0])


def test_noise_after_a_white_line_does_not_move_the_edge():
    clean = simulate(11865, step_mesh(11865, 12), white_line=2.0, noise=0.2).spectrum
    falling = clean.mu - 0.015 * (clean.energy - 11865)
    assert survey(Spectrum(clean.energy, falling)).edges[0].energy == pytest.approx(11865, abs=5)
