"""The engine against Larch with uncertainties, and against rexafs, which has no band."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import larch
import rexafs
from larch.xafs import autobk, pre_edge, xftf

from tests.benchmarks.speed.common import METHODS, report, side_by_side, usual_scan
from viper_qt import Settings, extract
from viper_qt.engine.numerics.threads import one_thread
from viper_qt.engine.pipeline import Pipeline


def mover(scan, settings):
    pipeline = Pipeline(scan)
    moves = cycle([replace(settings, alpha=settings.alpha * factor) for factor in (0.5, 1, 2)])
    return lambda: pipeline.run(next(moves))


@one_thread  # as in the window and the command line; the peers gain by it too
def main():
    scan = usual_scan()

    def by_larch():
        group = larch.Group(energy=scan.energy.copy(), mu=scan.mu.copy())
        pre_edge(group)
        autobk(group, rbkg=1, kweight=2, calc_uncertainties=True)
        xftf(group, kmin=2.5, kmax=15, kweight=2, dk=1)

    jobs = {"larch": by_larch, "rexafs": lambda: rexafs.Spectrum(scan.energy, scan.mu).fft()}
    for method in METHODS:
        automatic = Settings(method=method)
        given = replace(automatic, alpha=extract(scan, automatic).alpha)
        jobs[method, "given"] = partial(extract, scan, given)
        if given.alpha:
            jobs[method, "automatic"] = partial(extract, scan, automatic)
            jobs[method, "move"] = mover(scan, given)
    ms = side_by_side(jobs)
    print(f"{scan.name}: Larch {ms['larch']:.1f} ms, rexafs {ms['rexafs']:.2f} ms")
    for method in METHODS:
        joint = method == "joint"
        for case, text, least in (
            ("given", "α given", None if joint else 10),
            ("automatic", "automatic", 1 if joint else 4),
        ):
            if not (time := ms.get((method, case))):
                continue
            more = f"{time / ms['rexafs']:.1f} × rexafs's time"
            what = f"{method}, {text}: Larch's time over ours"
            report(what, f"{time:.2f} ms", ms["larch"] / time, least=least, more=more)
        if time := ms.get((method, "move")):
            peer, least = ("larch", 10) if joint else ("rexafs", 1)
            what = f"{method}, move of α: {peer}'s time over ours"
            report(what, f"{time:.2f} ms", ms[peer] / time, least=least)
