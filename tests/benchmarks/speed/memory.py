"""Resident memory over 10,000 slider moves, in drags of 100. Linux only."""

from pathlib import Path

from tests.benchmarks import times
from tests.benchmarks.speed.common import report, usual_scan
from tests.benchmarks.speed.window import load, noting_paints, shown_window, slide
from viper_qt import Settings
from viper_qt.gui.launch import application


def resident():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def main():
    app, painted, sizes = application(), {}, []
    drags, moves = times(100, 10), times(100)
    with noting_paints(painted):
        window = shown_window(app)
        load(window, [usual_scan()], Settings().method)
        for _ in range(drags):
            slide(app, window, painted, moves)
            sizes.append(resident())
    tenth = drags // 10
    early, after = sizes[tenth - 1], f"that after {tenth * moves:,} moves"
    report(f"memory after {drags * moves:,} over {after}", f"{sizes[-1]:.0f} MB", sizes[-1] / early)
    report(f"peak memory over {after}", f"{max(sizes):.0f} MB", max(sizes) / early)
    window.document.history.setClean()
    window.close()
