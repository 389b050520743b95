"""Extract XAFS from measured absorption, with error bands.

The names in `__all__` are the public API, and stay compatible. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__

if TYPE_CHECKING:
    from .batch.outcome import Outcome
    from .batch.run import extract_files
    from .batch.shells import fit_shell, fit_shells
    from .engine.analysis.mixtures.fitting import fit_mixture
    from .engine.analysis.shells.model import Tie
    from .engine.analysis.shells.neighbours import Neighbour
    from .engine.diagnostics import (
        alpha_posterior,
        alpha_scan,
        back_transform,
        band_factor,
        error_budget,
        reliable_range,
    )
    from .engine.diagnostics.comparison import compare
    from .engine.diagnostics.cross_checks import cross_check
    from .engine.diagnostics.glitches import Glitch, find_glitches
    from .engine.errors import ViperError
    from .engine.pipeline import extract, normalize
    from .engine.repeats.alignment import align
    from .engine.repeats.merging import merge
    from .engine.results.extraction import Extraction, chi_covariance
    from .engine.settings import Curve, Feature, Knot, Overrule, Repair, Settings
    from .engine.spectrum import Spectrum
    from .formats.column_choice import Columns
    from .formats.reading.files import read, read_standard
    from .formats.writing.exports import export
    from .formats.writing.settings_file import load_settings, save_settings

__all__ = [
    "Columns",
    "Curve",
    "Extraction",
    "Feature",
    "Glitch",
    "Knot",
    "Neighbour",
    "Outcome",
    "Overrule",
    "Repair",
    "Settings",
    "Spectrum",
    "Tie",
    "ViperError",
    "__version__",
    "align",
    "alpha_posterior",
    "alpha_scan",
    "back_transform",
    "band_factor",
    "chi_covariance",
    "compare",
    "cross_check",
    "error_budget",
    "export",
    "extract",
    "extract_files",
    "find_glitches",
    "fit_mixture",
    "fit_shell",
    "fit_shells",
    "load_settings",
    "merge",
    "normalize",
    "read",
    "read_standard",
    "reliable_range",
    "save_settings",
]

# Each name is imported on first use, so that the window starts with only what it needs.
_NAMES_BY_MODULE = {
    "batch.outcome": ("Outcome",),
    "batch.run": ("extract_files",),
    "batch.shells": ("fit_shell", "fit_shells"),
    "engine.analysis.mixtures.fitting": ("fit_mixture",),
    "engine.analysis.shells.model": ("Tie",),
    "engine.analysis.shells.neighbours": ("Neighbour",),
    "engine.diagnostics": (
        "alpha_posterior",
        "alpha_scan",
        "back_transform",
        "band_factor",
        "error_budget",
        "reliable_range",
    ),
    "engine.diagnostics.comparison": ("compare",),
    "engine.diagnostics.cross_checks": ("cross_check",),
    "engine.diagnostics.glitches": ("Glitch", "find_glitches"),
    "engine.errors": ("ViperError",),
    "engine.pipeline": ("extract", "normalize"),
    "engine.repeats.alignment": ("align",),
    "engine.repeats.merging": ("merge",),
    "engine.results.extraction": ("Extraction", "chi_covariance"),
    "engine.settings": ("Curve", "Feature", "Knot", "Overrule", "Repair", "Settings"),
    "engine.spectrum": ("Spectrum",),
    "formats.column_choice": ("Columns",),
    "formats.reading.files": ("read", "read_standard"),
    "formats.writing.exports": ("export",),
    "formats.writing.settings_file": ("load_settings", "save_settings"),
}


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f".{module}", __name__), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
