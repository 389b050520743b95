"""The tree of samples and their scans.

model      its rows, which follow the document
view       choosing, renaming and dragging
members    the scans of the current merge
offers     a box for what the program does only if it is asked
decisions  that box for close cases, drifts, series and copies
dock       all of that, with the search
"""

from .dock import SpectraDock
from .view import SpectraTree

__all__ = ["SpectraDock", "SpectraTree"]
