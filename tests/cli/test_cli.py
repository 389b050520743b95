import gzip
import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import viper_qt
from tests.formats.rich import all_changed, numbers, scan, standard, write_scan
from tests.simulate import simulate
from viper_qt import Curve, Feature, Knot, Repair, Settings, extract
from viper_qt.cli import flags, main
from viper_qt.engine.background import METHODS
from viper_qt.engine.settings import SPECS
from viper_qt.formats.writing.project import Entry, Project, save_project
from viper_qt.formats.writing.settings_file import load_settings, save_settings

PROGRAM = [sys.executable, "-m", "viper_qt"]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds scan.dat, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    write_scan(Path("scan.dat"))

    def run(line, status=0):
        found = main(line.split() if isinstance(line, str) else line)
        said = capsys.readouterr()
        assert found == status, said.err
        return said

    return run


def glitchy(path):
    """A dip of I0 near 9200 eV that cancels in µ, and one near 9500 eV that does not."""
    clean = scan()
    i0, i1 = clean.i0.copy(), clean.i1.copy()
    first, second = np.searchsorted(clean.energy, (9200, 9500))
    i0[[first, second]] *= 0.9
    i1[first] *= 0.9
    write_scan(Path(path), spectrum=replace(clean, i0=i0, i1=i1))
    return clean.energy[[first, second]]


def write_spec(path, seeds):
    with Path(path).open("w") as file:
        for number, one in enumerate(map(scan, seeds), 1):
            file.write(f"\n#S {number} exafs\n#N 3\n#L energy  i0  itrans\n")
            np.savetxt(file, np.column_stack((one.energy, one.i0, one.i1)))


def rows(text):
    return [line.split() for line in text.splitlines() if line[0] != "#"]


def test_without_a_command_the_window_opens(cli, monkeypatch):
    calls = []
    window = SimpleNamespace(launch=lambda *given: calls.append(given) or 7)
    monkeypatch.setitem(sys.modules, "viper_qt.gui.launch", window)
    for line in ("", "scan.dat b.xdi", "--example"):
        cli(line, 7)
    assert calls == [([], False), (["scan.dat", "b.xdi"], False), ([], True)]
    assert "Did you mean extract?" in cli("extrct scan.dat", 2).err


def test_version_and_help(cli):
    assert cli("--version").out == f"viper-qt {viper_qt.__version__}\n"
    assert all(command in cli("--help").out for command in ("extract", "glitches", "compare"))
    text = cli("extract --help").out
    assert all(f"--{name.replace('_', '-')}" in text for name in SPECS)
    assert "--repairs START:STOP[:KIND]" in text


def test_neither_path_imports_what_it_does_not_need(cli):
    code = """if True:
        import sys
        from viper_qt.cli import main
        for line, unwanted in [("--version", "tqdm"), ("extract scan.dat -qo out", "PySide6")]:
            assert main(line.split()) == 0
            assert not {unwanted, "xraydb", "h5py"} & set(sys.modules), line
    """
    subprocess.run([sys.executable, "-c", code], check=True)


def test_it_prints_what_it_would_write(cli):
    printed = cli("extract scan.dat --method knots").out
    table = cli("extract scan.dat --method knots -o out.chi").out
    assert Path("out.chi").read_text("utf-8") == printed
    result = extract(viper_qt.read("scan.dat")[0], Settings(method="knots"))
    np.testing.assert_allclose(numbers(Path("out.chi"))[1], result.chi, rtol=1e-9)
    assert rows(table)[0][:2] == ["scan", f"{result.e0:.2f}"]


@pytest.mark.parametrize(
    ("options", "name", "line"),
    [
        ("-o out.CSV", "out.CSV", "k,chi,delta_chi"),
        ("-o out.txt --format csv --space r", "out.txt", "r,chir_mag"),
        ("-o out/ --space e", "out/scan.xmu", "# Column.1: energy eV"),
        ("-o . --format csv", "scan.csv", "k,chi,delta_chi"),
    ],
)
def test_space_and_format(cli, options, name, line):
    cli(f"extract scan.dat {options}")
    assert f"\n{line}" in Path(name).read_text("utf-8")


