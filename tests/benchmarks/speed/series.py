"""Time and memory of the Series tab, from 500 to 5,000 simulated spectra. Linux only."""

import time
from itertools import pairwise

from PySide6.QtCore import QTimer

from tests.benchmarks import times
from tests.benchmarks.speed.common import report
from tests.benchmarks.speed.memory import resident
from tests.benchmarks.speed.window import WAIT, load, shown_window
from tests.gui.driving import rest, tab
from tests.simulate import simulate
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.gui.launch import application


def fill(app, window, number):
    """The seconds until all is drawn, and the longest time in which the window did not answer."""
    tab(window, "Extraction")
    load(window, [simulate(noise=1e-3, seed=seed).spectrum for seed in range(number)], "joint")
    beats = [time.perf_counter()]
    pulse = QTimer(interval=10)
    pulse.timeout.connect(lambda: beats.append(time.perf_counter()))
    pulse.start()
    window.tabs.setCurrentIndex(window.tabs.titles.index("Series"))
    while not window.tabs.page().series.filled:
        app.processEvents(WAIT)
    rest(window)
    pulse.stop()
    beats.append(time.perf_counter())
    assert len(window.tabs.page().series.overview.members) == number
    return beats[-1] - beats[0], max(b - a for a, b in pairwise(beats))


@one_thread
def main():
    app = application()
    window = shown_window(app)
    some, many = times(500, 3), times(5000, 4)
    fill(app, window, times(20, 2))
    small, _ = fill(app, window, some)
    little = resident()
    large, pause = fill(app, window, many)
    what = f"{many:,} over {some:,} spectra"
    report(f"{what}: time", f"{large:.0f} s", large / small, f"longest pause {pause:.2f} s")
    report(f"{what}: memory", f"{resident():.0f} MB", resident() / little)
    window.document.history.setClean()
    window.close()
