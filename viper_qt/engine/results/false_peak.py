"""The warning of a large peak of |ρ| where the absorber can have no neighbour."""

import numpy as np

from ..elements.bonds import PEAK_BELOW, shortest_bond
from ..notes import Kind, Note
from ..numerics.transform import Window
from ..units import Complexes

_LARGE = 0.4  # of the highest peak that can be a shell
_SLACK = 0.8  # over the k-range, in Å: how far a neighbouring peak can push a true one down
_FARTHEST = 5.0  # Å


def false_peak(element: str | None, window: Window, rho: Complexes) -> tuple[str, ...]:
    r, height, bond = window.transform.r, np.abs(rho), shortest_bond(element)
    lowest = int(r.searchsorted(bond - PEAK_BELOW - _SLACK / (window.kmax - window.kmin)))
    low = height[: lowest + 1]
    tops = 1 + np.flatnonzero((low[1:-1] > low[:-2]) & (low[1:-1] >= low[2:]))
    if not len(tops):
        return ()
    top = tops[np.argmax(height[tops])]
    if height[top] < _LARGE * height[lowest : r.searchsorted(_FARTHEST)].max(initial=0.0):
        return ()
    return (
        Note(
            f"The peak of |ρ| at {r[top]:.1f} Å cannot be a shell: the shortest bond of {element} "
            f"is about {bond:.1f} Å, and its peak would lie above {bond - PEAK_BELOW:.1f} Å. "
            "Drift, an artefact or a multi-electron onset may cause it.",
            Kind.BACKGROUND,
        ),
    )
