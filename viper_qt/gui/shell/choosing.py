"""What the Shells tab does to the document: it builds the model, and sets S0²."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...batch.feff.running import installed
from ...batch.feff.search import model_for, ranking, with_neighbour, with_shell_at
from ...batch.feff.steps import Progress, Steps
from ...batch.shells import source_of
from ...engine.analysis.shells.absolute import s02_from
from ...engine.analysis.shells.feff_path import FeffPath
from ...engine.analysis.shells.model import MOST_SHELLS, Constraints, ShellModel, Tie, model_of
from ...engine.analysis.shells.neighbours import Candidate, Neighbour, needs_new_paths, wanted_for
from ...engine.analysis.shells.peaks import PEAK_BELOW
from ...engine.analysis.shells.results import ModelFit, ShellFit, precision_of_n
from ...engine.analysis.shells.standards import standard_of
from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from ...engine.settings import Settings
from ...formats.writing.project import Entry, Standard
from ..actions.copying import give_to_edge
from ..state.frame import Frame
from ..state.jobs import Job
from ..state.results import Results

# These mean something else against a spectrum, a path file and a computed path.
_FREE: dict[str, Any] = dict.fromkeys(("shell_amplitude", "shell_r", "shell_sigma2"))
_KNOWN_N = (0.5, 24.0)
_HALF_PEAK = 0.2  # Å on either side of a peak that the range must hold

_Extension = Callable[[ShellModel | None, Extraction, Settings], Steps[ShellModel]]


class Chooser(QObject):
    """progressed: the `Progress` of FEFF, or None once it rests.

    ranked: the key of a spectrum, and its candidates with the best first.
    """

    progressed = Signal(object)
    ranked = Signal(int, list)

    def __init__(self, results: Results, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._document = results, results.document
        self.has_feff = installed()
        self._jobs: dict[int, Job] = {}
        self._sought: dict[
            int, tuple[Settings, Standard | None]
        ] = {}  # as FEFF last left each spectrum

    @property
    def model(self) -> ShellModel | None:
        """That of the current spectrum, if it is fitted with paths."""
        entry = self._document.entry
        return _model_in(entry and entry.standard)

    @property
    def full(self) -> bool:
        return self.model is not None and len(self.model.paths) == MOST_SHELLS

    def take(self, make: Callable[[], FeffPath | Entry] | None) -> None:
        """A path takes the place of the first shell, and anything else that of the whole model."""
        model = self.model

        def in_place(new: FeffPath | Entry) -> Standard:
            if model is None or isinstance(new, Entry):
                return new
            return replace(model, paths=(new, *model.paths[1:]))

        if make is None:
            self._give(self._document.selected, None)
        else:
            self._load(make, in_place)

    def add_file(self, make: Callable[[], FeffPath]) -> None:
        paths, constraints = (model.paths, model.constraints) if (model := self.model) else ((), ())
        values = {"shell_rmin": None, "shell_rmax": None} if paths else {}
        self._load(
            make, lambda new: ShellModel((*paths, new), (*constraints, Constraints())), **values
        )

    def compute(self, element: str, index: int = 0) -> None:
        """Name the element of a shell. The other selected spectra get the same paths."""
        model, settings = self.model, self._settings_for_paths(index)
        wanted = wanted_for(model) if model else [Neighbour(element)]
        constraints = model.constraints if model else (Constraints(),)
        try:
            # A shell that stands alone is sought anew, since the range may have moved.
            distance = wanted[index].distance if len(wanted) > 1 else None
            wanted[index] = Neighbour(element, distance)
        except ViperError as error:
            self._document.report(str(error))
            return
        give = partial(self._give, self._document.selected)
        self._start(lambda result: model_for(result, wanted, constraints, settings), give)

    def add(self, element: str, peak: float) -> None:
        """A shell at this `peak` of |ρ|."""
        self._add(peak, partial(with_shell_at, peak, element))

    def add_neighbour(self, neighbour: Neighbour) -> None:
        """A shell at the neighbour's rough distance, where |ρ| need have no peak."""
        assert neighbour.distance is not None
        self._add(neighbour.distance - PEAK_BELOW, partial(with_neighbour, neighbour))

    def _add(self, peak: float, extended: _Extension) -> None:
        """A limit of the range that would cut the new shell's `peak` is let go."""
        model = self.model
        settings = self._settings_for_paths(len(model.paths) if model else 0)
        values: dict[str, Any] = {}
        if settings.shell_rmin is not None and settings.shell_rmin > peak - _HALF_PEAK:
            values["shell_rmin"] = None
        if settings.shell_rmax is not None and settings.shell_rmax < peak + _HALF_PEAK:
            values["shell_rmax"] = None
        settings, give = (
            replace(settings, **values),
            partial(self._give, self._document.selected, **values),
        )
        self._start(lambda result: extended(model, result, settings), give)

    def remove(self, index: int) -> None:
        if (model := self.model) is not None and index < len(model.paths) > 1:
            self._give(self._document.selected, model.without(index))

    def constrain(self, index: int, name: str, value: float | None, tied_to: int | None) -> bool:
        """Free or fix a number, or tie it with the `value` as its factor. False if refused."""
        model, key = self.model, self._document.current
        if model is None or key is None or index >= len(model.paths):
            return False
        try:
            constraint = value if tied_to is None or value is None else Tie(tied_to, value)
            self._give([key], model.constrained(index, name, constraint))
        except ViperError as error:
            self._document.report(str(error))
            return False
        return True

    def rank(self) -> None:
        key, settings = self._document.current, self._document.settings

        def show(candidates: list[Candidate]) -> None:
            self.ranked.emit(key, candidates)
            entry = self._document.entry
            if key == self._document.current and entry is not None and entry.standard is None:
                self.compute(candidates[0].element)

        self._start(lambda result: ranking(result, settings), show)

    def follow(self, fit: ModelFit, frame: Frame) -> None:
        """Compute the paths again once an R has left its own, but only once for each tuning."""
        document, model = self._document, self.model
        key, entry = document.current, document.entry
        if key is None or entry is None or model is None:
            return
        settled, old = frame.settings is entry.settings and not document.dragging, entry.standard
        if not (settled and self.has_feff and needs_new_paths(model, fit)):
            return
        if key in self._jobs or self._sought.get(key) == (entry.settings, old):
            return

        def renew(new: ShellModel) -> None:
            if key in document.entries and document.entries[key].standard is old:
                document.amend(key, standard=new.plainest)

        wanted, constraints = wanted_for(model, fit), model.constraints
        self._start(lambda result: model_for(result, wanted, constraints, entry.settings), renew)

    def cancel(self) -> None:
        self._results.paths.cancel()

    def calibrate(self, fit: ShellFit, known: float | None) -> None:
        """Take S0² from this `fit` of a standard with a `known` N, for its whole edge."""
        low, high = _KNOWN_N
        if known is None or not low <= known <= high:
            self._document.report(f"The number of neighbours must lie between {low} and {high:g}.")
            return
        assert fit.n is not None and fit.s02 is not None
        s02, error = s02_from(fit.n * fit.s02, precision_of_n(fit) * fit.s02, known)
        values = {"shell_s02": round(s02, 3), "shell_s02_error": round(error, 3)}
        try:
            replace(self._document.settings, **values)  # type: ignore[arg-type]
        except ViperError:
            self._document.report(f"This fit gives S₀² = {s02:.2f}, which no sample has.")
            return
        give_to_edge(self._results, f"S₀² = {s02:.2f} ± {error:.2f}", values)

    def _settings_for_paths(self, index: int) -> Settings:
        """Those that will hold once shell `index` has a computed path."""
        entry, settings = self._document.entry, self._document.settings
        same_kind = index > 0 or _kind(entry and entry.standard) in ("", "computed")
        return settings if same_kind else replace(settings, **_FREE)

    def _load(
        self, make: Callable[[], Any], place: Callable[[Any], Standard], **values: Any
    ) -> None:
        """A standard that cannot serve this spectrum gives a message and changes nothing."""
        frame, give = (
            self._results.own_frame,
            partial(self._give, self._document.selected, **values),
        )
        result = None if frame is None else frame.result
        self._results.background.ask(self, lambda: place(_tried(make, result)), give)

    def _start(self, work: Callable[[Extraction], Steps[Any]], use: Callable[[Any], None]) -> None:
        """It replaces any work that was asked for this spectrum before."""
        key, frame, found = self._document.current, self._results.own_frame, list[Any]()
        if key is None or frame is None or (result := frame.result) is None:
            self._document.report("A path needs a spectrum with χ(k).")
            self.progressed.emit(None)
            return

        def steps() -> Generator[Any, None, None]:
            found.append((yield from work(result)))

        def show(items: list[Progress]) -> None:
            if items:
                self.progressed.emit(items[-1])

        def finish(stopped: str) -> None:
            if self._jobs.get(key) is job:
                del self._jobs[key]
            if not stopped:
                use(found[0])
            elif not job.cancelled:
                self._document.report(stopped)
            if entry := self._document.entries.get(key):
                self._sought[key] = frame.settings, entry.standard
            if not self._jobs:
                self.progressed.emit(None)

        self._drop(key)
        job = self._jobs[key] = Job("FEFF", 1, steps(), show, finish)
        self._results.paths.start(job)

    def _drop(self, key: int) -> None:
        if key in self._jobs:
            self._jobs[key].cancelled = True

    def _give(self, keys: list[int], standard: Standard | ViperError | None, **values: Any) -> None:
        """With these `values` of settings."""
        if isinstance(standard, ViperError):
            self._document.report(str(standard))
            return
        standard = standard.plainest if isinstance(standard, ShellModel) else standard
        entries, s02, changes = self._document.entries, self._s02_of_edge(standard), {}
        for key in entries.keys() & keys:
            self._drop(key)
            old, settings = entries[key].standard, replace(entries[key].settings, **values)
            if old is not None and _kind(old) != _kind(standard):
                settings = replace(settings, **_FREE)
            if s02 and settings.shell_s02 is None and settings.shell_s02_error is None:
                settings = replace(settings, **s02)
            changes[key] = {"standard": standard, "settings": settings}
        self._document.change("Change the model", changes)

    def _s02_of_edge(self, new: Standard | None) -> dict[str, Any]:
        """One that was measured before a spectrum was opened holds for that one too."""
        if _model_in(new) is not None:
            for entry in self._document.entries.values():
                error = entry.settings.shell_s02_error
                if error and _theory_of(entry.standard) == _theory_of(new):
                    return {"shell_s02": entry.settings.shell_s02, "shell_s02_error": error}
        return {}


def _model_in(standard: Standard | None) -> ShellModel | None:
    return None if standard is None or isinstance(standard, Entry) else model_of(standard)


def _kind(standard: Standard | None) -> str:
    """That of the first shell, whose fixed values lie in the settings."""
    if (model := _model_in(standard)) is not None:
        return "computed" if model.paths[0].neighbour else "file"
    return "" if standard is None else "spectrum"


def _theory_of(standard: Standard | None) -> tuple[str, ...]:
    """What two standards must share to have one S0²."""
    model = _model_in(standard)
    return (_kind(standard), model.paths[0].element, model.paths[0].edge) if model else ()


def _tried(make: Callable[[], FeffPath | Entry], result: Extraction | None) -> FeffPath | Entry:
    made = make()
    source = source_of(made)
    assert not isinstance(source, ShellModel)
    standard = standard_of(source)
    if result is not None:
        standard.require_edge_of(result)
    return made
