"""|ρ| of overlaid spectra. Peaks can be compared only over one k-range, so all get the same."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.numerics.transform import common_range
from ...engine.results.extraction import Extraction, transformed
from ...engine.units import Floats
from .details import Details, Rho


class Comparison(NamedTuple):
    """Over `k_range`: the transform of the current spectrum, and |ρ| of each of the others."""

    k_range: tuple[float, float]
    own: Rho
    others: Mapping[Extraction, Floats]


class Comparer:
    """Keeps the others' transforms while the range and the window stay. For one thread only."""

    def __init__(self) -> None:
        self._basis: object = None
        self._others: dict[Extraction, Floats] = {}

    def __call__(self, result: Extraction, others: Sequence[Extraction]) -> Comparison | None:
        """A range set by hand is that of all. `others` stays the same object if nothing changed."""
        if not others:
            self._others = {}
            return None
        settings, every = result.settings, [result, *others]
        deciding = every if settings.kmax is None else [result]
        ranges = [(result.used["kmin"], one.used["kmax"]) for one in deciding]
        k_range = common_range(ranges, (float(one.k[-1]) for one in every))
        basis = k_range, settings.kweight, settings.window, settings.kaiser_a, settings.sill
        known = self._others if basis == self._basis else {}
        if known.keys() != set(others):
            self._basis = basis
            self._others = {
                one: known[one] if one in known else np.abs(transformed(one, *k_range, settings)[0])
                for one in others
            }
        return Comparison(k_range, Details(result).rho(k_range), self._others)
