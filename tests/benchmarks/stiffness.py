"""On the measured library: is r_half true, and is the verdict steady along α?

`python -m tests.benchmarks.stiffness [half] [verdict]`
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from tests.benchmarks import few
from tests.engine.test_verdict import is_steady, sweeps
from tests.simulate import K2_PER_EV, SHARED
from viper_qt import Settings, extract, read

METHODS = "joint", "spline", "bayes"
R_HALF = 1.2  # Å


def scans(every=1):
    for path in few(sorted((SHARED / "library").glob("*.gz"))[::every]):
        yield read(path)[0]


def share_taken(scan, method):
    """Of a weak shell at R_HALF that is added to the scan. Everything is inferred anew."""
    settings = Settings(method=method, r_half=R_HALF, e0=extract(scan).e0, normalization="step")
    plain, lost, whole = extract(scan, settings), 0.0, 0.0
    k_of_scan = np.sqrt(K2_PER_EV * (scan.energy - plain.e0).clip(0))
    weight = (plain.window * plain.k**2) ** 2
    for phase in 0, np.pi / 2:
        on_scan, shell = (
            0.002 * np.sin(2 * R_HALF * k + phase) * np.clip(k - 1, 0, 1) / (2 + k * k)
            for k in (k_of_scan, plain.k)
        )
        added = extract(replace(scan, mu=scan.mu + plain.edge_step * on_scan), settings)
        left = np.interp(plain.k, added.k, added.chi) - plain.chi
        lost, whole = lost + (shell - left) * shell @ weight, whole + shell * shell @ weight
    return lost / whole


def half():
    shares = np.array([[share_taken(scan, method) for method in METHODS] for scan in scans(2)])
    for method, column in zip(METHODS, shares.T, strict=True):
        near = np.mean(np.abs(column - 0.5) < 0.15)
        print(f"{method}: 35–65% in {near:.0%} of {len(column)}, median {np.median(column):.0%}")


def verdict():
    """Without an anchor, the Bayesian curve is the spline."""
    for method in METHODS[:2]:
        counts = Counter()
        for scan in scans():
            softer, stiffer = sweeps(scan, method, 0.25)
            counts["scans"] += 1
            counts["the automatic α harms"] += stiffer[0]
            counts["and another does not"] += stiffer[0] and not all(softer + stiffer)
            counts["otherwise milder"] += not (is_steady(softer) and is_steady(stiffer))
        print(method, dict(counts), flush=True)


if __name__ == "__main__":
    for part in half, verdict:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