def test_every_setting_has_a_flag_that_works(cli, monkeypatch):
    wanted, words, jobs = all_changed("some text"), ["extract", "scan.dat"], []
    for name, value in vars(wanted).items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, tuple):
            words += [f"--{flag}={':'.join(map(str, vars(one).values()))}" for one in value]
        elif isinstance(value, Curve):
            wanted = replace(wanted, **{name: None})
        elif value is not None:
            words += [f"--{flag}", str(value)]
    monkeypatch.setattr(flags, "warn_of_idle_flags", lambda job, _: sys.exit(jobs.append(job)))
    cli(words)
    assert Settings(**jobs[0].changes) == wanted


def test_flags_win_over_the_file_and_auto_hands_back(cli):
    tuned = Settings(
        method="knots", kmin=3, kmax=12, anchor=True, trim_stop=9800, standard=standard()
    )
    save_settings(replace(tuned, pins=(Knot(5, 1),), repairs=(Repair(1, 2),)), "tuned.toml")
    cli(
        "extract scan.dat --settings tuned.toml -o out --kmin 4 --kmax auto --anchor auto "
        "--trim-stop off --standard none --pins none --prior none --pre-edge-start -150 "
        "--repairs 9300:9310,9500:9510:drop --prior-features peak:9200:4"
    )
    assert load_settings("out") == Settings(
        method="knots",
        kmin=4,
        prior="none",
        pre_edge_start=-150,
        repairs=(Repair(9300, 9310), Repair(9500, 9510, "drop")),
        prior_features=(Feature("peak", 9200, 4),),
    )


def test_curves_come_from_files(cli):
    energy, offset = scan().energy, np.linspace(-3, 3, 31)
    i0 = 1e5 + energy
    np.savetxt("blank.dat", np.column_stack((energy, i0, i0 * 0.8)), header="energy i0 itrans")
    np.savetxt("kernel.dat", np.column_stack((offset, np.exp(-(offset**2)))))
    cli("extract scan.dat -o std.chi")
    said = cli(
        "extract scan.dat -o out --method knots --standard std.chi --blank blank.dat "
        "--kernel kernel.dat --prior measured --prior-spectrum scan.dat"
    )
    used = load_settings("out")
    np.testing.assert_allclose(used.standard.y, numbers(Path("std.chi"))[1])
    np.testing.assert_allclose(used.blank.y, -np.log(0.8))
    np.testing.assert_allclose(used.kernel.x, offset, atol=1e-3)
    np.testing.assert_allclose(used.prior_spectrum.y, scan().mu)
    assert "--kernel has no effect without --deconvolution tabulated" in said.err
    assert said.err.count("no effect") == 1


@pytest.mark.parametrize("name", ["first.chi", "first.csv"])
def test_an_export_is_reproduced_with_its_columns(cli, name):
    one, two = scan(), scan(1)
    table = np.column_stack((one.energy, one.i0, one.i1, two.i1))
    np.savetxt("two.dat", table, header="energy i0 itrans spare")
    cli(f"extract two.dat --i1 spare --kmin 3.1 --repairs 9300:9310 -o {name}")
    cli(f"extract two.dat --settings {name} -o again{name}")
    assert Path(f"again{name}").read_bytes() == Path(name).read_bytes()

    def chi(line):
        return np.loadtxt(io.StringIO(cli(f"extract --settings {name} {line}").out))[:, 1]

    usual = chi("scan.dat")
    assert not np.array_equal(chi("two.dat"), usual)
    assert np.array_equal(chi("two.dat --i1 3"), usual)
    Path("next.dat").write_bytes(Path("two.dat").read_bytes())
    assert np.array_equal(chi("next.dat"), chi("two.dat"))
    assert "follow the export" in cli(f"extract next.dat --settings {name}").err


