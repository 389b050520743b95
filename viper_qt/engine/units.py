"""Array types, and the conversion between energy and wave number."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

K2_PER_EV = 0.2624682917

_Value = TypeVar("_Value", float, Floats)


def to_k(above_edge: _Value) -> _Value:
    """Wave number (Å⁻¹) of an energy above E0 (eV); zero below the edge."""
    return np.sqrt(np.maximum(above_edge, 0.0) * K2_PER_EV)


def to_energy(k: _Value) -> _Value:
    """Energy above E0 (eV) of a wave number (Å⁻¹)."""
    return k * k / K2_PER_EV


def count(number: int, noun: str) -> str:
    """`number` and its noun, for messages: "1 point", "3 points"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
