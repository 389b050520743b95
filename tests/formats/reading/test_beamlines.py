"""Simulated scans under the labels of many acquisition systems.

Each is read with a concentrated sample, a weak one, and one too dilute to show in transmission.
The foil behind it is another compound, so the shape of µ tells which of the two was taken.
"""

import numpy as np
import pytest

from tests.formats.scan_tables import E0, ENERGY, FOIL, MU, readings, rows, write
from viper_qt import read
from viper_qt.formats.column_choice import columns_from_text
from viper_qt.formats.reading.files import load

EPICS = """\
# Column Descriptions:
#    1  [     Index      ]
#    2  [1-D Positioner 1]  BL:E.VAL, Mono Energy, TABLE, eV, BL:E.RBV, Mono Energy, eV
#    3  [1-D Detector   1]  S:SRcurrentAI, SR Current, mA
#    4  [1-D Detector   2]  BL:scaler1.S2, I0, cts
#    5  [1-D Detector   3]  BL:scaler1.S3, It, cts
#    6  [1-D Detector   4]  BL:scaler1.S4, Iref, cts
#    7  [1-D Detector   5]  BL:mca1.R0, , cts
#    8  [1-D Detector   6]  BL:mca2.R0, , cts
# 1-D Scan Values"""
CLEAR = {
    "qexafs_energy I0 It Iref lnI0It lnItIref QexafsFFI0": "E i0 i1 i2 mu muref muff",
    "bragg1WithOffset Time I0 It Iref lnI0It lnItIref FF FFI0": "E t i0 i1 i2 mu muref ff muff",
    "sc_energy_nogap time I0 It Idrain lnI0It FF FF/I0": "E t i0 i1 dark mu ff muff",
    "#L energy_enc  mu_trans  mu_ref  I0  I1  I2  mu_fluo": "keV mu muref i0 i1 i2 muff",
    "#L energy_cenc  mu_trans  mu_trans2  I0  I1  I2  fluo_corr": "keV mu muref i0 i1 i2 ff",
    "#L Energy  I0_EH1  I1_EH1  I0_EH2  I1_EH2  IR_EH2  fluo01": "E dark dark i0 i1 i2 f1",
    "#L ZapEnergy  xmap_roi00  xmap_roi01  mon  ion1  ion2  srcur": "keV f1 f2 i0 i1 i2 ring",
    "#L enetraj  iodet  idet  det0_CuKa  det0_icr  det0_ocr": "keV i0 i1 f1 icr1 ocr",
    "Energy, Theta, XMU, FLUO, REF, FLUO_RAW, I0, I1, I2": "E angle mu muff muref ff i0 i1 i2",
    "#Energy mux mus I0 I1 I2 fluo": "E mu muref i0 i1 i2 f1",
    "Pt_No energyc a_i0_1 a_i0_2 a_i1_1 a_i1_2 x_ch1_roi1 dt": "n E i0 i0b i1 i1b f1 clock",
    EPICS: "n E ring i0 i1 i2 f1 f2",
    "energy i0 it ir iff xs_ch1_roi01 xs_ch2_roi01 xs_ch1_roi02": "E i0 i1 i2 dark f1 f2 scatter",
    "Energy I0Detector_darkCorrected I1Detector_darkCorrected InB_CuKa1": "E i0 i1 f1",
    "enc_energy mono_energy und_energy i0 i1 i2 pips mu01 mu12": "E E E i0 i1 i2 f1 mu muref",
    "Energy IO IT IF IR MUt MUf MUr": "E i0 i1 f1 i2 mu muf muref",
    "Energy I0 I1 I2 If -ln(I1/I0) -ln(I2/I1)": "E i0 i1 i2 f1 mu muref",
    "Energy I0 I1 I2 If abs_b abs_a": "E i0 i1 i2 f1 muref mu",
    "Energy I0 It It2 If": "E i0 i1 i2 f1",
    "Energy I0 I Istd If": "E i0 i1 i2 f1",
    "Energy I0 It RefDiode If": "E i0 i1 foil f1",
    "Energy I0 It Iref mca1 mca1_icr mca1_ocr mca2 mca2_icr": "E i0 i1 i2 f1 icr1 ocr f2 icr2",
    "Energy I0 It Iref Det1_Total Det1_CuKa Det2_Total Det2_CuKa": "E i0 i1 i2 icr1 f1 icr2 f2",
    "Energy xmu_Cu_foil xmu mu_fluo": "E muref mu muf",
}
OBSCURE = {
    "Energy SAI01-MEAN SAI02-MEAN SAI03-MEAN CuKa_corr": "E i0 i1 i2 f1",
    "Energy p201_1_bkg_sub p201_3_bkg_sub p201_5_bkg_sub det0_roi1": "keV i0 i1 i2 f1",
    "Energy ch1 ch2 ch3 ch4": "E i0 i1 i2 f1",
    "Energy I0 ch2 ch3 ch4": "E i0 i1 i2 f1",
    "#": "n E clock i0 i1 i2 f1 f2",
}
SAMPLES = {"concentrated": {}, "weak": {"dilute": True, "trace": 0.02}, "dilute": {"dilute": True}}


