"""The measured scans of the XAS Data Library that enter the tuning, and a plain transform."""

import json
from functools import cache
from itertools import combinations

import numpy as np

from tests.benchmarks import few
from tests.simulate import K2_PER_EV, SHARED
from viper_qt import read

R = np.arange(1025) * np.pi / (0.05 * 2048)
REPEATS = ("cr2o3_100K_*", "cr2o3_rt_*", "k2cro4_rt_*", "Se_Na2SeO4_rt_*")


def references():
    """Each scan, with the E0, step, k_max and peak that Larch found at rbkg 1, k-weight 2."""
    return few(_references())


@cache
def _references():
    expected = json.loads((SHARED / "xdi" / "expected.json").read_text())
    return [(read(SHARED / "xdi" / name)[0], known) for name, known in expected.items()]


def on_k(k, energy, e0, values):
    above = energy > e0
    return np.interp(k, np.sqrt((energy[above] - e0) * K2_PER_EV), values[above])


def transform(k, chi):
    """ρ on `R`, for k from 0 in steps of 0.05: k-weight 2, from 2.5 Å⁻¹, with sills of 1 Å⁻¹."""
    window = np.sin(np.pi / 2 * np.clip(np.minimum(k - 2.5, k[-1] + 0.05 - k), 0, 1)) ** 2
    return np.fft.rfft(chi * k**2 * window, 2048) * 0.05 / np.sqrt(np.pi)


def highest_peak(k, chi):
    """The highest |ρ| within 1.2–3.2 Å."""
    return np.abs(transform(k, chi))[(R > 1.2) & (R < 3.2)].max()


def cuts(known):
    return [kmax for kmax in (8, 10, 12) if kmax <= known["kmax"] - 2]


def repeats(method):
    """For each pair of repeated scans, at one E0: |Δχ| over its exported error, for 3–14 Å⁻¹."""
    pairs = []
    for pattern in few(REPEATS):
        scans = [read(path)[0] for path in sorted((SHARED / "xdi").glob(pattern))]
        e0 = next(known["e0"] for scan, known in _references() if scan.name == scans[0].name)
        for a, b in combinations([method(scan, e0) for scan in scans], 2):
            inside = slice(60, min(280, len(a.chi), len(b.chi)))
            error = np.hypot(a.chi_error[inside], b.chi_error[inside])
            pairs.append(np.abs(a.chi[inside] - b.chi[inside]) / error)
    return pairs


def rms(values):
    return float(np.sqrt(np.mean(values**2)))
