"""The smoothing spline and the Bayesian curve: one curve, unless the latter is anchored.

Both minimise Σ(µ0 − µ)² + α∫(µ0″ − p″)²dE, as in the paper's section "Smoothing spline".
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..numerics.smoothing import Smoother
from ..settings import Settings
from ..units import Floats
from .first_peak import FirstPeak
from .interface import Background, Problem


class SmoothCurve:
    """µ0 = p + the smooth curve through µ − p, with the Bayesian band."""

    def __init__(self, problem: Problem, settings: Settings, anchored: bool) -> None:
        mesh = problem.mesh
        self._problem, self._anchored = problem, anchored
        self._r0 = settings.r0 or 1.0
        self._peak_range = settings.peak_rmin, settings.peak_rmax
        self._smoother = Smoother(
            mesh.energy,
            mesh.values - problem.prior,
            mesh.counts,
            mesh.scatter,
            problem.anchor if anchored else None,
        )

    def mu0(self, alpha: float) -> Floats:
        return self._problem.prior + self._smoother.mean(alpha)

    @cached_property
    def criterion(self) -> FirstPeak:
        """The paper's criterion for α, worked out on first use."""
        return FirstPeak(self._problem.mesh, self.mu0, self._r0, *self._peak_range)

    def solve(self, alpha: float | None) -> Background:
        used: dict[str, object] = {"r0": self._r0, "anchor": self._anchored}
        warnings: tuple[str, ...] = ()
        if alpha is None:
            criterion = self.criterion
            alpha, warnings = criterion.optimum, criterion.warnings
            used |= {"peak_rmin": criterion.rmin, "peak_rmax": criterion.rmax}
        posterior = self._smoother.posterior(alpha)
        return Background(
            self._problem.prior + posterior.mean,
            np.sqrt(posterior.variance),
            posterior.spread,
            used | {"alpha": alpha},
            freedom=posterior.points,
            warnings=warnings,
        )

    def follow(self, alpha: float, curves: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        k = self._problem.mesh.k
        return k, self._smoother.response(alpha, curves(k))


def spline(problem: Problem, settings: Settings) -> SmoothCurve:
    return SmoothCurve(problem, settings, anchored=False)


def bayes(problem: Problem, settings: Settings) -> SmoothCurve:
    return SmoothCurve(problem, settings, anchored=bool(settings.anchor))
