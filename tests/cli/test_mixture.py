"""`viper-qt mixture`, its CSV, and the mixtures of a project."""

import csv
import io
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests import mixture_scans
from tests.mixture_scans import FOLDER, reduced, scan, standards
from tests.simulate import simulate
from viper_qt import Settings, fit_mixture, read
from viper_qt.batch.output_names import kind_of_output
from viper_qt.cli import main
from viper_qt.formats.writing import mixtures
from viper_qt.formats.writing.mixture_setup import MixtureSetup
from viper_qt.formats.writing.project import Entry, Project, load_project, save_project
from viper_qt.formats.writing.project_choices import ProjectChoices

SAMPLES = Path(__file__).parents[1] / "formats" / "samples"
NAME = "Spectrum (viper-qt mixture 1)"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(FOLDER / "standards", tmp_path / "standards")
    (tmp_path / "series").mkdir()
    for minutes in "00", "15", "40":
        shutil.copy(FOLDER / "series" / f"reduction_{minutes}min.xdi", tmp_path / "series")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(capsys, words, status=0):
    assert main(["mixture", *words.split()]) == status
    out, err = capsys.readouterr()
    return list(csv.DictReader(io.StringIO(out))), err


def test_the_shipped_series_gives_its_true_fractions_against_time(capsys):
    rows, err = run(capsys, "series --standard standards --against Time")
    assert [row["Time (min)"] for row in rows] == ["0", "15", "40"] and not err
    for row in rows:
        for name, true in reduced(float(row["Time (min)"])).items():
            assert float(row[f"{name}_simulated"]) == pytest.approx(true, abs=0.01)
            assert float(row[f"{name}_simulated error"]) < 0.01
        assert float(row["Cu2S_simulated probability"]) < 0.01


def test_the_shipped_files_are_what_their_script_writes(folder, monkeypatch):
    monkeypatch.setattr(mixture_scans, "FOLDER", folder / "anew")
    mixture_scans.write()
    for path in (folder / "anew").glob("*/*"):
        shipped = np.loadtxt(FOLDER / path.parent.name / path.name)
        assert np.loadtxt(path) == pytest.approx(shipped, abs=2e-5)


def test_standards_among_the_inputs_are_named_and_not_fitted(capsys):
    words = "series standards --standard Cu2* --standard CuO_simulated --standard Cu_simulated"
    rows, _ = run(capsys, f"{words} --require standards/CuSO4_simulated.xdi --space k --stop 10")
    assert [row[NAME] for row in rows] == [f"reduction_{t}min" for t in ("00", "15", "40")]
    assert (rows[1]["space"], rows[1]["stop"]) == ("k", "10")
    assert float(rows[1]["CuSO4_simulated"]) > 1e-3  # as it is required


def test_a_bad_input_fails_alone_and_a_missing_standard_is_told(capsys, folder):
    (folder / "series" / "empty.dat").write_text("")
    pair = "--standard standards/CuO_simulated.xdi --standard standards/Cu_simulated.xdi"
    rows, err = run(capsys, f"series {pair}", status=1)
    assert [bool(row["error"]) for row in rows] == [False, False, False, True]
    assert "missing" in rows[1]["warnings"] and not rows[0]["warnings"]
    assert "reduction_15min: warning: A standard seems to be missing" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("series", "Give the standards"),
        ("series --standard gold", "gold is neither a file nor"),
        ("standards --standard standards", "nothing to fit"),
        ("series --standard standards --stop inf", "not a finite number"),
        ("series --standard standards --against pH", "They have: Scan number, Time"),
        ("series --standard standards -o standards/Cu_simulated.xdi", "never overwritten"),
    ],
)
def test_wrong_usage(capsys, words, message):
    assert message in run(capsys, words, status=2)[1]


def test_components_need_no_standards(capsys):
    assert main(["mixture", str(FOLDER / "series"), "--components"]) == 0
    assert capsys.readouterr().out.startswith("# 3 components in 12 spectra\n")
    assert main(["mixture", str(FOLDER / "series"), "--components", "--standard", "standards"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[3:]]
    assert {name[:-10] for name, word, _ in rows if word == "yes"} == {"CuO", "Cu2O", "Cu"}


def test_a_project_keeps_its_standards_and_range(capsys, folder):
    oxide, metal, sulphide = standards(["CuO", "Cu", "Cu2S"])
    entries = (
        Entry("=sample", scan({"CuO": 0.3, "Cu": 0.7}), Settings()),
        Entry("CuO", oxide, Settings(), in_mixture="standard"),
        Entry("Cu", metal, Settings(), in_mixture="standard"),
        Entry("Cu2S", sulphide, Settings(), in_mixture="required"),
        Entry("iron", simulate(7112).spectrum, Settings(), in_mixture="standard"),
    )
    setup = MixtureSetup("e", (-15.0, 90.0), (None, 9.0), "scans", True)
    save_project(Project(entries, choices=ProjectChoices(mixture=setup)), "all.viper")
    again = load_project("all.viper")
    assert again.choices.mixture == setup
    assert [one.in_mixture for one in again.entries] == [one.in_mixture for one in entries]
    (row,), err = run(capsys, "all.viper")
    assert (row[NAME], row["start"], row["stop"], row["iron"]) == ("'=sample", "-15", "90", "")
    assert [one[NAME] for one in run(capsys, "all.viper --scan =sample")[0]] == [row[NAME]]
    assert float(row["Cu"]) == pytest.approx(0.7, abs=0.015) and "another edge: iron" in err
    assert "iron (Fe K)" in run(capsys, "all.viper --standard Cu --standard iron", status=1)[1]


@pytest.mark.parametrize("damage", [{"space": "r"}, {"in_e": [1]}, {"in_k": ["x", 1]}, {"a": 1}])
def test_a_damaged_setup_is_refused(damage):
    with pytest.raises((ValueError, TypeError)):
        MixtureSetup.from_data(MixtureSetup().to_data() | damage)


def test_the_tables_keep_the_form_of_their_samples(capsys, folder):
    run(capsys, "series --standard standards --against Time -o fractions.csv")
    offered = [read(path)[0] for path in sorted((folder / "standards").iterdir())]
    fit = fit_mixture(read("series/reduction_15min.xdi")[0], offered, start=-10, stop=10)
    (folder / "curves.csv").write_text(mixtures.curves_csv(fit), encoding="utf-8-sig")
    for name, sample in ("fractions.csv", "mixture"), ("curves.csv", "mixture-curves"):
        paths = folder / name, SAMPLES / f"{sample}-{mixtures.FORMAT}.csv"
        now, then = (path.read_text("utf-8-sig").splitlines() for path in paths)
        assert now[0] == then[0] and now[1].count(",") == then[1].count(",")
        assert [*map(kind_of_output, paths)] == ["summary"] * 2
    columns = np.loadtxt("curves.csv", delimiter=",", skiprows=1, encoding="utf-8-sig").T
    assert columns[1] - columns[2] == pytest.approx(columns[3], abs=1e-6)
    assert columns[5:] == pytest.approx(fit.parts, abs=1e-6)
    named = mixtures.curves_csv(replace(fit, names=("=a", "b,c", "d", "e", "f")))
    assert next(csv.reader(io.StringIO(named)))[5:7] == ["'=a", "b,c"]
