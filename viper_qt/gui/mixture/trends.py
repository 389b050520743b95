"""The fractions along the series, and the strengths of its principal components."""

import html
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt

from ...batch.mixtures import Fitted, Span
from ...engine.analysis.mixtures.verdict import MISSING_FROM
from ...engine.units import Floats
from ..panels.items import Trace, span
from ..panels.log_axis import make_logarithmic
from ..panels.panel import ABOVE, Panel, Range, extent
from ..state.results import Results
from .running import SeriesFits

_DRAWN_FROM = 0.03  # the fraction that a standard must reach somewhere, to be drawn
_MOST_DOTS = 60  # scans; a longer series is drawn as lines alone
_MOST_STRENGTHS = 10
_DECADES = 2.5  # that positions must span, for the axis to become logarithmic by itself


def suits_logarithm(positions: Floats) -> bool:
    """Whether they span decades, and most would crowd at the start of a linear axis."""
    known = positions[np.isfinite(positions)]
    if not len(known) or known.min() <= 0:
        return False
    return bool(np.ptp(np.log10(known)) > _DECADES and np.median(known) < known.max() / 10)


class FractionsPanel(Panel):
    """A click goes to the nearest spectrum."""

    def __init__(self, results: Results) -> None:
        super().__init__(results, "", "fraction (%) ± 1σ")
        self.setAccessibleName("Fractions along the series")
        self._mark = self.add_layer(ABOVE)
        self._keys: list[int] = []
        self._x: Floats = np.zeros(0)
        self._whole: Range = (0.0, 1.0)
        self._logarithmic = False
        self.scene().sigMouseClicked.connect(self._click)
        self.scene().sigMouseMoved.connect(self._point)
        self.document.turned.connect(self._mark_current)

    def show_series(
        self,
        series: SeriesFits,
        positions: Floats,
        label: str,
        logarithmic: bool,
        roles: Mapping[int, str],
    ) -> None:
        self._set_logarithmic(logarithmic)
        self.label_axis("bottom", html.escape(label))
        if logarithmic:
            positions = np.log10(np.where(positions > 0, positions, np.nan))
        keys = list(series.members)
        order = [i for i in np.argsort(positions, kind="stable") if np.isfinite(positions[i])]
        fits = {i: fit for i in order if isinstance(fit := series.fits.get(keys[i]), Fitted)}
        self._keys, self._x = [keys[i] for i in fits], positions[list(fits)]
        self._whole = extent(positions, margin=0.03)

        # A standard of another edge than a scan's has no fraction there.
        fractions, errors = np.full((2, len(series.standards), len(fits)), np.nan)
        for column, (mixture, places) in enumerate(fits.values()):
            fractions[list(places), column] = mixture.fractions
            errors[list(places), column] = mixture.fraction_errors
        bands, lines = [], []
        for (key, entry), own, error in zip(
            series.standards.items(), fractions, errors, strict=True
        ):
            known = np.isfinite(own)
            if own[known].max(initial=0.0) >= _DRAWN_FROM:
                line = Trace(self._x[known], 100 * own[known], roles[key], "bold", entry.name)
                bands.append(replace(line, style="band", label="", half=100 * error[known]))
                lines.append(line)
                if len(fits) <= _MOST_DOTS:
                    lines.append(replace(line, style="specks", label=""))
        doubtful = self._x[[fit.mixture.unexplained > MISSING_FROM for fit in fits.values()]]
        marks = Trace(doubtful, 0 * doubtful + 102, "caution", "specks", "not fully explained")
        self.still.draw([*bands, *lines, *[marks] * bool(len(doubtful))])
        self._mark_current()
        self.drawn((label, logarithmic))

    def limits(self) -> tuple[Range, Range] | None:
        return (self._whole, (-3.0, 105.0)) if self.still.traces else None

    def clear_with(self, message: str) -> None:
        self._keys, self._x = [], np.zeros(0)
        super().clear_with(message)

    def _set_logarithmic(self, logarithmic: bool) -> None:
        axis = self.getAxis("bottom")
        if logarithmic and not self._logarithmic:
            make_logarithmic(axis, self.fontMetrics().horizontalAdvance("0.001"))
        elif self._logarithmic and not logarithmic:
            del axis.tickValues, axis.tickStrings
            axis.setLogMode(False)
        self._logarithmic = logarithmic

    def _mark_current(self) -> None:
        current = self.document.current
        places = [x for key, x in zip(self._keys, self._x, strict=True) if key == current]
        self._mark.draw([span(x, x, "range") for x in places])

    def _nearest(self, position: QPointF) -> int | None:
        if not (self._keys and self.view.sceneBoundingRect().contains(position)):
            return None
        key = self._keys[np.abs(self._x - self.view.mapSceneToView(position).x()).argmin()]
        return key if key in self.document.entries else None

    def _point(self, position: QPointF) -> None:
        if (key := self._nearest(position)) is not None:
            self.hovered.emit(f"{self.document.entries[key].name}:   click to see its fit")

    def _click(self, event: Any) -> None:
        is_left = event.button() == Qt.MouseButton.LeftButton
        if is_left and (key := self._nearest(event.scenePos())) is not None:
            self.document.choose(key)


class ComponentsPanel(Panel):
    """The first component is the mean of the scans, and each further one a change."""

    def __init__(self, results: Results) -> None:
        super().__init__(results, "principal component", "strength / noise limit")
        self.setAccessibleName("Principal components")
        make_logarithmic(self.getAxis("left"), self.fontMetrics().height())
        self.getAxis("bottom").setTickSpacing(1, 1)

    def show_span(self, found: Span) -> None:
        logs = np.log10(np.maximum(found.strengths[:_MOST_STRENGTHS], 0.01))
        numbers, real = np.arange(len(logs)) + 2.0, found.components - 1
        traces = [
            Trace(numbers[[0, -1]] + (-0.5, 0.5), np.zeros(2), "ink", "dashed", "limit of noise"),
            Trace(numbers[:real], logs[:real], "model", "dots", "needed"),
            Trace(numbers[real:], logs[real:], "faint", "dots", "noise"),
        ]
        self.still.draw([trace for trace in traces if len(trace.x)])
        self.drawn(found.scans)
