"""A second opinion on a measured first peak: FEFF paths and a stiff spline, fitted together."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import least_squares

from tests.simulate import K2_PER_EV

from . import measured
from .feff import path_wave, paths_of


def peak_by_paths(scan, known, compound, knots):
    """The peak that the spline leaves, over the reference's.

    E0, an expansion and σ² are fitted. Each path has its own amplitude, and all but the first
    their own phase.
    """
    grid = np.arange(0, known["kmax"], 0.05)
    mu = measured.on_k(grid, scan.energy, known["e0"], scan.mu) / known["edge_step"]
    k, mu, paths = grid[50:], mu[50:], paths_of(compound)
    places = np.pad(np.linspace(k[0], k[-1] + 1e-6, knots), 3, mode="edge")
    spline = BSpline.design_matrix(k, places, 3).toarray()

    def fitted(shift, expansion, sigma2):
        q = np.sqrt(np.maximum(k * k - shift * K2_PER_EV, 0.01))
        first, *others = (
            path_wave(path, q, sigma2 * (3 if number else 1), expansion)
            for number, path in enumerate(paths)
        )
        columns = np.column_stack((spline, first.imag, *np.imag(others), *np.real(others)))
        weights = np.linalg.lstsq(columns * k[:, None] ** 2, mu * k * k)[0]
        return (columns @ weights - mu) * k * k, spline @ weights[: spline.shape[1]]

    fits = [
        least_squares(lambda x: fitted(*x)[0], [shift, 0, 0.002], x_scale=[1, 0.003, 0.001])
        for shift in (-5, 5)
    ]
    chi = np.pad(mu - fitted(*min(fits, key=lambda fit: fit.cost).x)[1], (50, 0))
    return measured.peak_and_residue(grid, chi)[0] / known["peak"]
