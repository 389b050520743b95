"""The engine against Larch with uncertainties, and against rexafs, which has no band."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import larch
import numpy as np
import rexafs
from larch.xafs import autobk, pre_edge, xftf

from tests.benchmarks.accuracy.measured import references
from tests.benchmarks.speed.common import METHODS, report, side_by_side, usual_scan
from tests.simulate import SHARED
from viper_qt import Settings, extract
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.engine.pipeline import Pipeline


def by_larch(energy, mu):
    group = larch.Group(energy=energy.copy(), mu=mu.copy())
    pre_edge(group)
    autobk(group, rbkg=1, kweight=2, calc_uncertainties=True)
    xftf(group, kmin=2.5, kmax=15, kweight=2, dk=1)
    return group


def anew(scan, settings=None):
    """Of a copy, so that nothing is remembered of the scan."""
    return extract(replace(scan), settings)


def default_and_peers(scan):
    return {
        "larch": partial(by_larch, scan.energy, scan.mu),
        "rexafs": lambda: rexafs.Spectrum(scan.energy, scan.mu).fft(),
        "default": partial(anew, scan),
    }


def mover(scan, settings):
    pipeline = Pipeline(scan)
    moves = cycle([replace(settings, alpha=settings.alpha * factor) for factor in (0.5, 1, 2)])
    return lambda: pipeline.run(next(moves))


def report_time(what, time, ms, least=None):
    more = f"{time / ms['rexafs']:.1f} × rexafs's time"
    report(
        f"{what}: Larch's time over ours", f"{time:.2f} ms", ms["larch"] / time, least, more=more
    )


@one_thread  # as in the window and the command line; the peers gain by it too
def main():
    scan = usual_scan()
    jobs = default_and_peers(scan)
    for method in METHODS:
        given = Settings(method=method, alpha=extract(scan, Settings(method=method)).alpha)
        if method != "joint":
            jobs[f"{method}, α given, paper's band"] = partial(
                anew, scan, replace(given, band="paper")
            )
        if given.alpha:
            jobs[f"{method}, move of α"] = mover(scan, given)
    ms = side_by_side(jobs, rounds=15, calls=10)
    print(f"{scan.name}: Larch {ms['larch']:.1f} ms, rexafs {ms['rexafs']:.2f} ms")
    for name in list(jobs)[2:]:
        report_time(name, ms[name], ms, 4 if name == "default" else 10)
    if SHARED.is_dir():
        each = [side_by_side(default_and_peers(one), rounds=3, calls=2) for one, _ in references()]
        ms = {name: np.median([one[name] for one in each]) for name in each[0]}
        print(f"{len(each)} measured: Larch {ms['larch']:.1f} ms, rexafs {ms['rexafs']:.2f} ms")
        report_time("default", ms["default"], ms, 4)
