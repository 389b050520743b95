"""The paper's instruments: the α plot, the error budget and the posterior of α."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from ...engine.diagnostics import (
    AlphaPosterior,
    AlphaScan,
    ErrorBudget,
    alpha_posterior,
    alpha_scan,
    error_budget,
)
from ...engine.errors import ViperError
from ...engine.pipeline import pipeline_for
from ..controls.boxes import plain_label, push_button
from ..controls.form import Form
from ..panels.alpha import AlphaPanel
from ..panels.budget import BudgetPanel
from ..panels.items import Trace
from ..panels.panel import Panel
from ..state.frame import Frame
from ..state.results import Derived, Results, needing_chi
from ..theme import series
from .base import Tab, above, beside


class InstrumentsView(Tab):
    def __init__(self, results: Results) -> None:
        super().__init__()
        self._document = results.document
        self.heights = AlphaPanel(results, "|ρ|²")
        self.curvature = AlphaPanel(results, "d²|ρ|² / d(ln α)²")
        self.budget = BudgetPanel(results)
        self.posterior = Panel(results, "ln(α/eV³) of denoising", "P(ln α | µ)")
        left = above(self.heights, self.curvature, first=1.6)
        self.fill(beside(left, above(self.budget, self.posterior, first=2)), self._footer(results))
        Derived(results, self, partial(needing_chi, compute=alpha_scan), self._draw_scan)
        Derived(results, self, partial(needing_chi, compute=error_budget), self._draw_budget)
        Derived(results, self, _plan_posterior, self._draw_posterior)

    def _footer(self, results: Results) -> QWidget:
        footer = QWidget()
        grid = QGridLayout(footer)
        grid.setContentsMargins(6, 2, 6, 2)
        grid.setHorizontalSpacing(16)
        self._peak = [Form([name], results, always=True) for name in ("peak_rmin", "peak_rmax")]
        self.note, self.match = plain_label(wrap=True), push_button("Use it", self._use_matching_c)
        self._matching: float | None = None
        for row, form in enumerate(self._peak):
            grid.addWidget(form, row, 0)
        self.by_method = QCheckBox("All methods")
        self.by_method.setToolTip("Show the error of µ₀ by each method, in place of the parts.")
        self.by_method.toggled.connect(self._redraw_budget)
        self._last: tuple[ErrorBudget | ViperError, Frame] | None = None
        grid.addWidget(Form(["counts_per_photon"], results), 0, 1)
        grid.addWidget(self.by_method, 0, 2)
        grid.addWidget(self.note, 1, 1)
        grid.addWidget(self.match, 1, 2)
        for column, stretch in enumerate((5, 4, 1)):
            grid.setColumnStretch(column, stretch)
        return footer

    def _draw_scan(self, scan: AlphaScan | ViperError, frame: Frame) -> None:
        if isinstance(scan, ViperError):
            self.heights.clear_with(str(scan))
            self.curvature.clear_with("")
            return
        x, traces = scan.log_alpha, list[Trace]()
        for row, r, role in zip(
            scan.peaks, scan.peak_r, ("data", series(0), series(1)), strict=False
        ):
            traces.append(Trace(x, row, role, "thin" if traces else "bold", f"peak at {r:.2f} Å"))
        self.heights.draw(
            scan, frame, [*traces, Trace(x, scan.low_r, "ink", "bold", "low r")], True
        )
        self.curvature.draw(
            scan, frame, [Trace(x, scan.curvature, "data", "bold", "first peak")], False
        )
        self._peak[0].row("peak_rmin").suggest(scan.rmin)
        self._peak[1].row("peak_rmax").suggest(scan.rmax)

    def _draw_budget(self, budget: ErrorBudget | ViperError, frame: Frame) -> None:
        self._last = budget, frame
        self._matching = None if isinstance(budget, ViperError) else budget.matching_c
        self.match.setVisible(self._matching is not None)
        if isinstance(budget, ViperError):
            self.note.clear()
            self.budget.clear_with(str(budget))
            return
        matched = self._matching and f"c = {self._matching:.3g} matches the measured noise."
        self.note.setText(matched or budget.poisson_note)
        self.budget.draw(budget, frame, self.by_method.isChecked())

    def _redraw_budget(self) -> None:
        if self._last is not None:
            self._draw_budget(*self._last)

    def _draw_posterior(self, posterior: AlphaPosterior | ViperError, frame: Frame) -> None:
        if isinstance(posterior, ViperError):
            self.posterior.clear_with(str(posterior))
            return
        label = f"denoising µ: α = {posterior.most_probable:.3g} eV³"
        trace = Trace(posterior.log_alpha, posterior.probability, "data", "bold", label)
        self.posterior.still.draw([trace])
        self.posterior.drawn(self._document.current)

    def _use_matching_c(self) -> None:
        if self._matching is not None:
            self._document.edit(counts_per_photon=float(f"{self._matching:.3g}"))


def _plan_posterior(frame: Frame) -> Callable[[], AlphaPosterior]:
    """Of the spectrum that denoising would be given, and not of its own result."""
    plain = replace(frame.settings, denoise="none", deconvolution="none")
    return lambda: alpha_posterior(pipeline_for(frame.measured).prepared(plain))
