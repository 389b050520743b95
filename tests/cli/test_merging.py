"""`viper-qt extract --merge`."""

import csv
import json

import numpy as np
import pytest

from tests.simulate import SHARED, needs_shared, simulate
from viper_qt import extract_files, read
from viper_qt.batch import run
from viper_qt.cli import main


def write(path, shift=0.0, **details):
    scan = simulate(**details).spectrum
    np.savetxt(path, np.column_stack((scan.energy + shift, scan.mu)), header="energy mutrans")


def test_each_sample_gives_one_export_and_the_summary_names_its_members(tmp_path, capsys):
    (folder := tmp_path / "in").mkdir()
    for number in 1, 2, 3:
        write(folder / f"foil_{number}.dat", 0.3 * number, seed=number)
    write(folder / "foil_4.dat", seed=4, shells=((2.0, 3.0, 0.004),))
    (folder / "foil_5.dat").write_text("no scan\n")
    write(folder / "lone.dat")
    for _ in range(2):  # a second run replaces its own outputs
        assert main(["extract", str(folder), "--merge", "-o", f"{tmp_path / 'out'}/"]) == 1
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "foil.chi",
        "lone.chi",
        "summary.csv",
    }
    with (tmp_path / "out/summary.csv").open(encoding="utf-8-sig") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    assert rows["foil"]["members"] == "foil_1; foil_2; foil_3" and not rows["lone"]["members"]
    assert "foil_4 is left out" in rows["foil"]["warnings"] and rows["foil_5.dat"]["error"]
    assert "not aligned" not in rows["foil"]["warnings"]
    assert "foil_1, foil_2, foil_3" in capsys.readouterr().out
    assert main(["extract", str(folder), "--merge", "-q", "-o", str(tmp_path / "all.prj")]) == 1
    assert [one.name for one in read(tmp_path / "all.prj")][:2] == ["foil", "lone"]


def summary_of(source, tmp_path, flag="--merge"):
    out = tmp_path / flag.strip("-")
    assert (
        main(["extract", str(source), flag, "--method", "knots", "-j1", "-q", "-o", f"{out}/"]) == 0
    )
    with (out / "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("long_run", [2, 200])
def test_a_series_is_told_once_and_merged_only_on_demand(long_run, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_LONG_RUN", long_run)
    (folder := tmp_path / "in").mkdir()
    for number in range(5):
        write(folder / f"cell_{number}.dat", seed=number, shells=((2.3, 5 - number / 5, 0.005),))
    rows = summary_of(folder, tmp_path)
    assert ["--merge-anyway" in row["warnings"] for row in rows] == [True] + [False] * 4
    (row,) = summary_of(folder, tmp_path, "--merge-anyway")
    assert row["members"].count("cell") == 5 and row["warnings"].count("are a series") == 1


def test_one_scan_in_two_formats_is_exported_once(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for suffix in "dat", "txt":
        write(folder / f"pellet_1.{suffix}")
    (row,) = summary_of(folder, tmp_path)
    assert not row["members"] and "same measurement" in row["warnings"]


def test_the_groups_of_an_athena_project_stay_as_they_are(tmp_path):
    for number in 1, 2:
        write(tmp_path / f"foil_{number}.dat", seed=number)
    project = tmp_path / "all.prj"
    assert (
        main(["extract", *map(str, sorted(tmp_path.glob("*.dat"))), "-q", "-o", str(project)]) == 0
    )
    assert not any(row["members"] for row in summary_of(project, tmp_path))
    assert summary_of(project, tmp_path, "--merge-anyway")[0]["members"] == "foil_1; foil_2"


@needs_shared
def test_the_sample_folders_give_their_exports(tmp_path):
    for name, wanted in json.loads((SHARED / "folders/expected.json").read_text()).items():
        rows = summary_of(SHARED / "folders" / name, tmp_path)
        assert wanted["exports"][0] <= len(rows) <= wanted["exports"][1], name
        assert not any("aligned" in row["warnings"] for row in rows)


@needs_shared
def test_a_file_in_doubt_follows_its_namesakes_without_a_merge(tmp_path):
    files = sorted((SHARED / "folders/dilute_mercury").glob("*3mM.00[13]?"))
    edges = [one.e0 for one in extract_files(files, tmp_path, space="e")]
    assert len(edges) == 3 and np.ptp(edges) < 2
