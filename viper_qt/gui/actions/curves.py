"""Take a standard, a measured prior, a blank scan or a rocking curve into the settings."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from ...engine.errors import ViperError
from ...engine.pipeline import extract
from ...engine.settings import SPECS, Curve
from ...formats.reading.curves import curve_of_scan, read_curve
from ...formats.writing.project import Entry
from ..dialogs import ask
from ..state.frame import Framer
from ..state.results import Results


class CurveLoader(QObject):
    """Loads the setting `name`. A curve that cannot be used gives a message and changes nothing."""

    def __init__(self, name: str, results: Results, parent: QWidget) -> None:
        super().__init__(parent)
        self._name, self._results, self._window = name, results, parent
        self.title = SPECS[name].label

    def fill(self, menu: QMenu) -> QMenu:
        menu.addAction("From a &file…", self.from_file)
        if self._name != "kernel":
            menu.addAction("From an open &spectrum…", self.from_spectrum)
        menu.addAction("&None", partial(self._results.document.edit, **{self._name: None}))
        return menu

    def from_file(self) -> None:
        for path in ask.files(self._window, self.title):
            self._load(partial(read_curve, self._name, path))

    def from_spectrum(self) -> None:
        document = self._results.document
        others = [entry for key, entry in document.entries.items() if key != document.current]
        if not others:
            document.report("No other spectrum is open. Open it first, or take it from its file.")
            return
        chosen = ask.one_of(self._window, self.title, "Take it from:", [e.name for e in others])
        if chosen is not None:
            self._load(partial(_curve_of, self._name, others[chosen]))

    def _load(self, source: Callable[[], Curve]) -> None:
        key, entry = self._results.document.current, self._results.document.entry
        if entry is not None:
            job = partial(_tried, self._name, source, entry)
            self._results.background.ask(self, job, partial(self._take, key))

    def _take(self, key: int | None, curve: Curve | ViperError) -> None:
        document = self._results.document
        if isinstance(curve, ViperError):
            document.report(str(curve))
        elif key is not None and key in document.entries:
            settings = replace(document.entries[key].settings, **{self._name: curve})  # type: ignore[arg-type]
            document.change(f"Load {self.title}", {key: {"settings": settings}})


def _curve_of(name: str, entry: Entry) -> Curve:
    if name == "standard":
        result = extract(entry.spectrum, entry.settings)
        return Curve(tuple(result.k), tuple(result.chi), entry.name)
    return curve_of_scan(name, entry.spectrum, entry.settings, entry.name)


def _tried(name: str, source: Callable[[], Curve], entry: Entry) -> Curve:
    curve, frame_of = source(), Framer()
    problem = frame_of(entry.spectrum, replace(entry.settings, **{name: curve})).problem  # type: ignore[arg-type]
    if problem and problem != frame_of(entry.spectrum, entry.settings).problem:
        raise ViperError(problem)
    return curve
