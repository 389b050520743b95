"""FEFF's input: the absorber in a small ideal cluster, from table entries and numbers alone.

The cluster only sets the potentials; the number of neighbours is fitted. It reaches beyond the
first shell, since bare neighbours give amplitudes about a tenth too large. The potentials are
not self-consistent, which would take far longer and need the true structure.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ...engine.elements.table import NUMBERS, TabulatedEdge

# Sites in quarters of a cubic cell. The absorber's element fills a face-centred lattice. A metal is
# that alone, and any other neighbour takes the tetrahedral holes, as in zinc blende.
_SITES = np.array(list(itertools.product(range(-4, 5), repeat=3)))
_FACE_CENTRED = _SITES[(_SITES % 2 == 0).all(1) & (_SITES.sum(1) % 4 == 0) & _SITES.any(1)]
_HOLES = _SITES[(_SITES % 2 == 1).all(1) & (_SITES.sum(1) % 4 == 3)]
_REACH = {"metal": 1.75, "compound": 1.95}  # in first distances: three shells of either


class Pair(NamedTuple):
    """What decides a path."""

    absorber: TabulatedEdge
    neighbour: str
    distance: float

    @property
    def name(self) -> str:
        return f"{self.absorber.element}–{self.neighbour}"


def feff_input(pair: Pair) -> str:
    own, other = NUMBERS[pair.absorber.element], NUMBERS[pair.neighbour]
    if own == other:
        kinds, reach = [(own, _FACE_CENTRED)], _REACH["metal"]
    else:
        kinds, reach = [(other, _HOLES), (own, _FACE_CENTRED)], _REACH["compound"]
    first = np.linalg.norm(kinds[0][1], axis=1).min()
    atoms = sorted(
        (round(r, 6), potential, *(site * pair.distance / first))
        for potential, (_, sites) in enumerate(kinds, 1)
        for site, r in zip(sites, np.linalg.norm(sites, axis=1) / first, strict=True)
        if r < reach
    )
    lines = [
        f"EDGE {pair.absorber.edge}",
        "S02 1",
        "EXAFS 20",
        "NLEG 2",
        f"RPATH {pair.distance + 0.1:.2f}",
        "PRINT 0 0 0 0 0 3",
        "POTENTIALS",
        f"0 {own}",
        *(f"{potential} {z}" for potential, (z, _) in enumerate(kinds, 1)),
        "ATOMS",
        "0 0 0 0",
        *(f"{x:.5f} {y:.5f} {z:.5f} {potential}" for _, potential, x, y, z in atoms),
        "END",
    ]
    return "\n".join(lines) + "\n"
