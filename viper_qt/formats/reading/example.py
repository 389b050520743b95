"""The built-in example."""

from dataclasses import replace

from ...engine.spectrum import Spectrum
from ...resources import shipped
from .files import read


def example() -> Spectrum:
    """A simulated Bi L3 scan of BaBiO3, with I0, I1 and a few glitches."""
    return replace(read(shipped("resources") / "example.xdi")[0], name="BaBiO3 (simulated)")
