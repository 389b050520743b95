"""The panels of the glitch inspection. They share the energy axis, as measured."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ...engine.faults.findings import Finding
from ...engine.results.marks import colour_of_finding
from ...engine.settings import Repair
from ...engine.spectrum import Spectrum
from ...engine.survey.detectors.i0 import Slopes
from ...engine.units import Floats
from ..state.results import Results
from .handles import Handle
from .items import Trace, span
from .log_axis import make_logarithmic
from .panel import Panel, Range, extent

_LABELS = {"faint": "harmless", "caution": "needs a look", "repaired": "dealt with"}
_MOST_HANDLES = 12  # repairs in view; more could not be told apart


class GlitchPanel(Panel):
    """Shows the spans, lets repairs be resized, and fits its y axis to what is in view."""

    def __init__(self, results: Results, y_label: str, x_label: str = "") -> None:
        super().__init__(results, x_label, y_label)
        self.view.setMouseEnabled(y=False)
        self.spans = self.add_layer(0)
        self.whole: Range = (0.0, 1.0)
        self._handles: list[tuple[Handle, Handle]] = []
        self._held: list[int] = []
        self.showAxis("right")
        for side in "left", "right":
            self.getAxis(side).setWidth(self.fontMetrics().horizontalAdvance("2.85e+07") + 24)
        self.getAxis("right").setStyle(showValues=False, tickLength=0)
        self.view.sigXRangeChanged.connect(self.fit_height)

    def limits(self) -> tuple[Range, Range] | None:
        return None

    def fit(self) -> None:
        self.view.setXRange(*self.whole, padding=0)

    def refit(self) -> None:
        if not self.document.dragging:
            self.fit_height()

    def in_view(self, trace: Trace) -> Floats:
        first, last = trace.x.searchsorted(self.view.viewRange()[0])
        return trace.y[max(first - 1, 0) : last + 1]

    def fit_height(self) -> None:
        if self.moving.traces:
            self.view.setYRange(*extent(*map(self.in_view, self.moving.traces)), padding=0)
        self._place_handles()

    def mark(self, found: Sequence[Finding], named: bool = False) -> None:
        settings = self.document.settings
        groups: dict[tuple[str, str], list[Finding | Repair]] = {}
        for one in found:
            role = colour_of_finding(one)
            groups.setdefault((role, _LABELS[role]), []).append(one)
        # Repairs by hand are ranges to drag. The automatic ones are among the findings.
        groups["range", "repair" if settings.apply_repairs else "repair, off"] = [*settings.repairs]
        self.spans.draw(
            [
                replace(
                    span(0, 0, role, label * named), x=np.ravel([(p.start, p.stop) for p in parts])
                )
                for (role, label), parts in groups.items()
                if parts
            ]
        )
        self._place_handles()

    def add_repair(self, energy: float | None = None) -> None:
        """A span of a few points around `energy`, or in the middle of the view."""
        if (entry := self.document.entry) is not None:
            mesh = entry.spectrum.energy
            at = int(
                mesh.searchsorted(np.mean(self.view.viewRange()[0]) if energy is None else energy)
            )
            start, stop = mesh[np.clip([at - 2, at + 1], 0, len(mesh) - 1)]
            repair = Repair(np.floor(100 * start) / 100, np.ceil(100 * stop) / 100)
            self.document.edit(repairs=(*entry.settings.repairs, repair))

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        menu.addAction("Add a repair here", partial(self.add_repair, point.x()))
        repairs, near = self.document.settings.repairs, 4 * self.view.viewPixelSize()[0]
        others = [r for r in repairs if not r.start - near <= point.x() <= r.stop + near]
        if len(others) < len(repairs):
            menu.addAction("Remove this repair", partial(self.document.edit, repairs=others))

    def _place_handles(self) -> None:
        repairs, (low, high) = self.document.settings.repairs, self.view.viewRange()[0]
        if not self.document.dragging:
            visible = [i for i, r in enumerate(repairs) if r.stop >= low and r.start <= high]
            self._held = visible[:_MOST_HANDLES]
        while len(self._handles) < len(self._held):
            start, stop = (
                Handle(
                    self.view,
                    self.document,
                    "",
                    "range",
                    partial(self._resize, len(self._handles), end),
                )
                for end in ("start", "stop")
            )
            self._handles.append((start, stop))
        for slot, (start, stop) in enumerate(self._handles):
            held = slot < len(self._held) and self._held[slot] < len(repairs)
            start.place(repairs[self._held[slot]].start if held else None)
            stop.place(repairs[self._held[slot]].stop if held else None)

    def _resize(self, slot: int, end: str, energy: float) -> None:
        repairs, index = list(self.document.settings.repairs), self._held[slot]
        if index < len(repairs):
            old, energy = repairs[index], round(energy, 2)
            ends = (
                (min(energy, old.stop), old.stop)
                if end == "start"
                else (old.start, max(energy, old.start))
            )
            repairs[index] = Repair(*ends, old.kind)
            self.document.edit(repairs=repairs)


class IntensityPanel(GlitchPanel):
    """I0 on the left axis and I1 on the right."""

    def __init__(self, results: Results) -> None:
        self._second: Trace | None = None
        super().__init__(results, "I₀")
        self.getAxis("right").unlinkFromView()

    def draw(self, spectrum: Spectrum) -> None:
        first = spectrum.i0
        self.moving.draw(
            [] if first is None else [Trace(spectrum.energy, first, "data", "thin", "I₀")]
        )
        second = None if first is None else spectrum.i1
        self._second = (
            None if second is None else Trace(spectrum.energy, second, "ink", "thin", "I₁")
        )
        self.label_axis("right", "" if second is None else "I₁")
        self.getAxis("right").setStyle(
            showValues=second is not None, tickLength=4 * (second is not None)
        )
        self.fit_height()

    def fit_height(self) -> None:
        super().fit_height()
        if self._second is None:
            self.still.draw([])
            return
        (bottom, top), (low, high) = self.view.viewRange()[1], extent(self.in_view(self._second))
        y = bottom + (self._second.y - low) * ((top - bottom) / (high - low))
        self.still.draw([replace(self._second, y=y)])
        self.getAxis("right").setRange(low, high)


class MuPanel(GlitchPanel):
    """µ as measured and as repaired, for what lies below the edge or in a scan without χ."""

    def __init__(self, results: Results) -> None:
        super().__init__(results, "µ")

    def draw(self, measured: Spectrum, repaired: Spectrum) -> None:
        traces = [Trace(repaired.energy, repaired.mu, "data", "thin", "µ")]
        if repaired is not measured:
            traces.insert(0, Trace(measured.energy, measured.mu, "faint", "thin", "as measured"))
        self.moving.draw(traces)


class SlopePanel(GlitchPanel):
    """|d ln I0/dE| on a logarithmic axis, with the critical level to drag."""

    def __init__(self, results: Results) -> None:
        super().__init__(results, "|d ln I₀/dE|")
        make_logarithmic(self.getAxis("left"), self.fontMetrics().height())
        self.level = Handle(
            self.view, self.document, "critical level", "range", self._set, level=True
        )

    def draw(self, survey: Slopes | None) -> None:
        self.level.place(None if survey is None else np.log10(survey.level))
        if survey is None:
            self.moving.draw([])
            return
        floor = min(
            survey.threshold.min() / 30, max(float(np.median(survey.slope)), survey.level / 1e3)
        )
        slope, threshold = np.log10([np.maximum(survey.slope, floor), survey.threshold])
        self.moving.draw(
            [
                Trace(survey.energy, slope, "data", "thin", "slope of I₀, less its trend"),
                Trace(
                    survey.energy, threshold, "range", "dotted", "level, raised where I₀ is noisy"
                ),
            ]
        )

    def _set(self, logarithm: float) -> None:
        self.document.edit(glitch_level=float(f"{10 ** min(max(logarithm, -9), 3):.3g}"))
