"""Is it better now? What a tuning of µ0 has done to |ρ| at low r and to the first peak.

Harm is judged against the joint model's estimate, which has the user's features with the weights
that the data give. So a feature does no harm merely by being there.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..background.first_peak import first_peak
from ..numerics.transform import Window
from ..units import Complexes, Floats
from .separation import Separation

SIGNIFICANT = 2.0  # σ
_PEAK_HARM = 1 / 6  # of the first peak's height: one neighbour of an octahedron
_LOW_HARM = 0.25  # of that height: a false peak that could be taken for a shell
_SHELL_HARM = 0.25  # of that height: a change of the shells, in amplitude or in phase
_FLANK = 0.45  # Å below the first peak's top, where its own flank ends
_SHELLS = 1.5  # Å above it
_UNCHANGED = 1e-4  # of that height
_BEAT = 2.6  # Å⁻¹: one oscillation of a shell at 1.2 Å, over which a local amplitude is taken
_CHI_HARM = 1 / 6  # of the local amplitude of χ
_NEAR_WORST = 0.7  # of the greatest relative change of χ: so much always counts as harmed
_SLIVER = 0.5  # Å⁻¹: a shorter harmed range is left out, unless it is the longest

Range = tuple[float, float]


class Change(NamedTuple):
    """|ρ| against that of another µ0.

    residue, residue_before: the rms of |ρ| below r0, over the other's first peak.
    peak: the relative change of that peak's height.
    residue_sigmas, peak_sigmas: the two changes, in units of the error of ρ there.
    unchanged: the two are the same curve.
    """

    residue: float
    residue_before: float
    residue_sigmas: float
    peak: float
    peak_sigmas: float
    unchanged: bool


class Harm(Enum):
    """In the order in which they are named, if a µ0 does several."""

    EATS = auto()  # the first peak falls
    FALSE_PEAK = auto()
    DISTORTS = auto()  # the first peak rises, or the shells change in phase
    TOO_STIFF = auto()  # it is stiffer than one that does one of those


class Verdict(NamedTuple):
    """What a µ0 does.

    change: against the joint model's estimate, or against another µ0 that was put in its place.
    loss: the share of the first peak that it takes from that estimate.
    n_change: the relative change of N that a fit would make of that, roughly. A loss that grows
        with k goes into σ² instead.
    false_peak: the r at which it raises |ρ| most, below the first peak.
    harmed: the ranges of k in which a harmful µ0 has moved χ.
    control: the distance that sets the stiffness of its method.
    """

    change: Change
    loss: float = 0.0
    n_change: float = 0.0
    harm: Harm | None = None
    false_peak: float = 0.0
    harmed: tuple[Range, ...] = ()
    control: str = "r_half"

    @property
    def harms(self) -> bool:
        return self.harm is not None


class Reference:
    """A ρ with which others are compared. `error` is that of ρ, without any distance of µ0."""

    def __init__(self, r: Floats, rho: Complexes, error: Floats, r0: float) -> None:
        self._r, self._rho, self._error = r, rho, error + 1e-300
        self._magnitude = np.abs(rho)
        start, stop = r.searchsorted(first_peak(r, self._magnitude, min(r0, 1.0)))
        self._peak = slice(start, stop + 1)
        self._top = start + int(np.argmax(self._magnitude[self._peak]))
        self._height = float(self._magnitude[self._top]) + 1e-300
        flank, end = r.searchsorted((r[self._top] - _FLANK, r[self._top] + _SHELLS))
        self._first_shell = slice(flank, 2 * self._top - flank + 1)
        self._low_r = slice(max(int(r.searchsorted(r0)), 1))
        self._below, self._shells = slice(max(flank, 1)), slice(flank, end)

    def change(self, rho: Complexes) -> Change:
        now, height = np.abs(rho), self._height
        residue, before, error = (_rms(y[self._low_r]) for y in (now, self._magnitude, self._error))
        rise = float(now[self._peak].max() - self._magnitude[self._top])
        return Change(
            residue=residue / height,
            residue_before=before / height,
            residue_sigmas=(residue - before) / error,
            peak=rise / height,
            peak_sigmas=rise / float(self._error[self._top]),
            unchanged=bool(np.abs(rho - self._rho).max() < _UNCHANGED * height),
        )

    def harms(self, rhos: Complexes) -> list[Harm | None]:
        """That of each row. A change must exceed its limit, and twice the error of ρ there."""
        now = np.abs(rhos)
        rise = now[:, self._peak].max(1) - self._height
        peak_limit = self._limit(_PEAK_HARM)[self._top]
        raised = (now - self._magnitude > self._limit(_LOW_HARM))[:, self._below].any(1)
        moved = (np.abs(rhos - self._rho) > self._limit(_SHELL_HARM))[:, self._shells].any(1)
        found = {
            Harm.EATS: rise < -peak_limit,
            Harm.FALSE_PEAK: raised,
            Harm.DISTORTS: (rise > peak_limit) | moved,
        }
        return [next((h for h, rows in found.items() if rows[at]), None) for at in range(len(now))]

    def n_change(self, rho: Complexes, damped: Complexes) -> float:
        """Fit the first shell's change as one of N and one of σ². `damped` is ρ of k² times χ."""
        columns = np.array([self._rho, damped])[:, self._first_shell]
        moved = (rho - self._rho)[self._first_shell]
        normal, right = (columns.conj() @ columns.T).real, (columns.conj() @ moved).real
        return float(np.linalg.lstsq(normal, right)[0][0])

    def false_peak(self, rho: Complexes) -> float:
        return float(self._r[np.argmax((np.abs(rho) - self._magnitude)[self._below])])

    def _limit(self, share: float) -> Floats:
        return np.maximum(share * self._height, SIGNIFICANT * self._error)


