"""Checks on the measured scans of the XAS Data Library, whose µ0 nobody knows."""

import json
from functools import cache
from itertools import combinations

import numpy as np

from tests.benchmarks import brief, few
from tests.simulate import K2_PER_EV, SHARED
from viper_qt import read

R = np.arange(1025) * np.pi / (0.05 * 2048)
REPEATS = ("cr2o3_100K_*", "cr2o3_rt_*", "k2cro4_rt_*", "Se_Na2SeO4_rt_*")
BRIEF_SCAN = "Se_Na2SeO4_rt_01"  # the fit of FEFF paths needs this compound


def references():
    """Each scan, with the E0, step, k_max and peak that Larch found at rbkg 1, k-weight 2."""
    return [pair for pair in _references() if not brief() or pair[0].name == BRIEF_SCAN]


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


def peak_and_residue(k, chi):
    """The highest |ρ| within 1.2–3.2 Å, and its mean below 0.7 Å."""
    height = np.abs(transform(k, chi))
    return np.array([height[(R > 1.2) & (R < 3.2)].max(), height[R < 0.7].mean()])


def against_reference(method):
    """The peak and the low-r residue of each scan, over the reference peak."""
    rows = []
    for scan, known in references():
        k, curve = np.arange(0, known["kmax"], 0.05), method(scan, known["e0"])
        chi = on_k(k, curve.energy, known["e0"], curve.mu - curve.mu0) / known["edge_step"]
        rows.append(peak_and_residue(k, chi) / known["peak"])
    return np.array(rows).T


def cut_short(method):
    """How µ0 moves in its last 1 Å⁻¹ when a scan is cut at 8, 10 or 12 Å⁻¹.

    Returns each cut's k²-weighted move over the signal, and all moves in units of the band.
    """
    moves, scores = [], []
    for scan, known in references():
        e0 = known["e0"]
        whole = method(scan, e0)
        for kmax in few(cuts(known)):
            part = method(scan, e0, kmax)
            k, end = np.arange(3, kmax, 0.05), np.arange(kmax - 1, kmax - 0.075, 0.05)
            move = on_k(end, part.energy, e0, part.mu0) - on_k(end, whole.energy, e0, whole.mu0)
            signal = on_k(k, whole.energy, e0, whole.mu - whole.mu0)
            moves.append(rms(move * end**2) / rms(signal * k**2))
            scores.append(np.abs(move) / on_k(end, part.energy, e0, part.mu0_error))
    return np.array(moves), np.concatenate(scores)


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
