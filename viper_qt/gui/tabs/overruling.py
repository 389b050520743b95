"""Two buttons for the selected findings: why they were called so, and what they really are."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton, QWidgetAction

from ...engine.faults.findings import Finding
from ...engine.faults.words import why
from ...engine.settings import Overrule, OverruleKind
from ..controls.boxes import plain_label
from ..state.document import Document

_KINDS: dict[OverruleKind, str] = {
    "structure": "&Real structure: leave it in",
    "spike": "A &spike: interpolate it",
    "step": "A s&tep: take it out",
    "edge": "Another &edge: end the range before it",
}
_WIDTH = 90  # characters in a line of the explanation


class Overruling:
    """The tab lays out the buttons `why` and `kind`, and tells which findings are selected."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._chosen: Sequence[Finding] = ()
        self.why, self.kind = QPushButton("Why?"), QPushButton("It is")
        self.why.setToolTip("The rules that named the selected finding, and what was measured.")
        self.kind.setToolTip("Overrule the kind of the selected findings.")

        self.explanation = plain_label(wrap=True)
        self.explanation.setMargin(8)
        self.explanation.setFixedWidth(_WIDTH * self.why.fontMetrics().averageCharWidth())
        popup = QMenu(self.why)
        holder = QWidgetAction(popup)
        holder.setDefaultWidget(self.explanation)
        popup.addAction(holder)
        self.why.setMenu(popup)
        self._holder = holder

        menu = QMenu(self.kind)
        for kind, text in _KINDS.items():
            menu.addAction(text, partial(self._overrule, kind))
        menu.addSeparator()
        menu.addAction("What the r&ules say", partial(self._overrule, None))
        self.kind.setMenu(menu)
        self.follow(())

    def follow(self, chosen: Sequence[Finding]) -> None:
        self._chosen = chosen
        self.kind.setEnabled(bool(chosen))
        text = why(chosen[0]) if len(chosen) == 1 else ""
        self.why.setEnabled(bool(text))
        if text != self.explanation.text():
            self.explanation.setText(text)
            self.explanation.setFixedHeight(
                self.explanation.heightForWidth(self.explanation.width())
            )
            self._holder.setText(text)  # so that the menu takes its size anew

    def _overrule(self, kind: OverruleKind | None) -> None:
        old, chosen = self._document.settings.overrules, self._chosen
        kept = [one for one in old if not any(f.touches(one.start, one.stop) for f in chosen)]
        new = [Overrule(one.start, one.stop, kind) for one in chosen] if kind else []
        self._document.edit(overrules=kept + new)
