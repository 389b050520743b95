"""The standard, the range and the fixed values, above the controls that tune χ."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QMenu, QWidget

from ...batch.shells import source_of
from ...engine.diagnostics.shell.fitting import PARAMETERS, ShellFit
from ...engine.diagnostics.shell.standards import standard_of
from ...engine.errors import ViperError
from ...engine.feff_path import FeffPath
from ...engine.results.extraction import Extraction
from ...formats.reading.files import read_path
from ...formats.writing.project import Entry
from ..actions.copying import copy_shell
from ..controls.boxes import plain_label, push_button, small_button
from ..controls.form import Form, Page, Section, Titled, names_in
from ..dialogs import ask
from ..state.overlays import Overlays
from ..state.results import Results

_LABEL = "Fit with"


class ShellControls(Page):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        menu, line = QMenu(), QWidget()
        standard, form = small_button("", menu), Form(names_in("shell"), results)
        standard.setSizePolicy(line.sizePolicy().Policy.Ignored, line.sizePolicy().Policy.Fixed)
        standard.setAccessibleName(_LABEL)
        line.setToolTip(
            "The standard of the fit: a FEFF path, or a measured spectrum of this edge."
        )
        row = QHBoxLayout(line)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(plain_label(_LABEL))
        row.addWidget(standard, 1)
        tip = "Give this standard, range and fixed values to every spectrum of this edge."
        share = push_button("Use for all of this edge", partial(copy_shell, results), tip)
        hold = QCheckBox("Hold, and show the changes")
        hold.setToolTip("Keep the present numbers, and show how far tuning moves them.")
        super().__init__(
            Titled("First shell", line, form, share, hold),
            *(Section(group, results) for group in ("background", "prior", "transform", "edge")),
        )
        self._results, self._document = results, results.document
        self.standard, self.share, self.hold, self._form = standard, share, hold, form
        menu.setParent(self, menu.windowFlags())
        menu.addAction("A FEFF path &file…", self.from_file)
        menu.addAction("An open &spectrum…", self.from_spectrum)
        menu.addAction("&None", lambda: self._take(self._document.selected, None))
        hold.clicked.connect(overlays.hold)
        overlays.changed.connect(lambda: hold.setChecked(overlays.held is not None))

    def show_fit(self, fit: ShellFit | None) -> None:
        entry = self._document.entry
        standard = entry and self._document.standard_of(entry)
        self.standard.setText(standard.name.replace("&", "&&") if standard else "Choose…")
        self.share.setEnabled(standard is not None and len(self._document.entries) > 1)
        for name in "rmin", "rmax", *PARAMETERS:
            value = None if fit is None else round(getattr(fit, name), 5)
            self._form.row(f"shell_{name}").suggest(value)

    def from_file(self) -> None:
        for path in ask.files(self, "A FEFF path file", "Paths (feff*.dat);;All files (*)"):
            self._try(partial(read_path, path))

    def from_spectrum(self) -> None:
        document = self._document
        others = [entry for key, entry in document.entries.items() if key != document.current]
        if not others:
            document.report("No other spectrum is open. Open the standard's scan first.")
            return
        chosen = ask.one_of(
            self, "Fit the first shell", f"{_LABEL}:", [entry.name for entry in others]
        )
        if chosen is not None:
            self._try(partial(replace, others[chosen], standard=None))

    def _try(self, make: Callable[[], FeffPath | Entry]) -> None:
        """A standard that cannot serve this spectrum gives a message and changes nothing."""
        frame = self._results.frame
        job = partial(_tried, make, None if frame is None else frame.result)
        self._results.background.ask(self, job, partial(self._take, self._document.selected))

    def _take(self, keys: list[int], standard: FeffPath | Entry | ViperError | None) -> None:
        if isinstance(standard, ViperError):
            self._document.report(str(standard))
        else:
            self._document.change(
                "Choose a standard", {key: {"standard": standard} for key in keys}
            )


def _tried(make: Callable[[], FeffPath | Entry], result: Extraction | None) -> FeffPath | Entry:
    made = make()
    standard = standard_of(source_of(made))
    if result is not None:
        standard.require_edge_of(result)
    return made
