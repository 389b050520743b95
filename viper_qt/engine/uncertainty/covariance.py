"""The covariance of χ on the k grid, as a sum of independent parts.

No part is kept as a matrix. Each knows its variance, what it does to any linear function of χ,
and the two moments of the error δρ(r) that it causes: ⟨|δρ|²⟩ and ⟨δρ²⟩.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..numerics.mesh import Grid
from ..numerics.transform import Transform, waves
from ..units import Complexes, Floats

# Å: the moments of a slow part change smoothly with r and fall steeply, so these carry them.
_NODES = np.array([0, 0.08, 0.16, 0.26, 0.4, 0.6, 0.85, 1.15, 1.55, 2.1, 3.0, 5.0, 10.0])
_NEGLIGIBLE = 1e-5  # of the power of a set of curves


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
        re, im = transform.roughly(self.factor[:, power > _NEGLIGIBLE * power.sum()])
        re2, im2 = np.vecdot(re, re), np.vecdot(im, im)
        return re2 + im2, re2 - im2 + 2j * np.vecdot(re, im)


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
        shares = np.bincount(grid.sources.ravel(), grid.weights.ravel(), len(self.cells))
        return np.abs((grid.weights * (shares * self.cells)[grid.sources]).sum(0)) / self.scale**2

    def spread(self, rows: Floats) -> Floats:
        return self.grid.onto_cells(rows / self.scale) * np.sqrt(self.cells)

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        """With v = weight²·density, they are Σv and Σv·exp(4ikr)."""
        v = transform.weight**2 * self.density
        doubled = 2 * np.arange(len(transform.r)) % transform.size
        return np.full(len(doubled), v.sum()), np.fft.fft(v, transform.size)[doubled].conj()


@dataclass(frozen=True, eq=False)
class Slow:
    """An error that is spread over all of `k` and changes slowly, and is known by its `spread`."""

    k: Floats
    variance: Floats
    spread: Callable[[Floats], Floats]

    def moments(self, transform: Transform) -> tuple[Floats, Complexes]:
        """Exact at a few r. Phases are taken about the middle of the weight, to turn slowly."""
        weight, r = transform.weight, transform.r
        middle = np.average(self.k, weights=weight**2)
        re, im = np.split(self.spread(waves(_NODES, self.k - middle) * weight), 2)
        z = re + 1j * im
        power = np.vecdot(z, z).real + 1e-300
        ratio = np.interp(r, _NODES, (z * z).sum(1) / power)
        power = np.exp(np.interp(r, _NODES, np.log(power)))
        return power, power * ratio * np.exp(4j * middle * r)


@dataclass(frozen=True, eq=False)
class Sum:
    """Independent parts that go by one name."""

    parts: tuple[Part, ...]

    @cached_property
    def variance(self) -> Floats:
        return np.add.reduce([part.variance for part in self.parts])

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

    def of_rho(self, transform: Transform, rho: Complexes) -> tuple[Floats, Floats]:
        """The 1σ error of |ρ|, and ⟨|δρ|²⟩.

        Only the share of δρ along ρ = |ρ|·exp(iφ) changes the magnitude, and its variance is
        (⟨|δρ|²⟩ + Re[⟨δρ²⟩·exp(−2iφ)])/2. Where ρ is lost in its error, φ means nothing, and the
        second term fades.
        """
        moments = [part.moments(transform) for part in self.parts.values()]
        power, square = sum(one[0] for one in moments), sum(one[1] for one in moments)
        along = (square * rho.conj() ** 2).real / (np.abs(rho) ** 2 + power + 1e-300)
        return np.sqrt(np.abs(power + along) / 2), np.asarray(power)
