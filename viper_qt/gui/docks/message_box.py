"""A box of steady height for messages. Those that do not fit wait behind a count."""

import html
import math

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QResizeEvent, QTextDocument
from PySide6.QtWidgets import QFrame, QHBoxLayout, QTextEdit, QVBoxLayout

from ...engine.results.marks import GLYPHS, colour_of
from ..controls.boxes import small_button
from ..theme import colour
from ..wording import in_window_words

Line = tuple[str, str]  # the role of its colour, and plain text

_LINES = 3  # of text in the box
_MOST_SHARE = 0.6  # of the window's height, beyond which the whole list scrolls


class MessageBox(QFrame):
    """Shows the first of `lines`. A click on `more` lays all of them over the plots."""

    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.lines: list[Line] = []
        self.first, self.all = _text("Messages"), _text("All messages")
        self.first.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.more = small_button("", tip="Show all the messages.")
        self.more.setFixedWidth(self.fontMetrics().horizontalAdvance("000 more") + 16)
        self.more.hide()
        self.more.clicked.connect(self._open)
        self._popup = QFrame(self, Qt.WindowType.Popup, frameShape=QFrame.Shape.StyledPanel)
        self._popup.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)  # or `more` would reopen it
        column, line = QVBoxLayout(self._popup), QHBoxLayout(self)
        for layout in column, line:
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(0)
        column.addWidget(self.all)
        line.addWidget(self.first, 1)
        line.addWidget(self.more, 0, Qt.AlignmentFlag.AlignBottom)
        self.setBackgroundRole(self.palette().ColorRole.Base)
        self.setAutoFillBackground(True)
        # Symbols from a fallback font make a line a little taller.
        self.setFixedHeight(_LINES * (self.fontMetrics().lineSpacing() + 1) + 12)

    def show_lines(self, lines: list[Line]) -> None:
        if lines != self.lines:
            self.lines = lines
            self._fill()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and "_popup" in vars(self):
            self._fill()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fill()

    def _fill(self) -> None:
        """Whole messages only, but the first one even if its end is cut off."""
        lines, room = self.lines, self.contentsRect()
        shown = min(len(lines), _LINES)
        fits = shown == len(lines) and self._height_of(lines, room.width()) <= room.height()
        if not fits:
            width = room.width() - self.more.width()
            while shown > 1 and self._height_of(lines[:shown], width) > room.height():
                shown -= 1
            self.more.setText(f"{len(lines) - shown} more" if shown < len(lines) else "Read all")
        self.more.setHidden(fits)
        self.first.setHtml(as_html(lines[:shown]))
        if self._popup.isVisible():
            self._open()

    def _open(self) -> None:
        border, width = 2 * self._popup.frameWidth(), self.width() - self.more.width()
        wanted = self._height_of(self.lines, width - border) + border
        height = max(min(wanted, int(_MOST_SHARE * self.window().height())), self.height())
        self.all.setHtml(as_html(self.lines))
        self._popup.setFixedSize(width, height)
        self._popup.move(self.mapToGlobal(QPoint(0, self.height() - height)))
        self._popup.show()
        self.all.setFocus()

    def _height_of(self, lines: list[Line], width: int) -> int:
        page = QTextDocument()
        page.setDefaultFont(self.first.font())
        page.setDefaultTextOption(self.first.document().defaultTextOption())
        page.setHtml(as_html(lines))
        page.setTextWidth(width)
        return math.ceil(page.size().height())


def line_of(note: str) -> Line:
    """A note in the colour of its severity. Mere news is told as the window's own remarks are."""
    role = colour_of(note)
    return "data" if role == "faint" else role, note


def marked(role: str, text: str) -> str:
    """One message as rich text, after the sign of its kind."""
    mark = GLYPHS.get(role, "●")
    sign = f'<span style="color:{colour(role).name()}">{mark}</span> '
    text = html.escape(text if role == "faint" else in_window_words(text))
    return sign + (f"<b>{text}</b>" if role == "problem" else text)


def as_html(lines: list[Line]) -> str:
    return "<br>".join(marked(*line) for line in lines)


def _text(name: str) -> QTextEdit:
    text = QTextEdit(readOnly=True)
    text.setAccessibleName(name)
    text.setFrameShape(QFrame.Shape.NoFrame)
    text.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    text.setAcceptDrops(False)
    text.setUndoRedoEnabled(False)
    return text
