"""Time and peak memory of an extraction, from 6,000 to 60,000 points."""

import tracemalloc
from functools import partial

from tests.benchmarks.speed.common import METHODS, dense_scan, report, side_by_side
from viper_qt import Settings, extract


def peak(job):
    tracemalloc.start()
    job()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def main():
    scans = dense_scan(6000), dense_scan(60_000)
    for method in METHODS:
        jobs = [partial(extract, scan, Settings(method=method)) for scan in scans]
        small, large = side_by_side(dict(enumerate(jobs)), rounds=5, calls=4).values()
        report(
            f"{method}, 60,000 over 6,000 points: time", f"{large:.1f} ms", large / small, most=10
        )
        small, large = map(peak, jobs)
        report(
            f"{method}, 60,000 over 6,000 points: memory", f"{large:.1f} MB", large / small, most=10
        )
