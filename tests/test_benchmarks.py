"""Every benchmark runs briefly and prints finite figures. Nothing here judges a time."""

import math
import os
import re
import runpy
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.benchmarks import BRIEF, few, times
from tests.benchmarks.speed.__main__ import PARTS
from tests.conftest import NO_QT
from tests.simulate import needs_shared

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
    "accuracy.path_fit",
    "accuracy.scans",
    "accuracy.shells",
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


def in_this_process(name, monkeypatch, capsys):
    """What the benchmark prints in a brief run."""
    module = f"tests.benchmarks.{name}"
    monkeypatch.setenv(BRIEF, "1")
    monkeypatch.setattr(sys, "argv", [module])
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
