"""The user's XDI comments stay in their section, and stay text."""

import csv
import re

import numpy as np
import pytest

from tests.formats.scan_tables import rows, write
from viper_qt import Settings, export, extract, load_settings, read

QUICK = Settings(method="spline", alpha=1e5)
COMMENTS = [
    "Pellet 2, pressed with BN; µ looks fine,",
    "",
    "   # of scans: 3",
    "Sample.name: not a field",
    "Settings.kmin: 9",
    "-----",
    "///",
    'a,=1+1;@x,"quoted',
    "exafs_region 1 2",
    "'--- mine",
    "d",
]


def xdi(folder, comments):
    fields = ["XDI/1.0", "Column.1: energy eV", "Column.2: i0", "Column.3: itrans"]
    fields += ["Element.symbol: Cu", "Element.edge: K", "Sample.name: foil", "///"]
    lines = [f"# {line}" for line in (*fields, *comments, "-----", "energy i0 itrans")]
    return write(folder, lines, rows(), name="scan.xdi")


def section(path):
    lines = path.read_text("utf-8").splitlines()
    return lines[lines.index("# ///") + 1 : lines.index("#" + "-" * 40)]


@pytest.mark.parametrize("suffix", [".dat", ".csv"])
@pytest.mark.parametrize("space", ["k", "e"])
def test_they_survive_two_exports(tmp_path, space, suffix):
    path = xdi(tmp_path, COMMENTS)
    for name in "first", "second":
        export(extract(read(path)[0], QUICK), path := tmp_path / f"{name}{suffix}", space)
        assert section(path)[:4] == [f"# {line}".rstrip() for line in COMMENTS[:4]]
        assert "Header.Comments" not in path.read_text("utf-8")
        metadata = read(path)[0].metadata
        assert metadata["Comments"].split("\n") == COMMENTS
        assert metadata["Sample.name"] == "foil"
        assert load_settings(path) == QUICK
    for delimiter in ",;" * (suffix == ".csv"):
        cells = [cell for row in csv.reader(section(path), delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if re.match(r' *[=@"]', cell)]


def test_none_are_invented_and_long_ones_are_not_cut(tmp_path):
    export(extract(read(xdi(tmp_path, []))[0], QUICK), path := tmp_path / "out.chi")
    assert section(path) == [] and "Comments" not in read(path)[0].metadata
    export(extract(read(xdi(tmp_path, ["word " * 900]))[0], QUICK), path)
    assert read(path)[0].metadata["Comments"].split() == ["word"] * 900
    assert max(map(len, section(path))) <= 500


def test_they_do_not_label_the_columns_of_an_export(tmp_path):
    (spectrum,) = read(xdi(tmp_path, ["energy i0 it iref fluo mu"]))
    export(result := extract(spectrum, QUICK), path := tmp_path / "out.chi")
    np.testing.assert_allclose(read(path)[0].mu, result.chi, 1e-8)


def test_those_of_a_released_export_return_to_their_section(tmp_path):
    head = ["XDI/1.0 viper-qt/0.1.0", "Header.Comments: one", "Header.Comments_2: two"]
    head += ["Viper.format: 1", "///", "Errors are 1 sigma.", "-----", "energy mu"]
    (spectrum,) = read(write(tmp_path, [f"# {line}" for line in head], rows("E mu")))
    assert spectrum.metadata["Comments"] == "one\ntwo"


@pytest.mark.filterwarnings("ignore")
def test_the_xdi_library_finds_them(tmp_path):
    larch = pytest.importorskip("larch.io", reason="Larch is not installed")
    result = extract(read(xdi(tmp_path, COMMENTS + ["and more " * 9] * 30))[0], QUICK)
    export(result, path := tmp_path / "out.xdi", "e")
    found = larch.XDIFile(str(path))
    assert found.status == 0 and "Pellet 2" in str(found.comments)
    np.testing.assert_allclose(larch.read_ascii(str(path)).mu, result.mu, 1e-8)
