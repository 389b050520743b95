"""What the program has found out about repeats, and will not act on unasked."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ....batch.merges import Sample
from ...actions.samples import Samples
from ...state.results import Results
from .offers import Offer, OfferBox


class _Case(NamedTuple):
    """label: what it is known by while its sample grows. keys: the spectra that it concerns."""

    label: Hashable
    keys: list[int]
    offer: Offer


class Decisions(OfferBox):
    """It shows the case of the current spectrum, or else the first that awaits the user."""

    def __init__(self, results: Results, samples: Samples) -> None:
        super().__init__()
        self._results, self._document, self._samples = results, results.document, samples
        self._dismissed: set[Hashable] = set()
        self._shown: Hashable = None
        self.dismissed.connect(self._dismiss)
        changes = results.findings.changed, results.merges.changed
        for signal in self._document.listed, self._document.turned, *changes:
            signal.connect(self._follow)

    def _dismiss(self) -> None:
        self._dismissed.add(self._shown)
        self._follow()

    def _follow(self) -> None:
        cases = [*self._of_merges(), *self._of_groups()]
        cases = [case for case in cases if case.label not in self._dismissed]
        own = [case for case in cases if self._document.current in case.keys]
        case = next(iter(own or [case for case in cases if case.offer.button]), None)
        self._shown = case and case.label
        self.show_offer(case and case.offer)

    def _of_merges(self) -> Iterator[_Case]:
        for name, sample in self._document.samples.items():
            if (
                sample.merge is not None
                and len(early := self._results.merges.early(sample.merge)) > 1
            ):
                text = f"The scans of {name} change one way. The first {len(early):,} agree."
                keep = partial(self._samples.keep_only, name, early)
                offer = Offer(text, f"Keep the first {len(early):,}", keep)
                yield _Case(sample.merge, [sample.merge, *sample.scans], offer)

    def _of_groups(self) -> Iterator[_Case]:
        for group in self._results.findings.groups:
            # That samples are simply numbered is said once, when they are opened.
            if group.note is None or group.kind == "different":
                continue
            offer = Offer(group.note, group.offer_text, partial(self._samples.take_offer, group))
            whole, offered = self._sample_of(group.places), self._sample_of(group.offer)
            if group.kind == "repeats":  # they drift; once they are merged, the merge says so
                is_open = whole is not None and whole.merge is None
            else:
                is_open = whole is None
                offer = offer if offered is None else Offer(group.note)
            if is_open:
                yield _Case((group.kind, group.places[0]), group.places, offer)

    def _sample_of(self, keys: Sequence[int]) -> Sample | None:
        """The sample that holds all of these scans, if there is one."""
        names = {self._document.entries[key].sample for key in keys}
        return self._document.samples.get(names.pop()) if len(names) == 1 else None
