"""What the columns dialog shows: the spectrum that a choice gives, and the file's text."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFontDatabase, QPalette, QTextCursor
from PySide6.QtWidgets import QLabel, QPlainTextEdit, QVBoxLayout, QWidget

from ...engine.edge.normalization import plain_edge
from ...engine.elements.table import edge_of
from ...engine.errors import ViperError
from ...engine.spectrum import Spectrum
from ...engine.units import to_k
from ...formats.reading.profiles.profile import PROFILE
from ...formats.reading.tables.table import Table
from ..theme import colour

_NUMBER_WIDTH = 15  # characters
_SHOWN_LINES = 400


class Preview(QWidget):
    """The spectrum, under its edge and formula and above its notes."""

    def __init__(self) -> None:
        super().__init__()
        self.summary, self.message = plain_label(), plain_label()
        font = self.summary.font()
        font.setBold(True)
        self.summary.setFont(font)
        self.message.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.plot = pg.PlotWidget(enableMenu=False)
        self.plot.getPlotItem().layout.setContentsMargins(1, 10, 14, 1)  # for the last ticks
        self._legend = self.plot.addLegend(offset=(-10, -10))
        self.curve = self.plot.plot(name="sample", antialias=True)
        self._e0 = pg.InfiniteLine()
        self.plot.addItem(self._e0, ignoreBounds=True)
        self._reference = self.plot.plot(name="reference, scaled", antialias=True)
        for curve in (self.curve, self._reference):
            curve.setDownsampling(auto=True, method="peak")
        self._colour()
        self.column = layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 0, 0)
        layout.addWidget(self.summary)
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.message)

    def draw(self, spectrum: Spectrum | None, message: str) -> None:
        self.message.setText(message)
        self.message.setToolTip(f"<p>{html.escape(message)}</p>" if message else "")
        self._e0.hide()
        self._legend.setVisible(spectrum is not None and spectrum.reference is not None)
        self._reference.setData([], [])
        if spectrum is None:
            self.curve.setData([], [])
            self.summary.setText("No spectrum")
            return
        is_chi = spectrum.mode == "chi"
        self.curve.setData(to_k(spectrum.energy) if is_chi else spectrum.energy, spectrum.mu)
        if (reference := spectrum.reference) is not None and np.ptp(reference) > 0:
            limits = (reference.min(), reference.max()), (spectrum.mu.min(), spectrum.mu.max())
            self._reference.setData(spectrum.energy, np.interp(reference, *limits))
        self.plot.setLabel("bottom", "k (Å⁻¹)" if is_chi else "Energy (eV)")
        self.plot.setLabel("left", "χ" if is_chi else "µ")
        self.plot.enableAutoRange()
        signal = spectrum.metadata["Source.signal"]
        if is_chi:
            self.summary.setText(f"χ = {signal}")
            return
        profile = spectrum.metadata.get(PROFILE)
        by_profile = f"  ·  profile {profile}" if profile else ""
        self.summary.setText(f"{self._edge(spectrum)}{by_profile}\nµ = {signal}")

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_reference"):
            self._colour()

    def _edge(self, spectrum: Spectrum) -> str:
        """Mark E0, and name its edge."""
        try:
            e0 = plain_edge(spectrum).e0
        except ViperError as error:
            if not spectrum.notes:
                self.message.setText(str(error))
            return "No edge found"
        self._e0.setValue(e0)
        self._e0.show()
        edge = edge_of(spectrum, e0)
        name = f"{edge.element} {edge.edge} edge" if edge else "No known edge here; check the unit"
        return f"{name}, E0 = {e0:.1f} eV"

    def _colour(self) -> None:
        base = self.palette().color(QPalette.ColorRole.Base)
        text = self.palette().color(QPalette.ColorRole.Text)
        self.plot.setBackground(base)
        for side in ("left", "bottom"):
            axis = self.plot.getAxis(side)
            axis.setPen(text)
            axis.setTextPen(text)
            axis.enableAutoSIPrefix(False)
        self._legend.setLabelTextColor(text)
        self._legend.setBrush(colour("paper", 215))  # the curves may run under it
        for _, label in self._legend.items:
            label.setText(label.text)
        self.curve.setPen(colour("data"))
        self._reference.setPen(colour("faint"))
        self._e0.setPen(pg.mkPen(text, style=Qt.PenStyle.DotLine))


def file_view(table: Table, text: str) -> QPlainTextEdit:
    """The lines around the start of the table, or the values of a file that has no text."""
    view = QPlainTextEdit(readOnly=True)
    view.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    view.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    view.setAccessibleName("Text of the file")
    if table.lines is None and not text:
        rows = ([f"{value:.8g}" for value in row] for row in table.values.T[:_SHOWN_LINES])
        widths = [max(len(label), _NUMBER_WIDTH) for label in table.labels]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in (table.labels, *rows)]
        view.setPlainText("\n".join(lines))
        return view
    first = 0 if table.lines is None else int(table.lines[0]) - 1
    start, stop = max(first - _SHOWN_LINES, 0), first + _SHOWN_LINES
    view.setPlainText("\n".join(line[:2000] for line in text.split("\n", stop)[start:stop]))
    block = view.document().findBlockByNumber(max(first - start - 4, 0))
    view.setTextCursor(QTextCursor(block))
    view.verticalScrollBar().setValue(block.blockNumber())
    return view


def plain_label() -> QLabel:
    label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    return label
