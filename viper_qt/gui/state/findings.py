"""What the rule for repeats says of the open scans. It is derived, and never stored."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from os.path import dirname
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from ...engine.notes import Note
from ...engine.repeats.names import stem_of
from ...engine.repeats.samples import Group, groups_among, standings_among
from ...engine.spectrum import Spectrum
from ...formats.writing.project import Entry
from .document import Document
from .jobs import CANCELLED, Job, Jobs
from .worker import Worker

Scan = tuple[str, Spectrum]  # all that the rule looks at; unlike a key, it exists before the entry


class Question(NamedTuple):
    """What are these namesakes? Or, of a sample that the user has made: which scans stand out?"""

    scans: frozenset[Scan]
    is_sample: bool = False


class Answer(NamedTuple):
    """The places in the `groups` are those in `scans`."""

    question: Question
    scans: Sequence[Scan]
    groups: Sequence[Group]


def namesakes_among(entries: Iterable[Entry]) -> dict[Question, list[Scan]]:
    """The scans of one folder whose names differ only in a counter or a date."""
    found: dict[tuple[str, str], dict[tuple[str, str], Scan]] = {}
    for entry in entries:
        if entry.source:
            own = found.setdefault(_stem(entry.source, entry.name), {})
            # A file that is opened again, for a second set of settings, is no repeat of itself.
            own.setdefault((entry.source, entry.name), (entry.name, entry.spectrum))
    sets = (list(own.values()) for own in found.values() if len(own) > 1)
    return {Question(frozenset(scans)): scans for scans in sets}


def answers(asked: Mapping[Question, list[Scan]]) -> Generator[Answer | None, None, None]:
    """For the worker. It yields None between its small steps."""
    for question, scans in asked.items():
        names, spectra = [name for name, _ in scans], [spectrum for _, spectrum in scans]
        groups: list[Group] = []
        if question.is_sample:
            places = list(range(len(scans)))
            groups.append(Group("repeats", "", places, standings=standings_among(names, spectra)))
        else:
            for step in groups_among(names, spectra):
                groups += step
                yield None
        yield Answer(question, scans, groups)


class Findings(QObject):
    """Follows the list in the background, and changes nothing in it.

    groups: what is known of the namesakes, with keys in place of the places.
    changed: the groups or the standings have.
    """

    changed = Signal()

    def __init__(self, document: Document, worker: Worker, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._foreground = document, jobs
        self._jobs = Jobs(worker, self)  # of its own, since nothing is to wait for them
        self._answers: dict[Question, Answer] = {}
        self._standings: dict[int, Note] = {}
        self._open: dict[Question, list[Scan]] = {}
        self._asking: set[Question] = set()
        self._waiting: list[Callable[[], None]] = []
        self.groups: list[Group] = []
        document.listed.connect(self._follow)
        jobs.progressed.connect(self._ask)

    def when_known(self, act: Callable[[], None]) -> None:
        """Act once the groups are those of all the open scans, which they mostly are already."""
        self._waiting.append(act)
        self._follow()

    def standing(self, key: int) -> Note | None:
        """Why a scan that is in no merge needs a mark beside its namesakes or in its sample."""
        return self._standings.get(key)

    def learn(self, found: Iterable[Answer | None]) -> None:
        if new := {answer.question: answer for answer in found if answer is not None}:
            self._answers |= new
            self._follow()

    def _follow(self) -> None:
        entries = self._document.entries
        keys = {(entry.name, entry.spectrum): key for key, entry in reversed(entries.items())}
        asked = namesakes_among(entries.values())
        groups = self._groups_of(asked, keys)
        loose = (pair for one in groups if one.kind != "repeats" for pair in one.standings.items())
        standings = {key: note for key, note in loose if not entries[key].sample}
        repeats = {frozenset(one.places): one for one in groups if one.kind == "repeats"}
        for sample in self._document.samples.values():
            if sample.merge is not None or len(sample.scans) < 2:
                continue
            if (known := repeats.get(frozenset(sample.scans))) is not None:
                standings |= known.standings
                continue
            own = {(entries[key].name, entries[key].spectrum): key for key in sample.scans}
            asked[question := Question(frozenset(own), is_sample=True)] = list(own)
            for group in self._groups_of([question], own):
                standings |= group.standings
        self._answers = {
            question: one for question, one in self._answers.items() if question in asked
        }
        self._open = {
            question: one for question, one in asked.items() if question not in self._answers
        }
        self._ask()
        if (groups, standings) != (self.groups, self._standings):
            self.groups, self._standings = groups, standings
            self.changed.emit()
        while self._waiting and not self._open:
            self._waiting.pop(0)()

    def _groups_of(self, questions: Iterable[Question], keys: Mapping[Scan, int]) -> list[Group]:
        known = (self._answers[question] for question in questions if question in self._answers)
        return [
            _with_keys(group, [keys[scan] for scan in answer.scans])
            for answer in known
            for group in answer.groups
        ]

    def _ask(self) -> None:
        """Not while files are being opened: that job brings its own answers."""
        if self._asking.isdisjoint(self._open):
            self._jobs.cancel()
        if self._open and self._jobs.running is None and self._foreground.running is None:
            # The namesakes first, since they answer for the samples that were made of them.
            asked = {one: scans for one, scans in self._open.items() if not one.is_sample}
            asked, found = asked or dict(self._open), list[Answer | None]()
            self._asking, finish = set(asked), partial(self._finish, found)
            self._jobs.start(Job("Comparing", len(asked), answers(asked), found.extend, finish))

    def _finish(self, found: list[Answer | None], stopped: str) -> None:
        if stopped and stopped != CANCELLED:
            self._document.report(f"The scans could not be compared. {stopped}")
            found = [Answer(question, (), ()) for question in self._asking]  # not to ask for ever
        self.learn(found)
        self._ask()


@lru_cache(maxsize=32_768)  # asked for every scan whenever the list changes
def _stem(source: str, name: str) -> tuple[str, str]:
    return dirname(source), stem_of(name)  # noqa: PTH120 (Path is slow for thousands)


def _with_keys(group: Group, keys: Sequence[int]) -> Group:
    return group._replace(
        places=[keys[at] for at in group.places],
        offer=[keys[at] for at in group.offer],
        standings={keys[at]: note for at, note in group.standings.items()},
        e0={keys[at]: e0 for at, e0 in group.e0.items()},
    )
