"""The standard, the range, the fixed values and S0², above the controls that tune χ."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QMenu, QWidget

from ...engine.analysis.shells.absolute import s02_in_force
from ...engine.analysis.shells.fitting import PARAMETERS, ShellFit, fitted_curve
from ...engine.feff_path import FeffPath
from ...engine.settings import SPECS
from ...formats.reading.files import read_path
from ...formats.writing.project import Entry
from ..actions.copying import copy_shell
from ..controls.boxes import parse_number, plain_label, push_button, small_button
from ..controls.form import Form, Page, Section, Titled, names_in
from ..dialogs import ask
from ..state.overlays import Overlays
from ..state.results import Results
from .choosing import Chooser
from .neighbour import LABEL, NeighbourPicker

_LABEL = "Fit with"
_S02 = ["shell_s02", "shell_s02_error"]
_AGAINST_A_SPECTRUM = {"amplitude": "Ratio", "r": "ΔR", "sigma2": "Δσ²"}
_AGAINST_A_NEIGHBOUR = {"amplitude": "N·S₀²"}
_TIPS = {
    "standard": "In place of a computed path: a FEFF path file, or a spectrum of this edge.",
    "share": "Give this standard, range, fixed values and S₀² to every spectrum of this edge.",
    "for_mu0": "Tell µ₀ what this shell leaks to low r. The joint model and the knots can use it.",
    "hold": "Keep the present numbers, and show how far tuning moves them.",
    "calibrate": "If you know N for this spectrum, its fit gives S₀² for every one of this edge.",
}


class ShellControls(Page):
    def __init__(self, results: Results, overlays: Overlays, chooser: Chooser) -> None:
        menu, line = QMenu(), QWidget()
        self.neighbour, self.standard = NeighbourPicker(results, chooser), small_button("", menu)
        self.standard.setSizePolicy(
            line.sizePolicy().Policy.Ignored, line.sizePolicy().Policy.Fixed
        )
        self.standard.setAccessibleName(_LABEL)
        row, label = QHBoxLayout(line), plain_label(_LABEL)
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance(LABEL))
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(label)
        row.addWidget(self.standard, 1)
        self._form = Form([name for name in names_in("shell") if name not in _S02], results)
        self._s02 = Form(_S02, results)
        self.share = push_button("Use for all of this edge", partial(copy_shell, results))
        self.for_mu0 = push_button("Use as the standard for µ₀", lambda: self._give_to_mu0())
        self.hold = QCheckBox("Hold, and show the changes")
        self.calibrate = push_button("S₀² from a known N…", lambda: self._ask_n())
        self._number = Titled("Number of neighbours", self._s02, self.calibrate)
        choice = self.neighbour, line, self._form
        super().__init__(
            Titled("First shell", *choice, self.share, self.for_mu0, self.hold),
            self._number,
            *(Section(group, results) for group in ("background", "prior", "transform", "edge")),
        )
        for name, tip in _TIPS.items():
            getattr(self, name).setToolTip(tip)
        self._document, self._chooser = results.document, chooser
        self._fitted: tuple[ShellFit, FeffPath] | None = None
        menu.setParent(self, menu.windowFlags())
        menu.addAction("A FEFF path &file…", self.from_file)
        menu.addAction("An open &spectrum…", self.from_spectrum)
        menu.addAction("&None", lambda: chooser.take(None))
        self.hold.clicked.connect(overlays.hold)
        overlays.changed.connect(lambda: self.hold.setChecked(overlays.held is not None))

    def show_fit(self, fit: ShellFit | None, standard: FeffPath | Entry | None) -> None:
        settings, path = self._document.settings, isinstance(standard, FeffPath)
        computed = isinstance(standard, FeffPath) and bool(standard.neighbour)
        self._fitted = (fit, standard) if fit and isinstance(standard, FeffPath) else None
        name = standard.name.replace("&", "&&") if standard else "A file or spectrum…"
        self.standard.setText(f"{name}, by FEFF" if computed else name)
        self.neighbour.refresh()
        self.share.setEnabled(standard is not None and len(self._document.entries) > 1)
        self.for_mu0.setEnabled(bool(self._fitted) and settings.method in SPECS["standard"].when)
        self.calibrate.setEnabled(bool(self._fitted))
        self._number.setVisible(path)
        labels = _AGAINST_A_NEIGHBOUR if computed else {} if path else _AGAINST_A_SPECTRUM
        for name in "rmin", "rmax", *PARAMETERS:
            row = self._form.row(f"shell_{name}")
            row.suggest(None if fit is None else round(getattr(fit, name), 5))
            row.label.setText(labels.get(name, row.spec.label) if standard else row.spec.label)
        for name, value in zip(_S02, s02_in_force(settings), strict=True):
            self._s02.row(name).suggest(round(value, 3))

    def from_file(self) -> None:
        for path in ask.files(self, "A FEFF path file", "Paths (feff*.dat);;All files (*)"):
            self._chooser.take(partial(read_path, path))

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
            self._chooser.take(partial(replace, others[chosen], standard=None))

    def _give_to_mu0(self) -> None:
        if self._fitted is not None:
            self._document.edit(standard=fitted_curve(*self._fitted), standard_scale=None)

    def _ask_n(self) -> None:
        if (fitted := self._fitted) is not None:
            question = "How many neighbours does this spectrum's first shell have?"
            if typed := ask.text(self, "S₀² from a standard", question, ""):
                self._chooser.calibrate(fitted[0], parse_number(typed))
