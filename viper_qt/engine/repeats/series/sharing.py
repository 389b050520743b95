"""Which settings one scan may take from another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from ...edge.elements import same_edge
from ...edge.normalization import PLAIN, find_edge
from ...errors import ViperError
from ...numerics.mesh import SHORTEST_SCAN
from ...pipeline import pipeline_for
from ...settings import Settings
from ...spectrum import Spectrum
from ...units import to_k

# What a user prefers at any edge. All else belongs to one edge, or to one sample.
_AT_ANY_EDGE = (
    *("method", "kweight", "window", "kaiser_a", "sill", "k_grid", "e0_rule"),
    *("pre_edge_model", "normalization", "rebin", "band", "confidence"),
)
_ABOUT_THE_EDGE = "pre_edge_start", "pre_edge_stop", "post_edge_start", "post_edge_stop"
_OF_THE_TRANSFORM = "kmin", "kmax", "kweight", "r0"

_edges: WeakKeyDictionary[Spectrum, float | None] = WeakKeyDictionary()


def edge_energy(spectrum: Spectrum) -> float | None:
    """Where its edge lies as measured, if it has one. The answer is kept with the spectrum."""
    if spectrum not in _edges:
        try:
            found = None if spectrum.mode == "chi" else find_edge(spectrum, PLAIN).e0
        except ViperError:
            found = None
        _edges[spectrum] = found
    return _edges[spectrum]


def share_an_edge(one: Spectrum, other: Spectrum) -> bool:
    if one.energy[0] > other.energy[-1] or other.energy[0] > one.energy[-1]:
        return False
    first, second = edge_energy(one), edge_energy(other)
    return first is not None and second is not None and same_edge(first, second)


def for_any_edge(settings: Settings) -> Settings:
    return Settings(**{name: getattr(settings, name) for name in _AT_ANY_EDGE})


def tied(spectrum: Spectrum, own: Settings, used: Mapping[str, Any]) -> Settings:
    """`own` with the E0 and the ranges that another scan of this edge `used`.

    The k-range ends where this scan does, if that is earlier. Raises ViperError if the ranges do
    not fit the scan.
    """
    new = replace(own, **{name: used[name] for name in ("e0", *_ABOUT_THE_EDGE)})
    edge = pipeline_for(spectrum).edge(new)
    reach = min(float(to_k(edge.end - edge.e0)), own.background_kmax or float("inf"))
    if "kmax" not in used or (reach < SHORTEST_SCAN and own.background_kmax is None):
        return new
    ranges = {name: used[name] for name in _OF_THE_TRANSFORM}
    ranges["kmax"] = min(used["kmax"], int(20 * reach + 1e-6) / 20)
    return replace(new, **ranges)
