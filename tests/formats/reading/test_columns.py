"""The right columns, from the labels or from the data."""

import numpy as np
import pytest

from tests.formats.scan_tables import ENERGY, FOIL, POINTS, is_clean, readings, rows, write
from viper_qt import ViperError, read
from viper_qt.formats.column_choice import Columns, columns_from_text, columns_to_text
from viper_qt.formats.reading.files import load

TRANSMISSION = [
    ("# energy i0 itrans irefer", "E i0 i1 i2"),
    ("# Energy Iref It I0", "E i2 i1 i0"),
    ("ENERGY IO IT IR", "E i0 i1 i2"),
    ("# E(eV) I_0 I_1 I_2", "E i0 i1 i2"),
    ("# energy [keV] IC1 IC2 IC3", "keV i0 i1 i2"),
    ("# Energy / eV  Ioni1  Ioni2  Ioni3", "E i0 i1 i2"),
    ("# e i1 i2 i3", "E i0 i1 i2"),
    ("# Ebragg I0_EH1 I1_EH1 IR_EH1", "E i0 i1 i2"),
    ("# qexafs_energy time I0 It Iref lnI0It lnItIref", "E t i0 i1 i2 mu muref"),
    ("# bragg1 lnItIref lnI0It I0 It Iref", "E muref mu i0 i1 i2"),
    ("#L Energy  Epoch  Seconds  Monitor  Ion1  Ion2", "keV clock t i0 i1 i2"),
    ("# Pt_No energy_cenc dt ic_0 ic_1 ic_2", "n keV t i0 i1 i2"),
    ("# mono_energy ring_current ion_chamber_1 ion_chamber_2 ion_chamber_3", "E ring i0 i1 i2"),
    ("# Mono Energy Count Time I0 It Iref", "E t i0 i1 i2"),
    ("Energy (eV),Incident,Transmitted,Reference", "E i0 i1 i2"),
    ("# energy mu_ref mu_trans i0 i1", "E muref mu i0 i1"),
    ("# Energy ln(I1/I2) ln(I0/I1) I0 I1", "E muref mu i0 i1"),
    ("# theta energy i0 i1 i2 if", "angle E i0 i1 i2 f1"),
    ("# dcm_energy i0 it ir iff", "E i0 i1 i2 dark"),
    ("# Énergie I₀ I₁ I₂", "E i0 i1 i2"),
    ("# EnergySetpoint EnergyFeedback I0Detector I1Detector I2Detector", "E E i0 i1 i2"),
    ("# Energy SAI01-MEAN-I0 SAI02-MEAN-I1 SAI03-MEAN-I2", "E i0 i1 i2"),
    ("# Energy I0 Transmission Reference", "E i0 mu muref"),
]


@pytest.mark.parametrize(("labels", "kinds"), TRANSMISSION)
def test_transmission_with_a_reference(tmp_path, labels, kinds):
    loaded = load(write(tmp_path, labels, rows(kinds, "," if "," in labels else " ")))
    (spectrum,) = loaded.spectra
    assert is_clean(spectrum)
    assert np.array_equal(spectrum.i0, readings()["i0"])
    assert np.corrcoef(spectrum.reference, FOIL)[0, 1] > 0.9999
    assert (loaded.doubt, spectrum.notes) == ("", ())


