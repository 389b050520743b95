"""The corrections and the deconvolution, each seen before and after."""

from contextlib import suppress
from dataclasses import replace

from ...engine.elements.formula import spelled_out
from ...engine.errors import ViperError
from ...engine.settings import Settings
from ..controls.boxes import plain_label
from ..controls.form import Page, Section
from ..panels.change import Before, chi_traces
from ..panels.chi import weighted
from ..panels.items import Trace
from ..panels.panel import Panel, weighted_label
from ..state.frame import Frame
from ..state.overlays import Overlays
from ..state.results import Derived, Results
from .base import Tab, above, beside


def _uncorrected(settings: Settings) -> Settings:
    return replace(
        settings, blank=None, leak=0.0, self_absorption="none", denoise="none", deconvolution="none"
    )


class CorrectionsTab(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._document = results.document
        self.mu = Panel(results, "Energy (eV)", "µ(E)")
        self.edge = Panel(results, "Energy (eV)", "(µ − µb) / edge step")
        self.chi = Panel(results, "k (Å⁻¹)")
        self.fill(above(beside(self.mu, self.edge), self.chi))
        self.composition = plain_label(wrap=True)
        self.controls = Page(
            Section("corrections", results, self.composition), Section("resolution", results)
        )
        self._document.edited.connect(self._show_composition)
        self._show_composition()
        Derived(results, self, Before(_uncorrected), self._draw, live=True)

    def _show_composition(self) -> None:
        """A formula that cannot be read shows nothing here: the messages say why."""
        settings, text = self._document.settings, ""
        if settings.self_absorption != "none":
            with suppress(ViperError):
                text = f"Composition used: {spelled_out(settings.formula)}"
        self.composition.setText(text)
        self.composition.setVisible(bool(text))

    def _draw(self, before: Frame | ViperError, after: Frame) -> None:
        if isinstance(before, ViperError) or after.prepared.mode == "chi":
            for panel in self.mu, self.edge, self.chi:
                panel.clear_with(
                    str(before) if isinstance(before, ViperError) else "No µ(E) to correct."
                )
            return
        whole, near = [], []
        changed = _uncorrected(after.settings) != after.settings
        for frame in (before, after) if changed else (after,):
            role, label = (
                ("data", "after" if changed else "µ, unchanged")
                if frame is after
                else ("faint", "before")
            )
            spectrum, edge = frame.prepared, frame.edge
            whole.append(Trace(spectrum.energy, spectrum.mu, role, "thin", label))
            if edge is not None:
                part = slice(*spectrum.energy.searchsorted((edge.e0 - 25, edge.e0 + 75)))
                x, y = spectrum.energy[part], edge.normalized[part]
                if spectrum.mu_error is not None:
                    half = frame.band * spectrum.mu_error[part] / edge.step
                    near.append(
                        Trace(x, y, role, "band", f"{frame.settings.confidence}% band", half)
                    )
                near.append(Trace(x, y, role, "bold" if frame is after else "thin", label))
        chi = chi_traces(before, after)
        if changed and (result := after.result) is not None:
            half = after.band * weighted(result, result.chi_error)
            chi.insert(0, Trace(result.k, weighted(result), "data", "band", half=half))
        self.chi.label_axis("left", weighted_label("χ(k)", after.settings.kweight))
        for panel, traces in (self.mu, whole), (self.edge, near), (self.chi, chi):
            panel.moving.draw(traces)
            panel.drawn(
                self._document.current,
                "" if traces else "The message below says why this is empty.",
            )
