"""Extract XAFS from measured absorption, with error bands.

The names in `__all__` are the public API, and stay compatible. Every submodule is private.
"""

from ._version import __version__
from .engine.alignment import align
from .engine.comparison import compare
from .engine.cross_checks import cross_check
from .engine.diagnostics import (
    alpha_posterior,
    alpha_scan,
    back_transform,
    band_factor,
    error_budget,
    reliable_range,
)
from .engine.errors import ViperError
from .engine.extraction import Extraction
from .engine.glitches import Glitch, find_glitches
from .engine.merging import merge
from .engine.parts import Curve, Feature, Knot, Repair
from .engine.pipeline import extract
from .engine.settings import Settings
from .engine.spectrum import Spectrum
from .formats.batch import extract_files
from .formats.columns import Columns
from .formats.exports import export
from .formats.outcome import Outcome
from .formats.reading import read, read_standard
from .formats.settings_file import load_settings, save_settings

__all__ = [
    "Columns",
    "Curve",
    "Extraction",
    "Feature",
    "Glitch",
    "Knot",
    "Outcome",
    "Repair",
    "Settings",
    "Spectrum",
    "ViperError",
    "__version__",
    "align",
    "alpha_posterior",
    "alpha_scan",
    "back_transform",
    "band_factor",
    "compare",
    "cross_check",
    "error_budget",
    "export",
    "extract",
    "extract_files",
    "find_glitches",
    "load_settings",
    "merge",
    "read",
    "read_standard",
    "reliable_range",
    "save_settings",
]
