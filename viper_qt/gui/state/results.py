"""Keeps the drawn results in step with the document, through the workers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from .colours import Colours
from .document import Document
from .findings import Findings
from .frame import Frame, Framer
from .jobs import Jobs
from .marks import Marks
from .merges import Merges
from .options import Option, View
from .worker import Worker


class Results(QObject):
    """The frame of the current spectrum, and what else the panels are to show.

    `live` runs what follows a drag. `background` runs all else, and waits while a drag lasts.
    frame: the latest good curves of the current spectrum, or as much as could be made of it.
    problem: why the latest settings gave no curves.
    checks: the cross-checks that are drawn, by their keys in `CROSS_CHECKS`.
    stack: the offset between overlaid spectra, as a share of their height.
    """

    framed = Signal()
    options_changed = Signal()
    pointed = Signal(object)  # the energy under the mouse in any panel, or None

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.colours = Colours(document)
        self.live, self.background = Worker(self), Worker(self)
        self.jobs = Jobs(self.background, self)
        self.paths = Jobs(self.background, self)  # FEFF must not keep files and exports waiting
        self.merges = Merges(document, self.background)
        self.findings = Findings(document, self.background, self.jobs)
        self._marking = Worker(self)  # it may wait for processes, which must hold nothing else up
        self.marks = Marks(document, self._marking, self.merges, self.findings)
        self.frame: Frame | None = None
        self.problem = ""
        self.options, self.checks = frozenset({Option.BANDS, Option.MERGE}), frozenset[str]()
        self.view, self.stack = View.RAW, 0.0
        self._key: int | None = None
        self._overlaid: tuple[Extraction, ...] = ()
        self._framer, self._drafted = Framer(tuning=True), False
        # The first curves come before the list's marks, which would compete with them.
        self._marking.pause(True)
        self.framed.connect(self._start_marking, Qt.ConnectionType.SingleShotConnection)
        document.edited.connect(self._ask)
        document.drag_changed.connect(self._settle)
        document.drag_changed.connect(self.background.pause)
        document.drag_changed.connect(self._marking.pause)

    @property
    def idle(self) -> bool:
        return self.live.idle and self.background.idle and self._marking.idle

    @property
    def own_frame(self) -> Frame | None:
        """For actions. Just after a turn, `frame` is still that of the spectrum before."""
        return self.frame if self._key == self.document.current else None

    @property
    def short(self) -> bool:
        """Whether the current scan is too short for EXAFS."""
        return self.frame is not None and self.frame.short

    def set_option(self, option: Option, on: bool) -> None:
        self.options = self.options | {option} if on else self.options - {option}
        self.options_changed.emit()
        if option in (Option.BACK, Option.REFERENCE):
            self._ask()

    def set_check(self, name: str, on: bool) -> None:
        self.checks = self.checks | {name} if on else self.checks - {name}
        self.options_changed.emit()

    def set_view(self, view: View) -> None:
        self.view = view
        self.options_changed.emit()

    def set_stack(self, stack: float) -> None:
        self.stack = stack
        self.options_changed.emit()

    def compare_with(self, overlaid: tuple[Extraction, ...]) -> None:
        """Each frame is to bring the transforms of these, over one range with its own."""
        if overlaid != self._overlaid:
            self._overlaid = overlaid
            self._ask()

    def use_reliable_range(self) -> None:
        if (frame := self.own_frame) is not None and frame.reliable is not None:
            kmin, kmax = (round(k, 2) for k in frame.reliable)
            self.document.edit(kmin=kmin, kmax=kmax)

    def stop(self) -> None:
        self.jobs.cancel()
        self.live.stop(finish_waiting=True)  # a single export may be among them
        self.background.stop()
        self._marking.stop()
        self.jobs.close()
        self.paths.close()
        self.marks.close()

    def _start_marking(self) -> None:
        self._marking.pause(self.document.dragging)

    def _settle(self, dragging: bool) -> None:
        """The frames of a drag are drafts."""
        if self._drafted and not dragging:
            self._ask()

    def _ask(self) -> None:
        key, entry = self.document.current, self.document.entry
        if entry is None:
            self.frame, self.problem, self._key = None, "", None
            self.framed.emit()
            return
        back, reference = Option.BACK in self.options, Option.REFERENCE in self.options
        hurried = self._drafted = self.document.dragging
        wanted = back, reference, hurried, self._overlaid
        job = partial(self._framer, entry.spectrum, entry.settings, *wanted)
        self.live.ask("frame", job, partial(self._take, key))

    def _take(self, key: int | None, frame: Frame | ViperError) -> None:
        entry, last = self.document.entry, self.frame
        if key != self.document.current or entry is None:
            return
        if isinstance(frame, ViperError):
            frame = Frame(entry.spectrum, entry.spectrum, entry.settings, problem=str(frame))
        same = last is not None and key == self._key and last.measured is frame.measured
        good = same and last is not None and (last.result is not None or last.short)
        if not (frame.failed and good):
            self.frame, self._key = frame, key
        self.problem = frame.problem if frame.failed else ""
        if frame.failed and isinstance(cause := self.merges.of(key), ViperError):
            self.problem = str(cause)  # and not that its blank spectrum has no edge
        self.framed.emit()


class Derived(QObject):
    """A value worked out from each frame while `widget` is visible, and handed to `show`.

    `plan` runs on the window's thread and returns the job. A `live` one follows a drag; any
    other waits for its end. `show` gets the job's value or its ViperError, and the frame.
    """

    def __init__(
        self,
        results: Results,
        widget: QWidget,
        plan: Callable[[Frame], Callable[[], Any]],
        show: Callable[[Any, Frame], None],
        live: bool = False,
    ) -> None:
        super().__init__(widget)
        self._results, self._widget, self._plan, self._show = results, widget, plan, show
        self._worker = results.live if live else results.background
        results.framed.connect(self.refresh)
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self.refresh()
        return False

    def refresh(self) -> None:
        frame = self._results.frame
        if frame is not None and self._widget.isVisible():
            self._worker.ask(self, self._plan(frame), partial(self._take, frame))

    def _take(self, frame: Frame, value: Any) -> None:
        now = self._results.frame
        if now is not None and now.measured is frame.measured:
            self._show(value, frame)


def needing_chi(frame: Frame, compute: Callable[[Extraction], Any]) -> Callable[[], Any]:
    """The job `compute(result)`, which fails with the frame's problem if it has no χ(k)."""

    def job() -> Any:
        if frame.result is None:
            raise ViperError(frame.problem)
        return compute(frame.result)

    return job
