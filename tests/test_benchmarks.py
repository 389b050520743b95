"""Every benchmark runs briefly and prints finite figures. Nothing here judges a time."""

import math
import os
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from tests.batch.feff_stand_ins import needs_feff
from tests.benchmarks import BRIEF, few, times
from tests.benchmarks.measured import first_shell, opening, programs
from tests.benchmarks.speed.__main__ import PARTS
from tests.conftest import NO_QT
from tests.simulate import needs_shared, simulate

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "tests" / "benchmarks"
# Any other module is taken for a benchmark.
HELPERS = {
    "__init__",
    "virtual_screen",
    "accuracy.feff",
    "accuracy.measured",
    "accuracy.measured_priors",
    "accuracy.methods",
    "accuracy.scans",
    "accuracy.shells",
    "measured.curves",
    "measured.drift",
    "measured.first_shell",
    "measured.opening",
    "measured.programs",
    "speed.__main__",
    "speed.common",
}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts) for path in PACKAGE.rglob("*.py")
}
# These have a process of their own, because they set up Qt and the display for good.
WINDOWS = {"speed.memory", "speed.series", "speed.start", "speed.tree", "speed.window"}

needs_larch = pytest.mark.skipif(not find_spec("larch"), reason="Larch is not installed")
needs_rexafs = pytest.mark.skipif(not find_spec("rexafs"), reason="rexafs is not installed")
needs_qt = pytest.mark.skipif(NO_QT is not None, reason=str(NO_QT))
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
needs_posix = pytest.mark.skipif(os.name != "posix", reason="it needs os.wait4")
needs_fine_clock = pytest.mark.skipif(os.name == "nt", reason="processor time is too coarse")
NEEDS = {
    "artefacts": [needs_shared],
    "band": [needs_shared],
    "batch": [needs_posix],
    "channels": [needs_shared],
    "cross_checks": [needs_shared],
    "glitches": [needs_shared],
    "measured.__main__": [needs_shared],
    "neighbours": [needs_shared, needs_feff],
    "reading": [needs_fine_clock],
    "shell": [needs_shared],
    "steadiness": [needs_shared],
    "speed.engine": [needs_larch, needs_rexafs],
    "speed.files": [needs_larch, needs_rexafs, needs_shared],
    "speed.memory": [needs_qt, needs_linux],
    "speed.series": [needs_qt, needs_linux],
    "speed.start": [needs_qt],
    "speed.window": [needs_qt],
}
FIGURE = re.compile(r"(?<![\w.])(?:\d+(?:\.\d+)?(?:e[-+]\d+)?|nan|inf)(?!\w)", re.IGNORECASE)


def in_a_child(*arguments):
    """What Python prints with these arguments, away from the user's desktop."""
    hidden = {BRIEF, "DISPLAY", "WAYLAND_DISPLAY"}
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", *arguments],
        cwd=ROOT,
        env={name: os.environ[name] for name in os.environ.keys() - hidden} | {"PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr  # Qt goes on after an error in a slot
    return done.stdout


def in_this_process(name, monkeypatch, capsys, *arguments):
    """What the benchmark prints in a brief run."""
    module = f"tests.benchmarks.{name}"
    monkeypatch.setenv(BRIEF, "1")
    monkeypatch.setattr(sys, "argv", [module, *arguments])
    monkeypatch.chdir(ROOT)
    if name.startswith("speed."):
        import_module(module).main()
    else:
        monkeypatch.delitem(sys.modules, module, raising=False)  # or runpy warns
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as end:
            assert not end.code
    return capsys.readouterr().out


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=NEEDS.get(name, ())) for name in sorted(MODULES - HELPERS)]
)
def test_a_brief_run_prints_finite_figures(name, monkeypatch, capsys):
    if name in WINDOWS:
        printed = in_a_child("-m", "tests.benchmarks.speed", name.partition(".")[2], "--brief")
    else:
        printed = in_this_process(name, monkeypatch, capsys)
    figures = [float(figure) for figure in FIGURE.findall(printed)]
    assert len(figures) >= 3, printed
    assert all(map(math.isfinite, figures)), printed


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
    printed = in_this_process("measured.__main__", monkeypatch, capsys, str(tmp_path))
    assert "| pass every check | 1 (100%) |" in printed
    assert "on 1 complete scans" in printed
    assert "| enlarged: ρ |" in printed
    assert ("difference from tuned Larch" in printed) == bool(find_spec("larch"))
    assert all(math.isfinite(float(figure)) for figure in FIGURE.findall(printed)), printed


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


def test_the_lists_name_only_modules_that_exist():
    assert HELPERS | WINDOWS | NEEDS.keys() <= MODULES


def test_the_speed_command_knows_every_part():
    parts = {name for name in MODULES - HELPERS if name.startswith("speed.")}
    assert parts == {f"speed.{part}" for part in PARTS}


def test_the_speed_command_hands_the_flag_on_to_each_part():
    printed = in_a_child("-m", "tests.benchmarks.speed", "scaling", "scaling", "--brief")
    assert printed.count("1,200 over 600 points: time") == 2


def test_the_flag_leaves_the_arguments_and_enters_the_environment():
    code = f"import os, sys, tests.benchmarks; print(os.environ['{BRIEF}'], *sys.argv[1:])"
    assert in_a_child("-c", code, "3", "--brief", "--jobs").split() == ["1", "3", "--jobs"]


def test_only_a_brief_run_is_cut(monkeypatch):
    monkeypatch.delenv(BRIEF, raising=False)
    assert (few(range(3)), few(range(3), 2), times(9), times(9, 2)) == ([0, 1, 2], [0, 1, 2], 9, 9)
    monkeypatch.setenv(BRIEF, "1")
    assert (few(range(3)), few(range(3), 2), times(9), times(9, 2)) == ([0], [0, 1], 1, 2)
