"""The scans, the clock and the report that the parts share."""

import time
from dataclasses import replace

import numpy as np

from tests.benchmarks import times
from tests.simulate import SHARED, simulate
from viper_qt import Spectrum, extract, read

COPPER = SHARED / "xdi" / "cu_metal_10K.xdi"
METHODS = ("spline", "bayes", "knots", "joint")


def usual_scan():
    """The measured copper scan where it is at hand, or else a simulated one as long."""
    return read(COPPER)[0] if COPPER.exists() else dense_scan(612)


def dense_scan(points, seed=0):
    spectrum = simulate(energy=np.linspace(8800, 10_200, points), noise=1e-3, seed=seed).spectrum
    return Spectrum(spectrum.energy, spectrum.mu, name=f"{points} points")


def anew(scan, settings=None):
    """The extraction of a copy, so that nothing is remembered of the scan."""
    return extract(replace(scan), settings)


def side_by_side(jobs, rounds=30, calls=20):
    """The median ms of each job. They take turns, so that a busy moment slows them all."""
    taken = {name: [] for name in jobs}
    for _ in range(times(rounds)):
        for name, job in jobs.items():
            for _ in range(times(calls)):
                start = time.perf_counter()
                job()
                taken[name].append(time.perf_counter() - start)
    return {name: 1e3 * np.median(values) for name, values in taken.items()}


def report(what, figure, ratio, more=""):
    print(f"{what:60} {figure:>10} {ratio:7.2f}  {more}".rstrip(), flush=True)
