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
from .faults.accidents import Accident
from .faults.isolation import Isolation, isolate
from .faults.repairs import repair
from .faults.wording import warnings_of
from .settings import Settings
from .spectrum import MIN_POINTS, Spectrum, arrays_of, shift_in_force
from .stages import Stages
from .uncertainty.gaps import Span
from .units import Floats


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


# In order, after the repairs. Each returns its input unchanged when switched off, and states in
# `notes` what the user should know. Those before the shift work on the monochromator's energies.
STEPS: tuple[Callable[[Spectrum, Settings], Spectrum], ...] = (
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
    """The scan after all steps, and the automatic values that they chose.

    sound: a copy with the unrepaired accidents mended, on which E0, µb and µ0 are found. It is
        `spectrum` itself if there are none.
    repaired: the spans of `sound` that are not measured.
    ends: energies beyond which the scan does not belong to an edge below them, where the search
        for accidents has settled that.
    accidents: the unrepaired ones, in eV as measured.
    warnings: the notes of the scan and of the steps, and a line for each accident.
    """

    spectrum: Spectrum
    sound: Spectrum
    used: dict[str, Any]
    repaired: tuple[Span, ...] = ()
    ends: tuple[float, ...] | None = None
    accidents: tuple[Accident, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def damage(self) -> Floats | None:
        """What the unrepaired accidents add to µ."""
        return None if self.sound is self.spectrum else self.spectrum.mu - self.sound.mu


def prepare(scan: Spectrum, settings: Settings, stages: Stages | None = None) -> Prepared:
    """Sum the channels and repair; then apply the `STEPS`, and last the deconvolution."""
    stage = (stages or Stages()).under(settings)
    isolation = stage(isolate, stage(repair, stage(sum_channels, scan)))
    sound = isolation.sound
    for step in STEPS:
        sound = stage(step, sound)
    return stage(_with_accidents, isolation, *stage(deconvolve, sound))


def _with_accidents(
    isolation: Isolation, sound: Spectrum, alpha: float | None, settings: Settings
) -> Prepared:
    """The corrections saw only the sound copy, which they need. This puts the accidents back."""
    scan = isolation.scan
    shift = shift_in_force(scan, settings.energy_shift)
    used = {"energy_shift": shift} | ({} if alpha is None else {"deconvolution_alpha": alpha})
    repairs = (settings.repairs if settings.apply_repairs else ()) + isolation.bridged
    repaired = tuple(
        (one.start + shift, one.stop + shift, one.kind in ("line", "drop")) for one in repairs
    )
    energy = sound.energy - shift
    accidents = tuple(a for a in isolation.accidents if a.stop > energy[0] and a.start < energy[-1])
    warnings = sound.notes + warnings_of(accidents, settings.isolate_accidents)
    spectrum = sound
    if isolation.sound is not scan:
        damage = _averaged(scan.energy, scan.mu - isolation.sound.mu, energy)
        spectrum = replace(sound, mu=sound.mu + damage)
    ends = isolation.ends and tuple(end + shift for end in isolation.ends)
    return Prepared(spectrum, sound, used, repaired, ends, accidents, warnings)


def _averaged(energy: Floats, values: Floats, at: Floats) -> Floats:
    """For each of `at`, the mean of the values that lie nearest to it, as after a rebinning."""
    outermost = np.interp(at[[0, -1]], energy[1:], np.diff(energy)) * (-0.4, 0.4) + at[[0, -1]]
    bounds = energy.searchsorted([outermost[0], *(at[1:] + at[:-1]) / 2, outermost[1]])
    sums, counts = np.diff(np.append(0.0, np.cumsum(values))[bounds]), np.diff(bounds)
    return np.where(counts > 1, sums / np.maximum(counts, 1), np.interp(at, energy, values))
