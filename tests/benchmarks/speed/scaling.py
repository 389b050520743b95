"""Time and peak memory of an extraction, from 6,000 to 60,000 points."""

import tracemalloc
from functools import partial

from tests.benchmarks import few, times
from tests.benchmarks.speed.common import METHODS, anew, dense_scan, report, side_by_side
from viper_qt import Settings


def peak(job):
    tracemalloc.start()
    job()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def main():
    sparse, dense = times(6000, 600), times(60_000, 1200)
    scans = dense_scan(sparse), dense_scan(dense)
    for method in few(METHODS):
        what = f"{method}, {dense:,} over {sparse:,} points"
        jobs = [partial(anew, scan, Settings(method=method)) for scan in scans]
        small, large = side_by_side(dict(enumerate(jobs)), rounds=5, calls=4).values()
        report(f"{what}: time", f"{large:.1f} ms", large / small)
        small, large = map(peak, jobs)
        report(f"{what}: memory", f"{large:.1f} MB", large / small)
