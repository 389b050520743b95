"""`viper-qt shell` and `viper-qt draws`."""

import csv
from pathlib import Path

import numpy as np
import pytest

from tests.batch.feff_stand_ins import stand_in
from tests.engine.diagnostics.paths import chi_of, write_path, write_shell_scan
from viper_qt import Neighbour, Settings, chi_covariance, extract, fit_shell, read
from viper_qt.cli import main
from viper_qt.formats.reading.files import read_path
from viper_qt.formats.writing.project import Entry, Project, load_project, save_project

SAMPLES = Path(__file__).parents[1] / "formats/samples"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_path(tmp_path)
    write_shell_scan(tmp_path / "cold.dat", sigma2=0.003)
    write_shell_scan(tmp_path / "=warm.dat", sigma2=0.007, seed=1)


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_row_for_each_spectrum_even_one_that_fails(capsys):
    assert main(["shell", "cold.dat", "no.dat", "=warm.dat", "--standard", "feff0001.dat"]) == 1
    cold, failed, warm = rows_of(capsys.readouterr().out)
    fit = fit_shell(extract(read("cold.dat")[0]), "feff0001.dat")
    assert float(cold["sigma2"]) == pytest.approx(fit.sigma2)
    assert float(cold["r_error_noise"]) == pytest.approx(fit.parts["noise"][1])
    assert "no such file" in failed["error"] and failed["r"] == "" and warm["name"] == "'=warm"
    *old, last = (rows_of((SAMPLES / f"shell-{n}.csv").read_text("utf-8-sig"))[0] for n in "123")
    assert list(cold) == list(last) and all(list(cold)[: len(one)] == list(one) for one in old)
    assert (float(cold["n"]), failed["n"]) == (pytest.approx(fit.n), "")


def test_against_a_spectrum_into_a_file_that_only_replaces_its_like():
    words = ["shell", "=warm.dat", "--standard", "cold.dat", "--shell-amplitude", "1", "-o"]
    assert [main([*words, name]) for name in ("a.csv", "a.csv", "cold.dat", "feff0001.dat")] == [
        0,
        0,
        2,
        2,
    ]
    (row,) = rows_of(Path("a.csv").read_text("utf-8-sig"))
    assert (float(row["sigma2"]), row["amplitude"]) == (pytest.approx(0.004, abs=2e-4), "1")


def test_a_project_keeps_its_standards_and_ranges(capsys):
    cold, warm = (
        Entry(n, read(f"{n}.dat")[0], Settings(shell_rmax=2.5)) for n in ("cold", "=warm")
    )
    closed = Entry("closed", read("cold.dat")[0], Settings(r0=0.9))
    standards = read_path("feff0001.dat"), cold, closed
    entries = [Entry("a", warm.spectrum, warm.settings, standard=one) for one in standards]
    save_project(Project((cold, *entries)), "day.viper")
    first, *loaded = load_project("day.viper").entries
    assert loaded[0].standard == standards[0] and loaded[1].standard.spectrum is first.spectrum
    assert loaded[2].standard.settings == closed.settings
    assert main(["shell", "day.viper"]) == 1
    rows = rows_of(capsys.readouterr().out)
    assert [row["standard"] for row in rows] == ["", "feff0001.dat", "cold", "closed"]
    assert "Choose the neighbour" in rows[0]["error"] and rows[1]["rmax"] == "2.5"


def test_a_neighbour_gives_n_for_an_s02(capsys, monkeypatch):
    stand_in(monkeypatch)
    words = [
        "shell",
        "cold.dat",
        "--neighbour",
        "S",
        "--shell-s02",
        "0.9",
        "--shell-s02-error",
        "0",
    ]
    assert main(words) == 0
    (row,) = rows_of(capsys.readouterr().out)
    fit = fit_shell(extract(read("cold.dat")[0]), Neighbour("S"), s02=0.9)
    assert (row["standard"], row["s02"]) == ("Cu–S", "0.9")
    for name in "n", "n_error", "r", "r_absolute_error":
        assert float(row[name]) == pytest.approx(getattr(fit, name))
    assert main(["shell", "cold.dat", "--neighbour", "Oo"]) == 2
    assert "--neighbour: Unknown neighbour 'Oo'" in capsys.readouterr().err
    assert main([*words, "--standard", "feff0001.dat"]) == 2


def test_further_shells_get_a_row_each(capsys, monkeypatch):
    stand_in(monkeypatch)
    write_shell_scan(Path("two.dat"), more=lambda k: chi_of(k, 1.8, 3.3, 0.005))
    first = ["shell", "two.dat", "--neighbour", "S:2.4", "--shell-third-cumulant", "--add-shell"]
    assert main([*first, "S:3.3,sigma2=@1,r=1.364@1"]) == 0
    near, far = rows_of(capsys.readouterr().out)
    assert (near["shell"], far["shell"], far["shells"], far["supported"]) == ("1", "2", "2", "yes")
    assert float(far["r"]) == pytest.approx(1.364 * float(near["r"]))
    assert far["sigma2"] == near["sigma2"] and near["c3"] and not far["c3"]
    assert main([*first, "feff0001.dat,n=3", "-o", "feff0001.dat"]) == 2
    for word, cause in {
        "S:3.3,n=many": "n must be a number",
        "S:3.3,e0=1": "A shell has no 'e0'",
        "S:3.3,n=1,n=2": "given twice",
        "S:3.3,n=@2": "tied to itself",
        "S:3.3,n=@3": "which the model lacks",
        "S:33": "between 1.2 and 6",
        "none.dat": "no such file",
    }.items():
        assert main([*first, word]) == 2 and cause in capsys.readouterr().err
    assert main([*first, "S"]) == 1 and "needs a rough distance" in capsys.readouterr().err
    assert main(["shell", "two.dat", "--standard", "cold.dat", "--add-shell", "S:3.3"]) == 2


def test_it_needs_a_standard(capsys):
    assert main(["shell", "cold.dat"]) == 2 and "--standard" in capsys.readouterr().err


def test_draws_are_seeded_chi_files_with_the_covariance():
    for folder, number, seed in ("a", 150, 0), ("b", 2, 0), ("c", 2, 1):
        assert main(["draws", "cold.dat", "-o", folder, f"-n{number}", f"--seed={seed}"]) == 0
    a, b, c = (
        np.array([np.loadtxt(p, usecols=1) for p in sorted(Path(f).iterdir())]) for f in "abc"
    )
    assert np.array_equal(a[:2], b) and not np.allclose(b, c)
    assert read("b/cold_draw1.chi")[0].mode == "chi"
    result = extract(read("cold.dat")[0])
    rows = np.cos(np.outer([0, 2, 4.2, 9], result.k)) * result.window * result.k**2
    stated = np.sqrt(np.diag(rows @ chi_covariance(result) @ rows.T))
    assert np.sqrt(np.mean(((a - result.chi) @ rows.T) ** 2, 0)) == pytest.approx(stated, rel=0.2)
    assert main(["draws", "cold.dat", "-o", "b"]) == 1 and len(list(Path("b").iterdir())) == 2
