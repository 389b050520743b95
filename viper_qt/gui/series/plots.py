"""The panels of a series: what they share, the differences, and a trend."""

import html
from statistics import NormalDist
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt

from ...engine.units import Floats
from ..panels.edge_views import edge_range
from ..panels.items import Trace
from ..panels.panel import ABOVE, Panel, Range, extent, in_range
from ..panels.picking import Picker
from ..state.results import Results
from .overview import ENERGY, QUANTITIES, TRENDS, Overview, with_unit

_MOST_DIFFERENCES = 40
_REACH = 25  # pixels from a point of a trend, within which a click takes it


class SeriesPanel(Panel):
    """A panel of an overview. A click goes to the spectrum in the row at the mouse."""

    def __init__(self, results: Results) -> None:
        super().__init__(results, "")
        self.overview: Overview | None = None
        self.scene().sigMouseMoved.connect(self._point)
        self.scene().sigMouseClicked.connect(self._click)

    def draw(self, overview: Overview) -> None:
        """Draw what does not depend on the current spectrum."""

    def mark_current(self) -> None:
        raise NotImplementedError

    def row_at(self, point: QPointF) -> int | None:
        return None

    def readout(self, row: int, point: QPointF) -> str:
        return ""

    def lacks(self, overview: Overview) -> str:
        """Why there is nothing to draw, if that is so."""
        if overview.matrix is not None:
            return ""
        return f"None of these spectra has {QUANTITIES[overview.choices.quantity]}."

    def subject(self, overview: Overview) -> Any:
        self.label_axis("bottom", overview.mesh_label)
        return self.labels["bottom"], overview.axis, round(overview.members[0].digest.edge or 0, -2)

    def show_series(self, overview: Overview | None) -> None:
        lacking = "" if overview is None else self.lacks(overview)
        self.overview, self.bar = None if lacking else overview, None
        if self.overview is None:
            self.clear_with(lacking)
            self.viewport().update()
            return
        self.draw(self.overview)
        self.mark_current()
        self.drawn(self.subject(self.overview))

    def zoom_to_edge(self) -> None:
        overview = self.overview
        if overview is not None and self.labels["bottom"] == ENERGY and (whole := self.limits()):
            low, high = edge_range(overview.members[overview.origin].digest.edge or 0.0)
            self.zoom_x(max(low, whole[0][0]), min(high, whole[0][1]))

    def turn(self) -> None:
        """It is near the edge that µ changes."""
        self.fit()
        self.zoom_to_edge()

    def _row(self, position: QPointF) -> int | None:
        if self.overview is None or not self.view.sceneBoundingRect().contains(position):
            return None
        return self.row_at(self.view.mapSceneToView(position))

    def _point(self, position: QPointF) -> None:
        if self.overview is not None and (row := self._row(position)) is not None:
            text = self.readout(row, self.view.mapSceneToView(position))
            self.hovered.emit(f"{self.overview.members[row].entry.name}:   {text}")

    def _click(self, event: Any) -> None:
        row = self._row(event.scenePos()) if event.button() == Qt.MouseButton.LeftButton else None
        if self.overview is not None and row is not None:
            key = self.overview.members[row].key
            if key in self.document.entries:
                self.document.choose(key)


