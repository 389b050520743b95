"""Which scans are repeats of one sample: by their names and headers, checked against the data."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from statistics import median
from types import MappingProxyType
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from ..edge.normalization import PLAIN
from ..elements.table import same_edge
from ..errors import ViperError
from ..notes import Kind, Note, Severity
from ..pipeline import pipeline_for
from ..spectrum import Spectrum
from .judgement import Agreeing, Judgement, judge
from .messages import drift_note, listed, series_note, sets_note, standings
from .names import are_counted, in_order, namesakes, stem_of
from .parts import SAME_START, Signature, as_part, at_common_edge, signature_of, usual_edge

_STEP = 10  # scans that are measured between two chances to cancel

GroupKind = Literal["repeats", "close", "different", "series", "copies"]

# A watched folder is grouped again with each new scan.
_signatures: WeakKeyDictionary[Spectrum, Signature | None] = WeakKeyDictionary()


class Group(NamedTuple):
    """A finding on some scans, whose `places` are in the order of measurement.

    kind: only "repeats" are a sample. Its strays and copies belong to it, and the merge leaves
        them out. A scan of a sample can also be in a "close" or "different" group.
    note: what to tell the user, if anything.
    offer, offer_text: scans that the user may wish to merge, and the words for that.
    standings: the reason for each scan that needs a mark.
    e0: the one E0 of a sample, on each scan's own axis.
    """

    kind: GroupKind
    name: str
    places: list[int]
    note: Note | None = None
    offer: Sequence[int] = ()
    offer_text: str = ""
    standings: Mapping[int, Note] = MappingProxyType({})
    e0: Mapping[int, float] = MappingProxyType({})


def groups_among(names: Sequence[str], spectra: Sequence[Spectrum]) -> Iterator[list[Group]]:
    """What the scans of one folder are. It works in small steps, many of which yield nothing."""
    for places in namesakes(names, spectra):
        if len(places) < 2:
            continue
        signatures = {}
        for done, at in enumerate(places, 1):
            signatures[at] = _signature(spectra[at])
            if done % _STEP == 0:
                yield []
        for own in _by_edge(_at_one_edge(signatures, spectra), spectra):
            yield _Findings(names, spectra, own).groups()


def standings_among(names: Sequence[str], spectra: Sequence[Spectrum]) -> dict[int, Note]:
    """Of any scans that are taken for one sample: why each that needs a mark does."""
    signatures = {at: _signature(spectra[at]) for at in in_order(names, range(len(names)))}
    return standings(names, judge(_at_one_edge(signatures, spectra)))


def _signature(spectrum: Spectrum) -> Signature | None:
    if spectrum not in _signatures:
        signature = None
        with suppress(ViperError):
            if spectrum.mode != "chi":  # without its edge, too little tells that it is a repeat
                signature = signature_of(as_part(pipeline_for(spectrum), spectrum.name, PLAIN))
        _signatures[spectrum] = signature
    return _signatures[spectrum]


def _at_one_edge(
    signatures: dict[int, Signature | None], spectra: Sequence[Spectrum]
) -> dict[int, Signature | None]:
    """With a second try for each scan that has missed the edge of the others."""
    if (usual := usual_edge(signatures.values())) is None:
        return signatures
    again = {
        at: at_common_edge(pipeline_for(spectra[at]), "", PLAIN, own, usual)
        for at, own in signatures.items()
        if spectra[at].mode != "chi"
    }
    return signatures | {at: signature_of(part) for at, part in again.items() if part}


def _by_edge(
    signatures: dict[int, Signature | None], spectra: Sequence[Spectrum]
) -> list[dict[int, Signature | None]]:
    """The scans of each edge that several show. A failed scan goes by where it starts."""
    edges: dict[float, list[int]] = {}
    for at, signature in signatures.items():
        if signature is not None:
            e0 = signature.sample.e0
            edges.setdefault(next((one for one in edges if same_edge(one, e0)), e0), []).append(at)
    sets = sorted((own for own in edges.values() if len(own) > 1), key=len, reverse=True)
    set_of = {at: number for number, own in enumerate(sets) for at in own}
    starts = [median(float(spectra[at].energy[0]) for at in own) for own in sets]
    found: list[dict[int, Signature | None]] = [{} for _ in sets]
    for at, signature in signatures.items():
        start = float(spectra[at].energy[0])
        alike = (number for number, own in enumerate(starts) if abs(own - start) < SAME_START)
        if (number := set_of.get(at, next(alike, None))) is not None:
            found[number][at] = signature
    return found


class _Findings:
    """Puts the judgement on the namesakes of one edge into groups."""

    def __init__(
        self,
        names: Sequence[str],
        spectra: Sequence[Spectrum],
        signatures: dict[int, Signature | None],
    ) -> None:
        self._names, self._spectra, self._signatures = names, spectra, signatures
        self._judgement: Judgement = judge(signatures)
        self._standings = standings(names, self._judgement)

    def groups(self) -> list[Group]:
        judgement = self._judgement
        repeats = [self._repeats(one) for one in judgement.sets if len(one.places) > 1]
        if doubt := self._doubt():
            groups = [self._merely_alike(one, doubt) for one in repeats]
        else:
            groups = list(repeats)
            # Scans without an edge are told so when they are extracted.
            if sum(self._signatures[one.places[0]] is not None for one in judgement.sets) > 1:
                groups.append(self._several_sets())
            if judgement.series:
                groups.append(self._series())
        sampled = {at for one in groups if one.kind == "repeats" for at in one.places}
        copies_of: dict[int, list[int]] = {}
        for copy, original in judgement.copies.items():
            if copy not in sampled:
                copies_of.setdefault(original, []).append(copy)
        return groups + [self._copies(*pair) for pair in copies_of.items()]

    def _repeats(self, agreeing: Agreeing) -> Group:
        judgement, places, drift = self._judgement, agreeing.places, agreeing.drift
        members = {*places, *(judgement.strays if agreeing is judgement.sets[0] else ())}
        members |= {copy for copy, original in judgement.copies.items() if original in members}
        group = self._group("repeats", members)._replace(e0=self._one_e0(places))
        if drift is None:
            return group
        return _offering_early(group, drift.early, drift_note(self._names, places, drift))

    def _doubt(self) -> str:
        """Why these are not meant as repeats, if their author has told them apart."""
        if any(_is_project_group(self._spectra[at]) for at in self._signatures):
            return "they are separate groups of a project"
        if not are_counted([self._names[at] for at in self._signatures]):
            return "the numbers in their names do not run like a counter"
        return ""

    def _merely_alike(self, repeats: Group, doubt: str) -> Group:
        unwanted = {*self._judgement.strays, *self._judgement.copies}
        alike = [at for at in repeats.places if at not in unwanted]
        note = Note(f"{listed(self._names, alike)} agree like repeats, but {doubt}.", Kind.MERGE)
        return self._group("close", set(alike))._replace(
            note=note, offer=alike, offer_text="Merge them"
        )

    def _several_sets(self) -> Group:
        judgement = self._judgement
        places = {at for one in judgement.sets for at in one.places}
        note = sets_note(self._names, judgement)
        if not judgement.is_close:
            news = Note(note, note.kind, Severity.NEWS)  # samples are often simply numbered
            return self._group("different", places)._replace(note=news)
        group = self._group("close", places)
        return group._replace(note=note, offer=group.places, offer_text="Merge them anyway")

    def _series(self) -> Group:
        places, change = self._judgement.series, self._judgement.change
        assert change is not None
        note = series_note(self._names, places, change)
        return _offering_early(self._group("series", set(places)), change.early, note)

    def _copies(self, original: int, copies: list[int]) -> Group:
        note = Note(
            f"{len(copies) + 1} files hold the same measurement, {self._names[original]}. "
            "They are no repeats.",
            Kind.MERGE,
            Severity.MENDED,
        )
        return self._group("copies", {original, *copies})._replace(note=note)

    def _group(self, kind: GroupKind, members: set[int]) -> Group:
        places = [at for at in self._signatures if at in members]
        name = stem_of(first := self._names[places[0]]) or first
        marked = {at: self._standings[at] for at in places if at in self._standings}
        return Group(kind, name, places, standings=marked)

    def _one_e0(self, places: list[int]) -> dict[int, float]:
        """The median of the aligned scans. An E0 that a file states stays."""
        shifts = self._judgement.sure_shifts(places)
        edges = ((at, self._signatures[at]) for at in places)
        e0 = median(one.sample.e0 + shifts[at] for at, one in edges if one is not None)
        return {at: round(e0 - shifts[at], 3) for at in places if self._spectra[at].e0 is None}


def _offering_early(group: Group, early: list[int], note: Note) -> Group:
    if len(early) < 2:
        return group._replace(note=note)
    return group._replace(note=note, offer=early, offer_text=f"Merge the first {len(early):,}")


def _is_project_group(spectrum: Spectrum) -> bool:
    """Whether it was read as Athena or Larix stored it, and not from columns."""
    return "Source.signal" in spectrum.metadata and "Source.columns" not in spectrum.metadata
