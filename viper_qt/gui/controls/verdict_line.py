"""One quiet line under the plots: what the tuning has done to low r and to the first peak."""

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...engine.results.extraction import verdict
from ...engine.results.marks import colour_of_verdict
from ...engine.results.verdict import Verdict
from ..state.frame import Frame
from ..state.overlays import HELD, Overlays
from ..state.results import Results
from ..theme import colour

_TIP = (
    "The residue is the rms of |ρ| below r₀, as a share of the first peak. The comparison is with "
    "the joint model's automatic µ₀, or with the held curves (Ctrl+H). σ is the error of |ρ|."
)


class VerdictLine(QWidget):
    """It paints its own text, since a label would lay the window out anew at each move."""

    def __init__(self, results: Results, overlays: Overlays) -> None:
        super().__init__()
        self._results, self._overlays = results, overlays
        self.text, self.amber = "", False
        self.setToolTip(_TIP)
        self.setAccessibleName("Verdict on the tuning")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        results.framed.connect(self._follow)
        overlays.changed.connect(self._follow)

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 6)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("paper"))
            if self.amber:
                painter.fillRect(self.rect(), colour("caution", 70))
            painter.setPen(colour("ink", 255 if self.amber else 190))
            text = self.fontMetrics().elidedText(
                self.text, Qt.TextElideMode.ElideRight, self.width() - 12
            )
            painter.drawText(self.rect().adjusted(8, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)

    def _follow(self) -> None:
        frame, text, amber = self._results.frame, "", False
        if frame is not None and (found := frame.verdict) is not None:
            held = self._against_held(frame)
            found = held or found
            text = _words(found, "held" if held else "automatic")
            amber = colour_of_verdict(found) == "caution"
        if (text, amber) != (self.text, self.amber):
            self.text, self.amber = text, amber
            self.setAccessibleDescription(text)
            self.update()

    def _against_held(self, frame: Frame) -> Verdict | None:
        """If those curves are of this scan, and reach as far as its transform."""
        held = next((one.frame for one in self._overlays.spectra if one.key == HELD), None)
        if held is None or held.measured is not frame.measured:
            return None
        if frame.result is None or (before := held.result) is None:
            return None
        if before.k[-1] + before.k[1] < frame.result.used["kmax"]:
            return None
        return verdict(frame.result, np.interp(frame.result.k, before.k, before.chi))


def _words(found: Verdict, against: str) -> str:
    residue = f"residue below r₀ {found.residue:.1%}"
    if not found.words:
        return f"This is the {against} µ₀: {residue} of the first peak."
    text = (
        f"This µ₀ {found.words}: {residue} ({against} {found.residue_before:.1%}, "
        f"{found.residue_sigmas:+.1f}σ), first peak {found.peak:+.1%} ({found.peak_sigmas:+.1f}σ)."
    )
    return text.replace("-", "−")
