"""The fit of a mixture beside an extraction, and a drag of its range in the window."""

import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests import mixture_scans
from tests.benchmarks import times
from tests.benchmarks.speed.common import anew, report, side_by_side
from tests.benchmarks.speed.window import shown_window
from tests.gui.driving import LEFT, hover, move, on_plot, rest, tab
from tests.simulate import SHARED
from viper_qt import Settings, Spectrum, fit_mixture, read
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.formats.writing.project import Entry, Project
from viper_qt.gui.launch import application


def scans():
    """A sample and twenty standards: measured iron minerals, or else simulated compounds."""
    standards = [read(path)[0] for path in sorted((SHARED / "library").glob("Fe-*.gz"))]
    standards = ((standards or mixture_scans.standards()) * 4)[:20]
    first, second = standards[:2]
    mu = first.mu + np.interp(first.energy, second.energy, second.mu)
    noise = np.random.default_rng(0).normal(0, 0.002, len(mu))
    return Spectrum(first.energy, mu + noise, name="sample"), standards


def in_the_engine(sample, standards):
    """Each fit starts from copies of the spectra, so that it includes their normalisation."""

    def fit(number, space):
        return lambda: fit_mixture(replace(sample), map(replace, standards[:number]), space)

    jobs = {"extraction": lambda: anew(standards[0])}
    jobs |= {f"{n} standards, in {space}": fit(n, space) for n in (8, 20) for space in "ek"}
    taken = side_by_side(jobs, 10, 2)
    for name, ms in taken.items():
        report(f"{name}, over an extraction", f"{ms:.0f} ms", ms / taken["extraction"])
    return taken["8 standards, in e"]


def in_the_window(sample, standards, one_fit):
    """The time that the window's own thread spends between two moves of the mouse."""
    app = application()
    window = shown_window(app)
    marked = (Entry(one.name, one, Settings(), in_mixture="standard") for one in standards[:8])
    window.document.reset(Project((Entry(sample.name, sample, Settings()), *marked)), None)
    panel = tab(window, "Mixture").fit
    hover(panel, start := on_plot(panel, panel.handles[1].value))
    QTest.mousePress(panel.viewport(), LEFT, pos=start)
    busy = []
    for step in range(times(200, 3)):
        time.sleep(0.016)
        began = time.perf_counter()
        move(panel.viewport(), start - QPoint(10 + 4 * abs(step % 40 - 20), 0))
        app.processEvents()
        busy.append(1e3 * (time.perf_counter() - began))
    QTest.mouseRelease(panel.viewport(), LEFT, pos=start)
    rest(window)
    usual, longest = np.median(busy), max(busy)
    more = f"median {usual:.0f} ms"
    report(
        "a drag of the range: longest move, over one fit",
        f"{longest:.0f} ms",
        longest / one_fit,
        more,
    )
    window.document.history.setClean()
    window.close()


@one_thread
def main():
    one_fit = in_the_engine(*scans())
    in_the_window(*scans(), one_fit)
