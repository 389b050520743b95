"""The engine against Larch with uncertainties, and against rexafs, which has no band."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import larch
import numpy as np
import rexafs
from larch.xafs import autobk, pre_edge, xftf

from tests.benchmarks import few
from tests.benchmarks.speed.common import METHODS, anew, report, side_by_side, usual_scan
from tests.simulate import SHARED
from viper_qt import Settings, ViperError, extract, read
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.engine.pipeline import Pipeline

PEERS = {"larch", "rexafs"}
PAPER_METHODS = ("spline", "bayes", "knots")


def by_larch(energy, mu):
    group = larch.Group(energy=energy.copy(), mu=mu.copy())
    pre_edge(group)
    autobk(group, rbkg=1, kweight=2, calc_uncertainties=True)
    xftf(group, kmin=2.5, kmax=15, kweight=2, dk=1)
    return group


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


def alpha_given(scan, method):
    """The settings with the α that the method would choose."""
    return Settings(method=method, alpha=extract(scan, Settings(method=method)).alpha)


def new_spectrum(scan):
    """The peers, the default method, and the paper's methods with its band."""
    jobs = default_and_peers(scan)
    for method in PAPER_METHODS:
        settings = replace(alpha_given(scan, method), band="paper")
        jobs[f"{method}, α given, paper's band"] = partial(anew, scan, settings)
    return jobs


def library():
    """The jobs for each measured scan that every method can extract."""
    for path in sorted((SHARED / "library").glob("*.xdi.gz")):
        try:
            jobs = new_spectrum(read(path)[0])
            for name in jobs.keys() - PEERS:
                jobs[name]()
        except ViperError:
            continue
        yield jobs


def report_times(title, ms):
    print(f"{title}: Larch {ms['larch']:.1f} ms, rexafs {ms['rexafs']:.2f} ms")
    for name, time in ms.items():
        if name not in PEERS:
            more = f"{time / ms['rexafs']:.1f} × rexafs's time"
            report(f"{name}: Larch's time over ours", f"{time:.2f} ms", ms["larch"] / time, more)


@one_thread  # as in the window and the command line; the peers gain by it too
def main():
    scan = usual_scan()
    jobs = new_spectrum(scan)
    for method in METHODS:
        if (given := alpha_given(scan, method)).alpha:
            jobs[f"{method}, move of α"] = mover(scan, given)
    report_times(scan.name, side_by_side(jobs, rounds=15, calls=10))
    if each := [side_by_side(jobs, rounds=3, calls=2) for jobs in few(library())]:
        ms = {name: np.median([one[name] for one in each]) for name in each[0]}
        report_times(f"median of {len(each)} measured", ms)
