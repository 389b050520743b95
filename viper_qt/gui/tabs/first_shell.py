"""One shell fitted to the current spectrum, following every control."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from ...batch.feff.running import MISSING
from ...batch.shells import source_of
from ...engine.analysis.shells.fitting import ShellFit, details_of, fit_to
from ...engine.errors import ViperError
from ...engine.feff_path import FeffPath
from ...engine.results.extraction import Extraction
from ..docks.message_box import Line, MessageBox
from ..shell.choosing import Chooser, Standard
from ..shell.controls import ShellControls
from ..shell.headline import Headline, sentence
from ..shell.numbers import Numbers
from ..shell.plots import InK, InR, Residual
from ..state.frame import Frame
from ..state.overlays import HELD, Overlays
from ..state.results import Derived, Results
from ..state.worker import attempt
from .base import Tab, above, beside

_ROUGH = "N is rough, since S₀² is assumed. Take S₀² from a standard whose N you know."


class Fits(NamedTuple):
    """Of the current curves and of the held ones, with the standard that they were made with."""

    standard: Standard
    current: ShellFit | ViperError
    held: ShellFit | ViperError | None = None


class FirstShellTab(Tab):
    controls: ShellControls

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._document, self._overlays = results.document, overlays
        self.fit: ShellFit | None = None
        self._chooser = Chooser(results, self)
        self.controls = ShellControls(results, overlays, self._chooser)
        self.headline, self.numbers = Headline(self._chooser), Numbers()
        self.headline.more.toggled.connect(self.numbers.unfold)
        self.in_k, self.in_r, self.residual = InK(results), InR(results), Residual(results)
        self.notes = MessageBox()
        plots = beside(self.in_r, above(self.in_k, self.residual, first=1.2), first=1.1)
        self.fill(plots, self.headline, self.numbers.table, self.notes)
        derived = Derived(results, self, self._plan, self._show, live=True)
        overlays.changed.connect(derived.refresh)
        results.document.listed.connect(derived.refresh)

    def _standard(self) -> Standard:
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
        self.fit = fit = found if isinstance(found, ShellFit) else None
        rough = frame.settings.shell_s02_error is None
        self.controls.show_fit(fit, standard)
        self.numbers.show_fit(fit, held if isinstance(held, ShellFit) else None, rough)
        self.headline.text.setText(sentence(standard.name, fit, rough) if fit and standard else "")
        if fit is None:
            lines = [("problem" if standard and not frame.short else "blue", str(found))]
            if standard is None and not self._chooser.has_feff:
                lines.append(("caution", MISSING))
            self.in_r.show_data(frame)
            self.in_k.clear_with("")
            self.residual.clear_with("")
        else:
            lines = _notes_on(fit, held, rough)
            for panel in self.in_k, self.in_r, self.residual:
                panel.show_fit(fit, frame)
            if standard is self._standard():
                self._chooser.follow(fit, frame)
        self.notes.show_lines(lines)


def _fits(frame: Frame, standard: Standard, held: Extraction | None) -> Fits:
    if (result := frame.result) is None:
        return Fits(standard, ViperError(frame.problem))
    fit = attempt(lambda: fit_to(result, source_of(standard), frame.settings))
    if held is None or isinstance(fit, ViperError):
        return Fits(standard, fit)
    return Fits(standard, fit, _held_fit(held, source_of(standard)))


@lru_cache(maxsize=1)  # asked at every frame of a drag
def _held_fit(held: Extraction, source: FeffPath | Extraction) -> ShellFit | ViperError:
    return attempt(partial(fit_to, held, source, held.settings))


def _notes_on(fit: ShellFit, held: ShellFit | ViperError | None, rough: bool) -> list[Line]:
    lines = [("caution", warning) for warning in fit.warnings]
    if isinstance(held, ViperError):
        lines.append(("caution", f"The held curves have no fit. {held}"))
    if rough and not fit.relative:
        lines.append(("blue", _ROUGH))
    quality = f"R-factor {fit.r_factor:.2g}, {fit.independent_points:.1f} independent points."
    return [*lines, ("blue", f"{quality} {details_of(fit)[1]}")]
