"""Resident memory over 10,000 slider moves, in drags of 100. Linux only."""

from pathlib import Path

from tests.benchmarks.speed.common import report, usual_scan
from tests.benchmarks.speed.window import load, noting_paints, shown_window, slide
from viper_qt import Settings
from viper_qt.gui.launch import application


def resident():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def main():
    app, painted, sizes = application(), {}, []
    with noting_paints(painted):
        window = shown_window(app)
        load(window, [usual_scan()], Settings().method)
        for _ in range(100):
            slide(app, window, painted, 100)
            sizes.append(resident())
    report(
        "memory after 10,000 over 1,000 moves",
        f"{sizes[-1]:.0f} MB",
        sizes[-1] / sizes[9],
        most=1.05,
    )
    report("memory over 300 MB", f"{max(sizes):.0f} MB", max(sizes) / 300, most=1)
    window.document.history.setClean()
    window.close()
