"""The covariance of χ on the k grid, as a sum of independent parts.

No part is kept as a matrix. Each knows its variance, what it does to any linear function of χ,
and the two moments of the error δρ(r) that it causes: ⟨|δρ|²⟩ and ⟨δρ²⟩.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..numerics.mesh import Grid
from ..numerics.transform import Transform, waves
from ..units import Complexes, Floats

# Å: the moments of a slow part change smoothly with r and fall steeply, so these carry them.
_NODES = np.array([0, 0.08, 0.16, 0.26, 0.4, 0.6, 0.85, 1.15, 1.55, 2.1, 3.0, 5.0, 10.0])
_NEGLIGIBLE = 1e-3  # of the power of a set of curves: without it, the band moves by under 1%


class RhoErrors(NamedTuple):
    """The 1σ `error` of |ρ|, the `power` ⟨|δρ|²⟩, and the error over all phases less "distance"."""

    error: Floats
    power: Floats
    without_distance: Floats


class Part(Protocol):
    @property
    def variance(self) -> Floats:
        """At each node of the grid."""

    def spread(self, rows: Floats) -> Floats:
        """Z such that Z·Zᵀ is the covariance of `rows` @ χ."""

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        """⟨|δρ|²⟩ and ⟨δρ²⟩ at each r."""


@dataclass(frozen=True, eq=False)
class Curves:
    """The sum of some curves, the columns of `factor`, each times a unit normal of its own."""

    factor: Floats

    @cached_property
    def variance(self) -> Floats:
        return np.vecdot(self.factor, self.factor)

    def spread(self, rows: Floats) -> Floats:
        return rows @ self.factor

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        power = transform.weight**2 @ self.factor**2
        return _moments(transform(self.factor.T[power > _NEGLIGIBLE * power.sum()]), axis=0)


@dataclass(frozen=True, eq=False)
class White:
    """An independent error in each cell of the grid, of variance `cells`, divided by `scale`."""

    grid: Grid
    cells: Floats
    scale: Floats

    @cached_property
    def variance(self) -> Floats:
        return (self.grid.weights**2 * self.cells[self.grid.sources]).sum(0) / self.scale**2

    @cached_property
    def density(self) -> Floats:
        """The variance of independent nodes that would put as much noise on the shells.

        It exceeds `variance` where nodes lie between the measured points and so share their noise.
        """
        grid = self.grid
        return np.abs((grid.shared_weights * self.cells[grid.sources]).sum(0)) / self.scale**2

    def spread(self, rows: Floats) -> Floats:
        return self.grid.onto_cells(rows / self.scale) * np.sqrt(self.cells)

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        """With v = weight²·density, they are Σv and Σv·exp(4ikr)."""
        v = transform.weight**2 * self.density
        half = np.fft.rfft(v, transform.size)  # the other half mirrors it
        square = np.concatenate((half[::2].conj(), half[-3::-2]))[: len(transform.r)]
        return np.full(len(square), half[0].real), square


@dataclass(frozen=True, eq=False)
class Slow:
    """An error that is spread over all of `k` and changes slowly, and is known by its `spread`."""

    k: Floats
    variance: Floats
    spread: Callable[[Floats], Floats]

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        """Exact at a few r. Phases are taken about the middle of the weight, to turn slowly."""
        weight, r = transform.weight, transform.r
        middle = (weight * self.k) @ weight / (weight @ weight)
        z = self.spread(waves(_NODES, self.k - middle) * weight).astype(float, copy=False)
        power, square = _moments(z[: len(_NODES)] + 1j * z[len(_NODES) :], axis=1)
        power += 1e-300
        ratio = np.interp(r, _NODES, square / power)
        power = np.exp(np.interp(r, _NODES, np.log(power)))
        return power, power * ratio * np.exp(4j * middle * r)


def _moments(z: Complexes, axis: int) -> tuple[Floats, Complexes]:
    """Those of the sum along an `axis` of `z`, each times a unit normal of its own."""
    return (z.conj() * z).sum(axis).real, (z * z).sum(axis)


@dataclass(frozen=True, eq=False)
class Sum:
    """Independent parts that go by one name."""

    parts: tuple[Part, ...]

    @cached_property
    def variance(self) -> Floats:
        return sum((part.variance for part in self.parts[1:]), self.parts[0].variance)

    def spread(self, rows: Floats) -> Floats:
        return np.hstack([part.spread(rows) for part in self.parts])

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        powers, squares = zip(*(part.moments(transform) for part in self.parts), strict=True)
        return sum(powers[1:], powers[0]), sum(squares[1:], squares[0])


@dataclass(frozen=True, eq=False)
class Covariance:
    """The parts by name. `sources.PARTS` says what each is; one that is absent is left out."""

    parts: Mapping[str, Part]

    def error(self, *names: str) -> Floats:
        """The 1σ error of χ from the named parts, or from all."""
        chosen = (part for name, part in self.parts.items() if name in names or not names)
        return np.sqrt(sum(part.variance for part in chosen))

    def spread(self, rows: Floats) -> dict[str, Floats]:
        """For each part, Z such that Z·Zᵀ is its share in the covariance of `rows` @ χ."""
        return {name: part.spread(rows) for name, part in self.parts.items()}

    def factor(self) -> Floats:
        """Z such that Z·Zᵀ is the whole covariance, with exactly `error()`² on its diagonal."""
        error = self.error()
        z = np.hstack(list(self.spread(np.eye(len(error))).values()))
        return z * (error / np.maximum(np.linalg.norm(z, axis=1), 1e-300))[:, None]

    def of_rho(self, transform: Transform, rho: Complexes) -> RhoErrors:
        """What the errors of χ do to its transform `rho`.

        Only the share of δρ along ρ = |ρ|·exp(iφ) changes the magnitude, and its variance is
        (⟨|δρ|²⟩ + Re[⟨δρ²⟩·exp(−2iφ)])/2. Where ρ is lost in its error, φ means nothing, and the
        second term fades.
        """
        moments = {name: part.moments(transform) for name, part in self.parts.items()}
        power, square = (np.asarray(sum(each)) for each in zip(*moments.values(), strict=True))
        along = (square * rho.conj() ** 2).real / (np.abs(rho) ** 2 + power + 1e-300)
        # Whatever the phase, so that a verdict's yardstick does not turn with the tuning.
        rest = sum(part[0] for name, part in moments.items() if name != "distance")
        return RhoErrors(np.sqrt(np.abs(power + along) / 2), power, np.sqrt(np.abs(rest) / 2))