def judge(parts: Separation, window: Window, error: Floats, best: Floats) -> Verdict:
    """The µ0 of `parts` against the `best` one, in the transform of this `window`."""
    background = parts.background
    alpha = background.used.get("alpha")
    way = [] if alpha is None or parts.stiffness is None else parts.stiffness.on_the_way(alpha)
    chis = parts.chi_with(np.array([best, *way, background.mu0]))
    k = parts.mesh.grid.k
    damped, rhos = window.transform(chis[0] * k * k), window.transform(chis)
    reference = Reference(window.transform.r, rhos[0], error, background.used["r0"])
    change = reference.change(rhos[-1])
    found = Verdict(change, -change.peak, reference.n_change(rhos[-1], damped))
    if (harm := _lasting(reference.harms(rhos[1:]))) is None:
        return found
    return found._replace(
        harm=harm,
        false_peak=reference.false_peak(rhos[-1]),
        harmed=_harmed(k, chis[-1], chis[0], window),
        control="r0" if alpha is None else "r_half",
    )


def _lasting(harms: list[Harm | None]) -> Harm | None:
    """That of the last of some ever stiffer curves, given those on the way to it.

    What a stiff µ0 leaves in χ changes its shape with α, and may slip under the limits again by
    chance. So a harm stays once it has begun. One that the automatic α does itself may end.
    """
    if harms[-1] is None and any(harms[harms.index(None) :]):
        return Harm.TOO_STIFF
    return harms[-1]


def _harmed(k: Floats, chi: Floats, best: Floats, window: Window) -> tuple[Range, ...]:
    """Where χ differs from the `best` by much of its amplitude, or else where it does so most."""
    reach = max(round(_BEAT / 2 / k[1]), 1)
    kernel = np.hanning(2 * reach + 3)[1:-1]

    def amplitude(curve: Floats) -> Floats:
        return np.sqrt(np.convolve((curve * k * k) ** 2, kernel)[reach:-reach]) + 1e-300

    moved = amplitude(chi - best) / amplitude(best)
    moved[(k < window.kmin - 1e-9) | (k > window.kmax + 1e-9)] = 0.0
    harmed = moved > min(_CHI_HARM, _NEAR_WORST * moved.max())
    starts, stops = np.flatnonzero(np.diff(harmed, prepend=False, append=False)).reshape(-1, 2).T
    lengths = k[stops - 1] - k[starts]
    kept = lengths >= min(_SLIVER, lengths.max(initial=0.0))
    return tuple(zip(k[starts[kept]].tolist(), k[stops[kept] - 1].tolist(), strict=True))


def _rms(values: Floats) -> float:
    return math.sqrt(values @ values / len(values)) + 1e-300
