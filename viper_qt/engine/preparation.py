"""From the measured spectrum to the one that is extracted: repairs, corrections, calibration."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .channels.summing import sum_channels
from .corrections.deconvolution import deconvolve
from .corrections.denoise import denoise
from .corrections.rebin import rebin
from .corrections.self_absorption import undo_self_absorption
from .corrections.transmission import remove_blank, remove_leak
from .errors import ViperError
from .faults.repairs import repair
from .settings import Settings
from .spectrum import MIN_POINTS, Spectrum, arrays_of, shift_in_force
from .stages import Stages
from .uncertainty.gaps import Span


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
    return replace(spectrum, **{name: values[kept] for name, values in arrays_of(spectrum).items()})


# In order. Each returns its input unchanged when switched off, and states in `notes` what the
# user should know. Steps before the shift work on the monochromator's own energies.
STEPS: tuple[Callable[[Spectrum, Settings], Spectrum], ...] = (
    sum_channels,
    repair,
    remove_blank,
    remove_leak,
    shift_energy,
    trim,
    undo_self_absorption,
    rebin,
    denoise,
)


@dataclass(frozen=True, eq=False)
class Prepared:
    """The scan after all steps, and the automatic values that they chose."""

    spectrum: Spectrum
    used: dict[str, Any]
    repaired: tuple[Span, ...] = ()


def prepare(scan: Spectrum, settings: Settings, stages: Stages | None = None) -> Prepared:
    """Apply the `STEPS`, and last the deconvolution."""
    stage = (stages or Stages()).under(settings)
    shift = shift_in_force(scan, settings.energy_shift)
    repairs = settings.repairs if settings.apply_repairs else ()
    repaired = tuple(
        (one.start + shift, one.stop + shift, one.kind in ("line", "drop")) for one in repairs
    )
    for step in STEPS:
        scan = stage(step, scan)
    scan, alpha = stage(deconvolve, scan)
    used = {"energy_shift": shift} | ({} if alpha is None else {"deconvolution_alpha": alpha})
    return Prepared(scan, used, repaired)
