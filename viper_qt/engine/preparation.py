"""From the measured spectrum to the one that is extracted: repairs, corrections, calibration."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .corrections import remove_blank, remove_leak
from .deconvolution import deconvolve
from .denoise import denoise
from .errors import ViperError
from .rebin import rebin
from .repairs import repair
from .self_absorption import undo_self_absorption
from .settings import Settings
from .spectrum import MIN_POINTS, Spectrum, shift_in_force
from .stages import Once, Stages


def shift_energy(spectrum: Spectrum, settings: Settings) -> Spectrum:
    """Add the energy shift. An E0 stored in the file moves with its edge."""
    shift = shift_in_force(spectrum, settings.energy_shift)
    if shift == 0 == spectrum.energy_shift:
        return spectrum
    e0 = None if spectrum.e0 is None else spectrum.e0 + shift - spectrum.energy_shift
    return replace(spectrum, energy=spectrum.energy + shift, e0=e0, energy_shift=0.0)


def trim(spectrum: Spectrum, settings: Settings) -> Spectrum:
    """Cut the ends of the scan."""
    start, stop = settings.trim_start, settings.trim_stop
    if start is None and stop is None:
        return spectrum
    energy = spectrum.energy
    kept = (energy >= (start or 0.0)) & (energy <= (np.inf if stop is None else stop))
    if kept.sum() < MIN_POINTS:
        raise ViperError(
            f"Trimming leaves nothing of the scan, which covers {energy[0]:.1f}–"
            f"{energy[-1]:.1f} eV. Move the trimming limits or switch them off."
        )
    return replace(spectrum, **{name: values[kept] for name, values in spectrum._columns().items()})


# In order. Each returns its input unchanged when switched off, and states in `notes` what the
# user should know. Steps before the shift work on the monochromator's own energies.
STEPS: tuple[Callable[[Spectrum, Settings], Spectrum], ...] = (
    repair,
    remove_blank,
    remove_leak,
    shift_energy,
    trim,
    undo_self_absorption,
    rebin,
    denoise,
    deconvolve,
)


def prepare(spectrum: Spectrum, settings: Settings, stages: Stages | None = None) -> Spectrum:
    """The spectrum after all steps. A ready χ(k) takes none."""
    stages = stages or Once()
    for step in STEPS if spectrum.mode != "chi" else ():
        spectrum = stages.run(step, spectrum, settings=settings)
    return spectrum
