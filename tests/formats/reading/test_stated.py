"""What a file says of its columns comes first, and a guess is shown as one."""

import numpy as np
import pytest

from tests.simulate import simulate
from viper_qt import Columns, ViperError, read

RNG = np.random.default_rng(0)
SCAN = simulate(noise=0).spectrum
ENERGY, MU = SCAN.energy, SCAN.mu - SCAN.mu.min() + 0.3
EDGE = np.clip(MU - MU[0] + 0.3, 0, None) * (ENERGY > 8995)
FOIL = 0.5 + simulate(noise=0, shells=((2.0, 3.0, 0.004),), white_line=1.0).spectrum.mu
BEAM = 1e6 * (1 + 0.01 * RNG.normal(size=len(ENERGY)))


def counts(mean):
    return RNG.poisson(mean).astype(float)


I0, IT = counts(BEAM), counts(BEAM * np.exp(-MU))
IR = counts(BEAM * np.exp(-MU - FOIL))


def opened(tmp_path, labels, *columns, header=""):
    np.savetxt(tmp_path / "a.dat", np.c_[(ENERGY, *columns)], header=header + labels, fmt="%.10g")
    return read(tmp_path / "a.dat")[0]


def signal(spectrum):
    return spectrum.metadata["Source.signal"]


def asks(spectrum):
    return any("Check" in note for note in spectrum.notes)


def test_a_cleaner_unlabelled_column_does_not_overrule_the_labels(tmp_path):
    noisy = counts(BEAM * np.exp(-MU) / 300)
    found = opened(tmp_path, "energy i0 it spare", I0, noisy, 3 + MU)
    assert signal(found) == "ln(i0 / it)" and not found.notes


@pytest.mark.parametrize("label", ["Live_1", "LT", "mca1.IDTIM", "ICR", "Iaps", "sample_pos"])
def test_a_time_a_rate_or_a_position_is_never_a_signal(tmp_path, label):
    found = opened(
        tmp_path, f"energy i0 fluo {label}", I0, counts(BEAM * 3e-4 * (0.2 + EDGE)), 1 + MU
    )
    assert signal(found) == "fluo / i0"


def test_a_table_of_energy_and_i0_is_refused_for_lack_of_a_signal(tmp_path):
    with pytest.raises(ViperError, match="only the monitor"):
        opened(tmp_path, "energy i0", I0)


def test_samples_side_by_side_keep_their_own_pairs(tmp_path):
    other = 2e6 * (1 + 0.01 * RNG.normal(size=len(ENERGY)))
    columns = I0, counts(other), IT, counts(other * np.exp(-MU))
    assert signal(opened(tmp_path, "Energy I0 I02 It1 It2", *columns)) in (
        "ln(I0 / It1)",
        "ln(I02 / It2)",
    )


def test_the_weak_edge_of_the_files_own_mu_beats_a_bare_chamber(tmp_path):
    weak = 2.2 - 4e-4 * (ENERGY - 9000) + 0.012 * np.tanh((ENERGY - 8979) / 12) / 2
    header = "XDI/1.0\nElement.symbol: Cu\nElement.edge: K\n---\n"
    found = opened(
        tmp_path,
        "energy xmu I0 Ir",
        weak + RNG.normal(0, 1e-4, len(weak)),
        I0 / 1e4,
        3 + FOIL,
        header=header,
    )
    assert signal(found).startswith("xmu")


def test_counts_over_a_current_are_divided_by_the_counting_time(tmp_path):
    time = np.where(ENERGY > 9400, 2.0, np.where(ENERGY > 9200, 1.0, 0.5))
    window = counts(BEAM * 0.02 * (0.1 + EDGE) * time)
    found = opened(tmp_path, "energy I0_A fluo RT", BEAM * 1e-9, window, time)
    late = found.mu[ENERGY > 9100] / (0.1 + EDGE)[ENERGY > 9100]
    assert np.ptp(late) < 0.1 * late.mean() and "counting time" in signal(found)
    both = opened(tmp_path, "energy I0 fluo time", counts(BEAM * time), window, time)
    assert signal(both) == "fluo / I0"


def test_unlabelled_windows_are_told_from_their_input_rates(tmp_path):
    windows = [counts(BEAM * 0.05 * (0.03 + EDGE)) * 1.01 for _ in range(3)]
    rates = [one + counts(BEAM * 0.05) for one in windows]
    assert signal(opened(tmp_path, "", BEAM * 1e-13, *windows, *rates)).startswith(
        "(column 3 + column 4 + column 5) / column 2"
    )


def test_a_clock_named_i0_is_no_monitor(tmp_path):
    found = opened(tmp_path, "energy I0_clock0 I0_raw IpreKB It", 0 * I0, 2e6 + (I0 % 2), I0, IT)
    assert signal(found) == "ln(IpreKB / It)"


