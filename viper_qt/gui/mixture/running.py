"""The fits and the components of the series, kept in step with the document."""

from collections.abc import Generator, Mapping
from contextlib import closing
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...batch.mixtures import Fitted, Span, counted, recipe_of, span_steps
from ...batch.series import axes_of, for_each
from ...engine.analysis.series.positions import Position
from ...engine.errors import ViperError
from ...formats.writing.mixture_setup import MixtureSetup
from ...formats.writing.project import Entry
from ..state.jobs import Job
from ..state.results import Results
from .marking import members_of, standards_of

Found = Fitted | ViperError
# A key with its fit; the components, or why there are none; or None for mere progress.
Step = tuple[int, Found] | Span | ViperError | None


class SeriesFits(QObject):
    """It works only while it is shown, and waits for the end of a drag.

    standards, members: the entries to which `fits` and `span` belong.
    axes: by title, the positions of the members, once they are known.
    stopped: why the last run ended early, if it did.
    """

    changed = Signal()

    def __init__(self, results: Results, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._document = results, results.document
        self.standards: dict[int, Entry] = {}
        self.members: dict[int, Entry] = {}
        self.fits: dict[int, Found] = {}
        self.span: Span | ViperError | None = None
        self.axes: dict[str, Position] = {}
        self.stopped = ""
        self._shown = False
        self._job: Job | None = None
        self._recipe: object = None  # what all fits depend on
        self._states: dict[int, tuple[Any, ...]] = {}  # and what each one does
        document = self._document
        for signal in document.listed, document.edited, document.choices_changed:
            signal.connect(self._review)
        document.drag_changed.connect(self._review)

    @property
    def missing(self) -> dict[int, Entry]:
        """The members that are still to be fitted."""
        waiting = self.members.items() if self.standards else ()
        return {key: entry for key, entry in waiting if key not in self.fits}

    def show(self, shown: bool) -> None:
        self._shown = shown
        if shown:
            self.stopped = ""
            self._review()
        else:
            self._cancel()

    def resume(self) -> None:
        self.stopped = ""
        self._review()

    def _review(self) -> None:
        document = self._document
        if not self._shown or document.dragging:
            return
        setup, members = document.choices.mixture, members_of(document)
        if list(members) != list(self.members):
            self.axes = {}
        self.standards, self.members = standards_of(document), members
        marked = [(k, _state(one), one.name, one.in_mixture) for k, one in self.standards.items()]
        recipe = setup.space, setup.limits, marked
        states = {key: _state(entry) for key, entry in members.items()}
        if recipe != self._recipe or states != self._states:
            kept = self.fits.items() if recipe == self._recipe else ()
            self.fits = {key: fit for key, fit in kept if states.get(key) == self._states[key]}
            self._recipe, self._states, self.span, self.stopped = recipe, states, None, ""
            self._cancel()
        if self._job is None and not self.stopped:
            self._start(setup)
        positions = partial(axes_of, list(members.values()), document.choices.series)
        self._results.background.ask(self, positions, partial(self._take_axes, list(members)))
        self.changed.emit()

    def _start(self, setup: MixtureSetup) -> None:
        missing = self.missing
        spanned = self.members if self.span is None and len(self.members) > 1 else {}
        if not (missing or spanned):
            return
        total = len(missing) + len(counted(spanned)) + bool(spanned)
        steps = _steps(list(self.standards.values()), setup, missing, spanned)
        job: Job = Job(
            "Fitting the series" if missing else "Counting components",
            total,
            steps,
            lambda items: self._take(job, items),
            lambda stopped: self._finish(job, stopped),
        )
        self._job = job
        self._results.jobs.start(job)

    def _cancel(self) -> None:
        if self._job is not None:
            self._job.cancelled, self._job = True, None

    def _take(self, job: Job, steps: list[Step]) -> None:
        if job is not self._job or not any(steps):
            return
        for step in steps:
            if isinstance(step, Span | ViperError):
                self.span = step
            elif step is not None:
                self.fits[step[0]] = step[1]
        self.changed.emit()

    def _finish(self, job: Job, stopped: str) -> None:
        if job is self._job:
            self._job, self.stopped = None, stopped
            self.changed.emit()

    def _take_axes(self, keys: list[int], axes: dict[str, Position] | ViperError) -> None:
        if keys == list(self.members) and not isinstance(axes, ViperError):
            self.axes = axes
            self.changed.emit()


def _state(entry: Entry) -> tuple[Any, ...]:
    return entry.basis, entry.settings


def _steps(
    standards: list[Entry],
    setup: MixtureSetup,
    missing: Mapping[int, Entry],
    spanned: Mapping[int, Entry],
) -> Generator[Step, None, None]:
    recipe = recipe_of(standards, setup)
    with closing(for_each(missing, recipe.fractions_of)) as fits:
        for key, _, found in fits:
            yield key, found
    if spanned:
        try:
            yield from span_steps(spanned, recipe)
        except ViperError as error:  # Raising it would lose the fits of this slice.
            yield error.with_traceback(None)
