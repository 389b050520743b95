"""Workbooks, Larix sessions, zip archives, and spectra along rows."""

import base64
import gzip
import json
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest

from tests.formats.scan_tables import ENERGY, FOIL, is_clean, readings, rows, write
from viper_qt import ViperError, read
from viper_qt.formats.reading import archives, source
from viper_qt.formats.reading.files import load, open_file, scan_files

KNOWN = readings()
SCAN = "\n".join(["# energy i0 it", *rows(), ""])
CELLS = np.c_[ENERGY, KNOWN["i0"], KNOWN["i1"]].tolist()


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def archive(folder, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "day.zip", "w", method) as file:
        for name, data in members.items():
            file.writestr(name, data)
    return folder / "day.zip"


def session(folder, symbols, commands=""):
    lines = ["##LARIX: 1.0", "##<Session Commands>", commands, "##</Session Commands>"]
    lines += ["##<Symbols: count=2>"]
    lines += [f"<:{name}:>\n{json.dumps(value)}" for name, value in symbols.items()]
    (folder / "day.larix").write_bytes(gzip.compress("\n".join(lines).encode()))
    return folder / "day.larix"


def as_list(values):
    return {"__class__": "Array", "__dtype__": "float64", "value": values.tolist()}


def as_bytes(values, kind="<f8"):
    inner = {"_type_": "b64ndarray", "dtype": kind, "value": base64.b64encode(values).decode()}
    return {"__class__": "b64ndarray", "__value__": json.dumps(inner)}


def line_of(values, *lead, delimiter="\t"):
    return delimiter.join([*lead, *(f"{value:.12g}" for value in values)])


def test_each_sheet_of_a_workbook(tmp_path):
    plain = [["Energy (eV)", "I0", "It"], *CELLS]
    framed = [["Copper, 5 µm"], [], *([None, *line] for line in plain)]
    path = workbook(tmp_path, notes=[["Measured at night"]], first=plain, second=framed)
    spectra = read(path)
    assert [(s.name, is_clean(s)) for s in spectra] == [("book first", True), ("book second", True)]
    assert spectra[0].notes == ("Left out notes (It holds no table of numbers).",)
    assert open_file(path).text.startswith("Energy (eV)\tI0\tIt\n")


def test_an_empty_cell_is_named_by_its_row(tmp_path):
    cells = [["energy", "i0", "it"], *CELLS]
    cells[20] = [*cells[20][:2], None]
    assert "line 21" in read(workbook(tmp_path, scan=cells))[0].notes[0]


def test_formulas_are_not_worked_out(tmp_path):
    with pytest.raises(ViperError, match="formulas"):
        read(workbook(tmp_path, scan=[["=8000+ROW()", "=1/2"]] * 30))


def test_a_damaged_workbook(tmp_path):
    with pytest.raises(ViperError, match="workbook cannot be read"):
        read(archive(tmp_path, {"xl/workbook.xml": "<"}))


@pytest.mark.parametrize("stored", [as_list, as_bytes])
def test_a_larix_session(tmp_path, stored):
    group = {"energy": stored(ENERGY), "mu": stored(KNOWN["mu"]), "e0": 8980.5}
    names = {"__class__": "Dict", "Cu foil": "cu", "lost": "none"}
    command = f"open({str(tmp_path / 'ran')!r}, 'w')"
    (spectrum,) = read(session(tmp_path, {"_xasgroups": names, "cu": group, "fit": group}, command))
    assert (spectrum.name, is_clean(spectrum), spectrum.e0) == ("Cu foil", True, 8980.5)
    assert spectrum.notes[0].startswith("Left out of the session: lost")
    assert not (tmp_path / "ran").exists()


def test_a_larix_session_without_numbers(tmp_path):
    group = {"energy": as_bytes(ENERGY, "|O"), "mu": as_list(FOIL)}
    with pytest.raises(ViperError, match="no usable spectrum: cu"):
        read(session(tmp_path, {"cu": group, "number": 3}))


