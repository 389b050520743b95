"""The shells, the range, the fixed values and S0², above the controls that tune χ."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QMenu, QWidget

from ...engine.analysis.shells.absolute import s02_in_force
from ...engine.analysis.shells.model import MOST_SHELLS, ShellModel, model_of
from ...engine.analysis.shells.results import PARAMETERS, ModelFit, fitted_curve
from ...engine.settings import SPECS
from ...formats.reading.files import read_path
from ...formats.writing.project import Entry, Standard
from ..actions.copying import copy_shell
from ..controls.boxes import parse_number, plain_label, push_button, small_button
from ..controls.form import Form, Page, Section, Titled
from ..dialogs import ask
from ..state.overlays import Overlays
from ..state.results import Results
from .adding import PATH_FILES, TOO_MANY, Adder
from .choosing import Chooser
from .further import FurtherShell
from .neighbour import LABEL, NeighbourPicker

_LABEL = "Fit with"
_FIRST = ["shell_r", "shell_sigma2", "shell_third_cumulant"]
_COMMON = ["shell_rmin", "shell_rmax", "shell_delta_e0"]
_S02 = ["shell_s02", "shell_s02_error"]
_AGAINST_A_SPECTRUM = {"amplitude": "Ratio", "r": "ΔR", "sigma2": "Δσ²"}
_AGAINST_A_NEIGHBOUR = {"amplitude": "N·S₀²"}
_ADD_TIP = "Or click a peak of |ρ|, and name its element."
_TIPS = {
    "standard": "In place of a computed path: a FEFF path file, or a spectrum of this edge.",
    "share": "Give these shells, their range, fixed values and S₀² to every spectrum of this edge.",
    "for_mu0": "Tell µ₀ what the shells leak to low r. The joint model and the knots can use it.",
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
        self._first, self._common = Form(_FIRST, results), Form(_COMMON, results)
        self._n, self._amplitude = Form(["shell_n"], results), Form(["shell_amplitude"], results)
        self._s02 = Form(_S02, results)
        self._forms = {"shell_n": self._n, "shell_amplitude": self._amplitude}
        for names, form in (_FIRST, self._first), (_COMMON, self._common), (_S02, self._s02):
            self._forms |= dict.fromkeys(names, form)
        self.further = [FurtherShell(index, chooser) for index in range(1, MOST_SHELLS)]
        self.add = push_button("Add a shell", lambda: None)
        self.share = push_button("Use for all of this edge", partial(copy_shell, results))
        self.for_mu0 = push_button("Use as the standard for µ₀", lambda: self._give_to_mu0())
        self.hold = QCheckBox("Hold, and show the changes")
        self.calibrate = push_button("S₀² from a known N…", lambda: self._ask_n())
        self._number = Titled("Amplitude factor", self._s02, self.calibrate)
        super().__init__(
            Titled("First shell", self.neighbour, line, self._n, self._amplitude, self._first),
            *self.further,
            self.add,
            Titled("Whole fit", self._common, self.share, self.for_mu0, self.hold),
            self._number,
            *(Section(group, results) for group in ("background", "prior", "transform", "edge")),
        )
        for name, tip in _TIPS.items():
            getattr(self, name).setToolTip(tip)
        self._document, self._chooser = results.document, chooser
        self._fitted: tuple[ModelFit, ShellModel] | None = None
        self.adder, peaks = Adder(results, chooser, self), QMenu(self)
        peaks.aboutToShow.connect(partial(self.adder.fill, peaks))
        self.add.setMenu(peaks)
        for shell in self.further:
            shell.hide()
        menu.setParent(self, menu.windowFlags())
        menu.addAction("A FEFF path &file…", self.from_file)
        menu.addAction("An open &spectrum…", self.from_spectrum)
        menu.addAction("&None", lambda: chooser.take(None))
        self.hold.clicked.connect(overlays.hold)
        overlays.changed.connect(lambda: self.hold.setChecked(overlays.held is not None))

    def show_fit(self, fit: ModelFit | None, standard: Standard | None) -> None:
        model = None if standard is None or isinstance(standard, Entry) else model_of(standard)
        settings, count = self._document.settings, len(model.paths) if model else 0
        self._fitted = (fit, model) if fit and model else None
        self.neighbour.refresh()
        self._show_first(standard, model)
        self._suggest(fit)
        for index, shell in enumerate(self.further, 1):
            shell.setVisible(index < count)
            if model is not None and index < count:
                shell.show_shell(model, fit)
        self.add.setVisible(model is not None)
        self.add.setEnabled(count < MOST_SHELLS)
        self.add.setToolTip(_ADD_TIP if count < MOST_SHELLS else TOO_MANY)
        self.share.setEnabled(standard is not None and len(self._document.entries) > 1)
        self.for_mu0.setEnabled(bool(self._fitted) and settings.method in SPECS["standard"].when)
        self.calibrate.setEnabled(bool(self._fitted))
        self._number.setVisible(model is not None)

    def _show_first(self, standard: Standard | None, model: ShellModel | None) -> None:
        first = model.paths[0] if model else standard
        computed = model is not None and bool(model.paths[0].neighbour)
        name = first.name.replace("&", "&&") if first else "A file or spectrum…"
        self.standard.setText(f"{name}, by FEFF" if computed else name)
        relative = isinstance(standard, Entry)
        # Beside N, the amplitude of a computed path says nothing new, unless it is fixed.
        amplitude_is_fixed = self._document.settings.shell_amplitude is not None
        self._n.setVisible(not relative)
        self._amplitude.setVisible(amplitude_is_fixed or (standard is not None and not computed))
        labels = _AGAINST_A_NEIGHBOUR if computed else _AGAINST_A_SPECTRUM if relative else {}
        for name in _AGAINST_A_SPECTRUM:
            row = self._forms[f"shell_{name}"].row(f"shell_{name}")
            row.label.setText(labels.get(name, row.spec.label))

    def _suggest(self, fit: ModelFit | None) -> None:
        """The values that the rows show while they are automatic or free."""
        first = fit.shells[0] if fit else None
        values = {
            f"shell_{name}": getattr(first, name, None)
            for name in ("rmin", "rmax", "n", *PARAMETERS)
        }
        s02 = (first.s02, first.s02_error) if first else s02_in_force(self._document.settings)
        values |= zip(_S02, s02, strict=True)
        for name, value in values.items():
            digits = 3 if name in ("shell_n", *_S02) else 5
            self._forms[name].row(name).suggest(None if value is None else round(value, digits))

    def from_file(self) -> None:
        for path in ask.files(self, "A FEFF path file", PATH_FILES):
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
            fit, model = self._fitted
            self._document.edit(standard=fitted_curve(fit, model.paths), standard_scale=None)

    def _ask_n(self) -> None:
        if (fitted := self._fitted) is not None:
            question = "How many neighbours does this spectrum's first shell have?"
            if typed := ask.text(self, "S₀² from a standard", question, ""):
                self._chooser.calibrate(fitted[0].shells[0], parse_number(typed))