def test_column_flags(cli):
    one = scan()
    half = one.i0 * (one.mu + 1) / 2
    np.savetxt("bare.dat", np.column_stack((half * 0.5, half * 1.5, one.energy / 1e3, one.i0)))
    cli("extract bare.dat --energy 3 --unit keV --i0 4 --fluorescence 1-2 --space e -o out")
    np.testing.assert_allclose(numbers(Path("out"))[:2], [one.energy, one.mu + 1], rtol=1e-8)
    # Column numbers say nothing about a table with labels.
    cli("extract bare.dat --energy 3 --unit keV --mu 1 -o numbered.chi")
    np.savetxt("named.dat", np.column_stack((half, one.mu, one.energy / 1e3)), header="x mu energy")
    cli("extract named.dat --settings numbered.chi --space e -o out")
    np.testing.assert_allclose(numbers(Path("out"))[1], one.mu, rtol=1e-8)
    assert "no column" in cli("extract bare.dat --i0 9", 1).err


def test_a_file_of_several_scans(cli):
    write_spec("day.spec", (0, 1, 2))
    cli("extract day.spec -o out")
    assert len(list(Path("out").glob("*.chi"))) == 3
    cli("extract day.spec --scan 2 -o second.chi")
    expected = extract(scan(1)).chi
    np.testing.assert_allclose(numbers(Path("second.chi"))[1], expected, atol=1e-6)
    cli("extract day.spec --settings second.chi -o again.chi")
    assert Path("again.chi").read_bytes() == Path("second.chi").read_bytes()
    assert len(rows(cli("extract day.spec --settings second.chi -o all").out)) == 3
    assert "holds 3 scans" in cli("extract day.spec --scan 4", 1).err
    assert "need a folder" in cli("extract day.spec -o second.chi", 2).err


def test_a_batch_goes_on_past_a_broken_file(cli):
    for seed in range(2):
        write_scan(Path(f"day/s{seed}.dat"), seed)
    Path("broken.dat").write_text("nothing\n")
    save_project(Project((Entry("kept", scan(), Settings(kmin=4, kmax=9)),)), "p.viper")
    said = cli("extract broken.dat day --kmax 12 p.viper sc*.dat -o out", 1)
    assert [row[0] for row in rows(said.out)] == ["s0", "s1", "kept", "scan"]
    assert said.err.count("broken.dat") == 1
    assert "1 of 5 inputs failed" in said.err
    assert load_settings("out/kept.chi") == Settings(kmin=4, kmax=12)
    assert "broken.dat" in Path("out/summary.csv").read_text("utf-8")
    assert cli("extract -q day -o out") == ("", "")


def test_several_spectra_go_into_one_athena_project(cli):
    write_scan(Path("b.dat"), 1)
    cli("extract scan.dat absent.dat b.dat -o all.prj", 1)
    assert [one.name for one in viper_qt.read("all.prj")] == ["scan", "b"]


def test_a_terminal_gets_a_progress_bar(cli, monkeypatch):
    assert "%|" not in cli("extract scan.dat scan.dat -o out").err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "0/2" in cli("extract scan.dat scan.dat -o out").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method best", "--method: Unknown method 'best'"),
        ("--kmin 2,5", "must be a number"),
        ("--alpha nan", "must lie between"),
        ("--knots 3.5", "whole number"),
        ("--repairs 9300", "START:STOP[:KIND]"),
        ("--repairs 9310:9300", "Swap"),
        ("--standard absent.chi", "absent.chi"),
        ("--settings absent.toml", "absent.toml"),
        ("--settings scan.dat", "Give a settings file"),
        ("--i0 0", "number from 1"),
        ("--format prj", "cannot be printed"),
        ("--jobs 0", "1 or more"),
        ("--meth knots", "unrecognized"),
        ("-o day.viper", "names a project"),
        ("-o ./scan.dat", "never overwritten"),
    ],
)
def test_wrong_usage_gives_2(cli, options, message):
    before = Path("scan.dat").read_bytes()
    assert message in cli(f"extract scan.dat {options}", 2).err
    assert Path("scan.dat").read_bytes() == before


def test_a_failure_gives_1_and_leaves_the_old_output(cli):
    cli("extract scan.dat -o out.chi")
    old = Path("out.chi").read_bytes()
    assert "scan.dat: " in cli("extract scan.dat --kmin 9 --kmax 5 -o out.chi", 1).err
    assert "absent.dat" in cli("extract absent.dat -o out.chi", 1).err
    assert "Cannot write" in cli("extract scan.dat -o no/such/out.chi", 1).err
    assert Path("out.chi").read_bytes() == old


