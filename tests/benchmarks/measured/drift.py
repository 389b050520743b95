"""Whether each program's uncertainty covers the noise and drift of measured repeats.

The first two scans of each sample are aligned in energy, and used in two ways.

As measured, their two χ are compared within the two uncertainties. Repeats share most of their
error of µ0, so an honest uncertainty covers their difference more often than 68% at 1σ.

Enlarged, their difference in µ is multiplied by ten and added to the first scan. That makes a
dilute sample with real noise and drift, whose true χ is nearly that of the first scan.

χ is judged point by point at 3–12 Å⁻¹, and Re ρ and Im ρ at 1–4 Å, for the same k-range.
"""

from dataclasses import replace

import numpy as np

from viper_qt import Spectrum, align, extract

from .curves import real_waves

KMIN, KMAX = 3.0, 12.0  # Å⁻¹
SHELLS = np.arange(1, 4.01, 0.1)  # Å
GAIN = 10
EDGE_REGION = (-30.0, 30.0)  # eV from E0, where repeats differ by their calibration, not by drift


def aligned(first, second):
    shift = align(second, first, use_reference=False)
    return first, replace(second, energy=second.energy + shift)


def enlarged(first, second):
    """A change of scale and a smooth curve are taken out of the difference, on each side of E0."""
    above = first.energy - extract(first).e0
    other, mu = np.interp(first.energy, second.energy, second.mu), first.mu.copy()
    for side in above < EDGE_REGION[0], above > EDGE_REGION[1]:
        harmless = np.vander(above[side] / 1000, 3)
        if above[side][0] > 0:
            harmless = np.column_stack((harmless, other[side]))
        apart = (first.mu - other)[side]
        mu[side] += GAIN * (apart - harmless @ np.linalg.lstsq(harmless, apart)[0])
    return Spectrum(first.energy, mu, name=first.name, mode=first.mode, metadata=first.metadata)


def scores(one, other, stating):
    """The difference of χ, and of ρ, over the uncertainty of the curves that are `stating` one."""
    kmax = min(KMAX, one.k[-1], other.k[-1])
    inside = np.flatnonzero((one.k >= KMIN) & (one.k <= kmax))
    other = other.from_origin(one.e0)

    def rows(curve):
        return real_waves(curve.k, SHELLS, KMIN, kmax)

    chi_error = np.sqrt(sum(curve.error[inside] ** 2 for curve in stating))
    rho_error = np.sqrt(sum(curve.variance(rows(curve)) for curve in stating))
    return (
        (one.chi[inside] - other.chi[inside]) / chi_error,
        (rows(one) @ one.chi - rows(other) @ other.chi) / rho_error,
    )


def on_pair(first, second, program):
    """The scores of χ and ρ as measured, and then enlarged."""
    a, b, dilute = (program(scan) for scan in (first, second, enlarged(first, second)))
    return *scores(a, b, (a, b)), *scores(a, dilute, (dilute,))
