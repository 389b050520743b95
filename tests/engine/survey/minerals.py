"""Simulated Mn K scans that run into the edge of another element."""

import numpy as np

from tests.simulate import simulate, step_mesh
from viper_qt import Spectrum

E0 = 6546.0
PLAIN = simulate(E0, step_mesh(E0, 14.9), white_line=0.5, noise=2e-4).spectrum


def with_edge(at, height, white_line=0.6, scan=PLAIN, **details):
    above = (scan.energy - at) / 2
    shape = 0.5 + np.arctan(above) / np.pi + white_line / (1 + ((above - 3) / 2) ** 2)
    return Spectrum(scan.energy, scan.mu + height * shape, **details)
