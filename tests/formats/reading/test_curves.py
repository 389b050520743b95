"""χ(k) files, FEFF paths and rocking curves."""

import numpy as np
import pytest

from tests.formats.scan_tables import rows, write
from viper_qt import Settings, ViperError, export, extract, read, read_standard
from viper_qt.formats.reading.curves import read_curve
from viper_qt.formats.reading.files import load

K = np.arange(1, 281) * 0.05
CHI = 0.4 * np.sin(4.6 * K) / (1 + K)


def table(folder, header, *columns):
    np.savetxt(folder / "curve.dat", np.transpose(columns), header=header)
    return folder / "curve.dat"


@pytest.mark.parametrize(
    ("header", "weights"),
    [
        ("k chi", [0]),
        ("", [0]),
        ("k(1/A) chi(k)", [0]),
        ("k chi chik chik2 chik3", [0, 1, 2, 3]),
        ("k k2chi", [2]),
        ("k chi*k^3", [3]),
        ("k k*chi(k)", [1]),
        ("k chi(k)*k^2 chi", [2, 0]),
    ],
)
def test_chi_loses_the_weight_that_its_label_states(tmp_path, header, weights):
    path = table(tmp_path, header, K, *(CHI * K**weight for weight in weights))
    standard = read_standard(path)
    assert standard.x == pytest.approx(K)
    assert standard.y == pytest.approx(CHI)
    assert load(path).doubt == ""


def test_k_in_any_column_and_with_a_hole(tmp_path):
    (spectrum,) = read(table(tmp_path, "chi k", CHI, np.where(np.isclose(K, 0.3), np.inf, K)))
    assert spectrum.mu == pytest.approx(np.delete(CHI, 5))
    assert "line 7" in spectrum.notes[0]


def test_an_unstated_weight_is_doubted(tmp_path):
    assert "k weight" in load(table(tmp_path, "k chi", K, CHI * K**2)).doubt


@pytest.mark.parametrize("name", ["out.chi", "out.csv"])
def test_our_export_gives_the_same_transform(tmp_path, name):
    settings = Settings(method="spline", kmin=3.0, kmax=11.0)
    result = extract(read(write(tmp_path, "energy i0 it", rows()))[0], settings)
    export(result, tmp_path / name)
    (spectrum,) = read(tmp_path / name)
    assert spectrum.notes == ()
    assert spectrum.mu_error == pytest.approx(result.chi_error, rel=1e-8)
    assert extract(spectrum, settings).rho == pytest.approx(result.rho, abs=1e-6)


def feff_path(folder, k):
    header = ["Cu   Feff 6L", " ------", "   2  12.000   2.5500   2.6 -5.5 nleg, deg, reff, rnrmav"]
    header += ["    x   y   z   pot at#", "  0.0000  0.0000  0.0000  0  29 Cu   absorbing atom"]
    header += ["    k   real[2*phc]   mag[feff]  phase[feff] red factor   lambda     real[p]@#"]
    lines = [
        f"{x:6.3f} {2 - 0.3 * x:.4e} 0.5 {-1 - 0.1 * x:.4e} 0.9 {5 + x:.4e} {x:.4e}" for x in k
    ]
    return write(folder, header, lines, name="feff0001.dat")


def test_a_feff_path_follows_the_exafs_equation(tmp_path):
    standard = read_standard(feff_path(tmp_path, np.arange(0, 14.1, 0.5)))
    size = 12 * 0.5 * 0.9 / (K * 2.55**2) * np.exp(-2 * 2.55 / (5 + K) - 2 * 0.003 * K**2)
    assert standard.x == pytest.approx(K)
    assert standard.y == pytest.approx(size * np.sin(2 * 2.55 * K + 1 - 0.4 * K), abs=1e-6)
    with pytest.raises(ViperError, match="FEFF path is damaged"):
        read_standard(feff_path(tmp_path, [*range(14), 3]))


def test_each_setting_refuses_the_other_kind_of_curve(tmp_path):
    with pytest.raises(ViperError, match=r"holds µ\(E\), but a standard"):
        read_curve("standard", write(tmp_path, "energy i0 it", rows()))
    for name in ("blank", "prior_spectrum"):
        with pytest.raises(ViperError, match=r"curve.dat holds χ\(k\), but µ\(E\) is needed"):
            read_curve(name, table(tmp_path, "k chi", K, CHI))


@pytest.mark.parametrize("name", ["standard", "kernel"])
@pytest.mark.parametrize("damage", ["0.5 nan", "0.5 1 2 3"])
def test_a_curve_with_a_damaged_row_is_refused(tmp_path, name, damage):
    x, y = (K, CHI) if name == "standard" else (OFFSET, PEAK)
    lines = [f"{a:.2f} {b:.6f}" for a, b in zip(x, y, strict=True)]
    with pytest.raises(ViperError, match=r"line 21\b.*Repair"):
        read_curve(name, write(tmp_path, lines[:20], damage, lines[21:]))


@pytest.mark.parametrize("negative", ["({:.6f})", "{:.6f}-"])
def test_negative_numbers_as_spreadsheets_write_them(tmp_path, negative):
    cells = [(negative if value < 0 else "{:.6f}").format(abs(value)) for value in CHI]
    lines = [f"{k:.2f}\t{cell}" for k, cell in zip(K, cells, strict=True)]
    assert read_standard(write(tmp_path, "k\tchi", lines)).y == pytest.approx(CHI, abs=1e-6)


def test_a_blank_needs_no_edge(tmp_path):
    path = write(tmp_path, "energy i0 it ir", rows("E i0 i1 i2", dilute=True))
    blank = read_curve("blank", path)
    assert blank.y == pytest.approx(0.5 * (8979 / np.array(blank.x)) ** 3 - np.log(0.8), abs=2e-3)


OFFSET = np.linspace(-4, 4, 41)
PEAK = 900 * np.exp(-(OFFSET**2))


@pytest.mark.parametrize(
    ("header", "x"),
    [
        ("", OFFSET),
        ("offset intensity", -OFFSET),
        ("energy counts", 8979 + OFFSET),
        ("E(keV) counts", 8.979 + OFFSET / 1000),
    ],
)
def test_a_rocking_curve_is_centred_and_in_ev(tmp_path, header, x):
    kernel = read_curve("kernel", table(tmp_path, header, x, PEAK))
    assert kernel.x == pytest.approx(OFFSET, abs=1e-6)
    assert kernel.y == pytest.approx(PEAK)
    assert read_curve("kernel", table(tmp_path, " ".join(header.split()[::-1]), PEAK, x)) == kernel


@pytest.mark.parametrize(
    ("header", "y", "message"),
    [("theta counts", PEAK, "along an angle"), ("energy mu", PEAK.cumsum(), "not a peak")],
)
def test_what_is_no_rocking_curve(tmp_path, header, y, message):
    with pytest.raises(ViperError, match=message):
        read_curve("kernel", table(tmp_path, header, OFFSET, y))
