"""`viper-qt extract --merge`."""

import csv

import numpy as np

from tests.simulate import simulate
from viper_qt import read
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
