"""Tabulated attenuation of a compound about one of its edges, from xraydb."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import ViperError
from ..units import Floats
from .formula import composition

_EDGES = ("K", "L3", "L2", "L1", "M5", "M4")
_TABLES = (100.0, 8e5)  # eV
_CHANTLER_FOR_CR = (
    5989.0,
    6010.0,
    10000.0,
)  # eV: the edge, past its rounding, and where both agree
_REACH = 6500.0  # eV above the edge: k = 40 Å⁻¹


@dataclass(frozen=True, eq=False)
class Attenuation:
    """Mass attenuation in cm²/g of the compound, at energies `above` the edge in eV.

    edge: the part due to the shell that the edge opens.
    rest: all the rest.
    emitted: the total at the emission line.
    """

    above: Floats
    edge: Floats
    rest: Floats
    emitted: float


def attenuation(formula: str, e0: float, line: str) -> Attenuation:
    """For the edge among the elements of `formula` that lies nearest to `e0`."""
    formula = formula.strip()
    edges = [(e, element, name) for element in _masses(formula) for name, e in _edges(element)]
    energy, element, name = min(
        edges, key=lambda edge: abs(edge[0] - e0), default=(math.inf, "", "")
    )
    if abs(energy - e0) > max(40.0, 0.006 * e0):
        raise ViperError(
            f"No element of {formula:.40} has an edge near {e0:.0f} eV. Give the formula of the "
            "whole sample, with the absorbing element, and check the energy calibration."
        )
    return _table(formula, element, energy, _line_energy(element, name, line.strip()))


@lru_cache(maxsize=32)
def _masses(formula: str) -> dict[str, float]:
    """The mass fraction of each element."""
    atoms = composition(formula)
    import xraydb

    most = max(atoms.values())
    masses = {name: n / most * xraydb.atomic_mass(name) for name, n in atoms.items()}
    total = sum(masses.values())
    return {name: mass / total for name, mass in masses.items()}


@lru_cache(maxsize=128)
def _edges(element: str) -> tuple[tuple[str, float], ...]:
    import xraydb

    edges = xraydb.xray_edges(element)
    return tuple(
        (name, edges[name].energy)
        for name in _EDGES
        if name in edges and edges[name].energy > 2 * _TABLES[0]
    )


@lru_cache(maxsize=32)
def _line_energy(element: str, edge: str, line: str) -> float:
    """The energy of the strongest line of the edge whose name starts with `line`."""
    import xraydb

    lines = xraydb.xray_lines(element, initial_level=edge)
    if not lines:
        raise ViperError(
            f"No emission line is tabulated for the {element} {edge} edge, so self-absorption "
            "cannot be corrected there. Switch the correction off."
        )
    wanted = line.lower().translate(str.maketrans("αβγ", "abg"))
    matches = [name for name in lines if name.lower().startswith(wanted)]
    if not matches:
        raise ViperError(
            f"The {element} {edge} edge has no emission line {line!r:.20}. Use one of "
            f"{', '.join(lines)}, or leave it empty for the strongest."
        )
    best = max(matches, key=lambda name: (name.lower() == wanted, lines[name].intensity))
    return float(lines[best].energy)


@lru_cache(maxsize=16)
def _table(formula: str, element: str, edge: float, emitted: float) -> Attenuation:
    masses = _masses(formula)
    clear = 1.0 + 3e-4 * edge  # the tables of edges and of attenuation differ by up to this
    above = np.linspace(math.sqrt(clear), math.sqrt(_REACH), 120) ** 2
    energy = np.clip(np.concatenate(([emitted, edge - clear], edge + above)), *_TABLES)
    total = np.sum([share * _total(name, energy) for name, share in masses.items()], 0)
    photo = masses[element] * _photo(element, energy[1:])
    opened = photo[1:] * (1 - photo[0] / photo[1])
    if opened[0] <= 0:
        raise ViperError(
            f"The attenuation tables hold no edge of {element} at {edge:.0f} eV, so "
            "self-absorption cannot be corrected there. Switch the correction off."
        )
    return Attenuation(above, opened, total[2:] - opened, float(total[0]))


def _photo(element: str, energy: Floats) -> Floats:
    """The photoabsorption in cm²/g, from Elam's table.

    Above the K edge of Cr that bulges by up to 13%, so Chantler's table takes over there.
    """
    import xraydb

    photo = xraydb.mu_elam(element, energy, kind="photo")
    edge, rounded, last = _CHANTLER_FOR_CR
    if element == "Cr" and (wrong := (energy > edge) & (energy < last)).any():
        chantler = xraydb.mu_chantler(element, np.clip(energy, rounded, last), photo=True)
        return np.where(wrong, chantler, photo)
    return photo


def _total(element: str, energy: Floats) -> Floats:
    import xraydb

    scatter = sum(xraydb.mu_elam(element, energy, kind=kind) for kind in ("coh", "incoh"))
    return _photo(element, energy) + scatter
