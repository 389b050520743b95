import csv
import io
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import viper_qt
from tests.formats.rich import AWKWARD, numbers, same_result, scan, tuned
from viper_qt import Settings, Spectrum, ViperError, extract
from viper_qt.engine.settings import SPECS
from viper_qt.formats.writing.exports import export, export_text
from viper_qt.formats.writing.settings_file import load_settings

XDI_FIELD = re.compile(r"# [A-Za-z]\w*\.\w+: \S.*", re.ASCII)


@pytest.fixture
def result():
    return tuned_result()


@cache
def tuned_result():
    metadata = {"Sample.name": "Cu µ-foil", "Column.3": "stale", "gain (V/A)": "1e7, 1e8"}
    metadata["Comments"] = "exafsscan\n\n---\nexafs_region 1 2"
    return extract(scan(metadata=metadata, notes=("Bridged 1 NaN value in i0.",)), tuned())


def fields(text):
    lines = text[: text.index("\n# ///\n")].split("\n")[1:]
    return dict(line[2:].split(": ", 1) for line in lines)


def expected(result, space):
    return {
        "k": {"k": result.k, "chi": result.chi, "whole_band": result.chi_error},
        "e": {
            "energy": result.energy,
            "mu": result.mu,
            "pre_edge": result.pre_edge,
            "mu0": result.mu0,
            "delta_mu0": result.mu0_error,
        },
        "r": {
            "r": result.r,
            "chir_mag": abs(result.rho),
            "delta_chir_mag": result.rho_error,
            "chir_re": result.rho.real,
            "chir_im": result.rho.imag,
        },
    }[space]


@pytest.mark.parametrize("suffix", [".dat", ".csv"])
@pytest.mark.parametrize("space", ["k", "e", "r"])
def test_columns_hold_the_result(result, tmp_path, space, suffix):
    export(result, path := tmp_path / f"out{suffix}", space)
    header, columns = fields(path.read_text("utf-8")), numbers(path)
    assert len(columns) == sum(key.startswith("Column.") for key in header)
    labels = [header[f"Column.{number + 1}"].split()[0] for number in range(len(columns))]
    for label, values in expected(result, space).items():
        np.testing.assert_allclose(columns[labels.index(label)], values, rtol=1e-9, atol=0)
    assert [label for label in labels if label in expected(result, space)] == list(
        expected(result, space)
    )


def test_header_holds_source_results_and_every_setting(result):
    text = export_text(result, name="renamed")
    header = fields(text)
    assert text.startswith(f"# XDI/1.0 viper-qt/{viper_qt.__version__}\n")
    assert header["Sample.name"] == "Cu µ-foil"
    assert header["Header.gain_V_A"] == "1e7, 1e8"
    assert (header["Element.symbol"], header["Element.edge"]) == ("Cu", "K")
    assert "\n# ///\n# exafsscan\n#\n# '---\n" in text
    assert header["Column.3"] == "delta_chi"
    assert header["Viper.name"] == "renamed"
    assert header["Viper.warning_1"] == result.warnings[0]
    assert {f"Settings.{name}" for name in SPECS} <= set(header)
    assert header["Settings.e0"] == header["Settings.knots"] == "null"
    assert float(header["Viper.e0"]) == pytest.approx(result.e0, abs=1e-5)
    assert int(header["Viper.knots"]) == result.used["knots"]
    assert header["Settings.repairs_2"] == '{"start": 9500.0, "stop": 9510.0, "kind": "smooth"},'


@pytest.mark.parametrize("suffix", [".chi", ".CSV"])
@pytest.mark.parametrize("space", ["k", "e", "r"])
def test_an_export_reproduces_itself(tmp_path, space, suffix):
    first = extract(scan(), tuned(AWKWARD))
    export(first, path := tmp_path / f"out{suffix}", space)
    assert load_settings(path) == first.settings
    assert same_result(extract(scan(), load_settings(path)), first)


SPICE = st.sampled_from([*'=+-@,;"\n\r\t\\#:. \x85\u2028\ud800\0', "Settings.kmin", "///", "1"])
TEXT = st.lists(SPICE | st.text(max_size=3), max_size=8).map("".join)


