"""The curves drawn behind the current ones: other spectra, held curves and cross-checks."""

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from ...engine.diagnostics.cross_checks import CROSS_CHECKS, CrossCheck, cross_check
from ...engine.errors import ViperError
from ...engine.pipeline import pipeline_for
from ...engine.repeats.sample_merge import Member
from ...engine.results.extraction import Extraction
from ...engine.settings import SPECS, Settings
from ...engine.spectrum import Spectrum, shift_in_force
from ...formats.writing.project import Entry
from .frame import Frame, Framer
from .options import Option
from .results import Results
from .worker import attempt

HELD = -1  # the key of the held curves
MOST = 200  # overlaid spectra; more could not be told apart
_BATCH = 10

Checks = dict[str, CrossCheck | ViperError]  # by their keys in CROSS_CHECKS


@dataclass(frozen=True, eq=False)
class Overlay:
    """Another spectrum, or the held one, at the current k-weight."""

    key: int
    name: str
    frame: Frame


class Overlays(QObject):
    """Computes them in the background, and keeps each until its own entry changes."""

    changed = Signal()

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self._results, self._document = results, results.document
        self.spectra: list[Overlay] = []
        self.checks: Checks = {}
        self.held: Entry | None = None
        self._frames: dict[int, tuple[Entry, Frame]] = {}
        self.ticked: list[int] = []
        self.left_out = 0  # ticked spectra beyond the most that are drawn
        self._shifted: dict[int, tuple[Entry, Member, Entry]] = {}
        self._basis: tuple[int | None, float] | None = None
        self._checked: Spectrum | None = None
        self._chosen: list[int] = []
        self._document.listed.connect(self._relist)
        for signal in self._document.chosen, self._document.turned, results.options_changed:
            signal.connect(self._rechoose)
        results.framed.connect(self._follow)
        results.options_changed.connect(self._ask_checks)

    def hold(self, on: bool) -> None:
        """Freeze the curves now drawn, or let them go."""
        frame, entry = self._results.frame, self._document.entry
        self.held = None
        if on and frame is not None and entry is not None:
            self.held = Entry(entry.name, frame.measured, frame.settings)
        self._update()

    def role(self, key: int | None) -> str | None:
        """The colour of a spectrum that is ticked and drawn."""
        return self._results.colours.of(key)

    def second_scan(self) -> Entry | None:
        """The first other ticked spectrum: the second temperature, where one is needed."""
        others = (key for key in self.ticked if key != self._document.current)
        return next((self._document.entries[key] for key in others), None)

    def _unticked(self) -> list[int]:
        """What is overlaid without a tick: several selected, and the current merge's scans."""
        document, entry = self._document, self._document.entry
        keys = selected if len(selected := document.selected) > 1 else []
        if entry is not None and entry.merged and Option.MEMBERS in self._results.options:
            keys = keys + document.samples[entry.sample].scans
        return keys

    def _rechoose(self) -> None:
        if self._unticked() != self._chosen:
            self._relist()

    def _relist(self) -> None:
        self._chosen = self._unticked()
        chosen = set(self._chosen)
        ticked = [key for key, e in self._document.entries.items() if e.shown or key in chosen]
        self.left_out = max(len(ticked) - MOST, 0)
        if self.left_out:
            ticked = [ticked[at * (len(ticked) - 1) // (MOST - 1)] for at in range(MOST)]
        self.ticked = ticked
        self._shifted = {key: self._shifted[key] for key in ticked if key in self._shifted}
        self._results.colours.overlay(ticked)
        self._update()
        self._ask_checks()

    def _follow(self) -> None:
        basis = self._document.current, self._document.settings.kweight
        if basis != self._basis:
            self._basis = basis
            self._update()
        frame = self._results.frame
        if self.checks and (frame is None or frame.measured is not self._checked):
            self._take_checks(None, {})
        self._ask_checks()

    def _update(self) -> None:
        document = self._document
        wanted = {key: document.entries[key] for key in self.ticked if key != document.current}
        if document.entry is not None and document.entry.merged:
            wanted = {key: self._as_merged(key, entry) for key, entry in wanted.items()}
        if self.held is not None:
            wanted[HELD] = self.held
        kweight = document.settings.kweight
        self._frames = {
            key: (entry, frame)
            for key, (entry, frame) in self._frames.items()
            if wanted.get(key) is entry and frame.settings.kweight == kweight
        }
        if missing := [(key, entry) for key, entry in wanted.items() if key not in self._frames]:
            job = partial(_frames, missing[:_BATCH], kweight)
            self._results.background.ask(self, job, self._take)
        self.spectra = [
            Overlay(key, entry.name, self._frames[key][1])
            for key, entry in wanted.items()
            if key in self._frames
        ]
        others = (one.frame.result for one in self.spectra if one.key != HELD)
        self._results.compare_with(tuple(filter(None, others)))
        self.changed.emit()

    def _as_merged(self, key: int, entry: Entry) -> Entry:
        """Behind a merge, its scans are drawn with the shifts that it gave them, and its E0."""
        if (member := self._results.merges.member(key)) is None:
            return entry
        if self._shifted.get(key, ())[:2] != (entry, member):
            own, e0 = entry.settings, entry.settings.e0
            if member.e0 is not None:  # it lies on the scan's axis before the merge moved it
                e0 = member.e0 + member.shift - shift_in_force(entry.spectrum, own.energy_shift)
            settings = replace(own, energy_shift=member.shift, e0=e0)
            self._shifted[key] = entry, member, replace(entry, settings=settings)
        return self._shifted[key][2]

    def _take(self, frames: dict[int, tuple[Entry, Frame]] | ViperError) -> None:
        if isinstance(frames, ViperError):
            self._document.report(str(frames))
            return
        self._frames |= frames
        self._update()

    def _ask_checks(self) -> None:
        frame, names = self._results.frame, [n for n in CROSS_CHECKS if n in self._results.checks]
        if names and frame is not None and frame.result is not None:
            job = partial(_checks, frame.result, names, self.second_scan())
            self._results.background.ask("checks", job, partial(self._take_checks, frame.measured))
        elif self.checks:
            self._take_checks(None, {})

    def _take_checks(self, spectrum: Spectrum | None, checks: Checks) -> None:
        frame = self._results.frame
        fresh = frame is not None and frame.measured is spectrum
        self._checked = spectrum
        self.checks = {n: c for n, c in checks.items() if fresh and n in self._results.checks}
        self.changed.emit()


def prepared(entry: Entry | None) -> Spectrum | None:
    """A second scan with what is its own. The cross-check gives it the first one's corrections."""
    if entry is None:
        return None
    own = {
        name: getattr(entry.settings, name) for name, spec in SPECS.items() if spec.scope == "scan"
    }
    return pipeline_for(entry.spectrum).prepared(Settings(**own))


def _frames(entries: list[tuple[int, Entry]], kweight: float) -> dict[int, tuple[Entry, Frame]]:
    def weighted(settings: Settings) -> Settings:
        return replace(settings, kweight=kweight)

    return {key: (e, Framer()(e.spectrum, weighted(e.settings))) for key, e in entries}


def _checks(result: Extraction, names: list[str], other: Entry | None) -> Checks:
    def check(name: str) -> CrossCheck:
        return cross_check(result, name, prepared(other))

    return {name: attempt(partial(check, name)) for name in names}
