"""The processor time of a drag of r_half, by its handle and by its slider, over a bare repaint.

`python -m tests.benchmarks.half_point`
"""

import time
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.benchmarks import times
from tests.benchmarks.speed.common import report, usual_scan
from tests.benchmarks.speed.window import WAIT, Bare, load, noting_paints, shown_window, slide
from tests.benchmarks.virtual_screen import display
from tests.gui.driving import LEFT, hover, move, on_plot
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.gui.launch import application


def drag_handle(app, window, painted, moves):
    """An entry for each move that gave a frame, which all three panels have painted."""
    page, document = window.tabs.page(), window.document
    panel, layers = page.rho, (page.mu.moving, page.chi.moving, page.rho.moving)
    hover(panel, start := on_plot(panel, panel.half.value))
    QTest.mousePress(panel.viewport(), LEFT, pos=start)
    drawn = []
    for step in range(moves):
        before = document.settings
        move(panel.viewport(), start + QPoint(6 + abs(step % 20 - 10), 0))
        while window.results.frame.settings is not document.settings or any(
            painted.get(layer) is not layer.traces for layer in layers
        ):
            app.processEvents(WAIT)
        drawn += [step] * (document.settings is not before)
    QTest.mouseRelease(panel.viewport(), LEFT, pos=start)
    return drawn


def cost(frames):
    """In ms for each of the frames that the function draws, on all threads."""
    began = time.process_time()
    drawn = len(frames())
    return 1e3 * (time.process_time() - began) / drawn


@one_thread
def main():
    app, painted = application(), {}
    pg.setConfigOption("mouseRateLimit", 0)  # or it would drop the moves that come within 10 ms
    with noting_paints(painted):
        window, scan, moves = shown_window(app), usual_scan(), times(60, 10)
        for method in "joint", "spline":
            load(window, [scan], method)
            ways = {
                "bare": partial(Bare(window.tabs.page()).repaints, app, moves),
                "slider": partial(slide, app, window, painted, moves),
                "handle": partial(drag_handle, app, window, painted, moves),
            }
            costs = {name: [] for name in ways}
            for _ in range(times(7)):
                for name, frames in ways.items():
                    load(window, [scan], method)
                    costs[name].append(cost(frames))
            for name in "slider", "handle":
                ratio = np.median(np.divide(costs[name], costs["bare"]))
                report(
                    f"{method}, {name} over bare repaint", f"{np.median(costs[name]):.1f} ms", ratio
                )
    window.document.history.setClean()
    window.close()


if __name__ == "__main__":
    with display():
        main()
