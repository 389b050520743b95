"""Corrections of a transmission scan: the detector response, and light that leaks past."""

from dataclasses import replace

import numpy as np

from ..errors import ViperError
from ..notes import Kind, Note
from ..numerics.interpolation import resample
from ..numerics.noise import usual_noise
from ..settings import Settings
from ..spectrum import arrays_of, shift_in_force
from ..survey.surveyed import Surveyed
from ..units import Floats, Mask

STRONG = 10.0  # a correction that amplifies µ more than this deserves a warning
_ERRORS = ("noise", "outliers", "mu_error", "drift")


def remove_blank(spectrum: Surveyed, settings: Settings) -> Surveyed:
    """Subtract ln(I0/I1) measured without the sample, which is the detectors' response."""
    blank = settings.blank
    if blank is None:
        return spectrum
    _need_transmission(spectrum, "A blank scan", "Remove the blank scan")
    energy, x, y = spectrum.energy, np.array(blank.x), np.array(blank.y)
    # Two runs of one scan never end at quite the same energy.
    slack = 1.0 + 1e-3 * (x[-1] - x[0])
    if _in_use(spectrum, settings, (energy < x[0] - slack) | (energy > x[-1] + slack)).any():
        raise ViperError(
            f"The blank scan covers {x[0]:.1f}–{x[-1]:.1f} eV, but the spectrum runs from "
            f"{energy[0]:.1f} to {energy[-1]:.1f} eV. Use a blank scan that covers it, or trim "
            "the spectrum to the blank's range."
        )
    notes, error = spectrum.notes, spectrum.mu_error
    own = float(np.median(spectrum.noise))
    added = usual_noise(x, y) / max(np.sqrt(len(x) / len(energy)), 1.0)
    if added > 2 * own > 0 and added > 1e-5 * np.ptp(spectrum.mu):
        notes += (
            Note(
                f"The blank scan is {added / own:.0f} times as noisy as the spectrum, and its "
                "noise enters χ(k). A longer or merged blank scan would add less.",
                Kind.CORRECTION,
            ),
        )
    error = None if error is None else np.hypot(error, added)
    mu, noise = spectrum.mu - resample(x, y, energy), np.hypot(spectrum.noise, added)
    return replace(spectrum, mu=mu, noise=noise, mu_error=error, notes=notes)


def remove_leak(spectrum: Surveyed, settings: Settings) -> Surveyed:
    """Solve exp(−µ measured) = (1 − b)·exp(−µ) + b for µ, where b is the leak.

    The measured µ must be absolute: zero without the sample.
    """
    leak = settings.leak
    if leak == 0:
        return spectrum
    _need_transmission(spectrum, "The leak correction", "Set the leak to 0")
    mu, notes = spectrum.mu, spectrum.notes
    leaked = np.exp(np.minimum(mu + np.log(leak), 0.0))  # the leak's share of I1
    dark = leaked > 1 - 1e-9
    if (wrong := _in_use(spectrum, settings, dark)).any():
        at = np.flatnonzero(wrong)[np.argmax(mu[wrong])]
        raise ViperError(
            f"A leak of {leak:.3g} is not below the measured transmission, which falls to "
            f"{np.exp(-mu[at]):.3g} at {spectrum.energy[at]:.1f} eV. Lower the leak. If the "
            "detectors' gains differ, subtract a blank scan so that µ is absolute."
        )
    gain = 1 / (1 - np.where(dark, 0.0, leaked))
    if np.mean(mu < -0.05) > 0.02:
        notes += (
            Note(
                "µ is negative in places, so it holds an offset from the detectors' gains and the "
                "leak is not a fraction of the beam. Subtract a blank scan to make µ absolute.",
                Kind.CORRECTION,
            ),
        )
    if _in_use(spectrum, settings, gain > STRONG).any():
        notes += (
            Note(
                f"The leak makes up over {1 - 1 / STRONG:.0%} of I1 in places, so a small error in "
                "it changes the amplitude of χ greatly.",
                Kind.CORRECTION,
            ),
        )
    return amplified(spectrum, mu + np.log(gain * (1 - leak)), gain, notes)


def amplified(spectrum: Surveyed, mu: Floats, gain: Floats, notes: tuple[str, ...]) -> Surveyed:
    """`spectrum` with a corrected `mu`, whose errors are `gain` = dµ/dµ_measured times as large.

    I0 and I1 stay as they were counted.
    """
    errors = {
        name: values * gain for name, values in arrays_of(spectrum).items() if name in _ERRORS
    }
    return replace(spectrum, mu=mu, notes=notes, **errors)


def _need_transmission(spectrum: Surveyed, what: str, remedy: str) -> None:
    if spectrum.mode == "fluorescence":
        raise ViperError(
            f"{what} applies to transmission, but this spectrum was measured in fluorescence. "
            f"{remedy}, or choose the transmission columns."
        )


def _in_use(spectrum: Surveyed, settings: Settings, points: Mask) -> Mask:
    """Those of `points` that trimming, which comes later, will keep."""
    if not points.any():
        return points
    shift = shift_in_force(spectrum, settings.energy_shift)
    stop = np.inf if settings.trim_stop is None else settings.trim_stop
    energy = spectrum.energy + shift
    return points & (energy >= (settings.trim_start or 0.0)) & (energy <= stop)