FLUORESCENCE = [
    ("energy i0 it ir if", "E i0 i1 i2 f1", 1),
    ("energy i0 i1 i2 Lytle", "E i0 i1 i2 f1", 1),
    ("energy I0 It PIPS", "E i0 zero f1", 1),
    ("energy mesh TEY", "E i0 f1", 1),
    ("energy I0 It Ifch1 Ifch2 Ifch3", "E i0 i1 f1 f2 f3", 3),
    ("energy I0 I1 SCA1.1 SCA1.2 SCA1.3 ICR.1 ICR.2 ICR.3", "E i0 i1 f1 f2 f3 icr1 icr2 icr3", 3),
    ("energy I0 SCA1_1 SCA2_1 SCA1_2 SCA2_2 SCA1_3 SCA2_3", "E i0 f1 scatter f2 dark f3 dark", 3),
    ("energy I0 FeKa1 FeKa2 CuKa1 CuKa2", "E i0 scatter scatter f1 f2", 2),
    ("energy I0 roi1 roi2 dtc1 dtc2", "E i0 f3 f4 f1 f2", 2),
    ("energy I0 xs_ch1 xs_ch2 xs_ch3 xs_ch4", "E i0 f1 zero f2 dark", 2),
    ("energy  I0  Element 0  Element 1", "E i0 f1 f2", 2),
    ("energy I0 It Iref det_a", "E i0 i1 i2 f1", 1),
    ("energy I0 It FF FF/I0", "E i0 i1 f1 muf", 1),
    ("energy I0 fluo", "E i0 muf", 1),
    ("", "E i0 f1", 1),
]


@pytest.mark.parametrize(("labels", "kinds", "channels"), FLUORESCENCE)
def test_fluorescence_of_a_dilute_sample(tmp_path, labels, kinds, channels):
    (spectrum,) = read(write(tmp_path, "# " + labels, rows(kinds, dilute=True)))
    known = readings(dilute=True)
    total = sum(known[f"f{channel + 1}"] for channel in range(channels))
    assert spectrum.mu == pytest.approx(total / known["i0"], rel=1e-5)
    assert spectrum.mode in ("fluorescence", "mu")
    assert np.array_equal(spectrum.i0, known["i0"])


def test_dead_channels_are_named(tmp_path):
    path = write(tmp_path, "# energy i0 mca1 mca2 mca3 mca4", rows("E i0 f1 zero f2 dark"))
    assert read(path)[0].notes == ("Left out of the sum, as dead or without the edge: mca2, mca4.",)


@pytest.mark.parametrize(
    "kinds",
    [
        "E mu",
        "keV mu",
        "E i0 i1",
        "E i1 i0",
        "n E t i0 i1",
        "clock E i0 i1",
        "E i0 i1 i2",
        "E i2 i1 i0",
        "E ring f1 i0 i1 i2",
        "angle E i0 i1",
        "angle keV i0 i1",
        "E mu muref i0 i1 i2",
    ],
)
def test_without_labels_the_data_decides(tmp_path, kinds):
    (spectrum,) = read(write(tmp_path, rows(kinds)))
    assert is_clean(spectrum)
    # Against the order of the beam, the reference's chamber is a rival that cannot be dismissed.
    assert ["Check" in note for note in spectrum.notes] == [True] * (kinds == "E i2 i1 i0")


def test_a_change_of_counting_time_is_not_an_edge(tmp_path):
    known = readings()
    time = np.where(ENERGY > 9000, 3.0, 1.0)
    np.savetxt(tmp_path / "a", np.c_[ENERGY, time, known["i0"] * time, known["i1"] * time])
    assert is_clean(read(tmp_path / "a")[0])


def test_a_growing_counting_time_is_not_a_ready_mu(tmp_path):
    known = readings()
    time = 1 + np.sqrt(np.maximum(ENERGY - 9000, 0)) / 8
    np.savetxt(tmp_path / "a", np.c_[ENERGY, time, known["i0"] * time, known["i1"] * time])
    assert is_clean(read(tmp_path / "a")[0])


def test_an_unlabelled_mu_is_not_divided_by_a_quiet_i0(tmp_path):
    known = readings()
    np.savetxt(tmp_path / "a", np.c_[ENERGY, known["mu"], 5 * ENERGY**3 / 1e8])
    assert is_clean(read(tmp_path / "a")[0])


def test_negative_currents(tmp_path):
    known = readings()
    for header in ("energy i0 it", ""):
        table = np.c_[ENERGY, -1e-12 * known["i0"], -1e-12 * known["i1"]]
        np.savetxt(tmp_path / "a", table, header=header)
        (spectrum,) = read(tmp_path / "a")
        assert is_clean(spectrum)
        assert spectrum.i0.min() > 0


