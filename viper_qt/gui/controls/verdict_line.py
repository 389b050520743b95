"""One quiet line under the plots: what the tuning has done to low r and to the first peak."""

import numpy as np
from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...engine.results.extraction import change_from
from ...engine.results.marks import colour_of_verdict
from ...engine.results.verdict import Change, Verdict
from ...engine.results.verdict_words import cleans_at_a_cost, deeds
from ..state.frame import Frame
from ..state.overlays import HELD, Overlays
from ..state.results import Results
from ..theme import colour

_TIP = (
    "The residue is the rms of |ρ| below r₀, as a share of the first peak. The figures compare "
    "with the joint model's automatic µ₀, or with the held curves (Ctrl+H). σ is the error of ρ."
)


class VerdictLine(QWidget):
    """It paints its own text, since a label would lay the window out anew at each move."""

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results, self._overlays = results, overlays
        self.text, self.amber = "", False
        self._change: Change | None = None
        self.setAccessibleName("Verdict on the tuning")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        results.framed.connect(self._follow)
        overlays.changed.connect(self._follow)

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 6)

    def event(self, event: QEvent) -> bool:
        """The tooltip is made when it is asked for, and not at each move of a drag."""
        if event.type() == QEvent.Type.ToolTip:
            self.setToolTip("" if self._change is None else _tip(self.text, self._change))
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("paper"))
            if self.amber:
                painter.fillRect(self.rect(), colour("caution", 70))
            quiet = not self.amber and (self._change is None or self._change.unchanged)
            painter.setPen(colour("ink", 190 if quiet else 255))
            text = self.fontMetrics().elidedText(
                self.text, Qt.TextElideMode.ElideRight, self.width() - 12
            )
            painter.drawText(self.rect().adjusted(8, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)

    def _follow(self) -> None:
        frame, text, amber = self._results.frame, "", False
        found = None if frame is None else frame.verdict
        if frame is not None and found is not None:
            amber = colour_of_verdict(found) == "caution"
            held = self._against_held(frame)
            found = found if held is None else found._replace(change=held)
            # Beside another method, "automatic" would be taken for that method's own automatic α.
            usual = "automatic" if frame.used["method"] == "joint" else "joint model's"
            text = _words(found, "held" if held else usual)
        self._change = None if found is None else found.change
        if (text, amber) != (self.text, self.amber):
            self.text, self.amber = text, amber
            self.setAccessibleDescription(text)
            self.update()

    def _against_held(self, frame: Frame) -> Change | None:
        """If those curves are of this scan, and reach as far as its transform."""
        held = next((one.frame for one in self._overlays.spectra if one.key == HELD), None)
        if held is None or held.measured is not frame.measured:
            return None
        if frame.result is None or (before := held.result) is None:
            return None
        if before.k[-1] + before.k[1] < frame.result.used["kmax"]:
            return None
        return change_from(frame.result, np.interp(frame.result.k, before.k, before.chi))


def _words(found: Verdict, against: str) -> str:
    change = found.change
    if not (done := deeds(found)):
        return f"This is the {against} µ₀. Residue at low r: {change.residue:.1%} of the peak."
    text = f"This µ₀ {done}. Residue {change.residue:.1%}, {against} {change.residue_before:.1%}."
    return text + " Try Prior › Add instead." * cleans_at_a_cost(found)


def _tip(text: str, change: Change) -> str:
    figures = (
        f"First peak {change.peak:+.1%} ({change.peak_sigmas:+.1f}σ); "
        f"residue {change.residue_sigmas:+.1f}σ."
    )
    return f"<p>{text}</p><p>{figures.replace('-', '−')}</p><p>{_TIP}</p>"
