"""While a folder is watched: its scans join their samples, and the newest sample is merged."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from ...batch.series import scans_behind
from ...engine.analysis.series.digest import digest
from ...engine.errors import ViperError
from ...formats.writing.project import Entry
from ..state.frame import Framer
from ..state.merges import Proposal
from ..state.options import Option
from ..state.results import Results
from .grouping import join, notes_on


class RunningMerge(QObject):
    """It is a merge like any other, but outside the history. Once removed it stays removed.

    state: a few words on the latest merge and its noise.
    """

    changed = Signal()

    def __init__(self, results: Results, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._document = results, results.document
        self._grouped: set[object] = set()
        self._merged: set[str] = set()
        self._stated: object = None
        self.state = ""

    def reset(self) -> None:
        self._grouped, self._merged, self._stated, self.state = set(), set(), None, ""

    def update(self, watched: Sequence[int]) -> None:
        """The last of these keys is the newest scan."""
        self._results.findings.when_known(partial(self._update, watched))

    def _update(self, watched: Sequence[int]) -> None:
        entries = self._document.entries
        watched = [key for key in watched if key in entries]
        new = {key for key in watched if entries[key].spectrum not in self._grouped}
        self._grouped.update(entries[key].spectrum for key in new)
        join(self._results, {key for key in new if not entries[key].sample})
        self._warn(new)
        if Option.MERGE in self._results.options:
            self._merge(self._document.entries[watched[-1]].sample if watched else "")

    def _warn(self, new: set[int]) -> None:
        """Of a drift or a series, while there is still time to do something about it."""
        if notes := [note for note in notes_on(self._results, new) if note.needs_user]:
            self._document.warn("\n".join(notes))

    def _merge(self, name: str) -> None:
        document, ask = self._document, self._results.background.ask
        sample = document.samples.get(name)
        if sample is None or sample.merge is None or not sample.scans:
            self._state(None, "")
            if sample is not None and len(sample.scans) > 1 and name not in self._merged:
                ask(self, Proposal(document, name, sample.scans).make, self._add)
        elif (merge := document.entries[sample.merge]) is not self._stated:
            ask(self, partial(_words, merge), partial(self._state, merge))

    def _add(self, proposal: Proposal) -> None:
        if isinstance(proposal.outcome, ViperError):
            self._state(None, "the repeats cannot be merged")
        elif self._results.merges.add([proposal], self._document.apply):
            self._merged.add(proposal.merge.name)
            self._document.history.resetClean()

    def _state(self, merge: Entry | None, state: str | ViperError) -> None:
        self._stated, self.state = merge, "" if isinstance(state, ViperError) else state
        self.changed.emit()


def _words(entry: Entry) -> str:
    merge, scan = entry.settled(), scans_behind(entry)[-1]
    frame, single = (Framer()(one.spectrum, one.settings) for one in (merge, scan))
    if frame.result is not None and single.result is not None:
        noise = f"noise of χ {frame.result.noise:.1e} (one scan {single.result.noise:.1e})"
        noise += f", reliable to {frame.reliable[1]:.1f} Å⁻¹" if frame.reliable else ""
    else:
        ours, one = (digest(f.measured, f.settings).numbers["noise"].value for f in (frame, single))
        noise = f"noise {ours:.1e} edge steps (one scan {one:.1e})"
    return f"merge of {merge.spectrum.metadata['Merge.scans']}: {noise}"
