"""The spectrum of a detector's channels, and the step that sums them anew."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..detector import Detector, tables_of
from ..errors import ViperError
from ..notes import Kind, Note, Severity, as_note
from ..settings import SPECS, Settings
from ..spectrum import Spectrum, from_intensities, is_negative_current
from ..units import Floats, Mask, count
from .dead_time import DeadTime, dead_time
from .departures import Departure, fill_departures

_MOST_LISTED = 4
SETTINGS = tuple(name for name, spec in SPECS.items() if spec.group == "channels")


@dataclass(frozen=True, eq=False)
class ChannelSum:
    """The channels over I0, one in each row, and how they make µ.

    curves: corrected for dead time.
    filled: the same, with the departures filled if the settings say so.
    used: the rows that enter the sum.
    """

    curves: Floats
    filled: Floats
    used: Mask
    dead_time: DeadTime
    departures: tuple[Departure, ...]
    notes: tuple[Note, ...]

    @property
    def mu(self) -> Floats:
        return self.filled[self.used].sum(axis=0)


def from_channels(
    energy: Floats, i0: Floats | None, detector: Detector, **details: Any
) -> Spectrum:
    """The spectrum Σ channels/i0 under the default settings, which keeps its `detector`.

    The arrays may be as the file has them: unsorted, with repeated energies or dark points.
    Without `i0`, µ is the sum itself. `details` are further fields of `Spectrum`.
    """
    plain = np.delete(detector.counts, detector.dead, axis=0).sum(axis=0)
    incident: Floats
    if i0 is None:
        spectrum, incident = Spectrum(energy, plain, **details), np.ones(len(energy))
    else:
        spectrum = from_intensities(energy, i0, plain, "fluorescence", **details)
        incident = -i0 if is_negative_current(i0) else i0
    # The detector's points follow those of the spectrum: left out, sorted and averaged.
    kept = np.isin(energy, spectrum.energy) & np.isfinite(plain) & (incident > 0)
    place = np.searchsorted(spectrum.energy, energy[kept])
    tables = tables_of(detector)
    tables["counts"] = np.nan_to_num(detector.counts, posinf=0, neginf=0) / np.where(
        kept, incident, 1
    )
    for name, table in tables.items():
        tables[name] = np.array([np.bincount(place, row[kept]) for row in table])
        tables[name] /= np.bincount(place)
    tables["counts"] *= _incident(spectrum)
    return _summed(replace(spectrum, detector=replace(detector, **tables)), Settings())


def sum_channels(spectrum: Spectrum, settings: Settings) -> Spectrum:
    """Sum the channels as the settings say. As read, a spectrum is their default sum."""
    if all(getattr(settings, name) == SPECS[name].default for name in SETTINGS):
        return spectrum
    if has_channels(spectrum):
        return _summed(spectrum, settings)
    if settings.skip_channels or settings.dead_time == "tau":
        note = Note(
            "This spectrum has no detector channels, so the settings for them have no effect.",
            Kind.CORRECTION,
        )
        return replace(spectrum, notes=(*spectrum.notes, note))
    return spectrum


def has_channels(spectrum: Spectrum) -> bool:
    """Whether it has a detector, and µ has not been replaced since that was summed."""
    if spectrum.detector is None:
        return False
    return spectrum.i1 is None or np.allclose(spectrum.mu * _incident(spectrum), spectrum.i1)


def _incident(spectrum: Spectrum) -> Floats:
    return np.ones(len(spectrum.energy)) if spectrum.i0 is None else spectrum.i0


def _summed(spectrum: Spectrum, settings: Settings) -> Spectrum:
    summed = channel_sum(spectrum, settings)
    notes = [note for note in spectrum.notes if as_note(note).kind is not Kind.DETECTOR]
    notes += [note.reworded(f"Detector: {note}") for note in summed.notes]
    i1 = None if spectrum.i0 is None else summed.mu * spectrum.i0
    return replace(spectrum, mu=summed.mu, i1=i1, notes=tuple(notes))


def channel_sum(spectrum: Spectrum, settings: Settings) -> ChannelSum:
    """Correct the dead time, leave out channels, and fill the departures of the rest."""
    detector = spectrum.detector
    assert detector is not None
    used, notes = _used(detector, settings.skip_channels)
    correction = dead_time(detector, used, settings)
    curves = detector.counts * correction.factor / _incident(spectrum)
    mended, found = fill_departures(spectrum.energy, curves[used])
    rows = np.flatnonzero(used)
    departures = tuple(replace(one, row=int(rows[one.row])) for one in found)
    filled = curves.copy()
    if settings.fill_channels:
        filled[used] = mended
    notes += correction.notes
    notes += _departure_notes(spectrum.energy, detector, departures, settings.fill_channels)
    return ChannelSum(curves, filled, used, correction, departures, tuple(notes))


def skipped_numbers(text: str) -> set[int]:
    """The channel numbers in a text such as "2, 5-7"."""
    numbers: set[int] = set()
    for word in re.sub(r"\s*[-–]\s*", "-", text).replace(",", " ").split():
        span = re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", word)
        if span is None or int(span[2] or span[1]) < int(span[1]):
            raise ViperError(
                f"The channels to leave out are given as {text!r:.40}. "
                "Write their numbers, such as 2, 5-7."
            )
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return numbers


def _used(detector: Detector, skip: str) -> tuple[Mask, list[Note]]:
    skipped, numbers = skipped_numbers(skip), detector.numbers
    used = np.array([number not in skipped for number in numbers])
    used[list(detector.dead)] = False
    if not used.any():
        raise ViperError("All live channels of the detector are left out. Keep at least one.")
    notes = []
    if absent := sorted(skipped - set(numbers)):
        notes.append(
            Note(
                f"There is no channel {_listed(list(map(str, absent)))} to leave out; the channels "
                f"run from {min(numbers)} to {max(numbers)}.",
                Kind.DETECTOR,
            )
        )
    return used, notes


def _departure_notes(
    energy: Floats, detector: Detector, departures: tuple[Departure, ...], fill: bool
) -> list[Note]:
    def span(one: Departure) -> str:
        start, stop = f"{energy[one.first]:.0f}", f"{energy[one.last]:.0f}"
        return f"{start} eV" if start == stop else f"{start}–{stop} eV"

    notes = []
    if sure := [f"{detector.labels[one.row]} at {span(one)}" for one in departures if one.sure]:
        what = f"{count(len(sure), 'span')} where one channel deviates from the others"
        notes.append(
            Note(
                f"Filled {what}, as at a Bragg peak: {_listed(sure)}.",
                Kind.DETECTOR,
                Severity.MENDED,
            )
            if fill
            else Note(f"µ holds {what}, as at a Bragg peak: {_listed(sure)}.", Kind.DETECTOR)
        )
    if unsure := [span(one) for one in departures if not one.sure]:
        notes.append(
            Note(
                f"The channels disagree at {_listed(unsure)}, and it is unclear which is right. "
                "Nothing was filled there: look at the channels, and leave out the faulty one.",
                Kind.DETECTOR,
            )
        )
    return notes


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
