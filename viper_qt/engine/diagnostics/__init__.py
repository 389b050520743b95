"""Instruments that tell how good µ0 is. Each is one module, and changes no result."""

from .alpha_plot import AlphaScan, alpha_scan
from .back import BackTransform, back_transform
from .band import band_factor
from .budget import ErrorBudget, error_budget
from .posterior import AlphaPosterior, alpha_posterior
from .reliable import reliable_range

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
