"""Layouts that invite a misreading, each in a file written here."""

import h5py
import numpy as np
import pytest

from tests.formats.random_tables import random_case
from tests.formats.scan_tables import (
    E0,
    EDGE,
    ENERGY,
    FOIL,
    POINTS,
    is_clean,
    readings,
    rows,
    samples,
    stream,
    write,
)
from viper_qt import Columns, ViperError, extract, normalize, read
from viper_qt.cli import main
from viper_qt.formats.reading.files import load

KNOWN, RNG = readings(), np.random.default_rng(5)


def table(folder, header, *columns):
    np.savetxt(folder / "scan.dat", np.column_stack(columns), "%.10g", header=header)
    return folder / "scan.dat"


def alike(one, other, least=0.9999):
    return np.corrcoef(one, other)[0, 1] > least


def test_the_measured_energy_wins_over_the_planned_one(tmp_path):
    planned = ENERGY + np.linspace(0, 40, POINTS)
    path = table(tmp_path, "energy energy_rbv i0 it", planned, ENERGY, KNOWN["i0"], KNOWN["i1"])
    (spectrum,) = read(path)
    assert is_clean(spectrum) and "energy_rbv" in " ".join(spectrum.notes)


def test_idle_inputs_with_cross_talk_are_no_detectors(tmp_path):
    idle = [RNG.normal(40, 3, POINTS) + share * KNOWN["i1"] for share in (0, 2e-6, 1e-5)]
    chambers = (KNOWN[name] for name in ("i0", "i1", "i2"))
    loaded = load(table(tmp_path, "E ch1 ch2 ch3 ch4 ch5 ch6", ENERGY, *chambers, *idle))
    assert is_clean(loaded.spectra[0]) and alike(loaded.spectra[0].reference, KNOWN["muref"])
    assert not loaded.doubt


def test_a_normalised_copy_is_no_monitor(tmp_path):
    dilute = readings(dilute=True)
    columns = ENERGY, dilute["f1"] / dilute["i0"], dilute["f1"], dilute["i0"]
    assert alike(read(table(tmp_path, "Energy Fluo_I0_1 Fluo_1 I0", *columns))[0].mu, columns[1])


def test_a_ready_reference_may_cross_zero(tmp_path):
    columns = ENERGY, KNOWN["i0"], KNOWN["i1"], KNOWN["muref"] - KNOWN["muref"].mean()
    (spectrum,) = read(table(tmp_path, "energy i0 it reference", *columns))
    assert is_clean(spectrum) and alike(spectrum.reference, FOIL, 0.999)


def test_a_third_detector_that_rises_is_no_reference_chamber(tmp_path):
    (spectrum,) = read(write(tmp_path, "# energy i0 i1 i2 i3", rows("E i0 i1 ff i2")))
    assert is_clean(spectrum) and alike(spectrum.reference, KNOWN["muref"])


def test_uneven_separators_keep_their_labels(tmp_path):
    path = write(tmp_path, "energy\ttime\t\tit\t\ti0", rows("E t i1 i0", "\t\t"))
    assert read(path)[0].metadata["Source.signal"] == "ln(i0 / it)"


def test_a_spare_label_and_a_smooth_background(tmp_path):
    background = np.interp(ENERGY, [E0 - 5, E0 + 5], [0, 1])
    mu = EDGE + RNG.normal(0, 1e-4, POINTS)
    columns = ENERGY, mu, background, np.gradient(mu, ENERGY)
    assert alike(read(table(tmp_path, "e norm nbkg der sec", *columns))[0].mu, mu)


def test_millidegrees_are_never_read_as_ev(tmp_path):
    path = table(tmp_path, "", 1e3 * KNOWN["angle"], KNOWN["i0"], KNOWN["i1"])
    with pytest.raises(ViperError, match="d spacing"):
        read(path)
    assert is_clean(read(path, Columns(d_spacing=3.13551))[0])


def test_motor_steps_with_their_scale_in_the_header(tmp_path):
    steps = 20_000 * KNOWN["angle"]
    header = "DSPACE= 3.13551 STPDEG= 20000.\nsteps i0 it"
    assert is_clean(read(table(tmp_path, header, steps, KNOWN["i0"], KNOWN["i1"]))[0])


def test_nexus_states_an_electron_yield(tmp_path):
    current = KNOWN["i0"] * 1e-17 * (0.4 + EDGE)
    with h5py.File(tmp_path / "scan.nxs", "w") as file:
        entry = file.create_group("entry")
        entry.attrs["NX_class"], entry["definition"] = "NXentry", "NXxas"
        entry["instrument/monochromator/energy"] = ENERGY
        entry["instrument/incoming_beam/data"] = KNOWN["i0"]
        entry["instrument/absorbed_beam/data"] = current
        entry["data/mode"] = "Total Electron Yield"
    (spectrum,) = read(tmp_path / "scan.nxs")
    assert spectrum.mode == "fluorescence" and alike(spectrum.mu, EDGE)


