"""FEFF's input: the absorber in a small ideal cluster, from table entries and numbers alone.

The cluster only sets the potentials; the number of neighbours is fitted. It reaches beyond the
first shell, since bare neighbours give amplitudes about a tenth too large. The potentials are
not self-consistent, which would take far longer and need the true structure.

The potentials take nearly all of FEFF's time, and a path next to none. So one run gives the path
to each of the cluster's elements at every distance. The shells of a model then also share one
Fermi level, as their common ΔE0 assumes.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ...engine.analysis.shells.neighbours import DISTANCES
from ...engine.elements.table import NUMBERS, TabulatedEdge

SPACING = 0.2  # Å between the distances of two clusters, and of two paths
# Distances count in that spacing. The last lies beyond the longest, to interpolate up to it.
STEPS = range(round(DISTANCES[0] / SPACING), round(DISTANCES[1] / SPACING) + 2)

# Sites in quarters of a cubic cell. The absorber's element fills a face-centred lattice. A metal is
# that alone, and any other neighbour takes the tetrahedral holes, as in zinc blende.
_SITES = np.array(list(itertools.product(range(-4, 5), repeat=3)))
_FACE_CENTRED = _SITES[(_SITES % 2 == 0).all(1) & (_SITES.sum(1) % 4 == 0) & _SITES.any(1)]
_HOLES = _SITES[(_SITES % 2 == 1).all(1) & (_SITES.sum(1) % 4 == 3)]
_REACH = {"metal": 1.75, "compound": 1.95}  # in first distances: three shells of either


class Cluster(NamedTuple):
    """What decides the potentials.

    step: the distance of the nearest `neighbour`, in units of `SPACING`.
    others: further elements that scatter. Each takes one site of the second shell.
    """

    absorber: TabulatedEdge
    neighbour: str
    step: int
    others: tuple[str, ...] = ()

    @property
    def distance(self) -> float:
        return round(self.step * SPACING, 1)

    @property
    def label(self) -> str:
        return f"{self.absorber.element}–{self.neighbour} at {self.distance:.1f} Å"

    @property
    def elements(self) -> list[str]:
        """In the order of FEFF's potentials, which count from 1."""
        return list(dict.fromkeys((self.neighbour, self.absorber.element, *self.others)))

    def file_of(self, element: str, step: int) -> str:
        """Where FEFF writes the path to one such atom."""
        return f"feff{_path_number(self.elements.index(element), step):04d}.dat"


def feff_input(cluster: Cluster) -> str:
    """The text of feff.inp."""
    potentials = {element: number for number, element in enumerate(cluster.elements, 1)}
    lines = [
        f"EDGE {cluster.absorber.edge}",
        "S02 1",
        "EXAFS 20",
        "CRITERIA 0 0",  # keep even the weakest path
        "PRINT 0 0 0 0 0 3",
        "POTENTIALS",
        f"0 {NUMBERS[cluster.absorber.element]}",
        *(f"{number} {NUMBERS[element]}" for element, number in potentials.items()),
        "ATOMS",
        "0 0 0 0",
        *(f"{x:.5f} {y:.5f} {z:.5f} {potentials[kind]}" for kind, (x, y, z) in _atoms(cluster)),
        "END",
    ]
    return "\n".join(lines) + "\n"


def path_list(cluster: Cluster) -> str:
    """The text of paths.dat, which FEFF's path finder would otherwise write."""
    lines = ["Single scattering", " " + "-" * 71]
    for kind, step in itertools.product(range(len(cluster.elements)), STEPS):
        r = step * SPACING
        lines += [
            f"{_path_number(kind, step):6d}    2   1.000  index, nleg, degeneracy, r={r:8.4f}",
            "      x           y           z     ipot  label",
            f"{r:12.6f}{0:12.6f}{0:12.6f}{kind + 1:4d} '      '",
            f"{0:12.6f}{0:12.6f}{0:12.6f}{0:4d} '      '",
        ]
    return "\n".join(lines) + "\n"


def _path_number(kind: int, step: int) -> int:
    return 1 + kind * len(STEPS) + STEPS.index(step)


def _atoms(cluster: Cluster) -> list[tuple[str, tuple[float, ...]]]:
    """The element and the place in Å of each atom around the absorber, the nearest first."""
    own, neighbour = cluster.absorber.element, cluster.neighbour
    if neighbour == own:
        lattices, reach = {own: _FACE_CENTRED}, _REACH["metal"]
    else:
        lattices, reach = {neighbour: _HOLES, own: _FACE_CENTRED}, _REACH["compound"]
    first = np.linalg.norm(lattices[neighbour], axis=1).min()
    sites = sorted(
        (round(r, 6), element, tuple(site * cluster.distance / first))
        for element, lattice in lattices.items()
        for site, r in zip(lattice, np.linalg.norm(lattice, axis=1) / first, strict=True)
        if r < reach
    )
    atoms = [(element, place) for _, element, place in sites]
    second_shell = sum(r == 1 for r, *_ in sites)
    for at, element in enumerate(cluster.others, second_shell):
        atoms[at] = element, atoms[at][1]
    return atoms
