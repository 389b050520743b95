"""Artefacts: simulated ones on measured scans, and all that is found on the scans as they are.

python -m tests.benchmarks.artefacts
"""

from collections import Counter

import numpy as np

from tests.benchmarks.steadiness import distinct_scans, measured_scans
from tests.engine.faults.spoiling import ARTEFACTS, find_artefacts, spoil
from viper_qt import Settings, ViperError, extract
from viper_qt.engine.diagnostics.review import deglitched
from viper_qt.engine.units import to_energy, to_k

TRIALS = 2
HARMLESS = 0.1  # of the rms of k²χ


def misleads(result, clean):
    """Whether k²χ has moved by more than is harmless, and by more than twice its band."""
    k = clean.k[(clean.k >= 3) & (clean.k <= min(result.k[-1], clean.k[-1]) - 1)]
    at = to_k(to_energy(k) + clean.e0 - result.e0)
    before = np.interp(k, clean.k, clean.chi)
    after, band = (np.interp(at, result.k, values) for values in (result.chi, result.chi_error))
    change, size, band = (np.linalg.norm(v * k**2) for v in (after - before, before, band))
    return change > max(HARMLESS * size, 2 * band)


def trial(scan, clean, artefact, rng):
    """Whether it is found where it happened, and whether χ is true before and after the repair."""
    k = to_k(scan.energy - clean.e0)
    at = rng.choice(np.flatnonzero((k > 7) & (k < min(clean.k[-1], k[-10]) - 1)))
    spoilt, energy = spoil(scan, artefact, at, rng, clean.edge_step)
    found = any(one.start - 10 < energy < one.stop + 10 for one in find_artefacts(spoilt))
    try:
        results = [extract(spoilt, one) for one in (Settings(), deglitched(spoilt, Settings()))]
    except ViperError as error:
        print(f"{scan.name}, {artefact.__name__}: {error}")
        return found, False, False
    return found, *(not misleads(result, clean) for result in results)


def main():
    scans, rng = list(measured_scans()), np.random.default_rng(0)
    every = list(distinct_scans())
    finds = [(scan, one) for scan in every for one in find_artefacts(scan)]
    for scan, one in finds:
        print(f"{scan.name:36} {one.energy:9.1f} {one.kind:12} {one.size:8.4f} {one.sure}")
    print(f"{len(finds)} finds on {len(every)} scans:", dict(Counter(one.kind for _, one in finds)))
    sound = [
        (scan, clean)
        for scan, clean in scans
        if not find_artefacts(scan)
        and scan.mode == "transmission"
        and scan.i0 is not None
        and clean.k[-1] > 11
    ]
    print(f"on {len(sound)} sound scans in transmission:  found, true as it is, true after repair")
    for artefact in ARTEFACTS:
        trials = [trial(*pair, artefact, rng) for pair in sound for _ in range(TRIALS)]
        print("{:32} {:6.0%} {:6.0%} {:6.0%}".format(artefact.__name__, *np.mean(trials, axis=0)))


if __name__ == "__main__":
    main()