def test_dead_time_a_bragg_peak_and_a_dead_channel(tmp_path):
    dilute, columns = readings(dilute=True), {}
    for n in "1234":
        rate = 4e4 + 2e5 * EDGE.clip(0)
        live, peak = np.exp(-1e-6 * rate), 2e4 * np.exp(-(((ENERGY - 9200) / 12) ** 2)) * (n == "2")
        counts = (dilute["f" + n] + peak) * live * (n != "4")
        columns |= {"roi" + n: counts.round(), "icr" + n: rate, "ocr" + n: rate * live}
    path = table(
        tmp_path, "energy i0 " + " ".join(columns), ENERGY, dilute["i0"], *columns.values()
    )
    (spectrum,) = read(path)
    ratio = (spectrum.mu / (0.05 + EDGE))[ENERGY > E0 + 100]
    assert ratio == pytest.approx(3e-3, rel=0.02)
    assert "without correction" not in " ".join(spectrum.notes)


@pytest.mark.parametrize("bystander", ["encoder", "monitor"])
def test_what_neither_flickers_nor_grows_is_no_i0(tmp_path, bystander):
    seconds = 1 + 19 * (ENERGY - E0).clip(0) / 500
    first = (
        (2e5 * KNOWN["angle"]).round() if bystander == "encoder" else RNG.normal(3e6, 300, POINTS)
    )
    assert is_clean(
        read(table(tmp_path, "", ENERGY, first, *(KNOWN[i] * seconds for i in ("i0", "i1"))))[0]
    )


def test_numbered_channels_raise_no_doubt(tmp_path):
    lines = rows("E i0 f1 f2 f3 f4", dilute=True)
    loaded = load(write(tmp_path, "# energy I0 Ifch1 Ifch2 Ifch3 Ifch4", lines))
    assert not loaded.doubt and len(loaded.columns.fluorescence) == 4


def test_a_rival_with_another_mu_is_a_doubt(tmp_path):
    rising = [
        RNG.poisson(KNOWN["i0"] * 0.01 * (0.1 + one.clip(0))) for one in (EDGE, FOIL - FOIL[0])
    ]
    loaded = load(table(tmp_path, "energy i0 alpha beta", ENERGY, KNOWN["i0"], *rising))
    assert "is possible too" in loaded.doubt
    assert {rival.formula for rival in loaded.rivals[:2]} == {"alpha / i0", "beta / i0"}


def test_random_tables_are_read_right(tmp_path):
    cases = [random_case(seed) for seed in range(1000, 1100)]
    found = [(case, load(case.write(tmp_path / "scan.dat"))) for case in cases]
    wrong = [case.story for case, one in found if not case.is_right(one.spectra[0])]
    assert len(wrong) <= 3, wrong


def test_each_sweep_is_a_spectrum(tmp_path):
    spectra = read(stream(tmp_path, 6, drift=1.0))
    assert [one.name[7:] for one in spectra[:2]] == ["sweep 1 up", "sweep 2 down"]
    assert np.diff([normalize(one).e0 for one in spectra]) == pytest.approx([1] * 5, abs=0.15)


def test_sweeps_of_one_direction_are_averaged_in_blocks(tmp_path):
    path = stream(tmp_path, 18, points=700)
    single, blocks = read(path)[1], read(path, Columns(sweeps="down", average=4))
    assert [one.name[7:] for one in blocks] == [
        "sweeps 2–8 down",
        "sweeps 10–16 down",
        "sweep 18 down",
    ]
    assert extract(blocks[0]).noise / extract(single).noise == pytest.approx(0.5, abs=0.12)
    flags = ["--sweeps", "down", "--average", "4", "-q", "-o", f"{tmp_path}/out/"]
    assert main(["extract", str(path), *flags]) == 0
    assert len(list((tmp_path / "out").glob("*.chi"))) == 3


def test_samples_come_only_on_request(tmp_path):
    (one,), every = read(path := samples(tmp_path)), read(path, Columns(samples=True))
    assert "3 samples" in one.notes[0] and np.array_equal(one.mu, every[0].mu)
    np.testing.assert_allclose([each.mu for each in every], np.loadtxt(path).T[1:])
    assert main(["extract", str(path), "--samples", "-q", "-o", f"{tmp_path}/out/"]) == 0
    assert len(list((tmp_path / "out").glob("*.chi"))) == 3


def test_a_spreadsheet_error_at_the_start_of_a_row_is_noted(tmp_path):
    lines = rows()
    lines[40] = "#DIV/0! " + lines[40].partition(" ")[2]
    assert "line 42" in " ".join(read(write(tmp_path, "# energy i0 it", lines))[0].notes)


@pytest.mark.parametrize("cell", ["", "0"])
def test_an_empty_signal_is_named(tmp_path, cell):
    lines = [f"{line},{cell}" for line in rows("E i0", ",")]
    with pytest.raises(ViperError, match="itrans is empty"):
        read(write(tmp_path, "energy,i0,itrans", lines))


def test_a_comment_on_xdi_does_not_make_it_xdi(tmp_path):
    path = write(tmp_path, "# converted from XDI/1.0 by hand", "# energy i0 it", rows())
    assert read(path)[0].notes == ()
