"""New, open and save projects, asking before unsaved work is let go."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ...batch.output_names import file_name
from ...engine.errors import ViperError
from ...formats.writing.project import SUFFIX, Project, load_project, save_project
from .. import preferences
from ..dialogs import ask
from ..state.results import Results
from ..state.worker import attempt
from .exporting import may_write


class Projects(QObject):
    """replacing: the document is about to become another, so what feeds it must stop."""

    replacing = Signal()

    def __init__(self, results: Results, window: QWidget) -> None:
        super().__init__(window)
        self._results, self._document, self._window = results, results.document, window

    def may_discard(self) -> bool:
        """Whether the work is saved, or the user lets it go."""
        self._document.settle()
        if not self._document.modified:
            return True
        name = "this project" if self._document.path is None else self._document.path.name
        save = ask.answer(self._window, f"Save the changes to {name}?", "&Save", "&Discard")
        return save is False or (save is True and self.save())

    def new(self) -> None:
        if self.may_discard():
            self._replace(Project(()), None)

    def open(self, path: Path) -> None:
        project = attempt(partial(load_project, path))
        if isinstance(project, ViperError):
            self._document.report(str(project))
            return
        asked = self._document.modified
        if self.may_discard():
            # The answer may have been to save, over this very file.
            again = attempt(partial(load_project, path)) if asked else project
            self._replace(project if isinstance(again, ViperError) else again, path.absolute())
            preferences.add_recent(path)

    def save(self) -> bool:
        return self.save_as() if self._document.path is None else self._write(self._document.path)

    def save_as(self) -> bool:
        path, entry = self._document.path, self._document.entry
        stem = path.stem if path else file_name(entry.name) if entry else "project"
        path = ask.target(self._window, "Save the project", stem, {SUFFIX: "viper-qt project"})
        return (
            path is not None and may_write(self._document, path, project=True) and self._write(path)
        )

    def _write(self, path: Path) -> bool:
        document = self._document
        document.settle()
        if error := attempt(partial(save_project, document.project(), path)):
            document.report(str(error))
            return False
        document.path = path
        document.history.setClean()
        document.listed.emit()
        preferences.add_recent(path)
        document.report(f"Saved {path}.", problem=False)
        return True

    def _replace(self, project: Project, path: Path | None) -> None:
        self.replacing.emit()
        self._results.jobs.cancel()
        self._results.paths.cancel()
        self._results.set_stack(0.0)
        self._document.reset(project, path)
        self._document.report("")