def test_an_archive_opens_like_a_folder(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["energy"], file["mu"] = ENERGY, KNOWN["mu"]
    members = {
        "day/cu10.dat": "\n".join([*rows(), ""]),
        "day/cu2.dat.gz": gzip.compress(SCAN.encode()),
        "day/cu3.h5": (tmp_path / "a.h5").read_bytes(),
        "day/cu4.xlsx": workbook(tmp_path, scan=CELLS).read_bytes(),
        "day/old.zip": archive(tmp_path, {"a.dat": SCAN}).read_bytes(),
        "day/photo.png": b"\x89PNG",
        "__MACOSX/day/._cu10.dat": b"\0\5",
    }
    spectra = read(archive(tmp_path, members))
    assert [one.name for one in spectra] == ["day cu2", "day cu3", "day cu4", "day cu10"]
    assert all(map(is_clean, spectra))
    assert spectra[0].notes == ("Left out old (It is an archive within an archive).",)


@pytest.mark.parametrize(
    ("members", "method", "message"),
    [
        ({}, zipfile.ZIP_STORED, "No file in the archive is a scan"),
        ({"diary.txt": "Dear diary"}, zipfile.ZIP_STORED, "diary: It holds no table"),
        ({"a.dat": SCAN}, zipfile.ZIP_BZIP2, "another method"),
        ({"word/document.xml": ""}, zipfile.ZIP_STORED, "Word document"),
    ],
)
def test_archives_that_are_refused(tmp_path, members, method, message):
    with pytest.raises(ViperError, match=message):
        read(archive(tmp_path, members, method))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_files_of_an_archive_share_the_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    with pytest.raises(ViperError, match="limit of 1 MiB"):
        read(archive(tmp_path, {name: pack(b"x" * 600_000) for name in "ab"}))


def test_the_number_of_files_in_an_archive_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_SCANS", 2)
    with pytest.raises(ViperError, match="limit of 2 files"):
        read(archive(tmp_path, dict.fromkeys("abc", SCAN)))


def test_a_folder_offers_every_kind(tmp_path):
    for name in ("a.xlsx", "~$a.xlsx", "b.larix", "c.zip", "d.xls", "e.viper"):
        (tmp_path / name).touch()
    assert [path.name for path in scan_files(tmp_path)] == ["a.xlsx", "b.larix", "c.zip"]


@pytest.mark.parametrize("delimiter", ["\t", " ", ",", ";"])
@pytest.mark.parametrize("labels", [["energy", "i0", "it"], []])
def test_detectors_along_rows(tmp_path, delimiter, labels):
    lines = [
        line_of(KNOWN[kind], *labels[at : at + 1], delimiter=delimiter)
        for at, kind in enumerate(["E", "i0", "i1"])
    ]
    (spectrum,) = read(write(tmp_path, "A title", lines))
    assert is_clean(spectrum)


def test_a_series_along_rows(tmp_path):
    rng = np.random.default_rng(0)
    series = [KNOWN["mu"] + rng.normal(0, 1e-3, len(ENERGY)) for _ in range(25)]
    lines = [line_of(mu, str(300 + 5 * at)) for at, mu in enumerate(series)]
    path = write(tmp_path, line_of(ENERGY, "T"), lines, line_of(FOIL[:50], "425"))
    table = open_file(path).main
    assert table.labels[:3] == ("energy", "300", "305")
    assert table.values[1:] == pytest.approx(np.array(series))
    assert "Left out line 27" in load(path).spectra[0].notes[0]


def test_temperatures_as_labels_are_no_energies(tmp_path):
    lines = [line_of([e, *[mu] * 25]) for e, mu in zip(ENERGY, KNOWN["mu"], strict=True)]
    table = open_file(write(tmp_path, line_of(range(300, 425, 5), "energy"), lines)).main
    assert table.values[0] == pytest.approx(ENERGY)