@pytest.mark.parametrize("labels", ["energy i0 it iref", "energy I0 I1 I2", "energy IC1 IC2 IC3"])
def test_a_foil_in_the_reference_position_is_used_and_called_so(tmp_path, labels):
    (spectrum,) = read(write(tmp_path, labels, rows("E i0 i1 i2", dilute=True)))
    assert spectrum.mu == pytest.approx(readings(dilute=True)["muref"], abs=1e-6)
    assert spectrum.reference is None
    assert "only the reference shows a clear edge" in spectrum.notes[0]


def test_a_constant_under_the_label_of_mu_tells_that_labels_are_out_of_step(tmp_path):
    columns = readings()
    table = [columns["E"], columns["t"], columns["i0"], columns["i1"]]
    np.savetxt(tmp_path / "a.dat", np.transpose(table), header="energy xmu I0 It")
    assert "xmu does not behave as its label says. Check" in read(tmp_path / "a.dat")[0].notes[0]


def test_swapped_labels_are_noticed(tmp_path):
    loaded = load(write(tmp_path, "# energy i0 it", rows("E i1 i0")))
    assert is_clean(loaded.spectra[0])
    assert "no edge as labelled" in loaded.doubt


def test_a_thick_sample_is_called_so(tmp_path):
    known = readings()
    dark = known["i0"] * np.exp(-14 * known["mu"].clip(0.6) + 8) + known["dark"] - 35
    np.savetxt(tmp_path / "a", np.c_[ENERGY, known["i0"], dark], header="energy i0 i1")
    assert "too thick" in read(tmp_path / "a")[0].notes[0]


def test_a_scan_that_stops_below_its_edge(tmp_path):
    path = write(tmp_path, "# Element: Cu", "# Edge: K", "# energy i0 i1", rows()[:40])
    assert "below the edge at 8979 eV" in read(path)[0].notes[0]


@pytest.mark.parametrize("header", ["D= 3.13551 A", "Mono.d_spacing: 3.13551", "2d = 6.27102"])
@pytest.mark.parametrize("labels", ["angle i0 i1", ""])
def test_bragg_angles(tmp_path, header, labels):
    (spectrum,) = read(write(tmp_path, "# " + header, "# " + labels, rows("angle i0 i1")))
    assert is_clean(spectrum)


@pytest.mark.parametrize(
    ("label", "scale"), [("angle(mdeg)", 1000), ("theta/rad", np.pi / 180), ("2theta", 2)]
)
def test_other_measures_of_the_angle(tmp_path, label, scale):
    known = readings()
    table = np.c_[known["angle"] * scale, known["i0"], known["i1"]]
    np.savetxt(tmp_path / "a", table, header=f"d = 3.13551\n{label} i0 it")
    loaded = load(tmp_path / "a")
    assert is_clean(loaded.spectra[0])
    assert is_clean(read(tmp_path / "a", loaded.columns)[0])


def test_a_ratio_without_its_logarithm(tmp_path):
    known, path = readings(), tmp_path / "a"
    ratio = known["i0"] / known["i1"]
    for own in (ratio, 1 - 1 / ratio):
        np.savetxt(path, np.c_[ENERGY, known["i0"], known["i1"], own], header="e i0 it absorption")
        assert is_clean(read(path)[0])
    np.savetxt(path, np.c_[ENERGY, 1 / ratio], header="energy It/I0")
    assert is_clean(read(path)[0])
    np.savetxt(path, np.c_[ENERGY, ratio], header="energy I0/It")
    assert "not labelled as µ" in load(path).doubt


