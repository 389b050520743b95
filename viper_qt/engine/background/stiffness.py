"""α as a distance: the share of a shell at each r that µ0 takes, and the α for a given r_half.

A weak shell, whose amplitude falls as 1/k², is added to µ in two phases. Its share in µ0 is the
part of its k²χ that µ0 follows, under the automatic window. That share falls from 1 to 0 as r
grows, and r_half is where it first falls through one half. A softer µ0 has a larger r_half, as
with Athena's Rbkg.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..notes import Kind, Note
from ..numerics.transform import automatic_range, kaiser, waves
from ..settings import SPECS, Settings
from ..settings.declaration import Equivalent
from ..units import Floats
from .interface import Background, Problem, Solver

R = np.concatenate((np.arange(0, 2, 0.125), np.arange(2, 4.1, 0.25)))  # Å

# The shares are computed at fixed values of α, the rungs, and interpolated between them. A drag
# therefore computes each rung once, and its result does not depend on the way that it took.
_RUNG = 0.5  # decades of α; a share near one half is straight to 0.01 over that much
_RUNGS = range(-12, 29)  # from α = 1e-6 to 1e14, beyond which no method grows stiffer
_FADE = 2.0  # Å⁻¹: below it the shell fades, and above it falls as 1/k²
_MARGIN = 0.01  # Å: the stiffest r_half lies this far above that of an infinite α
_NEAREST, _FARTHEST = 0.4, 3.0  # Å: beyond these, µ0 is a straight line or follows everything
_MISS = 0.03  # of a shell: a share this near one half counts as reached
_SAME = 0.02  # Å: an r_half this near the one that was asked for needs no warning

# Why a method reaches no further.
_IS_STRAIGHT = "a stiffer µ0 is almost a straight line"
_KEEPS_TERMS = "the model's edge and onsets take this much at any α"
_TAKES_SHELL = "a softer µ0 takes over half of the first shell"
_TAKES_SHELLS = "a softer µ0 takes the nearest shells whole"


class Swallowed(NamedTuple):
    """The `share` at each of `R`, and the r at which it falls through one half."""

    share: Floats
    half: float


class Reach(NamedTuple):
    """The values of r_half that a method can give on one scan, and why it can go no further."""

    lowest: float
    highest: float
    why_lowest: str
    why_highest: str


class Stiffness:
    """Translates between α and r_half for one solver."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._problem, self._solver = problem, solver
        self._shares: dict[int, Floats] = {}
        self._curves: dict[int, Floats] = {}
        self._last: tuple[float | None, Swallowed] | None = None

    def background(self, settings: Settings) -> Background:
        """µ0 at the stiffness of the settings, with α and r_half both in `used`."""
        if settings.method not in SPECS["r_half"].when:
            return self._solver.solve(None)
        alpha, r_half, warnings = settings.alpha, settings.r_half, tuple[Note, ...]()
        if r_half is not None:
            alpha, r_half, warnings = self._nearest(r_half)
        found = self._automatic if alpha is None else self._solver.solve(alpha)
        if r_half is None:
            r_half = round(self.swallowed(found.used["alpha"]).half, 3)
        used = found.used | {"r_half": Equivalent(r_half)}
        return replace(found, used=used, warnings=found.warnings + warnings)

    def swallowed(self, alpha: float | None) -> Swallowed:
        """At this α, or for a method that has none."""
        last = self._last  # another thread may be asking too
        if last is None or last[0] != alpha:
            share = self._share(alpha or 0.0)
            self._last = last = alpha, Swallowed(share, _half_of(share))
        return last[1]

    def between_rungs(self, alpha: float) -> Swallowed:
        """The same to 0.03 of a shell, and at no cost once a drag of r_half has been there."""
        place = min(max(math.log10(alpha) / _RUNG, _RUNGS[0]), _RUNGS[-1])
        soft, stiff = (self._share_at(rung) for rung in (math.floor(place), math.ceil(place)))
        share = soft + (stiff - soft) * (place % 1)
        return Swallowed(share, _half_of(share))

    @cached_property
    def reach(self) -> Reach:
        """For a method with an α."""
        lowest = math.ceil(100 * self._stiffest_half) / 100
        why_lowest = _KEEPS_TERMS if lowest > _NEAREST else _IS_STRAIGHT
        # The joint model spares the shells that it has found, so its share has a dip at the
        # first. Once that dip has risen to one half, r_half leaps to beyond the shell.
        places = R[(lowest < R) & (R <= _FARTHEST)].tolist()
        alphas = [self._alpha_for(r) for r in places]
        for r, alpha, next_alpha in zip(places, alphas, alphas[1:], strict=False):
            if next_alpha >= alpha:
                return Reach(lowest, math.floor(100 * r) / 100, why_lowest, _TAKES_SHELL)
        return Reach(lowest, max(_FARTHEST, lowest), why_lowest, _TAKES_SHELLS)

    def on_the_way(self, alpha: float) -> list[Floats]:
        """µ0 at the automatic α, and at each rung from there up to this stiffer one."""
        automatic = self._automatic
        if alpha <= automatic.used["alpha"]:
            return []
        first, last = (math.log10(one) / _RUNG for one in (automatic.used["alpha"], alpha))
        rungs = range(math.floor(first) + 1, min(math.ceil(last), _RUNGS.stop))
        for rung in rungs:
            if rung not in self._curves:
                self._curves[rung] = self._solver.mu0(10 ** (rung * _RUNG))
        return [automatic.mu0, *(self._curves[rung] for rung in rungs)]

    @cached_property
    def _automatic(self) -> Background:
        return self._solver.solve(None)

    @cached_property
    def _stiffest_half(self) -> float:
        return max(_half_of(self._share_at(_RUNGS[-1])) + _MARGIN, _NEAREST)

    def _nearest(self, asked: float) -> tuple[float, float, tuple[Note, ...]]:
        """The α that comes nearest to the r_half that is `asked`, its own r_half, and a warning."""
        if asked > self._stiffest_half:
            alpha = self._alpha_for(asked)
            if abs(np.interp(asked, R, self.between_rungs(alpha).share) - 0.5) < _MISS:
                return alpha, asked, ()
            given, why = self.reach.highest, self.reach.why_highest
            alpha = self._alpha_for(given)
        else:
            # The automatic µ0 may be stiffer still, where α hardly moves r_half any more.
            alpha = max(self._alpha_for(self._stiffest_half), self._automatic.used["alpha"])
            given, why = round(self.swallowed(alpha).half, 3), self.reach.why_lowest
        if abs(given - asked) < _SAME:
            return alpha, given, ()
        warning = (
            f"On this scan, the method cannot reach r_half = {asked:g} Å. It stops at "
            f"{given:.2f} Å, because {why}."
        )
        return alpha, given, (Note(warning, Kind.BACKGROUND),)

    def _alpha_for(self, r: float) -> float:
        """The α at which µ0 takes at least half of every shell up to `r`, and no more."""

        def least_share(rung: int) -> float:
            return float(np.interp(r, R, np.minimum.accumulate(self._share_at(rung))))

        after = bisect_left(_RUNGS, True, key=lambda rung: least_share(rung) < 0.5)
        stiff = _RUNGS[min(max(after, 1), len(_RUNGS) - 1)]
        shares = least_share(stiff), least_share(stiff - 1)
        rung = np.interp(0.5, shares, (stiff, stiff - 1))
        return float(f"{10 ** (rung * _RUNG):.3g}")

    def _share_at(self, rung: int) -> Floats:
        if rung not in self._shares:
            self._shares[rung] = self._share(10 ** (rung * _RUNG))
        return self._shares[rung]

    def _share(self, alpha: float) -> Floats:
        k, taken = self._solver.follow(alpha, _shells)
        reliable = self._problem.measurement.reliable
        k_range = automatic_range(self._problem.mesh, reliable and reliable[1])
        kmin, kmax = (round(end, 1) for end in k_range)  # so that a drag of E0 finds it cached
        matched = np.vecdot(_matches(k.tobytes(), kmin, kmax), taken)
        return np.clip(matched[: len(R)] + matched[len(R) :], 0, 1)


def _half_of(share: Floats) -> float:
    below = int(np.argmax(np.append(share, 0.0) < 0.5))
    if below in (0, len(R)):
        return float(R[-1]) if below else 0.0
    return float(np.interp(0.5, share[[below, below - 1]], R[[below, below - 1]]))


def _shells(k: Floats) -> Floats:
    return _waves(k.tobytes())


@lru_cache(maxsize=2)
def _waves(nodes: bytes) -> Floats:
    k = np.frombuffer(nodes)
    # Without the fade, a stiff µ0 would ring after the shell's first swing, and so would the share.
    return waves(R, k) * (k * k / (k**4 + _FADE**4))


@lru_cache(maxsize=2)
def _matches(nodes: bytes, kmin: float, kmax: float) -> Floats:
    """Rows that measure how much of each shell a curve holds. Its two phases give 1 together."""
    k, shells = np.frombuffer(nodes), _waves(nodes)
    rows = shells * (np.gradient(k) * (kaiser(k, kmin, kmax) * k * k) ** 2)
    whole = np.vecdot(rows, shells).reshape(2, -1).sum(0)
    return rows / (np.tile(whole, 2)[:, None] + 1e-300)
