"""The α plot: heights of the peaks against ln α, and the second derivative under it."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import Qt

from ...engine.diagnostics import AlphaScan
from ..controls.boxes import number_text
from ..state.frame import Frame
from ..state.results import Results
from .handles import Handle
from .items import Style, Trace
from .panel import Panel, Range, extent


class AlphaPanel(Panel):
    """A click, or a drag of the line, sets α."""

    def __init__(self, results: Results, y_label: str) -> None:
        super().__init__(results, "ln α", y_label)
        self.current = Handle(self.view, self.document, "α", "range", self._set)
        self.scene().sigMouseClicked.connect(self._click)
        results.framed.connect(self._follow)

    def draw(self, scan: AlphaScan, frame: Frame, traces: list[Trace], named: bool) -> None:
        self.still.draw(traces)
        height = np.array(self._height())
        marks: list[tuple[float | None, str, Style, str]] = [
            (scan.optimum, "model", "bold", "automatic α"),
            (scan.cook_sayers, "ink", "dotted", "Cook–Sayers"),
        ]
        self.moving.draw(
            [
                Trace(
                    np.full(2, math.log(alpha)),
                    height,
                    role,
                    style,
                    f"{label} {number_text(alpha)}" * named,
                )
                for alpha, role, style, label in marks
                if alpha is not None
            ]
        )
        self._follow()
        self.drawn((self.document.current, frame.settings.method))

    def clear_with(self, message: str) -> None:
        super().clear_with(message)
        self._follow()

    def limits(self) -> tuple[Range, Range] | None:
        if not self.still.traces:
            return None
        return extent(
            self.still.traces[0].x, self.current.value or np.nan, margin=0.02
        ), self._height()

    def _height(self) -> Range:
        """That of the first trace: the low-r artefact outgrows it by far."""
        return extent(0, self.still.traces[0].y, margin=0.1)

    def _follow(self) -> None:
        frame = self.results.frame
        alpha = self.document.settings.alpha or (frame and frame.used.get("alpha"))
        self.current.place(math.log(alpha) if alpha and self.still.traces else None)

    def _set(self, logarithm: float) -> None:
        self.document.edit(alpha=float(f"{math.exp(min(max(logarithm, -13), 46)):.3g}"))

    def _click(self, event: Any) -> None:
        inside = self.view.sceneBoundingRect().contains(event.scenePos())
        if event.button() == Qt.MouseButton.LeftButton and inside and self.still.traces:
            self._set(self.view.mapSceneToView(event.scenePos()).x())
