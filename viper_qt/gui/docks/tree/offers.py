"""A sentence under the list, with a button for what the program will not do unasked."""

import re
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QSizePolicy

from ...controls.boxes import plain_label, push_button, small_button

_LONG_WORD = re.compile(r"\S{18,}")  # as a name may be; the list is about so wide


class Offer(NamedTuple):
    """Without a `button` it only tells."""

    text: str
    button: str = ""
    act: Callable[[], None] = lambda: None


class OfferBox(QFrame):
    """It is hidden while it has nothing to say.

    dismissed: the user has closed it.
    """

    dismissed = Signal()

    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self._offer: Offer | None = None
        self.text = plain_label(wrap=True)
        self.button = push_button("", self._accept)
        self.close_button = small_button("×", tip="Dismiss this.")
        self.close_button.setAutoRaise(True)
        self.close_button.setAccessibleName("Dismiss")
        self.close_button.clicked.connect(self.dismissed)
        for widget in self.text, self.button:  # a long name must not widen the list
            policy = widget.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            widget.setSizePolicy(policy)
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 3, 2, 3)
        grid.setSpacing(2)
        grid.addWidget(self.text, 0, 0)
        grid.addWidget(self.close_button, 0, 1, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(self.button, 1, 0, 1, 2)
        self.hide()

    def show_offer(self, offer: Offer | None) -> None:
        self._offer = offer
        self.setVisible(offer is not None)
        if offer is not None:
            self.text.setText(_LONG_WORD.sub(_breakable, offer.text))
            self.button.setText(offer.button)
            self.button.setVisible(bool(offer.button))

    def _accept(self) -> None:
        if self._offer is not None:
            self._offer.act()


def _breakable(word: re.Match[str]) -> str:
    """A line may end at a space of no width."""
    return word[0].replace("_", "_\N{ZERO WIDTH SPACE}")
