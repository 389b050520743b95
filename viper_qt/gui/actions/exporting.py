"""Write curves, figures and settings from the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...batch.draws import MOST, USUAL, write_draws
from ...batch.outcome import Outcome, failure_line
from ...batch.output_names import Folder, file_name
from ...batch.run import export_entries
from ...engine.errors import ViperError
from ...engine.pipeline import extract
from ...engine.settings import Settings
from ...engine.units import count
from ...formats.writing.athena import ABOUT_CHI_GROUPS, athena_project
from ...formats.writing.atomic import write_atomically
from ...formats.writing.exports import Space, export_bytes, needs_chi
from ...formats.writing.inputs import Inputs
from ...formats.writing.project import Entry
from ...formats.writing.results import Result, result_of
from ...formats.writing.settings_file import load_settings, save_settings
from ..dialogs import ask
from ..state.document import Document
from ..state.jobs import Job
from ..state.results import Results
from ..state.worker import attempt

SPACES: dict[Space, tuple[str, str]] = {
    "k": ("χ(k) with its band", ".chi"),
    "e": ("µ(E) and µ₀", ".xmu"),
    "r": ("ρ(r)", ".chir"),
}


def may_write(document: Document, path: Path, project: bool = False) -> bool:
    """No output replaces a measured file that is open, or the open project."""
    kept = {entry.source for entry in document.entries.values() if entry.source}
    kept.update(*(entry.spectrum.sources for entry in document.entries.values()))
    if document.path is not None and not project:
        kept.add(str(document.path))
    if path in Inputs(kept):
        document.report(f"{path.name} is open here, and is not overwritten. Choose another name.")
        return False
    return True


class Exporter(QObject):
    """Exports are computed from the document's settings, never taken from what is drawn."""

    def __init__(self, results: Results, window: QWidget) -> None:
        super().__init__(window)
        self._results, self._document, self._window = results, results.document, window

    def current(self, space: Space) -> None:
        """A scan too short for EXAFS offers its µ(E) in any case. Several go into a folder."""
        if len(self._document.selected) > 1:
            self.everything(space, selected=True)
            return
        title, suffix = SPACES[space]
        if self._results.short:
            space, title, suffix = "e", "normalised µ(E), as the scan is too short for χ(k)", ".xmu"
        kinds = {suffix: "Text", ".xdi": "XDI", ".csv": "CSV for spreadsheets"}
        if (key := self._document.current) is not None and (
            path := self._target(f"Export {title}", kinds)
        ):
            self._with_entries(
                [key], lambda own: self._write(path, partial(_write_curves, own[0], space, path))
            )

    def everything(self, space: Space, suffix: str | None = None, selected: bool = False) -> None:
        """Of the selected spectra, or of all with each merge in place of its scans."""
        keys = self._document.selected if selected else None
        whose = "the selected spectra" if selected else "every sample"
        if folder := ask.folder(self._window, f"Folder for {SPACES[space][0]} of {whose}"):
            self._with_entries(keys, partial(self._to_folder, folder, space, suffix))

    def athena(self, selected: bool = False) -> None:
        keys = self._document.selected if selected else None
        if path := self._target("Export for Athena", {".prj": "Athena project"}):
            self._with_entries(keys, partial(self._to_athena, path))

    def _with_entries(self, keys: list[int] | None, act: Callable[[list[Entry]], None]) -> None:
        """Act on these entries, or on all, once the files that are being opened have joined."""
        document = self._document

        def now() -> None:
            wanted = document.listed_keys if keys is None else keys
            if entries := [document.entries[key] for key in wanted if key in document.entries]:
                act(entries)

        if keys is None:
            self._results.jobs.then(now)
        else:
            now()

    def _to_folder(
        self, folder: Path, space: Space, suffix: str | None, entries: list[Entry]
    ) -> None:
        outcomes: list[Outcome] = []
        problems: list[str] = []

        def finish(stopped: str) -> None:
            failures = [failure_line(outcome) for outcome in outcomes if outcome.error]
            done = f"Exported {len(outcomes) - len(failures)} of {count(len(entries), 'scan')}"
            summary = f"{done} to {folder}{'' if problems else ', with a summary table'}. {stopped}"
            failures += problems
            self._document.report("\n".join([summary, *failures]), bool(failures or stopped))

        steps = export_entries(entries, folder, space, suffix, problems.append)
        self._results.jobs.start(Job("Exporting", len(entries), steps, outcomes.extend, finish))

    def _to_athena(self, path: Path, entries: list[Entry]) -> None:
        problems = []

        def steps() -> Any:
            results = []
            for entry in entries:
                result = attempt(partial(_result_of, entry, False))
                if isinstance(result, ViperError):
                    problems.append(f"{entry.name} is left out: {result}")
                else:
                    results.append((entry.name, result))
                yield None
            if not results:
                raise ViperError("No spectrum has an edge, so nothing was written.")
            write_atomically(path, athena_project(results))

        def finish(stopped: str) -> None:
            done = f"Wrote {path}. {ABOUT_CHI_GROUPS}"
            lines = [stopped or done, *problems]
            self._document.report("\n".join(lines), bool(problems or stopped))

        self._results.jobs.start(Job("Exporting", len(entries), steps(), lambda _: None, finish))

    def draws(self) -> None:
        """Into a new folder, named after the spectrum."""
        if (key := self._document.current) is None:
            return
        number = ask.number(self._window, "Plausible χ(k)", "How many files?", USUAL, MOST)
        parent = number and ask.folder(self._window, "Where the new folder goes")
        if number and parent:
            self._with_entries([key], lambda entries: self._draw(entries[0], number, parent))

    def _draw(self, entry: Entry, number: int, parent: Path) -> None:
        def steps() -> Any:
            result = extract(entry.settled().spectrum, entry.settings)
            folder = Folder(parent, Inputs(())).claim(f"{entry.name}_draws", "")
            yield from write_draws(result, entry.name, folder, number, 0)

        def finish(stopped: str) -> None:
            done = f"Wrote {count(len(paths), 'file')} to {paths[0].parent}. " if paths else ""
            self._document.report(done + stopped, problem=bool(stopped))

        paths: list[Path] = []
        self._results.jobs.start(Job("Exporting", number, steps(), paths.extend, finish))

    def save_settings(self) -> None:
        if path := self._target("Save the settings", {".toml": "Settings"}):
            self._write(path, partial(save_settings, self._document.settings, path))

    def load_settings(self) -> None:
        kinds = "Settings and exports (*.toml *.chi *.xmu *.chir *.xdi *.csv);;All files (*)"
        for path in ask.files(self._window, "Take settings from a file or an export", kinds):
            settings: Settings | ViperError = attempt(partial(load_settings, path))
            if isinstance(settings, ViperError):
                self._document.report(str(settings))
            else:
                changed = {key: {"settings": settings} for key in self._document.selected}
                self._document.change("Load settings", changed)

    def _target(self, title: str, kinds: dict[str, str]) -> Path | None:
        entry = self._document.entry
        path = entry and ask.target(self._window, title, file_name(entry.name), kinds)
        return path if path and may_write(self._document, path) else None

    def _write(self, path: Path, job: Callable[[], None]) -> None:
        def done(error: ViperError | None) -> None:
            self._document.report(str(error or f"Wrote {path}."), problem=error is not None)

        self._results.live.ask(path, job, done)


def _result_of(entry: Entry, only_chi: bool) -> Result:
    return result_of(entry.settled().spectrum, entry.settings, only_chi)


def _write_curves(entry: Entry, space: Space, path: Path) -> None:
    try:
        result = _result_of(entry, needs_chi(space, path.suffix))
    except ViperError as error:
        raise ViperError(f"Nothing was exported. {error}") from None
    write_atomically(path, export_bytes(result, space, path.suffix, entry.name))
