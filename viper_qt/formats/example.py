"""The built-in example."""

from dataclasses import replace
from importlib.resources import as_file, files

from ..engine.spectrum import Spectrum
from .reading import read


def example() -> Spectrum:
    """A simulated Bi L3 scan of BaBiO3, with I0, I1 and a few glitches."""
    with as_file(files("viper_qt") / "resources" / "example.xdi") as path:
        return replace(read(path)[0], name="BaBiO3 (simulated)")
