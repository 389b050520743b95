"""The posterior of µ0 under the joint model, in a form in which a move of α costs little."""

import math

import numpy as np

from ...settings import Settings
from ...units import Floats
from ..base import Background, Problem
from .beliefs import BELIEFS, Beliefs
from .evidence import inverse_root
from .fit import Fit, fit_model
from .model import Step

_ANCHOR_ERROR = 1e-4  # edge steps
_SOFTEST = 1e7  # times the fitted variance; beyond it µ0 follows all that it can already
_R0_RAISE = 0.4  # Å above the automatic r0, at which µ0 may be as large as the fine structure


class JointModel:
    """µ0 = p + the part of µ − p that is neither fine structure nor noise.

    The data are whitened by the covariance of fine structure and noise, and the terms that α
    spares are projected out. What is left of the bumps is diagonalised, so that α only changes
    the gain of each mode.
    """

    def __init__(self, problem: Problem, settings: Settings, beliefs: Beliefs = BELIEFS) -> None:
        standard = settings.standard
        scale = None if standard is None else settings.standard_scale
        fit = self._fit = fit_model(problem, standard, scale, beliefs)
        self._prior, cells, shapes = problem.prior, fit.cells, fit.shapes
        r0 = fit.r0 if settings.r0 is None else settings.r0
        anchored = problem.mesh.kmin == 0 if settings.anchor is None else settings.anchor
        self._used: dict[str, object] = {"r0": r0, "anchor": anchored}
        if standard is not None:
            self._used["standard_scale"] = fit.standard_scale

        structure, bumps = _with_r0(fit, r0)
        curves = np.hstack((shapes.fixed, bumps, shapes.steps))
        root = inverse_root(structure + np.diag(fit.white))
        white = root @ np.column_stack((cells.mean(curves[1:]), fit.data))
        if anchored:
            row = np.append(curves[0], problem.anchor[1] - fit.base[0])
            white = np.vstack((white, row / _ANCHOR_ERROR))

        fixed, free = shapes.fixed.shape[1], bumps.shape[1]
        white = np.vstack((white, np.eye(fixed, white.shape[1])))  # the prior of the fixed terms
        basis, upper = np.linalg.qr(white[:, :fixed])
        along = basis.T @ white[:, fixed:]
        white = white[:, fixed:] - basis @ along
        self._fixed = curves[1:, :fixed] @ np.linalg.inv(upper)
        curves = curves[1:, fixed:] - self._fixed @ along[:, :-1]
        self._base = fit.base[1:] + self._fixed @ along[:, -1]

        power, modes = np.linalg.eigh(white[:, :free].T @ white[:, :free])
        self._power = np.maximum(power, 0)
        self._modes, self._steps = curves[:, :free] @ modes, curves[:, free:]
        seen, rest = white[:, :free] @ modes, white[:, free:]
        pulls = seen.T @ rest
        self._pull, self._step_pulls = pulls[:, -1], pulls[:, :-1]
        weights = pulls / (1 + self._power)[:, None]
        rest = np.vstack((rest - seen @ weights, weights))
        steps = rest[:, :-1]
        self._step = Step(shapes.step_odds, rest[:, -1] @ steps, (steps * steps).sum(0))
        self._automatic = self._mean(1.0)

    def mu0(self, alpha: float) -> Floats:
        return self._prior + self._fit.cells.to_mesh(self._mean(self._softness(alpha)))

    def solve(self, alpha: float | None) -> Background:
        """An α set by hand does not narrow the band, and its shift of µ0 counts as error."""
        cells = self._fit.cells
        alpha = self._fit.alpha if alpha is None else alpha
        softness = self._softness(alpha)
        mean, gain = self._mean(softness), self._gain(max(softness, 1.0))
        steps = self._steps - self._modes @ (gain[:, None] * self._step_pulls)
        factor = np.column_stack(
            (
                self._fixed,
                self._modes * np.sqrt(gain),
                self._step.deviations(steps),
                mean - self._automatic,
            )
        )
        return Background(
            self._prior + cells.to_mesh(mean),
            cells.to_mesh(np.sqrt(np.einsum("ij,ij->i", factor, factor))),
            lambda rows: cells.rows_on_nodes(rows) @ factor,
            self._used | {"alpha": alpha},
            standard=self._fit.standard,
        )

    def _softness(self, alpha: float) -> float:
        return min(self._fit.alpha / alpha, _SOFTEST)

    def _gain(self, softness: float) -> Floats:
        return 1 / (self._power + 1 / softness)

    def _mean(self, softness: float) -> Floats:
        """µ0 − p on the nodes. The step fades as µ0 is made stiffer than the evidence asks."""
        step = self._step.mean * min(softness, 1.0) ** 0.25
        weights = self._gain(softness) * (self._pull - self._step_pulls @ step)
        return self._base + self._modes @ weights + self._steps @ step


def _with_r0(fit: Fit, r0: float) -> tuple[Floats, Floats]:
    """The covariance of the fine structure and the bumps of µ0, for an r0 set by hand.

    A lower r0 spreads each shell down by as much. A higher one gives µ0 further terms, which
    reach up to r0 and grow with its excess.
    """
    k, excess = fit.cells.k, r0 - fit.r0
    if excess <= 0:
        return fit.structure * np.sinc(2 * excess / math.pi * np.subtract.outer(k, k)), fit.bumps
    spacing = math.pi / (2 * r0)
    centres = np.arange(0, k[-1] + spacing, spacing)
    x = np.subtract.outer(np.append(0.0, fit.cells.nodes), centres) / spacing
    height = np.sqrt(np.interp(centres, k, fit.structure.diagonal()))
    pulses = np.sinc(x) * np.maximum(1 - (x / 6) ** 2, 0) ** 3
    return fit.structure, np.hstack((fit.bumps, pulses * height * (excess / _R0_RAISE) ** 2))
