"""The wait for FEFF, against one run of it; and a drag on the Shells tab, against Extraction."""

import os
import tempfile
import time
from functools import partial
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.benchmarks import times
from tests.benchmarks.speed.common import COPPER, report
from tests.benchmarks.speed.window import WAIT, load, noting_paints, shown_window, slide
from tests.gui.driving import LEFT, grip, move, rest, row, tab
from viper_qt import Neighbour, extract, fit_shell, fit_shells, read
from viper_qt.batch.feff.cluster import Cluster
from viper_qt.batch.feff.running import computed, installed
from viper_qt.batch.feff.search import model_for
from viper_qt.batch.feff.steps import finished
from viper_qt.engine.analysis.shells.model import Constraints
from viper_qt.engine.elements.table import BY_NAME
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.gui.launch import application

SHELLS = [Neighbour("Cu"), Neighbour("Cu", 3.6)]


def waits(result):
    jobs = {
        "one run of FEFF": lambda: finished(computed([Cluster(BY_NAME["cu k"], "Cu", 13)])),
        "first fit of one shell": partial(fit_shell, result, SHELLS[0]),
        "first fit of two shells": partial(fit_shells, result, SHELLS),
    }
    taken = {name: [] for name in jobs}
    for _ in range(times(3)):
        for name, job in jobs.items():
            with (
                tempfile.TemporaryDirectory() as empty,
                patch.dict(os.environ, VIPER_QT_CACHE=empty),
            ):
                start = time.perf_counter()
                job()
                taken[name].append(time.perf_counter() - start)
    for name, seconds in taken.items():
        median = np.median(seconds)
        report(
            f"{name} over one run", f"{median:.1f} s", median / np.median(taken["one run of FEFF"])
        )


def slide_on_shells(app, window, painted, moves):
    """The ms from each mouse event until the new fit is painted."""
    page, slider, taken = tab(window, "Shells"), row(window, "alpha").slider, []
    layers = page.in_r.moving, page.in_k.moving, page.residual.moving
    QTest.mousePress(slider, LEFT, pos=(start := grip(slider)))
    for step in range(1, moves + 1):
        settings, fit, began = window.document.settings, page.model_fit, time.perf_counter()
        move(slider, start + QPoint(30 - 3 * abs(step % 20 - 10), 0))
        if window.document.settings is not settings:
            while page.model_fit is fit or any(
                painted.get(one) is not one.traces for one in layers
            ):
                app.processEvents(WAIT)
            taken.append(1e3 * (time.perf_counter() - began))
    QTest.mouseRelease(slider, LEFT, pos=start)
    return taken


def drags(scan, result):
    app, painted, taken = application(), {}, {0: [], 1: [], 2: []}
    with noting_paints(painted):
        window = shown_window(app)
        for count in [0, 1, 2] * times(3):
            tab(window, "Extraction")
            load(window, [scan], "joint")
            if count:
                steps = model_for(result, SHELLS[:count], (Constraints(),) * count, result.settings)
                window.document.change("", {window.document.current: {"standard": finished(steps)}})
                rest(window)
            taken[count] += (slide_on_shells if count else slide)(
                app, window, painted, times(40, 10)
            )
    for count in 1, 2:
        median = np.median(taken[count])
        what = f"α with {count} of the shells over the Extraction tab"
        report(what, f"{median:.1f} ms", median / np.median(taken[0]))
    window.document.history.setClean()
    window.close()


@one_thread
def main():
    if not (installed() and COPPER.exists()):
        print("The part shells needs FEFF and the sample data.")
        return
    result = extract(scan := read(COPPER)[0])
    waits(result)
    drags(scan, result)
