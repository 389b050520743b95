"""One to four shells fitted to the current spectrum, following every control."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from ...batch.feff.running import MISSING
from ...batch.shells import names_in, source_of
from ...engine.analysis.shells.fitting import Source, fit_model
from ...engine.analysis.shells.model import ShellModel
from ...engine.analysis.shells.parameters import S02
from ...engine.analysis.shells.results import ModelFit, ShellFit, details_of
from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from ...formats.writing.project import Standard
from ..docks.message_box import Line, MessageBox
from ..shell.choosing import Chooser
from ..shell.controls import ShellControls
from ..shell.headline import Headline, sentence
from ..shell.model_table import ModelTable
from ..shell.numbers import Numbers
from ..shell.plots import InK, InR, Residual
from ..state.frame import Frame
from ..state.overlays import HELD, Overlays
from ..state.results import Derived, Results
from ..state.worker import attempt
from .base import Tab, above, beside

_ROUGH = "N is rough, since S₀² is assumed. Take S₀² from a standard whose N you know."
_HOW_TO_ADD = "To add a shell, click its peak in |ρ| and name its element."
_WITHOUT_PEAK = "For one without a peak of its own, choose Add a shell › At a distance."
_MOST_PAIRS = 4  # of strong correlations that are named


class Fits(NamedTuple):
    """Of the current curves and of the held ones, with the standard that they were made with."""

    standard: Standard | None
    current: ModelFit | ViperError
    held: ModelFit | ViperError | None = None


class ShellsTab(Tab):
    controls: ShellControls

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._document, self._overlays = results.document, overlays
        self.model_fit: ModelFit | None = None
        self._held: ModelFit | None = None
        self._rough = True
        self._chooser = Chooser(results, self)
        self.controls = ShellControls(results, overlays, self._chooser)
        self.headline, self.numbers = Headline(self._chooser), Numbers()
        self.shells = ModelTable()
        self.headline.more.toggled.connect(self.numbers.unfold)
        self.headline.more.toggled.connect(self._show_numbers)
        self.shells.table.currentCellChanged.connect(self._show_numbers)
        self.in_k, self.in_r, self.residual = InK(results), InR(results), Residual(results)
        self.in_r.peak_clicked.connect(self.controls.adder.ask_at)
        self.notes = MessageBox()
        plots = beside(self.in_r, above(self.in_k, self.residual, first=1.2), first=1.1)
        self.fill(plots, self.headline, self.shells.table, self.numbers.table, self.notes)
        derived = Derived(results, self, self._plan, self._show, live=True)
        overlays.changed.connect(derived.refresh)
        results.document.listed.connect(derived.refresh)

    @property
    def fit(self) -> ShellFit | None:
        """The first shell."""
        return self.model_fit.shells[0] if self.model_fit else None

    def _standard(self) -> Standard | None:
        entry = self._document.entry
        return entry and self._document.standard_of(entry)

    def _plan(self, frame: Frame) -> Callable[[], Fits]:
        """Held curves of another spectrum count only if that is fitted in the same way."""
        held = next((one.frame for one in self._overlays.spectra if one.key == HELD), None)
        standard, document = self._standard(), self._document
        if held is not None and held.measured is not frame.measured:
            owners = (one for one in document.entries.values() if one.spectrum is held.measured)
            held = held if standard in map(document.standard_of, owners) else None
        return partial(_fits, frame, standard, None if held is None else held.result)

    def _show(self, fits: Fits, frame: Frame) -> None:
        standard, found, held = fits
        self.model_fit = fit = found if isinstance(found, ModelFit) else None
        self._held = held if isinstance(held, ModelFit) else None
        self._rough = frame.settings.shell_s02_error is None and not (fit and S02 in fit.variables)
        self.controls.show_fit(fit, standard)
        self.shells.show_fit(standard if isinstance(standard, ShellModel) else None, fit)
        self._show_numbers()
        self.headline.text.setText(
            sentence(standard.name, fit, self._rough) if fit and standard else ""
        )
        if fit is None:
            lines = [("problem" if standard and not frame.short else "data", str(found))]
            if standard is None and not self._chooser.has_feff:
                lines.append(("caution", MISSING))
            elif standard is None and frame.result is not None:
                lines.append(("data", _HOW_TO_ADD))
            self.in_r.show_data(frame)
            self.in_k.clear_with("")
            self.residual.clear_with("")
        else:
            lines = _notes_on(fit, held, self._rough)
            self.in_r.names = names_in(standard)
            for panel in self.in_k, self.in_r, self.residual:
                panel.show_fit(fit.shells[0], frame)
            if standard is self._standard():
                self._chooser.follow(fit, frame)
        self.notes.show_lines(lines)

    def _show_numbers(self, *_: object) -> None:
        """Of several shells, the chosen one's details show only on request, or beside held ones."""
        fit, held, several = self.model_fit, self._held, self.shells.table.rowCount() > 1
        wanted = not several or self.headline.more.isChecked() or held is not None
        self.numbers.table.setVisible(wanted)
        if wanted:
            at = min(self.shells.chosen, len(fit.shells) - 1) if fit else 0
            own, former = (one.shells[at] if one else None for one in (fit, held))
            self.numbers.show_fit(
                own, former if own else None, self._rough, f"{at + 1}. " * several
            )


def _fits(frame: Frame, standard: Standard | None, held: Extraction | None) -> Fits:
    if (result := frame.result) is None:
        return Fits(standard, ViperError(frame.problem))
    fit = attempt(lambda: fit_model(result, source_of(standard), frame.settings))
    if held is None or isinstance(fit, ViperError):
        return Fits(standard, fit)
    return Fits(standard, fit, _held_fit(held, source_of(standard)))


@lru_cache(maxsize=1)  # asked at every frame of a drag
def _held_fit(held: Extraction, source: Source) -> ModelFit | ViperError:
    return attempt(partial(fit_model, held, source, held.settings))


def _notes_on(fit: ModelFit, held: ModelFit | ViperError | None, rough: bool) -> list[Line]:
    first, lines = fit.shells[0], [("caution", warning) for warning in fit.warnings]
    if isinstance(held, ViperError):
        lines.append(("caution", f"The held curves have no fit. {held}"))
    # In the plain fit of one shell, N always goes with σ², and R with ΔE0.
    if fit.correlated and (len(fit.shells) > 1 or first.c3 is not None):
        pairs = (f"{a} and {b} ({value:+.2f})" for a, b, value in fit.correlated[:_MOST_PAIRS])
        lines.append(("data", f"Strongly correlated: {', '.join(pairs)}.".replace("-", "−")))
    if rough and not first.relative:
        lines.append(("data", _ROUGH))
    quality = (
        f"R-factor {first.r_factor:.2g}, with {len(fit.variables)} parameters for "
        f"{first.independent_points:.1f} independent points. {details_of(first).advice}"
    )
    lines.append(("data", quality))
    if len(fit.shells) == 1 and not first.relative:
        lines.append(("data", f"{_HOW_TO_ADD} {_WITHOUT_PEAK}"))
    return lines
