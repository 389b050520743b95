"""The curves that settings hold, from their files."""

from pathlib import Path

from ...engine.errors import ViperError
from ...engine.notes import Kind, of_kind
from ...engine.pipeline import pipeline_for
from ...engine.settings import Curve, Settings
from ...engine.spectrum import Spectrum
from .files import FilePath, interpret, open_file, read, read_kernel, read_standard


def read_curve(name: str, path: FilePath) -> Curve:
    """The value of the setting `name`: a standard, a rocking curve, or else a scan's µ(E)."""
    if special := {"standard": read_standard, "kernel": read_kernel}.get(name):
        return special(path)
    loaded = interpret(open_file(path), any_shape=name == "blank")
    spectra = loaded.spectra
    if name == "blank" and _is_foil(spectra[0]):  # a blank has no edge, but the foil behind it has
        own = [one.columns for one in loaded.rivals if not one.is_reference]
        spectra = read(path, own[-1]) if own else spectra
    scan = next((one for one in spectra if one.mode != "chi"), spectra[0])
    label = Path(path).name if scan.mode == "chi" else scan.name
    return curve_of_scan(name, scan, Settings(), label)


def _is_foil(scan: Spectrum) -> bool:
    return bool(of_kind(scan.notes, Kind.REFERENCE_AS_SAMPLE))


def curve_of_scan(name: str, scan: Spectrum, settings: Settings, label: str) -> Curve:
    """A scan with its own `settings`, as the blank or the measured prior of another."""
    if scan.mode == "chi":
        wanted = "a scan without the sample" if name == "blank" else "a scan of a similar compound"
        raise ViperError(f"{label} holds χ(k), but µ(E) is needed here. Choose {wanted}.")
    if name == "blank" and _is_foil(scan):
        raise ViperError(
            f"µ of {label} is that of the reference. Choose the sample's columns for a blank."
        )
    # A blank is subtracted on the monochromator's own energies, before any shift.
    if name != "blank":
        scan = pipeline_for(scan).prepared(settings)
    return Curve(tuple(scan.energy), tuple(scan.mu), label)
