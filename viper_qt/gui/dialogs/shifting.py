"""What the dialogs that shift energies share: the channel, the derivatives, and the warning."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QDialog, QDialogButtonBox, QLabel, QWidget

from ...engine.repeats.alignment import Slope
from ..controls.boxes import ChoiceBox
from ..docks.message_box import marked
from ..panels.items import Style, Trace
from ..panels.panel import Panel
from ..state.results import Results


class SlopePanel(Panel):
    zooms_x_only = True

    def __init__(self, results: Results, when: str = "") -> None:
        super().__init__(results, "Energy (eV)", f"dµ/dE{when} (eV<sup>−1</sup>)")
        self.setMinimumSize(360, 280)


def slope_trace(slope: Slope, shift: float, role: str, style: Style, label: str = "") -> Trace:
    return Trace(slope.energy + shift, slope.values, role, style, label)


class ShiftDialog(QDialog):
    """warning: what the user should know if they accept, or ""."""

    def __init__(self, title: str, parent: QWidget, has_reference: bool, clear: bool) -> None:
        """The reference is offered if there is one, and chosen if its edge is `clear`."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.finished.connect(self.deleteLater)
        self.warning = ""
        self.channel = ChoiceBox()
        self.channel.addItems(["µ of the scan itself", *["The reference channel"] * has_reference])
        self.channel.setCurrentIndex(int(has_reference and clear))
        self.note = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.note.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.apply = self.buttons.addButton(title, QDialogButtonBox.ButtonRole.AcceptRole)
        self.apply.setDefault(True)
        # Or it would take Enter over whenever the focus falls to it.
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    @property
    def use_reference(self) -> bool:
        return self.channel.currentIndex() == 1

    def say(self, lines: Sequence[tuple[str, str]]) -> None:
        """Each line with the role of its mark, as under the plots."""
        self.note.setText("<br>".join(marked(role, text) for role, text in lines if text))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter after a typed number shows its effect, and does not yet apply it."""
        typing = isinstance(self.focusWidget(), QAbstractSpinBox)
        if not (typing and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)
