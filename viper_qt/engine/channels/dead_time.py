"""The factor that undoes each channel's dead time.

It is the file's own factor, or ICR/OCR, or follows from a given τ. A factor below 0.8 or above 20
is taken for a hole in the record, and is interpolated. A channel with mostly such factors is left
uncorrected.
"""

from dataclasses import dataclass

import numpy as np

from ..detector import Detector
from ..errors import ViperError
from ..notes import Kind, Note, Severity
from ..settings import Settings
from ..units import Floats, Mask

_LARGEST_FACTOR = 20.0  # a detector that is 95% dead measures nothing
_NEWTON_STEPS = 30


@dataclass(frozen=True, eq=False)
class DeadTime:
    """`factor` has the shape of the counts. `notes` say where it came from."""

    factor: Floats
    notes: tuple[Note, ...] = ()


def dead_time(detector: Detector, used: Mask, settings: Settings) -> DeadTime:
    """The correction that the settings ask for. The notes speak of the `used` channels only."""
    ones = np.ones(detector.counts.shape)
    if detector.corrected:
        idle = Note(
            "The counts are corrected for dead time already, so τ was not applied.", Kind.DETECTOR
        )
        return DeadTime(ones, notes=(idle,) * (settings.dead_time == "tau"))
    recorded = detector.factor is not None or not (detector.icr is None or detector.ocr is None)
    if settings.dead_time == "off":
        note = Note(
            "The file records dead time, but it is not corrected: that is switched off.",
            Kind.DETECTOR,
        )
        return DeadTime(ones, notes=(note,) * recorded)
    notes: list[Note] = []
    with np.errstate(all="ignore"):
        if settings.dead_time == "tau":
            source = f"τ = {settings.dead_time_tau:g} µs"
            factor = ones * _from_tau(detector, used, 1e-6 * settings.dead_time_tau, notes)
        elif detector.factor is not None:
            source, factor = "the file's factors", ones * detector.factor
        elif detector.icr is not None and detector.ocr is not None:
            source, factor = "ICR/OCR", ones * detector.icr / detector.ocr
        else:
            return DeadTime(ones)
    # The two filters count apart, so at low rates their ratio may fall a little below 1.
    sound = (factor > 0.8) & (factor < _LARGEST_FACTOR)
    unusable = sound.mean(axis=1) < 0.5
    if (unusable & used).any():
        names = ", ".join(np.array(detector.labels)[unusable & used])
        notes.append(
            Note(
                f"Dead time is not corrected in {names}: {source} gives no sensible factor.",
                Kind.DETECTOR,
            )
        )
    factor[unusable] = 1.0
    place = np.arange(detector.points)
    for row in np.flatnonzero(~unusable & ~sound.all(axis=1)):
        factor[row] = np.interp(place, place[sound[row]], factor[row, sound[row]])
    if unusable[used].all():
        return DeadTime(ones, notes=tuple(notes))
    notes.insert(
        0,
        Note(
            f"Dead time is corrected from {source}, by up to {factor[used].max() - 1:.0%}.",
            Kind.DETECTOR,
            Severity.NEWS,
        ),
    )
    return DeadTime(factor, tuple(notes))


def _from_tau(detector: Detector, used: Mask, tau: float, notes: list[Note]) -> Floats:
    """ICR/OCR of a paralysable detector, for which OCR = ICR·exp(−τ·ICR). τ is in seconds."""
    if detector.icr is not None:
        return np.exp(tau * detector.icr)
    ocr = detector.ocr
    if ocr is None:
        ocr = detector.counts if detector.seconds is None else detector.counts / detector.seconds
        timed = "" if detector.seconds is not None else ", taken as counts per second"
        notes.append(
            Note(
                f"The file has no total count rate, so τ acts on each channel's own counts{timed}.",
                Kind.DETECTOR,
            )
        )
    ocr = np.broadcast_to(ocr, detector.counts.shape)
    highest = float(np.nanmax(ocr[used]))
    if tau * highest > 1 / np.e:
        raise ViperError(
            f"A detector with τ = {1e6 * tau:g} µs cannot put out {highest:,.0f} counts per "
            f"second. τ must be below {1e6 / np.e / highest:.3g} µs."
        )
    load = np.zeros(ocr.shape)  # τ·ICR: the root below 1 of load = τ·OCR·exp(load)
    for _ in range(_NEWTON_STEPS):
        implied = tau * ocr * np.exp(load)
        load += (implied - load) / (1 - implied)
    return np.exp(load)