def test_a_file_that_we_did_not_write_needs_force(cli):
    write_scan(Path("first.dat"))
    Path("mine.prj").write_bytes(gzip.compress(b"# Athena project file -- Demeter version 0.9.26"))
    Path("saved.xdi").write_text("# XDI/1.0 viper-qt/0.1.0 Athena/0.9.26\n")
    Path("empty").touch()
    for name in "first.dat", "mine.prj", "saved.xdi":
        theirs = Path(name).read_bytes()
        assert "--force" in cli(f"extract -o {name} scan.dat", 2).err
        assert Path(name).read_bytes() == theirs
    for line in "mine.prj --force", "mine.prj", "empty":
        cli(f"extract scan.dat --method spline -o {line}")
    assert viper_qt.read("mine.prj")[0].name == "scan"
    assert "one of the inputs" in cli("extract scan.dat -o scan.dat --force", 2).err


def test_running_out_of_memory_is_said_in_words(cli, monkeypatch):
    monkeypatch.setattr(flags, "input_files", lambda _: np.empty(2**50))
    assert "not enough memory" in cli("extract scan.dat", 1).err


def test_glitches_and_deglitch(cli):
    cancelling, surviving = glitchy("g.dat")
    found = rows(cli("glitches g.dat").out)
    assert [float(row[0]) for row in found] == pytest.approx([cancelling, surviving], abs=0.5)
    assert float(found[1][1]) == pytest.approx((0.26247 * (surviving - 9000)) ** 0.5, abs=0.05)
    assert [row[-1] for row in found] == ["cancels", "survives"]
    assert [row[-1] for row in rows(cli("glitches g.dat --glitch-level 1").out)] == ["survives"]
    assert [row[0] for row in rows(cli("glitches scan.dat g.dat absent", 1).out)] == ["g", "g"]

    cli("extract g.dat --deglitch -o out")
    (repair,) = load_settings("out").repairs
    assert repair.start < surviving < repair.stop


def test_without_i0_accidents_are_listed_and_repaired(cli):
    energy, mu = scan().energy, scan().mu.copy()
    mu[250] += 0.1
    np.savetxt("mu.dat", np.column_stack((energy, mu)), header="energy mu")
    assert [row[-2:] for row in rows(cli("glitches mu.dat").out)] == [["spike", "survives"]]
    cli("extract mu.dat --deglitch -o out")
    (repair,) = load_settings("out").repairs
    assert repair.start < energy[250] < repair.stop


def test_compare(cli):
    said = cli("compare scan.dat --method spline")
    table = {row[0]: row[1:] for row in rows(said.out)}
    assert {*METHODS, "kuzmin"} <= set(table)
    assert (table["spline"][2], table["spline"][-1]) == ("0.00", "(current)")
    assert "stern cannot run" in said.err
    assert "bridges cannot run" in said.err

    warm = simulate(shells=((2.3, 4.0, 0.011), (3.6, 5.0, 0.02)), seed=1).spectrum
    np.savetxt("warm.dat", np.column_stack((warm.energy, warm.mu)), header="energy mu")
    np.savetxt("std.chi", np.column_stack((standard().x, standard().y)), header="k chi")
    said = cli("compare scan.dat --other warm.dat --standard std.chi --method spline")
    assert {"stern", "bridges"} <= {row[0] for row in rows(said.out)}
    assert "--other" in cli("compare scan.dat --other absent.dat", 2).err


def test_a_console_without_unicode(cli, monkeypatch):
    out, err = (io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True) for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", err)
    cli("extract scan.dat --kmax 99")
    assert "χ(k) ends at".encode() in out.buffer.getvalue()
    assert b"chi(k) ends at" in err.buffer.getvalue()
    cli("extract --help")
    assert b"(A^-1; default: auto)" in b" ".join(out.buffer.getvalue().split())


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe in other ways")
def test_a_closed_pipe_ends_it_quietly(cli):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "extract", "-q", "scan.dat", "scan.dat", "absent.dat"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
