"""Extract XAFS from measured absorption, with error bands.

The names in `__all__` are the public API, and stay compatible. Every submodule is private.
"""

from ._version import __version__
from .engine.errors import ViperError
from .engine.extraction import Extraction
from .engine.parts import Curve, Feature, Knot, Repair
from .engine.pipeline import extract
from .engine.settings import Settings
from .engine.spectrum import Spectrum
from .formats.reading import read

__all__ = [
    "Curve",
    "Extraction",
    "Feature",
    "Knot",
    "Repair",
    "Settings",
    "Spectrum",
    "ViperError",
    "__version__",
    "extract",
    "read",
]
