"""Group scans into samples, merge the samples, split them, and sort them."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...batch.merges import LOOSE
from ...engine.errors import ViperError
from ...engine.repeats.names import stem_of, unused
from ...engine.repeats.sample_merge import SampleMerge
from ...engine.repeats.samples import Group
from ...engine.results.marks import LEVELS
from ...engine.spectrum import shift_in_force
from ...engine.units import count
from ...formats.reading.names import natural
from ..dialogs import ask
from ..state.document import Patch
from ..state.jobs import Job
from ..state.merges import Proposal
from ..state.results import Results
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
            self._merge([Proposal(document, name or self._name_for(keys), keys)], offer_split=True)

    def take_offer(self, group: Group) -> None:
        """Merge what was offered. The late scans of a drift stay in their sample, unticked."""
        document, keys = self._document, list(group.offer)
        if group.kind == "repeats":
            name = document.entries[keys[0]].sample
            keys = document.samples[name].scans
            included = dict.fromkeys(set(keys) - set(group.offer), False)
        else:
            # The rule would leave a lone unlike scan out again.
            included = dict.fromkeys(keys, True) if group.kind == "close" else {}
            name = self._name_for(keys)
        self._merge([Proposal(document, name, keys, included)])

    def keep_only(self, sample: str, keys: Sequence[int]) -> None:
        late = set(self._document.samples[sample].scans) - set(keys)
        self._document.change("Keep the first scans", {key: {"included": False} for key in late})

    def give_one_e0(self) -> None:
        """The scans of each selected sample get its E0, each on its own energy axis."""
        entries, selected = self._document.entries, set(self._selected_scans())
        groups = (one for one in self._results.findings.groups if selected & set(one.places))
        fields = {}
        for key, e0 in (pair for group in groups for pair in group.e0.items()):
            spectrum, settings = entries[key].spectrum, entries[key].settings
            moved = shift_in_force(spectrum, settings.energy_shift) - spectrum.energy_shift
            fields[key] = {"settings": replace(settings, e0=round(e0 + moved, 3))}
        self._document.change("Give one E₀", fields)
        done = f"Gave {count(len(fields), 'scan')} the median E₀ of their repeats."
        refused = (
            "Select a sample whose scans were found to be repeats, and have no E₀ from a file."
        )
        self._document.report(done if fields else refused, problem=not fields)

    def group(self) -> None:
        if keys := self._selected_scans():
            name = self._name_for(keys)
            self._document.change("Group", {key: {"sample": name} for key in keys})

    def ungroup(self) -> None:
        """A merge that is taken from its scans keeps its spectrum."""
        self._document.change("Ungroup", dict.fromkeys(self._document.selected, LOOSE))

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
        wanted = [
            Proposal(self._document, name, sample.scans)
            for name, sample in samples.items()
            if sample.merge is None and len(sample.scans) > 1
        ]
        if wanted:
            self._merge(wanted)
        elif samples:
            self._document.report("Every sample of several scans is merged already.", False)
        else:
            self._document.report("No scans are grouped as repeats. Select some, and merge those.")

    def _merge(self, proposals: Sequence[Proposal], offer_split: bool = False) -> None:
        def finish(stopped: str) -> None:
            if stopped:
                self._document.report(stopped)
            elif not (offer_split and self._split_instead(proposals[0])):
                self._add(proposals)

        steps = (proposal.make() for proposal in proposals)
        self._results.jobs.start(Job("Merging", len(proposals), steps, lambda _: None, finish))

    def _split_instead(self, proposal: Proposal) -> bool:
        keys, merge = proposal.keys, proposal.outcome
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

    def _add(self, proposals: Sequence[Proposal]) -> None:
        """As one step, which shows the first of them."""
        document, before = self._document, dict(self._document.entries)

        def do(patch: Patch) -> None:
            document.do("Merge", replace(patch, current=next(iter(patch.added))))

        added = self._results.merges.add(proposals, do)
        scans = count(sum(len(one.keys) for one in added), "scan")
        done = f"Aligned and merged {scans} into {count(len(added), 'sample')}."
        if replaced := [entry.name for key, entry in before.items() if key not in document.entries]:
            done += f" That replaces the earlier merge of {' and '.join(replaced)}."
        problems = [
            f"{one.merge.name}: {one.outcome}"
            for one in proposals
            if isinstance(one.outcome, ViperError)
        ]
        warnings = [line for one in added for line in _warnings(one)]
        text = "\n".join([done] * bool(added) + problems + warnings)
        if warnings and not problems:
            document.warn(text)
        elif text:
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


def _warnings(proposal: Proposal) -> list[str]:
    merge, made = proposal.merge, proposal.outcome
    assert isinstance(made, SampleMerge)
    mixed = [f"{merge.name} mixes different spectra."] * bool(made.kinds)
    mixed += [f"The scans of {merge.name} change one way."] * bool(made.early)
    pairs = zip(merge.scans, made.members, strict=True)
    return mixed + [
        f"{scan.name} is left out. {own.left_out}"
        for scan, own in pairs
        if own.left_out and scan.included is not False
    ]