class DifferencePanel(SeriesPanel):
    """The current spectrum less the origin, with its band, before an even choice of the others.

    While the origin itself is current, the last spectrum stands in.
    """

    zooms_x_only = True

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self.setAccessibleName("Differences")
        self.picker = Picker(self)
        self.scene().sigMouseMoved.connect(self.picker.point)

    def draw(self, overview: Overview) -> None:
        total = len(overview.members)
        rows = np.unique(np.linspace(0, total - 1, _MOST_DIFFERENCES).round().astype(int)).tolist()
        traces = [
            Trace(x, y, "haze", key=overview.members[row].key, working=True)
            for row in rows
            for x, y, _ in [_difference(overview, row)]
            if len(x)
        ]
        self.still.draw(traces)
        self.label_axis("left", f"Δ {overview.title}")

    def mark_current(self) -> None:
        if (overview := self.overview) is None:
            return
        row = overview.row_of(self.document.current)
        if row is None or row == overview.origin:
            row = len(overview.members) - 1 if overview.origin < len(overview.members) - 1 else 0
        x, y, error = _difference(overview, row)
        confidence, traces = self.document.settings.confidence, []
        if len(x):
            names = (overview.short_names[at] for at in (row, overview.origin))
            half = NormalDist().inv_cdf(0.5 + confidence / 200) * error
            traces = [
                Trace(x[[0, -1]], np.zeros(2), "ink"),
                Trace(x, y, "data", "band", f"{confidence}% band", half),
                Trace(x, y, "data", "bold", " − ".join(names)),
            ]
        self.moving.draw(traces)
        self._update_legend()

    def limits(self) -> tuple[Range, Range] | None:
        if self.overview is None or self.overview.matrix is None:
            return None
        whole = self.overview.matrix.x[0], self.overview.matrix.x[-1]
        return whole, self.y_limits(whole)

    def y_limits(self, within: Range) -> Range:
        return extent(0, *(in_range(trace, within) for trace in self.figure_traces()))


def _difference(overview: Overview, row: int) -> tuple[Floats, Floats, Floats]:
    assert overview.differences is not None
    matrix = overview.differences
    known = np.isfinite(matrix.values[row])
    return matrix.x[known], matrix.values[row, known], matrix.errors[row, known]


class TrendPanel(SeriesPanel):
    """One number of every spectrum, with its 1σ error. `which` names its field of the choices."""

    def __init__(self, results: Results, which: str) -> None:
        super().__init__(results)
        self._which, self._mark = which, self.add_layer(ABOVE)
        self.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("00000.00") + 26)

    def lacks(self, overview: Overview) -> str:
        name = getattr(overview.choices, self._which)
        if name in overview.trends and np.isfinite(overview.trends[name][0]).any():
            return ""
        if name == "change":
            return "A difference needs two spectra."
        if name.startswith("shell"):
            return "Choose a standard in the Shells tab, and use it for all of this edge."
        return f"“{TRENDS[name][0]}” needs χ(k), which none of these spectra has."

    def subject(self, overview: Overview) -> Any:
        return getattr(overview.choices, self._which), overview.axis

    def draw(self, overview: Overview) -> None:
        name = getattr(overview.choices, self._which)
        self.label_axis("left", with_unit(*TRENDS[name]))
        self.label_axis("bottom", html.escape(overview.axis_label))
        self.tick_like("bottom", overview.position)
        values, errors = overview.trends[name]
        traces = [Trace(overview.position, values, "data", "bars", half=errors)]
        if name == "change":
            level = overview.position[[0, -1]], np.ones(2)
            traces.append(Trace(*level, "faint", "dashed", "as large as the errors"))
        self.still.draw(traces)

    def mark_current(self) -> None:
        row = None if self.overview is None else self.overview.row_of(self.document.current)
        if row is None or not np.isfinite((points := self.still.traces[0]).y[row]):
            self._mark.draw([])
        else:
            self._mark.draw([Trace(points.x[[row]], points.y[[row]], "ink", "dots")])

    def limits(self) -> tuple[Range, Range] | None:
        if not self.still.traces:
            return None
        points, *level = self.still.traces
        half = 0.0 if points.half is None else np.nan_to_num(points.half)
        heights = points.y - half, points.y + half, *(trace.y for trace in level)
        return extent(points.x, margin=0.04), extent(*heights, margin=0.08)

    def row_at(self, point: QPointF) -> int | None:
        points, (wide, high) = self.still.traces[0], self.view.viewPixelSize()
        away = np.hypot((points.x - point.x()) / wide, (points.y - point.y()) / high)
        row = int(np.nan_to_num(away, nan=np.inf).argmin())
        return row if away[row] < _REACH else None

    def readout(self, row: int, point: QPointF) -> str:
        points = self.still.traces[0]
        error = np.nan if points.half is None else points.half[row]
        return f"{points.y[row]:.7g}" + f" ± {error:.2g}" * bool(np.isfinite(error))
