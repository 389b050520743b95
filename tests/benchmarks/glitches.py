"""Glitch detection and automatic repair, on measured scans with simulated glitches."""

from dataclasses import replace

import numpy as np

from tests.benchmarks import few, times
from tests.engine.faults.spoiling import repair
from tests.simulate import SHARED
from viper_qt import Settings, ViperError, find_glitches, read
from viper_qt.engine.diagnostics.review import deglitched
from viper_qt.engine.edge.normalization import plain_edge


def scans():
    """Each measured scan that has I0, with its edge."""
    for path in sorted([*(SHARED / "xdi").glob("*.xdi"), *(SHARED / "beamlines").glob("*.*")]):
        try:
            scan = read(path)[0]
            if scan.i0 is not None and scan.i0.min() > 0:
                yield scan, plain_edge(scan, Settings())
        except ViperError:
            continue


def dimmed(scan, points, depth, residue=0.0):
    """I0 falls by `depth` at `points`, and µ by `residue`."""
    i0, mu = scan.i0.copy(), scan.mu.copy()
    i0[points] *= np.exp(-depth)
    mu[points] -= residue
    return replace(scan, i0=i0, mu=mu)


def covering(scan, at):
    return [g for g in find_glitches(scan) if g.start <= scan.energy[at] <= g.stop]


def deglitched_mu(scan):
    repaired = repair(scan, deglitched(scan, Settings()))
    return np.interp(scan.energy, repaired.energy, repaired.mu)


def main():
    rng, trials = np.random.default_rng(0), times(20)
    found, repaired, false, damage = [], [], [], {"edge": [], "EXAFS": []}
    for scan, edge in few(scans()):
        energy = scan.energy
        depth = max(0.02, 20 * np.median(np.abs(np.diff(np.log(scan.i0), 2))))
        exafs = np.flatnonzero(energy > edge.e0 + 50)[5:-8]
        for at in rng.choice(exafs, trials) if len(exafs) else ():
            points = slice(at, at + rng.integers(1, 4))
            found.append(bool(covering(dimmed(scan, points, depth), at)))
            listed = covering(dimmed(scan, points, depth, 0.02 * edge.step), at)
            repaired.append(any(g.survives for g in listed))
            smooth = np.exp((energy - energy[0]) / 1500 + rng.normal(0, 1e-3, len(energy)))
            false.append(len(find_glitches(replace(scan, i0=smooth), steps=True)))
        # Dips and steps of 20% that cancel in µ, on an otherwise quiet I0.
        quiet = replace(scan, i0=np.ones(len(energy)))
        as_it_was = deglitched_mu(quiet)
        near = np.flatnonzero(np.abs(energy - edge.e0) < 40)
        for where, places in (("edge", near[:: 1 + len(near) // 150]), ("EXAFS", exafs[::6])):
            for at in few(places):
                stop = (at + 1, at + 2, at + 3, None)[rng.integers(4)]
                spoilt = dimmed(quiet, slice(at, stop), 0.2)
                change = deglitched_mu(spoilt) - as_it_was
                damage[where].append(np.abs(change).max() / edge.step)
    print(f"{len(found) // trials} scans; dips found {np.mean(found):.3f}")
    print(f"false alarms a scan {np.mean(false):.3f}")
    print(f"residues of 2% of the edge step judged to survive {np.mean(repaired):.3f}")
    for where, changes in damage.items():
        print(
            f"{where}: {np.count_nonzero(changes)} of {len(changes)} cancelling features repaired, "
            f"changing µ by at most {max(changes):.4f} edge steps"
        )


if __name__ == "__main__":
    main()
