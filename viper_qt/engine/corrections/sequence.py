"""The order of the corrections, and the two that need no physics: the shift and the trimming."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import ViperError
from ..settings import Settings
from ..spectrum import MIN_POINTS, arrays_of, shift_in_force
from ..survey.choice import Chosen
from ..survey.surveyed import Surveyed
from .deconvolution import deconvolve
from .denoise import denoise
from .rebin import rebin
from .self_absorption import undo_self_absorption
from .transmission import remove_blank, remove_leak


def shift_energy(scan: Surveyed, settings: Settings) -> Surveyed:
    """Add the energy shift. An E0 stored in the file moves with its edge."""
    shift = shift_in_force(scan, settings.energy_shift)
    if shift == 0 == scan.energy_shift:
        return scan
    return replace(
        scan,
        energy=scan.energy + shift,
        e0=None if scan.e0 is None else scan.e0 + shift - scan.energy_shift,
        energy_shift=0.0,
        edge=scan.edge.shifted(shift) if isinstance(scan.edge, Chosen) else scan.edge,
        used={**scan.used, "energy_shift": shift},
    )


def trim(scan: Surveyed, settings: Settings) -> Surveyed:
    """Cut the ends of the scan."""
    start, stop = settings.trim_start, settings.trim_stop
    if start is None and stop is None:
        return scan
    energy = scan.energy
    kept = (energy >= (start or 0.0)) & (energy <= (np.inf if stop is None else stop))
    if kept.sum() < MIN_POINTS:
        raise ViperError(
            f"Trimming leaves nothing of the scan, which covers {energy[0]:.1f}–"
            f"{energy[-1]:.1f} eV. Move the trimming limits or switch them off."
        )
    return replace(scan, **{name: values[kept] for name, values in arrays_of(scan).items()})


# Each returns its input unchanged when switched off, and states in `notes` what the user should
# know. Those before the shift work on the monochromator's energies.
CORRECTIONS: tuple[Callable[[Surveyed, Settings], Surveyed], ...] = (
    remove_blank,
    remove_leak,
    shift_energy,
    trim,
    undo_self_absorption,
    rebin,
    denoise,
    deconvolve,
)
