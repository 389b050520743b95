"""Negative energies, wavelengths, and the scans of motors."""

import h5py
import numpy as np
import pytest

from tests.formats.scan_tables import ENERGY, is_clean, readings, rows, write
from viper_qt import Columns, ViperError, read
from viper_qt.formats.reading.files import load, open_file

MU = readings()["mu"]
ANGSTROMS = 12398.41984 / ENERGY


def saved(folder, axis, header):
    np.savetxt(folder / "scan.dat", np.c_[axis, MU], header=header, encoding="utf-8")
    return folder / "scan.dat"


def motor_scan(number, energy=""):
    """Its ring current falls steadily, as an energy in keV might."""
    lines = [
        f"{x:.3f} 0.1 {0.2 + x / 9:.3f} 1.8 {102 - x:.3f} 1e5 {5e4 * (1.1 + np.tanh(9 * x)):.0f}"
        + (f" {9000 + x / 10:.3f}" if energy else "")
        for x in np.linspace(-1, 1, 31)
    ]
    return [f"#S {number} ascan slit", f"#L slit  H  K  L  Iaps  I0  It  {energy}", *lines]


@pytest.mark.parametrize(("scale", "header"), [(1, "energy mu"), (1e-3, "energy mu"), (1, "")])
def test_negative_energies(tmp_path, scale, header):
    loaded = load(path := saved(tmp_path, -ENERGY * scale, header))
    for spectrum in (*loaded.spectra, *read(path, loaded.columns)):
        assert is_clean(spectrum)
        assert "sign was dropped" in spectrum.notes[0]


@pytest.mark.parametrize(
    ("label", "scale", "is_sure"),
    [
        ("wavelength(Å)", 1, True),
        ("Wavelength(A)", 1, True),
        ("lambda_nm", 0.1, True),
        ("λ/nm", 0.1, True),
        ("wavelength", 1, False),
        ("wavelength", 0.1, False),
    ],
)
def test_wavelengths(tmp_path, label, scale, is_sure):
    loaded = load(path := saved(tmp_path, ANGSTROMS * scale, f"{label} mu"))
    assert is_clean(loaded.spectra[0])
    assert ("taken for wavelengths" not in loaded.doubt) == is_sure
    assert is_clean(read(path, loaded.columns)[0])


def test_wavelengths_without_a_label(tmp_path):
    path = saved(tmp_path, ANGSTROMS, "")
    assert load(path).doubt
    assert is_clean(read(path, Columns(unit="angstrom"))[0])


def test_of_two_unlabelled_angles_the_measured_one_is_used(tmp_path):
    angle = readings()["angle"] + np.random.default_rng(0).normal(0, 1e-5, len(MU))
    np.savetxt(tmp_path / "a", np.c_[readings()["angle"] + 0.015, angle, MU], header="d = 3.13551")
    (spectrum,) = read(tmp_path / "a")
    assert spectrum.energy == pytest.approx(ENERGY, abs=0.1)


@pytest.mark.parametrize("energy", ["", "Energy"])
def test_motor_scans_are_set_aside_unsearched(tmp_path, energy):
    motors = [line for number in (1, 2) for line in motor_scan(number, energy)]
    path = write(tmp_path, motors, "#S 3 Escan", "#L Energy  I0  It", rows())
    assert {table.name for table in open_file(path).motor_scans} == {"scan 1", "scan 2"}
    (spectrum,) = read(path)
    assert is_clean(spectrum)
    assert spectrum.notes == ("Left out scan 1 (no energy), scan 2 (no energy).",)


def test_a_file_of_motor_scans_alone(tmp_path):
    with pytest.raises(ViperError, match="scan of slit, not of the energy"):
        read(write(tmp_path, motor_scan(1), motor_scan(2)))


def test_motor_scans_in_hdf5(tmp_path):
    x = np.linspace(-1, 1, 31)
    with h5py.File(tmp_path / "day.h5", "w") as file:
        file["1.1/energy"], file["1.1/slit"], file["1.1/mu"] = 9000 + x / 10, x, np.tanh(9 * x)
        file["2.1/energy"], file["2.1/mu"] = ENERGY, MU
    assert [table.name for table in open_file(tmp_path / "day.h5").motor_scans] == ["1.1"]
    assert list(map(is_clean, read(tmp_path / "day.h5"))) == [True]
