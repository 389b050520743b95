"""Model compounds from the EXAFS equation, with rough closed forms for the scattering."""

from functools import partial

import numpy as np

from .scans import Compound

# name: E0, edge, and each shell's (count, atomic number, distance in Å)
_SHELLS = {
    "1.55 Å oxo": (5465, "K", [(4, 8, 1.55), (4, 11, 3.4)]),
    "1.62 Å oxo": (6539, "K", [(4, 8, 1.62), (6, 19, 3.7)]),
    "1.70 Å oxo": (10535, "L3", [(4, 8, 1.70), (8, 8, 3.6)]),
    "split oxo": (17166, "L3", [(2, 8, 1.76), (5, 8, 2.4), (2, 92, 3.9)]),
    "oxide": (8333, "K", [(6, 8, 2.05), (12, 28, 2.95), (8, 8, 3.6), (6, 28, 4.2)]),
    "aqua ion": (16105, "K", [(8, 8, 2.6)]),
    "sulfide": (20000, "K", [(6, 16, 2.4), (6, 42, 3.16), (6, 16, 3.98)]),
    "light metal": (7112, "K", [(8, 26, 2.48), (6, 26, 2.87), (12, 26, 4.05), (24, 26, 4.75)]),
    "heavy metal": (11919, "L3", [(12, 79, 2.88), (6, 79, 4.08), (24, 79, 5.0)]),
    "iodide": (15200, "K", [(6, 53, 3.6), (12, 37, 5.1)]),
}


def model_compounds():
    return [
        Compound(name, e0, edge, shells[0][2], partial(_chi, shells))
        for name, (e0, edge, shells) in _SHELLS.items()
    ]


def _chi(shells, k, rng):
    chi, warmth = np.zeros(len(k)), rng.uniform(0.6, 1.5)
    p = np.hypot(k, 1.8)  # the momentum within the solid
    free_path = 3.5 + 1.3 * k + 10 * np.exp(-k * k / 5)
    for count, z, r in shells:
        peak = 1.2 * np.sqrt(z) - 1  # heavier atoms scatter best at higher k
        amplitude = 0.85 / (1 + ((k - peak) / (0.35 * peak + 2.5)) ** 2)
        phase = z / 9 + r - (3.0 - z / 40) * np.log(k + 1.5) - 0.35 * k
        if z > 45:  # the Ramsauer–Townsend dip, across which the phase turns by π
            dip = (k - z / 14) / 1.2
            amplitude = amplitude + 0.5 * np.exp(-((k - 2.5) ** 2) / 4)
            amplitude, phase = amplitude * (1 - 0.7 / (1 + dip * dip)), phase + np.arctan(dip)
        damping = np.exp(-2 * warmth * 0.0028 * (r - 0.8) * k * k - 2 * r / free_path)
        chi += 0.9 * count * amplitude * damping / (p * r * r) * np.sin(2 * k * r + phase)
    return chi
