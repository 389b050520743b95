"""α as a distance: the share of a shell at each r that a µ0 would take for itself."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..background.interface import Solver
from ..numerics.mesh import Mesh
from ..numerics.threads import one_thread
from ..numerics.transform import kaiser, usual_range, waves
from ..units import Floats

R = np.concatenate((np.arange(0, 2, 0.125), np.arange(2, 4.1, 0.25)))  # Å
_DECADES = np.arange(-7, 4.1, 0.5)  # of α about the automatic one, over which a slider is laid out
_EVEN = 0.1  # Å for each decade: the travel that a stretch gets even if nothing happens in it
_SOFTEST, _STIFFEST = 2.6, 0.02  # Å: the most that is worth reaching, and the least change


class Swallowed(NamedTuple):
    """The `share` at each of `R`, and the r at which it falls through one half."""

    share: Floats
    half: float


@lru_cache(maxsize=1)  # a drag of the transform's range leaves it as it is
def swallowed(mesh: Mesh, solver: Solver, alpha: float | None) -> Swallowed:
    """Add a weak shell that falls as 1/k², and see how much of its k²χ goes into µ0."""
    k, taken = solver.follow(alpha or 0.0, _shells)
    kmin, kmax = (round(end, 1) for end in usual_range(mesh))
    matched = np.vecdot(_matches(k.tobytes(), kmin, kmax), taken)
    share = np.clip(matched[: len(R)] + matched[len(R) :], 0, 1)
    below = int(np.argmax(np.append(share, 0.0) < 0.5))
    if below in (0, len(R)):
        return Swallowed(share, float(R[-1]) if below else 0.0)
    return Swallowed(share, float(np.interp(0.5, share[[below, below - 1]], R[[below, below - 1]])))


@lru_cache(maxsize=1)
@one_thread
def travel(mesh: Mesh, solver: Solver) -> tuple[Floats, Floats]:
    """log₁₀ α, and its place from 0 to 1 along a slider that moves the swallowed range evenly."""
    logs = np.log10(solver.solve(None).used["alpha"]) + _DECADES
    shares = (swallowed.__wrapped__(mesh, solver, 10**log).share for log in logs)
    reach = np.minimum.accumulate([np.trapezoid(share, R) for share in shares])
    own = int(np.argmin(np.abs(_DECADES)))
    first = min(max(int(np.argmax(reach < min(_SOFTEST, reach[0] - _STIFFEST))) - 1, 0), own - 2)
    last = max(int(np.argmax(reach < reach[-1] + _STIFFEST)), own + 2)
    place = (_EVEN * _DECADES - reach)[first : last + 1]
    return logs[first : last + 1], (place - place[0]) / (place[-1] - place[0])


def _shells(k: Floats) -> Floats:
    return _waves(k.tobytes())


@lru_cache(maxsize=2)
def _waves(nodes: bytes) -> Floats:
    k = np.frombuffer(nodes)
    return waves(R, k) / (1 + k * k)


@lru_cache(maxsize=2)
def _matches(nodes: bytes, kmin: float, kmax: float) -> Floats:
    """Rows that measure how much of each shell a curve holds. Its two phases give 1 together."""
    k, shells = np.frombuffer(nodes), _waves(nodes)
    rows = shells * (np.gradient(k) * (kaiser(k, kmin, kmax) * (1 + k * k)) ** 2)
    whole = np.vecdot(rows, shells).reshape(2, -1).sum(0)
    return rows / (np.tile(whole, 2)[:, None] + 1e-300)