@given(name=TEXT, metadata=st.dictionaries(TEXT, TEXT, max_size=4), spreadsheet=st.booleans())
def test_users_text_stays_text(tmp_path_factory, name, metadata, spreadsheet):
    result = tuned_result()
    spectrum = scan(name=name, metadata=metadata | {"settings.KMIN": "9", "Long.x": "日" * 9000})
    changed = replace(
        result,
        settings=Settings(formula=name),
        warnings=(name or "w",),
        _workings=replace(result._workings, measured=spectrum),
    )
    text = export_text(changed, csv=spreadsheet)
    lines = text.splitlines()
    keys = [line.split(":")[0].lower() for line in lines[1 : lines.index("# ///")]]
    assert len(set(keys)) == len(keys)
    assert not [line for line in lines[1 : len(keys) + 1] if not XDI_FIELD.fullmatch(line)]
    assert max(len(line.encode()) for line in lines) <= 2048
    assert sum(line[0] != "#" for line in lines) == len(result.k) + spreadsheet

    (path := tmp_path_factory.getbasetemp() / "spiced").write_bytes(text.encode())
    assert load_settings(path) == changed.settings
    for delimiter in ",;" * spreadsheet:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=False))
        assert len(rows) == len(lines)
        for cell in (cell.strip() for row in rows[: len(keys) + 1] for cell in row):
            assert not re.match(r"[=@]|[+-](?![\d.]+($|[,;]))", cell)


def test_a_ready_chi_has_no_energy_space(result):
    ready = extract(Spectrum(result.k**2 / 0.2624682917, result.chi, mode="chi"))
    assert "Viper.e0" not in fields(export_text(ready))
    with pytest.raises(ViperError, match="no µ"):
        export_text(ready, "e")


def test_wrong_arguments_leave_the_file_alone(result, tmp_path):
    (path := tmp_path / "out.chi").write_text("old")
    with pytest.raises(ViperError, match="Use one of k, e, r"):
        export(result, path, "q")
    with pytest.raises(ViperError, match="result of extract"):
        export(scan(), path)
    assert path.read_text() == "old"


@pytest.mark.parametrize("suffix", [".dat", ".csv"])
def test_our_reader_opens_our_exports(result, tmp_path, suffix):
    export(result, chi := tmp_path / f"k{suffix}")
    (ready,) = viper_qt.read(chi)
    assert ready.mode == "chi"
    np.testing.assert_allclose(ready.mu, result.chi, rtol=1e-9)
    export(result, mu := tmp_path / f"e{suffix}", "e")
    (again,) = viper_qt.read(mu)
    np.testing.assert_allclose([again.energy, again.mu], [result.energy, result.mu], rtol=1e-9)
    # The old header describes the old file.
    assert fields(export_text(extract(again)))["Settings.repairs"] == "[]"


def test_the_suffix_prj_gives_an_athena_project(tmp_path):
    export(extract(scan()), path := tmp_path / "out.PRJ")
    (spectrum,) = viper_qt.read(path)
    np.testing.assert_allclose(spectrum.mu, scan().mu, rtol=1e-7)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", [".dat", ".csv"])
@pytest.mark.parametrize("space", ["k", "e", "r"])
def test_larch_reads_equal_values(result, tmp_path, space, suffix):
    larch = pytest.importorskip("larch.io", reason="Larch is not installed")
    export(result, path := tmp_path / f"out{suffix}", space)
    groups = [larch.read_ascii(str(path))]
    if suffix == ".dat":
        groups.append(larch.XDIFile(str(path)))  # the reference XDI library
        assert groups[1].status == 0
    for group in groups:
        for label, values in expected(result, space).items():
            np.testing.assert_allclose(getattr(group, label), values, rtol=1e-9)


def test_defined_fields_take_the_form_of_xdi_or_leave_its_namespace():
    given = {"Mono.d_spacing": "3.1356 Å", "Scan.start_time": "2006-12-17 08:39:50"}
    given |= {"Sample.temperature": "room temperature", "Facility.current": "101ma"}
    given |= {"Element.symbol": "copper", "Element.edge": "k"}
    found = fields(export_text(viper_qt.normalize(scan(metadata=given)), "e"))
    assert {
        "Mono.d_spacing": "3.1356",
        "Scan.start_time": "2006-12-17T08:39:50",
        "Facility.current": "101 mA",
        "Element.symbol": "Cu",
        "Element.edge": "K",
        "Header.Sample_temperature": "room temperature",
        "Header.Element_symbol": "copper",
    }.items() <= found.items()
    assert "Sample.temperature" not in found


def test_chir_im_has_the_sign_that_the_header_states(result, tmp_path):
    export(result, tmp_path / "a.chir", "r")
    assert "exp(+2ikr)" in (tmp_path / "a.chir").read_text(encoding="utf-8")
    r, *_, imaginary = numbers(tmp_path / "a.chir")
    weighted = result.chi * result.k * result.window
    summed = np.sin(2 * np.outer(r, result.k)) @ weighted * 0.05 / np.sqrt(np.pi)
    assert imaginary == pytest.approx(summed, abs=0.01 * np.abs(summed).max())
