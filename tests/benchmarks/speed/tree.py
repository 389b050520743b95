"""Scrolling and searching a tree of 5,000 simulated scans, while its marks fill. Linux only."""

import time

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.benchmarks import times
from tests.benchmarks.speed.common import report
from tests.benchmarks.speed.memory import resident
from tests.benchmarks.speed.window import shown_window
from tests.simulate import simulate
from viper_qt import Settings
from viper_qt.formats.writing.project import Entry, Project
from viper_qt.gui.launch import application


def longest(app, acts):
    """The longest time, in ms, from an action until all that it caused is painted."""
    taken = []
    for act in acts:
        began = time.perf_counter()
        act()
        app.processEvents()
        taken.append(1e3 * (time.perf_counter() - began))
        QTest.qWait(10)
    return max(taken)


def pauses(app, window, number):
    """Half of the scans are in samples of five, which are unfolded."""
    entries = (
        Entry(
            f"2026_beamtime_pellet_{n // 5:04}_{n % 5}",
            simulate(noise=1e-3, seed=n).spectrum,
            Settings(),
            sample=f"2026_beamtime_pellet_{n // 5:04}" * (n < number // 2),
        )
        for n in range(number)
    )
    window.document.reset(Project(tuple(entries)), None)
    window.spectra.expandAll()
    QTest.qWait(times(1000, 10))
    bar, box = window.spectra.verticalScrollBar(), window.listed.search
    scrolls = (lambda at=at: bar.setValue(bar.maximum() * at // 40) for at in range(41))
    keys = [*"pellet_012", *[Qt.Key.Key_Backspace] * 10]
    typed = (lambda key=key: QTest.keyClick(box, key) for key in keys)
    return longest(app, scrolls), longest(app, typed)


def main():
    app = application()
    window = shown_window(app)
    some, many = times(500, 10), times(5000, 20)
    small, little = pauses(app, window, some), resident()
    large = pauses(app, window, many)
    for what, few, most in zip(("scrolling", "searching"), small, large, strict=True):
        report(
            f"{many:,} over {some:,} scans: longest pause in {what}", f"{most:.0f} ms", most / few
        )
    report(f"{many:,} over {some:,} scans: memory", f"{resident():.0f} MB", resident() / little)
    window.document.history.setClean()
    window.close()
