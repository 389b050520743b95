"""Lay the edges of several scans on that of the first, and see them before and after."""

from collections.abc import Generator, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout, QTableWidgetItem, QWidget

from ...engine.errors import ViperError
from ...engine.repeats.alignment import Slope, align, edge_slope, uses_reference
from ...engine.spectrum import Spectrum, shift_in_force
from ...formats.writing.project import Entry
from ..controls.boxes import parse_number, plain_label
from ..controls.parts import compact_table, fit_height, set_cell
from ..state.jobs import Job
from ..state.results import Results
from ..state.worker import attempt
from ..theme import SERIES
from ..wording import folded
from .shifting import ShiftDialog, SlopePanel, slope_trace

Found = tuple[int, float | ViperError]
_MOST_DRAWN = 30
_CHEMICAL = 1.0  # eV; a monochromator seldom drifts further between repeats
_OWN_EDGES = (
    "No reference was used, and the edges lie up to {:.1f} eV apart. If these are different "
    "compounds, or the sample changed, that is a chemical shift, which is then lost."
)


class AlignDialog(ShiftDialog):
    """shifts: the new energy shift of each of `others`, or why none was found."""

    def __init__(
        self, results: Results, first: Entry, others: Mapping[int, Entry], parent: QWidget
    ) -> None:
        spectra = [entry.spectrum for entry in (first, *others.values())]
        has_reference = all(spectrum.reference is not None for spectrum in spectra)
        super().__init__("Align", parent, has_reference, uses_reference(*spectra[:2]))
        self._results, self._first, self._others = results, first, others
        self._keys = list(others)
        self.shifts: dict[int, float | ViperError] = {}
        self._slopes: dict[Spectrum, Slope | ViperError] = {}
        self._job: Job | None = None
        self.before, self.after = SlopePanel(results, ", before"), SlopePanel(results, ", after")
        self.table = compact_table(["Scan", "Shift now (eV)", "New shift (eV)"])
        self._lay_out()
        self.table.itemChanged.connect(self._typed)
        self.table.itemSelectionChanged.connect(self._draw)
        self.channel.currentIndexChanged.connect(self._find)
        self.finished.connect(self._abandon)
        self._find()

    def _lay_out(self) -> None:
        table, grid = self.table, QGridLayout(self)
        table.setAccessibleName("Shifts")
        table.setRowCount(len(self._keys))
        for row, entry in enumerate(self._others.values()):
            for column, text in enumerate((entry.name, f"{_shift(entry):+.2f}")):
                table.setItem(row, column, item := QTableWidgetItem(text))
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        fit_height(table, min(len(self._keys), 5))
        self.channel.setAccessibleName("Use")
        self.channel.setMinimumContentsLength(20)
        grid.addWidget(self.before, 0, 0, 1, 3)
        grid.addWidget(self.after, 0, 3)
        grid.addWidget(plain_label("Use"), 1, 0)
        grid.addWidget(self.channel, 1, 1)
        for row, widget in enumerate((table, self.note, self.buttons), 2):
            grid.addWidget(widget, row, 0, 1, 4)
        grid.setRowStretch(0, 1)
        for column, stretch in (2, 1), (3, 2):
            grid.setColumnStretch(column, stretch)
        self.resize(940, 620)

    def _abandon(self) -> None:
        if self._job is not None:
            self._job.cancelled, self._job = True, None

    def _find(self) -> None:
        """On the worker, since a series may be long."""
        self._abandon()
        self.shifts, self._slopes = {}, {}
        target = replace(self._first.spectrum, energy_shift=_shift(self._first))
        onto = partial(align, target=target, use_reference=self.use_reference)
        others, found = dict(self._others), list[Found]()

        def steps() -> Generator[Found, None, None]:
            for key, entry in others.items():
                yield key, attempt(partial(onto, entry.spectrum))

        def finish(stopped: str) -> None:
            if self._job is job:
                self._job, self.shifts = None, dict(found)
                self._list(stopped)

        job = self._job = Job("Aligning", len(others), steps(), found.extend, finish)
        self.apply.setEnabled(False)
        self.say([("faint", "Aligning…")])
        self._results.jobs.start(job)

    def _typed(self, item: QTableWidgetItem) -> None:
        if self._job is None and (shift := parse_number(item.text())) is not None:
            self.shifts[self._keys[item.row()]] = shift
        self._list()

    def _list(self, stopped: str = "") -> None:
        good = {key: s for key, s in self.shifts.items() if not isinstance(s, ViperError)}
        with QSignalBlocker(self.table):
            for row, key in enumerate(self._keys):
                set_cell(self.table, row, 2, f"{good[key]:+.2f}" if key in good else "–")
        apart = max((abs(s - _shift(self._others[key])) for key, s in good.items()), default=0)
        self.warning = _OWN_EDGES.format(apart) * (apart > _CHEMICAL and not self.use_reference)
        failed = (f"{self._others[k].name}: {s}" for k, s in self.shifts.items() if k not in good)
        lines = [("problem", line) for line in (stopped, *folded(failed)[:3])]
        hint = f"Onto {self._first.name}. Double-click a new shift to type another."
        self.say([*lines, ("caution", self.warning), ("faint", hint)])
        if good and not self.apply.isEnabled():
            self.apply.setEnabled(True)
            self.apply.setFocus()
        self._draw()

    def _draw(self) -> None:
        """The first scan, the selected row, and an even choice of the rest."""
        keys, chosen = self._keys, {self._keys[i.row()] for i in self.table.selectedIndexes()[:1]}
        every = -(-len(keys) // _MOST_DRAWN)
        roles = self._results.colours.among(keys)
        for panel in self.before, self.after:
            traces = []
            for at, key in enumerate(keys):
                entry = self._others[key]
                shift = self.shifts.get(key) if panel is self.after else None
                if (at % every == 0 or key in chosen) and (slope := self._slope(entry)):
                    shift = shift if isinstance(shift, float) else _shift(entry)
                    label = entry.name * (len(keys) <= len(SERIES) or key in chosen)
                    role = roles[key]
                    traces.append(
                        slope_trace(slope, shift, role, "bold" if key in chosen else "thin", label)
                    )
            if slope := self._slope(first := self._first):
                traces.insert(0, slope_trace(slope, _shift(first), "ink", "bold", first.name))
            panel.moving.draw(traces)
            panel.drawn(self.use_reference)

    def _slope(self, entry: Entry) -> Slope | None:
        if (spectrum := entry.spectrum) not in self._slopes:
            self._slopes[spectrum] = attempt(partial(edge_slope, spectrum, self.use_reference))
        slope = self._slopes[spectrum]
        return slope if isinstance(slope, Slope) else None


def _shift(entry: Entry) -> float:
    return shift_in_force(entry.spectrum, entry.settings.energy_shift)
