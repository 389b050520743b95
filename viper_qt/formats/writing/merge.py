"""A merge as a value: the scans of a sample with their ticks, from which its spectrum follows."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity
from ...engine.repeats.sample_merge import SampleMerge, Scan, merge_sample
from ...engine.spectrum import Spectrum

if TYPE_CHECKING:
    from .project import Entry

# A thread that needs a merge waits for the one that is making it. The lock is shared by all merges,
# so that they can be sent to another process.
_MAKING = threading.RLock()


class Made(NamedTuple):
    """If the merge failed, the spectrum is blank, so that no earlier curve can pass for it.

    The exception is a merge that an earlier version has saved: it is kept, with a warning.
    """

    outcome: SampleMerge | ViperError
    spectrum: Spectrum


class Merge:
    """It never changes: other scans or ticks give another Merge. It is computed at most once.

    stored: the spectrum that a project file holds for it.
    made: None until then. The window's thread reads it, and calls no method that computes.
    """

    def __init__(self, name: str, scans: Sequence["Entry"], stored: Spectrum | None = None) -> None:
        self.name, self.scans, self._stored = name, tuple(scans), stored
        self.made: Made | None = None

    def is_of(self, name: str, scans: Sequence["Entry"]) -> bool:
        """Whether these would give the same merge."""
        if name != self.name or len(scans) != len(self.scans):
            return False
        pairs = zip(scans, self.scans, strict=True)
        return all(one is own or _essence(one) == _essence(own) for one, own in pairs)

    @property
    def counted(self) -> list["Entry"]:
        """The scans that have a part in it, as far as that is known yet."""
        if self.made is None or isinstance(self.made.outcome, ViperError):
            return [scan for scan in self.scans if scan.included is not False]
        pairs = zip(self.scans, self.made.outcome.members, strict=True)
        return [scan for scan, member in pairs if not member.left_out]

    def make(self) -> Made:
        with _MAKING:
            if self.made is None:
                try:
                    merged = merge_sample(self.name, [_as_scan(scan) for scan in self.scans])
                    self.made = Made(merged, merged.spectrum)
                except ViperError as error:
                    self.fail(error)
            assert self.made is not None
            return self.made

    def fail(self, error: ViperError) -> None:
        """Record that it cannot be made."""
        if self._stored is not None and not _is_blank(self._stored):
            text = f"This merge is kept as it was saved, since it cannot be made again. {error}"
            notes = dict.fromkeys((Note(text, Kind.MERGE, Severity.DECISION), *self._stored.notes))
            spectrum = replace(self._stored, notes=tuple(notes))
        else:
            energy = self.scans[0].spectrum.energy
            note = Note(f"This merge is blank. {error}", Kind.MERGE, Severity.DECISION)
            spectrum = Spectrum(energy, np.zeros(len(energy)), name=self.name, notes=(note,))
        self.made = Made(error.with_traceback(None), spectrum)

    def spectrum(self) -> Spectrum:
        """It may be blank."""
        return self.make().spectrum

    def usable(self) -> Spectrum:
        """Raises ViperError in place of a blank spectrum."""
        outcome, spectrum = self.make()
        if isinstance(outcome, ViperError) and _is_blank(spectrum):
            raise ViperError(str(outcome))
        return spectrum


def _is_blank(spectrum: Spectrum) -> bool:
    return not spectrum.mu.any()


def _essence(scan: "Entry") -> tuple[object, ...]:
    """All of a scan that bears on a merge."""
    return scan.name, scan.basis, scan.settings, scan.included


def _as_scan(scan: "Entry") -> Scan:
    """A scan may itself be the copy of a merge."""
    spectrum = scan.spectrum if scan.merge is None else scan.merge.spectrum()
    return Scan(scan.name, spectrum, scan.settings, scan.included)
