"""One curve of every spectrum as a row of colours."""

import html
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from ...engine.numerics.interpolation import cell_bounds
from ...engine.units import Floats
from ..panels.items import Layer, Trace
from ..panels.legend import ColourBar
from ..panels.panel import ABOVE, Range
from ..state.results import Results
from ..theme import colour, ramp
from .overview import Overview
from .plots import SeriesPanel

_SHADES = 255
_LEAST_SIGMAS = 4.0  # the colours reach at least this far, so that mere noise stays pale


class _Picture(Layer):
    def __init__(self, panel: "HeatMap") -> None:
        super().__init__(0, still=True)
        self._panel = panel

    def paint(self, painter: QPainter, *_: Any) -> None:
        frame: QRectF = painter.worldTransform().mapRect(self.boundingRect())
        size = (frame.size() * self._panel.devicePixelRatioF()).toSize()
        if (picture := self._panel.picture(size.width(), size.height())) is not None:
            painter.resetTransform()
            painter.drawImage(frame, picture)


class HeatMap(SeriesPanel):
    """The colours span what is in view. A click goes to the spectrum under it.

    Each row reaches half-way to its neighbours. If some spectra share a place, as repeats at one
    temperature do, all rows are equally high instead, and the axis names the place of each.
    """

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self.setAccessibleName("Map")
        self._picture, self._mark = _Picture(self), self.add_layer(ABOVE)
        self.view.addItem(self._picture, ignoreBounds=True)
        self._picture.viewRangeChanged()
        self._rows: Floats = np.zeros(2)
        self._middles: Floats = np.zeros(1)
        self.levels: Range = 0.0, 1.0
        self.view.sigRangeChanged.connect(self._set_levels)

    @property
    def blank(self) -> bool:
        return self.overview is None or self.overview.shown is None

    def draw(self, overview: Overview) -> None:
        position, axis = overview.position, self.getAxis("left")
        shared = bool((np.diff(position) == 0).any())
        middles = self._middles = np.arange(len(position), dtype=float) if shared else position
        self._set_rows(
            cell_bounds(middles) if len(middles) > 1 else middles + np.array([-0.5, 0.5])
        )
        self.tick_like("left", middles)
        if shared:
            axis.tickStrings = partial(_places, position)
        self.label_axis("left", html.escape(overview.axis_label))
        self._set_levels()
        self._picture.update()

    def mark_current(self) -> None:
        overview = self.overview
        row = None if overview is None else overview.row_of(self.document.current)
        if overview is None or overview.matrix is None or row is None:
            self._mark.draw([])
            return
        ends, height = overview.matrix.x[[0, -1]], self._middles[row]
        line = ends, np.full(2, height)
        self._mark.draw([Trace(*line, "paper", "thin"), Trace(*line, "ink", "dashed")])

    def limits(self) -> tuple[Range, Range] | None:
        if self.overview is None or (matrix := self.overview.matrix) is None:
            return None
        return (matrix.x[0], matrix.x[-1]), (self._rows[0], self._rows[-1])

    def y_limits(self, within: Range) -> Range:
        return self._rows[0], self._rows[-1]

    def picture(
        self, width: int, height: int, ranges: tuple[Range, Range] | None = None
    ) -> QImage | None:
        """Rows that share a line of pixels are averaged."""
        overview, ((left, right), (bottom, top)) = self.overview, ranges or self.view.viewRange()
        if overview is None or overview.matrix is None or overview.shown is None:
            return None
        if width < 1 or height < 1:
            return None
        x = left + (right - left) * (np.arange(width) + 0.5) / width
        y = bottom + (top - bottom) * (np.arange(height) + 0.5) / height
        columns = cell_bounds(overview.matrix.x).searchsorted(x) - 1
        rows = self._rows.searchsorted(y) - 1
        across = (columns >= 0) & (columns < len(overview.matrix.x))
        up = (rows >= 0) & (rows < len(overview.position))
        values = np.full((height, width), np.nan)
        if across.any() and up.any():
            part = overview.shown[: rows[up][-1] + 1]
            known = np.isfinite(part)
            sums, counts = (
                np.add.reduceat(one, rows[up], dtype=np.float32)
                for one in (np.where(known, part, 0), known)
            )
            means = sums / np.where(counts > 0, counts, np.nan)
            values[np.ix_(up, across)] = means[:, columns[across]]
        low, high = self.levels
        shade = np.clip((values[::-1] - low) / (high - low), 0, 1) * (_SHADES - 1)
        colours = np.full((_SHADES + 1, 4), 255, np.uint8)
        colours[:-1, :3] = ramp(self._ramp(), np.linspace(0, 1, _SHADES))
        colours[-1, :3] = colour("paper").getRgb()[:3]  # type: ignore[index]
        pixels = colours[np.nan_to_num(shade.round(), nan=_SHADES).astype(np.uint8)]
        return pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_RGBX8888).copy()

    def row_at(self, point: QPointF) -> int | None:
        row = int(self._rows.searchsorted(point.y())) - 1
        return row if not self.blank and 0 <= row < len(self._rows) - 1 else None

    def readout(self, row: int, point: QPointF) -> str:
        assert self.overview and self.overview.matrix and self.overview.shown is not None
        value = np.interp(point.x(), self.overview.matrix.x, self.overview.shown[row])
        return f"{value:.4g} at {point.x():.2f}"

    def _set_rows(self, bounds: Floats) -> None:
        """The axis follows the rows as they come and go, unless the user looks at some of them."""
        (bottom, top), (low, high) = self.view.viewRange()[1], self._rows[[0, -1]]
        slack = 1e-6 * (high - low)
        showed_all = bottom <= low + slack and top >= high - slack
        self._rows = bounds
        moved = (low, high) != (bounds[0], bounds[-1])
        if moved and (showed_all or bottom >= bounds[-1] or top <= bounds[0]):
            self.view.setYRange(bounds[0], bounds[-1], padding=0)

    def _ramp(self) -> Any:
        return "height" if self.overview and self.overview.choices.map == "values" else "difference"

    def _set_levels(self) -> None:
        overview, (across, up) = self.overview, self.view.viewRange()
        if overview is None or overview.matrix is None or overview.shown is None:
            return
        first, last = self._rows.searchsorted(up).tolist()
        part = overview.shown[
            max(first - 1, 0) : last, slice(*overview.matrix.x.searchsorted(across))
        ]
        part = part[:: 1 + len(part) // 500]
        known, kind = part[np.isfinite(part)], overview.choices.map
        # A few wild points, as of a glitch, must not take all of the colours.
        low, high = np.percentile(known, (0.1, 99.9)).tolist() if len(known) else (0.0, 0.0)
        if kind != "values":
            high = max(high, -low, _LEAST_SIGMAS * (kind == "sigmas"))
            low = -high
        self.levels = (low, high) if high > low else (low - 1, high + 1)
        unit = " σ" * (kind == "sigmas")
        title = "Δ " * (kind != "values") + f"{overview.title}:  "
        ends = (f"{level:.3g}{unit}".replace("-", "−") for level in self.levels)
        self.bar = ColourBar(self._ramp(), title + next(ends), next(ends))
        self._update_legend()


def _places(position: Floats, rows: list[float], *_: float) -> list[str]:
    return [f"{position[int(row)]:.5g}" if row in range(len(position)) else "" for row in rows]
