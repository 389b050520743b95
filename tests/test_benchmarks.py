"""The benchmarks measure what they say, on cases with known answers. Nothing here judges a time.

`python -m tests.benchmarks` shows that each of them runs.
"""

import runpy
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from tests.benchmarks import BRIEF, few, times
from tests.benchmarks.measured import first_shell, opening, programs
from tests.simulate import simulate


def copper(seed=0):
    scan = simulate(e0=8979.0, seed=seed).spectrum
    return replace(scan, metadata={"Element.symbol": "Cu", "Element.edge": "K"})


def write_xdi(path, scan):
    fields = {**scan.metadata, "Column.1": "energy eV", "Column.2": "mutrans"}
    lines = ["XDI/1.0", *(f"{key}: {value}" for key, value in fields.items()), "---"]
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack((scan.energy, scan.mu)), header="\n".join(lines))


def test_the_measured_benchmark_runs_on_any_folder(tmp_path, monkeypatch, capsys):
    for seed, name in enumerate(("library/cu.xdi", "repeats/cu/1.xdi", "repeats/cu/2.xdi")):
        write_xdi(tmp_path / name, copper(seed))
    monkeypatch.setenv(BRIEF, "1")
    monkeypatch.setattr(sys, "argv", ["measured", str(tmp_path)])
    runpy.run_module("tests.benchmarks.measured", run_name="__main__")
    printed = capsys.readouterr().out
    assert "| pass every check | 1 (100%) |" in printed
    assert "on 1 complete scans" in printed
    assert "| enlarged: ρ |" in printed
    assert ("difference from tuned Larch" in printed) == bool(find_spec("larch"))


def test_the_measured_benchmark_finds_a_known_change_of_the_first_shell():
    whole = programs.ours(copper())
    changed = replace(whole, chi=0.9 * np.exp(-2 * 0.001 * whole.k**2) * whole.chi)
    assert first_shell.change(whole, changed, whole.first_peak()) == pytest.approx((-0.1, 0.001))


def test_each_check_of_the_measured_benchmark_sees_its_fault():
    scan = copper()
    good = programs.ours(scan)
    spoilt = (
        replace(good, e0=good.e0 + 100),
        replace(good, chi=good.chi + 0.8 * np.sin(0.8 * good.k) / (1 + good.k**2)),
        replace(good, chi=good.chi + 0.1 * (np.abs(good.k - 12) < 0.03)),
    )
    assert not any(opening.faults_of(scan, lambda _: good))
    found = [opening.faults_of(scan, lambda _, one=one: one) for one in spoilt]
    assert np.array_equal(found, np.eye(3))


def test_only_a_brief_run_is_cut(monkeypatch):
    monkeypatch.delenv(BRIEF, raising=False)
    assert (few(range(3)), few(range(3), 2), times(9), times(9, 2)) == ([0, 1, 2], [0, 1, 2], 9, 9)
    monkeypatch.setenv(BRIEF, "1")
    assert (few(range(3)), few(range(3), 2), times(9), times(9, 2)) == ([0], [0, 1], 1, 2)
