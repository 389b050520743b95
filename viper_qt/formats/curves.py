"""The curves that settings hold, from their files."""

from pathlib import Path

from ..engine.errors import ViperError
from ..engine.parts import Curve
from .reading import FilePath, read, read_kernel, read_standard


def read_curve(name: str, path: FilePath) -> Curve:
    """The value of the setting `name`: a standard, a rocking curve, or else a scan's µ(E)."""
    if special := {"standard": read_standard, "kernel": read_kernel}.get(name):
        return special(path)
    spectrum = next((one for one in read(path) if one.mode != "chi"), None)
    if spectrum is None:
        wanted = "a scan without the sample" if name == "blank" else "a scan of a similar compound"
        raise ViperError(f"{Path(path).name} holds χ(k), but µ(E) is needed here. Choose {wanted}.")
    # A blank is subtracted on the monochromator's own energies, before any shift.
    shift = 0.0 if name == "blank" else spectrum.energy_shift
    return Curve(tuple(spectrum.energy + shift), tuple(spectrum.mu), spectrum.name)
