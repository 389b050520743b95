"""The curves that settings hold, from their files."""

from ..engine.parts import Curve
from .reading import FilePath, read, read_kernel, read_standard


def read_curve(name: str, path: FilePath) -> Curve:
    """The value of the setting `name`: a standard, a rocking curve, or else a scan's µ(E)."""
    if special := {"standard": read_standard, "kernel": read_kernel}.get(name):
        return special(path)
    spectrum = read(path)[0]
    return Curve(tuple(spectrum.energy), tuple(spectrum.mu), spectrum.name)
