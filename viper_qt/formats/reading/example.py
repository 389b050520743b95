"""The built-in scans, which are simulated: the example, and those of the tutorial."""

from dataclasses import replace

from ...engine.spectrum import Spectrum
from ...resources import shipped
from .files import read


def example() -> Spectrum:
    """A simulated Bi L3 scan of BaBiO3, with I0, I1 and a few glitches."""
    return replace(read(shipped("resources") / "example.xdi")[0], name="BaBiO3 (simulated)")


def tutorial_scans() -> list[Spectrum]:
    """Three simulated Fe K scans of FeO, a little apart in energy. A glitch shows in the second."""
    return [read(path)[0] for path in sorted((shipped("resources") / "tutorial").glob("*.xdi"))]
