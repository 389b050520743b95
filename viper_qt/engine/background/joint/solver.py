"""The joint model as a method: what α, r0 and the anchor do to the fitted model."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...notes import Kind, Note
from ...numerics.cholesky import inverse_root
from ...numerics.mesh import Mesh
from ...settings import Settings
from ...uncertainty.sources import OnGrid
from ...units import Floats
from ..features import Weighed, spread_of
from ..interface import Background, FoundOnset, Problem
from .cells import cell_means
from .evidence import UNFIT
from .fit import Fit, fit_model
from .posterior import Posterior
from .priors import PRIORS, Priors
from .shapes import ONSET_TERMS, Terms

_ANCHOR_ERROR = 1e-4  # edge steps
_STANDARD_GRACE = 3.0  # ln of the factor by which a standard may lower the evidence and be used
_EDGE_END, _LEAST_SPAN = 2.0, 3.9  # Å⁻¹: a shorter range past the edge gets a warning
_SOFTEST = 3e8  # times the fitted variance; beyond it µ0 follows all that it can already
_R0_RAISE = 0.4  # Å above the automatic r0, at which µ0 may be as large as the fine structure
_R0_MOST = 3.0  # times that, beyond which µ0 grows no further


class _Chosen(NamedTuple):
    fit: Fit
    sizes: tuple[Floats, ...]
    used: dict[str, object]
    warnings: tuple[str, ...]


class JointModel:
    """µ0 = p + the part of µ − p that is neither fine structure nor noise."""

    def __init__(self, problem: Problem, settings: Settings, priors: Priors = PRIORS) -> None:
        chosen = _choose_fit(problem, settings, priors)
        self._fit = fit = chosen.fit
        self._used, self._warnings = chosen.used, chosen.warnings
        r0 = fit.r0 if settings.r0 is None else settings.r0
        anchored = problem.mesh.kmin == 0 if settings.anchor is None else settings.anchor
        self._used |= {"r0": r0, "anchor": anchored}
        self._base = problem.prior + fit.cells.to_mesh(fit.base[1:])
        anchor = problem.anchor[1] if anchored else None
        self._estimate = _estimate(problem, chosen, anchor)
        self._posterior, self._whiten = _posterior(fit, r0, anchor)
        self._own = r0 == fit.r0
        self._followed: tuple[object, Floats] = None, np.zeros(0)

    def mu0(self, alpha: float) -> Floats:
        return self._base + self._fit.cells.to_mesh(self._posterior.mean(self._softness(alpha)))

    def solve(self, alpha: float | None) -> Background:
        """The error is that of the model's own estimate, and how far α and r0 move µ0 from it."""
        alpha = self._fit.alpha if alpha is None else alpha
        mu0 = self._estimate.mu0 if self._own and alpha == self._fit.alpha else self.mu0(alpha)
        return replace(
            self._estimate,
            mu0=mu0,
            distance=mu0 - self._estimate.mu0,
            used=self._used | {"alpha": alpha},
            standard=self._fit.standard,
            warnings=self._warnings,
        )

    def follow(self, alpha: float, curves: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """With the hyperparameters held, as they are during a drag."""
        nodes, (asked, added) = self._fit.cells.nodes, self._followed
        if curves is not asked:
            added = self._whiten @ cell_means(curves(nodes).T)
            self._followed = curves, added
        return nodes, self._posterior.response(self._softness(alpha), added).T

    def _softness(self, alpha: float) -> float:
        """The factor on the variance of the undulations.

        It grows a little faster than 1/α: the narrow bumps of a smooth µ0 are tiny, and would
        otherwise need many more decades of α to follow a shell.
        """
        return min((self._fit.alpha / alpha) ** 1.25, _SOFTEST)


def estimate(problem: Problem, settings: Settings) -> Background:
    """The model's own µ0, whatever α, r0 and anchor are set."""
    chosen = _choose_fit(problem, settings, PRIORS)
    return _estimate(problem, chosen, problem.anchor[1] if problem.mesh.kmin == 0 else None)


def _estimate(problem: Problem, chosen: _Chosen, anchor: float | None) -> Background:
    fit = chosen.fit
    cells, posterior = fit.cells, _posterior(fit, fit.r0, anchor)[0]
    mu0 = problem.prior + cells.to_mesh(fit.base[1:] + posterior.mean(1.0))
    z = posterior.deviations()
    error = cells.to_mesh(np.sqrt(np.vecdot(z, z)))
    onsets = _onsets(fit, posterior)
    return Background(
        mu0,
        error,
        OnGrid(cells.to_grid(z)),
        {},
        sizes=chosen.sizes,
        onsets=onsets,
        features=_weighed(problem, fit, posterior),
        drift_gain=fit.drift_gain,
    )


def _onsets(fit: Fit, posterior: Posterior) -> tuple[FoundOnset, ...]:
    """Each expected onset, with the height of its step and that of its peak."""
    onsets, terms = fit.shapes.onsets, len(fit.sizes) + fit.fixed.cells.shape[1]
    if not onsets:
        return ()
    rows = np.zeros((2 * len(onsets), terms))
    rows[:, len(fit.sizes) - ONSET_TERMS * len(onsets) : len(fit.sizes)] = np.repeat(
        np.eye(len(rows)), ONSET_TERMS // 2, axis=1
    )
    heights, errors = (values.reshape(-1, 2).tolist() for values in posterior.sums(rows))
    return tuple(
        FoundOnset(*one, step, peak, step_error, peak_error)
        for one, (step, peak), (step_error, peak_error) in zip(onsets, heights, errors, strict=True)
    )


def _weighed(problem: Problem, fit: Fit, posterior: Posterior) -> tuple[Weighed, ...]:
    """The free features, whose terms follow the bumps."""
    if not problem.free:
        return ()
    features, first = [feature for feature, _ in problem.free], len(fit.sizes)
    rows = np.eye(len(features), first + fit.fixed.cells.shape[1], first)
    weights, errors = posterior.sums(rows * [[spread_of(one)] for one in features])
    return tuple(map(Weighed, features, weights.tolist(), errors.tolist()))


def _choose_fit(problem: Problem, settings: Settings, priors: Priors) -> _Chosen:
    """With the standard, if that helps."""
    standard = settings.standard
    fit, warnings = fit_model(problem, None, None, priors), _range_warnings(problem.mesh)
    if standard is None:
        return _Chosen(fit, (fit.z,), {}, warnings)
    helped = fit_model(problem, standard, settings.standard_scale, priors)
    sizes = fit.z, helped.z
    if helped.cost < fit.cost + _STANDARD_GRACE:
        fit = helped
    else:
        warnings += (
            Note(
                f"The spectrum is explained better without the standard {standard.name}, so "
                "µ0 does not use it. Check its scale and E0, or choose a closer one.",
                Kind.BACKGROUND,
            ),
        )
    return _Chosen(fit, sizes, {"standard_scale": helped.standard_scale}, warnings)


def _range_warnings(mesh: Mesh) -> tuple[str, ...]:
    if mesh.kmax - max(mesh.kmin, _EDGE_END) >= _LEAST_SPAN:
        return ()
    return (
        Note(
            f"The µ0 range, k = {mesh.kmin:.1f}–{mesh.kmax:.1f} Å⁻¹, is too short to tell µ0 from "
            "the first shell, and the error may exceed the band. Widen it if the scan allows.",
            Kind.RANGE,
        ),
    )


@lru_cache(maxsize=3)  # the automatic ones outlast a drag of r0
def _posterior(fit: Fit, r0: float, anchor: float | None) -> tuple[Posterior, Floats]:
    """And the matrix that whitens the data. An `anchor` is one more datum: µ0 − p at k = 0."""
    shapes, (structure, further) = fit.shapes, _with_r0(fit, r0)
    covariance = structure + fit.drift
    covariance.flat[:: len(covariance) + 1] += fit.white
    root = inverse_root(covariance, UNFIT)

    def seen(cells: Floats, origin: Floats) -> Floats:
        whitened = root @ cells
        return whitened if anchor is None else np.concatenate((whitened, [origin / _ANCHOR_ERROR]))

    origin, nodes, cells = shapes.bumps.joined(fit.fixed, *([] if further is None else [further]))
    sizes, soft = np.ones(len(origin)), np.zeros(len(origin), dtype=bool)
    sizes[: len(fit.sizes)] = fit.sizes
    soft[: len(shapes.gauge)] = soft[len(fit.sizes) + len(fit.fixed.origin) :] = True
    steps = shapes.steps.nodes, seen(shapes.steps.cells, shapes.steps.origin), shapes.step_odds
    data = seen(fit.data, (anchor or 0.0) - fit.base[0])
    posterior = Posterior(data, (nodes, seen(cells, origin), sizes, soft), steps)
    return posterior, root if anchor is None else np.vstack((root, np.zeros(len(root))))


def _with_r0(fit: Fit, r0: float) -> tuple[Floats, Terms | None]:
    """The covariance of the fine structure and any further terms of µ0, for an r0 set by hand.

    A lower r0 spreads each shell down by as much. A higher one gives µ0 further terms, which
    reach up to r0 and grow with its excess.
    """
    k, excess = fit.cells.k, r0 - fit.r0
    if excess == 0:
        return fit.structure, None
    if excess < 0:
        return fit.structure * np.sinc(2 * excess / math.pi * np.subtract.outer(k, k)), None
    nodes = np.append(0.0, fit.cells.nodes)
    r = np.linspace(0, r0, math.ceil(r0 * k[-1] * 0.8) + 2)[:-1]
    phase = 2 * np.outer(nodes, r)
    height = np.sqrt(np.interp(nodes, k, fit.structure.diagonal()) / len(r))
    height *= min(excess / _R0_RAISE, _R0_MOST) ** 3
    waves = np.hstack((np.cos(phase), np.sin(phase))) * height[:, None]
    return fit.structure, Terms.of(waves)
