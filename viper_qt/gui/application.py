"""The application, which macOS tells of files that are double-clicked or dropped on its icon."""

from pathlib import Path

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication


class Application(QApplication):
    """asked_to_open: gives a list of paths.

    Each file comes in an event of its own. Those that come together are passed on together, so
    that repeats are grouped as they are from the Open dialog.
    """

    asked_to_open = Signal(list)

    def __init__(self, arguments: list[str]) -> None:
        self._waiting: list[Path] = []
        super().__init__(arguments)

    def event(self, event: QEvent) -> bool:
        if not (isinstance(event, QFileOpenEvent) and event.file()):
            return super().event(event)
        if not self._waiting:
            QTimer.singleShot(0, self, self._pass_on)
        self._waiting.append(Path(event.file()))
        return True

    def _pass_on(self) -> None:
        paths, self._waiting = self._waiting, []
        self.asked_to_open.emit(paths)