def test_stated_errors_are_carried_over_to_mu(tmp_path):
    ready = opened(tmp_path, "energy mutrans mutrans_stderr", MU, np.full(len(MU), 0.003))
    assert ready.mu_error == pytest.approx(0.003)
    raw = opened(tmp_path, "energy i0 itrans itrans_stderr", I0, IT, 0.004 * IT)
    assert raw.mu_error == pytest.approx(0.004) and signal(raw) == "ln(i0 / itrans)"


def test_a_foil_that_the_beamline_itself_calls_mu_needs_no_warning(tmp_path):
    empty, behind = counts(BEAM * 0.8), counts(BEAM * 0.8 * np.exp(-FOIL))
    columns = I0, empty, behind
    assert not opened(tmp_path, "energy xmu I0 It Ir", np.log(empty / behind), *columns).notes
    assert "reference's place" in opened(tmp_path, "energy I0 It Ir", *columns).notes[0]
    header = "XDI/1.0\nSample.prep: foil in the reference position\n---\n"
    said = opened(tmp_path, "energy I0 It Ir", *columns, header=header).notes
    assert not any("reference's place" in note for note in said)


@pytest.mark.parametrize(
    "labels", ["i0 irefer itrans", "itrans i0 irefer", "irefer i0 itrans", "itrans irefer i0"]
)
def test_misplaced_labels_are_never_followed_in_silence(tmp_path, labels):
    found = opened(tmp_path, f"energy {labels}", I0, IT, IR)
    assert asks(found) or np.allclose(found.mu, np.log(I0 / IT))


@pytest.mark.parametrize("step", [0.05, 1.0])
@pytest.mark.parametrize("labels", ["i0 irefer itrans", "irefer i0 itrans", "i0 time itrans"])
def test_misplaced_chambers_are_noticed_whatever_the_steps(tmp_path, labels, step):
    """A thin foil dims the third chamber only a little more than the second."""
    foil = 0.5 * step * FOIL
    columns = (counts(50 * BEAM * np.exp(-mu)) for mu in (0, step * MU, step * MU + foil))
    assert asks(opened(tmp_path, f"energy {labels}", *columns))


@pytest.mark.parametrize(
    ("labels", "first"), [("i0 it fluo", (0 * I0 + 0.5, IT, I0)), ("i0 it ir", (I0, IT, ENERGY))]
)
def test_a_time_or_an_energy_under_a_detectors_label_is_noticed(tmp_path, labels, first):
    assert asks(opened(tmp_path, f"energy {labels}", *first))


def test_an_i0_labelled_as_mu_is_noticed(tmp_path):
    time = 1e-5 * (1 + 0.5 * EDGE)  # which grows at the edge, and so gives I0 a step
    assert asks(opened(tmp_path, "energy i0 mutrans itrans", np.log(I0 / IT), I0 * time, IT * time))


def test_a_table_at_one_energy_gives_an_error_and_no_crash(tmp_path):
    table = np.c_[np.full(len(MU), 9000.0), MU, I0, IT]
    np.savetxt(tmp_path / "a.dat", table, header="energy mu i0 it")
    with pytest.raises(ViperError):
        read(tmp_path / "a.dat", Columns(energy=1, unit="eV"))


def test_a_counting_time_labelled_as_i0_is_noticed(tmp_path):
    time = 1 + np.maximum(ENERGY - 9100, 0) / 100
    assert asks(opened(tmp_path, "energy i0 time it", time, I0 * time, IT * time))


def test_the_headers_edge_counts_beside_a_taller_one_of_another_element(tmp_path):
    mu = 0.2 * MU + 0.4 * np.tanh((ENERGY - 9659) / 4)
    through = counts(BEAM * np.exp(-mu))
    header = "Element: Cu\nEdge: K\n"
    found = opened(
        tmp_path, "energy i0 it ir", I0, through, counts(through * np.exp(-FOIL)), header=header
    )
    assert signal(found).startswith("ln(i0 / it)") and not found.notes


def test_unlabelled_samples_ask_which_one_is_meant(tmp_path):
    noisy = (mu + RNG.normal(0, 1e-3, len(mu)) for mu in (MU, FOIL))
    assert asks(opened(tmp_path, "", *noisy))


def test_a_diode_that_sees_only_scatter_gives_way_to_the_last_chamber(tmp_path):
    scatter = counts(BEAM * 0.6 * (1 + 0.015 * EDGE))
    assert signal(opened(tmp_path, "energy I0 I2 PIPS", I0, IT, scatter)) == "ln(I0 / I2)"


def test_a_channel_that_drops_out_for_long_is_left_out(tmp_path):
    windows = [counts(BEAM * 1e-3 * (0.1 + EDGE)) for _ in range(4)]
    windows[1][(ENERGY > 9200) & (ENERGY < 9450)] = 0
    found = opened(tmp_path, "energy i0 sca1 sca2 sca3 sca4", I0, *windows)
    assert signal(found) == "(sca1 + sca3 + sca4) / i0" and "sca2" in found.notes[0]
