"""Glitch inspection: I0 and I1, their slope, χ before and after repair, and the two lists."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QGridLayout, QMenu, QPushButton, QWidget

from ...engine.errors import ViperError
from ...engine.faults.glitches import Glitch, Survey, deglitched, survey
from ...engine.settings import Repair, RepairKind, Settings
from ...engine.units import count, to_k
from ..actions.copying import copy_settings
from ..controls.boxes import plain_label, push_button
from ..controls.form import Form, Page
from ..controls.parts import PartsRow, compact_table, set_cell
from ..panels.change import Before, chi_traces
from ..panels.glitch import GlitchPanel, IntensityPanel, SlopePanel
from ..panels.panel import extent, weighted_label
from ..state.frame import Frame
from ..state.overlays import Overlays
from ..state.results import Derived, Results
from ..state.worker import attempt
from .base import Tab, above

_KINDS = {
    "line": "With a straight &line",
    "smooth": "By &smoothing",
    "drop": "By &dropping the points",
    "shift": "By s&hifting all that follows (a step)",
}
_MOST_ROWS = 500


class GlitchesTab(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results, self._document = results, results.document
        self.intensity, self.slope = IntensityPanel(results), SlopePanel(results)
        self.chi = GlitchPanel(results, "", "Energy as measured (eV)")
        self._panels = self.intensity, self.slope, self.chi
        for panel in self._panels:
            panel.view.sigXRangeChanged.connect(self._zoom_together)
        self.fill(above(*self._panels))
        self.found: tuple[Glitch, ...] = ()
        self._rows: list[list[str]] = []
        self._before = Before(apply_repairs=False)
        self.controls = self._controls()
        Derived(results, self, self._plan, self._draw, live=True)

    def zoom_to(self, part: Glitch | Repair) -> None:
        if (entry := self._document.entry) is not None:
            mesh = entry.spectrum.energy
            first, last = mesh.searchsorted((part.start, part.stop))
            low, high = mesh[max(first - 15, 0)], mesh[min(last + 15, len(mesh) - 1)]
            self.chi.view.setXRange(min(low, part.start - 10), max(high, part.stop + 10), padding=0)

    def _controls(self) -> Page:
        self.level = Form(["glitch_level"], self._results)
        self.summary = plain_label(wrap=True)
        self.table = compact_table(["E (eV)", "k (Å⁻¹)", "I₀", "in µ"])
        self.table.setAccessibleName("Glitches")
        self.table.setEditTriggers(self.table.EditTrigger.NoEditTriggers)
        self.table.itemSelectionChanged.connect(self._selected)
        repairs = Form(["repairs", "apply_repairs"], self._results)
        row = repairs.row("repairs")
        assert isinstance(row, PartsRow)
        row.chosen.connect(self.zoom_to)

        self.repair_all = push_button(
            "Repair all that survive", self._repair_all, "Repair each glitch that shows in µ."
        )
        self.repair = QPushButton("Repair selected")
        menu = QMenu(self.repair)
        for kind in get_args(RepairKind):
            menu.addAction(_KINDS[kind], partial(self._repair_selected, kind))
        self.repair.setMenu(menu)
        self.add = push_button(
            "Add a span",
            self._add,
            "Add a repair in the middle of the view, or by a right click; then drag its ends.",
        )
        self.copy = push_button(
            "Copy the repairs to the selected spectra",
            self._copy,
            "For other scans from the same monochromator.",
        )
        buttons = QWidget()
        grid = QGridLayout(buttons)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.repair_all, 0, 0, 1, 2)
        grid.addWidget(self.repair, 1, 0)
        grid.addWidget(self.add, 1, 1)
        return Page(
            self.level, self.summary, self.table, buttons, repairs, self.copy, fill=self.table
        )

    def _plan(self, frame: Frame) -> Callable[[], Any]:
        before = self._before(frame)
        return lambda: (
            attempt(partial(survey, frame.measured, frame.settings.glitch_level)),
            before(),
        )

    def _draw(self, answer: tuple[Survey | ViperError, Frame] | ViperError, frame: Frame) -> None:
        found, before = (answer, frame) if isinstance(answer, ViperError) else answer
        searched = found if isinstance(found, Survey) else None
        self.found = () if searched is None else searched.found[:_MOST_ROWS]
        self.level.row("glitch_level").suggest(searched and searched.level)
        self._list(frame, "" if searched is not None else str(found))
        self.intensity.draw(frame.measured)
        self.slope.draw(searched)
        self.chi.moving.draw(chi_traces(before, frame, against_energy=True))
        self.chi.label_axis("left", weighted_label("χ", frame.settings.kweight))
        messages = (
            "",
            "" if searched else str(found),
            "" if self.chi.moving.traces else frame.problem,
        )
        for panel, message in zip(self._panels, messages, strict=True):
            panel.whole = extent(frame.measured.energy[[0, -1]], margin=0.01)
            panel.mark(self.found, named=panel is self.intensity)
            panel.drawn(self._document.current, message)

    def _list(self, frame: Frame, problem: str) -> None:
        e0 = None if frame.edge is None else frame.edge.e0 - (frame.used.get("energy_shift") or 0)
        rows = []
        for one in self.found:
            k = f"{to_k(one.energy - e0):.2f}" if e0 is not None and one.energy > e0 else "–"
            covered = any(r.start <= one.energy <= r.stop for r in frame.settings.repairs)
            state = "survives" if one.survives else "cancels"
            state = "repaired" if covered and frame.settings.apply_repairs else state
            size = f"step {one.size:+.0%}" if one.kind == "step" else f"{one.size:+.1%}"
            rows.append([f"{one.energy:.1f}", k, size, state])
        if rows != self._rows:
            with QSignalBlocker(self.table):
                if [row[0] for row in rows] != [row[0] for row in self._rows]:
                    self.table.clearSelection()
                self.table.setRowCount(len(rows))
                for row, cells in enumerate(rows):
                    for column, text in enumerate(cells):
                        set_cell(self.table, row, column, text)
            self._rows = rows
        left = sum(row[3] == "survives" for row in rows)
        most = f"The first {_MOST_ROWS}" if len(rows) == _MOST_ROWS else len(rows)
        self.summary.setText(problem or f"{most} found in I₀; {left} left in µ.")
        self.repair_all.setEnabled(left > 0)
        self.repair.setEnabled(bool(self._chosen()))

    def _zoom_together(self, _: Any, limits: tuple[float, float]) -> None:
        for panel in self._panels:
            if tuple(panel.view.viewRange()[0]) != tuple(limits):
                panel.view.setXRange(*limits, padding=0)

    def _chosen(self) -> list[Glitch]:
        return [self.found[index.row()] for index in self.table.selectionModel().selectedRows()]

    def _selected(self) -> None:
        chosen = self._chosen()
        self.repair.setEnabled(bool(chosen))
        if len(chosen) == 1:
            self.zoom_to(chosen[0])

    def _add(self) -> None:
        self.chi.add_repair()

    def _copy(self) -> None:
        copy_settings(self._document, "glitches")

    def _repair_selected(self, kind: RepairKind) -> None:
        chosen, old = self._chosen(), self._document.settings.repairs
        kept = [r for r in old if not any(r.start <= one.energy <= r.stop for one in chosen)]
        new = [Repair(one.start, one.stop, kind) for one in chosen]
        self._document.edit(repairs=kept + new, apply_repairs=True)

    def _repair_all(self) -> None:
        key, entry = self._document.current, self._document.entry
        if key is not None and entry is not None:
            job = partial(deglitched, entry.spectrum, entry.settings)
            self._results.live.ask("deglitch", job, partial(self._repaired, key))

    def _repaired(self, key: int, settings: Settings | ViperError) -> None:
        if isinstance(settings, ViperError):
            self._document.report(str(settings))
        elif (entry := self._document.entries.get(key)) is not None:
            new = replace(entry.settings, repairs=settings.repairs, apply_repairs=True)
            added = len(new.repairs) - len(entry.settings.repairs)
            self._document.change("Repair glitches", {key: {"settings": new}})
            self._document.report(f"Added {count(added, 'repair')}.", problem=False)
