"""Glitches and artefacts: I0, I1, the slope of I0, µ and χ before and after repair, the lists."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import get_args

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import (
    QGridLayout,
    QHeaderView,
    QMenu,
    QPushButton,
    QStackedWidget,
    QTabBar,
    QWidget,
)

from ...engine.channels.summing import has_channels
from ...engine.diagnostics.review import OPEN, Review, review
from ...engine.errors import ViperError
from ...engine.faults.findings import Finding
from ...engine.results.marks import colour_of_finding
from ...engine.settings import Repair, RepairKind
from ...engine.units import to_k
from ..actions.copying import copy_settings
from ..actions.repairing import repair_all
from ..controls.boxes import plain_label, push_button
from ..controls.form import Form, Page
from ..controls.parts import PartsRow, compact_table, set_cell
from ..panels.change import Before, chi_traces
from ..panels.glitch import GlitchPanel, IntensityPanel, MuPanel, SlopePanel
from ..panels.panel import extent, weighted_label
from ..state.frame import Frame
from ..state.overlays import Overlays
from ..state.results import Derived, Results
from ..theme import colour
from .base import Tab, above
from .channels import ChannelsView
from .overruling import Overruling

_KINDS = {
    "line": "With a straight &line",
    "smooth": "By &smoothing",
    "drop": "By &dropping the points",
    "shift": "By s&hifting all that follows (a step)",
    "scale": "By s&caling all that follows (a change of gain in fluorescence)",
}
_STATES = {
    "cancels": "I₀ changes, but µ shows nothing above its noise, or too little to see in k²χ.",
    "survives": "It shows in µ, above the noise and the fine structure.",
    "unsure": "It may show in µ, or be real structure. Look, and repair it by hand if need be.",
    "repaired": "µ is clean over the repair, and beside it.",
    "repaired, unsure": "Nothing shows now, but the neighbours cannot tell what µ was here.",
    "still shows": "The repair has left some of it. Widen the repair, or choose another kind.",
    "real": "You have called it real structure, so it stays in µ.",
    "cut off": "It lies outside the range that is extracted.",
}
_AS_NEEDED = QHeaderView.ResizeMode.ResizeToContents
_MOST_ROWS = 500


class GlitchesTab(Tab):
    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results, self._document = results, results.document
        self.intensity, self.slope = IntensityPanel(results), SlopePanel(results)
        self.mu, self.chi = MuPanel(results), GlitchPanel(results, "", "Energy as measured (eV)")
        self._panels = self.intensity, self.slope, self.mu, self.chi
        for panel in self._panels:
            panel.view.sigXRangeChanged.connect(self._zoom_together)
        self.channels = ChannelsView(results)
        self.found: tuple[Finding, ...] = ()
        self._rows: list[list[str]] = []
        self._before = Before(lambda settings: replace(settings, apply_repairs=False))
        self._lay_out()
        Derived(results, self, self._plan, self._draw, live=True)

    def zoom_to(self, part: Finding | Repair) -> None:
        if (entry := self._document.entry) is not None:
            mesh = entry.spectrum.energy
            first, last = mesh.searchsorted((part.start, part.stop))
            low, high = mesh[max(first - 15, 0)], mesh[min(last + 15, len(mesh) - 1)]
            self.chi.view.setXRange(min(low, part.start - 10), max(high, part.stop + 10), padding=0)

    def _lay_out(self) -> None:
        """The finds, and behind them a page for the channels of a detector that has several."""
        self.views = QTabBar(documentMode=True, expanding=False)
        plots, self.controls = QStackedWidget(), QStackedWidget()
        # Held here, or PySide 6.7 lets the garbage collector invalidate the page's widgets.
        self._page = self._controls()
        for title, page, controls in (
            ("Glitches and artefacts", above(*self._panels), self._page),
            ("Detector channels", self.channels, self.channels.controls or QWidget()),
        ):
            self.views.addTab(title)
            plots.addWidget(page)
            self.controls.addWidget(controls)
        self.views.currentChanged.connect(plots.setCurrentIndex)
        self.views.currentChanged.connect(self.controls.setCurrentIndex)
        self.fill(plots, self.views)
        self.views.hide()

    def _controls(self) -> Page:
        self.level = Form(["glitch_level"], self._results)
        self.summary = plain_label(wrap=True)
        self.table = compact_table(["E (eV)", "k", "what", "in µ"])
        for column in range(3):
            self.table.horizontalHeader().setSectionResizeMode(column, _AS_NEEDED)
        self.table.setAccessibleName("Glitches")
        self.table.setEditTriggers(self.table.EditTrigger.NoEditTriggers)
        self.table.itemSelectionChanged.connect(self._selected)
        repairs = Form(["isolate_accidents", "repairs", "apply_repairs"], self._results)
        row = repairs.row("repairs")
        assert isinstance(row, PartsRow)
        row.chosen.connect(self.zoom_to)
        self.overruling = Overruling(self._document)
        self.overruled = Form(["overrules"], self._results)
        self.overruled.hide()

        self.repair_all = push_button(
            "Repair all that survive", self._repair_all, "In all selected spectra."
        )
        self.repair = QPushButton("Repair selected")
        menu = QMenu(self.repair)
        menu.addAction("As s&uits it", partial(self._repair_selected, None))
        menu.addSeparator()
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
        grid.addWidget(self.overruling.why, 0, 0)
        grid.addWidget(self.overruling.kind, 0, 1)
        grid.addWidget(self.repair_all, 1, 0, 1, 2)
        grid.addWidget(self.repair, 2, 0)
        grid.addWidget(self.add, 2, 1)
        parts = self.level, self.summary, self.table, buttons, repairs, self.overruled, self.copy
        return Page(*parts, fill=self.table)

    def _plan(self, frame: Frame) -> Callable[[], tuple[Review, Frame]]:
        before = self._before(frame)

        return lambda: (review(frame.measured, frame.settings), before())

    def _draw(self, answer: tuple[Review, Frame] | ViperError, frame: Frame) -> None:
        failed = isinstance(answer, ViperError)
        nothing = Review((), None, frame.measured, frame.measured), frame
        found, before = nothing if isinstance(answer, ViperError) else answer
        scan, searched = found.measured, found.slopes
        self.views.setVisible(has_channels(frame.measured))
        if self.views.isHidden():
            self.views.setCurrentIndex(0)
        self.found = _listed(found.finds)
        self.level.row("glitch_level").suggest(searched and searched.level)
        self._list(frame)
        self.overruled.setVisible(bool(frame.settings.overrules))
        self.summary.setText(str(answer) if failed else _summary(found))
        wanted = any(one.state in OPEN and one.repair for one in found.finds)
        self.repair_all.setEnabled(wanted or len(self._document.entries) > 1)
        self.intensity.draw(scan)
        self.slope.draw(searched)
        self.chi.moving.draw(chi_traces(before, frame, against_energy=True))
        self.chi.label_axis("left", weighted_label("χ", frame.settings.kweight))
        self.mu.draw(scan, found.repaired if found.repairs else scan)
        for panel in self.intensity, self.slope:
            panel.setVisible(scan.i0 is not None)
        for panel in self._panels:
            panel.whole = extent(scan.energy[[0, -1]], margin=0.01)
            panel.mark(self.found, named=panel is self.mu)
            empty = panel is self.chi and not self.chi.moving.traces
            panel.drawn(self._document.current, frame.problem if empty else "")

    def _list(self, frame: Frame) -> None:
        e0 = None if frame.edge is None else frame.edge.e0 - (frame.used.get("energy_shift") or 0)
        rows = []
        for one in self.found:
            k = f"{to_k(one.energy - e0):.1f}" if e0 is not None and one.energy > e0 else "–"
            rows.append(
                [f"{one.energy:.1f}", k, one.kind, one.state, _details(one), colour_of_finding(one)]
            )
        if rows != self._rows:
            with QSignalBlocker(self.table):
                if [row[0] for row in rows] != [row[0] for row in self._rows]:
                    self.table.clearSelection()
                self.table.setRowCount(len(rows))
                for row, (*cells, details, role) in enumerate(rows):
                    for column, text in enumerate(cells):
                        set_cell(self.table, row, column, text)
                        if (item := self.table.item(row, column)) is not None:
                            item.setToolTip(details)
                            is_state = column == len(cells) - 1 and role != "faint"
                            item.setForeground(colour(role) if is_state else QBrush())
            self._rows = rows
        self._enable(self._chosen())

    def _enable(self, chosen: list[Finding]) -> None:
        self.repair.setEnabled(bool(chosen))
        self.overruling.follow(chosen)

    def _zoom_together(self, _: object, limits: tuple[float, float]) -> None:
        for panel in self._panels:
            if tuple(panel.view.viewRange()[0]) != tuple(limits):
                panel.view.setXRange(*limits, padding=0)

    def _chosen(self) -> list[Finding]:
        return [self.found[index.row()] for index in self.table.selectionModel().selectedRows()]

    def _selected(self) -> None:
        self._enable(chosen := self._chosen())
        if len(chosen) == 1:
            self.zoom_to(chosen[0])

    def _add(self) -> None:
        self.chi.add_repair()

    def _copy(self) -> None:
        copy_settings(self._document, "glitches")

    def _repair_selected(self, kind: RepairKind | None) -> None:
        chosen, old = self._chosen(), self._document.settings.repairs
        if kind is None:
            new = [one.repair for one in chosen if one.repair]
        else:
            new = [replace(one.repair or Repair(one.start, one.stop), kind=kind) for one in chosen]
        if len(new) < len(chosen):
            self._document.report("No repair suits what lies over the edge, or another edge.")
        kept = [r for r in old if not any(r.start <= one.energy <= r.stop for one in chosen)]
        self._document.edit(repairs=kept + new, apply_repairs=True)

    def _repair_all(self) -> None:
        repair_all(self._results)


def _listed(finds: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """Of too many, those that cancel give way."""
    kept = sorted(finds, key=lambda one: one.state == "cancels")[:_MOST_ROWS]
    return tuple(sorted(kept, key=lambda one: one.energy))


def _summary(found: Review) -> str:
    parts = [f"{len(found.finds)} found", f"{found.count(*OPEN)} left in µ"]
    if unsure := found.count("unsure", "repaired, unsure"):
        parts.append(f"{unsure} unsure")
    if len(found.finds) > _MOST_ROWS:
        parts.append(f"{_MOST_ROWS} listed")
    return "; ".join(parts) + "."


def _details(find: Finding) -> str:
    lines = [f"{find.start:.1f}–{find.stop:.1f} eV" + f": {find.cause}" * bool(find.cause)]
    lines += [reason.says for reason in find.reasons[:1]]
    if find.in_i0 is not None:
        lines.append(f"I₀ changes by {find.in_i0:+.1%}.")
    if find.size is not None:
        lines.append(f"As measured, µ is off by {find.size:+.1%} of the edge step.")
    return "\n".join((*lines, _STATES[find.state]))
