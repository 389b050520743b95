"""One shell fitted to the current spectrum, following every control."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from ...batch.shells import source_of
from ...engine.diagnostics.shell.fitting import ShellFit, details_of, fit_to
from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from ..docks.message_box import marked
from ..shell.controls import ShellControls
from ..shell.numbers import Numbers
from ..shell.plots import InK, InR, Residual
from ..state.frame import Frame
from ..state.overlays import HELD, Overlays
from ..state.results import Derived, Results, needing_chi
from ..state.worker import attempt
from .base import Tab, above, beside

_LINES = 4  # of the notes; a fixed number, so that the plots hold still


class FirstShellTab(Tab):
    controls: ShellControls

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._document, self._overlays = results.document, overlays
        self.fit: ShellFit | None = None
        self.controls, self.numbers = ShellControls(results, overlays), Numbers()
        self.in_k, self.in_r, self.residual = InK(results), InR(results), Residual(results)
        self.notes = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=4)
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.notes.setFixedHeight(_LINES * self.fontMetrics().lineSpacing() + 10)
        plots = beside(self.in_r, above(self.in_k, self.residual, first=1.2), first=1.1)
        self.fill(plots, self.numbers.table, self.notes)
        self._held: tuple[Any, ShellFit | ViperError] | None = None
        derived = Derived(results, self, self._plan, self._show, live=True)
        overlays.changed.connect(derived.refresh)
        results.document.listed.connect(derived.refresh)

    def _plan(self, frame: Frame) -> Callable[[], Any]:
        entry = self._document.entry
        standard = entry and self._document.standard_of(entry)
        held = next((one.frame.result for one in self._overlays.spectra if one.key == HELD), None)

        def fits(result: Extraction) -> tuple[ShellFit, ShellFit | ViperError | None]:
            source = source_of(standard)
            fit = fit_to(result, source, frame.settings)
            if held is None:
                return fit, None
            if self._held is None or self._held[0] != (held, source):
                self._held = (held, source), attempt(partial(fit_to, held, source, held.settings))
            return fit, self._held[1]

        return needing_chi(frame, fits)

    def _show(self, fits: tuple[ShellFit, Any] | ViperError, frame: Frame) -> None:
        fit, held = (None, None) if isinstance(fits, ViperError) else fits
        self.fit = fit
        self.controls.show_fit(fit)
        self.numbers.show_fit(fit, held if isinstance(held, ShellFit) else None)
        if fit is None:
            entry = self._document.entry
            is_fault = entry is not None and entry.standard is not None and not frame.short
            lines = [("red" if is_fault else "blue", str(fits))]
            self.in_r.show_data(frame)
            self.in_k.clear_with("")
            self.residual.clear_with("")
        else:
            quality = (
                f"R-factor {fit.r_factor:.2g}, {fit.independent_points:.1f} independent points."
            )
            lines = [("amber", warning) for warning in fit.warnings]
            lines.append(("blue", f"{quality} {details_of(fit)[1]}"))
            if isinstance(held, ViperError):
                lines.append(("amber", f"The held curves have no fit. {held}"))
            for panel in self.in_k, self.in_r, self.residual:
                panel.show_fit(fit, frame)
        self.notes.setText(text := "<br>".join(marked(*line) for line in lines))
        self.notes.setToolTip(text)
