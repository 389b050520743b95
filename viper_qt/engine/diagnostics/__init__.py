"""Instruments that tell how good a result is. An extraction enters, and none is changed.

alpha_plot      the peaks of |ρ| against α
budget          the signal and each of its errors against k
reliable        the range in which the signal exceeds them
confidence      the width of a 68% or 95% band
fourier_filter  the back transform of an r-range
smoothness      the posterior of α for a whole spectrum
review          the glitches and artefacts of a scan, and how each stands after the repairs
channels        each channel of a detector on its own
cross_checks/   independent backgrounds
comparison      those and the `other_methods`, side by side
"""

from .alpha_plot import AlphaScan, alpha_scan
from .budget import ErrorBudget, error_budget
from .confidence import band_factor
from .fourier_filter import BackTransform, back_transform
from .reliable import reliable_range
from .smoothness import AlphaPosterior, alpha_posterior

__all__ = [
    "AlphaPosterior",
    "AlphaScan",
    "BackTransform",
    "ErrorBudget",
    "alpha_posterior",
    "alpha_scan",
    "back_transform",
    "band_factor",
    "error_budget",
    "reliable_range",
]
