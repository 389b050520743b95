"""The paper's instruments: the α plot, the error budget and the posterior of α."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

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
from ...engine.settings import SPECS
from ...engine.units import Floats
from ..controls.boxes import plain_label, push_button
from ..controls.form import Form
from ..panels.alpha import AlphaPanel
from ..panels.items import Trace, span
from ..panels.panel import Panel, Range, extent
from ..state.frame import Frame
from ..state.overlays import Overlays
from ..state.results import Derived, Results, needing_chi
from .base import Tab, above, beside

_METHOD_ROLES = ("blue", "red", "amber", "purple")


class BudgetPanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "k (Å⁻¹)", "χ and its 1σ errors")
        self.getAxis("left").setLogMode(True)

    def limits(self) -> tuple[Range, Range] | None:
        limits = super().limits()
        if limits is None:
            return None
        ends = [np.percentile(t.y, (5, 100)) for t in self.still.traces if t.style != "span"]
        return limits[0], extent(*ends)


class DiagnosticsTab(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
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
        grid.addWidget(Form(["counts_per_photon"], results), 0, 1, 1, 2)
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
        for row, r, role in zip(scan.peaks, scan.peak_r, ("blue", "green", "sky"), strict=False):
            traces.append(Trace(x, row, role, "thin" if traces else "bold", f"peak at {r:.2f} Å"))
        self.heights.draw(scan, [*traces, Trace(x, scan.low_r, "purple", "bold", "low r")], True)
        self.curvature.draw(scan, [Trace(x, scan.curvature, "blue", "bold", "first peak")], False)
        self._peak[0].row("peak_rmin").suggest(scan.rmin)
        self._peak[1].row("peak_rmax").suggest(scan.rmax)

    def _draw_budget(self, budget: ErrorBudget | ViperError, frame: Frame) -> None:
        self._matching = None if isinstance(budget, ViperError) else budget.matching_c
        self.match.setVisible(self._matching is not None)
        if isinstance(budget, ViperError):
            self.note.clear()
            self.budget.clear_with(str(budget))
            return
        matched = self._matching and f"c = {self._matching:.3g} matches the measured noise."
        self.note.setText(matched or budget.poisson_note)
        traces = [Trace(budget.k, _log(budget.envelope), "ink", "bold", "envelope of χ")]
        for (method, label), role in zip(
            SPECS["method"].choices.items(), _METHOD_ROLES, strict=False
        ):
            if method in budget.background:
                error = _log(budget.background[method])
                traces.append(
                    Trace(budget.k, error, role, "dotted" if method == "spline" else "bold", label)
                )
        traces.append(Trace(budget.k, _log(budget.noise), "green", "thin", "noise"))
        if budget.poisson is not None:
            traces.append(Trace(budget.k, _log(budget.poisson), "green", "dashed", "Poisson noise"))
        reliable = [] if frame.reliable is None else [span(*frame.reliable, "green", "reliable")]
        self.budget.still.draw(reliable + traces)
        self.budget.drawn(self._document.current)

    def _draw_posterior(self, posterior: AlphaPosterior | ViperError, frame: Frame) -> None:
        if isinstance(posterior, ViperError):
            self.posterior.clear_with(str(posterior))
            return
        label = f"denoising µ: α = {posterior.most_probable:.3g} eV³"
        trace = Trace(posterior.log_alpha, posterior.probability, "blue", "bold", label)
        self.posterior.still.draw([trace])
        self.posterior.drawn(self._document.current)

    def _use_matching_c(self) -> None:
        if self._matching is not None:
            self._document.edit(counts_per_photon=float(f"{self._matching:.3g}"))


def _plan_posterior(frame: Frame) -> Callable[[], Any]:
    """Of the spectrum that denoising would be given, and not of its own result."""
    plain = replace(frame.settings, denoise="none", deconvolution="none")
    return lambda: alpha_posterior(pipeline_for(frame.measured).prepared(plain).spectrum)


def _log(values: Floats) -> Floats:
    return np.log10(np.maximum(values, 1e-9))