def resembles(mu, model):
    """Whether the EXAFS of `mu` is that of `model`."""
    above = ENERGY > E0 + 40
    x = ENERGY[above] - E0
    wiggles = [y[above] - np.polyval(np.polyfit(x, y[above], 4), x) for y in (mu, model)]
    return np.corrcoef(wiggles)[0, 1] > 0.6


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("labels", CLEAR | OBSCURE, ids=lambda labels: labels[:60])
def test_the_sample_is_chosen(tmp_path, labels, sample):
    kinds = (CLEAR | OBSCURE)[labels]
    path = write(tmp_path, labels, rows(kinds, **SAMPLES[sample]))
    loaded = load(path)
    (spectrum,) = loaded.spectra
    assert spectrum.energy == pytest.approx(ENERGY, abs=0.01)
    assert resembles(spectrum.mu, MU)
    assert not resembles(spectrum.mu, FOIL)
    if "i0" in kinds:
        assert np.array_equal(spectrum.i0, readings(**SAMPLES[sample])["i0"])
    if sample == "concentrated":
        assert spectrum.mu == pytest.approx(readings()["mu"], abs=1e-6)
    assert loaded.doubt == "" or (labels in OBSCURE and "is possible too" in loaded.doubt)
    if {"i2", "muref", "foil"} & set(kinds.split()):
        assert resembles(spectrum.reference, FOIL)
    (again,) = read(path, columns_from_text(spectrum.metadata["Source.columns"]))
    assert np.array_equal(again.mu, spectrum.mu)


def test_an_unlabelled_edge_behind_two_chambers_may_be_the_foil(tmp_path):
    loaded = load(write(tmp_path, rows("E i0 i1 i2 mu muref", dilute=True)))
    assert "reference's place" in loaded.spectra[0].notes[0]


@pytest.mark.parametrize(("label", "sure"), [("ROI_counts", False), ("It", True)])
def test_a_laboratory_scan_without_i0(tmp_path, label, sure):
    path = write(tmp_path, f"Energy_(eV) Theta Live_time {label}", rows("E angle t i1"))
    loaded = load(path)
    (spectrum,) = loaded.spectra
    assert spectrum.mu == pytest.approx(-np.log(readings()["i1"]))
    assert (spectrum.mode, bool(loaded.doubt)) == ("transmission", not sure)
    assert "no usable I0" in spectrum.notes[0]
    assert np.array_equal(read(path, loaded.columns)[0].mu, spectrum.mu)


def test_a_standard_is_not_taken_for_error_bars(tmp_path):
    assert read(write(tmp_path, "energy mu mu_std", rows("E mu muref")))[0].mu_error is None
    errors = [f"{row} 0.002" for row in rows("E mu")]
    assert read(write(tmp_path, "energy mu mu_std", errors))[0].mu_error == pytest.approx(0.002)
