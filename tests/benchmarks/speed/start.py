"""From starting Python to the first painted χ(k), against importing the libraries alone."""

import compileall
import subprocess
import sys
from functools import partial
from pathlib import Path

import viper_qt
from tests.benchmarks.speed.common import COPPER, report, side_by_side
from viper_qt.resources import shipped

IMPORTS = "import os, PySide6.QtWidgets, pyqtgraph, scipy.linalg; os._exit(0)"
# The command itself, but for a hook that ends it once |ρ|, the last panel, has been painted.
START = """
import os, sys
from viper_qt.cli import main
from viper_qt.gui import launch

def hook(window):
    from viper_qt.gui.panels.items import Layer
    paint = Layer.paint
    def last(layer, *arguments):
        paint(layer, *arguments)
        if any(trace.label == "|ρ|" for trace in layer.traces):
            os._exit(0)
    Layer.paint = last

launch._report_faults = hook
main(sys.argv[1:])
"""


def main():
    compileall.compile_dir(
        Path(viper_qt.__file__).parent, quiet=1
    )  # as pip has done for the libraries
    scan = COPPER if COPPER.exists() else shipped("resources") / "example.xdi"
    jobs = {
        code: partial(subprocess.run, [sys.executable, "-c", code, scan], check=True, timeout=120)
        for code in (IMPORTS, START)
    }
    floor, ours = side_by_side(jobs, rounds=11, calls=1).values()
    more = f"imports {floor:.0f} ms"
    report("start to first spectrum over imports", f"{ours:.0f} ms", ours / floor, more)
