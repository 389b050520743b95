"""The view of a detector's channels, within the Glitches tab."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTableWidgetItem

from ...engine.channels.summing import SETTINGS, skipped_numbers
from ...engine.diagnostics.channels import Channel, survey_channels
from ...engine.errors import ViperError
from ...engine.settings import Settings
from ...engine.units import count
from ..actions.copying import copy_settings
from ..controls.boxes import plain_label, push_button
from ..controls.form import Form, Page
from ..controls.parts import compact_table, set_cell
from ..panels.change import Before, chi_traces
from ..panels.channels import ChannelPanel, role_of
from ..panels.panel import Panel, weighted_label
from ..state.frame import Frame
from ..state.results import Derived, Results
from ..state.worker import attempt
from ..theme import colour
from .base import Tab, above

_HEADERS = {
    "Channel": "Untick a channel to leave it out of the sum.",
    "Step": "The channel's edge step, as a share of that of all channels together.",
    "Noise": "σ of one point above the edge, in edge steps.",
    "Lost": "The largest share of the counts that dead time took.",
}

Found = tuple[list[Channel] | ViperError, Frame]  # and the frame of their plain sum


class ChannelsView(Tab):
    """The channels, χ(k) before and after all that is done to them, and a tick for each."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results, self._document = results, results.document
        self.curves, self.chi = ChannelPanel(results), Panel(results, "k (Å⁻¹)")
        self.fill(above(self.curves, self.chi, first=1.8))
        self.channels: list[Channel] = []
        self._frame: Frame | None = None
        self._problem = ""
        self._before = Before(_plainly_summed)
        self.controls = self._controls()
        Derived(results, self, self._plan, self._show, live=True)

    def _controls(self) -> Page:
        self.summary = plain_label(wrap=True)
        self.table = compact_table(list(_HEADERS))
        self.table.setAccessibleName("Detector channels")
        self.table.setEditTriggers(self.table.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(self.table.SelectionMode.SingleSelection)
        self.table.setTextElideMode(Qt.TextElideMode.ElideLeft)  # the number comes last
        for column, tip in enumerate(_HEADERS.values()):
            if item := self.table.horizontalHeaderItem(column):
                item.setToolTip(tip)
            if column:
                fitted = QHeaderView.ResizeMode.ResizeToContents
                self.table.horizontalHeader().setSectionResizeMode(column, fitted)
        self.table.itemChanged.connect(self._ticked)
        self.table.itemSelectionChanged.connect(self._draw_curves)
        self.stacked = QCheckBox("Stack the channels")
        self.stacked.toggled.connect(self._draw_curves)
        self.copy = push_button(
            "Copy to the selected spectra",
            partial(copy_settings, self._document, "channels"),
            "For other scans with the same detector. Each finds its own artefacts.",
        )
        settings = Form(SETTINGS, self._results)
        return Page(self.summary, self.table, self.stacked, settings, self.copy, fill=self.table)

    def _plan(self, frame: Frame) -> Callable[[], Found]:
        shift = frame.used.get("energy_shift") or 0.0
        e0 = None if frame.edge is None else frame.edge.e0 - shift
        survey, before = (
            partial(survey_channels, frame.measured, frame.settings, e0),
            self._before(frame),
        )
        return lambda: (attempt(survey), before())

    def _show(self, answer: Found | ViperError, frame: Frame) -> None:
        found, before = (answer, frame) if isinstance(answer, ViperError) else answer
        if isinstance(found, ViperError):
            self.channels, self._problem = [], str(found)
        else:
            self.channels, self._problem = found, ""
        self._frame = frame
        self._list()
        self._draw_curves()
        self.chi.moving.draw(chi_traces(before, frame))
        self.chi.label_axis("left", weighted_label("χ(k)", frame.settings.kweight))
        self.chi.drawn(self._document.current, "" if self.chi.moving.traces else frame.problem)

    def _draw_curves(self) -> None:
        if self._frame is not None:
            rows, stacked = self.table.selectionModel().selectedRows(), self.stacked.isChecked()
            chosen = rows[0].row() if rows else None
            self.curves.draw(self._frame.measured.energy, self.channels, stacked, chosen)
            self.curves.drawn((self._document.current, stacked), self._problem)

    def _list(self) -> None:
        total = sum(one.step or 0.0 for one in self.channels)
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self.channels))
            for row, one in enumerate(self.channels):
                cells = (
                    one.label,
                    "dead" if one.dead else "–" if one.step is None else f"{one.step / total:.1%}",
                    "–" if one.dead or one.noise is None else f"{one.noise:.2%}",
                    "–" if one.dead or one.lost is None else f"{max(one.lost, 0):.0%}",
                )
                for column, text in enumerate(cells):
                    set_cell(self.table, row, column, text)
                if item := self.table.item(row, 0):
                    _make_tick(item, one, role_of(row) if one.used else "faint")
                if (item := self.table.item(row, 1)) and one.step is not None:
                    item.setToolTip(f"Edge step {one.step:.4g}")
        used = sum(one.used for one in self.channels)
        spans = sum(len(one.departures) for one in self.channels)
        artefacts = f"; {count(spans, 'artefact')} found" if used > 1 else ""
        self.summary.setText(
            self._problem or f"{used} of {count(len(self.channels), 'channel')} summed{artefacts}."
        )

    def _ticked(self, item: QTableWidgetItem) -> None:
        number = self.channels[item.row()].number
        try:
            skipped = skipped_numbers(self._document.settings.skip_channels) - {number}
        except ViperError:
            skipped = set()
        if item.checkState() != Qt.CheckState.Checked:
            skipped.add(number)
        if all(one.dead or one.number in skipped for one in self.channels):
            self._document.report("At least one channel must stay in the sum.")
            self._list()
        else:
            self._document.edit(skip_channels=", ".join(map(str, sorted(skipped))))


def _plainly_summed(settings: Settings) -> Settings:
    return replace(settings, skip_channels="", fill_channels=False, dead_time="off")


def _make_tick(item: QTableWidgetItem, channel: Channel, role: str) -> None:
    """A channel's name, with its colour and its tick. A dead channel cannot be ticked."""
    swatch = QPixmap(10, 10)
    swatch.fill(colour(role))
    item.setIcon(QIcon(swatch))
    item.setTextAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    item.setCheckState(Qt.CheckState.Checked if channel.used else Qt.CheckState.Unchecked)
    flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
    item.setFlags(flags if channel.dead else flags | Qt.ItemFlag.ItemIsUserCheckable)
