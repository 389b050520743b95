"""Artefacts: simulated ones on measured scans, and all that is found on the scans as they are.

python -m tests.benchmarks.artefacts
"""

from collections import Counter

import numpy as np

from tests.benchmarks import few, times
from tests.benchmarks.steadiness import distinct_scans, measured_scans
from tests.engine.faults.spoiling import (
    ARTEFACTS,
    find_artefacts,
    next_edge,
    next_edge_at_the_end,
    spoil,
)
from viper_qt import Settings, ViperError, extract
from viper_qt.engine.survey.edges import meant_edge
from viper_qt.engine.survey.scan import survey
from viper_qt.engine.units import to_energy, to_k

TRIALS = 2
HARMLESS = 0.1  # of the rms of k²χ
NEAR = 10  # eV
COLUMNS = ("found", "harmless or covered", "the same with isolate_accidents=False")


def misleads(result, clean):
    """Whether k²χ has moved by more than is harmless, and by more than twice its band."""
    k = clean.k[(clean.k >= 3) & (clean.k <= min(result.k[-1], clean.k[-1]) - 1)]
    at = to_k(to_energy(k) + clean.e0 - result.e0)
    before = np.interp(k, clean.k, clean.chi)
    after, band = (np.interp(at, result.k, values) for values in (result.chi, result.chi_error))
    change, size, band = (np.linalg.norm(v * k**2) for v in (after - before, before, band))
    return change > max(HARMLESS * size, 2 * band)


def foreign_edges(scan):
    """The edges that the survey holds, but for the one that the scan was made for."""
    found = survey(scan)
    if not found.edges:
        return []
    meant = meant_edge(list(found.edges), found.stated, float(scan.energy[-1]))
    return [edge for edge in found.edges if edge is not meant]


def finds(scan):
    """The energy, kind, size and state of each artefact; a foreign edge has its name for state."""
    rows = [(one.energy, one.kind, one.size, one.state) for one in find_artefacts(scan)]
    return rows + [(one.energy, "edge", one.height, one.name) for one in foreign_edges(scan)]


def is_found(spoilt, artefact, energy):
    """Whether the survey holds it where it happened. Only a foreign edge may pass for an edge."""
    if any(one.start - NEAR < energy < one.stop + NEAR for one in find_artefacts(spoilt)):
        return True
    beyond = [edge.energy - energy for edge in survey(spoilt).edges]
    if artefact is next_edge_at_the_end:  # `energy` is its foot, and its middle may not be measured
        return any(distance > -NEAR for distance in beyond)
    return artefact is next_edge and any(abs(distance) < NEAR for distance in beyond)


def trial(scan, clean, artefact, rng):
    """Whether it is found, and whether it is harmless or covered, with repair and without."""
    k = to_k(scan.energy - clean.e0)
    at = rng.choice(np.flatnonzero((k > 7) & (k < min(clean.k[-1], k[-10]) - 1)))
    spoilt, energy = spoil(scan, artefact, at, rng, clean.edge_step)
    row = [is_found(spoilt, artefact, energy)]
    for repairing in True, False:
        try:
            row.append(not misleads(extract(spoilt, Settings(isolate_accidents=repairing)), clean))
        except ViperError as error:
            print(f"{scan.name}, {artefact.__name__}, isolate_accidents={repairing}: {error}")
            row.append(False)
    return row


def main():
    every, rng = few(distinct_scans(), 4), np.random.default_rng(0)
    kinds = Counter()
    for scan in every:
        for energy, kind, size, state in finds(scan):
            print(f"{scan.name:36} {energy:9.1f} {kind:12} {size or 0:8.4f} {state}")
            kinds[kind] += 1
    print(f"{kinds.total()} finds on {len(every)} scans:", dict(kinds))
    intact = few(
        (scan, clean)
        for scan, clean in measured_scans()
        if not finds(scan)
        and scan.mode == "transmission"
        and scan.i0 is not None
        and clean.k[-1] > 11
    )
    print(f"{f'on {len(intact)} intact scans in transmission':36}", *COLUMNS, sep="  ")
    for artefact in ARTEFACTS:
        trials = [trial(*pair, artefact, rng) for pair in intact for _ in range(times(TRIALS))]
        shares = zip(np.mean(trials, axis=0), COLUMNS, strict=True)
        cells = (f"{share:{len(column)}.0%}" for share, column in shares)
        print(f"{artefact.__name__:36}", *cells, sep="  ")


if __name__ == "__main__":
    main()