def test_angles_without_a_d_spacing(tmp_path):
    path = write(tmp_path, "# theta i0 i1", rows("angle i0 i1"))
    with pytest.raises(ViperError, match="no d spacing"):
        read(path)
    assert is_clean(read(path, Columns(d_spacing=3.13551))[0])
    assumed = load(write(tmp_path, "# Si(111)", "# theta i0 i1", rows("angle i0 i1")))
    assert "assumed for Si(111)" in assumed.doubt
    assert assumed.spectra[0].energy == pytest.approx(ENERGY, abs=0.5)
    with pytest.raises(ViperError, match="no d spacing"):
        read(write(tmp_path, rows("angle i0 i1")))


def test_descending_and_repeated_energies(tmp_path):
    lines = rows()
    (spectrum,) = read(write(tmp_path, "# energy i0 i1", lines[::-1], lines[0]))
    assert is_clean(spectrum)
    assert "sorted" in spectrum.notes[0]
    assert "1 repeated" in spectrum.notes[1]


@pytest.fixture
def full(tmp_path):
    return write(tmp_path, "# energy i0 it ir f_1 f_2", rows("E i0 i1 i2 f1 f2"))


@pytest.mark.parametrize(
    ("columns", "signal"),
    [
        (Columns(), "ln(i0 / it), reference ln(it / ir)"),
        (Columns(reference=0), "ln(i0 / it)"),
        (Columns(mode="fluorescence", reference=0), "(f_1 + f_2) / i0"),
        (Columns(fluorescence="F_2", reference=0), "f_2 / i0"),
        (Columns(fluorescence=[5, "6"], mode="mu", reference=0), "f_1 + f_2"),
        (Columns(i0="it", i1="ir"), "ln(it / ir)"),
        (Columns(mu=5, reference=0), "f_1"),
    ],
)
def test_a_partial_choice_is_completed_and_can_be_repeated(full, columns, signal):
    (spectrum,) = read(full, columns)
    assert spectrum.metadata["Source.signal"] == signal
    (again,) = read(full, columns_from_text(spectrum.metadata["Source.columns"]))
    assert np.array_equal(again.mu, spectrum.mu)
    assert again.metadata["Source.signal"] == signal


def test_a_remembered_choice_applies_to_its_layout_only(full, tmp_path):
    remembered = {load(full).layout: columns_to_text(Columns(fluorescence=["f_1"]))}
    same = write(tmp_path, "# ENERGY i0 it ir f_1 f_2", rows("E i0 i1 i2 f1 f2", seed=1), name="b")
    other = write(tmp_path, "# energy i0 it f_1", rows("E i0 i1 f1"), name="c")
    assert load(same, remembered=remembered).spectra[0].mode == "fluorescence"
    assert load(other, remembered=remembered).spectra[0].mode == "transmission"
    assert load(same, Columns(i1="it"), remembered).spectra[0].mode == "transmission"
    assert len(load(full, remembered=dict.fromkeys(remembered, "{")).spectra[0].mu) == POINTS


def test_a_unit_is_not_remembered_for_unlabelled_files_of_another_scale(tmp_path):
    remembered = {load(write(tmp_path, rows("keV mu"))).layout: '{"unit": "keV"}'}
    assert is_clean(load(write(tmp_path, rows("E mu")), remembered=remembered).spectra[0])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"i0": "monitor"}, "no column 'monitor'. Choose among: 1 energy, 2 i0"),
        ({"i1": 9}, "no column 9"),
        ({"i0": 0}, "number from 1"),
        ({"i0": 1.5}, "number from 1"),
        ({"i0": "it", "i1": 3}, "two roles"),
        ({"mode": "yield"}, "Unknown mode"),
        ({"unit": "inch"}, "Unknown unit"),
        ({"d_spacing": -1}, "positive"),
        ({"mode": "chi"}, "does not hold k"),
        ({"unit": "degrees", "d_spacing": 3.1}, "not Bragg angles"),
    ],
)
def test_a_bad_choice_is_explained(full, fields, message):
    with pytest.raises(ViperError, match=message):
        read(full, Columns(**fields))
