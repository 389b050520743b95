"""The joint model: µ0, fine structure and noise as three Gaussian processes."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ...mesh import Bins
from ...noise import measure_noise
from ...settings import Settings
from ...transform import usual_range
from ...units import Floats
from ..base import Background, LowRank, Problem


class JointModel:
    """µ0 = p + the smooth part of µ − p, given fine structure that lies above r0."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        mesh, self._r0 = problem.mesh, settings.r0 or 1.0
        cells = Bins(mesh.k / 0.1, mesh.counts)
        k, data = cells.mean(mesh.k), cells.mean(mesh.values - problem.prior)
        trend = np.vander((mesh.k / mesh.k[-1]) ** 2, 3).T
        bumps = [
            width**2 * np.exp(-(((mesh.k - centre) / width) ** 2)) * (1 + 5 * np.exp(-centre / 3))
            for width in (0.5, 1.0, 2.0)
            for centre in np.arange(0, mesh.kmax + width, width)
        ]
        envelope = 0.2 / (1 + (k / 4) ** 2) * np.exp(-0.008 * k * k)
        r = np.arange(self._r0 + 0.2, 8, 0.1)
        phase = np.multiply.outer(2 * r, k)
        waves = (
            np.concatenate((np.cos(phase), np.sin(phase))) * envelope / np.tile(3 * r, 2)[:, None]
        )
        noise = measure_noise(mesh, *usual_range(mesh), 2).point ** 2 / cells.counts
        noise += (0.03 * envelope) ** 2 + 0.1 * np.exp(-k * k) + 1e-10
        root = cholesky(waves.T @ waves + np.diag(noise), lower=True)
        rows = np.vstack((trend, bumps, mesh.values - problem.prior))
        white = solve_triangular(root, np.vstack((cells.mean(rows[:-1]), data)).T, lower=True)
        q, upper = np.linalg.qr(white[:, :3])
        self._trend = np.linalg.solve(upper.T, trend).T
        along = q.T @ white[:, 3:]
        rest = white[:, 3:] - q @ along
        self._power, vectors = np.linalg.eigh(rest[:, :-1].T @ rest[:, :-1])
        self._power = np.maximum(self._power, 0)
        self._shapes = (rows[3:-1].T - self._trend @ along[:, :-1]) @ vectors
        self._pull = rest[:, -1] @ rest[:, :-1] @ vectors
        self._base = problem.prior + self._trend @ along[:, -1]

    def mu0(self, alpha: float) -> Floats:
        return self._base + self._shapes @ (self._pull / (self._power + alpha))

    def solve(self, alpha: float | None) -> Background:
        if alpha is None:
            trial = np.logspace(2, 9, 71)[:, None]
            gain = self._pull**2 / (self._power + trial) - np.log1p(self._power / trial)
            alpha = float(f"{trial[np.argmax(gain.sum(1)), 0]:.3g}")
        factor = np.hstack((self._trend, self._shapes / np.sqrt(self._power + alpha)))
        used = {"alpha": alpha, "r0": self._r0, "anchor": False}
        return Background(self.mu0(alpha), np.linalg.norm(factor, axis=1), LowRank(factor), used)
