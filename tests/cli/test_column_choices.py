"""Which columns a command reads: those of an export, and what it says about a guess."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.cli.test_cli import cli  # noqa: F401
from tests.formats.rich import numbers
from tests.formats.scan_tables import readings, rows, write

KNOWN = readings()
QUICK = "--method spline --alpha 1e5 --space e"


@pytest.fixture
def run(cli):  # noqa: F811
    """In a folder with a.dat and b.dat, and with old.chi, which was made from a's channel."""
    for name in "a.dat", "b.dat":
        write(Path(), "# energy i0 it ir mca1", rows("E i0 i1 i2 f1"), name=name)
    cli(f"extract a.dat --fluorescence mca1 {QUICK} -o old.chi")
    return cli


def is_fluorescence():
    return np.allclose(numbers(Path("out.xmu"))[1], KNOWN["f1"] / KNOWN["i0"], rtol=0.02)


def test_numbers_of_a_release_that_missed_the_labels_fit_their_source(run):
    numbered = '# Source.columns: {"energy": 1, "i0": 2, "fluorescence": [5], "unit": "eV"}\n'
    text = Path("old.chi").read_text("utf-8")
    Path("old.chi").write_text(re.sub(r"(# Source\.columns.*\n)+", numbered, text), "utf-8")
    assert "follow the export" in run("extract a.dat --settings old.chi --space e -o out.xmu").err
    assert is_fluorescence()
    assert "do not fit this file" in run("extract b.dat --settings old.chi").err


def test_a_flag_that_leaves_the_signal_open_keeps_that_of_the_export(run):
    run("extract a.dat --settings old.chi --reference 0 --space e -o out.xmu")
    assert is_fluorescence()
    assert '"reference": 0' in Path("out.xmu").read_text("utf-8")


def test_a_file_without_those_columns_says_so(run):
    assert "do not fit this file" in run("extract scan.dat --settings old.chi").err


@pytest.mark.parametrize("command", ["extract", "extract -o out/", "glitches", "draws -n 1 -o d"])
def test_a_guess_comes_with_the_flags_that_confirm_it(run, command):
    write(Path(), "# energy i1 i0", rows(), name="odd.dat")
    said = run(f"{command} odd.dat").err
    assert "Check" in said and said.count("--remembered-columns") == 1
    flags = shlex.split(re.search("guessed as: (.*)", said)[1])
    assert run(["extract", "odd.dat", *flags, "-o", "sure.chi"]).err == ""
    assert run("extract odd.dat --settings sure.chi -o again.chi").err == ""
    assert Path("again.chi").read_bytes() == Path("sure.chi").read_bytes()
    assert run("extract odd.dat -q -o quiet.chi").err == ""
    assert "Check" in run("extract odd.dat --settings quiet.chi").err
