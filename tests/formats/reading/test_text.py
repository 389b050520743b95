"""Text as beamlines write it, and as people save it."""

import contextlib
import gzip
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.scan_tables import ENERGY, POINTS, is_clean, readings, rows, write
from viper_qt import Columns, ViperError, read
from viper_qt.formats.reading import source, spectra
from viper_qt.formats.reading.files import load, open_file, scan_files

LABELS = "# energy i0 it"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("данные µ")


@given(
    delimiter=st.sampled_from([" ", "   ", "\t", ",", ", ", ";", "|"]),
    form=st.sampled_from(["{:.12g}", "{:.4f}", "{:.10E}", "{:+.10e}", "fortran", '"{:.3f}"']),
    comma=st.booleans(),
    mark=st.sampled_from(["", "#", "# ", "! ", "% ", "; ", "* ", "// "]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    quoted=st.booleans(),
    title=st.sampled_from(["", "Kupfer, 25 °C; 3 µm", "12 4", "Scan 7 of 12"]),
    blank=st.booleans(),
    trailing=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
)
def test_every_dialect_gives_the_same_spectrum(
    folder, delimiter, form, comma, mark, case, quoted, title, blank, trailing, end, encoding
):
    lines = rows("E i1 i0", "\0", form.replace("fortran", "{:.10E}"))
    if form == "fortran":
        lines = [line.replace("E", "D") for line in lines]
    if comma and ("," not in delimiter or '"' in form):
        lines = [line.replace(".", ",") for line in lines]
    lines = [line.replace("\0", delimiter) + delimiter * trailing for line in lines]
    if blank:
        lines.insert(50, delimiter * 2)
    labels = [f'"{case(label)}"' if quoted else case(label) for label in ("energy", "it", "i0")]
    mark = "#" if mark == "; " and delimiter == ";" else mark
    text = end.join([title, mark + delimiter.join(labels), *lines, ""])
    (folder / "scan.txt").write_bytes(text.encode(encoding))
    (spectrum,) = read(folder / "scan.txt")
    assert is_clean(spectrum)
    assert spectrum.notes == ()
    assert spectrum.metadata["Source.signal"].lower() == "ln(i0 / it)"


SAMPLE = "\n".join(
    [
        "# XDI/1.0",
        "# Column.1: energy eV",
        "#S 1 scan",
        "# energy i0 it ir mca1 mca2",
        *rows("E i0 i1 i2 f1 f2")[::4],
    ]
).encode()
PIECES = [b"\n", b" ", b",", b";", b"\0", b"-", b"nan", b"1e308", b'"', b"\xff", b"#S 2\n", b"."]


@given(
    st.lists(
        st.tuples(
            st.integers(0, len(SAMPLE)),
            st.integers(0, 300),
            st.sampled_from(PIECES) | st.binary(max_size=5),
        ),
        max_size=8,
    ),
    st.integers(0, len(SAMPLE)),
    st.booleans(),
)
def test_mangled_text_only_raises_our_error(folder, edits, cut, packed):
    data = gzip.compress(SAMPLE) if packed else SAMPLE
    for at, length, piece in edits:
        data = data[:at] + piece + data[at + length :]
    (folder / "mangled").write_bytes(data[: len(SAMPLE) - cut])
    with contextlib.suppress(ViperError):
        for spectrum in read(folder / "mangled"):
            assert np.isfinite(spectrum.mu).all()
            assert (np.diff(spectrum.energy) > 0).all()


HEADERS = {
    "numeric lines": ["3 2 1", "Offsets:", "1.0 1.0 1.0", "Gains 8 8", "energy it i0"],
    "regions": ["start stop step", "8779 8959 5", "8959 9009 0.5", "---", "energy it i0"],
    "one to a line": ["Weights:", "1 1 1", "Data:", "Achieved Energy", "It", "I0", ""],
    "spaces": ["# Mono Energy (eV)   It counts   I0 counts"],
    "a numbered list": ["# 1) Mono Energy  3) I0", "# 2) It"],
    "a legend": ["; P1 = {Energy} --> a", "; D1 = {It} --> b", "; D2 = {I0} --> c", "; P1 D1 D2"],
    "fio": ["%d", " Col 1 energy DOUBLE", " Col 2 it FLOAT", " Col 3 i0 FLOAT"],
    "columns only": ["# Column.1: energy eV", "# Column.2: itrans", "# Column.3: i0", "#---"],
    "units below": ["Energy It I0", "eV counts counts"],
    "a remark": ["# energy it i0 taken by night"],
    "LabVIEW": ["Delta_X\t1\t1", "***End_of_Header***", "X_Value\tEnergy\tIt\tI0\tComment"],
    "a lead word": ["# Columns: energy it i0"],
}


@pytest.mark.parametrize("header", HEADERS)
def test_labels_in_any_header(tmp_path, header):
    (spectrum,) = read(write(tmp_path, HEADERS[header], rows("E i1 i0"), "End of scan", "Bye"))
    assert is_clean(spectrum)
    assert re.fullmatch(r"ln\(i0.* / it.*\)", spectrum.metadata["Source.signal"].lower())
    assert spectrum.notes == ()


def test_words_as_long_as_a_row_are_not_cut_into_labels(tmp_path):
    lines = rows("keV i0 i1 i2")
    labels = "# energy i0 it ir gain " + "x" * (len(lines[0]) - 23)
    assert is_clean(read(write(tmp_path, labels, lines))[0])


def test_labels_that_run_together(tmp_path):
    labels = "      Energy" + "Transmission" + "I0_upstream_"
    (spectrum,) = read(write(tmp_path, labels, rows("E i1 i0", "", "{:12.3f}")))
    assert spectrum.metadata["Source.signal"] == "ln(I0_upstream_ / Transmission)"


@pytest.mark.parametrize(
    ("labels", "stamp"),
    [
        ("date time energy it i0", "2024-03-01 12:00:{:02d}"),
        ("timestamp energy it i0", "01.03.2024 12:00:{:02d}.25"),
        ("time energy it i0", "2024-03-01T12:00:{:02d}"),
        ("time energy it i0", "3/1/2024 1:00:{:02d} PM"),
    ],
)
def test_date_and_time_columns(tmp_path, labels, stamp):
    lines = [f"{stamp.format(i % 60)} {line}" for i, line in enumerate(rows("E i1 i0"))]
    (spectrum,) = read(write(tmp_path, labels, lines))
    assert is_clean(spectrum)
    assert spectrum.metadata["Source.signal"] == "ln(i0 / it)"


def test_numbers_that_touch(tmp_path):
    known = readings()
    table = zip(ENERGY, known["i0"], known["i1"], strict=True)
    lines = [f"{e:10.3f}{i0 / 5:12.2f}{i1 / 5:10.2f}" for e, i0, i1 in table]
    assert {len(line.split()) for line in lines} == {2, 3}
    assert is_clean(read(write(tmp_path, LABELS, lines))[0])
    table = zip(ENERGY, known["i0"], known["i1"], strict=True)
    lines = [f"{e:.8E}{-i0:.8E}{-i1:.8E}" for e, i0, i1 in table]
    assert is_clean(read(write(tmp_path, LABELS, lines))[0])


def test_rows_that_wrap(tmp_path):
    pairs = zip(rows("E t ring i0"), rows("i1 i2"), strict=True)
    (spectrum,) = read(write(tmp_path, "# energy time ring i0 it ir", *map(list, pairs)))
    assert is_clean(spectrum)
    assert spectrum.notes == ()


def test_full_width_digits(tmp_path):
    wide = {code: code + 0xFEE0 for code in b"0123456789."}
    assert is_clean(read(write(tmp_path, LABELS, [row.translate(wide) for row in rows()]))[0])


def test_thousands_separators(tmp_path):
    assert is_clean(read(write(tmp_path, LABELS, rows(delimiter="\t", form="{:,.3f}")))[0])


def test_the_9809_format(tmp_path):
    header = [
        "  9809     KEK-PF   BL9A",
        " Mono :   SI(111)       D=  3.13551 A    Initial angle= 13.0 deg",
        "     1        8779.00   8959.00         5.00       1.00        36",
        "  Angle(c)  Angle(o)    time/s         1         2         3         1         2",
        "      Mode         0         0         3         3         1       103       103",
        "    Offset         0         0     0.000     0.000   826.150     0.000     0.000",
    ]
    (spectrum,) = read(write(tmp_path, header, rows("angle angle t f1 f2 i0 icr1 icr2"), "\x1a"))
    assert spectrum.metadata["Source.signal"] == "(If 1 + If 2) / I0"
    assert spectrum.energy == pytest.approx(ENERGY, abs=0.01)


def test_spec_scans(tmp_path):
    slit = [f"{5 + i / 100} {1000 + i % 7} 3" for i in range(40)]
    lines = rows("keV i0 i1")
    first, second = read(
        write(
            tmp_path,
            ["#F a", "#S 1 ascan", "#L slit  mon  det", *slit, ""],
            ["#S 2 exafs", "#L energy  i0  i1", *lines[:9], "#C beam lost at noon", *lines[9:]],
            ["#S 3 exafs", "#L energy  i0  i1", lines[0], "#C aborted"],
            ["#S 7 exafs", "#L i1  i0  energy", *rows("i1 i0 keV")],
        )
    )
    assert is_clean(first)
    assert is_clean(second)
    assert (first.name, second.name) == ("scan scan 2", "scan scan 7")
    assert second.metadata["Source.scan"] == "2"
    assert first.notes == ("Left out scan 1 (no energy), scan 3 (Too few points).",)


def test_spec_with_a_detector_spectrum_after_each_row(tmp_path):
    lines = [[row, "@A " + "1 " * 16 + "\\", " 2" * 16 + "\\", " 3 3 3"] for row in rows()]
    (spectrum,) = read(write(tmp_path, "#S 1 exafs", "#@MCA 16C", "#L Energy  I0  It", *lines))
    assert is_clean(spectrum)
    assert spectrum.notes == ()


@pytest.mark.parametrize("between", [[""], ["# second"], ["Second scan", "1 1 1", LABELS]])
def test_scans_one_after_another(tmp_path, between):
    scans = read(write(tmp_path, LABELS, rows(), between, rows()))
    assert [is_clean(spectrum) for spectrum in scans] == [True, True]


@pytest.mark.parametrize("form", ["{:.12g}", "{:.2f}", "{:.6e}"])
def test_a_half_written_last_line(tmp_path, form):
    lines = rows(form=form)
    for cut in range(1, len(lines[-1]) + 1):
        (tmp_path / "a").write_text("\n".join([LABELS, *lines[:-1], lines[-1][:cut]]))
        (spectrum,) = read(tmp_path / "a")
        whole = cut == len(lines[-1])
        assert len(spectrum.mu) == POINTS - 1 + whole
        assert ("still be running" in "".join(spectrum.notes)) != whole


@pytest.mark.parametrize("at", [0, 1, 100, POINTS - 1])
@pytest.mark.parametrize(
    "damage",
    ["{0} {1}", "{0} {1} {2} 7", "{0} oops {2}", "{0} {1} nan", "{0} 1.2.3 ***", "0 0 0", "{0}"],
)
def test_a_damaged_row_is_reported_by_its_line(tmp_path, at, damage):
    lines = rows()
    lines[at] = damage.format(*lines[at].split())
    (spectrum,) = read(write(tmp_path, LABELS, lines))
    assert np.array_equal(spectrum.energy, np.delete(ENERGY, at))
    assert re.search(rf"line {at + 2}\b", spectrum.notes[0])
    assert spectrum.metadata["Source.signal"] == "ln(i0 / it)"


def test_metadata(tmp_path):
    header = ["# XDI/1.0", "# Column.1: energy eV", "# Column.2: i0", "# Column.3: itrans"]
    header += ["# element.symbol: Cu", "# Element.edge: K", "# Sample.name: foil: 5 µm", "# ///"]
    path = write(tmp_path, header, "# annealed", "#----", rows(), name="cu.001")
    (spectrum,) = read(path)
    assert (spectrum.name, spectrum.notes) == ("cu.001", ())
    assert {k: v for k, v in spectrum.metadata.items() if not k.startswith("Source.")} == {
        "Element.symbol": "Cu",
        "Element.edge": "K",
        "Sample.name": "foil: 5 µm",
        "Comments": "annealed",
    }
    header[4:6] = ["# Element.symbol: Foo", "# no colon"]
    (note,) = read(write(tmp_path, header, "#----", rows()))[0].notes
    assert re.search("line 6 is not.*not an element.*edge is missing", note)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"Dear diary\n", "no table"),
        (b"1\n2\n3\n4\n", "no table"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04", "zip data is damaged"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "cut short"),
        (b"8000 1\n8001 2\n", "Too few points"),
        (b"8000 " * 60 + b"\n" + b"0.5 " * 60 + b"\n", "transpose"),
        (b"# r chir_mag\n0 1\n0.1 2\n0.2 3\n", "r space"),
        (b"# x y\n" + b"0 1\n0 2\n" * 20, "No column looks like an energy"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, data, message):
    (tmp_path / "bad.dat").write_bytes(data)
    with pytest.raises(ViperError, match=f"^bad.dat: .*{message}"):
        read(tmp_path / "bad.dat")


def test_paths_that_are_not_files(tmp_path):
    for path, message in ((tmp_path, "folder"), (tmp_path / "no", "no such"), (3, "Expected")):
        with pytest.raises(ViperError, match=message):
            read(path)


def test_limits(tmp_path, monkeypatch):
    path = write(tmp_path, LABELS, rows())
    monkeypatch.setattr(spectra, "MAX_POINTS", POINTS)
    assert is_clean(load(path).spectra[0])
    monkeypatch.setattr(spectra, "MAX_POINTS", POINTS - 1)
    with pytest.raises(ViperError, match="points in a scan"):
        read(path)
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    path.write_bytes(gzip.compress(b"1 2\n" * 2**19))
    with pytest.raises(ViperError, match="limit of 1 MiB"):
        read(path)
    with pytest.raises(ViperError, match="5,000 columns"):
        read(write(tmp_path, ["1 " * 6000] * 3))


def test_scan_files(tmp_path):
    wanted = ["a.prj", "Fe.002", "fe.010", "scan2.dat", "scan10.dat"]
    for name in [*wanted, ".hidden", "a.dat~", "~$a.csv", "a.PNG", "s.toml", "p.viper", "README"]:
        (tmp_path / name).touch()
    (tmp_path / "folder").mkdir()
    assert [path.name for path in scan_files(tmp_path)] == wanted
    with pytest.raises(ViperError, match="cannot be listed"):
        scan_files(tmp_path / "none")


def grouped(space, decimal, delimiter):
    marks = str.maketrans({",": space, ".": decimal, "|": delimiter})
    return [line.translate(marks) for line in rows("E mu", "|", "{:,.7f}")]


@pytest.mark.parametrize("decimal", ",.")
@pytest.mark.parametrize(
    ("space", "delimiter"),
    [(" ", "\t"), (" ", ";"), (" ", " | "), ("\xa0", "\t"), ("\xa0", " "), ("\u202f", "\t")],
)
def test_a_space_in_the_thousands(tmp_path, space, decimal, delimiter):
    assert is_clean(read(write(tmp_path, grouped(space, decimal, delimiter)))[0])


def test_spaces_both_in_the_thousands_and_between_the_columns(tmp_path):
    with pytest.raises(ViperError, match=r"Line 1 starts with '8 .*one number or two"):
        read(write(tmp_path, grouped(" ", ",", " ")))


@pytest.mark.parametrize(
    ("space", "decimal", "message"),
    [("", ",", "mark the decimals"), (",", ".", "one number or two")],
)
def test_commas_both_in_the_numbers_and_between_the_columns(tmp_path, space, decimal, message):
    with pytest.raises(ViperError, match=message):
        read(write(tmp_path, grouped(space, decimal, ",")))


def test_a_scan_number_before_a_soft_energy_is_no_thousand(tmp_path):
    path = write(tmp_path, "# scan energy mu", [f"2 {700 + at / 2} 0.5" for at in range(50)])
    assert open_file(path).main.values[1, 0] == 700


def test_the_label_line_overrules_stale_column_fields(tmp_path):
    stale = ["energy eV", "time s", "i0", "ifluor", "itrans", "irefer"]
    fields = [f"# Column.{number}: {label}" for number, label in enumerate(stale, 1)]
    path = write(tmp_path, "# XDI/1.0", fields, "# ---", "# energy i0 itrans", rows())
    table = open_file(path).main
    assert (table.labels, table.units) == (("energy", "i0", "itrans"), {0: "eV"})


@pytest.mark.parametrize("form", ["{}_c{}", "{}_{}", "{}({})"])
def test_labels_that_end_in_their_number(tmp_path, form):
    labels = [form.format(label, at) for at, label in enumerate(["Energy", "I0", "It"], 1)]
    path = write(tmp_path, "# " + " ".join(labels), rows())
    assert open_file(path).main.labels == ("Energy", "I0", "It")
    assert is_clean(read(path, Columns(energy=labels[0], i0=labels[1], i1=labels[2]))[0])


@pytest.mark.parametrize("cell", ["", "n/a", "#N/A", "8779 eV?"])
def test_a_damaged_first_energy_of_two_columns_is_noted(tmp_path, cell):
    first, *rest = rows("E mu", "\t")
    path = write(tmp_path, "energy\tmu", f"{cell}\t{first.split()[1]}", rest)
    assert "line 2" in read(path)[0].notes[0]
    assert open_file(path).main.labels == ("energy", "mu")


def test_the_only_chamber_of_a_9809_fluorescence_scan_is_i0(tmp_path):
    header = ["Angle(c) Angle(o) time/s 1 2 3", "Mode 0 0 2 3 3", "Offset 0 0 0 0 0"]
    path = write(tmp_path, header, rows("angle angle t i0 f1 f2"))
    assert open_file(path).main.labels[3:] == ("I0", "If 1", "If 2")
