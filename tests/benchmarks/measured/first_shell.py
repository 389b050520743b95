"""How far the first shell's N and σ² move when a scan is cut, and how well the programs agree.

One plain fit serves all programs, and needs no FEFF path: a reference χ is scaled and damped until
its Re ρ and Im ρ match the other's within 0.45 Å of the first peak. Both curves come from one scan,
so R is fixed, and they get the same E0, k-range and r-range. A cut scan's reference is the complete
scan as the same program extracts it, so the figures tell steadiness and not truth.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from viper_qt import ViperError
from viper_qt.engine.spectrum import arrays_of
from viper_qt.engine.units import to_energy

from .curves import R, real_waves
from .programs import OURS, PROGRAMS, TUNED

KMIN, KMAX = 3.0, 12.0  # Å⁻¹; a complete scan stands above its noise that far
FULL_PRE_EDGE = 140.0  # eV
HALF_WIDTH = 0.45  # Å
SHORT_BOND_PEAK = 1.42  # Å, which means a bond below about 1.8 Å
SCALES = (0.1, 0.001)  # of ln N and σ²


def change(reference, other, peak, kmax=KMAX):
    """The change of N, as a share, and that of σ² in Å², from `reference` to `other`."""
    r = peak + np.linspace(-HALF_WIDTH, HALF_WIDTH, 19)
    k, rows = reference.k, real_waves(reference.k, r, KMIN, kmax)
    data = real_waves(other.k, r, KMIN, kmax) @ other.from_origin(reference.e0).chi

    def misfit(free):
        log_n, sigma2 = free
        return rows @ (np.exp(log_n - 2 * sigma2 * k**2) * reference.chi) - data

    log_n, sigma2 = least_squares(misfit, np.zeros(2), x_scale=SCALES).x
    return np.expm1(log_n), sigma2


def _part(scan, kept):
    return replace(scan, **{name: values[kept] for name, values in arrays_of(scan).items()})


def short_pre_edge(length, scan, e0):
    return _part(scan, scan.energy >= e0 - length), KMAX


def early_end(k, scan, e0):
    return _part(scan, scan.energy <= e0 + to_energy(k)), k - 0.5


CUTS = {
    "pre-edge of 60 eV": partial(short_pre_edge, 60),
    "pre-edge of 30 eV": partial(short_pre_edge, 30),
    "end at 10 Å⁻¹": partial(early_end, 10),
    "end at 8 Å⁻¹": partial(early_end, 8),
}


def complete(scans):
    """Each scan that is long at both ends, with every program's χ, and the r of its first peak."""
    for scan in scans:
        whole = {name: program(scan) for name, program in PROGRAMS.items()}
        own = whole[OURS]
        if own.kmax >= KMAX and scan.energy[0] <= own.e0 - FULL_PRE_EDGE:
            yield scan, whole, replace(own, kmin=KMIN, kmax=KMAX).first_peak()


def has_short_bond(case):
    """Whether the highest peak lies low. A first peak alone may be the side lobe of another."""
    return R[case[1][OURS].height().argmax()] < SHORT_BOND_PEAK


def moves(cases, cut, name):
    """The change of N and σ² in each case. A scan that the program refuses counts as infinite."""
    rows = []
    for scan, whole, peak in cases:
        part, kmax = cut(scan, whole[OURS].e0)
        try:
            rows.append(change(whole[name], PROGRAMS[name](part), peak, kmax))
        except ViperError:
            rows.append((np.inf, np.inf))
    return np.array(rows)


def differences(cases, name):
    """N and σ² by a program, less those by tuned Larch, for each complete scan."""
    return np.array([change(whole[TUNED], whole[name], peak) for _, whole, peak in cases])
