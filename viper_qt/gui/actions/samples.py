"""Group scans into samples, merge the samples, split them, and sort them."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...batch.samples import merged_entry
from ...engine.errors import ViperError
from ...engine.repeats.sample_merge import SampleMerge, merge_sample
from ...engine.repeats.samples import stem_of, unused
from ...engine.results.marks import LEVELS
from ...engine.units import count
from ...formats.reading.names import natural
from ..dialogs import ask
from ..state.document import Patch
from ..state.jobs import Job
from ..state.merges import Outcome
from ..state.results import Results
from ..state.worker import attempt
from ..wording import shared_length

SORTINGS = {"name": "By &name", "energy": "By &energy", "state": "By &state, the worst first"}
_SEVERAL = "Select the scans to {} in the list, with Ctrl or Shift."


class Samples(QObject):
    def __init__(self, results: Results, window: QWidget) -> None:
        super().__init__(window)
        self._results, self._document, self._window = results, results.document, window

    def merge_each(self) -> None:
        """It waits for any scans that are still being opened and grouped."""
        self._results.jobs.then(self._merge_each)

    def merge_selected(self) -> None:
        """They become one sample, unless they are one already."""
        document, keys = self._document, self._selected_scans()
        if len(keys) < 2:
            document.report(_SEVERAL.format("merge"))
            return
        name = next((n for n, one in document.samples.items() if one.scans == keys), None)
        if name is not None and (merge := document.samples[name].merge) is not None:
            document.choose(merge)
            document.report(f"These scans are merged already, as {name}.", problem=False)
        else:
            self._merge({name or self._name_for(keys): keys}, offer_split=True)

    def group(self) -> None:
        if keys := self._selected_scans():
            name = self._name_for(keys)
            self._document.change("Group", {key: {"sample": name} for key in keys})

    def ungroup(self) -> None:
        """A merge that is taken from its scans keeps its spectrum."""
        loose = {"sample": "", "merged": False, "included": None}
        self._document.change("Ungroup", dict.fromkeys(self._document.selected, loose))

    def split(self) -> None:
        """The current merge goes, and its scans are grouped as they are alike."""
        document, entry = self._document, self._document.entry
        sample = document.samples.get(entry.sample) if entry else None
        if (
            sample is None
            or sample.merge is None
            or not (kinds := self._results.merges.kinds(sample.merge))
        ):
            document.report("Choose a merge that mixes different spectra, to split it.")
            return
        fields = {key: {"sample": ""} for key in sample.scans} | self._regrouped(kinds)
        document.do("Split", Patch(fields, removed=(sample.merge,), current=sample.scans[0]))

    def annotate(self) -> None:
        if (entry := self._document.entry) is not None:
            note = ask.text(self._window, "Note", "A note on the selected spectra:", entry.note)
            if note is not None:
                self._document.change(
                    "Note", {key: {"note": note} for key in self._document.selected}
                )

    def sort(self, by: str) -> None:
        entries, marks = self._document.entries, self._results.marks
        keys = sorted(entries, key=lambda key: natural(entries[key].name))
        if by == "energy":
            keys.sort(key=lambda key: round(float(entries[key].spectrum.energy[0]), -1))
        elif by == "state":
            keys.sort(key=lambda k: m.rank if (m := marks.of(k)) else len(LEVELS))
        if keys != list(entries):
            self._document.do("Sort", Patch(order=keys))

    def _merge_each(self) -> None:
        samples = self._document.samples
        wanted = {n: s.scans for n, s in samples.items() if s.merge is None and len(s.scans) > 1}
        if wanted:
            self._merge(wanted)
        elif samples:
            self._document.report("Every sample of several scans is merged already.", False)
        else:
            self._document.report("No scans are grouped as repeats. Select some, and merge those.")

    def _merge(self, wanted: Mapping[str, list[int]], offer_split: bool = False) -> None:
        bases = [self._results.merges.basis(name, keys) for name, keys in wanted.items()]
        made: list[Outcome] = []

        def steps() -> Generator[Outcome, None, None]:
            for basis in bases:
                yield Outcome(basis, attempt(partial(merge_sample, basis[0], basis[2])))

        def finish(stopped: str) -> None:
            if stopped:
                self._document.report(stopped)
            elif not (offer_split and self._split_instead(made[0])):
                self._add(made)

        self._results.jobs.start(Job("Merging", len(bases), steps(), made.extend, finish))

    def _split_instead(self, made: Outcome) -> bool:
        (_, keys, _), merge = made
        if not isinstance(merge, SampleMerge) or not merge.kinds:
            return False
        question = f"These are {len(merge.kinds)} different spectra, and no repeats of one sample."
        answer = ask.answer(self._window, question, "&Split them", "&Merge anyway")
        kinds = [[keys[at] for at in group] for group in merge.kinds]
        if answer and all(key in self._document.entries for key in keys):
            self._document.change("Split", self._regrouped(kinds))
        if answer is not False:
            self._document.warn(f"{question} They were not merged.")
        return answer is not False

    def _add(self, made: Sequence[Outcome]) -> None:
        """As one step. Scans may have gone meanwhile."""
        document, entries = self._document, self._document.entries
        problems = [
            f"{basis[0]}: {merge}" for basis, merge in made if isinstance(merge, ViperError)
        ]
        good, new, warnings = [], [], []
        fields: dict[int, dict[str, str]] = {}
        for one in made:
            name, keys, scans = one.basis
            if isinstance(one.merge, SampleMerge) and all(key in entries for key in keys):
                good.append(one)
                new.append(merged_entry(name, [entries[key] for key in keys], one.merge.spectrum))
                fields |= {key: {"sample": name} for key in keys}
                warnings += [f"{name} mixes different spectra."] * bool(one.merge.kinds)
                warnings += [
                    f"{scan.name} is left out. {member.left_out}"
                    for scan, member in zip(scans, one.merge.members, strict=True)
                    if member.left_out
                ]
        if new:
            patch = document.addition(new)
            self._results.merges.know(dict(zip(patch.added, good, strict=True)))
            document.do("Merge", replace(patch, fields=fields, current=next(iter(patch.added))))
        done = f"Aligned and merged {count(len(fields), 'scan')} into {count(len(new), 'sample')}."
        text = "\n".join([done] * bool(new) + problems + warnings)
        if warnings and not problems:
            document.warn(text)
        else:
            document.report(text, problem=bool(problems))

    def _regrouped(self, kinds: Sequence[Sequence[int]]) -> dict[int, dict[str, str]]:
        taken, fields = set(self._document.samples), dict[int, dict[str, str]]()
        for keys in kinds:
            name = self._name_for(keys, taken) if len(keys) > 1 else ""
            fields |= {key: {"sample": name} for key in keys}
        return fields

    def _selected_scans(self) -> list[int]:
        """A merge stands for its scans."""
        document, keys = self._document, set(self._document.selected)
        for sample in document.samples.values():
            if sample.merge in keys and sample.scans:
                keys = (keys - {sample.merge}) | set(sample.scans)
        return [key for key in document.entries if key in keys and not document.entries[key].merged]

    def _name_for(self, keys: Sequence[int], taken: set[str] | None = None) -> str:
        names = [self._document.entries[key].name for key in keys]
        stems = {stem_of(name) for name in names}
        name = stems.pop() if len(stems) == 1 else names[0][: shared_length(names)].strip("._- ")
        name = name if len(name) > 2 else f"{names[0]} and others"
        return unused(name, set(self._document.samples) if taken is None else taken)
