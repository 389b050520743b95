"""The merge of the repeats so far, kept up to date while a folder is watched."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...engine.errors import ViperError
from ...engine.repeats.merging import merge
from ...engine.repeats.series.digest import digest
from ...engine.repeats.series.sharing import share_an_edge
from ...engine.settings import after_merge
from ...engine.spectrum import Spectrum
from ...formats.writing.project import Entry
from ..state.document import Patch
from ..state.frame import Framer
from ..state.results import Results

_MOST = 100  # scans; a longer run is a series and no set of repeats
_WHOLE = 0.98  # of the longest scan's range; one that covers less is under way, or was cut off
_DATE = re.compile(r"\d{4}-?\d\d-?\d\d[T_ -]?\d\d\D?\d\d\D?\d\d")
_LAST_NUMBER = re.compile(r"\d+(?=\D*$)")


class Merged(NamedTuple):
    spectrum: Spectrum
    state: str


def sample_of(source: str) -> str:
    """A file's name without what tells its repeats apart: a date and time, and the last number."""
    path = Path(source)
    name = path.name if path.suffix[1:].isdigit() else path.stem
    name, dates = _DATE.subn("", name)
    return (name if dates else _LAST_NUMBER.sub("", name)).strip("._- ")


class RunningMerge(QObject):
    """One entry for each sample. It is outside the history, and once removed stays removed.

    state: a few words on the latest merge and its noise.
    """

    changed = Signal()

    def __init__(self, results: Results, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._document = results, results.document
        self._keys: dict[str, int] = {}
        self._parts: list[tuple[Spectrum, object]] = []
        self.state = ""

    def reset(self) -> None:
        self._keys, self._parts, self.state = {}, [], ""

    def update(self, watched: Sequence[Entry]) -> None:
        """Merge the whole repeats of the last of `watched`, unless that is done already."""
        sample = sample_of(watched[-1].source) if watched else ""
        repeats = [entry for entry in watched if sample_of(entry.source) == sample]
        parts: list[tuple[Spectrum, object]] = [(one.spectrum, one.settings) for one in repeats]
        if parts == self._parts:
            return
        self._parts = parts
        if 1 < len(repeats) <= _MOST:
            take = partial(self._take, parts, sample, repeats[0])
            self._results.background.ask(self, partial(_merged, repeats), take)
        else:
            self._state(f"no merge of over {_MOST} scans" if len(repeats) > _MOST else "")

    def _take(
        self, parts: object, sample: str, first: Entry, merged: Merged | ViperError | None
    ) -> None:
        if parts is not self._parts:
            return
        if not isinstance(merged, Merged):
            self._state("" if merged is None else "the repeats cannot be merged")
            return
        document, spectrum = self._document, merged.spectrum
        name = f"{sample} running merge of {spectrum.metadata['Merge.scans']}".strip()
        if sample not in self._keys:
            settings = replace(after_merge(first.settings), edge_step=None)
            patch = document.addition([Entry(name, spectrum, settings)])
            (self._keys[sample],) = patch.added
            document.apply(patch)
        else:
            document.apply(Patch({self._keys[sample]: {"name": name, "spectrum": spectrum}}))
        document.history.resetClean()
        self._state(merged.state)

    def _state(self, state: str) -> None:
        self.state = state
        self.changed.emit()


def _merged(repeats: Sequence[Entry]) -> Merged | None:
    longest = max(reversed(repeats), key=lambda entry: np.ptp(entry.spectrum.energy))
    least = _WHOLE * np.ptp(longest.spectrum.energy)
    whole = [
        entry
        for entry in repeats
        if np.ptp(entry.spectrum.energy) >= least
        and share_an_edge(entry.spectrum, longest.spectrum)
    ]
    if len(whole) < 2:
        return None
    named = [replace(entry.spectrum, name=entry.name) for entry in whole]
    spectrum = merge(named, [entry.settings for entry in whole])
    settings = replace(after_merge(whole[0].settings), edge_step=None)
    frame, single = Framer()(spectrum, settings), Framer()(whole[-1].spectrum, whole[-1].settings)
    if frame.result is not None and single.result is not None:
        noise = f"noise of χ {frame.result.noise:.1e} (one scan {single.result.noise:.1e})"
        noise += f", reliable to {frame.reliable[1]:.1f} Å⁻¹" if frame.reliable else ""
    else:
        ours, one = (digest(f.measured, f.settings).numbers["noise"].value for f in (frame, single))
        noise = f"noise {ours:.1e} edge steps (one scan {one:.1e})"
    return Merged(spectrum, f"merge of {len(whole)}: {noise}")
