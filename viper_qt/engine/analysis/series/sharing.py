"""Which settings one scan may take from another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from ...edge.normalization import plain_edge
from ...elements.table import same_edge
from ...errors import ViperError
from ...numerics.mesh import SHORTEST_SCAN
from ...pipeline import pipeline_for
from ...settings import SPECS, Settings
from ...spectrum import Spectrum
from ...units import to_k

_edges: WeakKeyDictionary[Spectrum, float | None] = WeakKeyDictionary()


def edge_energy(spectrum: Spectrum) -> float | None:
    """Where its edge lies as measured, if it has one. The answer is kept with the spectrum."""
    if spectrum not in _edges:
        try:
            found = None if spectrum.mode == "chi" else plain_edge(spectrum).e0
        except ViperError:
            found = None
        _edges[spectrum] = found
    return _edges[spectrum]


def share_an_edge(one: Spectrum, other: Spectrum) -> bool:
    if one.energy[0] > other.energy[-1] or other.energy[0] > one.energy[-1]:
        return False
    first, second = edge_energy(one), edge_energy(other)
    return first is not None and second is not None and same_edge(first, second)


def tied(spectrum: Spectrum, own: Settings, used: Mapping[str, Any]) -> Settings:
    """`own` with the E0 and the ranges that another scan of this edge `used`.

    The k-range ends where this scan does, if that is earlier. Raises ViperError if the ranges do
    not fit the scan.
    """
    values = {name: used[name] for name, spec in SPECS.items() if spec.tied and name in used}
    new = replace(own, **{name: v for name, v in values.items() if SPECS[name].group == "edge"})
    edge = pipeline_for(spectrum).edge(new)
    reach = min(float(to_k(edge.end - edge.e0)), own.background_kmax or float("inf"))
    if "kmax" not in used or (reach < SHORTEST_SCAN and own.background_kmax is None):
        return new
    values["kmax"] = min(used["kmax"], int(20 * reach + 1e-6) / 20)
    return replace(new, **values)
