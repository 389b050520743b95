"""When the columns dialog opens: one at a time, and by itself once for each layout in doubt."""

from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from ...engine.errors import ViperError
from ...engine.units import count
from ...formats.column_choice import columns_to_text
from .. import preferences


class ColumnQuestions(QObject):
    """An answer is remembered for good. A question that is declined rests until the next start.

    answered: the file that was shown and its layout, once the answer is remembered.
    """

    answered = Signal(object, str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._waiting: deque[tuple[str, Path]] = deque()
        self._asked: set[str] = set()
        self._is_open = False

    def doubt(self, files: Mapping[str, Path]) -> None:
        """Ask in turn about the layouts that are new. `files` has an example of each."""
        self._waiting += [pair for pair in files.items() if pair[0] not in self._asked]
        self._asked.update(files)
        self._next()

    def offer(self, paths: Sequence[Path]) -> None:
        """Show each of these files in turn, whatever is remembered, if it has columns at all."""
        self._waiting += [("", path) for path in paths]
        self._next()

    def show(self, path: Path) -> None:
        """Open the dialog now. Raises ViperError if the file has no columns."""
        from .columns import ColumnsDialog

        dialog = ColumnsDialog(path, preferences.column_choices(), self._window)
        layout, *former = dialog.layout_keys()
        self._asked.add(layout)
        if self._waiting:
            skip = dialog.buttons.addButton("S&kip All", QDialogButtonBox.ButtonRole.ActionRole)
            others = count(len(self._waiting), "other file")
            skip.setToolTip(f"Keep the guess for this file, and for {others}.")
            skip.setAutoDefault(False)
            skip.clicked.connect(lambda: self._skip_all(dialog))
            dialog.setWindowTitle(f"{dialog.windowTitle()} ({others} to follow)")

        def finished(result: int) -> None:
            self._is_open = False
            if result == QDialog.DialogCode.Accepted:
                for key in former:
                    preferences.remember_columns(key, None)
                preferences.remember_columns(layout, columns_to_text(dialog.columns()))
                self.answered.emit(path, layout)
            dialog.deleteLater()
            self._next()

        dialog.finished.connect(finished)
        self._is_open = True
        dialog.open()

    def _skip_all(self, dialog: QDialog) -> None:
        self._waiting.clear()
        dialog.reject()

    def _next(self) -> None:
        known = preferences.column_choices()
        self._waiting = deque(pair for pair in self._waiting if pair[0] not in known)
        while self._waiting and not self._is_open:
            with suppress(ViperError):  # it has no table, or has gone since
                self.show(self._waiting.popleft()[1])
