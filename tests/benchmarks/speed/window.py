"""From a slider's mouse event to painted curves, against a bare pyqtgraph repaint."""

import os
import tempfile
import time
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from tests.benchmarks import few, times
from tests.benchmarks.speed.common import METHODS, dense_scan, report, usual_scan
from tests.gui.driving import LEFT, grip, move, rest, row, wait_until
from viper_qt import Settings
from viper_qt.batch.feff.cluster import Cluster
from viper_qt.batch.feff.running import computed, installed
from viper_qt.engine.elements.table import BY_NAME
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.formats.writing.project import Entry, Project
from viper_qt.gui.launch import application, main_window
from viper_qt.gui.panels.items import Layer
from viper_qt.gui.state.jobs import Job
from viper_qt.gui.theme import colour

SLIDERS = (
    *(("joint", name, {}) for name in ("r0", "e0", "pre_edge_stop", "kmax", "background_kmax")),
    ("joint", "prior_start", {"prior": "step"}),
    ("spline", "e0", {}),
    ("knots", "knots", {}),
)
WAIT = QEventLoop.ProcessEventsFlag.WaitForMoreEvents


def shown_window(app):
    window = main_window()
    window.setGeometry(0, 0, 1366, 740)
    window.show()
    QTest.qWaitForWindowExposed(window)
    return window


def load(window, scans, method, **more):
    entries = (
        Entry(scan.name, scan, Settings(method=method, **more), shown=len(scans) < 100)
        for scan in scans
    )
    window.document.reset(Project(tuple(entries)), None)
    rest(window)


@contextmanager
def noting_paints(painted):
    """Keep in `painted` what each layer last painted."""
    real = Layer.paint

    def paint(layer, *arguments):
        real(layer, *arguments)
        painted[layer] = layer.traces

    Layer.paint = paint
    yield
    Layer.paint = real


def slide(app, window, painted, moves, name=None):
    """The ms from each mouse event until all three panels have painted its result."""
    page, document = window.tabs.page(), window.document
    knots = document.settings.method == "knots"
    slider = row(window, name or ("r0" if knots else "alpha")).slider
    layers = page.mu.moving, page.chi.moving, page.rho.moving
    start, taken = grip(slider), []
    inwards = 1 if start.x() < slider.width() / 2 else -1  # it may stand at either end
    QTest.mousePress(slider, LEFT, pos=start)
    for step in range(1, moves + 1):
        before, began = document.settings, time.perf_counter()
        move(slider, start + QPoint(inwards * (40 - 3 * abs(step % 20 - 10)), 0))
        while window.results.frame.settings is not document.settings or any(
            painted.get(layer) is not layer.traces for layer in layers
        ):
            app.processEvents(WAIT)
        if document.settings is not before:  # a slider of whole numbers ignores most moves
            taken.append(1e3 * (time.perf_counter() - began))
    QTest.mouseRelease(slider, LEFT, pos=start)
    return taken


class Bare(pg.GraphicsLayoutWidget):
    """The same curves and bands in plain pyqtgraph items, with 1-pixel antialiased pens."""

    def __init__(self, page):
        super().__init__()
        self.setBackground("w")
        self.resize(page.size())
        self.curves = []
        for panel, place in (page.mu, (0, 0, 1, 2)), (page.chi, (1, 0)), (page.rho, (1, 1)):
            plot = self.addPlot(*place)
            plot.setRange(*(None, *panel.view.viewRange()), padding=0)
            for trace in (*panel.still.traces, *panel.moving.traces):
                if trace.style == "band":
                    edges = [
                        self.curve(trace.x, trace.y + sign * trace.half, None) for sign in (-1, 1)
                    ]
                    plot.addItem(pg.FillBetweenItem(*edges, brush=colour(trace.role, 80)))
                elif trace.style != "span":
                    plot.addItem(self.curve(trace.x, trace.y, pg.mkPen(colour(trace.role))))

    def curve(self, x, y, pen):
        self.curves.append((item := pg.PlotCurveItem(x, y, pen=pen, antialias=True), x, y))
        return item

    def repaints(self, app, moves):
        self.show()
        QTest.qWaitForWindowExposed(self)
        taken = []
        for _ in range(moves):
            began = time.perf_counter()
            for item, _, _ in self.curves:
                item.update()
            self.viewport().repaint()
            app.processEvents()
            taken.append(1e3 * (time.perf_counter() - began))
        self.hide()
        return taken


def each_slider(app, window, painted, scan):
    """With the default band. The handles on the plots move the same settings."""
    for button in window.docks[1].findChildren(QToolButton):
        if button.text() == "more":
            button.click()
    for method, name, more in SLIDERS:
        load(window, [scan], method, **more)
        bare, floor, taken = Bare(window.tabs.page()), [], []
        for _ in range(times(5)):
            floor += bare.repaints(app, times(30))
            load(window, [scan], method, **more)
            taken += slide(app, window, painted, times(40, 10), name)
        median, what = np.median(taken), f"{method}, {name} over bare repaint: median"
        report(what, f"{median:.1f} ms", median / np.median(floor))


def beside_feff(app, window, painted, scan):
    """Each drag is over before FEFF has finished its path."""
    load(window, [scan], "joint")
    alone, beside, clusters = [], [], [Cluster(BY_NAME["pt l3"], "Cl", 11)]
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, VIPER_QT_CACHE=empty):
        for _ in range(times(8)):
            alone += slide(app, window, painted, times(40, 4))
            started = []
            window.results.paths.start(
                Job("", 1, computed(clusters), started.extend, lambda _: None)
            )
            wait_until(started.__len__)
            beside += slide(app, window, painted, times(40, 4))
            window.results.paths.cancel()
            rest(window)
    median = np.median(beside)
    report("joint, while FEFF runs over alone", f"{median:.1f} ms", median / np.median(alone))


@one_thread
def main():
    app, painted = application(), {}
    with noting_paints(painted):
        window, scan = shown_window(app), usual_scan()
        others = [dense_scan(612, seed) for seed in range(times(20))]
        points, opened = times(60_000, 1200), times(1000, 3)
        cases = {
            "": [scan],
            f"{points:,} points": [dense_scan(points)],
            f"{len(others)} overlaid": [scan, *others],
            f"{opened:,} open": [scan, *others * 50][:opened],
        }
        for method in few(METHODS):
            load(window, [scan], method)
            bare, taken = Bare(window.tabs.page()), {case: [] for case in [*cases, "bare"]}
            for _ in range(times(5)):
                taken["bare"] += bare.repaints(app, times(40))
                for case, scans in cases.items():
                    load(window, scans, method)
                    taken[case] += slide(app, window, painted, times(20 if case else 60, 4))
            floor, single = np.median(taken["bare"]), np.median(taken[""])
            slow, more = np.percentile(taken[""], 95), f"bare repaint {floor:.1f} ms"
            own = f"bare repaint's own {np.percentile(taken['bare'], 95) / floor:.2f}"
            report(
                f"{method}, slider over bare repaint: median",
                f"{single:.1f} ms",
                single / floor,
                more=more,
            )
            report(
                f"{method}, slider over bare repaint: 95th percentile",
                f"{slow:.1f} ms",
                slow / floor,
                more=own,
            )
            for case in list(cases)[1:]:
                median = np.median(taken[case])
                report(f"{method}, {case} over one usual scan", f"{median:.1f} ms", median / single)
        if installed():
            beside_feff(app, window, painted, scan)
        each_slider(app, window, painted, scan)
    window.document.history.setClean()
    window.close()
